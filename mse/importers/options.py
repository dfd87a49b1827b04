"""The policies that an import starts with: its region's usual rule, and its usual catch options."""

from typing import Any

from mse.importers.assessed import AssessedStock
from mse.scenario.writing import us_policies


def usual_options(assessed: AssessedStock) -> list[dict[str, Any]]:
    return _of_ices(assessed) if assessed.region == "ices" else _of_the_us(assessed)


def with_assessment(assessed: AssessedStock) -> dict[str, Any]:
    """ICES's advice rule on a state-space fit of the year before, as ICES gives its advice."""
    rule = next(own for own in _of_ices(assessed) if own["rule"] == "ramp")
    loop = {"observation": {"lag": 1}, "estimate": {"method": "state_space"}}
    return rule | {"name": f"{rule['name']}, assessed"} | loop


def _of_ices(assessed: AssessedStock) -> list[dict[str, Any]]:
    """ICES's advice rule lowers F in step with the spawning biomass below its trigger."""
    points, history = assessed.points, assessed.history
    f, trigger = points.target_f or "f_spr40", points.trigger or "0.3 * unfished_spawning_biomass"
    limit = points.limit or "0.2 * unfished_spawning_biomass"
    by_f: list[dict[str, Any]] = [
        {"name": "target F", "rule": "constant_effort", "f": f},
        {"name": "ICES advice rule", "rule": "ramp", "f": f, "trigger": trigger},
        {"name": "SSB at the limit", "rule": "target_biomass", "spawning_biomass": limit},
        {"name": "SSB at the trigger", "rule": "target_biomass", "spawning_biomass": trigger},
    ]
    last = {} if history is None else history.set_index("year").reindex([assessed.first_year - 1])
    known = [key for key in ("f", "catch") if key in last and last[key].notna().all()]
    by_f += [{"name": "last year's F", "rule": "relative", "of": "f"}] * ("f" in known)
    rollover = [{"name": "last year's catch", "rule": "relative", "of": "catch"}]
    return [own | {"quota": True} for own in by_f] + rollover * ("catch" in known)


def _of_the_us(assessed: AssessedStock) -> list[dict[str, Any]]:
    """The buffer is the Pacific council's usual one, for a stock with a full assessment."""
    at_target, ramp = us_policies(assessed.points.target_f)
    buffered = {"name": "40-10, P* 0.45", "p_star_buffer": {"p_star": 0.45, "sigma": 0.5}}
    return [at_target, ramp, ramp | buffered | {"ofl": ramp["f"]}]
