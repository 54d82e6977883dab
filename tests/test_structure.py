import re
from graphlib import TopologicalSorter

import pytest

import simstudy
from simstudy.cli.compose import composed
from tests.studies import ROOT

BASE = {"errors", "checks", "files", "catalogue", "memory"}
MAY_IMPORT = {
    "dgp": set(),
    "estimators": set(),
    "trial": {"dgp", "estimators"},
    "metrics": {"trial"},
    "study": {"dgp", "estimators", "trial", "metrics"},
    "panel": {"estimators"},
    "report": {"study", "panel", "estimators"},
    "cli": {"dgp", "study", "panel", "report"},
}
IMPORTS = {
    ".".join(path.relative_to(ROOT / "simstudy").with_suffix("").parts): set(
        re.findall(r"from simstudy\.([\w.]+) import", path.read_text(encoding="utf-8"))
    )
    for path in (ROOT / "simstudy").rglob("[!_]*.py")
}


def test_imports_run_one_way():
    for module, imported in IMPORTS.items():
        layer = module.split(".")[0]
        assert {name.split(".")[0] for name in imported} <= BASE | {layer} | MAY_IMPORT.get(
            layer, set()
        ), module
    TopologicalSorter(IMPORTS).prepare()  # raises on a cycle


@pytest.mark.parametrize("name", simstudy.__all__)
def test_every_public_name_exists_and_is_documented(name):
    assert getattr(simstudy, name).__name__ == name
    assert f"`{name}" in (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("config", "page"), [("compare", "config.md"), ("replay", "config.md"), ("fit", "fit.md")]
)
def test_every_key_is_documented(config, page):
    keys = composed(config)
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [
        key
        for key in [*keys, *keys.get("scenario", ())]
        if not re.search(rf"`(scenario\.)?{key}\b", text)
    ] == []
