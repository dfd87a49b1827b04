"""The retrospective analysis of a fit, with Mohn's rho."""

import pandas as pd

from mse.analyses.state_space.fitting import Fit
from mse.common.formats import counted, spans
from mse.estimators.state_space.retrospective import Peel, peels

MOST_PEELS = 20

_FEWEST_LEFT = 5  # years of catch
_LARGE_RHO = 0.2


def retrospective(fit: Fit, count: int, notes: list[str]) -> dict[str, pd.DataFrame]:
    """Rho is the mean of peel / whole − 1 in each peel's last year, and in the year before it."""
    inputs, found = fit.inputs, fit.posterior
    tables = [inputs.catch, *(own.table for own in inputs.indices)]
    ends = [int(own.index[-1]) - inputs.years[0] for own in tables]
    tried = min(count, len(inputs.catch) - _FEWEST_LEFT)
    answered = peels(found, ends, tried) if tried > 0 else {}
    if lost := [number for number in range(1, count + 1) if number not in answered]:
        notes.append(
            f"Without their last {spans(lost)} years the data give no answer, so Mohn's rho rests "
            f"on {counted(len(answered), 'peel')}."
        )
    if not answered:
        return {}
    spawners = found.model.spawners(found.numbers[..., None], found.f[..., None])[..., 0]
    whole = _series(fit, Peel(found.numbers, found.f, spawners))
    series = {number: _series(fit, own) for number, own in answered.items()}
    errors = [(own / whole - 1).loc[own.index[-2:]] for own in series.values()]
    # A closed year has no F to revise, and so is not in its mean.
    before, last = (
        pd.DataFrame([own.iloc[row] for own in errors]).mean().to_numpy() for row in (0, 1)
    )
    if abs(last[0]) > _LARGE_RHO:
        notes.append(
            f"Mohn's rho of spawning biomass is {last[0]:.2f}, so each new year has tended to "
            f"revise the last estimate {'down' if last[0] > 0 else 'up'}. The intervals do not "
            "allow for that."
        )
    rho = {"quantity": whole.columns, "rho": last, "rho_year_before": before, "peels": len(series)}
    return {
        "retrospective": pd.concat(series, names=["peel", "year"]).reset_index(),
        "mohn": pd.DataFrame(rho),
    }


def _series(fit: Fit, peel: Peel) -> pd.DataFrame:
    columns = {
        "spawning_biomass": peel.spawners.sum(axis=1),
        "f": peel.f @ fit.f_weights,
        "recruits": peel.numbers[:, 0],
    }
    return pd.DataFrame(columns, fit.inputs.years[: len(peel.f)])
