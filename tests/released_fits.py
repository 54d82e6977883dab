"""Writes a release's objects, with what each of them showed, to released_runs/VERSION_fits.pickle.

Run this file with the release on PYTHONPATH, and with the lowest library versions that
pyproject.toml allows: later versions of pandas read the pickles of earlier ones, but not the
reverse.
"""

import pickle
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd

import simstudy

FOLDER = Path(__file__).with_name("released_runs")
PANEL_ATTRIBUTES = ["values", "periods", "rows", "columns", "notes", "shape"]
FIT_ATTRIBUTES = [
    "row_clusters",
    "column_clusters",
    "memberships",
    "row_loadings",
    "column_loadings",
    "factors",
    "validation",
    "warnings",
]


def shown_by(thing, version):
    """Returns everything that the manual of this version says can be read from an object."""
    if isinstance(thing, simstudy.Design | simstudy.Draw):
        return {field.name: getattr(thing, field.name) for field in fields(thing)}
    if isinstance(thing, simstudy.Panel):
        shown = {name: getattr(thing, name) for name in PANEL_ATTRIBUTES}
        return shown | {"to_frame": thing.to_frame()}
    shown = {name: getattr(thing, name) for name in FIT_ATTRIBUTES}
    shown["summary"] = thing.summary()
    shown["model"] = thing.model.reconstruct(thing.panel.values[:2])
    if version != "0.1.0":
        for side in ("row", "column"):
            shown[f"{side} correlation"] = thing.remaining_correlation(side)
        for side, agreement in thing.agreement.items():
            shown[f"{side} ari"] = agreement.ari
            shown[f"{side} crosstab"] = agreement.crosstab
    return shown


def as_plain(value):
    """Returns a table as its labels and its columns, and anything else as it is."""
    if isinstance(value, pd.Series):
        value = value.to_frame()
    if isinstance(value, pd.DataFrame):
        columns = [np.array(value[name].tolist()) for name in value]
        return [repr(value.index.tolist()), repr(value.columns.tolist()), *columns]
    return [value]


def objects_of_this_release():
    design = simstudy.Design(T=24, m=2, n=2, p1=3, q1=2, k0=1, r0=1, k_i=1, r_j=1)
    draw = simstudy.generate(design, 0)
    periods = tuple(str(year) for year in range(2001, 2025))
    panel = simstudy.Panel(draw.X, periods, tuple("abcdef"), tuple("WXYZ"), ("Simulated.",))
    objects = {"design": design, "draw": draw, "panel": panel}

    methods = ["refined", "paper"]
    checks = {"bootstrap": 4, "validate": 2}
    if simstudy.__version__ != "0.1.0":
        methods.append("adaptive")
        checks["groups"] = dict(zip("abcde", draw.row_labels, strict=False))
    numbers = {"n_global": (1, 1), "n_local": (2, 2), "n_clusters": (2, 2)}
    for method in methods:
        objects[method] = simstudy.bicluster(panel, method=method, bootstrap=0, **numbers)
        objects[f"{method}, checked"] = simstudy.bicluster(
            panel, method=method, **numbers, **checks
        )
    return objects


if __name__ == "__main__":
    records = {}
    for name, thing in objects_of_this_release().items():
        shown = shown_by(thing, simstudy.__version__)
        records[name] = thing, {key: as_plain(value) for key, value in shown.items()}
    (FOLDER / f"{simstudy.__version__}_fits.pickle").write_bytes(pickle.dumps(records))
