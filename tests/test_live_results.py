"""A result that was just computed remembers its model. A saved one never does."""

import pickle

import pytest
import user_models as users

import chimauto


def test_a_solution_and_a_branch_go_on_without_their_model():
    solution = chimauto.solve(users.circle, engine="native")
    assert chimauto.spectrum(solution).eigenvalues == pytest.approx([-2])
    short = chimauto.branch(users.s_curve, "a", ranges={"a": (-1.2, -0.8)}, engine="native")
    longer = chimauto.extend(short, ranges={"a": (-1.2, 1)})
    fold = longer.special("LP")[0]
    assert abs(fold.parameters["a"]) == pytest.approx(2 / 27**0.5)
    assert chimauto.spectrum(longer.solution(fold)).eigenvalues == pytest.approx([0], abs=1e-6)


def test_a_network_is_refined_without_its_model():
    branch = chimauto.branch(users.kuramoto_in_sines, "omega_width", nodes=4, engine="native")
    refined = chimauto.converge(branch, tolerance=1e-2, engine="native")
    assert refined.live_model is users.kuramoto_in_sines


def test_no_file_or_pickle_holds_a_model(tmp_path):
    solution = chimauto.solve(users.circle, engine="native")
    saved = chimauto.load(solution.save(tmp_path / "circle.nc"))
    for copy in (saved, pickle.loads(pickle.dumps(solution))):
        with pytest.raises(chimauto.InputError, match="name the model"):
            chimauto.spectrum(copy)
