"""For each key of a scenario, a change that must alter some result."""

import pandas as pd
from examples import policy
from histories import TRIALS as OF_HISTORY

HISTORY = {"catch_history": {"values": [5, 9, 30, 42, 25, 40, 31, 12]}}
PRIORS = {"natural_mortality": 0.3, "delta": 0.5}
PRIOR_CHANGES = {"natural_mortality": 0.2, "log_sd_m": 0.1, "fmsy_over_m": 0.5, "delta": 0.7}
PRIOR_CHANGES |= {
    "log_sd_fmsy_over_m": 0.5,
    "sd_delta": 0.2,
    "bmsy_over_k": 0.3,
    "sd_bmsy_over_k": 0.1,
}
CURVE = {"r0": 150, "steepness": 0.6, "sigma": 0.4}
CURVE_CHANGES = {"r0": 90, "steepness": 0.9, "sigma": 0.2, "autocorrelation": 0.5}
TWO_AREAS = {
    "stock": {"areas": ["a", "b"], "recruitment_shares": [0.5, 0.5]},
    "fleet": [{"name": area, "area": area, "selectivity": 1} for area in "ab"],
}
REGIMES = {
    "model": "regimes",
    "regimes": {str(k): {"model": "lognormal", "mean": k} for k in (9, 200)},
}
LOGISTIC = {"curve": "logistic", "inflection": 2, "slope": 1}
SEEING = {"policy": [policy("cey", rate=0.2)]}


class Peak:
    def measure(self, futures):
        return futures.catch.max(axis=0)


def rule(name, changes, stock=None, **settings):
    return (
        {"policy": [policy(name, **settings)], "stock": HISTORY | (stock or {})},
        "policy.p",
        changes,
    )


def recruitment(settings, changes):
    return {"stock": {"recruitment": settings}}, "stock.recruitment", changes


def from_past_recruits(settings, changes):
    past = {
        "year": range(1, 11),
        "spawning_biomass": [300, 90, 210, 40, 350, 150, 60, 260, 120, 400],
        "recruits": [90, 130, 60, 150, 30, 95, 120, 55, 160, 75],
    }
    base = {"stock": {"recruitment": settings}, "history": {"file": pd.DataFrame(past)}}
    return base | {"run": {"first_year": 11}}, "stock.recruitment", changes


def mortality(settings, changes):
    return {"stock": {"natural_mortality": settings}}, "stock.natural_mortality", changes


def without_ages(model, changes, **settings):
    return {"stock": {"model": model, **settings}, "fleet": []}, "stock", changes


SAMPLING = {"otoliths": 200, "lengths": 500, "length": [20, 30, 38, 44, 48]}
DATA = {"sampling": SAMPLING, "cpue": {"cv": 0.1}, "survey": {"cv": 0.1, "otoliths": 100}}


INDEXED = {
    "sampling": {"sigma": 0.1},
    "indices": {"i": {"ages": [1, 4], "sigma": 0.1}, "j": {"sigma": 0.2}},
}


def estimating(table, changes, observation=DATA, **estimate):
    known = {"known_catches": [20, 45, 60, 70, 45, 30, 20, 25]}
    rule = policy("cey", rate=0.2, estimate={"method": "catch_age"} | estimate)
    return (
        {"stock": known, "observation": observation, "policy": [rule], "run": {"replicates": 4}},
        table,
        changes,
    )


def estimate(changes, **settings):
    return estimating("policy.p.estimate", changes, **settings)


SHIFTING = DATA | {
    "cpue": {
        "grounds": [1, 3],
        "weighting": "effort",
        "shift": {"year": 4, "preference": 1},
        "steps": [{"year": 3, "factor": 2}],
    }
}
PRODUCTION = {"age_at_maturity": 3, "process_error": 0.1, "join": "least_squares", "damping": True}
DELAYED = {"natural_mortality": 0.2, "rho": 0.8, "age_at_recruitment": 2}

BY_YEAR = {"by_year": {"-1": 0.4, "0": 0.2, "1": 0.3, "2": 0.5, "3": 0.25}}
AT_F01 = {"policy": [policy("constant_effort", f="f_01", quota=True)]}
SEASONS = {"seasons": 2, "weight": {"by_season": [1, 2]}}
DISCARDING = {"fleet": {"trawl": {"retained": [0, 0.5, 1, 1, 1]}}}
OF_REAL_STOCKS = [
    ({}, "stock", {"plus_group": False, "f_ages": [2, 3], "process_error": 0.2}),
    ({}, "stock", {"spawning_weight": 1}),
    ({"stock": {"spawning_time": {"f": 0.5, "m": 0.5}}}, "stock.spawning_time", {"f": 0, "m": 1}),
    (
        {"stock": SEASONS},
        "stock",
        {"seasons": {"1": 0.2, "2": 0.8}, "spawning_season": 2, "settlement_season": 2},
    ),
    ({"stock": SEASONS}, "fleet.trawl", {"season_shares": [0.9, 0.1]}),
    (
        {"stock": {"groups": 2, "weight": {"by_group": [1, 2]}}},
        "stock",
        {"groups": {"1": 0.2, "2": 0.8}},
    ),
    (
        DISCARDING,
        "fleet.trawl",
        {"retained": 0.5, "discard_weight": 0.1, "discard_mortality": 0.5},
    ),
    ({}, "fleet.trawl", {"discarded": 0.5}),
    ({"fleet": {"trawl": {"selectivity": 0.5}}}, "fleet.trawl", {"rescale_selectivity": True}),
    ({}, "fleet.trawl", {"f_share": 1}),
    mortality({"distribution": "lognormal", "mean": 0.3, "cv": 0.2}, {"drawn_with": "m"}),
    recruitment({"model": "ricker"} | CURVE, {"first_deviation": 0.5}),
    recruitment({"model": "shepherd", "a": 1, "b": 200, "power": 2}, {"a": 2, "b": 90, "power": 1}),
    recruitment({"model": "empirical", "values": [20, 400]}, {"fails_below": 400}),
    (DISCARDING | AT_F01, "stock", {"reference_yield": "landings"}),
    (
        DISCARDING | {"policy": [policy("constant_catch", catch=30)]},
        "policy.p",
        {"limit_on": "landings"},
    ),
    ({"fleet": [{"name": k, "selectivity": 1} for k in "ab"]}, "fleet.a", {"bycatch_f": 0.1}),
    mortality({"distribution": "lognormal", "mean": 0.3, "cv": 0.2}, {"each_year": True}),
    mortality(
        BY_YEAR | {"future": "resample"},
        {"by_year.2": 0.6, "future": "mean", "years": [1, 2], "drawn_with": "m"},
    ),
    *(
        (AT_F01 | {"stock": {"natural_mortality": BY_YEAR | {"future": "sequence"}}}, *changes)
        for changes in (
            ("stock.natural_mortality", {"known": True, "reference_years": [2, 3]}),
            ("stock", {"recent_years": 1, "reference_years": [2, 3]}),
        )
    ),
]

GROWING = {"p_star": 0.4, "sigma": 0.5, "sigma_growth": 0.1}
OF_ADVICE = [
    ({}, "stock", {"fixed_years": {"2": {"f": 0.1}}}),
    ({}, "policy.p", {"ofl": 0.4, "abc": 0.2, "then": [{"from": 4, "rule": "cey", "rate": 0.1}]}),
    (
        DISCARDING | {"policy": {"p": {"fixed_years": {"2": {"landings": 20}}}}},
        "policy.p.fixed_years.2",
        {"landings": 10},
    ),
    (
        {"policy": [policy("relative", of="advice")], "stock": {"last_advice": 30}},
        "stock",
        {"last_advice": 20},
    ),
    rule(
        "relative",
        {"of": "catch", "factor": 0.9},
        {"known_catches": [20], "last_advice": 30},
        of="advice",
    ),
    rule("target_biomass", {"spawning_biomass": 200}, spawning_biomass=300),
    rule("ramp", {"spawning": "coming"}, {"spawning_time": 0.5}, f=0.5, trigger=600),
    (
        {"policy": {"p": {"p_star_buffer": GROWING}}},
        "policy.p.p_star_buffer",
        {"sigma_growth": 0.2, "sigma_year": 5, "decimals": 1},
    ),
    (
        {"case": [{"name": "a"}, {"name": "b", "stock": {"natural_mortality": 0.2}}]},
        "policy.p",
        {"catches_of": "a"},
    ),
]

# A scenario, the table to change, and a new value for each of some keys.
TRIALS = [
    *OF_HISTORY,
    *OF_REAL_STOCKS,
    *OF_ADVICE,
    ({}, "run", {"replicates": 9, "years": 5, "burn_in": 2, "first_year": 7, "seed": 8}),
    ({}, "run", {"keep_trajectories": 2, "keep_replicates": 2}),
    ({}, "stock", {"max_f": 0.1, "known_catches": [5], "natural_mortality": 0.2, "weight": 1}),
    ({}, "stock", {"maturity": 1, "female_fraction": 0.5, "initial_numbers": 5, "sexes": 2}),
    ({}, "stock", {"spawning_time": 0.5, "keep_initial_recruits": True, "fecundity": 2}),
    ({"statistic": [{"statistic": Peak()}]}, "statistic.1", {"name": "highest"}),
    ({"stock": {"maturity": 1}}, "stock", {"ages": [0, 4]}),
    (
        {"stock": {"spawning_time": 0.5}, "policy": [policy("ramp", f=0.3, trigger=400)]},
        "stock",
        {"past_spawning_biomass": [9]},
    ),
    (
        {"stock": {"ages": None, "at_age": "one.csv", "weight": "w"}},
        "stock",
        {"at_age": "other.csv"},
    ),
    (
        {"stock": {"natural_mortality": {"draw": "w"}, "draws": "one.csv"}},
        "stock",
        {"draws": "other.csv"},
    ),
    (
        {"stock": {"natural_mortality": {"draw": "w"}, "draws": "one.csv"}},
        "stock.natural_mortality",
        {"draw": "age"},
    ),
    (
        {"stock": {"sexes": 2, "weight": {"female": 1, "male": 1}}},
        "stock.weight",
        {"female": 2, "male": 2},
    ),
    (
        TWO_AREAS,
        "stock",
        {"areas": ["b", "a"], "recruitment_shares": [0.2, 0.8], "migration": "moves.csv"},
    ),
    (
        TWO_AREAS | {"fleet": [{"name": "x", "area": "a", "selectivity": 1}]},
        "fleet.x",
        {"area": "b"},
    ),
    (
        {"stock": {"incidental": {"catch": 3, "historical_catch": 1}}},
        "stock.incidental",
        {"catch": 2, "historical_catch": 0, "factor": 1, "delay": 3},
    ),
    ({}, "fleet.trawl", {"selectivity": 1, "availability": 0.5, "weight": 3, "name": "net"}),
    (
        {"fleet": {"trawl": {"selectivity": LOGISTIC}}},
        "fleet.trawl.selectivity",
        {"inflection": 3, "slope": 2},
    ),
    (
        {
            "stock": {
                "weight": {
                    "curve": "von_bertalanffy",
                    "length_at_age_one": 1,
                    "asymptotic_length": 3,
                    "k": 0.3,
                }
            }
        },
        "stock.weight",
        {"length_at_age_one": 2, "asymptotic_length": 2, "k": 0.5, "a": 0.5, "b": 2},
    ),
    (
        {
            "fleet": {
                "trawl": {
                    "selectivity": LOGISTIC
                    | {"curve": "double_logistic", "falling_inflection": 4, "falling_slope": 1}
                }
            }
        },
        "fleet.trawl.selectivity",
        {"falling_inflection": 3, "falling_slope": 2},
    ),
    mortality(
        {"distribution": "lognormal", "mean": 0.3, "cv": 0.2},
        {"mean": 0.2, "cv": 0.1, "low": 0.25, "high": 0.35, "age_correlation": 0},
    ),
    mortality({"distribution": "normal", "mean": 0.3, "sd": 0.05}, {"sd": 0.01}),
    recruitment({}, {"values": [5, 70], "block_years": 2, "fails_below": 250}),
    recruitment({"fails_below": 250}, {"when_failed": 0.5}),
    recruitment({"file": "one.csv", "column": "w"}, {"file": "other.csv", "column": "age"}),
    (
        {
            **TWO_AREAS,
            "stock": {
                "areas": ["a", "b"],
                "recruitment": {"file": "one.csv", "columns": ["w", "age"]},
            },
        },
        "stock.recruitment",
        {"columns": ["age", "w"]},
    ),
    recruitment({"model": "sequence", "values": [5, 70], "repeat": True}, {"values": [70, 5]}),
    recruitment(
        {"model": "lognormal", "mean": 99, "sigma": 0.4},
        {"mean": 50, "sigma": 0.1, "autocorrelation": 0.5},
    ),
    *(
        recruitment({"model": model} | CURVE, CURVE_CHANGES)
        for model in ("beverton_holt", "ricker")
    ),
    recruitment(
        {"model": "hockey_stick"} | CURVE | {"steepness": 0.25}, CURVE_CHANGES | {"breakpoint": 300}
    ),
    recruitment(
        REGIMES | {"sequence": ["9", "200"]},
        {"sequence": ["200", "9"], "regimes": {"9": {"mean": 5}}},
    ),
    recruitment(
        REGIMES | {"switch": {"9": {"200": 0.3}, "200": {"9": 0.3}}},
        {"switch": {"9": {"200": 0.9}}, "first": "9"},
    ),
    recruitment(
        REGIMES | {"chances": {"9": 0.5, "200": 0.5}}, {"chances": {"9": [0, 1], "200": [1, 0]}}
    ),
    recruitment({"model": "ricker"} | CURVE, {"curve_is": "median", "clip": 1}),
    *(
        recruitment({"model": model, "a": a, "b": b}, {"a": 2 * a, "b": 2 * b})
        for model, a, b in (("beverton_holt", 99, 50), ("ricker", 1, 0.004), ("segmented", 1, 90))
    ),
    recruitment({"model": "flat_beverton_holt"} | CURVE, CURVE_CHANGES | {"s0": 90}),
    (
        {
            "stock": {"recruitment": {"model": "ricker"} | CURVE},
            "risk": {"threshold": "spawning_biomass_msy"},
        },
        "stock.recruitment",
        {"reference": {"r0": 900}},
    ),
    (
        TWO_AREAS | {"stock": TWO_AREAS["stock"] | {"f_ages": [2, 3]}},
        "stock",
        {"f_by_area": [2, 1]},
    ),
    recruitment({"model": "ricker_power", "power": 1} | CURVE, CURVE_CHANGES | {"power": 2}),
    recruitment(
        {"model": "shepherd", "r0": 150, "scaled_steepness": 0.6, "power": 1},
        {"r0": 90, "scaled_steepness": 0.9, "power": 2},
    ),
    recruitment(
        {"model": "survival", "r0": 150, "z_fraction": 0.6, "power": 1},
        {"r0": 90, "z_fraction": 0.9, "power": 2},
    ),
    recruitment({"model": "inverse_gaussian", "mean": 99, "cv": 0.5}, {"mean": 50, "cv": 0.2}),
    *(
        from_past_recruits({"model": model, "values": None}, {"years": [5, 10], "values": [5, 70]})
        for model in ("resample", "empirical", "inverse_gaussian")
    ),
    from_past_recruits(
        {"model": "fitted"},
        {"curves": ["beverton_holt"], "years": [2, 9], "resample": True}
        | {"sigma": 0.1, "autocorrelation": 0.8, "clip": 1},
    ),
    without_ages(
        "production",
        PRODUCTION
        | {
            "k": 500,
            "natural_mortality": 0.1,
            "fmsy": 0.1,
            "bmsy_over_k": 0.3,
            "initial_depletion": 0.5,
        },
        k=900,
        natural_mortality=0.2,
        fmsy=0.2,
        age_at_maturity=2,
        initial_depletion=0.1,
    ),
    without_ages(
        "production",
        PRODUCTION | {"dbsra": {"assessment_year": -1}},
        dbsra=PRIORS | {"delta": 0.9},
        age_at_maturity=2,
        **HISTORY,
    ),
    without_ages(
        "delay_difference",
        {
            "k": 500,
            "steepness": 0.9,
            "natural_mortality": 0.1,
            "rho": 0.5,
            "age_at_recruitment": 4,
            "initial_depletion": 0.5,
            "process_error": 0.2,
        },
        k=900,
        steepness=0.7,
        **DELAYED,
    ),
    without_ages(
        "delay_difference", {"alpha": 0.5, "beta": 0.002}, alpha=0.3, beta=0.001, **DELAYED
    ),
    ({}, "risk", {"threshold": 250, "other_thresholds": [9], "rebuilding_target": 300}),
    ({}, "risk.threshold", {"unfished_fraction": 0.5, "unfished_quantile": 0.1, "biomass": 250}),
    (
        {"risk": {"kobe": {"f": 0.2, "spawning_biomass": 200}}},
        "risk.kobe",
        {"f": 0.4, "spawning_biomass": 300},
    ),
    (
        SEEING | {"observation": {"cv": 0.2}},
        "observation",
        {"cv": 0.1, "bias": 0.1, "autocorrelation": 0.5, "lag": 1},
    ),
    (SEEING | TWO_AREAS | {"observation": {"cv": 0.2}}, "observation", {"area_correlation": 0}),
    (
        {"implementation": {"cv": 0.2}},
        "implementation",
        {"cv": 0.1, "bias": 0.1, "autocorrelation": 0.5},
    ),
    (
        SEEING,
        "policy.p",
        {
            "max_catch": 40,
            "interval": 3,
            "max_change": 0.1,
            "name": "q",
            "observation": {"lag": 1},
            "implementation": {"bias": 0.2},
        },
    ),
    ({"observation": {"cv": 0.2}}, "policy.p", {"quota": True}),
    (SEEING, "policy.p.max_change", {"up": 0.05, "down": 0.05}),
    (
        {"policy": {"p": {"p_star_buffer": {"p_star": 0.4, "sigma": 0.5}}}},
        "policy.p.p_star_buffer",
        {"p_star": 0.3, "sigma": 1},
    ),
    rule("constant_effort", {"f": 0.1}, f=0.3),
    rule("variable_effort", {"f": 0.1, "reference_biomass": 90}, f=0.3, reference_biomass=200),
    (
        TWO_AREAS | {"policy": [policy("constant_catch", catch=20, shares=[1, 1])]},
        "policy.p",
        {"catch": 9, "shares": [1, 3]},
    ),
    rule("cey", {"rate": 0.1, "incidental": 5, "buffer": 0.5}, rate=0.2),
    (
        TWO_AREAS | {"policy": [policy("surplus_production", fraction=0.7, first_catch=[30, 5])]},
        "policy.p",
        {"fraction": 0.5, "first_catch": 9, "method": "blind_response", "memory": 3},
    ),
    rule(
        "ramp",
        {"f": 0.2, "trigger": 500, "limit": 100, "on": "catch", "floor": 0.3, "closed_below": 250},
        f=0.4,
        trigger=300,
    ),
    rule("ramp", {"catch": 9}, catch=30, trigger=300),
    rule("ramp", {"buffer": 0.8}, f=0.3, trigger=300),
    rule(
        "index",
        {"catch": 9, "index": "biomass", "recent": 1, "earlier": 2, "target": 200, "gain": 2},
        catch=30,
    ),
    rule("average_catch", {"first_year": -3, "last_year": -2, "buffer": 0.5, "years": 2}),
    rule(
        "dcac",
        PRIOR_CHANGES | {"first_year": -3, "last_year": -2, "buffer": 0.5, "quantile": 0.3},
        **PRIORS,
    ),
    rule(
        "dbsra",
        PRIOR_CHANGES
        | {
            "age_at_maturity": 3,
            "assessment_year": -1,
            "p_star": 0.3,
            "draws": 30,
            "seed": 2,
            "join": "least_squares",
            "damping": True,
        },
        age_at_maturity=2,
        draws=50,
        **PRIORS | {"delta": 0.85},
    ),
    (
        {"policy": [policy("average_catch")], "stock": HISTORY},
        "stock.catch_history",
        {"values": [9, 8]},
    ),
    (
        {
            "policy": [policy("average_catch")],
            "run": {"first_year": 6},
            "stock": {"catch_history": {"file": "catch.csv", "stock": "x"}},
        },
        "stock.catch_history",
        {"stock": "y", "column": "x + y"},
    ),
    estimating(
        "observation.survey",
        {
            "every": 2,
            "cv": 0.3,
            "catchability": 2,
            "selectivity": 0.5,
            "otoliths": 20,
            "ageing_error": [0.1, 0.4],
        },
    ),
    estimating(
        "observation.sampling",
        {
            "otoliths": 50,
            "lengths": 900,
            "length": 30,
            "length_cv": 0.3,
            "class_width": 2,
            "ageing_error": [0.1, 0.4],
        },
    ),
    estimating(
        "observation.cpue",
        {
            "cv": 0.3,
            "timing": "start",
            "drift": 0.05,
            "wander": 0.1,
            "weighting": "area",
            "grounds": [1, 9],
        },
        SHIFTING,
    ),
    estimating("observation.cpue.shift", {"year": 6, "preference": 2}, SHIFTING),
    estimating("observation.cpue.steps.1", {"year": 6, "factor": 3}, SHIFTING),
    (
        TWO_AREAS
        | {
            "stock": TWO_AREAS["stock"] | {"known_catches": [9] * 5},
            "observation": DATA,
            "policy": [policy("cey", rate=0.2, estimate={"method": "catch_age"})],
            "run": {"replicates": 2, "years": 7},
        },
        "policy.p",
        {"estimate.migratory": True},
    ),
    estimate(
        {
            "memory": 6,
            "likelihood": "composition",
            "selectivity": "flat",
            "effort_weight": 5,
            "survey_emphasis": 5,
            "survey_selectivity": "logistic",
            "relative_survey": True,
            "ageing_error": [0.1, 0.4],
            "natural_mortality": 0.2,
            "recruitment_sd": 0.1,
        }
    ),
    (
        TWO_AREAS
        | {
            "stock": TWO_AREAS["stock"] | {"known_catches": [[9, 2]]},
            "observation": {"cpue": {"weighting": "effort"}},
            "policy": [policy("cey", rate=0.2, estimate="cpue")],
        },
        "observation.cpue",
        {"habitat": [1, 9]},
    ),
    estimating("observation.sampling", {"sigma": 0.3}, INDEXED, method="state_space"),
    estimating("observation.indices.j", {"of": "spawning_biomass"}, INDEXED, method="state_space"),
    estimating(
        "observation.indices.i",
        {
            "ages": [1, 3],
            "time": 0.5,
            "plus_group": True,
            "catchability": [1, 1, 1, 2, 1],
            "sigma": 0.3,
            "same_year": False,
            "every": 2,
            "last_year": 9,
        },
        INDEXED,
        method="state_space",
    ),
    estimating(
        "policy.p.estimate",
        {
            "f_groups": [0, 1, 2, 3, 4],
            "f_variance_groups": [0, 1, 1, 1, 1],
            "survival_variance_groups": [0, 0, 0, 0, 0],
            "catch_variance_groups": [0, 1, 1, 1, 1],
            "catchability_groups": {"i": [0, 0, 0, 0]},
            "index_variance_groups": {"i": [0, 0, 1, 1]},
            "f_correlation": "none",
            "memory": 10,
            "natural_mortality": 0.2,
            "selectivity_years": 1,
            "recruit_years": 2,
        },
        INDEXED,
        method="state_space",
    ),
    estimating("state_space", {"f_correlation": "none"}, INDEXED, method="state_space"),
    estimate({"full_age": 4}, selectivity="free", full_age=3),
    estimate(
        {"terminal_f": 0.2, "selectivity": [1, 1, 2, 1, 1], "natural_mortality": 0.2, "memory": 3},
        method="cohort",
        terminal_f=0.4,
    ),
    *(estimate({"catchability": 2}, method=method) for method in ("survey", "cpue")),
    estimate(
        {
            "model": "schaefer",
            "error": "process",
            "index": "survey",
            "initial_depletion": 0.7,
            "natural_mortality": 0.4,
            "rho": 0.5,
            "age_at_recruitment": 2,
            "fallback": "close",
        },
        method="production",
        model="delay_difference",
    ),
    ({"window": [{"from": 2, "to": 9}]}, "window.1", {"from": 3, "to": 5, "name": "w"}),
    (
        {"window": [{"name": "w", "to": 4}], "objective": [{"statistic": "risk", "at_most": 0.5}]},
        "objective.1",
        {"statistic": "aav", "at_most": 0.01, "at_least": 0.4, "window": "w"}
        | {"cases": "worst", "name": "safe"},
    ),
    (
        {"case": [{"name": "a", "weight": 1}, {"name": "b", "weight": 1}]},
        "case.1",
        {"weight": 3, "name": "c", "stock_of": "other.toml"},
    ),
    (
        {
            "policy": [policy("cey", name, rate=0.2) for name in "pq"],
            "curve": [{"policy": "p", "vary": "rate", "from": 0, "to": 1, "steps": 2}],
        },
        "curve.1",
        {"policy": "q", "vary": "buffer", "from": 0.1, "to": 0.5, "steps": 3, "replicates": 3},
    ),
]
