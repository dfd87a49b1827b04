"""One catch-age fit to a user's data: its checks and its tables."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from mse.analyses import catch_age_gaps as gaps
from mse.analyses.catch_age_data import Frame
from mse.analyses.fitted_stock import Fitted
from mse.common.arithmetic import ratio
from mse.common.errors import Place, quoted
from mse.common.formats import spans
from mse.estimators.catch_age import CatchAge, Fits, Source
from mse.results.estimated import Estimated
from operating_models.vectors.packs import Array

_FEWEST_YEARS = 4
_WIPED_OUT = 10.0  # an F in the last year that shows a fit to have run away
LOOSE = 0.3  # a CV of the last biomass that calls for a warning


def fit_catch_age(
    frame: Frame,
    fleets: dict[str, Source],
    surveys: dict[str, Source],
    biology: pd.DataFrame,
    weight: Array,
    migration: Array,
    misreading: Array,
    recruitment_sd: float | None,
    place: Place,
) -> tuple[Fitted, Estimated]:
    """Raises `InputError` where the data do not determine the model. `weight` is by year."""
    _refuse_the_hopeless(frame, fleets, place)
    notes = list(gaps.of_gaps(frame, fleets, surveys))
    unfished, unmet = (
        gaps.unfished_ages(fleets, surveys),
        gaps.unmet_recruits(frame, fleets, surveys),
    )
    fleets = {
        name: replace(source, unfished_ages=tuple(np.flatnonzero(unfished)))
        for name, source in gaps.without_cells(fleets, unmet, unfished).items()
    }
    surveys = gaps.without_cells(surveys, unmet)
    m = biology["natural_mortality"].to_numpy()
    analysis = CatchAge(
        list(fleets.values()),
        list(surveys.values()),
        m,
        weight,
        migration,
        misreading,
        frame.has_plus_group,
        recruitment_sd,
        False if recruitment_sd else unmet,
    )
    tries = [analysis.fit(analysis.guess(f), 1e-9) for f in (0.2, 0.6, 0.07)]
    best = tries[np.argsort([own.sum_of_squares[0] for own in tries])[0]]
    # Rounding can keep a fit from the tighter tolerance, so the looser one judges it.
    fit = analysis.fit(analysis.fit(best.parameters, 1e-12).parameters, 1e-7)
    if fit.residuals[0] <= analysis.size:
        raise place.error(
            f"{fit.residuals[0]:.0f} data cannot determine {analysis.size} parameters. Give more "
            "years or ages, or a simpler selectivity."
        )
    if not (fit.converged[0] and fit.determined[0]):
        raise place.error(
            "these data do not determine the model: stocks of very different size fit about as "
            "well. It needs more years, more contrast in F or effort, a survey, or a simpler "
            "selectivity."
        )
    fitted, curve_of = analysis.problem.fitted, analysis.model.curve_of
    f = np.exp(analysis.split(fit.parameters)[1][0]) * analysis.is_fished[0, : len(fleets)]
    selectivity = fitted.selectivity[curve_of]
    highest_f = (f * selectivity[: len(fleets)].max(axis=2)).max(axis=0)
    if highest_f[-1] > _WIPED_OUT:
        raise place.error(
            f"the best fit leaves no fish, with an F of {highest_f[-1]:.3g} in {frame.years[-1]}. "
            "Check that year's catch and indices."
        )
    sources = fleets | surveys
    tables = _estimates(analysis, fit, frame, list(fleets), f) | _residuals(
        analysis, frame, sources, f
    )
    tables["selectivity"] = pd.concat(
        pd.DataFrame(
            {
                "source": name,
                "from_year": frame.years[start],
                "age": frame.ages,
                "selectivity": own[start],
            }
        )
        for (name, source), own in zip(sources.items(), selectivity, strict=True)
        for start in (0, *source.breaks)
    )
    last = tables["summary"].iloc[-1]
    if last["biomass_se"] > LOOSE * last["biomass"]:
        notes.append(
            "The last year's biomass is loosely determined, with a CV of "
            f"{last['biomass_se'] / last['biomass']:.0%}."
        )
    if highest_f.max() > 3:
        notes.append("Some F is above 3, which is hardly believable. Look at the residuals.")
    fishing = dict(zip(fleets, f[..., None] * selectivity[: len(fleets)], strict=True))
    homes = [source.area for source in fleets.values()]
    is_assumed = np.asarray(unmet.all(axis=0))
    stock = Fitted(frame, biology, migration, fit.numbers[0], fishing, homes, is_assumed)
    return stock, Estimated(tables, notes)


def of_absent_recruits(summary: pd.DataFrame) -> Iterator[str]:
    recruits = summary["recruits"]
    if years := spans(summary["year"][recruits < 1e-4 * recruits.mean()]):
        yield f"The fit has almost no recruits in {years}, and their standard errors mean nothing."


def _refuse_the_hopeless(frame: Frame, fleets: dict[str, Source], place: Place) -> None:
    caught = np.nansum([source.at_age[0] for source in fleets.values()], axis=0)
    if (years := int(caught.any(axis=1).sum())) < _FEWEST_YEARS:
        raise place.error(
            f"{years} years of catch are too few to determine the model. Give {_FEWEST_YEARS} or "
            "more."
        )
    for name, source in fleets.items():
        unknown = np.isnan(source.at_age[0]).all(axis=1)
        if source.effort is not None:
            unknown &= ~(source.effort[0] > 0)
        for year in np.array(frame.years)[unknown]:
            raise place.error(
                f"{quoted(name)} has neither catch nor effort in {year}, so nothing determines its "
                "F. Give one, with zeros if it did not fish."
            )


def _estimates(
    analysis: CatchAge, fit: Fits, frame: Frame, fleets: list[str], f: Array
) -> dict[str, pd.DataFrame]:
    """Standard errors are those of the model made linear about the fit, scaled by the residuals."""
    jacobian, numbers = analysis.work.jacobian[: int(fit.residuals[0])], fit.numbers[0]
    covariance = fit.variance[0] * np.linalg.inv(
        jacobian.T @ jacobian + 1e-8 * np.eye(analysis.size)
    )
    slopes = analysis.problem.fitted.biomass_slopes
    biomass = (numbers * analysis.model.weight[:, None]).sum(axis=2)
    of_numbers, of_f, _ = (
        own[0] for own in analysis.split(np.sqrt(np.abs(covariance.diagonal()))[None])
    )
    total = biomass.sum(axis=1)
    summary = pd.DataFrame({"year": frame.years, "biomass": total})
    summary["biomass_se"] = total * np.sqrt(
        np.abs(np.einsum("yi,ij,yj->y", slopes, covariance, slopes))
    )
    summary["recruits"] = numbers[..., 0].sum(axis=1)
    places = np.arange(of_numbers.size).reshape(of_numbers.shape)[
        :, [0, *range(len(frame.ages), of_numbers.shape[1])]
    ]
    summary["recruits_se"] = [
        np.sqrt(abs((own := np.exp(fit.parameters[0, at])) @ covariance[np.ix_(at, at)] @ own))
        for at in places.T
    ]
    summary["f"] = f.sum(axis=0) / len(frame.areas)

    def long(levels: dict[str, object], **columns: Array) -> pd.DataFrame:
        index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
        return pd.DataFrame(
            {name: own.ravel() for name, own in columns.items()}, index
        ).reset_index()

    counts = {"converged": True, "data": int(fit.residuals[0]), "parameters": analysis.size}
    return {
        "summary": summary,
        "fit": pd.DataFrame(
            counts | {"sum_of_squares": fit.sum_of_squares, "residual_sd": fit.variance**0.5}
        ),
        "numbers": long(
            {"year": frame.years, "area": frame.areas, "age": frame.ages}, numbers=numbers
        ),
        "by_area": long({"year": frame.years, "area": frame.areas}, biomass=biomass),
        "by_fleet": long({"fleet": fleets, "year": frame.years}, f=f, f_se=f * of_f),
    }


def _residuals(
    analysis: CatchAge, frame: Frame, sources: dict[str, Source], f: Array
) -> dict[str, pd.DataFrame]:
    """Logs of observed over fitted, at age and of the indices. A composition has Pearson's."""
    fitted, at_age, indices = analysis.problem.fitted, [], []
    years, ages = np.meshgrid(frame.years, frame.ages, indexing="ij")
    for number, (name, source) in enumerate(sources.items()):
        seen = source.at_age[0]
        expected = np.where(np.isnan(seen), 0.0, fitted.at_age[number])
        total = np.nansum(seen, axis=1, keepdims=True)
        if source.likelihood == "composition":
            shares = ratio(expected, expected.sum(axis=1, keepdims=True))
            residual = ratio(ratio(seen, total) - shares, np.sqrt(shares / source.sample_size))
            expected = expected if number < len(f) else shares * total
        else:
            offset = analysis.offsets[0, number, :, None] + 1e-300
            residual = np.log(seen + offset) - np.log(expected + offset)
        known = ~np.isnan(seen) & (total > 0)
        columns = {
            "year": years,
            "age": ages,
            "observed": seen,
            "fitted": expected,
            "residual": residual,
        }
        at_age.append(
            pd.DataFrame({"source": name} | {key: own[known] for key, own in columns.items()})
        )
        index, predicted = source.biomass, fitted.totals[number]
        if source.effort is not None:
            index, predicted, name = source.effort, f[number], f"effort of {name}"
        if index is not None and (known := (index[0] > 0) & (predicted > 0)).any():
            logs = np.log(index[0, known] / predicted[known])
            logs -= logs.mean() * (source.effort is not None)  # That is log q, at the best fit.
            columns = {
                "year": years[known, 0],
                "observed": index[0, known],
                "fitted": index[0, known] / np.exp(logs),
            }
            indices.append(pd.DataFrame({"source": name} | columns | {"residual": logs}))
    return {"residuals": pd.concat(at_age)} | ({"indices": pd.concat(indices)} if indices else {})
