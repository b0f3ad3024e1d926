"""What every result can do: describe itself, be saved, and be drawn."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import xarray as xr

from chimauto.errors import InputError
from chimauto.results import sheets, storage
from chimauto.results.markup import as_html
from chimauto.results.storage import PathLike

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Result:
    """A view of an xarray dataset. The dataset is all there is, so a saved result opens whole.

    A type of result gives its `table`, its `sheet` and how to `draw` it. The rest follows.
    """

    TYPE: ClassVar[str]
    # The model object that it was computed with. No file or pickle holds it, since that is code.
    live_model: Any = None

    def __init__(self, data: xr.Dataset) -> None:
        self._data = data

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "live_model"}

    def _printed(self) -> Mapping[str, Any]:
        """What is an attribute without a property of its own."""
        return self.to_dict()

    if not TYPE_CHECKING:  # a type checker would take any misspelt name

        def __getattr__(self, name: str) -> Any:
            if name.startswith("_") or hasattr(type(self), name):
                return object.__getattribute__(self, name)
            if name not in (printed := self._printed()):
                raise AttributeError(f"a {self.TYPE} has no {name!r}", name=name, obj=self)
            return printed[name]

    def __dir__(self) -> Iterable[str]:
        return {*super().__dir__(), *filter(str.isidentifier, self._printed())}

    @classmethod
    def create(cls, data: xr.Dataset, live_model: Any = None, **facts: Any) -> Self:
        """A result from its arrays and facts. Facts are stored as JSON, names as they are."""
        encoded = {k: v if k in ("model", "engine") else json.dumps(v) for k, v in facts.items()}
        result = cls(data.assign_attrs(result=cls.TYPE, **encoded))
        result.live_model = live_model
        return result

    @classmethod
    def from_tree(cls, tree: xr.DataTree) -> Self:
        return cls(tree.to_dataset())

    def to_tree(self) -> xr.DataTree:
        return xr.DataTree(self._data)

    def fact(self, name: str, default: Any = None) -> Any:
        """An attribute that is stored as JSON."""
        return json.loads(self._data.attrs[name]) if name in self._data.attrs else default

    @property
    def model(self) -> str:
        return self._data.attrs["model"]

    @property
    def engine(self) -> str:
        """The engine that really ran."""
        return self._data.attrs["engine"]

    @property
    def parameters(self) -> dict[str, float]:
        """Every parameter's value; on a branch, at its starting point."""
        return self.fact("parameters")

    @property
    def resolution(self) -> dict[str, Any]:
        return self.fact("resolution", {})

    @property
    def versions(self) -> dict[str, str]:
        return self.fact("versions", {})

    @property
    def notes(self) -> list[str]:
        """What a reader should know before trusting the result."""
        return self.fact("notes", [])

    @property
    def failure(self) -> str | None:
        """Why the computation broke off, or None if it did not."""
        return self.fact("failure")

    def to_xarray(self) -> xr.Dataset:
        """Every array, as a copy."""
        return self._data.copy(deep=True)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        facts = (
            "populations",
            "parameters",
            "ties",
            "spreads",
            "resolution",
            "versions",
            "notes",
            "failure",
        )
        head = {"result": self.TYPE, "model": self.model, "engine": self.engine}
        return head | {name: self.fact(name) for name in facts if name in self._data.attrs}

    def save(self, path: PathLike) -> Path:
        """Write a NetCDF file that `load` reads back."""
        storage.write(path, self.to_tree())
        return Path(path)

    def sheet(self) -> sheets.Sheet:
        """The header and the rows of `to_csv` and `to_pandas`."""
        raise NotImplementedError

    def to_pandas(self) -> pandas.DataFrame:
        """The table that `to_csv` writes. What is unknown is NaN."""
        import pandas

        header, rows = self.sheet()
        known = [[float("nan") if cell is None else cell for cell in row] for row in rows]
        return pandas.DataFrame(known, columns=list(header))

    def csv_text(self) -> str:
        return sheets.csv_text(*self.sheet())

    def to_csv(self, path: PathLike) -> Path:
        storage.write_text(path, self.csv_text())
        return Path(path)

    def draw(self, figure: Figure, **options: Any) -> None:
        """Fill an empty figure with the result's standard picture."""
        raise NotImplementedError

    def plot(self, ax: Axes | None = None, *, panel: int | None = None, **options: Any) -> Any:
        """Draw the standard picture in a new figure, and return that.

        With `ax`, its first panel is drawn there and `ax` is returned. `panel` chooses another,
        counting from 0.
        """
        from chimauto.results.figures import draw_panel

        options = {name: value for name, value in options.items() if value is not None}
        if ax is None and panel is None:
            self.draw(figure := new_figure(), **options)
            return figure
        return draw_panel(
            partial(self.draw, **options), ax or new_figure().add_subplot(), panel or 0
        )

    def picture(self, suffix: str = "png", **options: Any) -> bytes:
        """The standard picture, as a file's content. Needs no display."""
        from matplotlib.figure import Figure

        from chimauto.results.figures import content

        self.draw(figure := Figure(layout="constrained"), **options)
        return content(figure, suffix, dpi=150)

    def save_plot(self, path: PathLike, **options: Any) -> Path:
        """Write the standard picture in the format that the suffix names."""
        suffix = Path(path).suffix.lower()[1:]
        if suffix not in ("png", "pdf", "svg", "eps", "jpg", "jpeg"):
            raise InputError(f"cannot draw to {path}: end the name in .png, .pdf, .svg or .eps")
        storage.write_bytes(path, self.picture(suffix, **options))
        return Path(path)

    def table(self, every_point: bool = False) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return str(self.table())

    def _repr_html_(self) -> str:
        return as_html(self.table())


def new_figure() -> Figure:
    """A figure that pyplot, and so a notebook, will show."""
    from matplotlib import pyplot

    from chimauto.results.figures import ShownOnce

    return pyplot.figure(layout="constrained", FigureClass=ShownOnce)
