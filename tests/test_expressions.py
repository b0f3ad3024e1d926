import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chimauto import InputError
from chimauto.model.expressions import match_name, parse


@pytest.mark.parametrize(
    "text", ["0.08", "8e-2", "8d-2", ".08", " +8E-02 ", "2^3/100", "sqrt(0.0064)"]
)
def test_ways_to_type_a_number(text):
    assert parse(text) == pytest.approx(0.08)


def test_typography():
    assert parse("π/2−0.08") == math.pi / 2 - 0.08
    assert match_name("ε", ["epsilon"]) == match_name("ϵ", ["epsilon"]) == "epsilon"
    assert match_name("Δω", ["omega", "omega_width"]) == "omega_width"
    assert str(parse("1 - λ", ["lambda"])) == "1.0 - lambda"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,08", "comma"),
        ("1/0", "not a finite"),
        ("9**9**9", "not a finite"),
        ("(-1)^0.5", "not a finite"),
        ("2 pi", "cannot read"),
        ("mu.real", "cannot read"),
        ("__import__('os')", "cannot read|unknown"),
        ("1 # 2", "cannot read"),
        ("1-mv", "Did you mean 'mu'"),
    ],
)
def test_text_that_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text, ["mu"])


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_is_read_exactly(value):
    assert parse(repr(value)) == value


@settings(max_examples=300)
@given(st.text("0123456789.+-*/^() edmupi,[]'_\\\x00", max_size=12))
def test_any_text_gives_a_value_or_an_input_error(text):
    try:
        value = parse(text, ["mu"])
    except InputError as error:
        assert str(error)
    else:
        assert isinstance(value, float) or value.free_symbols
