"""The two tables of data-poor stocks: their catches, and what is guessed about each."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import ClassVar, Generic, TypeVar

import numpy as np

from mse.common.errors import InputError, Place, listed, quoted, suggestion
from mse.common.ranges import Delay, Positive
from mse.estimators.priors import Priors
from mse.scenario.bundled import bundled
from mse.scenario.validation import keys_of, validate
from mse.tables import Reader, Sheet, TableSource
from mse.tables.grid import header_key
from mse.tables.series import read_catches, split_by
from operating_models.vectors.packs import Array


@dataclass(frozen=True, kw_only=True)
class Guesses(Priors):
    assessed_msy: Positive | None = None  # only ever compared with


@dataclass(frozen=True, kw_only=True)
class DcacGuesses(Guesses):
    dcac_first_year: int | None = None
    dcac_last_year: int | None = None
    may_grow: ClassVar[bool] = True


@dataclass(frozen=True, kw_only=True)
class DbsraGuesses(Guesses):
    age_at_maturity: Delay
    assessment_year: int | None = None


# Other ways in which the field writes the columns' names.
_ALSO = {"m": "natural_mortality", "δ": "delta", "delta_sd": "sd_delta", "sd_δ": "sd_delta"}
_ALSO |= dict.fromkeys(("bmsy_over_b0", "bmsy_k", "bmsy.k"), "bmsy_over_k")
_ALSO |= dict.fromkeys(("fmsy_m", "fmsy.m"), "fmsy_over_m")
_ALSO |= {"bmsy_over_k_sd": "sd_bmsy_over_k", "m_log_sd": "log_sd_m"}
_ALSO |= {"fmsy_over_m_log_sd": "log_sd_fmsy_over_m"}

Kind = TypeVar("Kind", bound=Guesses)


@dataclass(frozen=True)
class PoorStock(Generic[Kind]):
    name: str
    place: Place
    guesses: Kind
    years: Array
    catches: Array

    @property
    def fished(self) -> range:
        """The years from the first catch above zero."""
        return range(self.years[self.catches > 0][0], self.years[-1] + 1)


def read_stocks(
    reader: Reader,
    catch: TableSource,
    stocks: "TableSource | None",
    only: str | Sequence[str] | None,
    kind: type[Kind],
) -> list[PoorStock[Kind]]:
    """Without `stocks`, `catch` is a folder or a bundled name that holds both tables."""
    if stocks is None:
        folder = Path(catch) if isinstance(catch, str | PathLike) else Path("catch.csv")
        folder = folder if folder.exists() else bundled().get(str(folder), folder)
        if not folder.is_dir():
            raise InputError(
                "Give a table of catches and a table of stocks, or a folder with both."
            )
        catch, stocks = folder / "catch.csv", folder / "stocks.csv"
    sheet = reader.open(stocks, ["stock", "natural_mortality", "delta"], "stocks", also=_ALSO)
    _refuse_misspelt_columns(sheet)
    sheet.pass_over(*keys_of(DcacGuesses), *keys_of(DbsraGuesses))
    names = sheet.texts("stock")
    asked = [only] if isinstance(only, str) else only or names
    asked = list(dict.fromkeys(map(reader.spellings.of, asked)))
    catch_sheet = reader.open(catch, ["year", "stock", "catch"], "catch")
    series = split_by(catch_sheet, "stock", "catch", asked[0] if len(asked) == 1 else "")
    if only:
        catch_sheet.pass_over(*(column for _, column in series.values()))
    if len(asked) == 1 < len(names) and "stock" not in catch_sheet and "catch" in catch_sheet:
        catch_sheet.note(f"it names no stock, and is taken to be that of {quoted(asked[0])}.")
    _note_strays(catch_sheet, [name for name in series if name and name not in names], asked, only)
    found = []
    for name in asked:
        if name not in names:
            raise Place(sheet.name).error(
                f"there is no stock {quoted(name)}. {suggestion(name, names)}"
            )
        sheet.refuse_note(names.index(name))
        if name not in series:
            mend = "Add a column stock." if "" in series else suggestion(name, series)
            if "stock" not in catch_sheet and "catch" not in catch_sheet:
                mend += f" {catch_sheet.how_to_pick('catch')}"
            raise Place(catch_sheet.name).error(f"there is no stock {quoted(name)}. {mend}")
        row, *repeats = (row for row, own in enumerate(names) if own == name)
        if repeats:
            raise sheet.place(repeats[0]).error(f"{quoted(name)} is a duplicate. Keep one row.")
        place = sheet.place(row).then(f"({quoted(name)})")
        years, catches = read_catches(*series[name], name)
        if not catches.any():
            raise Place(catch_sheet.name).error(f"every catch of {quoted(name)} is 0. Give them.")
        guesses = validate(kind, _settings(sheet.rows([row]), kind), place)
        found.append(PoorStock(name, place, guesses, years, catches))
    return found


def _note_strays(sheet: Sheet, unlisted: list[str], asked: list[str], only: object) -> None:
    """A stock's name that is mistyped in its first or last row would shorten its catches."""
    if only:
        unlisted = [name for name in unlisted if difflib.get_close_matches(name, asked, 1, 0.7)]
    if unlisted and "stock" in sheet:
        sheet.note(
            f"the catches of {listed(unlisted)} are not used, since no such stock is listed."
        )


def _settings(row: Sheet, kind: type) -> dict[str, float]:
    """A row's numbers. An empty cell takes the default."""
    cells = {key: row.numbers(key, -np.inf, gaps=True)[0] for key in keys_of(kind) if key in row}
    given = {key: float(value) for key, value in cells.items() if not np.isnan(value)}
    return {key: int(value) if value.is_integer() else value for key, value in given.items()}


def _refuse_misspelt_columns(sheet: Sheet) -> None:
    """Most columns have defaults, so a misspelt one would otherwise go unnoticed."""
    known = {*keys_of(DcacGuesses), *keys_of(DbsraGuesses)}
    absent = [key for key in known if key not in sheet]
    for column in sheet.columns:
        if header_key(column) not in {*known, *_ALSO} and (
            near := difflib.get_close_matches(header_key(column), absent, 1, 0.8)
        ):
            raise Place(sheet.name).error(
                f"the column {quoted(column)} is not known. Did you mean {quoted(near[0])}?"
            )
