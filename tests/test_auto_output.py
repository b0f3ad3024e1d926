"""The readers of fort.7, fort.8 and fort.9."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chimauto.codegen.data_files import restart_file
from chimauto.engines.auto.output import (
    UnreadableOutput,
    read_diagnostics,
    read_rows,
    read_sections,
    read_solutions,
)

finite = st.floats(allow_nan=False, allow_infinity=False, min_value=-1e300, max_value=1e300)


def fortran(value):
    """As Fortran's ES19.10 prints it: a three-digit exponent loses its E."""
    text = f"{value:.10E}"
    return (text.replace("E", "") if len(text.partition("E")[2]) > 3 else text).rjust(19)


def row(point, code=0, label=0, values=(1.0, 2.0)):
    return f"{1:4d}{point:6d}{code:4d}{label:5d}{''.join(map(fortran, values))}\n"


@given(st.lists(finite, min_size=2, max_size=8))
def test_any_number_is_read_back(values):
    assert read_rows(row(1, values=values))[0].values == pytest.approx(values, rel=1e-10, abs=0)


def test_point_numbers_wrap_and_labels_touch_their_neighbour():
    rows = read_rows("   0  a header\n" + row(-9999) + row(-1, 2, 10000) + row(2, -9, 10001))
    assert [(r.point, r.negative, r.kind, r.label) for r in rows] == [
        (9999, True, "", 0),
        (10000, True, "LP", 10000),
        (10001, False, "MX", 10001),
    ]


@pytest.mark.parametrize("damage", ["*******", "1.0E", "1,5", "abc"])
def test_an_unreadable_value_is_an_error_with_its_line(damage):
    with pytest.raises(UnreadableOutput, match=r"b\.x, line 2"):
        read_rows(row(1) + row(2).replace("2.0000000000E+00", damage), "b.x")


def solution_text(values):
    return restart_file(np.array(values), np.array(values), 1, 1.0, [0.5] * 16)


@given(st.lists(finite, min_size=1, max_size=30), st.data())
def test_a_file_cut_anywhere_gives_only_whole_solutions(values, data):
    one = solution_text(values)
    cut = data.draw(st.integers(0, 2 * len(one)))
    solutions = read_solutions((one * 2)[:cut])
    assert [s.values[0, 1:].tolist() for s in solutions] == [values] * (cut // len(one))


def test_a_solution_with_a_value_missing():
    with pytest.raises(UnreadableOutput, match="line 2: expected 3 values"):
        read_solutions(solution_text([1.5, 2.5]).replace(" 2.5", "", 1))


def test_diagnostics_keep_their_own_point_numbers():
    found = read_diagnostics(
        "   1     4 NOTE:Retrying step\n"
        "   1     5         Fold Function:  2.22507-308\n"
        "   1     5         Eigenvalues  :   Stable:   1\n"
        "   1     5         Eigenvalue  1:  -1.00000E+00   2.00000E+00\n"
        "   1     5         Eigenvalue***:   3.00000-100   0.00000E+00\n"
        "   1     4 NOTE:Possible special point\n"
    )
    assert found.notes == [(1, 4, "Retrying step"), (1, 4, "Possible special point")]
    assert found.functions == [(1, 5, "Fold", 2.22507e-308)]
    assert found.spectra == [(1, 5, [-1 + 2j, 3e-100])]


@pytest.mark.parametrize(("code", "kind"), [(-32, "GH"), (-21, "BT"), (39, "EP"), (28, "LPD")])
def test_type_codes_on_curves_of_bifurcations(code, kind):
    assert read_rows(row(1, code, 1))[0].kind == kind


@given(st.integers(1, 25_000))
def test_point_numbers_count_on_over_any_number_of_wraps(first):
    numbers = [1, *(n for k in (1, 2) for n in (9999 * k, 9999 * k + 1) if n < first), first]
    text = "".join(row((n - 1) % 9999 + 1) for n in numbers)
    assert [r.point for r in read_rows(text)][:-1] == numbers[:-1]


def test_titles_with_spaces_and_titles_that_fill_their_column():
    titles = ["  my par", " INTEGRAL thirteen_", " MAX thirteen_char", "    PERIOD"]
    heading = "   0    PT  TY  LAB " + "".join(title.ljust(19) for title in titles) + "\n"
    (section,) = read_sections(heading + row(1, values=[1.0] * 4))
    assert section.columns == [title.strip() for title in titles]


def test_a_row_with_fewer_values_than_titles():
    heading = "   0    PT  TY  LAB    PAR(1)    L2-NORM    U(1)\n"
    with pytest.raises(UnreadableOutput, match="line 2: expected 3 values, but found 2"):
        read_rows(heading + row(1))


def test_an_eigenvalue_with_a_part_missing():
    with pytest.raises(UnreadableOutput, match=r"d\.x, line 1"):
        read_diagnostics("   1     5         Eigenvalue  1:  -1.00000E+00\n", "d.x")
