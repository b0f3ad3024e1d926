"""What `equations` returns."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from chimauto.model.typeset import aligned, escaped, printed

_WIDTH, _UNBROKEN = 100, "\N{NO-BREAK SPACE}"


class Words:
    """Sentences in which each {} stands for an expression, or for a user's text."""

    def __init__(self, template: str, *entries: Any) -> None:
        self.template, self.entries = template, entries

    def __add__(self, other: Words) -> Words:
        return Words(f"{self.template} {other.template}".strip(), *self.entries, *other.entries)

    def written(self, prose: Callable[[str], str], formula: Callable[[Any], str]) -> str:
        first, *rest = map(prose, self.template.split("{}"))
        entries = (prose(e) if isinstance(e, str) else formula(e) for e in self.entries)
        return first + "".join(map(str.__add__, entries, rest))


@dataclass(frozen=True)
class Section:
    """Some equations, and what they are."""

    title: str
    words: Words
    equations: Sequence[sympy.Rel] = ()


@dataclass(frozen=True, repr=False)
class Equations(Sequence[sympy.Rel]):
    """A system's equations, as a sequence of sympy's. It prints as text, and is typeset in Jupyter.

    Attributes:
        reduction: The name of the description that was chosen.
        reason: Why it was.
        implied: The variables that text and LaTeX leave out of the unknowns' arguments.
    """

    model: str
    reduction: str
    reason: str
    parameters: Mapping[str, float]
    sections: Sequence[Section]
    implied: Sequence[sympy.Symbol] = ()

    @property
    def equations(self) -> list[sympy.Rel]:
        return [each for section in self.sections for each in section.equations]

    def __getitem__(self, index: Any) -> Any:
        return self.equations[index]

    def __len__(self) -> int:
        return len(self.equations)

    def text(self) -> str:
        blocks = [f"{self.model}: {self.reduction}", textwrap.fill(self.reason, _WIDTH)]
        for section in self._with_values():
            words = section.words.written(str, lambda e: self._plain(e).replace(" ", _UNBROKEN))
            blocks.append(
                textwrap.fill(f"{section.title}. {words}", _WIDTH, break_long_words=False)
            )
            blocks.append("\n".join(f"    {self._plain(each)}" for each in section.equations))
        return "\n\n".join(filter(None, blocks)).replace(_UNBROKEN, " ")

    def latex(self) -> str:
        """Paragraphs and `align` environments, for a document that uses amsmath."""
        blocks = [
            rf"\paragraph{{{_prose(f'{self.model}: {self.reduction}.')}}} {_prose(self.reason)}"
        ]
        for section in self._with_values():
            words = section.words.written(_prose, lambda each: f"${self._typeset(each)}$")
            blocks.append(rf"\paragraph{{{_prose(section.title)}.}} {words}")
            if section.equations:
                rows = aligned(section.equations, self.implied)
                blocks[-1] += f"\n\\begin{{align}}\n{rows}\n\\end{{align}}"
        return "\n\n".join(blocks)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        sections = [
            {
                "title": section.title,
                "words": section.words.written(str, self._plain),
                "equations": [
                    {"text": self._plain(each), "latex": self._typeset(each)}
                    for each in section.equations
                ],
            }
            for section in self.sections
        ]
        named = {name: getattr(self, name) for name in ("model", "reduction", "reason")}
        whole = {"sections": sections, "text": self.text(), "latex": self.latex()}
        return {"result": "equations", **named, "parameters": dict(self.parameters), **whole}

    def __repr__(self) -> str:
        return self.text()

    def _repr_html_(self) -> str:
        def prose(words: str) -> str:
            """Jupyter would typeset whatever stands between two dollar signs."""
            return f'<span class="tex2jax_ignore mathjax_ignore">{html.escape(words)}</span>'

        def formula(expression: Any) -> str:
            return html.escape(f"${self._typeset(expression)}$")

        title = prose(f"{self.model}: {self.reduction}.")
        blocks = [f"<p><strong>{title}</strong> {prose(self.reason)}</p>"]
        for section in self._with_values():
            words = section.words.written(prose, formula)
            blocks.append(f"<p><strong>{prose(section.title)}.</strong> {words}</p>")
            if rows := html.escape(aligned(section.equations, self.implied)):
                blocks.append(f"<p>$$\\begin{{aligned}}\n{rows}\n\\end{{aligned}}$$</p>")
        return "\n".join(blocks)

    def _repr_latex_(self) -> str:
        """For a notebook that is turned into a PDF file."""
        return self.latex()

    def _with_values(self) -> Iterator[Section]:
        yield from self.sections
        pairs = [
            sympy.Eq(sympy.Symbol(name), sympy.Float(value, 10) if value % 1 else int(value))
            for name, value in self.parameters.items()
        ]
        if pairs:
            yield Section("Parameters", Words(", ".join(["{}"] * len(pairs)) + ".", *pairs))

    def _plain(self, expression: Any) -> str:
        return printed(expression, False, self.implied)

    def _typeset(self, expression: Any) -> str:
        return printed(expression, True, self.implied)


def _prose(words: str) -> str:
    """Escaped, and with the spaces at its ends."""
    return " " * words.startswith(" ") + escaped(words) + " " * (words[1:][-1:] == " ")
