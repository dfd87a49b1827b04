"""One made-up stock, as each program that keeps tables by year and age would save it."""

import numpy as np
import pandas as pd
from r_objects import ENVIRONMENT, FUNCTION, S4, With, by_name, matrix
from scipy.optimize import brentq, minimize_scalar

YEARS, AGES, M, TIME = range(2001, 2013), range(1, 7), 0.2, 0.25
SELECTIVITY, MATURITY = np.array([0.2, 0.7, 1, 1, 1, 1]), np.array([0, 0.3, 0.8, 1, 1, 1])
LANDED, USUAL_WEIGHT = np.array([0.25, 0.6, 1, 1, 1, 1]), 0.4 * np.array(AGES) ** 1.5
ONES = np.ones((13, 6))  # The tables run on to the year after the last catch.
F = np.outer([*np.linspace(0.8, 0.3, 12), 0.3], SELECTIVITY)
WEIGHT = np.outer([*np.linspace(1.18, 1, 10), 1, 1, 1], USUAL_WEIGHT)


def _numbers():
    numbers = [1000 * np.exp(-0.6 * np.arange(6))]
    for f, recruits in zip(F, 1000 * np.random.default_rng(1).lognormal(0, 0.2, 12), strict=False):
        alive = numbers[-1] * np.exp(-M - f)
        numbers.append(np.array([recruits, *alive[:-2], alive[-2:].sum()]))
    return np.array(numbers)


N = _numbers()
CATCH = N * F / (F + M) * (1 - np.exp(-F - M))
LANDINGS = (CATCH * LANDED * 1.1 * WEIGHT).sum(axis=1)
DISCARDS = (CATCH * (1 - LANDED) * 0.5 * WEIGHT).sum(axis=1)
CATCH_WEIGHT = WEIGHT * (1.1 * LANDED + 0.5 * (1 - LANDED))
SPAWNING = (N * MATURITY * WEIGHT * np.exp(-TIME * (F + M))).sum(axis=1)
MEAN_F = F[:, 1:4].mean(axis=1)  # of ages 2 to 4


def per_recruit(full_f, catch_weight=1.1 * LANDED * USUAL_WEIGHT):
    """Spawning biomass and yield."""
    z = M + full_f * SELECTIVITY
    alive = np.exp(-np.cumsum([0, *z[:-1]]))
    alive[-1] /= 1 - np.exp(-z[-1])
    caught = alive * (z - M) / z * (1 - np.exp(-z))
    return alive @ (MATURITY * USUAL_WEIGHT * np.exp(-TIME * z)), caught @ catch_weight


VIRGIN = per_recruit(0)[0]
F40 = brentq(lambda f: per_recruit(f)[0] - 0.4 * VIRGIN, 0, 3)  # at the fully selected ages


def slots():
    found = {"stock.n": N, "harvest": F, "m": M, "mat": MATURITY, "stock.wt": WEIGHT}
    found |= {"catch.n": CATCH, "landings.n": CATCH * LANDED, "discards.n": CATCH * (1 - LANDED)}
    found |= {"catch.wt": CATCH_WEIGHT, "landings.wt": 1.1 * WEIGHT, "discards.wt": 0.5 * WEIGHT}
    found |= {"harvest.spwn": TIME, "m.spwn": TIME}
    return {name: (own * ONES)[:12] for name, own in found.items()}


def long_table(changes=None):
    index = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"])
    columns = {k: own.ravel() for k, own in (slots() | (changes or {})).items() if own is not None}
    return pd.DataFrame(columns, index).reset_index()


def flstock(changes=None, harvest="f", **others):
    """A changed slot may have the iteration as its first axis."""
    found, units = {}, {"harvest": harvest, "stock.n": "1000", "stock.wt": "kg"}
    for name, own in (slots() | (changes or {})).items():
        labels = {"age": AGES, "year": range(2001, 2001 + own.shape[-2])}
        labels = {axis: tuple(map(str, values)) for axis, values in labels.items()}
        values = own.reshape(-1, *own.shape[-2:]).T[:, :, None, None, None]
        found[name] = With(values, {"dimnames": labels, "units": units.get(name, "NA")})
    span = by_name([("min", 1), ("max", 6), ("plusgroup", 6), ("minfbar", 2), ("maxfbar", 4)])
    return With(S4, found | {"range": span, "name": "Made up", "class": "FLStock"} | others)


def sam(years=13, covariance=None, conf=None, pl=None, data=None):
    """With 13 years, the last has a survey and no catch. The ages from 3 share one F."""
    rows = [(YEARS[y], 1, a + 1, CATCH[y, a]) for y in range(12) for a in range(6)]
    rows += [(2001 + y, 2, a + 1, 0.01 * (a + 1) * N[y, a]) for y in range(years) for a in range(4)]
    given = {"years": np.arange(2001.0, 2001 + years), "fleetTypes": np.array([0, 2])}
    given |= {"aux": np.array(rows)[:, :3], "logobs": np.log(np.array(rows)[:, 3])}
    biology = {"propMat": MATURITY, "stockMeanWeight": WEIGHT, "natMor": M}
    biology |= {"propF": TIME, "propM": TIME}
    given |= {name: (own * ONES)[:years] for name, own in biology.items()}
    catches = {"catchMeanWeight": CATCH_WEIGHT, "landFrac": LANDED}
    catches |= {"landMeanWeight": 1.1 * WEIGHT, "disMeanWeight": 0.5 * WEIGHT}
    given |= {name: (own * ONES)[:12, :, None] for name, own in catches.items()}
    reported = [("logssb", own) for own in np.log(SPAWNING[:years])]
    reported += [("logfbar", own) for own in np.log(MEAN_F[:years])]
    settings = {"minAge": 1, "keyLogFsta": np.array([[0, 1, 2, 2, 2, 2], [-1] * 6])}
    settings |= {"fbarRange": np.array([2, 4]), "keyVarLogN": np.array([0, 1, 1, 1, 1, 1])}
    states = {"logN": np.log(N[:years].T), "logF": np.log(F[:years, :3].T)}
    return {
        "obj": {"fn": FUNCTION, "env": ENVIRONMENT},
        "data": With(given | (data or {}), {"fleetNames": ("Catch", "Trawl survey")}),
        "conf": settings | (conf or {}),
        "pl": states | {"logSdLogN": np.log([0.5, 0.1])} | (pl or {}),
        "sdrep": {"value": by_name(reported), "covY": covariance},
    }


def wham(is_early=False, data=None, rep=None, values=None):
    """Two fleets share the F as 3 to 1."""
    weights, fishing = (
        np.array([CATCH_WEIGHT, WEIGHT])[:, :12],
        np.array([0.75 * F, 0.25 * F])[:, :12],
    )
    biomass, yields = per_recruit(F40, CATCH_WEIGHT[-1])
    found = {"NAA": N[:12], "MAA": M * ONES[:12], "FAA": fishing.transpose(1, 0, 2)}
    if not is_early:
        found = {"NAA": N[None, None, :12], "MAA": M * ONES[None, None, :12], "FAA": fishing}
    found |= {"SSB": SPAWNING[:12, None], "Fbar": MEAN_F[:12, None]}
    points = {"FXSPR": F40, "SSB_FXSPR": 900 * biomass, "Y_FXSPR": 900 * yields}
    points |= {"SPR_FXSPR": biomass, "SPR0": VIRGIN}
    found |= {f"log_{name}_static": np.log(own) for name, own in points.items()}
    given = {"n_fleets": 2, "waa": weights, "waa_pointer_fleets": np.array([1, 1])}
    given |= {"waa_pointer_ssb": 2, "mature": MATURITY * ONES[:12], "fracyr_SSB": np.full(12, TIME)}
    given |= {"Fbar_ages": np.array([2, 3, 4]), "avg_years_ind": np.array([9, 10, 11])}
    given |= {"agg_catch": np.outer((LANDINGS + DISCARDS)[:12], [0.75, 0.25]), "recruit_model": 2}
    given |= {"catch_paa": np.array([CATCH[:12] / CATCH[:12].sum(axis=1, keepdims=True)] * 2)}
    given |= {"which_F_age_static": 6, "percentSPR": 40}
    return {
        "fn": FUNCTION,
        "years": np.array(YEARS),
        "rep": found | (rep or {}),
        "input": {"data": given | (data or {})},
        "parList": values or {},
    }


def _by_year(values, years=YEARS):
    return matrix((values * ONES)[: len(years)], years, AGES)


def asap(bycatch=0.0, **changes):
    """A second fleet may take a share of the F as bycatch."""
    shares = [1 - bycatch, bycatch][: 1 + (bycatch > 0)]
    weights, fishing = {"WAA.ssb": _by_year(WEIGHT), "WAA.jan1": _by_year(WEIGHT)}, {}
    ages = {}
    for number, share in enumerate(shares, 1):
        weights[f"WAA.catch.fleet{number}"] = _by_year(1.1 * WEIGHT)
        weights[f"WAA.discard.fleet{number}"] = _by_year(0.5 * WEIGHT)
        for kind, fate, part in (
            ("catch", "directed", LANDED),
            ("discard", "discarded", 1 - LANDED),
        ):
            fishing[f"FAA.{fate}.fleet{number}"] = _by_year(share * F * part)
            caught = CATCH * part
            ages[f"{kind}.fleet{number}.ob"] = _by_year(caught / caught.sum(axis=1, keepdims=True))
    options = {"isfecund": 0, "frac.yr.spawn": TIME, "Freport.agemin": 2, "Freport.agemax": 4}
    curve = {"SR.alpha": 1200, "SR.beta": 300, "SR.steepness": 0.8, "SR.S0": 1200 * VIRGIN - 300}
    return {
        "parms": {"nfleets": len(shares)},
        "options": options | {"Freport.wtopt": 1},
        "control.parms": {"directed.fleet": np.array([1, 0][: len(shares)])},
        "WAA.mats": weights,
        "M.age": _by_year(M),
        "maturity": _by_year(MATURITY),
        "N.age": _by_year(N),
        "catch.obs": np.outer(shares, LANDINGS[:12]),
        "discard.obs": np.outer(shares, DISCARDS[:12]),
        "catch.comp.mats": ages,
        "fleet.FAA": fishing,
        "F.report": MEAN_F[:12],
        "SSB": SPAWNING[:12],
        "Fref": {"F40": 0.9 * F40},
        "SR.parms": curve | {"SR.R0": curve["SR.S0"] / VIRGIN},
        "SR.resids": {"logR.dev": np.tile([0.3, -0.3], 6)},
    } | changes


def bam():
    """Its MSY is at the mean recruits, of a curve that is their median."""

    def equilibrium(f):
        biomass, yields = per_recruit(f)
        recruits = 1000 * (np.exp(0.125) * 2.8 * biomass - 0.3 * VIRGIN) / (2.5 * biomass)
        return recruits * biomass, recruits * yields

    best = minimize_scalar(lambda f: -equilibrium(f)[1], bounds=(0, 2), options={"xatol": 1e-9}).x
    parms = {"endyr": 2012, "spawn.time": TIME, "BH.R0": 1000, "BH.steep": 0.7, "R.sigma.par": 0.5}
    parms |= {"Fmsy": best, "SSBmsy": equilibrium(best)[0], "msy.klb": equilibrium(best)[1]}
    by_age = {"M": np.full(6, M), "wgt.mt": USUAL_WEIGHT, "reprod": MATURITY * USUAL_WEIGHT}
    by_age |= {"wholewgt.wgted.L.klb": 1.1 * USUAL_WEIGHT, "wgt.wgted.D.klb": 0.5 * USUAL_WEIGHT}
    years, first = range(2001, 2014), N[12] @ by_age["reprod"]
    by_year = {"year": np.array(years), "SSB": np.array([*SPAWNING[:12], first])}
    for name, own in {"F.full": F[:, -1], "total.L.klb": LANDINGS, "total.D.klb": DISCARDS}.items():
        by_year[name] = np.array([*own[:12], -99999])
    return {
        "info": {"title": "Made up", "units.ssb": "t", "units.landings": "t"},
        "parms": parms | {"msst": 555},
        "N.age": _by_year(N, years),
        "N.age.spawn": _by_year(np.vstack([(N * np.exp(-TIME * (F + M)))[:12], N[12]]), years),
        "F.age": _by_year(F),
        "sel.age": {"sel.v.wgted.L": SELECTIVITY * LANDED, "sel.v.wgted.tot": SELECTIVITY},
        "t.series": by_year,
        "a.series": by_age,
        "eq.series": {"SSB.eq": np.array([equilibrium(0)[0], 0])},
    }
