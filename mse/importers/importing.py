"""`mse import`: reading an assessment, writing its scenario, and checking one against the other."""

import math
import shlex
from os import PathLike
from pathlib import Path

import pandas as pd

from mse.common.errors import InputError, Place
from mse.importers.assessed import AssessedStock, Options
from mse.importers.drafting import draft_of
from mse.importers.formats import Format, format_of
from mse.importers.imported import Imported
from mse.results.estimated import Estimated
from mse.results.output import Folder, create_files
from mse.scenario.warnings import scenario_warnings
from mse.scenario.writing import checked, contents, reserve_scenario


def import_stock(
    path: str | PathLike[str],
    *,
    out: Folder,
    f_ages: tuple[int, int] | None = None,
    stock: str | None = None,
    average_years: int | None = None,
    fit_years: int | None = None,
) -> Estimated:
    """Write a scenario folder from an assessment's file or folder, in any format that mse knows.

    `f_ages` are the first and last ages of the mean F, and `stock` picks one of a file's several.
    The summary sets the scenario's figures beside the source's, and `history` is the stock's past.
    Where the source asks a question, `commands` has the one that answers it.
    The warnings say what was assumed or left out.
    """
    options = Options(f_ages, stock, average_years, fit_years)
    return import_as(format_of(Path(path)), Path(path), out, options)


def import_as(kind: Format, path: Path, out: Folder, options: Options) -> Estimated:
    reserve_scenario(out)
    assessed = kind.read(path, options)
    comparison, warnings = write_assessed(assessed, Place(str(path)), out)
    idle = [
        f"--{name.replace('_', '-')} does nothing for {kind.name}. Remove it."
        for name, value in zip(options._fields, options, strict=True)
        if value is not None and name not in kind.options
    ]
    warnings += idle
    tables = {"summary": comparison, "history": assessed.history, "commands": _asked(assessed, out)}
    return Estimated({name: own for name, own in tables.items() if own is not None}, warnings)


def write_assessed(
    assessed: AssessedStock, place: Place, out: Folder
) -> tuple[pd.DataFrame, list[str]]:
    """The comparison of its scenario with its source, and all that is to be said of them."""
    draft = draft_of(assessed)
    try:
        scenario = checked(draft)
        comparison = _compared(assessed, Imported(scenario))
    except InputError as error:
        raise place.error(str(error)) from None
    create_files(out, contents(draft))  # Its notes now have the misses.
    return comparison, [*assessed.notes, *scenario.notes, *scenario_warnings(scenario.cases)]


def _asked(assessed: AssessedStock, out: Folder) -> pd.DataFrame | None:
    rows = [
        (own.text, shlex.join(["mse", own.command, str(out), *own.flags]))
        for own in assessed.questions
    ]
    return pd.DataFrame(rows, columns=["question", "command"]) if rows else None


def _compared(assessed: AssessedStock, imported: Imported) -> pd.DataFrame:
    """A miss goes into the stock's notes."""
    rows = []
    for check in assessed.checks:
        ours = check.imported(imported)
        difference = ours / check.source - 1 if check.source else math.nan
        rows.append((check.name, check.source or math.nan, ours, difference))
        if not check.source or math.isnan(check.source):
            assessed.notes.append(f"The source gives no {check.name}, so that is not checked.")
        elif not abs(difference) <= check.tolerance:
            assessed.notes.append(
                f"{check.name} is {difference:+.1%} from the source's. {check.cause} "
                "Check before use."
            )
    return pd.DataFrame(rows, columns=["name", "report", "imported", "difference"])
