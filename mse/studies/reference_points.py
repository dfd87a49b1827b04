"""A scenario's reference points, as a table."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pandas as pd

from mse.common.errors import InputError
from mse.common.idle_flags import Idle, idle_flags
from mse.common.progress import reporting
from mse.results.csv_files import write_csv
from mse.results.output import Folder, replacing, reserve
from mse.scenario.case import Case
from mse.scenario.loading import Changes, LoadedScenario, Source, outline
from mse.scenario.references import USUAL
from mse.studies.stochastic.method import F_AUTOCORRELATION, F_SD, Method, read_grid, read_trigger
from mse.studies.stochastic.study import Found, Study
from mse.studies.warnings import of_points


def refpoints(
    scenario: Source,
    *,
    spr: Sequence[float] = (),
    stochastic: bool = False,
    f_sd: float = F_SD,
    f_autocorrelation: float = F_AUTOCORRELATION,
    trigger: float | str | None = None,
    grid: Iterable[float] | str | None = None,
    changes: Changes = None,
    out: Folder | None = None,
    workers: int | None = None,
    progress: bool = False,
    resume: bool = False,
) -> pd.DataFrame:
    """The stock's equilibrium reference points, as rows of name and value.

    `spr` adds the F, spawning biomass and yield at further spawning potential ratios, in percent.
    Several cases add a column `case`. With uncertain parameters, `value` is the median, between
    `q05` and `q95`. The table's `attrs["warnings"]` says what a reader should know.

    `stochastic` adds the points of ICES's method, under an error in F whose `f_sd` and
    `f_autocorrelation` are EqSim's Fcv and Fphi. A `trigger` adds them with the advice rule too.
    `grid` gives the values of F, in place of a search. `attrs["by_f"]` then has the columns of the
    table by F, and `attrs["basis"]` the settings in words. `workers`, `progress` and `resume` are
    as for `run`.
    """
    warnings = idle_flags(refpoints, dict(locals()), _idle(stochastic, f_sd))
    reserve(out, "refpoints", figures=stochastic)
    loaded, names = outline(scenario, changes), _names(spr)
    with ExitStack() as stack:
        stack.enter_context(reporting(progress))
        study = None
        if stochastic:
            method = Method(f_sd, f_autocorrelation, read_trigger(trigger), read_grid(grid))
            study = Study(loaded, method, out, workers, resume)
        known = [_known(case, names) for case in loaded.cases]
        staging = None if out is None else stack.enter_context(replacing(out, "refpoints"))
        found = study.carry_out() if study else None
        table = _table(loaded, known, found, warnings)
        if staging is not None:
            _write(table, found, staging)
    if study:
        study.discard_saved()
    return table


def _table(
    loaded: LoadedScenario, known: list[list[str]], found: Found | None, of_flags: list[str]
) -> pd.DataFrame:
    """`known` has each case's equilibrium points."""
    rows, warnings = [], list(of_flags)
    for case, own in zip(loaded.cases, known, strict=True):
        for name in own:
            levels = np.quantile(case.references.values(name), [0.5, 0.05, 0.95])
            rows.append((name, *levels, case.name))
        for name, value in found.rows(case).items() if found else ():
            rows.append((name, value, np.nan, np.nan, case.name))
        warnings += of_points(case, own)
    table = pd.DataFrame(rows, columns=["name", "value", "q05", "q95", "case"])
    if not any(case.references.are_uncertain for case in loaded.cases):
        table = table.drop(columns=["q05", "q95"])
    if len(loaded.cases) == 1:
        table = table.drop(columns="case")
    if found:
        warnings += found.warnings
        # A frame among the attributes would stop pandas from joining two of these tables.
        table.attrs |= {"by_f": found.by_f.to_dict("list"), "basis": found.basis}
    table.attrs["warnings"] = list(dict.fromkeys([*loaded.notes, *warnings]))
    table.attrs["unit"] = loaded.unit
    return table


def _idle(stochastic: bool, f_sd: float) -> Idle:
    if not stochastic:
        for keyword in ("f_sd", "f_autocorrelation", "trigger", "grid", "workers", "resume"):
            yield keyword, "there is no --stochastic."
    elif not f_sd:
        yield "f_autocorrelation", "--f-sd is 0."


def _names(spr: Sequence[float]) -> list[str]:
    names = list(USUAL)
    for percent in np.atleast_1d(spr):
        if not 1 <= percent < 100:
            raise InputError(f"--spr is {percent:g}. Give a percentage from 1 to 99, such as 30.")
        names += [f"{kind}_spr{percent:g}" for kind in ("f", "spawning_biomass", "yield")]
    return list(dict.fromkeys(names))


def _known(case: Case, names: list[str]) -> list[str]:
    """Those of the equilibrium points that the case's model has."""
    own = [name for name in names if not np.isnan(case.references.values(name)).any()]
    if not own:
        raise case.place.then("[stock] natural_mortality").error(
            "it is 0 in the plus group, so there is no equilibrium. Raise it."
        )
    return own


def _write(table: pd.DataFrame, found: Found | None, folder: Path) -> None:
    write_csv(table, folder / "summary.csv")
    if found:
        found.write(folder)
        if warnings := table.attrs["warnings"]:  # They say why a point is empty.
            (folder / "warnings.txt").write_text("\n".join(warnings) + "\n", "utf-8")
