"""Imports run one way."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import chimauto

# Each layer may import those before it.
LAYERS = [
    *(
        "errors",
        "cache",
        "cores",
        "progress",
        "results",
        "model",
        "continuum",
        "notation",
        "discrete",
        "stability",
        "network",
    ),
    *("codegen", "engines", "tracing", "cycles", "connections", "starts", "exploring"),
    *("diagrams", "runs", "api", "batch", "studies", "cli"),
]
ROOT = Path(chimauto.__file__).parent
# These only pass on the names of a later layer, for the studies that users have written.
SECOND_PATHS = [ROOT / "batch" / "study.py", ROOT / "batch" / "lab.py"]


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
        for name in imports(path) if path not in SECOND_PATHS else ():
            assert ".".join(name.split(".")[:2]) not in later, f"{path} imports {name}"
            assert not name.startswith("auto_models"), f"{path} imports {name}"


def test_every_module_is_in_a_layer():
    found = {
        path.stem
        for path in ROOT.iterdir()
        if path.suffix == ".py" or (path / "__init__.py").exists()
    }
    assert found == {*LAYERS, "__init__", "__main__"}


def test_no_files_import_each_other():
    """Imports within functions, and those for type checking, count too."""
    files = {
        ".".join(path.relative_to(ROOT.parent).with_suffix("").parts): path
        for folder in (ROOT, ROOT.parent / "auto_models")
        for path in folder.rglob("*.py")
    }
    files = {name.removesuffix(".__init__"): path for name, path in files.items()}
    graph = {}
    for module, path in files.items():
        used = {name if name in files else name.rpartition(".")[0] for name in imports(path)}
        # The top package only names its exports, and loads each when it is asked for.
        graph[module] = used & files.keys() - {"chimauto"}
    assert "chimauto.cli.computing" in graph["chimauto.cli.comparing"]
    TopologicalSorter(graph).prepare()  # its error lists the files of a cycle


def test_every_folder_says_what_it_holds():
    for path in ROOT.rglob("__init__.py"):
        assert ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))), path


def test_the_models_and_figures_use_public_names_only():
    for path in (ROOT.parent / "auto_models").rglob("*.py"):
        used = [*imports(path), *re.findall(r"\bchimauto\.\w+", path.read_text(encoding="utf-8"))]
        for package, _, name in (each.partition(".") for each in used):
            assert package != "chimauto" or name in ("", *chimauto.__all__), f"{path} uses {name}"


def test_a_study_may_import_from_either_path():
    from chimauto.batch import lab, study

    assert lab.Lab is chimauto.Lab
    for name in ("Found", "Plate", "Printed", "Study"):
        assert getattr(study, name) is getattr(chimauto, name)


def test_every_exported_name_exists():
    assert all(getattr(chimauto, name) is not None for name in chimauto.__all__)
