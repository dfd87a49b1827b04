"""Dorn and Methot (1990)."""

from collections.abc import Iterator

from mse.reproductions.comparison import Comparison, paper_table, within_percent
from mse.scenario.bundled import bundled
from mse.studies import run, tune

_RISKS = {"low": 0.05, "moderate": 0.15, "high": 0.25}


def comparisons() -> Iterator[Comparison]:
    yield from _long_term_yield()
    yield from _tuned_f()


def _long_term_yield() -> Iterator[Comparison]:
    results = run(bundled()["whiting"], changes={"curve": []})
    fleets = results.table("by_fleet")
    for (_, printed), (_, ours), (_, us) in zip(
        paper_table("whiting", "published_long_term_yield").iterrows(),
        results.summary.iterrows(),
        fleets[fleets["fleet"] == "US"].iterrows(),
        strict=True,
    ):
        item = f"Table 18, {ours['policy']}:"
        for label, column, computed, percent in (
            ("yield", "yield", ours["mean_yield"], 3),
            ("U.S. yield", "us_yield", us["mean_yield"], 3),
            ("spawning biomass", "spawning_biomass", ours["mean_spawning_biomass"], 4),
        ):
            yield within_percent(f"{item} {label} (kt)", printed[column], computed, percent)
        for label, column, share, points in (
            ("yield CV", "yield_cv_percent", ours["yield_cv"], 2.5),
            ("U.S. yield CV", "us_yield_cv_percent", us["yield_cv"], 2.5),
            (
                "spawning biomass CV",
                "spawning_biomass_cv_percent",
                ours["spawning_biomass_cv"],
                2.5,
            ),
            ("risk", "percent_years_below", ours["risk"], 2.5),
            ("years at the cap", "percent_years_at_cap", ours["at_max_catch"], 1.5),
        ):
            yield Comparison(f"{item} {label} (%)", printed[column], 100 * share, points)


def _tuned_f() -> Iterator[Comparison]:
    printed = paper_table("whiting", "published_long_term_yield").set_index(["rule", "risk_level"])
    for rule in ("constant", "variable"):
        tuned = tune(bundled()["whiting"], f"{rule}, moderate", risks=list(_RISKS.values())).summary
        for (level, risk), value in zip(_RISKS.items(), tuned["value"], strict=True):
            item = f"Table 18, {rule}, {level}: F tuned to a risk of {risk}"
            yield Comparison(item, printed["f"][f"{rule}_effort", level], value, 0.03)
