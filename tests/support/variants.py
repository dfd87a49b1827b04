"""Other ways to state a stock's fleets, draws and recruitment, put in at random."""

import numpy as np
from features import BYCATCH, Picker

# The survival curve counts the young in the unit of the recruits, so weight has no free unit.
TIED_TO_A_UNIT = ("survival",)


def with_variants(document, seed, unit, is_steady, without):
    """The draws do not depend on the unit of weight."""
    stock, fleets = document["stock"], document["fleet"]
    if stock["model"] != "age":
        return document
    own = Picker([seed, 3])
    _vary_f(own, stock, [fleet for fleet in fleets if fleet["name"] != BYCATCH])
    for fleet in fleets:
        if own.maybe(0.25):
            fleet["rescale_selectivity"] = True
        if own.maybe(0.5) and "retained" in fleet:
            fleet["discarded"] = _complement(fleet.pop("retained"))
    if own.maybe(0.5) and "uncertain weights" not in without:
        _draw_weights_together(stock, fleets)
    _vary_recruitment(own, stock, unit, is_steady, without)
    return document


def _vary_f(own, stock, directed):
    if "f_ages" in stock:
        if own.maybe(0.7) and "areas" in stock:
            stock["f_by_area"] = [own.between(1, 1.4), own.between(0.6, 1)]
    elif own.maybe(0.5):
        for area in stock.get("areas", ["all"]):
            fleets = [fleet for fleet in directed if fleet["area"] == area]
            for fleet, share in zip(fleets, own.shares(len(fleets)), strict=True):
                fleet["f_share"] = share


def _complement(given):
    """Of a share, however it is split by season, group, sex and year."""
    if not isinstance(given, dict):
        return (1 - np.array(given)).tolist()
    if "by_year" in given:
        return given | {"by_year": _complement(given["by_year"])}
    return {key: _complement(own) for key, own in given.items()}


def _draw_weights_together(stock, fleets):
    """Draws with a name do not depend on a fleet's place in the list, so fleets can have them."""
    for table in (stock, *fleets):
        if isinstance(mean := table.get("weight"), list):
            table["weight"] = {"distribution": "lognormal", "mean": mean, "cv": 0.08}
            table["weight"] |= {"age_correlation": 0.6, "drawn_with": "weights"}


def _vary_recruitment(own, stock, unit, is_steady, without):
    curve = stock["recruitment"]
    if "sigma" not in curve:
        return
    kept = {"r0": 1000, "sigma": curve["sigma"]}
    others = (
        kept | {"model": "flat_beverton_holt", "steepness": 0.75},
        kept | {"model": "survival", "z_fraction": 0.95, "power": 1.5},
    )
    if (other := own.pick(curve, curve, curve, *others))["model"] not in without:
        stock["recruitment"] = curve = other
    if own.maybe(0.3) and not is_steady:
        curve |= {"first_deviation": own.between(-0.5, 0.5), "autocorrelation": 0.5}
    if own.maybe(0.4) and "r0" in curve:
        curve["s0"] = unit * own.between(3500, 5000)
    if own.maybe(0.4) and "r0" in curve:
        curve["reference"] = {"r0": own.between(800, 950)}
