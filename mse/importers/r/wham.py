"""A fit by WHAM, the Woods Hole Assessment Model (Stock and Miller 2021).

Since its development of several stocks, its arrays have the stock and the region as their first
axes. Before that they have neither, and F has the year before the fleet.
"""

from typing import Any

import numpy as np

from mse.common.errors import InputError
from mse.importers.by_age.recruitment import median_curve, steady
from mse.importers.by_age.tables import Ages, ByAge, Figure, Fleet, References, refuse_size
from mse.importers.r.objects import Part
from operating_models.vectors.packs import Array

_BEVERTON_HOLT, _RICKER = 3, 4


def is_one(part: Part) -> bool:
    return bool(part["rep"]["NAA"] and part["rep"]["FAA"])


def read(part: Part) -> ByAge:
    report, data = part["rep"], part["input"]["data"]
    if not data:
        raise InputError("the fit has no input. Add it in R, as mod$input <- input, and save it.")
    if max(data["n_stocks"].number(1), data["n_regions"].number(1)) > 1:
        raise InputError("the fit has several stocks or regions. Import a fit that has one.")
    is_early = report["NAA"].array().ndim == 2
    years = part["years"].run()
    ages = range(1, report["NAA"].array().shape[-1] + 1)  # WHAM's first age is always 1.
    count = int(data["n_fleets"].number())
    refuse_size(count, len(years), len(ages))

    def tables(given: Part, axis: int = -2) -> Array:
        """By whatever else there is, year and age, without any projected years."""
        values = given.array()
        if values.ndim < 2 or values.shape[-1] != len(ages) or values.shape[axis] < len(years):
            raise given.error("is not by year and age")
        values = np.moveaxis(values, axis, -2)[..., : len(years), :]
        return values.reshape(-1, len(years), len(ages))

    def weights(key: str, number: int = 0) -> Array:
        every, pointers = tables(data["waa"]), data[key].array().ravel()
        if number >= len(pointers) or pointers[number] not in range(1, len(every) + 1):
            raise data[key].error("points to weights that the fit lacks")
        return every[int(pointers[number]) - 1]

    fishing = tables(report["FAA"], 0 if is_early else -2)
    if len(fishing) != count:
        raise report["FAA"].error("is not by fleet")
    names = part["input"]["fleet_names"].texts
    fleets = [
        Fleet(names[n] if n < len(names) else f"fleet {n + 1}", f, weights("waa_pointer_fleets", n))
        for n, f in enumerate(fishing)
    ]
    time, at_spawning = _series(data["fracyr_SSB"], years)[:, :1], weights("waa_pointer_ssb")
    has_january = bool(data["waa_pointer_jan1"])
    source = ByAge(
        part["model_name"].text or "A stock from WHAM",
        "us",
        years,
        ages,
        years[-1],
        tables(report["NAA"])[0],
        tables(report["MAA"])[0],
        weights("waa_pointer_jan1") if has_january else at_spawning,
        tables(data["mature"])[0],
        fleets,
        spawning_weight=at_spawning if has_january else None,
        f_before_spawning=time,
        m_before_spawning=time,
        f_ages=_f_ages(data["Fbar_ages"], ages),
        average_years=data["avg_years_ind"].array().size if data["avg_years_ind"] else 5,
        unit="t",
        catch=_series(data["agg_catch"], years).sum(axis=1),
        spawning_biomass=_series(report["SSB"], years)[:, 0],
        mean_f=_series(report["Fbar"], years)[:, -1] if report["Fbar"] else np.nan,
    )
    if data["catch_paa"]:
        shares = tables(data["catch_paa"])
        mean_weights = [
            (own * fleet.weight).sum(axis=1) for own, fleet in zip(shares, fleets, strict=False)
        ]
        if len(shares) == count == (catches := _series(data["agg_catch"], years)).shape[1]:
            numbers = np.where(catches.T == 0, 0.0, catches.T / mean_weights)
            numbers[~np.isfinite(numbers) | (shares < 0).any(axis=2)] = np.nan
            source.catch_numbers = (shares * numbers[..., None]).sum(axis=0)
    source.notes += _doubts(part)
    source.recruitment = _curve(part, years, source.notes)
    source.references = _references(part, ages, source.notes)
    return source


def _series(given: Part, years: range) -> Array:
    """By year and column."""
    values = given.array()
    if len(values) < len(years):
        raise given.error("lacks some of the years")
    return values.reshape(len(values), -1)[: len(years)]


def _f_ages(given: Part, ages: range) -> Ages | None:
    values = given.array().ravel() if given else np.array([np.nan])
    is_run = values[0] in ages and values[-1] in ages and (np.diff(values) == 1).all()
    return (int(values[0]), int(values[-1])) if is_run else None


def _curve(part: Part, years: range, notes: list[str]) -> dict[str, Any] | None:
    data, values = part["input"]["data"], part["parList"]
    if (model := data["recruit_model"].number(0)) not in (_BEVERTON_HOLT, _RICKER):
        return None
    by_year = [np.exp(_series(part["rep"][f"log_SR_{key}"], years)[:, 0]) for key in "ab"]
    if any(np.ptp(own) > 1e-9 * own[-1] for own in by_year):
        notes.append("The stock-recruit curve changes by year. The future has the last year's.")
    a, b = (own[-1] for own in by_year)
    rho, given = 0.0, values["trans_NAA_rho"]
    if given and (scaled := given.array().ravel()).size > 1:
        if given.array().ndim == 1:  # The earlier versions scale it otherwise.
            rho = np.tanh(scaled[1])
        else:
            rho = np.tanh(scaled[-1 if data["decouple_recruitment"].number(0) else 1] / 2)
    sigma = np.exp(values["log_NAA_sigma"].number()) / np.sqrt(1 - rho**2)
    if data["bias_correct_pe"].number(0):  # The curve is then the mean.
        a *= np.exp(-(sigma**2) / 2)
    if model == _RICKER:
        return median_curve("ricker", sigma, a=a, b=b, autocorrelation=rho)
    return median_curve("beverton_holt", sigma, a=a / b, b=1 / b, autocorrelation=rho)


def _references(part: Part, ages: range, notes: list[str]) -> References:
    """The static proxy for MSY. Its F is that of one age, and it holds the recruits steady."""
    report, data = part["rep"], part["input"]["data"]
    f, age = np.exp(report["log_FXSPR_static"].number(np.nan)), data["which_F_age_static"].number(0)
    if np.isnan(f) or age not in ages:
        return References()
    percent = f"spr{data['percentSPR'].number(40):g}"
    biomass = np.exp(report["log_SSB_FXSPR_static"].number(np.nan))
    per_recruit = np.exp(report["log_SPR_FXSPR_static"].number(np.nan))
    figures = [Figure(f"f_{percent}", f)]
    if 0 < (recruits := biomass / per_recruit) < np.inf:
        yields = report["log_Y_FXSPR_static"]
        others = {
            "unfished_spawning_biomass": recruits
            * np.exp(report["log_SPR0_static"].number(np.nan)),
            f"spawning_biomass_{percent}": biomass,
            f"yield_{percent}": np.exp(yields.array().ravel()[-1]) if yields else np.nan,
        }
        figures += [Figure(name, value, steady(recruits)) for name, value in others.items()]
        notes.append(
            f"The limit, {biomass / 2:.6g}, is half the spawning biomass at the source's proxy "
            "for MSY."
        )
    return References(figures, (int(age), int(age)), f, biomass / 2)


def _doubts(part: Part) -> list[str]:
    data = part["input"]["data"]
    notes = [
        "WHAM's indices are left out of the history. So are any random effects in survival, M "
        "and selectivity, and any links to the environment, from the future."
    ]
    if part["opt"]["convergence"].number(0) or part["na_sdrep"].number(0):
        notes.append("WHAM says that this fit has not converged. Check it before use.")
    if data["n_seasons"].number(1) > 1:
        notes.append("The fit's seasons are left out, and its F is spread over the year.")
    return notes
