"""Checks on the numbers that describe a simulation or a graph."""

from __future__ import annotations

import math
from numbers import Integral

from chimauto.errors import InputError
from chimauto.model.expressions import parse_number


def finite(name: str, value: object) -> float:
    """A number, or text such as `2*pi`."""
    try:
        number = math.nan if isinstance(value, bool) else parse_number(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {value}")
    return number


def positive(name: str, value: object) -> float:
    if (number := finite(name, value)) <= 0:
        raise InputError(f"{name} must be above 0, not {value}")
    return number


def whole(name: str, value: object, least: int = 0) -> int:
    """A whole number, which may be written as `1e6`."""
    exact = str(value).isdecimal() and isinstance(value, Integral | str)
    number = int(str(value)) if exact and len(str(value)) < 60 else finite(name, value)
    if number != int(number) or number < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value}")
    return int(number)
