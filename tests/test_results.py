import csv
import os

import numpy as np
import pytest
import user_models as users
import xarray as xr

import chimauto
from chimauto import InputError
from chimauto.results.text import csv_text


@pytest.fixture
def branch(computed):
    return computed("branch", "stuart-landau", "omega_width", engine="native")


@pytest.mark.parametrize(
    "model", ["kuramoto", "inertia", "abrams", users.awkward_names, users.second_harmonic]
)
def test_a_saved_result_opens_whole(tmp_path, model):
    result = chimauto.solve(model, engine="native")
    loaded = chimauto.load(result.save(tmp_path / "é x.nc"))
    xr.testing.assert_identical(loaded.to_xarray(), result.to_xarray())
    assert (loaded.table(), loaded.to_dict()) == (result.table(), result.to_dict())
    assert loaded.save_plot(tmp_path / "state.png").stat().st_size > 5000


def test_a_saved_branch_opens_without_chimauto(branch, tmp_path):
    with xr.open_dataset(branch.save(tmp_path / "branch.nc")) as data:
        assert (data.attrs["chimauto_format"], data.attrs["model"]) == (2, "stuart-landau")
        assert float(data["omega_width"].max()) == pytest.approx(0.01431338)
        assert "sympy" in data.attrs["versions"]
    assert chimauto.load(tmp_path / "branch.nc").points == branch.points


def test_states_along_a_branch_give_its_mean_fields(branch):
    state = branch.state(branch.special("LP")[0])
    points = state["curve"][:, 0] * np.exp(1j * state["angle"])
    field = (state["drifting_weight"] * state["density"] * points).mean("angle").sum() * 2 * np.pi
    assert complex(field) == pytest.approx(complex(*state["drifting_field"].values), abs=1e-8)


def test_csv_holds_every_digit(branch, tmp_path):
    with branch.to_csv(tmp_path / "branch.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [float(row["Omega"]) for row in rows] == branch["Omega"].tolist()
    assert [row["kind"] for row in rows if row["kind"]] == ["LP"]


def test_csv_text_is_never_a_formula():
    assert csv_text(["=cmd()"], [[-1.5]]) == "'=cmd()\n-1.5\n"


def test_a_parameter_named_like_a_result_keeps_both():
    solution = chimauto.solve(users.awkward_names, engine="native")
    assert (solution["Omega"][0], solution["Omega_"][0]) == (1, solution.Omega)
    assert (solution.Omega_, solution.parameters["Omega"]) == (solution.Omega, 1)


def test_the_plot_draws_the_points_and_names_the_fold(branch):
    axes = branch.plot()
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("Δω", "Ω")
    drawn = {x for line in axes.lines for x in line.get_xdata()}
    assert drawn > set(branch["omega_width"])
    assert max(drawn) == pytest.approx(branch["omega_width"].max(), rel=1e-9)
    assert [text.get_text() for text in axes.texts] == ["LP"]


def test_a_failed_write_leaves_the_old_file(branch, tmp_path, monkeypatch):
    path = branch.save(tmp_path / "branch.nc")
    before = path.read_bytes()

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(chimauto.ComputationError, match="No space left"):
        branch.solution(0).save(path)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)


def test_files_that_are_not_results(branch, tmp_path):
    path = branch.save(tmp_path / "branch.nc")
    for content, message in [(path.read_bytes()[:9000], "damaged"), (b"", "not a chimauto")]:
        path.write_bytes(content)
        with pytest.raises(InputError, match=message):
            chimauto.load(path)
    for attributes, message in [({}, "not a chimauto"), ({"chimauto_format": 99}, "upgrade")]:
        xr.Dataset(attrs=attributes).to_netcdf(path, engine="h5netcdf")
        with pytest.raises(InputError, match=message):
            chimauto.load(path)
