import ast
import re
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions

import pytest

import simstudy
from simstudy.study.code.edits import imported_by
from tests.studies import ROOT

BASE = {"errors", "checks", "files", "memory", "settings", "shell", "shipped", "threads"}
MAY_IMPORT = {
    "study": set(),
    "estimators": set(),
    "io": set(),
    "dgp": {"study", "estimators"},
    "scoring": {"study", "dgp", "estimators"},
    "analysis": {"io", "estimators"},
    "report": {"study", "dgp", "scoring", "analysis", "estimators"},
    "paper": {"study", "dgp", "scoring", "io", "analysis", "estimators", "report"},
    "api": {"dgp", "scoring", "study", "io", "analysis", "report", "paper"},
    "cli": {"api", "dgp", "estimators", "study", "io", "analysis", "report", "paper"},
    "__main__": {"cli"},
    "panel": {"io", "analysis"},  # only pickles of version 0.1.0 import it
}
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
    for path in (ROOT / "simstudy").rglob("*.py")
}


def imports_of(module, source):
    return set(imported_by(ast.parse(source), module.split(".")[:-1]))


def forbidden_imports(module, source):
    layer = module.split(".")[1]
    names = (name.split(".") for name in imports_of(module, source))
    layers = {name[1] for name in names if name[0] == "simstudy" and name[1:]} - {"__version__"}
    return layers - BASE - {layer} - MAY_IMPORT.get(layer, set())


def test_imports_run_one_way():
    assert {name: bad for name in SOURCES if (bad := forbidden_imports(name, SOURCES[name]))} == {}
    graph = {name: imports_of(name, source) & SOURCES.keys() for name, source in SOURCES.items()}
    TopologicalSorter(graph).prepare()  # raises on a cycle


@pytest.mark.parametrize(
    "planted",
    [
        "import simstudy.cli.main",
        "from simstudy import cli",
        "from ..cli.main import main",
        "def late():\n    from simstudy.cli import main",
    ],
)
def test_a_planted_import_is_noticed(planted):
    assert forbidden_imports("simstudy.dgp.model", planted) == {"cli"}


def test_every_library_that_we_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    needs = project["dependencies"] + project["optional-dependencies"]["dask"]
    declared = {re.split("[<>=]", each)[0] for each in needs}
    imported = {name.split(".")[0] for each in SOURCES.items() for name in imports_of(*each)}
    owners = packages_distributions()
    assert {
        owners[name][0].lower().replace("_", "-")
        for name in imported - sys.stdlib_module_names - {"simstudy"}
    } == declared


@pytest.mark.parametrize("name", simstudy.__all__)
def test_every_public_name_is_documented_with_an_example(name):
    found = getattr(simstudy, name)
    assert found.__name__ == name and ">>> " in found.__doc__
    assert "Parameters\n" in found.__doc__ or issubclass(found, Exception)
    assert f"`{name}" in (ROOT / "docs/reference/python.md").read_text(encoding="utf-8")
