"""The figures that results are drawn in: for pyplot, for a file, or on a user's own axes."""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chimauto.errors import InputError

# With no date and no random names in it, the same figure is the same file. Journals refuse
# Matplotlib's default fonts, which are of Type 3.
_UNDATED: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_SETTINGS: Any = {"svg.hashsalt": "chimauto", "pdf.fonttype": 42, "ps.fonttype": 42}


def content(figure: Figure, suffix: str, dpi: int) -> bytes:
    """Of a file in that format."""
    with matplotlib.rc_context(_SETTINGS):
        figure.savefig(file := io.BytesIO(), format=suffix, dpi=dpi, metadata=_UNDATED.get(suffix))
    return file.getvalue()


class ShownOnce(Figure):
    """A notebook shows a cell's value, and then every figure that pyplot still holds."""

    def _repr_mimebundle_(self, **_: Any) -> None:
        from matplotlib import pyplot

        if "inline" in matplotlib.get_backend():
            pyplot.close(self)


class _Lent(Figure):
    """One that is never shown, and has another's `panel` in place of its own of that `place`."""

    def __init__(self, panel: Axes, place: int) -> None:
        super().__init__()
        self.panel, self.place = panel, place
        self.made: list[Axes] = []

    def add_subplot(self, *arguments: Any, **options: Any) -> Any:
        is_lent = len(self.made) == self.place
        self.made.append(self.panel if is_lent else super().add_subplot(*arguments, **options))
        return self.made[-1]

    def subplots(self, *arguments: Any, **options: Any) -> Any:
        options |= {"sharex": False, "sharey": False}
        return super().subplots(*arguments, **options)

    def add_subfigure(self, *_: Any, **__: Any) -> Any:
        return self

    def colorbar(self, mappable: Any, cax: Any = None, ax: Any = None, *_: Any, **more: Any) -> Any:
        maker: Any = self.panel.figure if ax is self.panel else super()
        return maker.colorbar(mappable, cax, ax, **more)

    def legend(self, handles: Any = (), labels: Any = (), **_: Any) -> Any:  # type: ignore[override]
        if self.panel.get_legend_handles_labels()[0]:
            self.panel.legend(frameon=False, fontsize="small")


def draw_panel(draw: Callable[[Figure], None], axes: Axes, place: int) -> Axes:
    """Let `draw` fill a figure, of which one panel goes to `axes`."""
    draw(figure := _Lent(axes, place))
    if place not in range(len(figure.made)):
        raise InputError(f"there is no panel {place}: the picture has 0 to {len(figure.made) - 1}")
    if not axes.get_xlabel():  # it shares the axis of the panel below
        below = (other.get_xlabel() for other in figure.made[place:])
        axes.set_xlabel(next(filter(None, below), ""))
    axes.tick_params(labelbottom=True)
    if not axes.get_title():
        axes.set_title(figure.get_suptitle(), parse_math=False, fontsize="medium")
    return axes
