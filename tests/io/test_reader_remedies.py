"""Every option that a message suggests is typed as it stands, and must then work."""

import ast
import io
import re
import shlex
import traceback
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray

from simstudy import InputError, read_panel
from simstudy.cli.verbs import read_command
from simstudy.io.options import ReadOptions
from simstudy.settings import keys_of
from tests.io.panels import ACROSS, BY_VARIABLE, CLEAN, LONG, VALUES, with_times, with_values
from tests.io.test_reader_formats import zipped
from tests.studies import ROOT

OPTION = rf"\b(?:{'|'.join(keys_of(ReadOptions))})(?:\.\w+)?="


def wide(*labels):
    values = np.random.default_rng(0).normal(size=(4, len(labels)))
    return pd.DataFrame(values, range(2001, 2005), labels).to_csv()


def saved(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


def two_sheets(file):
    with pd.ExcelWriter(file) as book:
        for name in ("old one", "new"):
            LONG.to_excel(book, sheet_name=name, index=False)


YEARS = [2001, 2002, 2003]
# The content, what the message must say, the shape once it is followed, and any options at first.
CASES = {
    "day first": (with_times(["01/02/2020", "01/03/2020", "01/04/2020"]), "Line 2", (3, 2, 2)),
    "doubled": (CLEAN + "2020-Q2,NA,gdp,1\n", "NA / gdp at 2020-Q2.*25, 26", (4, 3, 2)),
    "two kinds": (
        pd.concat([LONG.assign(unit="USD, 2015"), LONG.assign(unit="EUR")]).to_csv(index=False),
        "differ in 'unit'",
        (4, 3, 2),
        "row=country",
        "col=series",
    ),
    "frequencies": (CLEAN + "2020,NA,gdp,1\n", "mixed.*line 26", (4, 3, 2)),
    "numbered": (with_times([1, 2, 3, "2020-Q1"]), "mixed", (3, 2, 2)),
    "skipped": (with_times(["2020-01", "2020-02", "2020-04", "2020-05"]), "2020-03", None),
    "uneven": (with_times([1, 3, 5, 6, 8]), "between 5 and 6", (5, 2, 2)),
    "no period": (CLEAN.replace("\n", "\nAll years,NA,gdp,1\n", 1), "Line 2", (4, 3, 2)),
    "serial": (with_times([43831, 43832, 43833]), "serial", (3, 2, 2)),
    "words": (
        CLEAN.replace("-1606.25", '"secret, sorry"').replace("-1285.0", "n.d."),
        "Line 2: 'secret",
        (4, 3, 2),
    ),
    "thousands": (with_values(lambda x: f"{abs(int(x)) % 9 + 1},234"), "Line 2", (4, 3, 2)),
    "semicolons": (with_values(lambda x: "1.234", sep=";"), "Line 2", (4, 3, 2)),
    "wrong mark": (CLEAN, "Line 2", (4, 3, 2), "decimal=comma"),
    "brackets": (CLEAN.replace("-1606.25", "(1606.25)"), "negative", (4, 3, 2)),
    "marks": (with_values("${}*".format), "unit", (4, 3, 2)),
    "infinite": (CLEAN.replace("-1606.25", "-inf"), "Line 2", (4, 3, 2)),
    "sentinel": (CLEAN.replace("-1606.25", "-99999"), "-99999 stands", (4, 3, 2)),
    "encoding": (CLEAN.replace("Côte", "Ť").encode("cp1250"), "encoding", (4, 3, 2)),
    "two times": (
        LONG.assign(year=np.tile([2001, 2002, 2003, 2004], 6)).to_csv(index=False),
        "holds the time",
        None,
    ),
    "numbers as headings": (
        BY_VARIABLE.assign(a=1.5 * BY_VARIABLE["cpi"], b=-BY_VARIABLE["cpi"])
        .set_axis([1, 2, "x", 3], axis=1)
        .to_csv(),
        "among the periods",
        (4, 3, 4),
    ),
    "constants": (BY_VARIABLE.assign(cpi=1, gdp=2).to_csv(), "changes over time", (4, 3, 2)),
    "sparse": (
        "year,firm name,item,x\n"
        + "".join(
            f"{y},f{i},i{(i + j) % 6},{y / (i + j + 7)}\n"
            for y in YEARS
            for i in range(6)
            for j in (0, 1)
        ),
        "67% gaps",
        (3, 6, 6),
    ),
    "two splits": (
        wide(*(f"{a}_{b}.{c}" for a in "ab" for b in "xy" for c in "12")),
        "one way",
        None,
    ),
    "extra heading": (wide("a_x", "a_y", "b_x", "b_y", "RF"), "two keys", (4, 2, 2)),
    "tables": (
        "".join(f"\nIn {unit}\n{wide('a x', 'a y', 'b x', 'b y')}" for unit in ("USD", "EUR")),
        "several tables",
        None,
    ),
    "titles as a key": (
        "".join(f"{name}\n{ACROSS.xs(name, level=1).to_csv()}\n" for name in ("cpi", "gdp")),
        "Or set table=all",
        (4, 3, 2),
    ),
    "members": (zipped(**{"a b.csv": CLEAN, "c.csv": CLEAN}), "several members", (4, 3, 2)),
    "sheets": (saved(two_sheets), "several sheets", (4, 3, 2)),
    "arrays.npz": (saved(lambda file: np.savez(file, a=VALUES, b=VALUES)), "2 T×p×q", (4, 3, 2)),
    "axes": (
        bytes(
            xarray.DataArray(VALUES[:3], {"a": YEARS, "b": YEARS}, ["a", "b", "c"]).to_netcdf(
                engine="scipy"
            )
        ),
        "which of a, b",
        (3, 3, 2),
    ),
}


def outcome(name, words):
    """The panel if it is read with no complaint; otherwise the message, and where it came from."""
    Path(name).write_bytes(each.encode() if isinstance(each := CASES[name][0], str) else each)
    config = read_command(["fit", f"data={name}", *words]).config
    try:
        with warnings.catch_warnings(action="error"):
            return read_panel(name, **{key: getattr(config, key) for key in keys_of(ReadOptions)})
    except (InputError, UserWarning) as error:
        return error


def suggested(message):
    found = re.findall(rf"'{OPTION}[^']*'|{OPTION}[^\s]*[^\s.,;=]|split=\.", message)
    return [each for each in found if not re.search("=(NAME|VALUE)|COLUMN", each)]


@pytest.mark.parametrize("name", CASES)
def test_the_remedy_works_when_followed(cli, name):
    _, says, shape, *words = CASES[name]
    message = str(outcome(name, words))
    assert re.search(says, message, re.S), message
    remedies = [shlex.split(each) for each in suggested(message)]
    if name == "sparse":  # these go together
        remedies = [sum(remedies, [])]
    if name == "titles as a key":
        remedies = remedies[-1:]
    assert remedies, message
    for remedy in remedies:
        kept = [word for word in words if word.split("=")[0] != remedy[0].split("=")[0]]
        panel = outcome(name, [*kept, *remedy])
        assert not isinstance(panel, Exception), (remedy, panel)
        assert shape in (None, panel.shape) and np.isfinite(panel.values).any()


def test_every_message_that_gives_a_remedy_has_a_case(cli):
    reached = set()
    for name, (_, _, _, *words) in CASES.items():
        frames = traceback.extract_tb(outcome(name, words).__traceback__)
        reached |= {(Path(frame.filename).name, frame.name) for frame in frames}
    # These build a message for their callers, or a warning.
    reached |= {
        ("numbers.py", "_not_a_number"),
        ("assemble.py", "_doubled"),
        ("splits.py", "_option"),
    }
    reached |= {("sentinels.py", "with_sentinels_noted")}
    giving = {
        (path.name, function.name)
        for path in (ROOT / "simstudy" / "io").glob("*.py")
        for function in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(function, ast.FunctionDef)
        and re.search(r"(?<!def )remedy\(", ast.unparse(function))
    }
    assert len(giving) > 8 and giving - reached == set()


def test_fit_reads_as_read_panel_does(cli):
    frame = BY_VARIABLE.set_axis([1, 2], axis=1).assign(**{"3": -VALUES[:, :, 0].ravel()})
    Path("x.csv").write_text(frame.to_csv().replace("-1606.25", "-99999"))
    with pytest.warns(UserWarning, match="missing=-99999"):
        panel = read_panel("x.csv", time="date")
    out = cli("fit", "data=x.csv", "time=date", "bootstrap=0").out
    assert panel.describe() in out and all(note in out for note in panel.notes)
