"""`mse import lowestoft`."""

from os import PathLike
from pathlib import Path

from mse.importers.assessed import Options
from mse.importers.importing import import_as
from mse.importers.lowestoft.reading import FORMAT, read_folder
from mse.results.estimated import Estimated
from mse.results.output import Folder
from mse.scenario.writing import reserve_scenario


def import_lowestoft(
    folder: str | PathLike[str],
    *,
    out: Folder,
    average_years: int = 3,
    fit_years: int | None = None,
    f_ages: tuple[int, int] | None = None,
) -> Estimated:
    """Write a scenario folder from ICES files in the Lowestoft format.

    Biology and selectivity are means of the last `average_years`. Without the numbers and F of an
    assessment, the last `fit_years` are fitted: by default all, or 15 if there is no survey.
    `f_ages` are the first and last ages of the mean F. The summary is the stock's assessed years,
    `comparison` and `history` are the tables of `import_stock`, and the warnings say what was
    assumed or left out.
    """
    reserve_scenario(out)
    options = Options(f_ages, None, average_years, fit_years)
    assessed, summary = read_folder(Path(folder), options)
    found = import_as(FORMAT._replace(read=lambda *_: assessed), Path(folder), out, options)
    tables = {"summary": summary, "comparison": found.summary, "history": found.table("history")}
    return Estimated(tables, found.warnings)
