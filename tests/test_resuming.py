"""Work that was cut short goes on from where it stopped."""

import signal

import pytest
from conftest import ABRAMS
from scipy import stats

import chimauto
from chimauto.cache import cache_folder
from chimauto.errors import Interrupted

OPTIONS = {"nodes": 10, "engine": "native"}


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path / "cache"))


def interrupted(function, *arguments, after, **options):
    """The partial result of a run that gets Ctrl-C at its so-manyth point."""
    seen = []

    def progress(line):
        seen.append(line)
        if len(seen) == after:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        function(*arguments, progress=progress, **options)
    return caught.value.result


def test_an_interrupted_branch_goes_on():
    partial = interrupted(chimauto.branch, "kuramoto", "omega_width", after=8, **OPTIONS)
    whole = chimauto.branch("kuramoto", "omega_width", **OPTIONS)
    assert (partial.failure, whole.failure, whole.fact("resumed_points")) == (
        "interrupted",
        None,
        7,
    )
    assert whole.points[:8] == partial.points[:8]
    assert whole.special("LP")[0].parameters["omega_width"] == pytest.approx(0.009149648)
    assert not list(cache_folder().rglob("*.trail"))


@pytest.mark.parametrize(
    "change", [{"parameters": {"mu": 0.61}}, {"nodes": 11}, {"max_step": 0.02}, {"resume": False}]
)
def test_changed_inputs_are_not_served_old_points(change):
    interrupted(chimauto.branch, "kuramoto", "omega_width", after=8, **OPTIONS)
    assert (
        chimauto.branch("kuramoto", "omega_width", **OPTIONS | change).fact("resumed_points")
        is None
    )


def test_another_shape_of_the_same_name_is_not_served_old_points():
    def options(counts):
        histogram = stats.rv_histogram((counts, [-1e-3, -3e-4, 3e-4, 1e-3]), density=True)
        return {"spread": {"omega": histogram.freeze()}, **OPTIONS}

    interrupted(chimauto.branch, "kuramoto", "omega_width", after=8, **options([1, 2, 1]))
    other, same = (
        chimauto.branch("kuramoto", "omega_width", **options(c)) for c in ([2, 1, 2], [1, 2, 1])
    )
    assert (other.fact("resumed_points"), same.fact("resumed_points")) == (None, 7)


def test_a_torn_entry_costs_only_itself():
    interrupted(chimauto.branch, "kuramoto", "omega_width", after=8, **OPTIONS)
    (path,) = cache_folder().rglob("*.trail")
    path.write_bytes(path.read_bytes()[:-100])
    assert chimauto.branch("kuramoto", "omega_width", **OPTIONS).fact("resumed_points") == 6


def test_a_full_disk_does_not_stop_the_computation():
    interrupted(chimauto.branch, "kuramoto", "omega_width", after=3, **OPTIONS)
    (path,) = cache_folder().rglob("*.trail")
    path.unlink()
    path.mkdir()  # every write to it fails
    assert len(chimauto.branch("kuramoto", "omega_width", **OPTIONS).special("LP")) == 1


def test_an_interrupted_diagram_goes_on():
    options = {"ranges": {"beta": (0.02, 0.3), "A": (0, 0.45)}, "engine": "native"}
    interrupted(chimauto.diagram, "abrams", "A beta", after=60, **options)
    lines = []
    resumed = chimauto.diagram("abrams", "A beta", progress=lines.append, **options)
    count = len(lines)
    fresh = chimauto.diagram("abrams", "A beta", progress=lines.append, **options)
    assert count < len(lines) - count - 50
    assert [p.parameters for p in resumed.special_points] == [
        pytest.approx(p.parameters) for p in fresh.special_points
    ]


@pytest.mark.slow
def test_a_killed_command_goes_on(spawn, cli, tmp_path, monkeypatch):
    monkeypatch.setenv("CHIMAUTO_CACHE", str(tmp_path))  # where no other test leaves a trail
    line = "branch kuramoto --vary omega_width --nodes 10 --max-step 1e-3 --engine native --json"
    process = spawn(line)
    while not any(path.stat().st_size > 30_000 for path in cache_folder().rglob("*.trail")):
        assert process.poll() is None
    process.send_signal(signal.SIGKILL)
    process.wait()
    result = chimauto.load(cli(line).json["files"]["result"])
    assert result.fact("resumed_points") > 2
    assert result.special("LP")[0].parameters["omega_width"] == pytest.approx(0.009149648)


def test_a_saved_branch_is_extended_in_a_later_process(spawn, cli):
    saved = cli(
        "branch kuramoto --vary omega_width --range omega_width=0.002:0.005 --engine native --json"
    ).json
    assert spawn(f"extend {saved['files']['result']} --out more").wait() == 0
    short, long = (
        chimauto.load(path)
        for path in (saved["files"]["result"], "more/kuramoto-extend-omega_width.nc")
    )
    assert set(short["Omega"]) < set(long["Omega"])
    assert long["omega_width"][[0, -1]].tolist() == [0, 0]
    assert [p.parameters["omega_width"] for p in long.special_points] == pytest.approx(
        [0.008741266]
    )


def test_a_saved_curve_is_extended():
    options = {"parameters": ABRAMS | {"alpha": "pi/2-beta", "beta": 0.1}, "engine": "native"}
    short = chimauto.curve("kuramoto", "hopf", "A beta", ranges={"beta": (0.08, 0.15)}, **options)
    long = chimauto.extend(short, ranges={"beta": (0.05, 1)})
    assert [p.parameters["beta"] for p in long.special_points] == pytest.approx([0.2239161985])
    assert long["beta"].min() == 0.05


def test_a_result_from_a_file_needs_its_model_named_again(tmp_path):
    path = tmp_path / "m.py"
    path.write_text(
        "from chimauto import *\nx, a = map(real_state, 'xa')\nm = ODESystem({x: a - x}, {a: 0})"
    )
    branch = chimauto.branch(path, "a", ranges={"a": (0, 1)}, engine="native")
    branch = chimauto.load(branch.save(tmp_path / "branch.nc"))
    with pytest.raises(chimauto.InputError, match="name the model"):
        chimauto.extend(branch)
    assert chimauto.extend(branch, path, ranges={"a": (0, 2)})["x"][-1] == pytest.approx(2)
    path.write_text(path.read_text().replace("a - x", "a - 2 * x"))
    with pytest.raises(chimauto.InputError, match="other equations"):
        chimauto.extend(branch, path)
