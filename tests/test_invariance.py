"""Special points and stability belong to a model, not to how it was typed or followed."""

import zlib
from functools import cache
from itertools import groupby

import numpy as np
import pytest
from disguises import CASES, PLAIN
from independent.crossings import crossings

import chimauto


def follow(case, engine="native", **options):
    """Special points (kind, parameter, frequency) in the original's units, and counts between."""
    if case.is_network:  # past the first fold lie a great many sheets
        options["max_points"] = 60 + round(2 / options.get("max_step", 0.04))
    branch = chimauto.branch(
        case.model, case.vary, ranges={case.vary: case.ends}, engine=engine, **options
    )
    points = list(branch.points)
    if case.is_network:
        kinds = [point.kind for point in points]
        start = branch.fact("start_index")
        first = max((i for i in range(start) if kinds[i] == "LP"), default=0)
        last = next((i for i in range(start, len(kinds)) if kinds[i] == "LP"), len(kinds))
        points = points[first : last + 1]
    assert branch.failure is None and {point.status for point in points} == {"converged"}
    special = [
        (p.kind, p.parameters[case.vary] / case.unit, p.details.get("frequency", 0) / case.rate)
        for p in points
        if p.kind
    ]
    # A network's weak modes merge with their bands several in a step, so only the verdict counts.
    counts = (min(p.unstable, 1) if case.is_network else p.unstable for p in points if not p.kind)
    return special, [count for count, _ in groupby(counts)]


@cache
def original(name):
    return follow(CASES[name])


def powers(random, count=()):
    """Factors from 1e-8 to 1e8, half of them at one of these ends."""
    return 10.0 ** np.clip(random.uniform(-16, 16, count), -8, 8)


DISGUISES = {
    "states": lambda case, random: follow(case.in_units(powers(random, 6))),
    "time": lambda case, random: follow(case.faster(float(powers(random)))),
    "parameter": lambda case, random: follow(case.parameter_times(float(powers(random)))),
    "coordinates": lambda case, random: follow(case.mixed(random)),
    "names": lambda case, random: follow(case.renamed(random)),
    "short steps": lambda case, random: follow(case, max_step=0.01),
    "long steps": lambda case, random: follow(case, max_step=0.3),
    "all": lambda case, random: follow(everything(case, random), max_step=0.1),
    "all, auto": lambda case, random: follow(everything(case, random), "auto"),
    "all, C": lambda case, random: follow(everything(case, random), "auto", language="c"),
    "all, pydstool": lambda case, random: follow(
        everything(case, random), "pydstool", harmonics=31
    ),
}
QUICK = {(name, "all") for name in PLAIN if len(PLAIN[name].initial) < 4} | {
    ("hodgkin-huxley", "states"),
    ("jansen-rit", "time"),
    ("two-lags", "all"),
    ("quintic", "states"),
    ("reactor", "all, auto"),
    ("gene-switch", "all, pydstool"),
    ("morris-lecar", "long steps"),
}


def everything(case, random):
    case = case.mixed(random).in_units(powers(random, 6)).faster(float(powers(random)))
    return case.parameter_times(float(powers(random))).renamed(random)


def runs():
    for name in CASES:
        for disguise in DISGUISES:
            for seed in range(3 if disguise == "all" else 1):
                marks = [pytest.mark.auto] * disguise.endswith(("auto", "C"))
                marks += [pytest.mark.slow] * (seed > 0 or (name, disguise) not in QUICK)
                yield pytest.param(name, disguise, seed, marks=marks)


@pytest.mark.parametrize(("name", "disguise", "seed"), list(runs()))
def test_a_disguise_changes_nothing(name, disguise, seed):
    random = np.random.default_rng([seed, zlib.crc32(f"{name} {disguise}".encode())])
    (expected, counts), case = original(name), CASES[name]
    found, found_counts = DISGUISES[disguise](case, random)
    assert expected and [point[0] for point in found] == [point[0] for point in expected]
    assert found_counts == counts
    tolerance = 1e-5 if "pydstool" in disguise else 1e-6 if case.is_network else 1e-7
    assert np.array([p[1:] for p in found]) == pytest.approx(
        np.array([p[1:] for p in expected]), rel=tolerance, abs=0
    )


@pytest.mark.parametrize("name", PLAIN)
def test_the_originals_agree_with_small_steps_in_scipy(name):
    plain, (found, counts) = PLAIN[name], original(name)
    expected, expected_counts = crossings(
        lambda x, p: plain.rates(np, p, *x), plain.initial, *plain.ends, plain.sizes
    )
    assert [point[0] for point in found] == [kind for kind, _ in expected]
    assert [point[1] for point in found] == pytest.approx([p for _, p in expected], 1e-7, abs=0)
    assert counts == expected_counts
