"""The paper's figures, their report, and what happens when one of them fails."""

import json
import re
import shutil
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import pytest
from conftest import printed
from pytest import approx

import chimauto
from chimauto import Found, Plate, Printed, Study
from chimauto.cli.main import main

# Networks are small in a quick run, and their Ω is off by about 0.06 / sqrt(size).
QUICK = {
    1: {"Omega": approx(-0.870178, abs=0.003)},
    2: {"fold": printed("0.008741266")},
    3: {"peak": 50, "eigenvalue": approx(0, abs=1e-7)},
    4: {"real": 49, "imaginary": 49, "pair_real": printed("-0.00945434")},
    5: {"fold": printed("0.012450979")},
    6: {"Omega": approx(-0.866776, abs=0.005)},
    7: {"Omega": printed("-0.86677647")},
    8: {"fold": approx(0.01431338, rel=1e-3), "stability": "stable"},
    9: {
        "folds": 2,
        "identical": approx(0.10902243, rel=1e-4),
        "lower_epsilon": approx(0.064406, rel=0.01),
        "upper_epsilon": approx(0.066732, rel=0.01),
    },
    10: {
        "fold": approx(0.0156279, rel=1e-4),
        "hopf": printed("0.041485"),
        "onset": "supercritical",
        "meeting_epsilon": approx(0.039062, rel=2e-3),
    },
    11: {"Omega": approx(-0.866586, abs=0.005)},
    12: {"fold": printed("0.0053114"), "cell": approx(7.3e-4, rel=0.02)},
    13: {"period": approx(6.26569, abs=0.003)},
    14: {"fold": approx(0.782, rel=0.02)},
    15: {"state": "chimera", "Omega": approx(-0.8702, abs=0.002)},
    16: {"sparse_locked": approx(0.008), "dense_lost": approx(0.014)},
}
FULL = {
    8: {"fold": printed("0.01431338")},
    9: {
        "lower_omega_width": approx(0.017035, rel=3e-5),
        "lower_epsilon": approx(0.064406, rel=3e-5),
        "upper_omega_width": approx(0.017513, rel=3e-5),
        "upper_epsilon": approx(0.066732, rel=3e-5),
    },
    10: {"meeting_nu_width": printed("0.016619"), "meeting_epsilon": printed("0.039062")},
    12: {"more_harmonics": printed("0.00073"), "more_nodes": printed("0.00038")},
    14: {"fold": printed("0.782")},
    # Between the lower printed value and the fold of figure 5, on a grid of 0.0008.
    16: {"sparse_lost": approx(0.0117, abs=8e-4), "dense_lost": approx(0.0117, abs=8e-4)},
}
LIMITS = {2: "0.0087254", 5: "0.012429", 8: "0.0135506", 10: "0.0149332", 14: "0.781"}


def paper(folder, *words):
    with redirect_stdout(StringIO()) as out:
        status = main(["paper", *words, "--json", "--quiet", "--out", str(folder)])
    return status, json.loads(out.getvalue())


def computed(record, number, names):
    return {name: record["figures"][number - 1]["values"][name]["computed"] for name in names}


@pytest.fixture(scope="module")
def quick(tmp_path_factory):
    return paper(tmp_path_factory.mktemp("paper"), "--quick", "--jobs", "1")


def test_the_quick_paper(quick, tmp_path):
    """One test, so that parallel test workers do not each draw the paper."""
    status, record = quick
    assert [(made["status"], made["failure"]) for made in record["figures"]] == [
        ("done", None)
    ] * 16
    assert {number: computed(record, number, values) for number, values in QUICK.items()} == QUICK
    for made in record["figures"]:
        png, pdf, data, table = map(Path, made["files"][:4])
        assert (png.read_bytes()[1:4], pdf.read_bytes()[:4]) == (b"PNG", b"%PDF")
        assert chimauto.load(data).csv_text() == table.read_text()
    page = Path(record["files"]["report"]).read_text(encoding="utf-8")
    assert (status, record["quick"], "Quick run" in page) == (0, True, True)
    assert page.count('src="data:image/png') == 16
    assert not re.findall(r'(?:src|href)="(?!data:|#)', page)
    assert all(f"chimauto paper {number} --quick" in page for number in QUICK)
    assert "the printed 0.156 has lost a zero" in page

    again = paper(tmp_path, "3", "--quick", "--jobs", "1")[1]
    assert (again["computed"], again["reused"]) == (0, 2)
    assert again["figures"][0]["values"] == record["figures"][2]["values"]
    assert Path(again["files"]["report"]).name == "report-3.html"


@pytest.mark.slow
@pytest.mark.timeout(7200)
def test_the_full_paper(tmp_path):
    status, record = paper(tmp_path)
    assert (status, record["quick"]) == (0, False)
    assert {number: computed(record, number, values) for number, values in FULL.items()} == FULL
    for number, limit in LIMITS.items():
        assert record["figures"][number - 1]["values"]["fold"]["continuum"] == printed(limit)


def sound(lab, figure):
    """A <b>sound</b> figure."""
    solution = lab.solve("kuramoto", nodes=10)
    figure.add_subplot().plot([solution.Omega])
    return {"Omega": Found(solution.Omega, 0.12345678, 2e-5)}


def past_the_fold(lab, figure):
    return {"Omega": Found(lab.solve("kuramoto", nodes=10, parameters={"omega_width": 0.02}).Omega)}


def partly_past_the_fold(lab, figure):
    lab.sweep("kuramoto", {"omega_width": [0, 0.02]}, nodes=10).plot(figure.add_subplot())
    return {}


def mistaken(lab, figure):
    raise KeyError("<script>")


def interrupted(lab, figure):
    lab.solve("kuramoto", nodes=11)
    raise KeyboardInterrupt


@pytest.fixture
def study(monkeypatch):
    def use(*drivers):
        rows = {"Omega": Printed("Ω", "0.87", "It is {Omega.computed:.4f}.")}
        plates = [Plate(n, driver, rows, -n) for n, driver in enumerate(drivers, start=1)]
        made_up = Study("A & B", "nobody", "chimauto paper", plates)
        monkeypatch.setattr("chimauto.cli.paper.load_study", lambda name: made_up)

    return use


def test_figures_that_fail_are_reported_and_the_rest_finish(study, cli, tmp_path):
    study(past_the_fold, mistaken, partly_past_the_fold, sound)
    (folder := tmp_path / "out").mkdir()
    (folder / "figure-01.png").write_text("from an earlier run")
    ran = cli("paper --engine native --jobs 1 --out out --json")
    figures = ran.json["figures"]
    assert (ran.status, [made["status"] for made in figures]) == (1, [*["failed"] * 3, "done"])
    assert "figure 1: no chimera found" in ran.err
    assert "1 of 2 points failed, the first at omega_width=0.02" in figures[2]["failure"]
    assert figures[3]["differences"] == ["It is -0.8698."]
    pictures = sorted(path.stem for path in folder.glob("*.png"))
    assert pictures == ["figure-01-earlier", "figure-03", "figure-04"]
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Not complete", "&lt;script&gt;", "0.12346 ± 2e-05"))
    assert not re.findall("<script>|<b>", page)


def test_ctrl_c_keeps_the_figures_that_were_made(study, cli):
    study(sound, interrupted)
    ran = cli("paper --engine native --jobs 1 --json")
    statuses = [made["status"] for made in ran.json["figures"]]
    assert (ran.status, statuses) == (130, ["done", "unfinished"])
    assert "unfinished" in Path("results/paper/report.html").read_text(encoding="utf-8")


def test_a_folder_that_cannot_take_the_files_still_shows_the_numbers(study, cli, tmp_path):
    study(sound)
    (tmp_path / "report.html").mkdir()
    (tmp_path / "data").touch()
    ran = cli("paper --engine native --jobs 1 --out .")
    assert (ran.status, "-0.8697793" in ran.out, "cannot write" in ran.err) == (1, True, True)
    shutil.rmtree(tmp_path / "report.html")
    (tmp_path / "data").unlink()
    assert cli("paper --engine native --jobs 1 --out . --json").json["computed"] == 0


def test_choosing_figures(cli):
    listed = cli("paper 9 fig2 4-5,16 --list --json").json["figures"]
    assert [entry["number"] for entry in listed] == [2, 4, 5, 9, 16]
    for word in ("0", "17", "nine", "3-99"):
        ran = cli("paper", word)
        assert (ran.status, "they are 1 to 16" in ran.err) == (2, True)
