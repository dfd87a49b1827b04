"""From a folder of Lowestoft files to tables by year and age."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mse.common.arithmetic import ratio
from mse.common.errors import InputError
from mse.importers.assessed import AssessedStock, Options
from mse.importers.by_age.assembly import OPTIONS, assembled
from mse.importers.by_age.tables import ByAge, Table
from mse.importers.formats import Format, files_in
from mse.importers.lowestoft.fitting import estimates
from mse.importers.lowestoft.fleets import catches, with_f
from mse.importers.lowestoft.folder import WEIGHTS, StockFiles
from mse.importers.lowestoft.names import NUMBERS, kind_of
from mse.importers.unpacking import beginning, plain
from operating_models.vectors.packs import Array

AVERAGE_YEARS, FIT_YEARS = 3, 15

_SPAN = re.compile(rb"^[ \t]*\d{4}[ \t,;]+\d{4}[ \t,;]*\r?$", re.MULTILINE)


@np.errstate(all="ignore")  # A gap is NaN, and stays so through the sums.
def read_folder(folder: Path, options: Options) -> tuple[AssessedStock, pd.DataFrame]:
    """The stock, and a summary of its assessed years."""
    averaged = AVERAGE_YEARS if options.average_years is None else options.average_years
    fitted = max(FIT_YEARS, averaged) if options.fit_years is None else options.fit_years
    if not 1 <= averaged <= fitted or fitted < 5:
        raise InputError("Give --fit-years of at least 5, and --average-years from 1 to that.")
    files = StockFiles(folder, averaged)
    notes = ["The files state no unit. Thousands of fish and kg make tonnes: add unit to [stock]."]
    notes += files.doubts()

    def biology(kind: str, high: float = np.inf) -> Table:
        if kind not in files.paths:
            notes.append(f"There is no file of {kind}, so that share is 0.")
            return 0.0
        files.table(kind, files.recent, high)
        return np.asarray(files.values(kind), float)

    if kind := next((own for own in WEIGHTS if own in files.paths), None):
        files.table(kind, files.fished)
    by_fleet, in_weight = catches(files, notes)
    caught = files.catch.reindex(files.years).to_numpy()
    if "stock weights" in files.paths:
        weight = np.asarray(biology("stock weights"))
    else:
        notes.append("There are no stock weights, so the catch's are used.")
        weight = files.values(kind).to_numpy() if kind else ratio(in_weight, caught)
    recent = weight[files.recent - files.years[0]]
    usual = ratio(np.nansum(recent, axis=0), (recent > 0).sum(axis=0))
    found = estimates(files, usual, fitted, notes)

    def over_all_years(values: Array) -> Array:
        return np.array(pd.DataFrame(values, found.years).reindex(files.years))

    numbers = over_all_years(found.numbers)
    if files.is_assessed:
        numbers[-1] = files.values("stock numbers").iloc[-1]
    source = ByAge(
        f"A stock from ICES files: {folder.resolve().name}",
        "ices",
        files.years,
        range(files.ages[0], files.ages[-1] + 1),
        files.years[-2],
        numbers,
        biology("natural mortality"),
        weight,
        biology("maturity", 1.0),
        with_f(by_fleet, over_all_years(found.f)),
        f_before_spawning=biology("F before spawning", 1.0),
        m_before_spawning=biology("M before spawning", 1.0),
        has_plus_group=None if files.is_assessed else True,
        average_years=averaged,
        catch_numbers=caught,
        catch=np.where(np.nansum(caught, axis=1) > 0, in_weight.sum(axis=1), np.nan),
        surveys=files.surveys,
        assumed_recruits=list(found.years[found.is_assumed]),
        notes=notes,
    )
    summary = pd.DataFrame(
        {
            "year": found.years,
            "recruits": found.numbers[:, 0],
            "highest_f": found.f.max(axis=1),
            "biomass": found.numbers @ usual,
        }
    )
    if files.is_assessed and options.fit_years is not None:
        notes.append(
            "--fit-years does nothing, since the folder holds an assessment, and nothing is "
            "fitted. Remove it."
        )
    try:
        return assembled(source, options), summary
    except InputError as error:
        raise files.place.error(str(error)) from None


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
