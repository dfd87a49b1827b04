"""What a reader is told of the stochastic points: how they were found, and when to doubt them."""

from collections.abc import Iterator

import numpy as np

from mse.common.formats import amount, counted, percentage
from mse.scenario.case import Case
from mse.simulation.trial import Threshold
from mse.studies.stochastic.method import ADVICE_RULE, MOST_POOLED, Method, long_run, yield_of
from mse.studies.stochastic.scan import Scan
from mse.studies.stochastic.search import RANGE, RISKS
from operating_models.ages import yearly
from operating_models.equilibria.reference_points import UNFISHED

_FEWEST_REPLICATES = 200
_MOST_DRIFT, _MOST_AT_MAX_F = 0.01, 0.05
_WIDEST_GAP = 0.25  # of a user's grid around a point, as a share of its F


def basis(method: Method, case: Case) -> str:
    run, level = long_run(case), case.thresholds[0].in_words()
    pooled = f" (the first {MOST_POOLED:,} for medians)" * (run.replicates > MOST_POOLED)
    rule = "There is no --trigger, and so no advice rule."
    if method.trigger is not None:
        trigger = method.trigger if isinstance(method.trigger, str) else amount(method.trigger)
        rule = f"The advice rule lowers F under a spawning biomass of {trigger}."
    return (
        f"The stochastic points pool the last {run.years} of {run.burn_in + run.years:,} years of "
        f"{counted(run.replicates, 'replicate')}{pooled}. Yield is the "
        f"{'landings' if yield_of(case) == 'landings' else 'catch'}, and risk is of a spawning "
        f"biomass under {level}. The error in F has an SD of {method.f_sd:g} and an "
        f"autocorrelation of {method.f_autocorrelation:g}. {rule}"
    )


def of_case(method: Method, case: Case) -> Iterator[str]:
    """The parts of a scenario that the method leaves out, or takes otherwise than a reader may."""
    top, references = case.top, case.references
    if "threshold" not in top.risk:
        yield (
            "The scenario has no threshold, so risk is judged against a fifth of the unfished "
            "spawning biomass. Give Blim with --set risk.threshold=NUMBER."
        )
    if top.implementation:
        yield (
            "The stochastic points do not use [implementation]. The error of --f-sd and "
            "--f-autocorrelation takes its place."
        )
    if top.observation:
        yield (
            "The stochastic points do not use [observation]. The error in F stands for that of "
            "the assessment, and the advice rule sees the true spawning biomass."
        )
    if oscillating := float(np.mean(getattr(references.model, "oscillating", 0.0))):
        yield (
            f"The stock oscillates even unfished in {percentage(oscillating)}% of replicates, "
            "which can pass for risk from fishing. Try damping = true."
        )
    for key in sorted(top.stock.keys() & {"known_catches", "fixed_years"}):
        yield f"The stochastic points do not use {key}. Each F holds from the first year."
    if top.stock.get("incidental"):
        yield "The stochastic points, unlike the others, are net of the incidental catch."
    if any(map(_ends_elsewhere, yearly.sources(getattr(references.model, "schedules", None)))):
        yield (
            "The stochastic points follow the future of each table by year, where a sequence ends "
            "on its last row. The other points rest on its first. Give it reference_years for both."
        )
    if isinstance(method.trigger, int | float):
        least = max(
            references.typical(own) for own in (case.thresholds[0], Threshold(0.01, UNFISHED))
        )
        if method.trigger < least:
            yield (
                f"--trigger is {method.trigger:g}, which is under the threshold or a hundredth of "
                f'the unfished spawning biomass. Check its unit, or write "0.4 * {UNFISHED}".'
            )


def _ends_elsewhere(value: yearly.Yearly) -> bool:
    """Whether its long-run mean is not what the equilibrium points take."""
    if getattr(value, "mean", value).reference_rows:
        return False
    return not np.allclose(value.expected(10**9), value.reference, atol=0)


def of_scan(method: Method, scan: Scan) -> Iterator[str]:
    yield from _of_missing_points(method, scan)
    points = {name: f for name, f in scan.curves.points.items() if not np.isnan(f)}
    if scan.case.run.replicates < _FEWEST_REPLICATES and scan.by_f["drift_se"].max() > 1e-9:
        yield "The stochastic points rest on few replicates. Raise run.replicates to 1,000."
    if held := [name for name, f in points.items() if scan.at(f, "at_max_f") > _MOST_AT_MAX_F]:
        yield (
            f"At {_named(scan, held)}, max_f cuts F short in over {_MOST_AT_MAX_F:.0%} of years. "
            "Raise stock.max_f."
        )
    # Further out the stock may be collapsing, and would settle only at nothing.
    for name in filter(points.__contains__, ("f_msy_median", "f_p05")):
        drift, error = (scan.at(points[name], column) for column in ("drift", "drift_se"))
        if abs(drift) > _MOST_DRIFT + 3 * error:
            yield (
                f"At {scan.row_name(name)} the stock has not settled: its spawning biomass "
                f"{'rises' if drift > 0 else 'falls'} by {percentage(abs(drift))}% between the "
                f"halves of the counted years. Set run.burn_in above {long_run(scan.case).burn_in}."
            )
    if method.grid is not None:
        f = scan.curves.f
        gaps = {name: np.diff(f)[np.searchsorted(f, own) - 1] for name, own in points.items()}
        if rough := [name for name, gap in gaps.items() if gap > _WIDEST_GAP * points[name]]:
            yield f"--grid is coarse beside {_named(scan, rough)}. Make it finer, or leave it out."
    is_last = scan.rule == method.rules[-1]  # ICES takes the F.05 with its advice rule.
    limit = points.get("f_p05", np.inf)
    if is_last and (
        unsafe := [n for n in ("f_msy_median", "f_msy_upper") if points.get(n, 0) > limit]
    ):
        yield (
            f"Risk is over 5% at {_named(scan, unsafe)}. No point is capped here, though ICES "
            f"would go no higher than F.05{' with the advice rule' * (scan.rule != ADVICE_RULE)}."
        )


def _named(scan: Scan, points: list[str]) -> str:
    return " and ".join(map(scan.row_name, points))


def _of_missing_points(method: Method, scan: Scan) -> Iterator[str]:
    curves = scan.curves
    lowest, highest = f"an F of {curves.f[0]:g}", f"an F of {curves.f[-1]:g}"
    go_higher = "Raise stock.max_f." if method.grid is None else "Widen --grid."
    go_lower = " Widen --grid." * bool(curves.f[0])
    reasons = {
        "f_msy_lower": f"yield is still {RANGE:.0%} of its peak at {lowest}.{go_lower}",
        "f_msy_upper": f"yield is still {RANGE:.0%} of its peak at {highest}. {go_higher}",
    }
    if curves.peak is None:
        end = f"{highest}. {go_higher}" if curves.yields.argmax() else f"{lowest}.{go_lower}"
        reasons = {"f_msy_median": f"median yield is highest at {end} Its range is empty too."}
    for name, risk in RISKS.items():
        reasons[name] = f"risk is only {percentage(curves.risks[-1])}% at {highest}. {go_higher}"
        if curves.risks[0] >= risk:
            reasons[name] = f"risk is already {percentage(curves.risks[0])}% at {lowest}.{go_lower}"
    for name, reason in reasons.items():
        if np.isnan(curves.points[name]):
            yield f"{scan.row_name(name)} is not bracketed, and is left empty: {reason}"
