"""What every result can do: describe itself, be saved, and be drawn."""

from __future__ import annotations

import html
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import xarray as xr

from chimauto.errors import InputError
from chimauto.results import storage
from chimauto.results.storage import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """A view of an xarray dataset. The dataset is all there is, so a saved result opens whole."""

    TYPE: ClassVar[str]
    # The model object that it was computed with. No file or pickle holds it, since that is code.
    live_model: Any = None

    def __init__(self, data: xr.Dataset) -> None:
        self._data = data

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "live_model"}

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

    def csv_text(self) -> str:
        raise NotImplementedError

    def to_csv(self, path: PathLike) -> Path:
        storage.write_text(path, self.csv_text())
        return Path(path)

    def draw(self, figure: Figure, **options: Any) -> None:
        """Fill an empty figure with the result's standard picture."""
        raise NotImplementedError

    def picture(self, suffix: str = "png", **options: Any) -> bytes:
        """The standard picture, as a file's content. Needs no display."""
        from matplotlib.figure import Figure

        figure, content = Figure(layout="constrained"), io.BytesIO()
        self.draw(figure, **options)
        figure.savefig(content, format=suffix, dpi=150)
        return content.getvalue()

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
        return self.table()

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.table())}</pre>"


def new_figure() -> Figure:
    """A figure that pyplot, and so a notebook, will show."""
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained")
