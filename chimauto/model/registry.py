"""Finding a model: by its registered name, or in a Python file."""

from __future__ import annotations

import ast
import dataclasses
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from weakref import WeakSet

from chimauto.errors import ChimautoError, InputError, ModelError, unknown
from chimauto.model.definitions import Model

ENTRY_POINT_GROUP = "chimauto.models"

ModelLike = Model | str | os.PathLike[str]

_loaded: WeakSet[Model] = WeakSet()


def model_names() -> list[str]:
    """The names that installed packages have registered."""
    return sorted(entry_points(group=ENTRY_POINT_GROUP).names)


def load_model(model: ModelLike) -> Model:
    """The model for a registered name or `file.py[:object]`. A model is passed through."""
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        raise InputError(f"expected a Network, an ODESystem, a name or a file, not {model!r}")
    text = os.fspath(model).strip()
    if match := re.fullmatch(r"(.+\.py)(?::(\w+))?", text, flags=re.DOTALL):
        return _from_file(Path(match[1]).expanduser(), match[2])
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if _folded(entry.name) == _folded(text):
            try:
                found = entry.load()
            except Exception as error:
                raise ModelError(f"the model {entry.name!r} does not load: {error}") from error
            return _named(found, entry.name, entry.name)
    raise unknown("model", text, [*model_names(), "FILE.py"])


def _folded(name: str) -> str:
    return re.sub(r"[-_\s–]", "", name).casefold()


@lru_cache(maxsize=32)
def _named(found: object, name: str, source: str) -> Model:
    if not isinstance(found, Model):
        raise ModelError(f"{name} is not a Network or an ODESystem")
    _loaded.add(model := dataclasses.replace(found, name=found.name or name, source=source))
    return model


def _from_file(path: Path, attribute: str | None) -> Model:
    namespace, assigned = _execute(path)
    models = {key: value for key, value in namespace.items() if isinstance(value, Model)}
    if attribute:
        if attribute not in models:
            raise unknown(f"model in {path}:", attribute, models)
        return _named(models[attribute], attribute, f"{path}:{attribute}")
    if not models:
        raise ModelError(f"{path} defines no Network or ODESystem")
    # One that the file only imports or loads, to build on, is not the one that it defines.
    imported = {model for key, model in models.items() if key not in assigned}
    own = {key: m for key, m in models.items() if m not in imported and m not in _loaded}
    models = own or {key: model for key, model in models.items() if key in assigned} or models
    if len(set(models.values())) > 1:
        raise InputError(
            f"{path} defines several models ({', '.join(models)}); "
            f"choose one, as in {path}:{next(iter(models))}"
        )
    return _named(next(iter(models.values())), path.stem, str(path))


def _execute(path: Path) -> tuple[dict[str, object], set[str]]:
    """Run a model file as Python would, and report a mistake in it by its line.

    Returns its namespace, and the names that it assigns to.
    """
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the model file {path}: {error.strerror}") from None
    if source[:2] in (b"\xff\xfe", b"\xfe\xff"):
        source = source.decode("utf-16", errors="replace").encode()
    module = ModuleType("chimauto_model_file")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        tree = ast.parse(source, str(path))
        with _importing_from(path.resolve().parent):
            exec(compile(tree, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise ModelError(_located(path, error)) from error
    finally:
        sys.modules.pop(module.__name__, None)  # a file that it loaded may have done so
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return vars(module), {name.id for name in names if isinstance(name.ctx, ast.Store)}


@contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    """The folder's modules are forgotten afterwards, so that neither an edited one nor another
    folder's of the same name is taken for them. Those that Python finds by itself stay."""
    before = set(sys.modules)
    is_usual = any(Path(entry).resolve() == folder for entry in sys.path)
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name in () if is_usual else set(sys.modules) - before:
            top, module = name.partition(".")[0], vars(sys.modules[name] or ModuleType(name))
            place = Path(module.get("__file__") or "")
            is_beside = place == folder / f"{top}.py" or place.is_relative_to(folder / top)
            if is_beside and top not in before:
                del sys.modules[name]


def _located(path: Path, error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    line = next((f.lineno for f in reversed(frames) if f.filename == str(path)), None)
    if isinstance(error, SyntaxError) and line is None:
        line, cause = error.lineno, error.msg
    elif isinstance(error, ChimautoError):
        cause = str(error)
    else:
        cause = f"{type(error).__name__}: {error}"
    return f"{path}, line {line}: {cause}" if line else f"{path}: {cause}"
