"""The table reader, on the ways in which people save the same table."""

import contextlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mse import InputError
from mse.tables import read_sheet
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
        ("year,1,2,3plus\n2001,5,6,7", 'column 4: its heading "3plus" is not an age'),
        ("year,,2,3\n2001,5,6,7", 'column 2: its heading "" is not an age'),
        ("fleet,year,1\na,2001,5\nTotal,2001,5", 'line 3: the last row starts with "Total"'),
        ("fleet,year,1\nNA,2001,5", 'line 2, column "fleet": "NA" marks a missing value'),
    ],
)
def test_a_table_by_age_gains_and_loses_nothing_in_silence(text, message):
    with pytest.raises(InputError, match=message):
        read_year_by_age(read_sheet(text.encode(), "t.csv", ["year"]).grouped("fleet")["all"], "n")
