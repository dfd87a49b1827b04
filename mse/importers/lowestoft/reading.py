"""From a folder of Lowestoft files to tables by year and age."""

import re
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from mse.analyses.state_space.inputs import FEWEST_FIT_YEARS
from mse.common.arithmetic import ratio
from mse.common.errors import InputError
from mse.importers.assessed import AssessedStock, Options
from mse.importers.by_age.assembly import OPTIONS, assembled
from mse.importers.by_age.fitted import add_fit
from mse.importers.by_age.tables import ByAge, Table
from mse.importers.formats import Format, files_in
from mse.importers.lowestoft.fitting import Estimates, estimates
from mse.importers.lowestoft.fleets import catches, with_f
from mse.importers.lowestoft.folder import BEFORE_SPAWNING, WEIGHTS, StockFiles
from mse.importers.lowestoft.names import NUMBERS, kind_of
from mse.importers.unpacking import beginning, plain
from operating_models.vectors.packs import Array

AVERAGE_YEARS = 3

_SPAN = re.compile(rb"^[ \t]*\d{4}[ \t,;]+\d{4}[ \t,;]*\r?$", re.MULTILINE)


@np.errstate(all="ignore")  # A gap is NaN, and stays so through the sums.
def read_folder(folder: Path, options: Options) -> tuple[AssessedStock, pd.DataFrame]:
    """The stock, and a summary of its assessed years."""
    averaged = AVERAGE_YEARS if options.average_years is None else options.average_years
    fitted = max(averaged, FEWEST_FIT_YEARS) if options.fit_years is None else options.fit_years
    if not 1 <= averaged <= fitted or fitted < FEWEST_FIT_YEARS:
        raise InputError(
            f"Give --fit-years of at least {FEWEST_FIT_YEARS}, and --average-years from 1 to that."
        )
    files = StockFiles(folder, averaged)
    notes = files.doubts()
    source, found = by_age_of(files, lambda: estimates(files, options, notes), notes)
    recent = source.full(source.weight)[0, files.recent - files.years[0]]
    summary = pd.DataFrame(
        {
            "year": found.years,
            "recruits": found.numbers[:, 0],
            "highest_f": found.f.max(axis=1),
            "biomass": found.numbers @ ratio(np.nansum(recent, axis=0), (recent > 0).sum(axis=0)),
        }
    )
    if files.is_assessed and options.fit_years is not None:
        notes.append(
            "--fit-years does nothing, since the folder holds an assessment, and nothing is "
            "fitted. Remove it."
        )
    try:
        return assembled(source, options), summary[summary["year"] <= source.last_year]
    except InputError as error:
        raise files.place.error(str(error)) from None


@np.errstate(all="ignore")
def by_age_of(
    files: StockFiles, estimate: Callable[[], Estimates], notes: list[str]
) -> tuple[ByAge, Estimates]:
    """The files' faults show before `estimate` is called, since that may take a while."""
    notes.append(
        "The files state no unit. Thousands of fish and kg make tonnes: add unit to [stock]."
    )

    def biology(kind: str, high: float = np.inf) -> Table:
        if kind not in files.paths:
            return 0.0
        files.table(kind, files.recent, high)
        return np.asarray(files.values(kind), float)

    if kind := next((own for own in WEIGHTS if own in files.paths), None):
        files.table(kind, files.fished)
    by_fleet, in_weight = catches(files, notes)
    caught = files.catch.reindex(files.years).to_numpy()
    if "stock weights" in files.paths:
        weight = biology("stock weights")
    else:
        weight = files.values(kind).to_numpy() if kind else ratio(in_weight, caught)
    m, maturity = biology("natural mortality"), biology("maturity", 1.0)
    of_f, of_m = (biology(kind, 1.0) for kind in BEFORE_SPAWNING)
    found = estimate()

    def over_all_years(values: Array) -> Array:
        return np.array(pd.DataFrame(values, found.years).reindex(files.years))

    numbers = over_all_years(found.numbers)
    if files.is_assessed:
        numbers[-1] = files.values("stock numbers").iloc[-1]
    source = ByAge(
        f"A stock from ICES files: {Path(files.place.file).resolve().name}",
        "ices",
        files.years,
        range(files.ages[0], files.ages[-1] + 1),
        files.years[-2],
        numbers,
        m,
        weight,
        maturity,
        with_f(by_fleet, over_all_years(found.f)),
        f_before_spawning=of_f,
        m_before_spawning=of_m,
        has_plus_group=None if files.is_assessed else True,
        average_years=len(files.recent),
        catch_numbers=caught,
        catch=np.where(np.nansum(caught, axis=1) > 0, in_weight.sum(axis=1), np.nan),
        surveys=files.surveys,
        assumed_recruits=list(found.years[found.is_assumed]),
        notes=notes,
    )
    if found.fit:
        add_fit(source, found.fit)
    return source, found


def _is_catch(path: Path) -> bool:
    """A user's own table may have such a name, but not a line with a span of years alone."""
    if not ((found := kind_of(path)) and found[0] in NUMBERS):
        return False
    return plain(path).suffix.lower() != ".csv" or bool(
        _SPAN.search(beginning(path).replace(b"\0", b""))
    )


def _read(path: Path, options: Options) -> AssessedStock:
    """The file of the catch stands for its folder."""
    return read_folder(path if path.is_dir() else path.parent, options)[0]


FORMAT = Format(
    "Lowestoft files",
    lambda path: bool(files_in(path, _is_catch)),
    _read,
    (*OPTIONS, "fit_years"),
)
