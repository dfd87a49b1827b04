"""A scenario's stock and fleets, as the reference engine reads them for one replicate."""

import numpy as np
import pandas as pd
from reference_values import Chance, Values, innermost
from reference_year import Biology, Gear


class Stock:
    def __init__(self, document, replicate):
        self.given = stock = document["stock"]
        self.chance = Chance(document["run"], replicate)
        self.values = values = Values(document, self.chance)
        self.ages, self.kinds = values.ages, list(values.kinds)
        self.kind_shares = np.array(list(values.kinds.values()))
        self.seasons, self.lengths = list(values.seasons), list(values.seasons.values())
        self.areas, self.fleets = stock.get("areas", ["all"]), document["fleet"]
        self.names = [fleet["name"] for fleet in self.fleets]
        self.home = [self.areas.index(fleet.get("area", self.areas[0])) for fleet in self.fleets]
        self.directed = [k for k, fleet in enumerate(self.fleets) if "bycatch_f" not in fleet]
        self.settlement = [
            self.seasons.index(own) for own in self.by_kind("settlement_season", self.seasons[0])
        ]
        by_area = np.array(self.by_kind("recruitment_shares", [1.0])).T
        self.recruit_shares = by_area * self.kind_shares  # by area and kind
        self.migration = self.read_migration(stock.get("migration"))
        self.spawning_season, self.spawning_time = self.read_spawning()
        self.spawns_at_once = not any(np.any(own) for own in self.spawning_time.values())
        self.tables = self.read_tables()
        self.fleet_tables = [self.read_fleet(k) for k in range(len(self.fleets))]

    def by_kind(self, key, default):
        return [innermost(self.given.get(key, default), "", None, *own)[0] for own in self.kinds]

    def read_migration(self, table):
        """For each season with movement, the rates by kind, age, origin and destination."""
        if table is None:
            return {}
        if isinstance(table, str):
            table = pd.read_csv(table)
        shape, rates = (len(self.kinds), len(self.ages), len(self.areas), len(self.areas)), {}
        for row in table.to_dict("records"):
            own = rates.setdefault(
                self.seasons.index(row.get("season", self.seasons[0])), np.zeros(shape)
            )
            way = self.areas.index(row["from_area"]), self.areas.index(row["to_area"])
            for kind, (group, sex) in enumerate(self.kinds):
                for place, age in enumerate(self.ages):
                    is_of_kind = (row.get("group", group), row.get("sex", sex)) == (group, sex)
                    if is_of_kind and row["first_age"] <= age <= row["last_age"]:
                        own[kind, place][way] = row["rate"]
        return rates

    def read_spawning(self):
        """The season, and the shares of its F and M that come first."""
        time, season = self.given.get("spawning_time", 0.0), 0
        if "spawning_season" in self.given:
            season = self.seasons.index(self.given["spawning_season"])
        elif not isinstance(time, dict):
            while time >= self.lengths[season]:
                time, season = time - self.lengths[season], season + 1
            time /= self.lengths[season]
        return season, time if isinstance(time, dict) else {"f": time, "m": time}

    def read_tables(self):
        stock, read = self.given, self.values.read
        keys = ("natural_mortality", "weight", "maturity", "fecundity", "spawning_weight")
        tables = {key: read(stock[key], f"[stock] {key}") for key in keys if key in stock}
        females = {"female": 1, "male": 0} if stock.get("sexes") == 2 else None
        tables["female"] = read(females or stock.get("female_fraction", 1), "")
        tables.setdefault("spawning_weight", tables.get("fecundity", tables["weight"]))
        return tables | {key: read(own, "") for key, own in self.spawning_time.items()}

    def read_fleet(self, number):
        fleet = {"availability": 1, "retained": 1, "discard_mortality": 1} | self.fleets[number]
        place = f'[[fleet]] {number + 1} ("{fleet["name"]}")'
        tables = {
            key: self.values.read(own, f"{place} {key}")
            for key, own in fleet.items()
            if key not in ("name", "area", "bycatch_f", "season_shares")
        }
        tables.setdefault("weight", self.tables["weight"])
        tables.setdefault("discard_weight", tables["weight"])
        return tables

    def biology(self, view):
        """`view` takes one value at age from a series: the usual one, say, or a year's."""

        def viewed(tables):
            return {
                key: np.array([[view(series) for series in season] for season in table])
                for key, table in tables.items()
            }

        own = viewed(self.tables)
        eggs = own["spawning_weight"] * own["maturity"] * own["female"] * (np.array(self.ages) > 0)
        gears = [self.gear(k, viewed(tables)) for k, tables in enumerate(self.fleet_tables)]
        return Biology(own["natural_mortality"], own["weight"], eggs, own["f"], own["m"], gears)

    def gear(self, number, own):
        shares = self.fleets[number].get("season_shares", self.values.seasons)
        shares = np.array([shares[season] for season in self.seasons])[:, None, None]
        caught = shares * own["selectivity"] * own["availability"]
        landed = caught * own["retained"]
        discarded = caught * (1 - own["retained"]) * own["discard_mortality"]
        return Gear(
            own["selectivity"],
            landed + discarded,
            landed * own["weight"],
            discarded * own["discard_weight"],
        )

    def mean_f(self, gear):
        """What an F of 1 on the fleet's selectivity comes to over `f_ages`."""
        first, last = (self.ages.index(age) for age in self.given["f_ages"])
        return (self.kind_shares @ gear.dying.sum(axis=0))[first : last + 1].mean()

    def in_units_of_f(self, biology):
        """With each fleet's selectivity scaled so that an F of 1 is a mean F of 1."""
        if "f_ages" not in self.given:
            return biology
        gears = [Gear(*(own / self.mean_f(gear) for own in gear)) for gear in biology.gears]
        return biology._replace(gears=gears)

    def usual(self):
        return self.in_units_of_f(self.biology(lambda series: series.usual))

    def actual(self, year):
        return self.in_units_of_f(self.biology(lambda series: series.actual[year]))

    def believed(self, year):
        recent = self.values.recent
        return self.in_units_of_f(self.biology(lambda series: series.believed(year, recent)))

    def f_shares(self):
        """Each fleet's own F, under one F of 1 for them all."""
        shares = np.zeros(len(self.fleets))
        gears = self.biology(lambda series: series.central).gears
        for k in self.directed:
            shares[k] = 1.0
            if "f_ages" in self.given:
                beside = [gears[j] for j in self.directed if self.home[j] == self.home[k]]
                shares[k] = self.mean_f(gears[k]) / sum(map(self.mean_f, beside))
        return shares

    def initial_numbers(self):
        """By area, kind and age. What is not given by them is split as the recruits are."""
        given, numbers = self.given["initial_numbers"], []
        by_area = isinstance(given, dict) and set(given) == set(self.areas)
        for area, name in enumerate(self.areas):
            own = given[name] if by_area else given
            numbers.append([])
            for kind, (group, sex) in enumerate(self.kinds):
                # The recruits among whom this number is split:
                sharing = self.recruit_shares[[area] if by_area else slice(None)].sum(axis=0)
                if "by_group" in repr(own):
                    sharing = sharing * [other == group for other, _ in self.kinds]
                if "female" in repr(own):
                    sharing = sharing * [other == sex for _, other in self.kinds]
                share = self.recruit_shares[area, kind] / sharing.sum()
                numbers[-1].append(
                    share * self.values.at_age(innermost(own, "", None, group, sex)[0])
                )
        return np.array(numbers)
