"""The readers of R's bytes and of its source, on sound, damaged and oversized files."""

import gzip
import random

import assessments
import numpy as np
import pytest
from r_objects import (
    ENVIRONMENT,
    FUNCTION,
    Symbol,
    With,
    Words,
    compact,
    damaged,
    dput,
    matrix,
    rdata,
    rds,
)

import mse
from mse.importers.assessed import Options
from mse.importers.r import serialised, source
from mse.importers.r.objects import Part
from mse.importers.r.reading import from_bytes
from mse.importers.unpacking import unpacked

TABLE = np.array([[1.5, np.nan, 3], [4, 5, 6e-300]])


def read(value, *form):
    return Part(serialised.unserialised(rds(value, *form)))


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("form", ["X", "B", "A"])
def test_data_is_read_past_code_and_environments(form, version):
    objects = {"f": FUNCTION, "e": ENVIRONMENT, "table": matrix(TABLE, [2001, 2002], "abc")}
    objects |= {
        "g": FUNCTION,
        "again": matrix(2 * TABLE),
        "words": ("a b\\\n", "", "sjø", b"sj\xf8"),
    }
    found = Part(serialised.unserialised(rdata(objects, form, version)))
    assert not any(found[name] for name in "feg")
    np.testing.assert_array_equal(found["table"].array(2, 3), TABLE)
    assert found["table"].labels(0).run() == range(2001, 2003)
    # Its dimensions go by a reference, whose number counts the environments.
    np.testing.assert_array_equal(found["again"].array(), 2 * TABLE)
    assert found["words"].texts == ("a b\\\n", "", "sjø", "sjø")


def test_a_missing_integer_is_no_number():
    np.testing.assert_array_equal(read(np.array([7, -(2**31)])).array(), [7, np.nan])


def test_compact_vectors_are_expanded():
    years = compact("compact_intseq", np.array([3.0, 2001, 1]))
    assert read(years).run() == range(2001, 2004)
    assert read(compact("compact_realseq", np.array([2.0, 5, -1]))).array().tolist() == [5, 4]
    labels = compact("deferred_string", Words([2, years, np.array([0])]))
    assert read(labels).texts == ("2001", "2002", "2003")
    state = Words([2, TABLE.ravel(order="F"), np.zeros(2, int)])
    for own in (state, [TABLE.ravel(order="F"), np.zeros(2, int)]):
        wrapped = read(compact("wrap_real", own, {"dim": np.array([2, 3])}))
        np.testing.assert_array_equal(wrapped.array(), TABLE)
    assert not read(compact("of_some_package", np.ones(3)))


def test_a_long_chain_of_pairs_is_not_deep():
    found = Part(serialised.unserialised(rdata({f"x{n}": float(n) for n in range(3000)})))
    assert found["x2999"].number() == 2999


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (Words([19, 1] * 5000), "nested over 200 deep"),
        (Words([21, 0] + [None, 1, 21] * 5000), "nested over 200 deep"),
        (Words([21, 0, None, 1] + [6, None] * 5000), "nested over 200 deep"),
        (Words([14, 2**31 - 1]), "more than mse imports"),
        (Words([14, -1, 1, 0]), "more than mse imports"),
        (compact("compact_intseq", np.array([1e12, 1, 1])), "more than mse imports"),
        (compact("compact_intseq", np.array([np.nan, 1, 1])), "damaged"),
        (Words([19, 2**31 - 1]), "cut off"),
        (Words([14, -5]), "damaged"),
        (Words([255 | 9 << 8]), "damaged"),
        (Words([99]), "damaged"),
    ],
    ids=range(11),
)
def test_what_is_too_deep_too_large_or_unsound_is_refused(value, message):
    with pytest.raises(mse.InputError, match=message):
        read(value)


def test_the_work_of_reading_is_bounded(monkeypatch):
    monkeypatch.setattr(serialised, "MOST_OBJECTS", 1000)
    monkeypatch.setattr(source, "MOST_OBJECTS", 1000)
    assert read([None] * 900).is_list
    with pytest.raises(mse.InputError, match="more than mse imports"):
        read([Symbol("x")] * 1100)
    with pytest.raises(mse.InputError, match="more than mse imports"):
        source.parsed(dput(np.ones(600)))


def test_a_small_file_may_not_unpack_without_end(tmp_path):
    (tmp_path / "a.rds").write_bytes(gzip.compress(bytes(3_000_000)))
    with pytest.raises(mse.InputError, match="over 2 MB"):
        unpacked(tmp_path / "a.rds", 2_000_000)


def test_source_is_read_as_r_and_admb2r_write_it():
    text = """### A remark, with a "quote
    list(a = structure(c(1L, NA, -3.5e+000, .5, -nan(ind), 1.#INF00e+000), dim = 2:3,
      dimnames = list(c("2001", '2002'), NULL)), `b c` = c(x = TRUE, y = 2), d = numeric(0),
      e = "# \\" )", f = structure(list(1, 2), .Names = c("g", "h")))
    """
    found = Part(source.parsed(text))
    np.testing.assert_array_equal(found["a"].array(), [[1, -3.5, np.nan], [np.nan, 0.5, np.nan]])
    assert found["a"].labels(0).run() == range(2001, 2003)
    assert [found["b c"][name].number() for name in "xy"] == [1, 2]
    assert (bool(found["d"]), found["e"].texts, found["f"]["h"].number()) == (False, ('# " )',), 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('list(a = 1,\nb = system("echo"))', 'line 2: "system" is not plain data'),
        ("list(a = 1 + 2)", "not plain data"),
        ("list(a = 1 2)", "not plain data"),
        ("list(a = 1.2.3)", "not plain data"),
        ("list(a = 1); quit()", "not plain data"),
        ("list(a = c(1, 2", "cut off"),
        ("list(" * 5000, "nested over"),
        ("list(1:1e15)", "more than mse imports"),
    ],
    ids=range(8),
)
def test_source_that_is_not_plain_data_is_refused(text, message):
    with pytest.raises(mse.InputError, match=message):
        source.parsed(text)


def test_an_array_of_another_shape_is_named():
    fit = read({"pl": {"logN": With(np.ones(6), {"dim": np.array([4, 2])}), "logF": TABLE}})
    with pytest.raises(mse.InputError, match=r'"pl\$logN" has more or fewer values'):
        fit["pl"]["logN"].array()
    with pytest.raises(mse.InputError, match="has 2 × 3 values, in place of n × 4"):
        fit["pl"]["logF"].array(None, 4)


FILES = {
    "flstock": lambda: rdata({"a": assessments.flstock()}),
    "sam": lambda: rds(assessments.sam(12, np.eye(9) / 100)),
    "sam as text": lambda: rds(assessments.sam(), "A"),
    "wham": lambda: rds(assessments.wham()),
    "asap": lambda: dput(assessments.asap()).encode(),
    "bam": lambda: dput(assessments.bam()).encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_off_is_refused(name):
    content = FILES[name]()
    for size in [*range(0, len(content), len(content) // 40), len(content) - 1]:
        with pytest.raises(mse.InputError, match=r"cut off|damaged"):
            from_bytes(content[:size], Options())


@pytest.mark.parametrize("name", FILES)
def test_damage_raises_nothing_but_a_refusal(name):
    content, chance, refused = FILES[name](), random.Random(1), 0
    for _ in range(60):
        try:
            from_bytes(damaged(content, chance), Options())
        except mse.InputError:
            refused += 1
    assert refused
