"""Fixed years, later rules and reported limits, added at random to a policy."""

from features import Picker


def with_advice(policy, seed, unit):
    """The counted years are 1 to 8. The draws do not depend on the unit of weight."""
    own = Picker([seed, 2])
    ramp = {"rule": "ramp", "f": own.between(0.1, 0.35), "trigger": unit * own.between(3000, 4500)}
    later = own.pick(
        {"rule": "target_biomass", "spawning_biomass": unit * own.between(2000, 3000)},
        {"rule": "relative", "of": own.pick("f", "catch"), "factor": own.between(0.8, 1.1)},
        ramp | {"spawning": "coming"},
        ramp | {"on": "ss3_f", "limit": unit * 500},
    )
    fixed = own.pick({"f": 0.15}, {"f": "last"}, {"catch": unit * 250}, {"landings": unit * 200})
    keys = {"then": [later | {"from": own.pick(5, 6)}], "fixed_years": {own.pick("3", "7"): fixed}}
    added = {key: value for key, value in keys.items() if own.maybe(0.3)}
    if "then" in added:
        added["quota"] = True
    if own.maybe(0.2):
        added |= {"ofl": 0.3, "abc": ramp}
    if own.maybe(0.5) and "p_star_buffer" in policy:
        added["p_star_buffer"] = policy["p_star_buffer"] | {"sigma_growth": 0.1}
    if own.maybe(0.7) and policy["rule"] == "ramp":
        added["buffer"] = own.between(0.7, 0.95)
    return policy | added
