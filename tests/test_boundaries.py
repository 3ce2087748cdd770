"""The core imports no plugin, and a plugin only the core's public names, so a built-in can do nothing special."""

import ast
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PLUGINS = sorted(folder.parent.name for folder in ROOT.glob("plugins/*/__init__.py"))
PUBLIC = {"qcframe", *(f"qcframe.{file.stem}" for file in ROOT.glob("qcframe/[a-z]*.py"))} - {"qcframe.cli"}


def imports(folder):
    """Each module that a file imports, with the name taken from it, if any."""
    for file in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((alias.name, None) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield from ((node.module or "", alias.name) for alias in node.names)


def is_public(module, name):
    return module in PUBLIC and (name in (None, *import_module(module).__all__) or f"{module}.{name}" in PUBLIC)


def test_the_core_imports_no_plugin():
    assert not {module.partition(".")[0] for module, _ in imports(ROOT / "qcframe")} & set(PLUGINS)


@pytest.mark.parametrize("plugin", PLUGINS)
def test_a_plugin_imports_public_names_and_no_other_plugin(plugin):
    taken = [(module.partition(".")[0], module, name) for module, name in imports(ROOT / "plugins" / plugin)]
    assert {package for package, _, _ in taken if package in PLUGINS} <= {plugin}
    assert [
        (module, name) for package, module, name in taken if package == "qcframe" and not is_public(module, name)
    ] == []


def test_every_package_that_offers_plugins_has_its_entry_point():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    offering = [name for name in PLUGINS if hasattr(import_module(name), "qcframe_plugins")]
    assert sorted(project["entry-points"]["qcframe"].values()) == offering
