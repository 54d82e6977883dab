"""Small files of our own, with the quirks of real ones."""

import io
import tracemalloc
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simstudy import InputError, read_panel
from tests.io.panels import (
    ACROSS,
    BY_VARIABLE,
    CLEAN,
    DOWN,
    LONG,
    PERIODS,
    VALUES,
    assert_clean,
    with_values,
)


@pytest.mark.parametrize(
    "frame", [LONG, ACROSS, DOWN, BY_VARIABLE], ids=["long", "across", "down", "by variable"]
)
@pytest.mark.parametrize("kind", ["csv", "tsv", "european", "xlsx", "parquet", "frame"])
def test_every_layout_in_every_format(read, frame, kind):
    content = io.BytesIO()
    if kind == "frame":
        return assert_clean(read_panel(frame))
    if kind in ("xlsx", "parquet"):
        getattr(frame, "to_excel" if kind == "xlsx" else "to_parquet")(content)
    else:
        frame.to_csv(
            content,
            sep={"csv": ",", "tsv": "\t", "european": ";"}[kind],
            decimal="," if kind == "european" else ".",
        )
    return assert_clean(read(content.getvalue(), f"panel.{kind}"))


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "code page": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "thousands": with_values("{:,.2f}".format),
    "european thousands": with_values(
        lambda x: f"{x:,.2f}".translate(str.maketrans(",.", ".,")), sep=";"
    ),
    "spaced thousands": with_values(lambda x: f"{x:,.2f}".replace(",", "\u202f").replace("-", "−")),
    "titles and blanks": "Prices, and output\n\nUpdated,2021-01-01\n,,,\n"
    + CLEAN.replace("\n", "\n\n")
    + "Source: us, 2021\n",
    "header case": CLEAN.replace("date,country,series,value", " DATE ,Country , Series,VALUE"),
    "unknown names": CLEAN.replace("date,country,series,value", "quand,pays,série,montant"),
    "shuffled": LONG.sample(frac=1, random_state=0).to_csv(index=False),
    "trailing comma": CLEAN.replace("\n", ",\n"),
    "header repeated": LONG[:9].to_csv(index=False) + LONG[9:].to_csv(index=False),
    "codes and flags": LONG.assign(
        code=LONG["country"].str[:2], unit="USD", flag=["E"] + [""] * 23, id=range(24)
    ).to_csv(index=False),
    "year and quarter": LONG.assign(year=LONG["date"].str[:4], quarter=LONG["date"].str[-1])
    .drop(columns="date")
    .to_csv(index=False),
    "newest first with a total": ACROSS.iloc[:, ::-1].assign(Total=ACROSS.sum(axis=1)).to_csv(),
    "titled two-level": "A title\n\n" + DOWN.to_csv(),
}


@pytest.mark.parametrize("quirk", SAVED)
def test_a_file_as_people_save_it(read, quirk):
    assert_clean(read(SAVED[quirk]))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (LONG.query("series == 'gdp'").to_csv(index=False), r"only one variable \(country\)"),
        (
            '"Data Source","Us",\n\n"Name","Code","Indicator","1990","1991","1992",\n'
            '"A","a","GDP","1","","3",\n"B","b","GDP","4","5","6",\n',
            "3 periods of 2 series.*one indicator makes no matrix",
        ),
        (
            "Time;A;B\r\njanv-90;8,1;9\r\nFeb-1990;8,6;\r\nmars-90;8;1,5\r\n",
            "one indicator makes no matrix",
        ),
        (CLEAN.replace("-1606.25", "-1,606.25"), "Line 2 has '606.25' in a column with no heading"),
        (CLEAN.replace("-1606.25", '"-1606,25"'), "Line 2: '-1606,25' is not a number"),
        (CLEAN.replace(",NA,gdp", ",,gdp", 1), "Line 7 has no label"),
        (CLEAN.replace(",NA,gdp", ',"NA,gdp', 1), "Line 7.*quote"),
        (CLEAN.replace("2019-Q4", "2019-Q5", 1), "Line 8: '2019-Q5' is not a period"),
        (CLEAN.split("\n", 1)[1], "Add a header"),
        ("", "no table"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"PAR1 broken", "not a readable Parquet"),
    ],
)
def test_an_unfit_file_names_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_packed_keys_flags_and_colons(read):
    lines = [
        f"PC,{age},{sex},{geo}\t1.5 b\t: \t3 "
        for age in ("Y15", "Y25")
        for sex in "FM"
        for geo in ("AT", "BE", "CZ")
    ]
    panel = read(
        "\n".join(["unit,age,sex,geo\\time\t2021Q1 \t2020Q4 \t2020Q3 ", *lines]), "data.tsv"
    )
    assert panel.rows == ("AT", "BE", "CZ") and panel.columns[:2] == ("Y15 | F", "Y15 | M")
    np.testing.assert_array_equal(panel.values[:, 2, 3], [3, np.nan, 1.5])
    assert "flags after 12 values" in panel.notes[0]


def test_filters_and_named_roles(read):
    panel = read(
        CLEAN, row="series", col="COUNTRY", exclude={"country": "NA"}, start="2019-Q4", end="2020"
    )
    assert np.array_equal(panel.values, VALUES[1:, :2].transpose(0, 2, 1))
    assert read(DOWN.to_csv(), where={"row": ["007", "NA"]}).rows == ("007", "NA")
    with pytest.raises(InputError, match="Did you mean 'gdp'"):
        read(CLEAN, where={"series": "GDP"})


def test_a_workbook_with_a_gap_a_formula_like_label_and_two_sheets(read):
    content = io.BytesIO()
    with pd.ExcelWriter(content) as book:
        for sheet in ("old", "new"):
            LONG.replace({"NA": "=1+1", 0: np.nan}).to_excel(book, sheet_name=sheet, index=False)
    with pytest.raises(InputError, match="sheet=NAME"):
        read(content.getvalue(), "book.xlsx")
    panel = read(content.getvalue(), "book.xlsx", sheet="new")
    assert "=1+1" in panel.rows and np.isnan(panel.values).sum() == 1


def test_labels_of_a_dataframe_keep_their_type():
    panel = read_panel(
        LONG.assign(
            country=np.tile(np.repeat([10, 9, 2], 2), 4),
            date=pd.PeriodIndex(LONG["date"], freq="Q"),
        )
    )
    assert panel.rows == (2, 9, 10) and panel.periods == PERIODS
    assert np.array_equal(read_panel(panel.to_frame()).values, VALUES[:, ::-1])


def test_arrays_are_read_and_never_unpickled(tmp_path):
    np.save(tmp_path / "x.npy", VALUES)
    np.savez_compressed(tmp_path / "x.npz", X=VALUES, other=np.arange(3))
    for name in ("x.npy", "x.npz"):
        assert np.array_equal(read_panel(tmp_path / name).values, VALUES)
    np.save(tmp_path / "objects.npy", VALUES.astype(object))
    with pytest.raises(InputError, match="pickled objects are never loaded"):
        read_panel(tmp_path / "objects.npy")


def huge_archive():
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive, archive.open("X.npy", "w") as file:
        np.lib.format.write_array_header_1_0(
            file, {"shape": (10**5, 1000, 1000), "descr": "<f8", "fortran_order": False}
        )
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "sparse.csv",
            "time,row,col,value\n" + "".join(f"{i},r{i},c{i},1.5\n" for i in range(1500)),
        ),
        ("x.npz", huge_archive()),
    ],
    ids=["keys", "header"],
)
def test_a_small_file_that_implies_a_huge_array_is_refused_first(read, name, content):
    tracemalloc.start()
    with pytest.raises(InputError, match="past the limit"):
        read(content, name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


@pytest.mark.filterwarnings("ignore:.*series have no value")
@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    st.sampled_from([CLEAN, ACROSS.to_csv(), DOWN.to_csv()]),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 40), st.text(',;\n"9-Q a', max_size=3)),
        max_size=3,
    ),
)
def test_a_mangled_file_is_read_or_refused_but_never_crashes(tmp_path_factory, text, edits):
    for share, length, insert in edits:
        place = int(share * len(text))
        text = text[:place] + insert + text[place + length :]
    path = tmp_path_factory.getbasetemp() / "mangled.csv"
    path.write_text(text, encoding="utf-8")
    try:
        panel = read_panel(path)
    except InputError as error:
        assert str(error).endswith((".", "?")) and error.__cause__ is None  # so it was foreseen
    else:
        assert panel.shape == (len(panel.periods), len(panel.rows), len(panel.columns))


@pytest.mark.parametrize("value", [99, 999, -9.5])
def test_an_ordinary_value_is_no_sentinel(value):
    X = np.random.default_rng(0).normal(value, 50, size=(30, 2, 2)).round()
    X[:3] = value
    assert read_panel(X).notes == ()


@pytest.mark.parametrize("unit", ["bn", "m", "pc", "usd", "bp", "%"])
def test_a_unit_is_never_dropped_unasked(read, unit):
    with pytest.raises(InputError, match=f"flags={unit}"):
        read(CLEAN.replace("-1606.25", f"-1.6 {unit}"))


def test_two_totals_of_one_name_after_the_periods_are_left_out(read):
    lines = [f"{a},{b},1,2,{k},9,9" for k, (a, b) in enumerate(["ax", "ay", "bx", "by"])]
    panel = read("\n".join(["unit,item,2001,2002,2003,Total,Total", *lines]))
    assert panel.values.reshape(3, 4).tolist() == [[1] * 4, [2] * 4, [0, 1, 2, 3]]


def test_a_bound_that_is_no_duration_is_named():
    index = pd.to_timedelta(range(4), unit="h")
    columns = pd.MultiIndex.from_product([["a", "b"], ["x", "y"]])
    frame = pd.DataFrame(np.arange(16.0).reshape(4, 4), index, columns)
    assert read_panel(frame, start="2h").values[:, 0, 0].tolist() == [8, 12]
    with pytest.raises(InputError, match="start=soon is not a period"):
        read_panel(frame, start="soon")
