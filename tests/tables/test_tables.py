"""The table reader, on the ways in which people save the same table."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import read_sheet

from mse import InputError
from mse.tables import Reader
from mse.tables.year_by_age import read_year_by_age

CLEAN = "age,weight,numbers\n1,0.25,1500\n2,1.125,20\n3,2.5,3\n"
FORMS = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows": ("Vægt ved alder\r\n\r\n" + CLEAN.replace("\n", ",,\r\n")).encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1500", "1.500").encode(),
    "thousands": CLEAN.replace("1500", '"1,500"').encode(),
    "spaces": b"age  weight numbers\n  1    0.25    1500\n2 1.125 20\n3 2.5 3\n",
    "pandas' index": b",age,weight,numbers\n0,1,0.25,1500\n1,2,1.125,20\n2,3,2.5,3\n",
    "R's row names": b'"age" "weight" "numbers"\n"1" 1 0.25 1500\n"2" 2 1.125 20\n"3" 3 2.5 3\n',
    "numbered rows": b"#,age,weight,numbers\n1,1,0.25,1500\n2,2,1.125,20\n3,3,2.5,3\n",
    "old Macintosh": CLEAN.replace("\n", "\r").encode(),
    "ages across": b"Age,1,2,3+\nweight,0.25,1.125,2.5\nnumbers,1500,20,3\n",
    "a mean on top": CLEAN.replace("\n", "\nMean,1.3,507\n", 1).encode(),
    "a long note": CLEAN.replace("rs\n", "rs,note\n").replace("20", '20,"two\nlines"').encode(),
    "untidy": b"# note\n Age , WEIGHT,Numbers\n3+,2.5,3\n\n,,\n1, .25 ,1.5e3\n2,1.125,20",
}


def columns(content):
    sheet = read_sheet(content, "t.csv", ["age"]).in_order_of("age")
    return [
        sheet.integers("age").tolist(),
        *(sheet.numbers(c).tolist() for c in ("weight", "numbers")),
    ]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_as_the_clean_file(form):
    assert columns(FORMS[form]) == [[1, 2, 3], [0.25, 1.125, 2.5], [1500, 20, 3]]


@pytest.mark.parametrize("text", ['x,y\n1,"1,234"\n', "x;y\n1;1.234\n", "y\n1,234\n"])
def test_an_ambiguous_number_is_refused(text):
    with pytest.raises(InputError, match=r"line 2.*could be 1.234 or 1234"):
        read_sheet(text.encode(), "t.csv", ["y"]).numbers("y")


@settings(max_examples=300)
@given(
    st.sampled_from(list(FORMS.values())), st.integers(0, 120), st.binary(max_size=4), st.booleans()
)
def test_damage_never_gives_a_traceback(content, at, noise, cut):
    with contextlib.suppress(InputError):
        ages, weights, numbers = columns(content[:at] + noise + (b"" if cut else content[at:]))
        assert len(ages) == len(weights) == len(numbers) > 0


def test_names_that_look_the_same_are_one_name():
    content = "fleet,n\nBaía 2,1\nBai\u0301a\u00a0\uff12,2\n".encode() + "Baía 2,3".encode("cp1252")
    assert read_sheet(content, "t.csv", ["fleet"]).texts("fleet") == ["Baía 2"] * 3


def test_a_first_column_may_have_gaps():
    ages = read_sheet(b"age,length\n3,40\n,41\n,42\n", "t.csv", ["age"]).numbers("age", gaps=True)
    assert ages == pytest.approx([3, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,1,2,3plus\n2001,5,6,7", 'the heading "3plus" is not an age'),
        ("year,,2,3\n2001,5,6,7", 'the heading "" is not an age'),
        ("year,1\n2001,5\nYhteensä,5", 'line 3: the last row starts with "Yhteensä"'),
        ("fleet,year,1\nNA,2001,5", 'line 2, column "fleet": "NA" marks a missing value'),
    ],
)
def test_a_table_by_age_gains_and_loses_nothing_in_silence(text, message):
    with pytest.raises(InputError, match=message):
        read_year_by_age(read_sheet(text.encode(), "t.csv", ["year"]).grouped("fleet")["all"], "n")


def recruits(content):
    reader = Reader()
    values = reader.read(content.encode(), "t.csv", ["recruits"]).numbers("recruits")
    return values.tolist(), reader.finish()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year\trecruits\n2000\t950\n2001\t1.234\n", "line 3.*could be 1.234 or 1234"),
        ("recruits\n950\n1.234\n", "line 3.*could be 1.234 or 1234"),
        ('recruits,source\n950,"1,2"\n"1,234",1\n', "line 3.*could be 1.234 or 1234"),
        ("recruits;cv\n950;0.2\n1.234;0.3\n", "line 3.*could be 1.234 or 1234"),
        ("year,recruits,note\n2000,950\n2001,1,234\n", "line 3.*its comma has split"),
        ("year,recruits,cv\n2000,950\n2001,1,234\n", "line 3.*its comma has split"),
        ("year,recruits,note\n2000,9,5\n2001,12\n", "line 2.*its comma has split"),
        ('year,recruits,note\n2000,5,"low\n2001,6,\n2002,7,5"\n', "line 2.*quotation mark is left"),
        ("year,recruits\n,(millions)\n2000,950\n", "line 2.*looks like units.*Remove it"),
        ("year,recruits\n2000,15%\n", "line 2.*Write 0.15"),
        ("year,recruits\n" + "2000," * 500_000, "over a million characters"),
    ],
    ids=lambda text: text[:40],
)
def test_what_could_be_misread_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        recruits(text)


def test_the_decimal_mark_comes_from_a_used_column_whenever_that_is_read():
    reader = Reader()
    sheet = reader.read(b"n;w;other\n1.500;0,25;x\n20;2;y\n", "t.csv", ["n"])
    assert (sheet.numbers("n").tolist(), sheet.numbers("w").tolist()) == ([1500, 20], [0.25, 2])
    assert reader.finish() == []


def test_a_point_that_nothing_explains_is_taken_as_decimal_with_a_warning():
    values, (warning,) = recruits("recruits\tnote\n1.234\ta\n2.100\tb\n")
    assert values == [1.234, 2.1]
    assert "is taken as a decimal point" in warning


def test_unused_numbers_are_named_but_not_words_or_row_numbers():
    _, (warning,) = recruits("X,recruits,ssb,note,\n1,5,20,low,\n2,6,NA,high,7\n")
    assert warning == 't.csv: these columns of numbers are not used: "ssb", "(no heading)".'


def test_a_table_that_is_not_in_utf_8_is_warned_of():
    reader = Reader()
    reader.read("n,name\n5,треска\n".encode("cp1251"), "t.csv", ["n"]).numbers("n")
    assert 'If "òðåñêà" is not what you wrote' in reader.finish()[0]


def test_a_long_table_reads_the_same_across_its_blocks():
    values = np.random.default_rng(1).lognormal(5, 2, 30_000).round(2)
    rows = [f"{year};{value:.2f}".replace(".", ",") for year, value in enumerate(values)]
    rows[7000] += "\n\n# a note"
    sheet = read_sheet("\n".join(["year;n", *rows[::-1]]).encode(), "t.csv", ["year"])
    np.testing.assert_array_equal(sheet.in_order_of("year").numbers("n"), values)
    assert sheet.place(29_999).inside == "line 30003"
