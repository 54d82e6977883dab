"""Roles come from a table's structure, whatever its headings say."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simstudy import InputError, read_panel
from tests.io.panels import ACROSS, CLEAN, LONG, VALUES, assert_clean

# Each gives a column for lines with periods t and countries c, and the reason to leave it out.
NUISANCES = {
    "empty": (lambda t, c, rng: "", "empty"),
    "constant": (lambda t, c, rng: 2, "the same on every line"),
    "serial": (lambda t, c, rng: np.arange(len(t)) + 1, "a line number"),
    "region": (lambda t, c, rng: np.where(c < 2, "north", "south"), "describes a series"),
    "area": (lambda t, c, rng: 100.5 + c, "describes a series"),
    "regime": (lambda t, c, rng: np.where(t > c + 2, "float", "peg"), "not needed"),
    "quality": (lambda t, c, rng: rng.choice(["A", "E", ""], len(t)), "not needed"),
    "decade": (lambda t, c, rng: np.where(t > 4, "late", "early"), "follows from the time"),
}
HEADINGS = ["status", "note", "value", "flag", "day", "comment", "index", "t", "observation", "x"]


@settings(max_examples=120, derandomize=True, deadline=None)
@given(
    st.integers(0, 1000),
    st.sets(st.sampled_from(sorted(NUISANCES))),
    st.permutations(HEADINGS),
    st.booleans(),
    st.booleans(),
)
def test_the_panel_is_found_among_any_nuisance_columns(seed, extras, headings, is_long, is_ragged):
    rng = np.random.default_rng(seed)
    X = np.dstack(
        [rng.normal(size=(12, 5)), rng.integers(0, 3, (12, 5)), rng.integers(9, 900, (12, 5))]
    )
    t, c = np.divmod(np.arange(60), 5)
    key, second, *variables = headings[:5]
    frame = pd.DataFrame({"Jahr": 2000 + t, key: [f"c{each}" for each in c]})
    frame[variables] = X[t, c]
    if is_ragged:
        X[:3, 4], frame = np.nan, frame[(t > 2) | (c < 4)]
    if is_long:
        frame = frame.melt(["Jahr", key], var_name=second, value_name="Betrag")
    t, c = frame["Jahr"].to_numpy() - 2000, frame[key].str[1].astype(int).to_numpy()
    for name in sorted(extras):
        frame[name] = NUISANCES[name][0](t, c, rng)
    panel = read_panel(frame.iloc[rng.permutation(len(frame))])
    assert panel.rows == tuple(f"c{each}" for each in range(5))
    np.testing.assert_array_equal(panel.values, X[:, :, np.argsort(variables)])
    for name in extras:
        assert any(repr(name) in note and NUISANCES[name][1] in note for note in panel.notes)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN + "Total,,,9\n",
        CLEAN + "\nFlags:\ne,estimated\np,provisional\n",
        ACROSS.to_csv() + "Total,,1,2,3,4\n",
        ACROSS.to_csv() + "Special value,\n:,not available\n",
        ACROSS.reset_index().rename_axis("No").to_csv(),
        LONG.assign(id=LONG["country"] + LONG["series"])[["id", *LONG]].to_csv(index=False),
        LONG.assign(Date=LONG["date"].str.replace("-", ""), stderr=np.arange(24) / 7).to_csv(),
    ],
    ids=["total", "legend", "total across", "legend across", "numbered", "series id", "twin time"],
)
def test_lines_and_columns_around_the_panel_are_left_out_and_named(read, content):
    panel = read(content)
    assert_clean(panel)
    assert any(note.startswith(("Skipped", "Left out")) for note in panel.notes)


def test_a_last_series_with_no_values_is_no_footer(read):
    panel = read(ACROSS.to_csv() + "Zembla,cpi,,,,\nZembla,gdp,..,..,..,..\n")
    assert panel.rows[-1] == "Zembla" and np.isnan(panel.values[:, -1]).all()


def test_a_count_within_each_series_is_no_variable(read):
    frame = LONG.pivot(index=["country", "date"], columns="series", values="value")
    assert_clean(read(frame.assign(No=[1, 2, 3, 4] * 3).to_csv()))


@pytest.mark.parametrize("separator", [" ", "_", ".", " | "])
def test_two_keys_in_one_heading(read, separator):
    labels = [
        f"{row}{separator}{column}" for row in ("gold", "oil", "tin") for column in ("hi", "lo")
    ]
    frame = pd.DataFrame(VALUES.reshape(4, 6), range(2001, 2005), labels)
    for panel in (read(frame.to_csv()), read_panel(frame)):
        assert (panel.rows, panel.columns) == (("gold", "oil", "tin"), ("hi", "lo"))
        assert np.array_equal(panel.values, VALUES)


def test_sorted_portfolios_in_titled_tables(read):
    labels = [f"ME{i} BM{j}" for i in range(1, 6) for j in range(1, 6)]
    labels[0], labels[4], labels[20], labels[24] = (
        "SMALL LoBM",
        "SMALL HiBM",
        "BIG LoBM",
        "BIG HiBM",
    )
    X = np.random.default_rng(0).normal(size=(2, 6, 25)).round(2)
    X[1, :2, 24] = -99.99
    text = "Made up, for a test.\nGaps are -99.99 or -999.\n" + "".join(
        f"\n\n  {title}\n" + pd.DataFrame(each, range(200101, 200107), labels).to_csv()
        for title, each in zip(("By value", "Equally"), X, strict=True)
    )
    with pytest.warns(UserWarning, match="missing=-99.99"):
        panel = read(text + "\nCopyright nobody\n", table=2)
    assert panel.columns == ("BM1", "BM2", "BM3", "BM4", "BM5") and panel.periods[0] == "2001-01"
    assert np.array_equal(panel.values.reshape(6, 25), X[1])


@pytest.mark.parametrize("value", [99, 999, -9.5])
def test_an_ordinary_value_is_no_sentinel(value):
    X = np.random.default_rng(0).normal(value, 50, size=(30, 2, 2)).round()
    X[:3] = value
    assert read_panel(X).notes == ()


@pytest.mark.parametrize("unit", ["bn", "m", "pc", "usd", "bp", "%"])
def test_a_unit_is_never_dropped_unasked(read, unit):
    with pytest.raises(InputError, match=f"flags={unit}"):
        read(CLEAN.replace("-1606.25", f"-1.6 {unit}"))
