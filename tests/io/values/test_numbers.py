"""Each way of writing a value gives that number, or an error that names the line."""

import numpy as np
import pandas as pd
import pytest

from simstudy import InputError, read_panel
from simstudy.io.options import ReadOptions
from simstudy.io.values.numbers import is_gap, numeric_share

NAN = np.nan
ROLES = {"time": "year", "row": "row", "col": "col", "value": "value"}


@pytest.fixture
def numbers_from(read):
    """Read up to eight texts as the values of a long file, from line 2 on. Gaps fill the rest."""

    def read_texts(texts, separator=",", **options):
        lines = [["year", "row", "col", "value"]]
        for position in range(8):
            t, i, j = np.unravel_index(position, (2, 2, 2))
            text = texts[position] if position < len(texts) else ""
            lines.append([str(2001 + t), "ab"[i], "xy"[j], f'"{text}"'])
        panel = read("\n".join(separator.join(line) for line in lines), **ROLES, **options)
        return panel.values.ravel()[: len(texts)], panel.notes

    return read_texts


SPELLINGS = {
    "plain": ({"1.5": 1.5, "-2": -2, "+3": 3, ".25": 0.25, "1e3": 1000, "2.5E-1": 0.25}, {}),
    "commas between thousands": ({"1,234.5": 1234.5, "-12,345,678": -12345678, "+7": 7}, {}),
    "points between thousands": ({"1.234,5": 1234.5, "-12.345.678": -12345678, ",5": 0.5}, {}),
    "spaces between thousands": (
        {"1 234": 1234, "2\u00a0345.5": 2345.5, "3\u202f456": 3456, "4'567": 4567, "5’678": 5678},
        {},
    ),
    "decimal commas": ({"1,5": 1.5, "1,234": 1.234, "-2,5e2": -250, "3": 3}, {}),
    "a leading zero settles the mark": ({"0,123": 0.123, "1,234": 1.234}, {}),
    "a lone point is a decimal mark": ({"1.234": 1.234, "−2.345": -2.345}, {}),
    "points beside semicolons": ({"1.234": 1.234, "2.5": 2.5}, {"separator": ";"}),
    "commas beside semicolons": ({"1.234": 1234, "2,5": 2.5}, {"separator": ";"}),
    "whole numbers beside semicolons": ({"12": 12, "-3": -3}, {"separator": ";"}),
    "decimal=comma": ({"1.234": 1234, "5": 5}, {"decimal": "comma"}),
    "decimal=point": ({"1,234": 1234, "5": 5}, {"decimal": "point"}),
    "a minus sign or a trailing one": ({"−1.5": -1.5, "2.5-": -2.5, "1e−2": 0.01, "4": 4}, {}),
    "brackets=negative": (
        {"(1.5)": -1.5, "( 1,234.5 )": -1234.5, "2.5": 2.5, "-3": -3},
        {"brackets": "negative"},
    ),
    "brackets=ignore": ({"(1.5)": 1.5, "(-2.5)": -2.5, "3": 3}, {"brackets": "ignore"}),
    "gaps": ({"NA": NAN, "n/a": NAN, "#N/A": NAN, "..": NAN, "-": NAN, "—": NAN, "0": 0}, {}),
    "gaps among decimal commas": ({"NULL": NAN, ".": NAN, "…": NAN, "None": NAN, "1,5": 1.5}, {}),
    "gaps that are named": ({"N.D.": NAN, "x": NAN, "1": 1}, {"missing": ["n.d.", "X"]}),
    "a named gap with an accent": ({"NÉANT": NAN, "1": 1}, {"missing": "néant"}),
    "a named number however it is spelt": (
        {"-999": NAN, "-999.00": NAN, "999": 999, "998": 998},
        {"missing": -999},
    ),
    "a named gap that looks like a flagged value": (
        {"0 e": NAN, "1 e": 1, "2": 2},
        {"missing": "0 e"},
    ),
    "flags on some values": ({"1.5 b": 1.5, "2 ep": 2, ": c": NAN, "-3": -3}, {}),
    "one flag on some values": ({"1.5 p": 1.5, "2": 2}, {}),
    "different flags on all values": ({"1.5 p": 1.5, "2 e": 2}, {}),
    "one flag on all values, with a colon for a gap": ({"1.5 p": 1.5, "2 p": 2, ":": NAN}, {}),
    "bp with a colon for a gap": ({"1.5 bp": 1.5, "2": 2, ":": NAN}, {}),
    "footnotes that are named": (
        {"2p": 2, "r 3": 3, "4 (e)": 4, "5": 5},
        {"flags": ["(e)", "p", "r"]},
    ),
    "flags that are named": (
        {"1.5*": 1.5, "$ 2": 2, "$-3 %": -3, "4 e": 4, "*": NAN, "5": 5},
        {"flags": ["*", "$", "%"]},
    ),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_value_is_the_number_that_was_meant(numbers_from, name):
    meant, options = SPELLINGS[name]
    values, _ = numbers_from(list(meant), **options)
    np.testing.assert_array_equal(values, list(meant.values()))


def test_ignored_flags_are_counted_in_a_note(numbers_from):
    _, notes = numbers_from(["1", "2 e", "3 p", "4"])
    assert notes[0] == "Ignored the flags after 2 values, as in '2 e'."
    _, notes = numbers_from(["1,5", "2"], flags="*")
    assert not any("flags" in note for note in notes)


@pytest.mark.parametrize(("texts", "flags"), [(["5 s", "30"], "s"), (["5 d", "30 c"], "c,d")])
def test_a_flag_that_may_be_a_unit_draws_a_warning_until_it_is_named(numbers_from, texts, flags):
    with pytest.warns(UserWarning, match=f"If that is a unit.* add flags={flags}"):
        values, _ = numbers_from(texts)
    assert list(values) == [5, 30]
    _, notes = numbers_from(texts, flags=flags.split(","))
    assert not any("unit" in note for note in notes)


def test_packed_keys_show_that_a_letter_on_every_value_is_a_flag(read):
    text = "geo,sex\\time\t2001\t2002\t2003\n" + "".join(
        f"{keys}\t1 p\t2 p\t3 p\n" for keys in ("AT,F", "AT,M", "BE,F", "BE,M")
    )
    np.testing.assert_array_equal(read(text).values[:, 1, 1], [1, 2, 3])


REFUSALS = {
    "two decimal marks": (
        ["1.5", "2.5", "3,5"],
        {},
        r"Line 4: '3,5' is not a number with '\.' as .*\(1 such in all\)\. Correct it, as the",
    ),
    "a point among commas": (["1,5", "2.5", "3,5"], {}, "Line 3: '2.5' is not a number with ','"),
    "as many of each mark": (["1,5", "2.5"], {}, r"Line 2: '1,5' is not a number with '\.'"),
    "against decimal=point": (["1", "2,5"], {"decimal": "point"}, r"Set decimal=comma\.$"),
    "against decimal=comma": (["1", "2.5"], {"decimal": "comma"}, r"Set decimal=point\.$"),
    "either mark": (["1", "2", "3,456"], {}, "Line 4: '3,456' may have a decimal mark"),
    "either mark beside semicolons": (["1", "2.345"], {"separator": ";"}, "Line 3: '2.345' may"),
    "a comma beside semicolons": (["1", "2,345"], {"separator": ";"}, "Line 3: '2,345' may"),
    "brackets": (["1", "(2.5)"], {}, r"Line 3.* Set brackets=negative"),
    "a sign within negative brackets": (["(-2.5)"], {"brackets": "negative"}, r"it marks a gap"),
    "an unclosed bracket": (["1", "(2.5"], {}, r"add 'missing=\(2\.5'\.$"),
    "words in brackets": (["1", "(none)"], {}, r"add 'missing=\(none\)'\.$"),
    "units": (["−1 kg", "€2", "−3%", "x"], {}, r"\(4 such in all\).* add 'flags=%,kg,€'\.$"),
    "a further mark": (["1*", "2%"], {"flags": "*"}, r"Line 3.* add 'flags=\*,%'\.$"),
    "billions among flags": (["1 bn", "2 e", ":"], {}, r"Line 2.* add flags=bn\.$"),
    "basis points": (["1", "2 bp", "3 bps"], {}, r"Line 3.* add flags=bp,bps\.$"),
    "seconds": (["5 s", "300 ns", "2"], {}, r"Line 2.* add flags=ns,s\.$"),
    "footnotes": (["1", "2p", "r 3", "4 (e)"], {}, r"Line 3.* add 'flags=\(e\),p,r'\.$"),
    "one letter on all values": (["1 p", "2 p"], {}, r"Line 2.* add flags=p\.$"),
    "words": (["1", "x", "2%", "y", "x"], {"missing": "z"}, r"Line 3.* add missing=z,x,y\.$"),
    "many words": (list("ghijklm"), {}, r"\(7 such in all\).* add missing=g,h,i,j,k\.$"),
    "a short group": (["1,23,456"], {}, "'1,23,456' is not a number"),
    "infinity": (["1", "inf", "-inf"], {"missing": "x"}, r"Line 3: .* missing=x,-inf,inf\.$"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_a_value_in_doubt_is_refused_with_its_line_and_a_remedy(numbers_from, name):
    texts, options, message = REFUSALS[name]
    with pytest.raises(InputError, match=message):
        numbers_from(texts, **options)


def test_a_fault_in_a_later_column_is_put_on_its_own_line(read):
    text = "year,row,x,y\n2001,a,1,2\n2001,b,3,4\n2002,a,5,oops\n2002,b,7,8\n"
    with pytest.raises(InputError, match="Line 4: 'oops'"):
        read(text)
    with pytest.raises(InputError, match="Line 4: the value is infinite"):
        read(text.replace("oops", "inf"))


def test_stored_numbers_are_kept_and_only_the_text_among_them_is_parsed():
    frame = pd.DataFrame(
        {
            "year": [2001, 2001, 2002, 2002],
            "row": list("abab"),
            "float": [1.234, NAN, 3.5, 4.5],
            "mixed": pd.Series([5.678, "6,5", None, 8], dtype=object),
            "nullable": pd.array([9, None, 11, 12], "Int64"),
            "text": pd.array([" 1.300,5 ", None, "NA", "16"], "string[pyarrow]"),
        }
    )
    panel = read_panel(frame, value=["float", "mixed", "nullable", "text"])
    expected = [
        [[1.234, 5.678, 9, 1300.5], [NAN, 6.5, NAN, NAN]],
        [[3.5, NAN, 11, NAN], [4.5, 8, 12, 16]],
    ]
    np.testing.assert_array_equal(panel.values, expected)


@pytest.mark.parametrize(
    ("column", "options"),
    [
        (["NA", "..", ": c", "N/A", ": z", "1.5"], {}),
        (["x", "y", "z", "z", "z", "1.5"], {"missing": ["x", "y", "z"]}),
    ],
)
def test_a_variable_that_is_mostly_gaps_is_still_a_variable(read, column, options):
    frame = pd.DataFrame({"year": np.repeat([2001, 2002, 2003], 2), "row": list("ababab")})
    frame = frame.assign(full=np.arange(6) + 0.5, sparse=column)
    panel = read(frame.to_csv(index=False), **options)
    assert panel.columns == ("full", "sparse")
    np.testing.assert_array_equal(panel.values[:, :, 1].ravel(), [NAN] * 5 + [1.5])


def test_a_variable_with_typographic_minus_signs_is_still_a_variable(read):
    text = "year,row,x,y\n2001,a,1.5,−2\n2001,b,3.5,−4\n2002,a,5.5,−6\n2002,b,7.5,−8\n"
    np.testing.assert_array_equal(read(text).values[:, :, 1], [[-2, -4], [-6, -8]])


def test_a_gap_is_a_usual_spelling_or_a_colon_with_flags():
    cells = ["N/A", "", ": c", ": closed", "0", "nil"]
    assert [is_gap(cell) for cell in cells] == [True, True, True, False, False, False]


def test_the_share_of_numbers_leaves_gaps_out():
    options = ReadOptions(missing="x")
    assert numeric_share([1, ".5", "three", "4 kg", "NA", "x"], options) == 3 / 4
    assert numeric_share(["NA", "x"], options) is None
