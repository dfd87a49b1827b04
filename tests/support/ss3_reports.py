"""Made-up reports in Stock Synthesis's layout, from a plain model that shares no code with mse."""

import collections
import itertools
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, minimize_scalar

AGES = np.arange(7)
FIRST, LAST, END = 2001, 2005, 2008
BENCH, VIRGIN = FIRST - 3, FIRST - 2
R0, SIGMA = 1000.0, 0.5
CURVES = {
    2: {"SR_Ricker_beta": 1.3},
    3: {"SR_BH_steep": 0.7},
    4: {"SR_SCAA_null": 0.7},
    5: {"SR_hockey_infl": 0.45, "SR_hockey_min_R": 0},
    6: {"SR_BH_flat_steep": 0.7},
    7: {"SR_surv_zfrac": 0.8, "SR_surv_Beta": 2},
    8: {"SR_steepness": 0.6, "SR_Shepherd_c": 1.4},
    9: {"SR_RkrPower_steep": 0.7, "SR_RkrPower_gamma": 1.5},
    10: {"SR_BH_steep_derived": 0.7, "SR_BH_ln(alpha)": 0, "SR_BH_ln(beta)": 0},
}


def line(*parts):
    words = itertools.chain.from_iterable(map(np.ravel, parts))
    return " ".join(own if isinstance(own, str) else f"{own:.6g}" for own in words)


@dataclass
class Model:
    """Numbers are by area, morph and age. Fleet 2 is in the last area."""

    sexes: int = 1
    lengths: tuple = (1.0,)
    areas: int = 1
    groups: tuple = ((1, 1, 1),)  # growth pattern, season of settlement and platoon
    spawning: tuple = (0, 0.0)  # the season, and the part of a year into it
    settling_age: int | tuple = 0  # or by morph
    curve: int = 3
    discards: bool = False
    bycatch: bool = False
    changes: bool = False  # whether the forecast, the benchmark and the virgin stock all differ
    proxy: bool = False
    forecast: bool = True
    basis: str = "Exploit(bio)"
    old: bool = False  # version 3.24
    brief: bool = False
    parameters: dict = field(default_factory=dict)

    def __post_init__(self):
        self.morphs = [(*own, sex) for sex in range(1, self.sexes + 1) for own in self.groups]
        pattern, season, platoon, sex = np.array(self.morphs).T[..., None]
        self.size, self.is_female = (
            1 + 0.2 * pattern + 0.1 * platoon - 0.2 * sex - 0.1 * season,
            sex == 1,
        )
        self.m = 0.2 + 0.05 * sex + 0.04 * pattern + 0 * AGES
        shares = np.array([(area + 1) ** pattern * season for area in range(self.areas)])[..., 0]
        self.shares, self.season = shares / shares.sum(), season[:, 0] - 1
        self.seasons, self.homes = range(len(self.lengths)), (0, self.areas - 1)
        self.relative = np.array(
            [[1.0 + s for s in self.seasons], [0.5 / (1 + s) for s in self.seasons]]
        )
        self.moves = np.eye(self.areas)[..., None] + 0 * AGES
        if self.areas > 1:
            self.moves[0, :2] = 1 - (rate := np.minimum(0.1 * AGES + 0.05, 0.4)), rate
        self.kept = np.minimum(0.2 + 0.25 * AGES, 1) if self.discards else np.ones(len(AGES))

    def shift(self, year):
        return self.changes * (
            0.1 if year == BENCH else 0.05 * max(year - LAST + 3, 0) * (year > LAST)
        )

    def mortality(self, year):
        return self.m * (1 + self.shift(year))

    def weight(self, year, season=0):
        return self.size * (AGES + 0.5 + 0.2 * season) * (1 - self.shift(year))

    def eggs(self, year):
        return self.weight(year) * np.clip(AGES - 1, 0, 2) * self.is_female

    def selected(self, year, fleet):
        return 1 / (1 + np.exp(3 - 2 * fleet + 5 * self.shift(year) - AGES * self.size))

    @property
    def dying(self):
        return self.kept + 0.4 * (1 - self.kept)

    def masses(self, year, season):
        """What is landed and what is thrown back, for each fish caught."""
        weight = self.weight(year, season + 0.5)
        return 1.1 * weight * self.kept, 0.7 * weight * (1 - self.kept)

    def rates(self, f):
        rates = f * self.relative
        rates[1] = 0.06 if self.bycatch else rates[1]
        return rates

    def step(self, numbers, year, rates, recruits):
        """One year, from the numbers that it starts with. `recruits` takes the spawning biomass."""
        numbers, rows, entering = numbers.copy(), [], None
        for season, length in enumerate(self.lengths):
            f = np.zeros((2, *numbers.shape))
            for fleet, home in enumerate(self.homes):
                f[fleet, home] = rates[fleet, season] * self.selected(year, fleet)
            z = self.mortality(year) + f.sum(axis=0) * self.dying
            if season == self.spawning[0]:
                spawning = (numbers * np.exp(-z * self.spawning[1]) * self.eggs(year)).sum(
                    axis=(1, 2)
                )
                entering = recruits(spawning.sum()) * self.shares
            if entering is not None:
                is_now = (self.season == season) & np.equal(self.settling_age, 0)
                numbers[..., 0] += entering * is_now
            caught = (f * numbers * (1 - np.exp(-z * length)) / z).sum(axis=1)
            landed, thrown = self.masses(year, season)
            masses = [(caught * own).sum(axis=(1, 2)) for own in (landed + 0.4 * thrown, landed)]
            rows.append((numbers, numbers * np.exp(-z * length / 2), caught * self.dying, *masses))
            numbers = np.einsum("pma,pqa->qma", numbers * np.exp(-z * length), self.moves)
        older = np.concatenate([0 * numbers[..., :1], numbers[..., :-1]], axis=-1)
        older[..., -1] += numbers[..., -1]
        older[..., 1] += entering * self.settling_age
        return older, {"seasons": rows, "spawning": spawning, "recruits": entering, "rates": rates}

    def per_recruit(self, year, rates):
        """The plus group is summed by carrying each area's fish through a year."""
        numbers = np.zeros((self.areas, len(self.morphs), len(AGES)))
        for _ in AGES:
            numbers[..., -1] = 0
            numbers = self.step(numbers, year, rates, lambda _: 1.0)[0]
        units = np.eye(self.areas)[..., None, None] * np.ones_like(numbers) * (AGES[-1] == AGES)
        left = np.array([self.step(own, year, rates, lambda _: 0.0)[0][..., -1] for own in units])
        kept = np.eye(self.areas) - left.transpose(2, 1, 0)
        numbers[..., -1] = np.linalg.solve(kept, numbers[..., -1].T[..., None])[..., 0].T
        return numbers, self.step(numbers, year, rates, lambda _: 1.0)[1]

    def unfished(self, year):
        return R0 * self.per_recruit(year, 0 * self.relative)[1]["spawning"].sum()

    def recruits(self, spawning, s0):
        x, (h, c, *_) = spawning / s0, [*CURVES.get(self.curve, CURVES[3]).values(), 0]
        if self.curve == 8:
            h = 0.2 + (h - 0.2) / 0.8 * (5 ** (c - 1) - 0.2)
            return R0 * 5 * h * (1 - 0.2**c) * x / (1 - 5 * h * 0.2**c + (5 * h - 1) * x**c)
        x = min(x, 1) if self.curve in (6, 9) else x
        shares = {
            2: lambda: x * np.exp(h * (1 - x)),
            4: lambda: 1,
            5: lambda: min(x / h, 1),
            7: lambda: x * np.exp(h * np.log(s0 / R0) * (1 - x**c)),
            9: lambda: x * np.exp(np.log(5 * h) * ((1 - x) / 0.8) ** c),
        }
        return R0 * shares.get(self.curve, lambda: 4 * h * x / (1 - h + (5 * h - 1) * x))()

    @cached_property
    def s0(self):
        return self.unfished(BENCH)

    def steady(self, f, with_bycatch=True):
        rates = self.rates(f) * [[1], [with_bycatch]]
        numbers, year = self.per_recruit(BENCH, rates)
        each = year["spawning"].sum()

        def excess(r):
            return self.recruits(r * each, self.s0) - r

        r = brentq(excess, 1e-6, 3 * R0) if excess(1e-6) > 0 else 0.0
        catch = sum(row[3] for row in year["seasons"])
        start = year["seasons"][0][0]
        stated = {
            "Exploit(bio)": catch.sum() / (start * self.weight(BENCH))[..., 1:].sum(),
            "Exploit(num)": sum(row[2].sum() for row in year["seasons"]) / start[..., 1:].sum(),
            "sum(full_Fs)": (rates * self.lengths).sum(),
        }
        spared = (numbers * np.exp(-self.mortality(BENCH)))[..., 2:5].sum(axis=(0, 1))
        left = numbers[..., 3:6].sum(axis=(0, 1))
        stated["Z-M;_for_ages_2_4"] = np.log(spared.sum() / left.sum())
        stated["Z-M;_for_ages_unweighted_2_4"] = np.log(spared / left).mean()
        return {
            "catch": r * catch,
            "spawning": r * each,
            "spr": each * R0 / self.s0,
            "f": stated[self.basis],
        }

    @cached_property
    def f_spr(self):
        return brentq(lambda f: self.steady(f)["spr"] - 0.45, 0, 3)

    @cached_property
    def f_msy(self):
        if self.proxy:
            return self.f_spr
        grid = np.geomspace(0.03, 2, 14)
        best = np.argmax([self.steady(f)["catch"].sum() for f in grid[:-1]])
        bounds, options = (grid[best - 1], grid[best + 1]), {"xatol": 1e-6}
        return minimize_scalar(
            lambda f: -self.steady(f)["catch"].sum(), bounds=bounds, options=options
        ).x

    @cached_property
    def years(self):
        numbers, found = R0 * self.per_recruit(VIRGIN, 0 * self.relative)[0], {}
        virgin = self.unfished(VIRGIN)
        for year in range(VIRGIN, (END if self.forecast else LAST) + 1):
            rates = self.rates(0.1 + 0.02 * (year % 5)) * (year >= FIRST)
            luck = np.exp(0.6 * np.sin(3 * year)) if FIRST <= year <= LAST else 1
            numbers, found[year] = self.step(
                numbers, year, rates, lambda s, luck=luck: luck * self.recruits(s, virgin)
            )
        self.next_numbers = numbers
        return found

    def mean_f(self, year, ages):
        """Of a stock in one area."""
        f = self.years[year]["rates"] @ self.lengths
        at_age = sum(f[fleet] * self.selected(year, fleet) for fleet in (0, 1)) * self.dying
        return self.shares[0] @ at_age[:, ages[0] : ages[1] + 1].mean(axis=1)

    def text(self):
        parts = (
            self._top,
            self._series,
            self._at_age,
            self._selectivity,
            self._biology,
            self._profile,
        )
        return "\n".join(own for part in parts for own in part()) + "\n"

    def _heading(self, name):
        return f"\n{name}" + " report:1" * (not self.old)

    def _top(self):
        yield "#V3.24U" if self.old else "#V3.30.22.1;_safe"
        yield from ["Y  SPR/YPR_Profile report:54"] * (not self.old)
        yield self._heading("DEFINITIONS")
        yield line("Season_Durations:", self.lengths)
        if self.old:
            yield "fleet_names: trawl line survey"
        else:
            yield line("Spawn_timing_in_season:", self.spawning[1])
            yield "Fleet fleet_type timing area units mult survey_units survey_error Fleet_name"
            yield f"1 1 -1 1 1 0 1 0 trawl\n2 {1 + self.bycatch} -1 {self.areas} 1 0 1 0 line"
        yield self._heading("PARAMETERS") + "\nNum Label Value Phase"
        values = {"NatM_p_1_Fem_GP_1": self.m[0, 0], "SR_LN(R0)": np.log(R0)}
        values |= CURVES.get(self.curve, {}) | {
            "SR_sigmaR": SIGMA,
            "SR_regime": 0,
            "SR_autocorr": 0.3,
        }
        values |= {"MoveParm_A": 0} if self.areas > 1 else {}
        yield from (line(n, *own, 1) for n, own in enumerate((values | self.parameters).items(), 1))
        yield self._heading("DERIVED_QUANTITIES") + f"\nF_report_basis: _abs_F;_with_F={self.basis}"
        yield from (line(*own, 0) for own in self.derived().items())
        if self.areas > 1:
            yield self._heading("MOVEMENT")
            yield line("Seas GP Source_area Dest_area minage maxage", AGES)
            patterns, ends = {own[0] for own in self.groups}, [range(self.areas)] * 2
            for season, pattern, p, q in itertools.product(self.seasons, patterns, *ends):
                yield line(season + 1, pattern, p + 1, q + 1, 0, 6, self.moves[p, q])
        for name in ("RECRUITMENT_DIST", "RECRUITMENT_DIST_Bmark") * (not self.old):
            yield self._heading(name) + "\nsettle_timing# G_pattern Area Time_w/in_seas Frac/sex"
            shares = collections.Counter()
            for (area, morph), share in np.ndenumerate(self.shares * self.is_female[:, 0]):
                pattern, _, _, timing, *_ = self._indexed(morph)
                shares[timing, pattern, area + 1] += share
            yield from (line(place, 0, share) for place, share in shares.items())
        yield self._heading("SPAWN_RECRUIT") + f" Function: {self.curve}"

    def derived(self):
        msy, spr = self.steady(self.f_msy), self.steady(self.f_spr)
        return {
            "SPB_Virgin" if self.old else "SSB_Virgin": self.unfished(VIRGIN),
            "Recr_Virgin": R0,
            "SSB_unfished": self.s0,
            "Recr_unfished": R0,
            "SSB_Btgt": 0.35 * self.s0,
            "SSB_SPRtgt" if self.old else "SSB_SPR": spr["spawning"],
            "TotYield_SPRtgt" if self.old else "Dead_Catch_SPR": spr["catch"].sum(),
            "SSB_MSY": msy["spawning"],
            "SPR_MSY": msy["spr"],
            "Fstd_MSY" if self.old else "annF_MSY": msy["f"],
            "TotYield_MSY" if self.old else "Dead_Catch_MSY": msy["catch"].sum(),
        }

    def _rows(self):
        for year, own in self.years.items():
            era = {VIRGIN: "VIRG", VIRGIN + 1: "INIT"}.get(year, "TIME" if year <= LAST else "FORE")
            yield from ((year, era, season, own, row) for season, row in enumerate(own["seasons"]))

    def _series(self):
        yield self._heading("TIME_SERIES") + " BioSmry_age:_1"
        fleets = (f"dead(B):_{n} retain(B):_{n} F:_{n}" for n in (1, 2))
        yield line("Area Yr Era Seas Bio_all SpawnBio Recruit_0", *fleets)
        for area, (year, era, season, own, row) in itertools.product(
            range(self.areas), self._rows()
        ):
            spawning = own["spawning"][area] if season == self.spawning[0] else "_"
            catches = np.array([row[3], row[4], own["rates"][:, season]]) * np.equal(
                self.homes, area
            )
            recruits = own["recruits"][area] @ (self.season == season)
            biomass = (row[0][area] * self.weight(year, season)).sum()
            yield line(area + 1, year, era, season + 1, biomass, spawning, recruits, catches.T)

    def _indexed(self, morph):
        pattern, season, platoon, sex = self.morphs[morph]
        timing = sorted({own[1] for own in self.groups}).index(season) + 1
        return (pattern, sex, season, *[timing] * (not self.old), platoon, morph + 1)

    @property
    def _header(self):
        index = "Gender BirthSeas SubMorph" if self.old else "Sex BirthSeas Settlement Platoon"
        return line("Area Bio_Pattern", index, "Morph Yr Seas Beg/Mid Era", AGES)

    def _at_age(self):
        morphs = range(len(self.morphs))
        for name in ("NUMBERS_AT_AGE", "BIOMASS_AT_AGE")[: 1 + self.brief]:
            yield from (self._heading(name), self._header)
            for area, morph, (year, era, s, _, row) in itertools.product(
                range(self.areas), morphs, self._rows()
            ):
                weight = self.weight(year, s)[morph] if name[0] == "B" else 1
                for when, numbers in zip("BM", row, strict=False):
                    yield line(
                        area + 1,
                        self._indexed(morph),
                        year,
                        s + 1,
                        when,
                        era,
                        numbers[area, morph] * weight,
                    )
        yield from (self._heading("CATCH_AT_AGE"), line("Fleet Morph Yr Seas", AGES))
        for fleet, morph, (year, _, s, _, row) in itertools.product((0, 1), morphs, self._rows()):
            yield line(fleet + 1, morph + 1, year, s + 1, row[2][fleet, morph])

    @property
    def _printed(self):
        return [BENCH, *(year for year in self.years if year >= FIRST)]

    def _selectivity(self):
        yield from (self._heading("AGE_SELEX"), "A note", line("Factor Fleet Yr Seas Morph", AGES))
        for year, season, morph in itertools.product(
            self._printed, self.seasons, range(len(self.morphs))
        ):
            if season == self.spawning[0] and self.is_female[morph]:
                yield line("Fecund NA", year, season + 1, morph + 1, self.eggs(year)[morph])
            for fleet in (0, 1):
                caught, (landed, thrown) = self.selected(year, fleet), self.masses(year, season)
                rows = {"Asel2": caught, "bodywt": landed + thrown}
                if year == BENCH and not self.old:
                    rows["F"] = self.rates(self.f_msy)[fleet, season] * caught
                if year == LAST + self.forecast:
                    shares = {"sel_nums": 1, "sel*ret_nums": self.kept, "dead_nums": self.dying}
                    shares |= {
                        "sel*wt": landed + thrown,
                        "sel*ret*wt": landed,
                        "dead*wt": landed + 0.4 * thrown,
                    }
                    rows |= {name: caught * own for name, own in shares.items()}
                for name, own in rows.items():
                    yield line(name, fleet + 1, year, season + 1, morph + 1, own[morph])

    def _biology(self):
        firsts = [n for n, own in enumerate(self.morphs) if own[2] == 1]
        yield self._heading("Natural_Mortality")
        yield line("Bio_Pattern Gender BirthSeas Seas", AGES) if self.old else self._header
        for morph, s in itertools.product(firsts, self.seasons):
            if self.old:
                yield line(self._indexed(morph)[:3], s + 1, self.m[morph])
            for area, year in itertools.product(range(self.areas), self._printed * (not self.old)):
                yield line(
                    area + 1,
                    self._indexed(morph),
                    year,
                    s + 1,
                    "B ERA",
                    self.mortality(year)[morph],
                )
        if not self.brief:
            yield from (self._heading("MEAN_BODY_WT(Begin)"), line("Morph Yr Seas", AGES))
            for morph, year in itertools.product(range(len(self.morphs)), self._printed):
                yield line(morph + 1, year, 1, self.weight(year)[morph])

    def _profile(self):
        yield self._heading("SPR/YPR_Profile")
        yield (
            "Iter Fmult SPR YPR" + " catch" * 2
            if self.old
            else "SPRloop Bycatch Fmult SPR Tot_Catch a b"
        )
        rows = [(1, 1e-5), (4, self.f_spr), (6, self.f_msy)]
        for has_bycatch, (loop, f) in itertools.product(range(1 + self.bycatch), rows):
            own = self.steady(f, has_bycatch or not self.bycatch)
            front = (loop,) if self.old else (loop, has_bycatch)
            yield line(front, f, own["spr"], own["catch"].sum(), own["catch"])
