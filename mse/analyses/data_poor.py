"""`mse dcac` and `mse dbsra`."""

import dataclasses
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from mse.analyses.data_poor_size import admit_dbsra, admit_dcac
from mse.analyses.stocks import DbsraGuesses, DcacGuesses, PoorStock, read_stocks
from mse.common.errors import InputError, Place, quoted
from mse.common.idle_flags import Idle, idle_flags
from mse.common.quantiles import quantiles
from mse.common.version import version
from mse.estimators import dbsra as sra
from mse.estimators.dcac import TOO_MUCH_GROWTH, windfall_years
from mse.estimators.dcac import dcac as corrected_catch
from mse.results.output import Folder, replacing, reserve
from mse.results.results import Column, Table, texts
from mse.scenario.validation import Settings, validate
from mse.studies.publishing import publish
from mse.studies.results import Results
from mse.tables import Columns, PickingReader, TableSource, Where
from operating_models.biomass.production_curve import Join
from operating_models.vectors.packs import Array

_TOO_FEW, _FEW = 30, 200  # retained draws: below these, statistics are withheld, or warned of
_WILD = 5  # times the average catch: a DCAC that says more of its formula than of the stock
_KEPT_TRAJECTORIES = 50
_QUANTITIES = ("k", "bmsy", "msy", "ofl")


class _Options(Settings):
    draws: Annotated[int, Field(ge=1, le=1_000_000)]
    seed: Annotated[int, Field(ge=0, lt=2**63)]
    form: sra.Form = "later"
    join: Join = "straight_line"
    damping: bool = False
    workers: Annotated[int, Field(ge=1)] | None = None


class _Analysis(NamedTuple):
    """One stock's columns, by table."""

    summary: dict[str, Array]  # by quantity
    draws: dict[str, Array]
    stocks: dict[str, Any]
    by_year: dict[str, Array]  # from the stock's first year
    trajectories: dict[str, Array]
    warnings: list[str]


def dcac(
    catch: TableSource,
    stocks: "TableSource | None" = None,
    *,
    stock: str | Sequence[str] | None = None,
    draws: int = 10_000,
    seed: int = 1,
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Results:
    """The distribution of depletion-corrected average catch, for each stock or those named."""
    options = validate(_Options, {"draws": draws, "seed": seed}, Place("dcac"))
    reserve(out, "dcac")
    reader = PickingReader(columns, where)
    read = read_stocks(reader, catch, stocks, stock, DcacGuesses)
    notes = reader.finish() + idle_flags(dcac, dict(options), _idle(read))
    admit_dcac(read, options.draws, out)
    analyses = [_dcac(one, options) for one in read]
    return _results("dcac", read, analyses, ["dcac"], options, notes, out)


def dbsra(
    catch: TableSource,
    stocks: "TableSource | None" = None,
    *,
    stock: str | Sequence[str] | None = None,
    draws: int = 10_000,
    seed: int = 1,
    form: str = "later",
    join: str | None = None,
    damping: bool = False,
    workers: int | None = None,
    out: Folder | None = None,
    columns: Columns = None,
    where: Where = None,
) -> Results:
    """Distributions of K, Bmsy, MSY and OFL by depletion-based stock reduction analysis.

    `form` is "later" or "draft". `join` is "straight_line" or "least_squares", by default that of
    the form. Where under 30 draws survive, a stock's statistics are missing, with a warning.
    """
    given = dict(locals())
    join = join or ("least_squares" if form == "draft" else "straight_line")
    asked = {"draws": draws, "seed": seed, "form": form, "join": join, "damping": damping}
    options = validate(_Options, asked | {"workers": workers}, Place("dbsra"))
    reserve(out, "dbsra")
    reader = PickingReader(columns, where)
    read = read_stocks(reader, catch, stocks, stock, DbsraGuesses)
    notes = reader.finish()
    targets = [_target_year(one) for one in read]
    threads = admit_dbsra(read, options.draws, workers, out)
    pool = ThreadPoolExecutor(threads)  # The kernels release the GIL.
    try:
        analyses = list(pool.map(_dbsra, read, targets, [options] * len(read)))
    finally:
        pool.shutdown(cancel_futures=True)
    notes += idle_flags(dbsra, given, _idle_in_dbsra(read))
    return _results("dbsra", read, analyses, _QUANTITIES, options, notes, out)


def summed_years(stock: PoorStock[DcacGuesses]) -> Array:
    """Which years DCAC sums over."""
    guesses, years = stock.guesses, stock.years
    first = stock.fished[0] if guesses.dcac_first_year is None else guesses.dcac_first_year
    last = years[-1] if guesses.dcac_last_year is None else guesses.dcac_last_year
    if not years[0] <= first <= last <= years[-1]:
        raise stock.place.error(
            f"dcac_first_year and dcac_last_year are {first} and {last}, and the catches run from "
            f"{years[0]} to {years[-1]}. Give years within those, the earlier first."
        )
    return np.asarray((first <= years) & (years <= last))


def _dcac(stock: PoorStock[DcacGuesses], options: _Options) -> _Analysis:
    summed, draws = summed_years(stock), stock.guesses.draw(options.draws, options.seed, stock.name)
    catches = stock.catches[summed]
    windfall = windfall_years(draws)
    has_value = len(catches) + windfall > 0
    if has_value.mean() <= 0.5:
        raise stock.place.error(f"in {1 - has_value.mean():.0%} of the draws {TOO_MUCH_GROWTH}")
    windfall = np.where(has_value, windfall, np.nan)
    values = np.asarray(corrected_catch(catches.sum(), len(catches), windfall))
    facts = {"first_year": stock.years[summed][0], "last_year": stock.years[summed][-1]}
    return _Analysis(
        {"mean": values[has_value].mean(keepdims=True)} | quantiles(values[None, has_value]),
        draws._asdict() | {"dcac": values},
        facts | {"average_catch": catches.mean()},
        {"catch": stock.catches},
        {},
        list(_dcac_warnings(quoted(stock.name), values, catches.mean())),
    )


def _dcac_warnings(name: str, values: Array, average_catch: float) -> Iterator[str]:
    if len(values) < _FEW:
        yield f"{name} rests on only {len(values)} draws."
    if lost := int(np.isnan(values).sum()):
        yield f"{name}: {lost:,} of {len(values):,} draws are left out. In them {TOO_MUCH_GROWTH}"
    if (wild := int((values > _WILD * average_catch).sum())) > 0:
        yield (
            f"{name} has a DCAC over {_WILD} times its average catch in {wild:,} of "
            f"{len(values):,} draws, so its mean and upper quantiles are unreliable."
        )


def _idle(stocks: Sequence[PoorStock[Any]]) -> Idle:
    if all(stock.guesses.is_fixed for stock in stocks):
        for keyword in ("seed", "draws"):
            yield keyword, "every prior has a spread of 0, so all draws are the same."


def _idle_in_dbsra(stocks: Sequence[PoorStock[DbsraGuesses]]) -> Idle:
    yield from _idle(stocks)
    if all(own.guesses.bmsy_over_k > 0.5 and not own.guesses.sd_bmsy_over_k for own in stocks):
        yield "join", "a curve whose bmsy_over_k is above 0.5 has no join. Remove it."


def _target_year(stock: PoorStock[DbsraGuesses]) -> int:
    year = stock.guesses.assessment_year
    try:
        sra.check_target_year(stock.fished.stop if year is None else year, stock.fished)
    except InputError as error:
        raise stock.place.error(str(error)) from None
    return stock.fished.stop if year is None else year


def _dbsra(stock: PoorStock[DbsraGuesses], target_year: int, options: _Options) -> _Analysis:
    draws = stock.guesses.draw(options.draws, options.seed, stock.name)
    delay = stock.guesses.age_at_maturity
    model = sra.Model(draws, delay, options.form, options.join, options.damping)
    k = model.find_k(np.trim_zeros(stock.catches[stock.years < target_year], "f"))
    depletion = model.depletion(stock.catches, k)
    outcome = sra.outcomes(k, depletion)
    kept = outcome == sra.RETAINED
    k, count = np.where(kept, k, np.nan), int(kept.sum())
    bmsy = k * draws.bmsy_over_k
    values = np.array([k, bmsy, model.harvest_rate * bmsy, model.harvest_rate * k * depletion[-1]])

    withheld = count < min(_TOO_FEW, options.draws)
    good, relative = (
        np.full((len(rows), 1), np.nan) if withheld else rows[:, kept]
        for rows in (values, depletion)
    )
    biomass = relative * good[0]
    paths = np.full((len(biomass), _KEPT_TRAJECTORIES), np.nan)
    paths[:, : biomass.shape[1]] = biomass[:, :_KEPT_TRAJECTORIES]
    oscillating = int(model.oscillating[kept].sum())
    facts: dict[str, Any] = {"target_year": target_year, "draws": options.draws, "retained": count}
    facts |= {"rejected": 1 - count / options.draws}
    for number in (sra.NO_K, sra.COLLAPSED):
        facts[sra.OUTCOMES[number]] = np.mean(outcome == number)
    facts |= {"oscillating": int(model.oscillating.sum()), "oscillating_retained": oscillating}
    return _Analysis(
        {"mean": good.mean(axis=1)} | quantiles(good),
        draws._asdict()
        | dict(zip(_QUANTITIES, values, strict=True))
        | {"depletion": np.where(kept, depletion[target_year - stock.years[0]], np.nan)}
        | {"retained": kept, "oscillates": model.oscillating},
        facts,
        {"catch": stock.catches}
        | quantiles(biomass, "biomass_")
        | quantiles(relative, "depletion_"),
        {"biomass": paths},
        _warnings(quoted(stock.name), facts, withheld, options.damping),
    )


def _warnings(name: str, facts: dict[str, Any], withheld: bool, damping: bool) -> list[str]:
    found, count = [], facts["retained"]
    survive = f"{name}: {count:,} of {facts['draws']:,} draws survive"
    if withheld:
        found.append(f"{survive}, too few for statistics. Check its priors and catches.")
    elif count < _FEW or facts["rejected"] > 0.5:
        found.append(
            f"{survive}, so its statistics are {'rough' if count < _FEW else 'selective'}."
        )
    if facts["oscillating"]:
        found.append(
            f"{name} oscillates even unfished in {facts['oscillating']:,} of its draws, "
            f"{facts['oscillating_retained']:,} of them retained."
            + ("" if damping else " Try --damping.")
        )
    return found


def _results(
    command: str,
    stocks: Sequence[PoorStock[Any]],
    analyses: list[_Analysis],
    quantities: Sequence[str],
    options: _Options,
    notes: list[str],
    out: Folder | None,
) -> Results:
    first = min(stock.years[0] for stock in stocks)
    years = np.arange(first, max(stock.years[-1] for stock in stocks) + 2)

    def aligned(stock: PoorStock[Any], values: Array) -> Array:
        padded = np.full((len(years), *values.shape[1:]), np.nan)
        padded[stock.years[0] - first :][: len(values)] = values
        return padded

    def table(name: str, **labels: Array) -> Table:
        labels = {"stock": texts(stock.name for stock in stocks)} | labels
        columns = {}
        for key in getattr(analyses[0], name):
            parts = [getattr(analysis, name)[key] for analysis in analyses]
            values = np.array(list(map(aligned, stocks, parts)) if "year" in labels else parts)
            columns[key] = Column(tuple(labels), values)
        return Table(labels, columns)

    tables = {
        "summary": table("summary", quantity=texts(quantities)),
        "stocks": table("stocks"),
        "by_year": table("by_year", year=years),
        "draws": table("draws", draw=np.arange(options.draws) + 1),
    }
    if analyses[0].trajectories:
        kept = np.arange(_KEPT_TRAJECTORIES) + 1
        tables["trajectories"] = table("trajectories", year=years, retained_draw=kept)
    assessed = np.array([stock.guesses.assessed_msy or np.nan for stock in stocks])
    tables["stocks"].columns["assessed_msy"] = Column(("stock",), assessed)
    warnings = list(notes)
    for stock, analysis in zip(stocks, analyses, strict=True):
        warnings += analysis.warnings
        warnings += [f"{quoted(stock.name)} {phrase}" for phrase in stock.guesses.warnings]
    about = {
        "title": {"dcac": "DCAC", "dbsra": "DB-SRA"}[command],
        "command": command,
        "package_version": version(),
        **options.model_dump(include=options.model_fields_set - {"workers"}),
        "resolved": {stock.name: dataclasses.asdict(stock.guesses) for stock in stocks},
        "warnings": warnings,
    }
    results = Results(tables, about, {})
    if out is not None:
        with replacing(out, command) as staging:
            publish(results, staging)
    return results
