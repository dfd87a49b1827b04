"""The same catches, laid out in each way that people keep them, through the real commands."""

from pathlib import Path

import pandas as pd
import pytest
from reading import read_sheet, workbook

import mse

YEARS, CATCH = [2001, 2002, 2003], [30, 40, 80]
# With every prior fixed, DCAC is the sum over 3 + 0.5 / (0.4 × 0.5 × 0.2) years.
STOCKS = "Stock,M,delta,Fmsy/M,Bmsy/K,log_sd_m,log_sd_fmsy_over_m,delta_sd,sd_bmsy_over_k\n"
STOCKS += "Cod,0.2,0.5,0.5,0.4,0,0,0,0\n"
DCAC = 150 / 15.5


@pytest.fixture
def dcac(cli):
    Path("stocks.csv").write_text(STOCKS)

    def call(content, *flags, name="catch.csv"):
        saved = Path(name.partition(":")[0])
        saved.write_bytes(content if isinstance(content, bytes) else content.encode())
        ended = cli("dcac", name, "stocks.csv", *flags)
        if ended.code:
            return ended.err
        return pd.read_csv("outputs/dcac/summary.csv")["mean"].item(), ended.err

    return call


@pytest.fixture(autouse=True)
def _no_figures(monkeypatch):
    monkeypatch.setattr("mse.report.page.write_report", lambda *_: None)


LAYOUTS = {
    "long": "stock,year,catch\nCOD,2001,30\ncod,2002,40\nCod,2003,80\n",
    "wide": "Unnamed: 0,year,COD,Notes\n0,2001,30,\n1,2002,40,guess\n2,2003,80,\n",
    "years as row names": '"","COD"\n"2001",30\n"2002",40\n"2003",80\n',
    "across": "stock,2001,2002,2003\nCOD,30,40,80\n",
    "across from R": '"","X2001","X2002","X2003"\n"COD",30,40,80\n',
    "across, latest first": "Catches\nYear;2003;2002;2001\nCatch;80;40;30\n",
    "across with labels": "stock,unit,2001,2002,2003,source\ncod,t,30,40,80,logbooks\n",
    "across by quantity": "stock,what,2001,2002,2003\ncod,catch,30,40,80\ncod,flag,a,b,c\n",
    "workbook": workbook(
        Catch=[["Title"], [], [None, "year", "cod"], *zip("   ", YEARS, CATCH, strict=True)]
    ),
    "across in a workbook": workbook(Catch=[["stock", *YEARS], ["cod", *CATCH]]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_clean_answer_and_no_warning(dcac, layout):
    assert dcac(LAYOUTS[layout]) == (pytest.approx(DCAC), "")


@pytest.mark.parametrize(
    "text",
    [
        "year,catch\nTotal,150\n2001,30\n2002,40\n2003,80\n",
        "year,catch\n2001,30\n2002,40\nMean 2001-02,35\n2003,80\nGesamt,150\n",
        "stock,year,catch\ncod,2001,30\ncod,2002,40\ncod,2003,80\ncod,Average,50\n",
        "year,catch,note\n2001,30,\n2002,40,\n2003,80,\n,150,sum\n",
        "year,gear,catch\n2001,all,30\n2002,all,40\n2003,all,80\n2004,TOTAL,150\n",
        "stock,2001,2002,2003,Total\ncod,30,40,80,150\nAll stocks,30,40,80,150\n",
    ],
)
def test_a_summary_is_left_out_wherever_it_stands(dcac, text):
    found, warning = dcac(text)
    assert found == pytest.approx(DCAC)
    assert "is a summary and not data" in warning


def test_a_label_that_may_not_be_a_summary_is_never_taken_for_one_in_silence(dcac):
    text = "year,catch,{}\n2001,30,a\n2002,40,mean\n2003,80,b\n"
    assert "line 3" in dcac(text.format("kind"))
    found, warning = dcac(text.format("source"))
    assert found == pytest.approx(DCAC)
    assert "the row is taken as data" in warning


def test_a_column_or_a_sum_is_picked_by_name(dcac):
    text = "yr,2A+2B,3A,TAC,kind\n2001,10,20,5,x\n2002,15,25,5,x\n2003,0,80,5,X\n2003,1,1,5,y\n"
    assert '--column "year=A"' in dcac(text, "--column", "catch=3A")
    flags = ["--column", "year=yr", "--column", "catch=2A+2B + 3a", "--where", "kind=x"]
    found, warning = dcac(text, *flags)
    assert found == pytest.approx(DCAC)
    assert 'not used: "TAC"' in warning
    assert 'column "2A+2B": the value is missing' in dcac(text.replace(",0,", ",,"), *flags)
    assert 'reads no column "limit"' in dcac(text, *flags, "--column", "limit=TAC")
    assert 'no table has "zone"' in dcac(text, *flags, "--where", "zone=1")


def test_a_series_of_catches_goes_by_its_index(tmp_path):
    (tmp_path / "stocks.csv").write_text(STOCKS)
    found = mse.dcac(pd.Series(CATCH, YEARS)[::-1], tmp_path / "stocks.csv", draws=200)
    assert found.summary["mean"].item() == pytest.approx(DCAC)
    assert found.table("by_year")["catch"].dropna().tolist() == CATCH


WIDE = [["year", "cod"], *zip(YEARS, CATCH, strict=True)]
OTHER = [["year", "cod"], *zip(YEARS, [1, 2, 3], strict=True)]


@pytest.mark.parametrize("other", [OTHER, [["stock", "year", "catch"], ["cod", 2001, 5]]])
def test_two_sheets_that_could_be_the_table_are_not_guessed_between(dcac, other):
    book = workbook(Discards=other, Catch=WIDE, Notes=[["From the logbooks"]])
    assert '"Discards", "Catch" could each be the table' in dcac(book, name="c.xlsx")
    assert dcac(book, name="c.xlsx:catch") == (pytest.approx(DCAC), "")
    assert 'Did you mean "Catch"' in dcac(book, name="c.xlsx:Cach")


def test_a_hidden_sheet_is_read_only_by_name(dcac):
    book = workbook(hidden=["Old"], Old=OTHER, Catch=WIDE)
    assert dcac(book, name="c.xlsx")[0] == pytest.approx(DCAC)
    assert dcac(book, name="c.xlsx:Old")[0] == pytest.approx(6 / 15.5)


@pytest.mark.parametrize(
    ("cell", "message"), [("#DIV/0!", "is an error"), ("=1+1", "formula has no value")]
)
def test_a_cell_in_error_is_not_taken_for_an_empty_one(dcac, cell, message):
    book = workbook(Catch=[["year", "cod"], [2000, cell], *WIDE[1:]])
    assert message in dcac(book, name="c.xlsx")
    assert 'line 2, column "cod"' in dcac(book, name="c.xlsx")


def test_a_stray_cell_in_the_far_corner_is_refused(dcac):
    book = workbook(Catch=[*WIDE, *[[]] * 2000, {"XFD": 1}])
    assert "reaches XFD2005" in dcac(book, name="c.xlsx")


AT_AGE = pd.DataFrame(
    [(year, age, 90.0 / age + year % 7) for year in range(2001, 2006) for age in (1, 2, 3)],
    columns=["year", "age", "numbers"],
)


def cohort(table):
    return mse.estimate_cohort(table, m=0.2, terminal_f=0.3).summary


def by_fleet(**shares):
    return pd.concat(
        AT_AGE.assign(fleet=name, numbers=AT_AGE["numbers"] * share)
        for name, share in shares.items()
    ).reset_index(drop=True)


@pytest.mark.parametrize(
    "table",
    [
        AT_AGE.pivot(index="age", columns="year", values="numbers"),
        AT_AGE.pivot(index="year", columns="age", values="numbers").assign(Total=1, Mean=2),
        by_fleet(a=0.25, b=0.75).pivot(index=["fleet", "age"], columns="year", values="numbers"),
        by_fleet(Total=1, a=0.25, b=0.75),
        by_fleet(US=0.25, b=0.75).pipe(lambda t: t.assign(fleet=["us", *t["fleet"][1:]])),
    ],
)
def test_catch_at_age_is_the_same_in_each_layout(table):
    pd.testing.assert_frame_equal(cohort(table), cohort(AT_AGE))


def test_a_fleet_that_is_a_sum_or_a_slip_is_named():
    with pytest.raises(mse.InputError, match='"Alle" is the sum of the other fleets'):
        cohort(by_fleet(a=0.25, b=0.75, Alle=1))
    slip = by_fleet(US=0.25, b=0.75)
    slip.loc[3, "fleet"] = "UA"
    with pytest.raises(mse.InputError, match=r'line 5, column "fleet": "UA" has only this row'):
        cohort(slip)


@pytest.mark.parametrize("index", ["X", "Unnamed: 0", "", "No"])
def test_row_numbers_and_means_are_not_areas(tmp_path, index):
    path = tmp_path / "b.csv"
    path.write_text(f"{index},year,North,South,Mean\n1,2001,100,200,150\n2,2002,110,210,160\n")
    found = mse.estimate_cey(path, rate=0.2).summary.set_index("area")["cey"]
    assert found.to_dict() == pytest.approx({"North": 22, "South": 42, "total": 64})


def test_summer_is_not_a_sum():
    rows = [(y, s, 5 + y % 3 + len(s), 1) for y in YEARS for s in ("Spr", "Sum", "Autumn")]
    book = pd.DataFrame(rows, columns=["year", "season", "catch", "effort"])
    assert mse.estimate_cpue(book, resamples=20).summary["records"].tolist() == [3, 3, 3]


@pytest.mark.parametrize("flags", [[], ["--stock", "COD"]])
def test_a_mistyped_stock_does_not_shorten_the_catches_in_silence(dcac, flags):
    _, warning = dcac(LAYOUTS["long"].replace("Cod,", "Cod.,"), *flags)
    assert 'the catches of "Cod." are not used' in warning


def test_a_mistyped_heading_of_a_sum_is_named(dcac):
    text = "year,US,Canada\n2001,10,20\n2002,15,25\n2003,0,80\n"
    assert 'the column "Canda", which it lacks' in dcac(text, "--column", "catch=US + Canda")


def test_a_first_year_with_a_footnote_is_not_dropped(dcac):
    assert '"2000a" is not a number' in dcac("stock,2000a,2001,2002,2003\ncod,5,30,40,80\n")


def test_the_margins_of_a_pivot_table_are_left_out(dcac):
    found, warning = dcac("year,cod\n2001,30\n2002,40\n2003,80\nAll,50\n")
    assert found == pytest.approx(DCAC)
    assert '"All" is a summary' in warning


LOGBOOK = pd.DataFrame(
    [(y, a, (y - 2000) * a + n, n) for y in YEARS for a in (60, 61, 62) for n in (1, 2)],
    columns=["year", "area", "catch", "effort"],
)


def cpue(book, **options):
    return mse.estimate_cpue(book, resamples=20, **options)


@pytest.mark.parametrize("label", ["All", "combined"])
def test_rows_for_all_are_left_out_only_if_they_add_up_the_others(label):
    sums = LOGBOOK.groupby("year", as_index=False).sum().assign(area=label)
    found = cpue(pd.concat([LOGBOOK, sums]))
    pd.testing.assert_frame_equal(found.summary, cpue(LOGBOOK).summary)
    assert f'"{label}" is a summary' in " ".join(found.warnings)
    found = cpue(pd.concat([LOGBOOK, sums.assign(catch=7, effort=1)]))
    assert found.summary["records"].tolist() == [7, 7, 7]
    assert f'taken as data, though it says "{label}"' in " ".join(found.warnings)


def test_an_area_is_the_same_with_a_decimal_point_and_a_zero():
    areas = [f"{area}.0" if year > 2001 else area for year, area, *_ in LOGBOOK.to_numpy()]
    mixed = LOGBOOK.assign(area=areas)
    pd.testing.assert_frame_equal(cpue(mixed).table("by_area"), cpue(LOGBOOK).table("by_area"))
    assert cpue(mixed, where={"area": 61}).summary["records"].tolist() == [2, 2, 2]


@pytest.mark.parametrize("corner", ["", "Age", "quantity"])
@pytest.mark.parametrize("kind", ["csv", "workbook"])
def test_ages_may_run_across_whatever_stands_in_the_corner(corner, kind):
    rows = [["Biology"], [corner, 1, 2, 3], ["W", 0.5, 1.5, 2.5], ["Mat", 0, 0.5, 1]]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    sheet = read_sheet(text.encode() if kind == "csv" else workbook(Bio=rows), "bio", ["age"])
    assert sheet.integers("age").tolist() == [1, 2, 3]
    assert sheet.numbers("w").tolist() == [0.5, 1.5, 2.5]
