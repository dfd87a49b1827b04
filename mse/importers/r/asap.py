"""The .rdat file of ASAP 3, the Age Structured Assessment Program (Legault and Restrepo 1998)."""

import numpy as np

from mse.importers.by_age.recruitment import median_curve, steady
from mse.importers.by_age.tables import ByAge, Figure, Fleet, References, refuse_size
from mse.importers.r.objects import Part
from operating_models.vectors.packs import Array

_FLAT = 0.99  # a steepness from which the recruits do not fall with the stock
_POINTS = {"F40": "f_spr40", "F30": "f_spr30", "F01": "f_01"}


def is_one(part: Part) -> bool:
    return bool(part["N.age"] and part["WAA.mats"])


def read(part: Part) -> ByAge:
    ages, years = part["N.age"].labels(1).run(), part["N.age"].labels(0).run()
    count, options, weights = (
        int(part["parms"]["nfleets"].number()),
        part["options"],
        part["WAA.mats"],
    )
    refuse_size(count, len(years), len(ages))

    def table(given: Part) -> Array:
        return given.array(len(years), len(ages))

    directed = part["control.parms"]["directed.fleet"]
    is_directed = directed.array(count) == 1 if directed else np.ones(count, bool)
    landings, discards = (
        part[f"{own}.obs"].array(count, len(years)) for own in ("catch", "discard")
    )
    fleets, numbers = [], np.zeros((len(years), len(ages)))
    for at in range(count):
        name = f"fleet{at + 1}"
        kept, lost = (
            table(part["fleet.FAA"][f"FAA.{own}.{name}"]) for own in ("directed", "discarded")
        )
        parts = [table(weights[f"WAA.{own}.{name}"]) for own in ("catch", "discard")]
        fleet = Fleet(f"fleet {at + 1}", kept + lost, parts[0], kept / (kept + lost), parts[1])
        fleet.is_bycatch = bool(is_directed.any() and not is_directed[at])
        fleets.append(fleet)
        for own, total, weight in zip(
            ("catch", "discard"), (landings, discards), parts, strict=True
        ):
            given = part["catch.comp.mats"][f"{own}.{name}.ob"]
            numbers += _at_age(total[at], table(given) if given else np.zeros_like(kept), weight)
    # With the option of fecundity, the table of maturity holds all that a fish adds to spawning.
    is_fecundity, maturity = options["isfecund"].number(0), table(part["maturity"])
    time = options["frac.yr.spawn"].number()
    source = ByAge(
        "A stock from ASAP",
        "us",
        years,
        ages,
        years[-1],
        table(part["N.age"]),
        table(part["M.age"]),
        table(weights["WAA.jan1"]),
        (maturity > 0) * 1.0 if is_fecundity else maturity,
        fleets,
        spawning_weight=maturity if is_fecundity else table(weights["WAA.ssb"]),
        f_before_spawning=time,
        m_before_spawning=time,
        f_ages=(int(options["Freport.agemin"].number()), int(options["Freport.agemax"].number())),
        average_years=1,  # ASAP's reference points and projections take the last year.
        catch_numbers=numbers,
        catch=(landings + discards).sum(axis=0),
        spawning_biomass=part["SSB"].array(len(years)),
        mean_f=part["F.report"].array(len(years)),
    )
    source.notes += [
        "ASAP states no unit. Thousands of fish and kg make tonnes: add unit to [stock].",
        "ASAP's indices are left out of the history.",
    ]
    _add_recruitment_and_references(source, part)
    return source


def _at_age(total: Array, shares: Array, weight: Array) -> Array:
    """The numbers that weigh the `total`. A year without a sample of ages has none."""
    mean_weight = (shares * weight).sum(axis=1)
    numbers = np.where((mean_weight > 0) & (shares >= 0).all(axis=1), total / mean_weight, np.nan)
    return np.where(total[:, None] == 0, 0.0, shares * numbers[:, None])


def _add_recruitment_and_references(source: ByAge, part: Part) -> None:
    """The curve is α S / (β + S), with lognormal deviations and no correction for their bias."""
    curve = part["SR.parms"]
    held = steady(curve["SR.R0"].number())
    if curve["SR.steepness"].number() < _FLAT:
        sigma = np.sqrt(np.mean(part["SR.resids"]["logR.dev"].array() ** 2))
        a, b = curve["SR.alpha"].number(), curve["SR.beta"].number()
        source.recruitment, held = median_curve("beverton_holt", sigma, a=a, b=b), {"sigma": 0}
        source.notes.append("The sigma of recruits is that of their deviations in the fit.")
    figures = [Figure("unfished_spawning_biomass", curve["SR.S0"].number(np.nan), held)]
    source.references = References(figures)
    if part["options"]["Freport.wtopt"].number(1) != 1:
        source.mean_f = np.nan
        source.notes.append(
            "ASAP's mean F is weighted by numbers or biomass, and the scenario's is plain. So its "
            "reference F is neither used nor checked."
        )
        return
    figures += [Figure(name, part["Fref"][key].number(np.nan)) for key, name in _POINTS.items()]
    source.references.target_f = part["Fref"]["F40"].number(np.nan)
