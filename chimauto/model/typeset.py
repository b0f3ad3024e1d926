"""Equations as plain text and as LaTeX. Names are only ever printed, and never read as markup."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from chimauto.model.complex_form import folded

TILDE, MEAN = "tilde", "_mean"  # in a name: it was taken, and it is a state's mean
_CAPITALS = {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}
_GREEK = (greek_letters_set - {"omicron"}) | _CAPITALS
_SPECIAL = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$"}
_SPECIAL |= {sign: "\\" + sign for sign in "#$%&_{}"}


def escaped(words: str) -> str:
    """For LaTeX's running text."""
    return "".join(_SPECIAL.get(letter, letter) for letter in " ".join(words.split()))


def latex_name(name: str) -> str:
    """`omega_width_E` as Δω_E, `X_mean_1` as <X>_1, and a word upright."""
    if match := re.fullmatch(rf"(.+?)(_width|{MEAN})(?:_(.+))?", name):
        inner = latex_name(match[1])
        head = rf"\langle {inner} \rangle" if match[2] == MEAN else rf"{{\Delta {inner}}}"
        return head + (f"_{{{_word(match[3])}}}" if match[3] else "")
    match = re.fullmatch(rf"([^\W\d_]+?)((?:{TILDE})*)(\d*)((?:_[^\W_]+)*)", name)
    if not match:
        return _word(name)
    head = _word(match[1])
    for _ in range(match[2].count(TILDE)):
        head = rf"\tilde{{{head}}}"
    below = [_word(part) for part in (match[3], *match[4].split("_")) if part]
    return head + f"_{{{','.join(below)}}}" * bool(below)


def _word(word: str) -> str:
    if len(word) == 1 and (name := unicodedata.name(word, "")).startswith("GREEK"):
        spelt = name.split()[-1].replace("LAMDA", "LAMBDA")
        spelt = spelt.title() if word.isupper() else spelt.lower()
        word = spelt if spelt in _GREEK else word
    if word in _GREEK:
        return "\\" + word
    return word if word.isalnum() and len(word) == 1 else rf"\mathrm{{{escaped(word)}}}"


class _Brief:
    """Leaves out those of a function's arguments that are `implied`."""

    implied: Collection[sympy.Symbol] = ()

    def shown(self, call: sympy.Expr) -> list[sympy.Expr]:
        """All but the implied ones, and none if the rest is the first of those alone."""
        given = [argument for argument in call.args if argument not in self.implied]
        return [] if len(given) == 1 and getattr(call.func, "is_curve", False) else given


class _Text(_Brief, StrPrinter):
    def _print_AppliedUndef(self, call: sympy.Expr) -> str:
        given = ", ".join(map(self._print, self.shown(call)))
        return call.name + f"({given})" * bool(given)

    def _print_Relational(self, relation: sympy.Rel) -> str:
        sign = "=" if relation.rel_op == "==" else relation.rel_op
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        ((variable, order),) = derivative.variable_count
        power, inner = f"^{order}" * bool(order > 1), derivative.expr
        return f"d{power}({self._print(inner)})/d{self._print(variable)}{power}"

    def _print_Integral(self, integral: sympy.Integral) -> str:
        ranges = ("{} = {}..{}".format(*map(self._print, limit)) for limit in integral.limits)
        return f"integral({self._print(integral.function)}, {', '.join(ranges)})"

    def _print_Determinant(self, determinant: sympy.Expr) -> str:
        return f"det({self._print(determinant.arg.tolist())})"


class _Latex(_Brief, LatexPrinter):
    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "") -> str:
        return "d" if type(symbol).__name__ == "Distance" else latex_name(symbol.name)

    def _print_AppliedUndef(self, call: sympy.Expr, exp: str | None = None) -> str:
        given = ", ".join(map(self._print, self.shown(call)))
        return _raised(latex_name(call.name), exp) + f"({given})" * bool(given)

    def _print_conjugate(self, call: sympy.Expr, exp: str | None = None) -> str:
        inner = self.parenthesize(call.args[0], PRECEDENCE["Pow"])
        return _raised(f"{{{inner}}}^{{*}}", exp)

    def _print_re(self, call: sympy.Expr, exp: str | None = None) -> str:
        part = type(call).__name__.title()
        return _raised(rf"\operatorname{{{part}}}\left[{self._print(call.args[0])}\right]", exp)

    def _print_own(self, call: sympy.Expr, exp: str | None = None) -> str:
        over = str(call.args[1]) if call.args[1:] else type(call).__name__
        inner = self._print(call.args[0])
        return _raised(rf"\left\langle {inner} \right\rangle_{{{_word(over)}}}", exp)

    def _print_around(self, call: sympy.Expr, exp: str | None = None) -> str:
        h, kernel = (self.parenthesize(each, PRECEDENCE["Add"]) for each in call.args)
        return _raised(rf"\left[\oint {kernel} \, {h}\right]", exp)

    def _print_Derivative(self, derivative: sympy.Derivative) -> str:
        ((variable, order),), inner = derivative.variable_count, derivative.expr
        is_ordinary = inner.is_Symbol or len(inner.free_symbols) == 1
        d, power = "d" if is_ordinary else r"\partial", f"^{{{order}}}" * bool(order > 1)
        above = self.parenthesize(inner, PRECEDENCE["Mul"])
        return rf"\frac{{{d}{power} {above}}}{{{d} {self._print(variable)}{power}}}"

    _print_im = _print_re
    _print_other = _print_mean = _print_own


def _raised(base: str, power: str | None) -> str:
    return base if power is None else f"{{{base}}}^{{{power}}}"


def printed(expression: Any, in_latex: bool, implied: Collection[sympy.Symbol] = ()) -> str:
    """Functions are written without their `implied` arguments."""
    printer = _Latex() if in_latex else _Text({"full_prec": False})
    printer.implied = implied
    return printer.doprint(expression)


def aligned(relations: Iterable[sympy.Rel], implied: Collection[sympy.Symbol] = ()) -> str:
    """The rows of one of amsmath's alignments."""
    signs = {"==": "=", "<=": r"\le", ">=": r"\ge"}
    return " \\\\\n".join(
        f"{printed(each.lhs, True, implied)} &{signs.get(each.rel_op, each.rel_op)} "
        + printed(each.rhs, True, implied)
        for each in relations
    )


def displayed(members: Mapping[str, Mapping[Any, Any]], noise: Mapping[str, Any]) -> str:
    """A model's equations, by the name of the population if it has one."""
    rows = []
    for name, member in members.items():
        for state, rate in member.items():
            unsaid = (s for s in rate.free_symbols if s.is_complex is None)
            rate = folded(rate.xreplace({s: sympy.Symbol(s.name, real=True) for s in unsaid}))
            row = rf"\frac{{d {latex_name(state.name)}}}{{d t}} &= {printed(rate, True)}"
            if state.name in noise:
                row += rf" + \sqrt{{{printed(2 * noise[state.name], True)}}} \, \dot{{W}}"
            rows.append(row + rf" && \text{{in }} {_word(name)}" * bool(name))
    return "$$\\begin{aligned}\n" + " \\\\\n".join(rows) + "\n\\end{aligned}$$"


def equation(left: Any, right: Any) -> sympy.Eq:
    """As it stands, whether or not sympy could decide it."""
    return sympy.Eq(left, right, evaluate=False)
