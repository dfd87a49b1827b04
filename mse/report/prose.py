"""The findings of a simulation, in plain words."""

from collections.abc import Iterator

import numpy as np

from mse.common.formats import counted, percentage, year_name
from mse.report.view import View

_MOST_NAMED = 4
_NO_OBJECTIVES = (
    "This study has no objectives, so it does not say what is acceptable. To find the best policy "
    'that meets yours, add each to the scenario as an [[objective]], such as statistic = "risk" '
    "with at_most = 0.05."
)


def size_of_run(view: View) -> str:
    about = view.about
    size = f"{counted(about['replicates'], 'replicate')} of {counted(about['years'], 'year')}"
    return f"{size}, seed {about['seed']}"


def risk_meaning(view: View) -> str:
    threshold = view.meaning("threshold_biomass", "threshold_varies")
    return f"Risk is the share of years with spawning biomass below {threshold}."


def named(view: View, policy: int) -> str:
    return f"“{view.policies[policy]}”"


def _percent(share: float) -> str:
    return f"{percentage(share)}%"


def outcome(view: View, policy: int) -> str:
    """Yield is never given without its risk."""
    catch, risk = (view.mean(column)[policy] for column in ("mean_yield", "risk"))
    return f"{view.quantity(catch)} a year at a risk of {_percent(risk)}"


def findings(view: View, chosen: int | None = None) -> list[str]:
    """`chosen` is the policy that the objectives point to, if there are any."""
    if view.command == "run":
        return [*_of_run(view, chosen), risk_meaning(view)]
    weighted = len(view.cases) > 1
    return [
        *(_of_curve(view) if view.command == "curve" else _of_tuning(view)),
        *["Yields here are weighted over the cases, as are risks unless stated."] * weighted,
        risk_meaning(view),
    ]


def _of_run(view: View, chosen: int | None) -> Iterator[str]:
    yields, risks = view.mean("mean_yield"), view.mean("risk")
    most, safest = int(np.lexsort((risks, -yields))[0]), int(np.lexsort((-yields, risks))[0])
    name, result = named(view, most), outcome(view, most)
    if len(yields) == 1:
        span = f"{name} yields {result}."
    elif np.ptp(risks) == 0:
        span = f"Every policy has the same risk. {name} yields the most: {result}."
    elif most == safest:
        span = f"No policy yields more or risks less than {name}: {result}."
    else:
        span = "The choice is between yield and risk. " * (chosen is None) + (
            f"{named(view, safest)} risks the least: {outcome(view, safest)}. "
            f"{name} yields the most: {result}."
        )
    if chosen is None:
        yield span
        yield _NO_OBJECTIVES
    elif len(yields) > 1:
        yield f"Leaving the objectives aside: {span[0].lower()}{span[1:]}"
    if (year := view.advice_year) is not None and len(yields) > 1:
        catch = view.mean("mean_yield", "by_year")[:, year - view.about["first_year"]]
        low, high = int(catch.argmin()), int(catch.argmax())
        if view.quantity(catch[low]) != view.quantity(catch[high]):
            yield (
                f"The expected catch in {year_name(year)} runs from {view.quantity(catch[low])} "
                f"under {named(view, low)} to {view.quantity(catch[high])} under "
                f"{named(view, high)}."
            )
    if beaten := view.beaten_by:
        pairs = [f"{named(view, a)} by {named(view, b)}" for a, b in beaten.items()]
        which = ": " + "; ".join(pairs) if len(pairs) <= _MOST_NAMED else ""
        count = "One policy is" if len(pairs) == 1 else f"{len(pairs)} policies are"
        yield f"{count} beaten by another that yields no less and risks no more{which}."
        spawning = view.mean("mean_spawning_biomass")
        if any(spawning[loser] > spawning[winner] for loser, winner in beaten.items()):
            yield (
                "That counts yield and risk alone: a beaten policy can still leave more fish in "
                "the sea."
            )
    if len(view.cases) > 1:
        yield _of_cases(view, most if chosen is None else chosen)


def _of_cases(view: View, most: int) -> str:
    risks = view.summary["risk"]
    lead = f"These figures are weighted over {len(view.cases)} cases of how the stock may be."
    if not np.ptp(risks[:, most]):
        return f"{lead} The risk of {named(view, most)} is the same in each."
    worst, sturdiest = int(risks[:, most].argmax()), int(risks.max(axis=0).argmin())
    lead += (
        f" If “{view.cases[worst]}” is the true one, the risk of {named(view, most)} rises to "
        f"{_percent(risks[worst, most])}."
    )
    if sturdiest != most and risks[:, sturdiest].max() < risks[worst, most]:
        highest = _percent(risks[:, sturdiest].max())
        lead += f" That of {named(view, sturdiest)} is at most {highest} in any case."
    return lead


def _of_curve(view: View) -> Iterator[str]:
    asked, yields, risks = view.about["arguments"], view.mean("mean_yield"), view.mean("risk")
    yield (
        f"As {asked['vary']} of “{asked['policy']}” goes from {asked['from']:g} to "
        f"{asked['to']:g}, yield goes from {view.quantity(yields[0])} to "
        f"{view.quantity(yields[-1])} a year, and risk from {_percent(risks[0])} to "
        f"{_percent(risks[-1])}."
    )
    yield peak_in_words(view)


def peak_in_words(view: View) -> str:
    peak, vary = view.results.table("msy").iloc[-1], view.about["arguments"]["vary"]
    what = "landed yield" if "reference_yield" in peak else "yield"
    if np.isnan(peak["msy"]):
        return f"{what.capitalize()} has no peak within this range, so there is no simulated MSY."
    low, high = (
        "the end of the curve" if np.isnan(peak[end]) else f"{peak[end]:.3g}"
        for end in ("lower", "upper")
    )
    return (
        f"{('weighted ' * (len(view.cases) > 1) + what).capitalize()} peaks at "
        f"{view.quantity(peak['msy'])}, where {vary} is {peak['value']:.3g} and risk is "
        f"{_percent(peak['risk'])}. It is at least 95% of that from {low} to {high}."
    )


def _of_tuning(view: View) -> Iterator[str]:
    asked, summary = view.about["arguments"], view.summary
    names = " and of ".join(f"“{name}”" for name in view.varied)
    yield f"The {asked['vary']} of {names} was tuned to {asked['meaning']}."
    for number, mean in enumerate(view.mean("mean_yield")):
        target, found = f"{100 * summary['target_risk'][number]:g}%", view.policies[number]
        if summary["met"][number]:
            by = "by" if len(view.varied) > 1 else "at"
            yield (
                f"A target of {target} is met {by} {found}, which yields {view.quantity(mean)} a "
                "year."
            )
        else:
            nearest = _percent(summary["tuned_risk"][number])
            yield f"No value meets a target of {target}. The nearest is {nearest}, at {found}."
