"""Seasons, groups, discards, bycatch, mean F and changing biology, added at random to a stock."""

import itertools

import numpy as np
import pandas as pd

BYCATCH = "bycatch"


class Picker:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def maybe(self, chance):
        return self.random.random() < chance

    def between(self, low, high):
        return float(self.random.uniform(low, high))

    def shares(self, count):
        parts = self.random.uniform(0.3, 1, count)
        return (parts / parts.sum()).tolist()


class Features(Picker):
    """Changes a scenario whose stock has `ages`, and whose values at age are lists or numbers.

    `chance` is that of each feature. The draws do not depend on the unit of weight. `without`
    names features to leave out: those of `add`, "noise", "fleet noise", "late settlement",
    "late movement", and "surprises", which are values by year that the managers cannot foresee.
    """

    def __init__(self, seed, document, chance=0.5, without=()):
        super().__init__([seed, 1])
        self.stock, self.fleets, run = document["stock"], document["fleet"], document["run"]
        self.chance, self.without = chance, set(without)
        self.ages = list(range(self.stock["ages"][0], self.stock["ages"][1] + 1))
        self.first_year = run.get("first_year", 1) - run.get("burn_in", 0)
        self.seasons, self.groups, self.has_tables, self.has_noise = [], [], False, False
        self.has_surprises = False
        # The tables that are drawn together must have the same years.
        self.resampled = {
            name: self.pick({}, {"years": [self.first_year - 4, self.first_year - 2]})
            for name in ("", "apart")
        }

    def has(self, feature):
        return self.maybe(self.chance) and feature not in self.without

    def add(self):
        self.has_tables, self.has_noise = self.has("tables"), self.has("noise")
        steps = {
            "groups": self.add_groups,
            "seasons": self.add_seasons,
            "bycatch": self.add_bycatch,
            "discards": self.add_discards,
            "f_ages": self.add_f_ages,
            "spawning": self.add_spawning,
            "process_error": self.add_process_error,
        }
        for feature, step in steps.items():
            if self.has(feature):
                step()
        if self.has("no plus group") and self.maybe(0.5):
            self.stock["plus_group"] = False
        if "migration" in self.stock and (self.seasons or self.groups):
            self.stock["migration"] = self.migration()
        self.vary()

    def parts(self, key, names):
        """Gives the stock its groups or seasons in any of the three ways, and returns the names."""
        by_name = dict(zip(names, self.shares(len(names)), strict=True))
        self.stock[key] = given = self.pick(by_name, by_name, names, len(names))
        return [str(k + 1) for k in range(given)] if isinstance(given, int) else names

    def add_groups(self):
        self.groups = self.parts("groups", ["slow", "fast", "odd"][: self.pick(2, 2, 3)])
        if "areas" in self.stock and self.maybe(0.5):
            by_group = {name: self.shares(len(self.stock["areas"])) for name in self.groups}
            self.stock["recruitment_shares"] = {"by_group": by_group}

    def add_seasons(self):
        self.seasons = self.parts("seasons", ["winter", "spring", "rest"][: self.pick(2, 3)])
        if self.maybe(0.6):
            self.stock["spawning_season"] = self.pick(*self.seasons)
        by_group = {name: self.pick(*self.seasons) for name in self.groups}
        settlement = {"by_group": by_group} if by_group else self.pick(*self.seasons[1:])
        if self.maybe(0.6) and "late settlement" not in self.without:
            self.stock["settlement_season"] = self.pick(settlement, self.pick(*self.seasons))
        for fleet in self.fleets:
            shares = self.pick(
                self.shares(len(self.seasons)), [0, *self.shares(len(self.seasons) - 1)]
            )
            if self.maybe(0.6):
                shares = self.random.permutation(shares).tolist()
                fleet["season_shares"] = dict(zip(self.seasons, shares, strict=True))

    def add_bycatch(self):
        fleet = {"name": BYCATCH, "bycatch_f": self.between(0.01, 0.06)}
        fleet["selectivity"] = self.random.uniform(0.2, 1, len(self.ages)).tolist()
        if "areas" in self.stock:
            fleet["area"] = self.pick(*self.stock["areas"])
        self.fleets.append(fleet)

    def add_discards(self):
        weight = self.stock["weight"]
        weight = np.array(weight["female"] if isinstance(weight, dict) else weight)
        for fleet in [own for own in self.fleets if self.maybe(0.6)] or self.fleets[:1]:
            rising = np.linspace(self.between(0, 0.5), self.between(1, 1.5), len(self.ages))
            fleet["retained"] = np.minimum(rising, 1).tolist()
            if self.maybe(0.6):
                fleet["discard_mortality"] = self.between(0.1, 0.9)
            if self.maybe(0.5):
                fleet["discard_weight"] = (self.between(0.6, 0.9) * weight).tolist()
            if self.maybe(0.4):
                fleet["weight"] = (self.between(1, 1.2) * weight).tolist()

    def add_f_ages(self):
        self.stock["f_ages"] = [self.pick(*self.ages[:3]), self.pick(*self.ages[2:])]

    def add_spawning(self):
        by_age = self.random.uniform(0, 0.9, len(self.ages)).tolist()
        shares = {key: self.pick(0.0, self.between(0.1, 0.9), by_age) for key in ("f", "m")}
        self.stock["spawning_time"] = shares
        if self.seasons:
            self.stock.setdefault("spawning_season", self.pick(*self.seasons))
        if self.maybe(0.5):
            self.stock[self.pick("spawning_weight", "fecundity")] = self.scaled(
                self.stock["weight"]
            )

    def add_process_error(self):
        by_age = self.random.uniform(0, 0.15, len(self.ages)).tolist()
        self.stock["process_error"] = self.pick(self.between(0.03, 0.15), by_age)

    def migration(self):
        """By season, group and sex, as far as chance has it."""
        areas, columns = self.stock["areas"], {}
        if self.seasons and self.maybe(0.8) and "late movement" not in self.without:
            columns["season"] = [own for own in self.seasons if self.maybe(0.5)] or self.seasons[
                -1:
            ]
        if self.groups and self.maybe(0.5):
            columns["group"] = self.groups
        if self.stock.get("sexes") == 2 and self.maybe(0.5):
            columns["sex"] = ["female", "male"]
        rows, spans = [], [self.ages[:2], self.ages[2:]]
        for *labels, ages, origin in itertools.product(*columns.values(), spans, areas):
            leaving = self.between(0.1, 0.6)
            for area, share in zip(areas, self.shares(len(areas)), strict=True):
                rate = leaving * share + (1 - leaving) * (area == origin)
                rows.append((*labels, ages[0], ages[-1], origin, area, rate))
        names = [*columns, "first_age", "last_age", "from_area", "to_area", "rate"]
        return pd.DataFrame(rows, columns=names)

    def vary(self):
        """Let the values at age differ by season, group, sex and year."""
        for key in ("natural_mortality", "weight", "maturity", "spawning_weight", "fecundity"):
            if key in self.stock:
                is_share = key == "maturity"
                self.stock[key] = self.varied(self.stock[key], is_share, not is_share)
        for fleet in self.fleets:
            for key in ("selectivity", "weight", "retained", "discard_weight", "discard_mortality"):
                if key in fleet:
                    is_share = key in ("retained", "discard_mortality")
                    is_noisy = not is_share and "fleet noise" not in self.without
                    fleet[key] = self.varied(fleet[key], is_share, is_noisy)
        if self.maybe(0.4) and self.has_surprises:
            self.stock["recent_years"] = self.pick(1, 2, 4)

    def varied(self, given, is_share, is_noisy):
        if isinstance(given, dict) and "female" not in given:
            return given
        layers = {"by_season": self.seasons, "by_group": self.groups}
        layers = {key: names for key, names in layers.items() if names and self.maybe(0.4)}
        if isinstance(given, dict) or (self.stock.get("sexes") == 2 and layers and self.maybe(0.3)):
            layers["by_sex"] = ["female", "male"]
        has_table = self.has_tables and self.maybe(0.5)
        has_noise = self.has_noise and is_noisy and self.maybe(0.4)

        def nested(own, keys):
            if not keys:
                own = self.table(own, is_share) if has_table else own
                return self.noisy(own) if has_noise else own
            parts = {}
            for name in layers[keys[0]]:
                part = own.get(name, own) if isinstance(own, dict) else own
                parts[name] = nested(self.scaled(part, is_share), keys[1:])
            return parts if keys[0] == "by_sex" else {keys[0]: parts}

        return nested(given, self.random.permutation(list(layers)).tolist())

    def scaled(self, given, is_share=False):
        """Much the same values."""
        if isinstance(given, dict):
            return {sex: self.scaled(own, is_share) for sex, own in given.items()}
        values = np.array(given) * self.random.uniform(0.85, 1.15, np.shape(given))
        return (np.minimum(values, 1) if is_share else values).tolist()

    def table(self, given, is_share):
        future, keys = self.pick("mean", "resample", "sequence"), {}
        first, last = self.first_year - 5, self.first_year - 1
        if future == "resample" and "surprises" in self.without:
            future = "sequence"
        if future == "mean" and self.maybe(0.5):
            keys = {"years": [first + 1, first + 2]}
        if future == "resample":
            name = self.pick("", "", "apart")
            keys = self.resampled[name] | ({"drawn_with": name} if name else {})
        if future == "sequence":
            first, last = self.first_year - self.pick(0, 1, 4), self.first_year + self.pick(2, 12)
            keys = {"known": True} if self.maybe(0.4) or "surprises" in self.without else {}
        self.has_surprises |= future != "mean" and "known" not in keys
        rows = {str(year): self.scaled(given, is_share) for year in range(first, last + 1)}
        return {"by_year": rows, "future": future} | keys

    def noisy(self, mean):
        noise = {"distribution": "lognormal", "mean": mean, "cv": self.between(0.03, 0.12)}
        noise["age_correlation"] = self.pick(0.0, 0.6, 1.0)
        each_year = self.maybe(0.6) and "surprises" not in self.without
        return noise | ({"each_year": True} if each_year else {})


def with_features(document, seed, is_steady, is_plain, without):
    """A scenario of the property tests, with some of the features if its stock has ages."""
    if document["stock"]["model"] != "age":
        return document
    # A fleet's draws are named for its place in the list, which some properties change.
    without = {"fleet noise", *without}
    if is_steady:
        without |= {"surprises", "process_error"}
    elif is_plain:  # The year in hand is then as the managers expect.
        without |= {"surprises", "late settlement"}
    features = Features(seed, document, 0.35, without)
    features.add()
    policy = document["policy"][0]
    if features.maybe(0.5) and "retained" in repr(document["fleet"]):
        policy["limit_on"] = "landings"
    if features.has("dynamic") and "trigger" in policy:
        shares = {"trigger": 0.8, "limit": 0.1, "closed_below": 0.3}
        for key in filter(policy.get, shares):
            policy[key] = f"{shares[key]} * dynamic_unfished_spawning_biomass"
    return document


def move_tables(given, years):
    """Put every table by year so many years later, in place."""
    if isinstance(given, dict) and "by_year" in given:
        given["by_year"] = {str(int(year) + years): row for year, row in given["by_year"].items()}
        if "years" in given:
            given["years"] = [year + years for year in given["years"]]
    elif isinstance(given, dict | list):
        for own in given.values() if isinstance(given, dict) else given:
            move_tables(own, years)
