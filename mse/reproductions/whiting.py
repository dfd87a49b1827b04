"""Dorn and Methot (1990)."""

import itertools
from collections.abc import Iterator

from mse.analyses.catch_age import estimate_catch_age
from mse.analyses.migration import estimate_migration
from mse.reproductions import whiting_growth
from mse.reproductions.comparison import Comparison, Kind, paper_table, within_percent
from mse.scenario.bundled import bundled
from mse.studies.running import run
from mse.studies.tuning import tune

_RISKS = {"low": 0.05, "moderate": 0.15, "high": 0.25}

# Table 20's misprints of biomass, corrected to what its other cells imply.
_MISPRINTS = {
    ("variable, moderate", "A", 1992): 1561,
    ("variable, high", "C", 1991): 841,
    ("variable, high", "D", 1991): 841,
}
_ADVICE = {"variable, moderate": 180, "variable, high": 245}


def comparisons() -> Iterator[Comparison]:
    yield from _long_term_yield()
    yield from _tuned_f()
    yield from _forecast()
    yield from _share_in_canada()
    yield from _assessment()
    yield from whiting_growth.comparisons()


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


def _forecast() -> Iterator[Comparison]:
    results = run(bundled()["whiting-forecast"])
    ours, fleets = (
        table.assign(case=table["case"].str[0]).set_index(["policy", "case", "year"]).sort_index()
        for table in (results.by_year, results.table("by_fleet_and_year").query("fleet == 'US'"))
    )
    for row in paper_table("whiting", "published_forecast").to_dict("records"):
        policy = f"{row['rule'].removesuffix('_effort')}, {row['risk_level']}"
        key = (policy, row["recruitment_case"], row["year"])
        for column in ("yield", "spawning_biomass", "biomass"):
            item = f"Table 20, {policy}, {key[1]}, {key[2]}: {column.replace('_', ' ')} (kt)"
            printed = row[column]
            if column == "biomass" and key in _MISPRINTS:
                item, printed = f"{item}, misprinted as {printed}", _MISPRINTS[key]
            # The first year's biomasses are only the printed numbers times the printed weights.
            is_given = row["year"] == 1990 and column != "yield"
            kind = Kind.TRANSCRIPTION if is_given else Kind.METHOD
            computed = ours[f"mean_{column}"][key]
            yield Comparison(item, printed, computed, max(printed / 100, 1.0), kind)
    for (policy, printed), case in itertools.product(_ADVICE.items(), "BCD"):
        total, us = (table["mean_yield"][policy, case, 1990] for table in (ours, fleets))
        item = f"Advice for 1990, {policy}, {case}"
        yield within_percent(f"{item} (kt)", printed, total, 1)
        yield Comparison(f"{item}: U.S. share (%)", 80, 100 * us / total, 2)


def _share_in_canada() -> Iterator[Comparison]:
    ours = estimate_migration(bundled()["examples"] / "whiting_survey.csv", exclude_years=[1983])
    for row in paper_table("whiting", "published_share_in_canada").merge(ours.summary).itertuples():
        yield Comparison(
            f"Table 16, age {row.age}: share in Canada", row.canada_share, row.proportion, 0.003
        )


def _assessment() -> Iterator[Comparison]:
    """As the paper's: one fishery, its ageing error, and an emphasis of 5 on the survey."""
    tables = bundled()["examples"]
    fit = estimate_catch_age(
        tables / "whiting_catch_at_age.csv",
        m=0.2,
        at_age=tables / "whiting_at_age.csv",
        weights=tables / "whiting_weights.csv",
        ages=(2, 14),
        plus_group=True,
        combine_fleets=True,
        selectivity="double_logistic",
        likelihood="composition",
        ageing_error=(0.02, 0.31),
        survey=tables / "whiting_survey_biomass.csv",
        survey_ages=tables / "whiting_survey.csv",
        survey_selectivity="falling",
        survey_time=0.5,
        survey_emphasis=5,
    ).summary
    for row in paper_table("whiting", "published_history").merge(fit, on="year").itertuples():
        yield within_percent(
            f"Table 12, assessed biomass in {row.year} (kt)", row.biomass_x, row.biomass_y, 20
        )
    strongest = sorted(fit.nlargest(3, "recruits")["year"] - 2)
    for printed, ours in zip((1977, 1980, 1984), strongest, strict=True):
        yield Comparison("Table 12, one of the three strongest year classes", printed, ours, 0)
