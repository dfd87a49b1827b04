"""How well each policy's assessment did, and the shortcut that mimics it, as tables and text."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from mse.common.deferred import pd
from mse.common.formats import percentage
from mse.report.shown import Shown, percentages, signed_percentages
from mse.report.view import View

SHORTCUTS = (
    "Each line below can take the place of a policy's estimate and observation, and errs alike in "
    "exploitable biomass. But its errors do not respond to the fishing, and its forecast knows the "
    "true biology. So search with it, and confirm with the assessment."
)
RHO = (
    "Mohn's rho compares up to five earlier fits with the last. Above 0, they put the stock higher "
    "than it now seems to have been."
)
_ADDED_BIAS = 0.05


def _rows(view: View, column: str) -> pd.DataFrame | None:
    """The cases and policies that have a value. Results of an earlier version have none."""
    table = view.tables.get("estimate_accuracy")
    if table is None or column not in table.columns or np.isnan(table[column]).all():
        return None
    rows = table.frame().assign(policy=view.policies * len(view.cases))
    return rows.dropna(subset=column)


def _names(view: View, rows: pd.DataFrame) -> list[tuple[str, list[str]]]:
    cases = [("Case", list(rows["case"]))] if len(view.cases) > 1 else []
    return [*cases, ("Policy", list(rows["policy"]))]


def errors(view: View) -> list[Shown]:
    if (rows := _rows(view, "exploitable_biomass_bias")) is None:
        return []
    numbers = []
    for name in ("spawning", "exploitable"):
        numbers += [
            (f"{name.title()}:\nbias (%)", signed_percentages(rows[f"{name}_biomass_bias"])),
            ("Typical\nerror (%)", percentages(rows[f"{name}_biomass_error"])),
        ]
    title = "Estimates of biomass as they were made, before any lag or forecast"
    return [Shown(title, _names(view, rows), numbers)]


def retrospective(view: View) -> list[Shown]:
    if (rows := _rows(view, "mohns_rho")) is None:
        return []
    pairs = zip(signed_percentages(rows["mohns_rho"]), rows["mohns_rho_se"], strict=True)
    rho = [mean + f" ±{percentage(error)}" * (not math.isnan(error)) for mean, error in pairs]
    numbers = [
        ("Mohn's\nrho (%)", rho),
        ("SD between\nreplicates (%)", percentages(rows["mohns_rho_sd"])),
        ("Peels", [f"{peels:.2g}" for peels in rows["mohns_rho_peels"]]),
        ("Replicates", [f"{count:,.0f}" for count in rows["mohns_rho_replicates"]]),
    ]
    return [Shown("The retrospective pattern at the end of the run", _names(view, rows), numbers)]


def shortcuts(view: View) -> list[tuple[str, str]]:
    """Each policy's name, and the line to paste."""
    if (rows := _rows(view, "shortcut_cv")) is None:
        return []
    rows = rows.join(view.results.summary["estimate_bias"])
    names = (": ".join(own) for own in zip(*(own for _, own in _names(view, rows)), strict=True))
    lines = (_line(row, "by_area" in view.tables) for row in rows.to_dict("records"))
    return list(zip(names, lines, strict=True))


def _line(row: dict[Any, Any], has_areas: bool) -> str:
    """It has every key, since one that is left out would take the scenario's value."""
    cv, bias = round(row["shortcut_cv"], 3), round(row["shortcut_bias"], 3)
    if not (cv <= 10 and -1 < bias <= 100):
        return "No shortcut errs as widely as this."
    if math.isnan(autocorrelation := row["shortcut_autocorrelation"]):
        return "There are too few estimates in a row to tell their autocorrelation."
    settings = {
        "cv": cv,
        "bias": bias,
        "autocorrelation": min(max(round(autocorrelation, 2), -0.99), 0.99),
        "lag": row["shortcut_lag"],
    } | ({"area_correlation": 1} if has_areas else {})
    written = ", ".join(f"{key} = {value + 0.0:g}" for key, value in settings.items())
    return f"observation = {{ {written} }}{_caveat(row)}"


def _caveat(row: dict[Any, Any]) -> str:
    """A forecast with the wrong biology adds a bias that the shortcut's forecast will not."""
    made, seen = row["exploitable_biomass_bias"], row["estimate_bias"]
    if not abs(seen - made) > _ADDED_BIAS * (1 + made):
        return ""
    return (
        f"  # The bias was {made:+.0%} as estimated, but {seen:+.0%} as the rule saw it. This line "
        "may miss that."
    )
