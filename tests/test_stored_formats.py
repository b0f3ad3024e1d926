"""Files written by each released format version still open whole."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import chimauto

STORED = Path(__file__).parent / "stored"
EXPECTED = {
    "1/solution": lambda r: (r.Omega, -0.86677647),
    "1/branch": lambda r: (r.special("LP")[0].parameters["omega_width"], r["omega_width"].max()),
    "1/orbits": lambda r: (r.points[0].period, 33.329236),
    "1/diagram": lambda r: (r.special("BT")[0].parameters["A"], 0.3372030037),
    "1/convergence": lambda r: (r.value, 0.00872536),
    "1/spectrum": lambda r: (r.of_kind("true")[0].imag, 0.12956),
    "1/simulation": lambda r: (r.size, 20),
    "1/curve": lambda r: (r.points[3].parameters["omega_width"], 0.0124619),
    "1/rotating_orbit": lambda r: (r.locked_share, [1, 0]),
    "1/comparison": lambda r: (len(r.to_dict()["runs"]), 4),
    "1/network_check": lambda r: (r.to_dict()["size"], 60),
    "1/sweep": lambda r: (r.result(nu=0.4).Omega, -0.869779279),
    "1/sweep_of_networks": lambda r: (r.to_xarray().sizes["seed"], 2),
    "2/orbits": lambda r: (r.points[0].period, 33.329236),
    "2/family": lambda r: (r.branches[1].points[-1].period, 39.7118),
    "2/diagram": lambda r: ([r.stable_count(0.1, A) for A in (0.16, 0.2, 0.3)], [0, 1, 0]),
    "2/homoclinic": lambda r: (r.points[0].parameters["A"], 0.3537),
    "2/partial": lambda r: (r.locked_share, [0.9039201, 0]),
    "2/lorentzian": lambda r: (r.Omega, -0.868853777),
    "2/noisy": lambda r: (r.order, [0.983180402, 0.743553005]),
    "2/ring": lambda r: (r.Omega, -0.732010666),
    "2/ring_simulation": lambda r: (r.size, 32),
    "2/states": lambda r: (r[0].locked_share, [1, 1]),
    "2/trajectory": lambda r: (r["r"][0], 0.7),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_stored_result_opens(name, tmp_path):
    result = chimauto.load(STORED / f"{name}.nc")
    found, expected = EXPECTED[name](result)
    assert found == pytest.approx(expected, rel=1e-4)
    assert chimauto.load(result.save(tmp_path / "again.nc")).to_dict() == result.to_dict()
    assert result.save_plot(tmp_path / "picture.png").exists()


def test_a_result_of_format_1_gains_the_orders_of_its_populations():
    solution = chimauto.load(STORED / "1" / "solution.nc")
    state = solution.state
    fields = [np.hypot(*state[f"{role}_field"].values) for role in ("locked", "drifting")]
    assert (solution.order, solution.locked_share) == (pytest.approx(fields), [1, 0])
    assert solution["phase_order_2"] == solution["drifting_order"] != solution["order_2"]


@pytest.mark.parametrize(
    "name", ["1/branch", "1/orbits", pytest.param("2/orbits", marks=pytest.mark.auto)]
)
def test_work_goes_on_from_a_stored_result(name):
    saved = chimauto.load(STORED / f"{name}.nc")
    assert len(chimauto.extend(saved, max_points=3)) > len(saved)


@pytest.mark.parametrize("name", ["partial", "lorentzian", "noisy", "ring"])
def test_a_stored_state_of_each_method_is_solved_again(name):
    saved = chimauto.load(STORED / "2" / f"{name}.nc")
    again = chimauto.solve(saved.fact("source"), start=saved, engine="native")
    assert again.Omega == pytest.approx(saved.Omega, abs=1e-8)


def test_a_diagram_of_format_1_answers_and_is_drawn_by_its_raster(tmp_path):
    path = STORED / "1" / "diagram.nc"
    stored = xr.load_dataset(path, group="region", engine="h5netcdf")
    diagram = chimauto.load(chimauto.load(path).save(tmp_path / "again.nc"))
    xr.testing.assert_equal(diagram.to_xarray(), stored)
    some = stored["stable"][::23, ::23].stack(place=("x", "y"))
    places, expected = some["place"].values.tolist(), some.values.astype(bool).tolist()
    assert 0 < sum(expected) < len(expected)
    assert [diagram.is_stable(*place) for place in places] == expected
    (shade,) = diagram.plot().patches
    assert shade.get_path().contains_points(np.array(places)).tolist() == expected
    assert (diagram.stable_count(*places[expected.index(True)]), diagram.faces) == (None, [])
