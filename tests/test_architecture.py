"""Imports run one way."""

import ast
from pathlib import Path

import pytest

import chimauto

# Each layer may import those before it.
LAYERS = [
    *("errors", "cache", "results", "model", "continuum", "discrete", "stability", "network"),
    *("codegen", "engines", "tracing", "cycles", "connections", "starts", "exploring"),
    *("diagrams", "runs", "api", "batch", "cli"),
]
ROOT = Path(chimauto.__file__).parent


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_earlier_ones(layer):
    later = {f"chimauto.{name}" for name in LAYERS[LAYERS.index(layer) + 1 :]}
    for path in [*(ROOT / layer).rglob("*.py"), *ROOT.glob(f"{layer}.py")]:
        for name in imports(path):
            assert ".".join(name.split(".")[:2]) not in later, f"{path} imports {name}"
            assert not name.startswith("auto_models"), f"{path} imports {name}"


def test_every_module_is_in_a_layer():
    found = {
        path.stem
        for path in ROOT.iterdir()
        if path.suffix == ".py" or (path / "__init__.py").exists()
    }
    assert found == {*LAYERS, "__init__", "__main__"}


def test_every_exported_name_exists():
    assert all(getattr(chimauto, name) is not None for name in chimauto.__all__)
