"""Arithmetic as typed on a command line, read without `eval` or `sympify`."""

from __future__ import annotations

import ast
import math
import operator
import re
import unicodedata
from collections.abc import Callable, Collection
from typing import Any

import sympy

from chimauto.errors import InputError, unknown

MAX_LENGTH = 500

_FUNCTIONS = ("sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "tanh")
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/", "^": "**"})
_TOKEN = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?)|(?P<name>[^\W\d]\w*)")


def spell_greek(name: str) -> str:
    """`ε` as `epsilon`, `Ω` as `Omega`; other characters are left alone."""

    def spell(character: str) -> str:
        words = unicodedata.name(character, "").split()
        if words[:1] != ["GREEK"]:
            return character
        letter = words[-1].lower().replace("lamda", "lambda")
        return letter.capitalize() if "CAPITAL" in words else letter

    return "".join(map(spell, unicodedata.normalize("NFKC", name)))


def match_name(typed: str, known: Collection[str]) -> str | None:
    """The known name that was meant, allowing Greek letters and `Δx` for `x_width`."""
    typed = typed.strip()
    if typed in known:
        return typed
    spellings = [spell_greek(typed), spell_greek(typed).replace("-", "_")]
    if typed.startswith("Δ"):
        spellings.append(f"{spell_greek(typed[1:])}_width")
    return next((name for name in known if spell_greek(name) in spellings), None)


def parse(text: str, names: Collection[str] = ()) -> float | sympy.Expr:
    """A number, or an expression in `names` if the text mentions any."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"the expression is longer than {MAX_LENGTH} characters")
    if re.search(r"\d,\d", text):
        raise InputError(f"{text!r} has a comma: write decimals with a point, as in 0.08")
    tokens: dict[str, float | str] = {}

    # Tokens become placeholders, so that `lambda` and `8d-2` are as good as any other.
    def hold(match: re.Match[str]) -> str:
        key, number = f"_{len(tokens)}", match["number"]
        tokens[key] = float(number.lower().replace("d", "e")) if number else match["name"]
        return f" {key} "

    def leaf(token: float | str) -> Any:
        if isinstance(token, float):
            return token
        if name := match_name(token, names):
            return sympy.Symbol(name, real=True)
        if spell_greek(token) == "pi":
            return math.pi
        if token.lower() in ("nan", "inf", "infinity"):
            return float(token)
        raise unknown("name", token, [*names, "pi"])

    def visit(node: ast.AST) -> Any:
        match node:
            case ast.Name(id=key):
                return leaf(tokens[key])
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](visit(operand))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](visit(left), visit(right))
            case ast.Call(func=ast.Name(id=key), args=[argument], keywords=[]):
                function, value = str(tokens[key]), visit(argument)
                if function not in _FUNCTIONS:
                    raise unknown("function", function, _FUNCTIONS)
                return getattr(sympy if isinstance(value, sympy.Expr) else math, function)(value)
        raise SyntaxError

    try:
        if "#" in text:
            raise SyntaxError
        source = _TOKEN.sub(hold, text.translate(_TYPOGRAPHY)).strip()
        result = visit(ast.parse(source, mode="eval").body)
        if isinstance(result, sympy.Expr) and result.free_symbols:
            if result.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I):
                raise ArithmeticError
            return result
        return float(result)
    except InputError:
        raise
    except (SyntaxError, KeyError, RecursionError):
        raise InputError(
            f"cannot read {text!r}: use numbers, parameters, pi, + - * / ^ and brackets"
        ) from None
    except (ArithmeticError, ValueError, TypeError):
        raise InputError(f"{text!r} is not a finite real number") from None


def parse_number(value: object) -> float:
    """A float from a number or from text such as `pi/2 - 0.08`. It may be infinite, not NaN."""
    try:
        number = float(parse(value) if isinstance(value, str) else value)  # type: ignore[arg-type]
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"{value!r} is not a real number") from None
    if math.isnan(number):
        raise InputError("NaN is not a number")
    return number
