"""A plain, slow engine for one replicate, which shares no code with mse but its random numbers.

It reads a scenario whose values at age are written out, and finds limits by bracketing. The
managers have perfect knowledge of the numbers. This file has the run and the advice. The files
`reference_*.py` have the values at age, the stock, one year, and the comparison with mse.
"""

from functools import cached_property

import numpy as np
from reference_stock import Stock
from reference_year import Limit, limited, pass_year

DYNAMIC = "dynamic_unfished_spawning_biomass"


class Reference:
    def __init__(self, document, replicate=0, recruits=None):
        """`recruits`, by year and area, stand in for a model of them that is not known here."""
        self.stock = stock = Stock(document, replicate)
        self.given, self.given_recruits = stock.given, recruits
        self.recruitment, self.years = stock.given["recruitment"], stock.chance.years
        self.closed, self.f_shares = np.zeros(len(stock.fleets)), stock.f_shares()
        self.bycatch = np.array([fleet.get("bycatch_f", 0.0) for fleet in stock.fleets])
        self.max_f = self.given.get("max_f", 3.0) * self.f_shares

    # The stock

    def aged(self, survivors):
        numbers = np.zeros_like(survivors)
        numbers[..., 1:] = survivors[..., :-1]
        if self.given.get("plus_group", True):
            numbers[..., -1] += survivors[..., -1]
        return numbers

    def unfished_year(self, numbers, biology):
        """A year without fishing, from numbers whose first age has yet to settle."""
        older = numbers.copy()
        older[..., 0] = 0
        return pass_year(self.stock, biology, older, lambda *_: numbers[..., 0], self.closed)

    @cached_property
    def unfished_numbers(self):
        """The equilibrium, found by waiting for it."""
        stock, usual = self.stock, self.stock.usual()
        recruits = self.recruitment.get("r0") or np.mean(self.recruitment["values"])
        numbers = np.zeros((*stock.recruit_shares.shape, len(stock.ages)))
        while True:
            last, numbers = numbers, self.aged(self.unfished_year(numbers, usual).survivors)
            numbers[..., 0] = recruits * stock.recruit_shares
            if np.allclose(numbers, last, rtol=1e-14, atol=0):
                return numbers

    @cached_property
    def unfished_spawning_biomass(self):
        return self.unfished_year(self.unfished_numbers, self.stock.usual()).spawning_biomass.sum()

    def mean_recruits(self, parents):
        if "values" in self.recruitment:
            return np.mean(self.recruitment["values"])
        assert self.recruitment["model"] == "beverton_holt"
        h, x = self.recruitment["steepness"], parents / self.unfished_spawning_biomass
        return self.recruitment["r0"] * 4 * h * x / (1 - h + (5 * h - 1) * x)

    @cached_property
    def deviations(self):
        sigma, rho = (self.recruitment.get(key, 0.0) for key in ("sigma", "autocorrelation"))
        deviates = []
        for (normal,) in self.stock.chance.normals("recruitment deviation", 1):
            deviates.append(
                rho * deviates[-1] + (1 - rho**2) ** 0.5 * normal if deviates else normal
            )
        return np.exp(sigma * np.array(deviates) - sigma**2 / 2)

    @cached_property
    def process_errors(self):
        sigma = self.stock.values.at_age(self.given.get("process_error", 0.0))
        normals = self.stock.chance.normals("survival", len(sigma))
        return np.exp(sigma * np.array(normals) - sigma**2 / 2)

    def recruiter(self, year, spawnings, kept, is_forecast=False):
        """The recruits of a season, by area and kind. `spawnings` ends with last year's."""
        stock, first = self.stock, min(self.stock.settlement)
        is_early = (stock.spawning_season, not stock.spawns_at_once) <= (first, False)

        def recruits(season, spawning):
            if kept is not None:
                return kept
            if stock.ages[0] == 0 and is_early:
                parents = spawning.sum()
            else:
                parents = spawnings[-max(stock.ages[0], 1)]
            if is_forecast:
                return self.mean_recruits(parents) * stock.recruit_shares
            if self.given_recruits is not None:
                return np.outer(self.given_recruits[year], stock.kind_shares)
            if self.recruitment["model"] == "sequence":
                values = self.recruitment["values"]
                return values[year % len(values)] * stock.recruit_shares
            return self.mean_recruits(parents) * self.deviations[year] * stock.recruit_shares

        return recruits

    def exploitable(self, biology, numbers):
        """By area."""
        stock, by_area = self.stock, np.zeros(len(self.stock.areas))
        for area in {stock.home[k] for k in stock.directed}:
            own = [
                (self.f_shares[k], biology.gears[k])
                for k in stock.directed
                if stock.home[k] == area
            ]
            exposure = sum(share * gear.dying.sum(axis=0) for share, gear in own).max()
            weights = sum(share * (gear.landed + gear.discarded).sum(axis=0) for share, gear in own)
            if "f_ages" not in self.given:  # A selectivity that is above 1 sets the unit.
                once = max(1.0, *(gear.selectivity.max() for _, gear in own))
                exposure = max(exposure / once, 1.0)
            by_area[area] = (weights * numbers[area]).sum() / exposure
        return by_area

    # The advice

    def limits(self, given, is_quota):
        """Each limit by the name of its area or fleet, or "" for the stock."""
        stock, limits = self.stock, {}
        for name, amount in (given if isinstance(given, dict) else {"": given}).items():
            counted = [
                k
                for k, own in enumerate(stock.names)
                if name in ("", own, stock.areas[stock.home[k]])
            ]
            scaled = [k for k in counted if k in stock.directed]
            if amount is not None:
                limits[name] = Limit(amount, counted, scaled, is_quota)
        return limits

    def together(self, quota, cap):
        """Quotas are cut to fit a cap on their whole. A cap on a part holds only that part back."""
        quotas, caps = self.limits(quota, True), []
        for own in self.limits(cap, False).values():
            under = [name for name in quotas if set(quotas[name].counted) <= set(own.counted)]
            total = sum(quotas[name].amount for name in under)
            for name in under if total > own.amount else ():
                quotas[name] = quotas[name]._replace(
                    amount=quotas[name].amount * own.amount / total
                )
            if not under:
                caps.append(own)
        return [*quotas.values(), *caps]

    def are_apart(self, fleets, others):
        stock = self.stock
        if not others:
            return True
        if len(stock.seasons) > 1:  # Fish may move, or spawn, within the year.
            return False
        return not {stock.home[k] for k in fleets} & {stock.home[k] for k in others}

    def advice(self, policy, spawning, exploitable, unfished):
        """Each fleet's F, and any quota."""
        stock, rule, f = self.stock, policy["rule"], policy.get("f")
        if rule == "constant_catch":
            return self.max_f, policy["catch"]
        if rule == "cey":
            total = policy["rate"] * exploitable.sum() - policy.get("incidental", 0)
            by_area = (
                policy.get("buffer", 1) * max(total, 0) * exploitable / (exploitable.sum() or 1)
            )
            return self.max_f, dict(zip(stock.areas, by_area, strict=True))
        if isinstance(f, dict):
            f = np.array([f.get(name, 0.0) for name in stock.names])
        else:
            f = f * self.f_shares
        if rule == "variable_effort":
            f = f * spawning / policy["reference_biomass"]
        if rule == "ramp":
            f = f * min(spawning / level(policy["trigger"], unfished), 1)
        return np.minimum(f, self.max_f), None

    def fishing(self, policy, f, quota, true, forecast):
        """The F that advice comes to. `true` and `forecast` each pass the year at some F."""

        def meet(year, f, quota):
            def catches(f):
                passed = year(f)
                on_landings = policy.get("limit_on") == "landings"
                return passed.landings + (0 if on_landings else passed.discards)

            limits = self.together(quota, policy.get("max_catch"))
            f = limited(catches, f + self.bycatch, limits, self.are_apart)
            if self.bycatch.any():  # It may take the quotas over a cap that they were cut to fit.
                caps = list(self.limits(policy.get("max_catch"), False).values())
                f = limited(catches, f, caps, self.are_apart)
            return f, catches(f)

        if policy.get("quota"):
            f, catches = meet(forecast, f, None)
            f, quota = self.max_f, catches.sum() * f[self.stock.directed].any()
            if isinstance(policy["f"], dict):
                quota = {self.stock.names[k]: catches[k] for k in self.stock.directed}
        return meet(true, f, quota)[0]

    # The run

    def start(self, is_fished):
        """The older fish, any first recruits that are kept, and the past spawning biomasses."""
        given = self.given if is_fished else {}
        numbers = (
            self.stock.initial_numbers()
            if "initial_numbers" in given
            else self.unfished_numbers.copy()
        )
        past = self.unfished_year(numbers, self.stock.usual()).spawning_biomass.sum()
        spawnings = given.get("past_spawning_biomass", [past] * max(self.stock.ages[0], 1))
        kept = numbers[..., 0].copy() if given.get("keep_initial_recruits") else None
        numbers[..., 0] = 0
        return numbers, kept, list(spawnings)

    def run(self, policy=None, unfished=None, known_catches=()):
        """Yearly values. Without a policy, the stock starts unfished and stays so."""
        stock, years = self.stock, []
        numbers, kept, spawnings = self.start(policy is not None)
        # Until this year's spawning has happened, a rule sees last year's.
        is_seen_at_once = stock.spawning_season == 0 and stock.spawns_at_once
        for year in range(self.years):
            biology, believed = stock.actual(year), stock.believed(year)
            true = self.year(biology, numbers, self.recruiter(year, spawnings, kept))
            forecast = self.year(believed, numbers, self.forecaster(year, spawnings, kept, true))
            f, measured = self.closed, true(self.closed)
            exploitable = self.exploitable(biology, measured.first)
            if year < len(known_catches):
                f = self.fishing({}, self.max_f, known_catches[year], true, forecast)
            elif policy is not None:
                seen = measured.spawning_biomass.sum() if is_seen_at_once else spawnings[-1]
                never_fished = None
                if unfished is not None:
                    before = self.unfished_spawning_biomass
                    never_fished = unfished[year] if is_seen_at_once else [before, *unfished][year]
                f, quota = self.advice(policy, seen, exploitable, never_fished)
                f = self.fishing(policy, f, quota, true, forecast)
            passed = true(f)
            years.append(
                {
                    "spawning_biomass": passed.spawning_biomass,
                    "biomass": (passed.first * biology.weight[0]).sum(axis=(1, 2)),
                    "exploitable_biomass": exploitable,
                    "recruits": passed.recruits,
                    "yield": passed.landings + passed.discards,
                    "landings": passed.landings,
                    "discards": passed.discards,
                    "f": f,
                }
            )
            spawnings.append(passed.spawning_biomass.sum())
            numbers, kept = self.aged(passed.survivors), None
            if year + 1 < self.years:
                numbers *= self.process_errors[year + 1]
        return {name: np.array([year[name] for year in years]) for name in years[0]}

    def year(self, biology, numbers, recruits):
        return lambda f: pass_year(self.stock, biology, numbers, recruits, f)

    def forecaster(self, year, spawnings, kept, true):
        """The recruits that the managers expect. Any of the first season show the year's total."""
        if min(self.stock.settlement) > 0:
            return self.recruiter(year, spawnings, kept, is_forecast=True)
        actual, spawned = self.recruiter(year, spawnings, kept), true(self.closed).spawning_biomass
        return lambda season, _: actual(season, spawned)


def level(given, unfished):
    """A spawning biomass: a number, or a multiple of the dynamic unfished one."""
    if not isinstance(given, str):
        return given
    return float(given.removesuffix(f" * {DYNAMIC}")) * unfished
