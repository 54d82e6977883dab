"""Every option that a message suggests is typed as it stands, and must give the right panel."""

import ast
import re
import shlex
import traceback
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import xarray

from simstudy import InputError, Panel, read_panel
from simstudy.cli.verbs import read_command
from simstudy.io import options
from simstudy.io.options import ReadOptions
from simstudy.settings import keys_of
from tests.io.panels import (
    ACROSS,
    BY_VARIABLE,
    CLEAN,
    CLEAN_PANEL,
    COLUMNS,
    LONG,
    PERIODS,
    ROWS,
    VALUES,
    assert_panel,
    clean_except,
    saved,
    timed_panel,
    with_times,
    with_values,
    zipped,
)
from tests.studies import ROOT

NAN = np.nan
YEARS = ("2001", "2002", "2003", "2004")
NEGATED = LONG.assign(value=-LONG["value"])


class Case(NamedTuple):
    content: str | bytes
    says: str  # a pattern that the message must match
    panels: dict[str, Panel]  # each remedy as the message spells it, and the panel it must give
    typed_first: tuple[str, ...] = ()


def clean_with(values):
    return Panel(np.broadcast_to(values, VALUES.shape), PERIODS, ROWS, COLUMNS)


def wide(labels, first=0.5):
    """Four years, in which the k-th label has first + k, first + k + 10, and so on."""
    values = first + 10 * np.arange(4)[:, None] + np.arange(len(labels))
    return pd.DataFrame(values, YEARS, labels).to_csv()


def wide_panel(rows, columns, first_year):
    """What a file from `wide` should give, from the matrix of its first year."""
    return Panel([np.add(first_year, 10 * t) for t in range(4)], YEARS, rows, columns)


def two_sheets(file):
    with pd.ExcelWriter(file) as book:
        NEGATED.to_excel(book, sheet_name="old one", index=False)
        LONG.to_excel(book, sheet_name="new", index=False)


def both_signs(*rows):
    """The clean panel as one row and its negative as another, as joining the two gives them."""
    columns = [f"{row} | {column}" for row in ROWS for column in COLUMNS]
    values = VALUES.reshape(4, 1, 6) * np.array([[1], [-1]])
    return Panel(values, PERIODS, rows, columns)


NUMBERED = LONG.assign(id=[f"v{number}" for number in range(6)] * 4)
DOUBLED_LABEL = LONG.assign(
    series="other", id=[f"w{number}" for number in range(6)] * 4, value=LONG["value"] + 1
)
TIME_LAST = np.arange(40.0).reshape(2, 2, 10)


def sparse_case():
    """Each of six firms has two of six items."""
    text, values = "year,firm name,item,x\n", np.full((4, 6, 6), NAN)
    for t, year in enumerate(YEARS):
        for firm in range(6):
            for item in (firm, (firm + 1) % 6):
                values[t, firm, item] = 100 * t + 10 * firm + item + 0.5
                text += f"{year},f{firm},i{item},{values[t, firm, item]}\n"
    panel = Panel(values, YEARS, [f"f{i}" for i in range(6)], [f"i{j}" for j in range(6)])
    return Case(text, "67% gaps", {"'row=firm name' col=item": panel})


def two_times_case():
    """Quarters and years that have nothing to do with each other."""
    text, values = "date,year,country,value\n", np.arange(32).reshape(4, 4, 2) + 0.5
    for (t, i, j), value in np.ndenumerate(values):
        text += f"{PERIODS[t]},{YEARS[i]},{'ab'[j]},{value}\n"
    panel = Panel(values, PERIODS, YEARS, ("a", "b"))
    return Case(text, "holds the time", {"time=date": panel})


CASES = {
    "day first": Case(
        with_times(["01/02/2020", "01/03/2020", "01/04/2020"]),
        "Line 2",
        {
            "day_first=true": timed_panel(["2020-02", "2020-03", "2020-04"], [0.5, 1.5, 2.5]),
            "day_first=false": timed_panel(
                ["2020-01-02", "2020-01-03", "2020-01-04"], [0.5, 1.5, 2.5]
            ),
        },
    ),
    "doubled": Case(
        CLEAN + "2020-Q2,NA,gdp,1\n",
        "NA / gdp at 2020-Q2.*25, 26",
        {"duplicates=first": CLEAN_PANEL},
    ),
    "two kinds": Case(
        pd.concat([LONG.assign(unit="USD, 2015"), NEGATED.assign(unit="EUR")]).to_csv(index=False),
        "differ in 'unit'",
        {"""'where.unit="USD, 2015"'""": CLEAN_PANEL, "duplicates=first": CLEAN_PANEL},
        ("row=country", "col=series"),
    ),
    "frequencies": Case(
        CLEAN + "2020,NA,gdp,1\n", "mixed.*line 26", {"frequency=quarterly": CLEAN_PANEL}
    ),
    "numbered": Case(
        with_times([1, 2, 3, "2020-Q1"]),
        "mixed",
        {"frequency=numbered": timed_panel(["1", "2", "3"], [0.5, 1.5, 2.5])},
    ),
    "skipped": Case(
        with_times(["2020-01", "2020-02", "2020-04", "2020-05"]),
        "2020-03",
        {
            "skipped=gap": timed_panel(
                ["2020-01", "2020-02", "2020-03", "2020-04", "2020-05"], [0.5, 1.5, NAN, 2.5, 3.5]
            ),
            "skipped=ignore": timed_panel(
                ["2020-01", "2020-02", "2020-04", "2020-05"], [0.5, 1.5, 2.5, 3.5]
            ),
        },
    ),
    "uneven": Case(
        with_times([1, 3, 5, 6, 8]),
        "between 5 and 6",
        {"skipped=ignore": timed_panel(["1", "3", "5", "6", "8"], [0.5, 1.5, 2.5, 3.5, 4.5])},
    ),
    "no period": Case(
        CLEAN.replace("\n", "\nAll years,NA,gdp,1\n", 1),
        "Line 2",
        {"'exclude.date=All years'": CLEAN_PANEL},
    ),
    "serial": Case(
        with_times([43831, 43832, 43833]),
        "serial",
        {
            "serial_dates=true": timed_panel(
                ["2020-01-01", "2020-01-02", "2020-01-03"], [0.5, 1.5, 2.5]
            )
        },
    ),
    "words": Case(
        CLEAN.replace("-1606.25", '"secret, sorry"').replace("-1285.0", "n.d."),
        "Line 2: 'secret",
        {"""'missing="secret, sorry",n.d.'""": clean_except({(0, 0, 0): NAN, (0, 0, 1): NAN})},
    ),
    "thousands": Case(
        with_values(lambda x: "-1,234" if x < 0 else "5,678"),
        "Line 2",
        {
            "decimal=point": clean_with(np.where(VALUES < 0, -1234, 5678)),
            "decimal=comma": clean_with(np.where(VALUES < 0, -1.234, 5.678)),
        },
    ),
    "semicolons": Case(
        with_values(lambda x: "1.234", sep=";"),
        "Line 2",
        {"decimal=point": clean_with(1.234), "decimal=comma": clean_with(1234)},
    ),
    "wrong mark": Case(CLEAN, "Line 2", {"decimal=point": CLEAN_PANEL}, ("decimal=comma",)),
    "brackets": Case(
        CLEAN.replace("-1606.25", "(1606.25)"),
        "negative",
        {"brackets=negative": CLEAN_PANEL, "brackets=ignore": clean_except({(0, 0, 0): 1606.25})},
    ),
    "marks": Case(with_values("${}*".format), "unit", {"'flags=$,*'": CLEAN_PANEL}),
    "infinite": Case(
        CLEAN.replace("-1606.25", "-inf"),
        "Line 2",
        {"missing=-inf": clean_except({(0, 0, 0): NAN})},
    ),
    "sentinel": Case(
        CLEAN.replace("-1606.25", "-99999"),
        "-99999 stands",
        {"missing=-99999": clean_except({(0, 0, 0): NAN})},
    ),
    "encoding": Case(
        CLEAN.replace("Côte", "CŤ").encode("cp1250"),
        "encoding",
        {"encoding=cp1250": Panel(VALUES, PERIODS, ("007", "CŤ d'Ivoire", "NA"), COLUMNS)},
    ),
    "two times": two_times_case(),
    "numbers as headings": Case(
        BY_VARIABLE.assign(a=1.5 * BY_VARIABLE["cpi"], b=-BY_VARIABLE["cpi"])
        .set_axis([1, 2, "x", 3], axis=1)
        .to_csv(),
        "among the periods",
        {
            "time=date": Panel(
                np.dstack([VALUES, -VALUES[:, :, 0], 1.5 * VALUES[:, :, 0]]),
                PERIODS,
                ROWS,
                ("1", "2", "3", "x"),
            )
        },
    ),
    "constants": Case(
        BY_VARIABLE.assign(cpi=1, gdp=2).to_csv(),
        "changes over time",
        {"value=cpi,gdp": clean_with([1, 2])},
    ),
    "sparse": sparse_case(),
    "two splits": Case(
        wide(["a_x.1", "a_x.2", "a_y.1", "a_y.2", "b_x.1", "b_x.2", "b_y.1", "b_y.2"]),
        "one way",
        {
            "split=_": wide_panel(
                "ab", ["x.1", "x.2", "y.1", "y.2"], [[0.5, 1.5, 2.5, 3.5], [4.5, 5.5, 6.5, 7.5]]
            ),
            "split=.": wide_panel(
                ["a_x", "a_y", "b_x", "b_y"], "12", [[0.5, 1.5], [2.5, 3.5], [4.5, 5.5], [6.5, 7.5]]
            ),
        },
    ),
    "extra heading": Case(
        wide(["a_x", "a_y", "RF", "b_x", "b_y"]),
        "two keys",
        {"split=_": wide_panel("ab", "xy", [[0.5, 1.5], [3.5, 4.5]])},
    ),
    "tables": Case(
        f"\nIn USD\n{wide(['a x', 'a y', 'b x', 'b y'])}"
        f"\nIn EUR\n{wide(['a x', 'a y', 'b x', 'b y'], first=4.5)}",
        "several tables",
        {
            "'table=In USD'": wide_panel("ab", "xy", [[0.5, 1.5], [2.5, 3.5]]),
            "table=all": wide_panel(
                ["In EUR", "In USD"],
                ["a x", "a y", "b x", "b y"],
                [[4.5, 5.5, 6.5, 7.5], [0.5, 1.5, 2.5, 3.5]],
            ),
        },
    ),
    "members": Case(
        zipped(**{"a b.csv": CLEAN, "c.csv": NEGATED.to_csv(index=False)}),
        "several members",
        {"'member=a b.csv'": CLEAN_PANEL, "member=all": both_signs("a b", "c")},
    ),
    "sheets": Case(
        saved(two_sheets),
        "several sheets",
        {"'sheet=old one'": clean_with(-VALUES), "sheet=all": both_signs("new", "old one")},
    ),
    "arrays.npz": Case(
        saved(lambda file: np.savez(file, a=VALUES, b=-VALUES)),
        "2 T×p×q",
        {"value=a": Panel(VALUES, "0123", (0, 1, 2), (0, 1))},
    ),
    "time last.npy": Case(
        saved(lambda file: np.save(file, TIME_LAST)),
        "axis1, of length 2, was taken",
        {"time=axis3": Panel(TIME_LAST.transpose(2, 0, 1), "0123456789", (0, 1), (0, 1))},
    ),
    "a label for two series": Case(
        pd.concat([NUMBERED, DOUBLED_LABEL]).to_csv(index=False),
        "'other' stands for more than one series",
        {"row=country col=series exclude.series=other": CLEAN_PANEL},
    ),
    "quarters as a key": Case(
        pd.concat([LONG.assign(date=2001), NEGATED.assign(date=2002)])
        .assign(Quartal=np.tile(np.repeat([1, 2, 3, 4], 6), 2))
        .rename(columns={"date": "Jahr"})
        .to_csv(index=False),
        "'Quartal' was taken for a key",
        {
            "time=Jahr,Quartal": Panel(
                np.concatenate([VALUES, -VALUES]),
                [f"{year}-Q{quarter}" for year in (2001, 2002) for quarter in range(1, 5)],
                ROWS,
                COLUMNS,
            )
        },
    ),
    "a flag that may be a unit": Case(
        CLEAN.replace("-1606.25", "-1606.25 s"), "If that is a unit", {"flags=s": CLEAN_PANEL}
    ),
    "axes": Case(
        bytes(
            xarray.DataArray(
                VALUES, {"a": [2001, 2002, 2003, 2004], "b": [1991, 1992, 1993]}, ["a", "b", "c"]
            ).to_netcdf(engine="scipy")
        ),
        "which of a, b",
        {"time=a": Panel(VALUES, YEARS, (1991, 1992, 1993), (0, 1))},
    ),
}


def read_as_typed(path, content, words):
    """Read a file with options as the command line takes them. A warning is raised."""
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    config = read_command(["fit", f"data={path}", *words]).config
    with warnings.catch_warnings(action="error"):
        return read_panel(path, **{key: getattr(config, key) for key in keys_of(ReadOptions)})


def complaint_about(path, case):
    with pytest.raises((InputError, UserWarning)) as raised:
        read_as_typed(path, case.content, case.typed_first)
    return str(raised.value)


def options_suggested_in(message):
    """Those that can be typed as they stand, and so have no NAME or COLUMN to fill in."""
    key = rf"\b(?:{'|'.join(keys_of(ReadOptions))})(?:\.\w+)?="
    suggested = re.findall(rf"'{key}[^']*'|{key}[^\s]*[^\s.,;=]|split=\.", message)
    return [option for option in suggested if not re.search("=NAME|COLUMN", option)]


@pytest.mark.parametrize("name", CASES)
def test_each_remedy_gives_the_panel_that_the_file_holds(tmp_path, name):
    case = CASES[name]
    message = complaint_about(tmp_path / name, case)
    assert re.search(case.says, message, re.S), message
    assert " ".join(options_suggested_in(message)) == " ".join(case.panels)
    for remedy, expected in case.panels.items():
        key = remedy.partition("=")[0]
        still_typed = [word for word in case.typed_first if not word.startswith(f"{key}=")]
        panel = read_as_typed(tmp_path / name, case.content, still_typed + shlex.split(remedy))
        assert_panel(panel, expected)


def test_every_call_of_remedy_is_reached_by_a_case(tmp_path, monkeypatch):
    reached = set()

    def note_the_caller(word):
        caller, _remedy, _this_function = traceback.extract_stack(limit=3)
        reached.add((Path(caller.filename).resolve(), caller.lineno))
        return word

    monkeypatch.setattr(options, "quote_for_shell", note_the_caller)
    for name, case in CASES.items():
        complaint_about(tmp_path / name, case)
    with pytest.raises(InputError, match="is a folder"):  # test_sources.py follows this remedy
        read_panel(tmp_path)
    calls = set()
    for path in (ROOT / "simstudy" / "io").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and ast.unparse(node.func) == "remedy":
                calls.add((path.resolve(), node.lineno))
    assert calls and calls == reached


def test_tables_that_are_alike_are_offered_together_with_their_titles_as_a_key(read):
    text = "".join(f"{name}\n{ACROSS.xs(name, level=1).to_csv()}\n" for name in COLUMNS)
    with pytest.raises(InputError, match="Or set table=all"):
        read(text)
    assert_panel(read(text, table="all"), CLEAN_PANEL)


def test_fit_reads_as_read_panel_does(cli):
    frame = BY_VARIABLE.set_axis([1, 2], axis=1).assign(**{"3": -VALUES[:, :, 0].ravel()})
    Path("x.csv").write_text(frame.to_csv().replace("-1606.25", "-99999"))
    with pytest.warns(UserWarning, match="missing=-99999"):
        panel = read_panel("x.csv", time="date")
    out = cli("fit", "data=x.csv", "time=date", "bootstrap=0").out
    assert panel.describe() in out and all(note in out for note in panel.notes)
