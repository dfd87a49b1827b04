"""`mse estimate state-space`. It is among the importers, whose readers and writer it uses."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from mse.analyses.state_space.fitting import Fit, fitted
from mse.analyses.state_space.inputs import (
    FEWEST_FIT_YEARS,
    Inputs,
    aligned,
    checked_closures,
    with_plus_groups,
)
from mse.analyses.state_space.parameters import of_bounds
from mse.analyses.state_space.reading import read_settings, read_tables
from mse.analyses.state_space.results import tables_of
from mse.analyses.state_space.retrospective import MOST_PEELS, retrospective
from mse.common.errors import InputError
from mse.estimators.state_space.assessing import Undetermined
from mse.importers.assessed import Options
from mse.importers.by_age import fitted as of_tables
from mse.importers.by_age.assembly import assembled
from mse.importers.importing import write_assessed
from mse.importers.lowestoft import reading as of_folder
from mse.importers.lowestoft.fitting import inputs_of, of_fit
from mse.importers.lowestoft.folder import StockFiles
from mse.results.estimated import Estimated
from mse.results.output import Folder, reserve
from mse.scenario.writing import reserve_scenario
from mse.studies.publishing import written
from mse.tables import Columns, PickingReader, TableSource, Where


def estimate_state_space(
    data: TableSource,
    *,
    surveys: Sequence[TableSource] = (),
    at_age: TableSource | None = None,
    weights: TableSource | None = None,
    m: float | None = None,
    ages: tuple[int, int] | None = None,
    plus_group: bool = True,
    survey_plus_groups: Sequence[str] = (),
    closed: Sequence[int] = (),
    configuration: str | PathLike[str] | Mapping[str, Any] | None = None,
    f_ages: tuple[int, int] | None = None,
    fit_years: int | None = None,
    peels: int = 5,
    scenario: Folder | None = None,
    average_years: int | None = None,
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Estimated:
    """The state-space assessment of Nielsen and Berg (2014), known as SAM.

    `data` is a folder of Lowestoft files, or a table of the catch in numbers by year and age. The
    keywords are the flags of `mse estimate state-space`. With `scenario`, the fit is also written
    to that folder as a scenario.
    """
    reserve(out, "state-space")
    if scenario is not None:
        reserve_scenario(scenario)
    if average_years is not None and (scenario is None or average_years < 1):
        raise InputError("Give --average-years of at least 1, and only with --scenario.")
    if not 0 <= peels <= MOST_PEELS or (fit_years is not None and fit_years < FEWEST_FIT_YEARS):
        raise InputError(
            f"Give --peels from 0 to {MOST_PEELS}, and --fit-years of at least {FEWEST_FIT_YEARS}."
        )
    settings, files, notes = read_settings(configuration, f_ages), None, list[str]()
    surveys = surveys if isinstance(surveys, list | tuple) else [surveys]  # type: ignore[list-item]
    if folder := _lowestoft_folder(data):
        flags = {"survey": surveys or None, "at-age": at_age, "weights": weights, "m": m}
        flags |= {"ages": ages, "column": columns or None, "where": where or None}  # type: ignore[dict-item]
        for flag in (flag for flag, value in flags.items() if value is not None):
            raise InputError(
                f"--{flag} is for tables, and {folder} has Lowestoft files. Remove it."
            )
        files = StockFiles(
            folder, average_years or of_folder.AVERAGE_YEARS, refit=True, closed=closed
        )
        inputs, notes = replace(inputs_of(files), has_plus_group=plus_group), files.doubts()
    elif at_age is None:
        raise InputError("A table of the catch needs --at-age, with weight and maturity. Give it.")
    else:
        reader = PickingReader(columns, where)
        inputs = read_tables(reader, data, surveys, at_age, weights, m, ages, plus_group, notes)
        inputs = replace(inputs, closed=checked_closures(inputs.catch, closed))
        notes += reader.finish()
    inputs = with_plus_groups(aligned(inputs, fit_years, notes), survey_plus_groups)
    try:
        fit = fitted(inputs, settings, notes)
    except Undetermined as error:
        raise _undetermined(inputs, error, notes) from None
    notes += of_bounds(fit)
    tables = tables_of(fit) | retrospective(fit, peels, notes)
    if scenario is not None:
        notes = _write_scenario(fit, files, Options(average_years=average_years), notes, scenario)
    return written(Estimated(tables, notes), out, "state-space")


def _lowestoft_folder(data: TableSource) -> Path | None:
    """The file of the catch stands for its folder."""
    if not isinstance(data, str | PathLike):
        return None
    if (path := Path(data)).is_dir():
        return path
    return path.parent if path.is_file() and of_folder.FORMAT.recognises(path) else None


def _undetermined(inputs: Inputs, reason: Undetermined, notes: list[str]) -> InputError:
    unused = "".join(f"{note} " for note in notes if " is not used, since " in note)
    return inputs.place.error(
        f"these data do not determine the model: {reason} {unused}Add years or an index that "
        "follows the stock, or let more ages share a value with --configuration."
    )


def _write_scenario(
    fit: Fit, files: StockFiles | None, options: Options, notes: list[str], out: Folder
) -> list[str]:
    if files:
        source, _ = of_folder.by_age_of(files, lambda: of_fit(fit), notes)
    else:
        source = of_tables.by_age_of(fit, "A stock fitted by the state-space model", notes)
    try:
        assessed = assembled(source, options)
    except InputError as error:
        raise fit.inputs.place.error(str(error)) from None
    return write_assessed(assessed, fit.inputs.place, out)[1]
