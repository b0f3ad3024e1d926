"""The commands that report what is installed."""

from __future__ import annotations

import platform
from argparse import Namespace
from contextlib import suppress
from importlib.metadata import version
from typing import Any

import chimauto
from chimauto.cache import cache_folder
from chimauto.cli.console import emit
from chimauto.engines.auto import install
from chimauto.engines.auto.trial import working_toolchain
from chimauto.errors import ChimautoError


def models(arguments: Namespace) -> int:
    entries: list[dict[str, Any]] = []
    lines = []
    for name in chimauto.model_names():
        try:
            model = chimauto.load_model(name)
        except ChimautoError as error:
            entries.append({"name": name, "error": str(error)})
            lines.append(f"{name:<16}{error}")
            continue
        spread, spreads = getattr(model, "spread", None), getattr(model, "spreads", ())
        entries.append(
            {
                "name": name,
                "description": model.description,
                "parameters": model.defaults,
                "spread": spread if isinstance(spread, str | None) else [*map(_named, spreads)],
            }
        )
        values = " ".join(f"{key}={value:.6g}" for key, value in model.defaults.items())
        lines += [f"{name:<15} {model.description}", f"{'':<16}{values}"]
        for part in (part for each in spreads for part in each.separated()):
            width = getattr(model, "widths", {}).get(part.width_name, 0)
            shape = f" ({part.description})" * (part.description != "uniform")
            lines[-1] += f" {part.width_name}={width:.6g}{shape}"
    emit(arguments, "\n".join(lines), {"models": entries})
    return 0


def _named(spread: Any) -> str:
    return spread.parameter + f":{spread.distribution}" * (spread.description != "uniform")


def doctor(arguments: Namespace) -> int:
    libraries = ("numpy", "scipy", "sympy", "xarray", "matplotlib")
    found = {
        "chimauto": chimauto.__version__,
        "python": platform.python_version(),
        "libraries": ", ".join(f"{name} {version(name)}" for name in libraries),
        "cache": str(cache_folder()),
    }
    try:
        auto = install.find_auto()
        found["auto"] = f"AUTO-07p {auto.version} in {auto.folder} ({auto.source})"
        compiler = install.find_compiler()
        found["compiler"] = f"{compiler}: {install.compiler_version(compiler)}"
        slow = "none found, so a slower built-in LU is used"
        found["lapack"] = " ".join(install.find_lapack(compiler)) or slow
        with suppress(install.AutoMissing):
            found["c_compiler"] = install.find_c_compiler()
        working_toolchain()
        found["trial"] = _trial_run()
        found["engine"] = "auto"
    except install.AutoMissing as missing:
        found |= {"problem": str(missing), "engine": "native"}
    except ChimautoError as error:
        found |= {"problem": str(error), "engine": "auto, which is broken: use --engine native"}
    emit(arguments, "\n".join(f"{key:<12}{value}" for key, value in found.items()), found)
    return 0


def _trial_run() -> str:
    x, p = chimauto.real_state("x"), chimauto.real_state("p")
    system = chimauto.ODESystem({x: p - x**2}, {p: 2}, initial={x: 1})
    root = chimauto.solve(system, engine="auto")["x"][0]
    return f"a model builds and runs, and solves x^2 = 2 to {abs(root**2 - 2):.0e}"
