"""The .rdat file of the Beaufort Assessment Model (Williams and Shertzer 2015).

Each assessment has its own template, so some names go by a pattern.
"""

import re
from typing import Any

import numpy as np

from mse.common.errors import quoted
from mse.importers.by_age.recruitment import median_curve
from mse.importers.by_age.tables import ByAge, Figure, Fleet, References, padded, refuse_size
from mse.importers.r.objects import Part
from operating_models.vectors.packs import Array

_FLAT = 0.99  # a steepness from which the recruits do not fall with the stock
_MISSING = -99999


def is_one(part: Part) -> bool:
    return bool(part["N.age"] and part["a.series"])


def read(part: Part) -> ByAge:
    ages, years = part["N.age"].labels(1).run(), part["N.age"].labels(0).run()
    refuse_size(1, len(years), len(ages))
    parms, by_age, by_year = part["parms"], part["a.series"], part["t.series"]
    if by_year["year"].run()[0] != years[0] or part["F.age"].labels(0).run()[0] != years[0]:
        raise by_year["year"].error("starts in another year than the tables by age")

    def table(given: Part) -> Array:
        return padded(given.array(None, len(ages)), len(years))

    def series(given: Part) -> Array:
        values = padded(given.array(None), len(years))
        return np.where(values == _MISSING, np.nan, values)

    fleet = _fleet(part, table(part["F.age"]), len(ages))
    assert fleet.selectivity is not None
    peak = ages[int(np.argmax(fleet.selectivity))]
    totals = [by_year["total.L.klb"], *filter(None, [by_year["total.D.klb"]])]
    output = _like(by_age, r"reprod(\.endyr)?").array(len(ages))
    time = parms["spawn.time"].number()
    source = ByAge(
        part["info"]["title"].text or "A stock from BAM",
        "us",
        years,
        ages,
        int(parms["endyr"].number()),
        table(part["N.age"]),
        by_age["M"].array(len(ages)),
        by_age["wgt.mt"].array(len(ages)),
        (output > 0) * 1.0,
        [fleet],
        spawning_weight=output,
        f_before_spawning=time,
        m_before_spawning=time,
        f_ages=(peak, peak),
        catch=sum(series(own) for own in totals),
        spawning_biomass=series(by_year["SSB"]).copy(),
        mean_f=series(by_year["F.full"]),
    )
    caught = [part["CLD.est.mats"][own] for own in ("Ln.total", "Dn.total")]
    if caught[0]:
        source.catch_numbers = sum(table(own) for own in caught if own)
    # Only some templates give the year after the last catch a biomass at its very start.
    spawners = table(part["N.age.spawn"]) if part["N.age.spawn"] else np.nan
    is_late = (np.array(years) > source.last_year) & np.any(spawners != source.numbers, axis=1)
    source.spawning_biomass = np.where(is_late, np.nan, source.spawning_biomass)
    units = [quoted(part["info"][f"units.{own}"].text) for own in ("ssb", "landings")]
    source.notes += [
        f"Spawning biomass is in {units[0]}, the catch in {units[1]}, and biomass in tonnes.",
        f"BAM's fleets are one, with its own mean selectivity. Its full F is that of age {peak}, "
        "where that selectivity peaks, so the F of a year with another peak is lower than BAM's.",
        "BAM's indices are left out of the history, and its catch at age there is the fitted one.",
    ]
    source.recruitment = _curve(parms, source.notes)
    source.references = _references(part, source.recruitment is not None)
    return source


def _like(table: Part, *patterns: str) -> Part:
    """The first column that fits the first pattern that any fits."""
    names = (own for pattern in patterns for own in table.names if re.fullmatch(pattern, own[:80]))
    return table[next(names, patterns[0].partition("(")[0].replace("\\", "").replace(".*", ""))]


def _fleet(part: Part, f: Array, ages: int) -> Fleet:
    """The selectivities are weighted by each fleet's recent F, as in the source's benchmarks."""
    by_age, selectivities = part["a.series"], part["sel.age"]
    total, kept = (selectivities[f"sel.v.wgted.{own}"].array(ages) for own in ("tot", "L"))
    if not np.all((total >= 0) & (total < 100)):
        raise selectivities["sel.v.wgted.tot"].error("is no selectivity")
    weight = _like(by_age, r".*wgt\.wgted\.L\.klb", r"wgt\.klb").array(ages)
    fleet = Fleet("fishery", f, weight, np.minimum(kept / total, 1), selectivity=total)
    if given := _like(by_age, r".*wgt\.wgted\.D\.klb"):
        fleet.discard_weight = given.array(ages)
    return fleet


def _curve(parms: Part, notes: list[str]) -> dict[str, Any] | None:
    """R0 is the median, which BAM corrects to the mean for its benchmarks."""
    if parms["BH.steep"].number(1) < _FLAT:
        model, r0, steepness = "beverton_holt", parms["BH.R0"], parms["BH.steep"].number()
    elif parms["Ricker.steep"]:  # R = S / φ0 × exp(h (1 − S / S0)), where h is not the steepness.
        model, r0 = "ricker", parms["Ricker.R0"]
        steepness = 0.2 * np.exp(0.8 * parms["Ricker.steep"].number())
    else:
        return None
    sigma, rho = parms["R.sigma.par"].number(), parms["R.autocorr"].number(0)
    if parms["rec.alt1.switch"].number(0):
        notes.append("BAM's other mean recruitment for its last years is left out.")
    return median_curve(model, sigma, r0=r0.number(), steepness=steepness, autocorrelation=rho)


def _references(part: Part, has_curve: bool) -> References:
    """Without a curve, BAM's benchmarks are those at an SPR, and its MSY means nothing."""
    parms, unfished = part["parms"], part["eq.series"]["SSB.eq"].number(np.nan)
    limit = _like(parms, "msst", r"msst\.F\d\d").number(np.nan)
    proxies = [
        Figure(
            f"f_spr{percent}",
            (parms[f"F{percent}"] or part["spr.brps"][f"F{percent}"]).number(np.nan),
        )
        for percent in (30, 40)
    ]
    if not has_curve:
        used = next((own[-2:] for own in parms.names if re.fullmatch(r"msst\.F\d\d", own)), "40")
        target = next((own.value for own in proxies if own.name.endswith(used)), None)
        return References(proxies, None, target, limit)
    names = {"msy.klb": "msy", "Fmsy": "f_msy", "SSBmsy": "spawning_biomass_msy"}
    figures = [Figure(name, parms[key].number(np.nan)) for key, name in names.items()]
    figures = [Figure("unfished_spawning_biomass", unfished), *figures, *proxies]
    return References(figures, None, parms["Fmsy"].number(np.nan), limit)
