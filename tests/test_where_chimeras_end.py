"""The manual's table of where each chimera unlocks, loses stability and ends, with its networks."""

import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# The last special points before the branch turns back, and what networks do at growing widths.
EXPECTED = {
    "Kuramoto, ω": (
        [("UL", 0.0087254), ("HB", 0.0143958), ("HB", 0.0167732), ("LP", 0.0204969)],
        "locked slipping slipping unsteady unsteady slipping slipping gone",
    ),
    "Kuramoto, ν": (
        [("UL", 0.0124290), ("LP", 0.0242670)],
        "locked slipping slipping slipping gone",
    ),
    "Stuart-Landau, ω": (
        [("UL", 0.0135506), ("HB", 0.0165052), ("LP", 0.0184791)],
        "locked slipping slipping gone gone",
    ),
    "Stuart-Landau, ν": (
        [("UL", 0.0149332), ("HB", 0.0272259), ("HB", 0.0418511), ("LP", 0.0418876)],
        "locked slipping slipping unsteady gone gone",
    ),
    "Inertia, ω": (
        [("HB", 0.0013765), ("UL", 0.0050750), ("LP", 0.0231502)],
        "unsteady locked locked slipping slipping gone",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPECTED)
def test_networks_change_where_the_continuum_does(name):
    example = runpy.run_path(str(ROOT / "examples" / "where_chimeras_end.py"))
    case, (points, words) = example["CASES"][name], EXPECTED[name]
    branch = case.branch()
    special = [point for point in example["to_fold"](branch) if point.kind][-len(points) :]
    page = (ROOT / "docs" / "partial.md").read_text(encoding="utf-8")
    for point, (kind, width) in zip(special, points, strict=True):
        assert (point.kind, point.parameters[case.width]) == (kind, pytest.approx(width, abs=1e-7))
        assert f"{width:.7f}" in page
    assert [row[1] for row in case.networks(branch)] == words.split()
