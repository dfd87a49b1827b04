"""Scenarios drawn at random that the reference engine can run, with every feature of a stock."""

import numpy as np
from features import BYCATCH, Features, Picker
from reference import DYNAMIC

YEARS = 5


class Mixer(Picker):
    def scenario(self, seed, without):
        run = {"replicates": 2, "years": YEARS, "seed": seed, "first_year": 2030}
        run["burn_in"] = self.pick(0, 0, 1)
        self.areas = self.pick([], ["north", "south"])
        self.count = self.pick(4, 5)
        document = {"run": run, "stock": self.stock(), "fleet": self.fleets()}
        features = Features(seed, document, 0.6, without)
        if self.areas and self.maybe(0.85):
            document["stock"]["migration"] = features.migration()
        features.add()
        if self.maybe(0.5):
            self.start(document["stock"], features.groups)
        self.names = [own["name"] for own in document["fleet"] if own["name"] != BYCATCH]
        self.has_bycatch = len(self.names) < len(document["fleet"])
        policy = {"name": "p"} | self.rule()
        policy |= self.cap(policy)
        if sum(name in repr(policy) for name in self.names) > 2:  # Three nested brackets are slow.
            run["years"] = 2
        if "retained" in repr(document["fleet"]) and self.maybe(0.5):
            policy["limit_on"] = "landings"
        threshold = self.pick(1000, f"{self.pick(0.5, 0.8)} * {DYNAMIC}")
        return document | {"policy": [policy], "risk": {"threshold": threshold}}

    def rising(self, low, high):
        return np.sort(self.random.uniform(low, high, self.count)).tolist()

    def stock(self):
        first = self.pick(0, 0, 1, 2)
        curve = {"model": "beverton_holt", "r0": 1000, "steepness": self.between(0.4, 0.9)}
        curve |= {"sigma": self.between(0.2, 0.6), "autocorrelation": self.pick(0, 0.5)}
        values = self.random.uniform(400, 1600, YEARS + 1).tolist()
        stock = {
            "model": "age",
            "ages": [first, first + self.count - 1],
            "natural_mortality": self.pick(self.between(0.25, 0.4), self.rising(0.25, 0.5)[::-1]),
            "weight": self.rising(0.2, 2),
            "maturity": self.rising(0.1, 1),
            "max_f": self.pick(0.4, 3.0, 3.0),
            "spawning_time": self.pick(0.0, self.between(0.05, 0.95)),
            "recruitment": self.pick(curve, curve, {"model": "sequence", "values": values}),
        }
        if self.maybe(0.4):
            stock |= {"sexes": 2, "female_fraction": self.between(0.4, 0.6)}
            stock["weight"] = {"female": stock["weight"], "male": self.rising(0.2, 1.5)}
        elif self.maybe(0.3):
            stock["female_fraction"] = self.rising(0.4, 0.7)
        if self.areas:
            stock |= {"areas": self.areas, "recruitment_shares": self.shares(2)}
        return stock

    def start(self, stock, groups):
        def numbers():
            return self.rising(100, 1200)[::-1]

        def by(names):
            return {name: numbers() for name in names}

        ways = [numbers()]
        ways += [{"by_group": by(groups)}] if groups else []
        ways += [by(["female", "male"])] if "sexes" in stock else []
        ways += [by(self.areas)] if self.areas else []
        stock |= {"initial_numbers": self.pick(*ways), "keep_initial_recruits": self.maybe(0.5)}
        if self.maybe(0.3):
            years = max(stock["ages"][0], 1)
            stock["past_spawning_biomass"] = self.random.uniform(500, 2000, years).tolist()

    def fleets(self):
        homes = [*self.areas, *[self.pick(*self.areas or [None]) for _ in range(self.pick(0, 1))]]
        return [
            {
                "name": f"fleet {number}",
                "selectivity": self.rising(0.1, self.pick(1, 1, 1.6)),
                "availability": self.pick(1.0, self.rising(0.3, 1)),
            }
            | ({"area": home} if home else {})
            for number, home in enumerate(homes if self.areas else [None, *homes])
        ]

    def catch(self, names, low=150, high=900):
        if len(names) < 2:
            return self.between(low, high)
        return {name: self.between(low, high) / len(names) for name in names}

    def rule(self):
        f = self.between(0.15, 0.6)
        if len(self.names) > 1 and self.maybe(0.4):
            f = {name: self.between(0.05, 0.45) for name in self.names}
        effort = {"f": f, "quota": self.maybe(0.5)}
        catch = self.catch(self.pick([], self.areas, self.names))
        return self.pick(
            {"rule": "constant_effort"} | effort,
            {"rule": "variable_effort", "reference_biomass": self.between(1000, 3000)} | effort,
            {"rule": "ramp", "trigger": self.pick(2500, f"0.9 * {DYNAMIC}")} | effort,
            {"rule": "constant_catch", "catch": catch},
            {"rule": "constant_catch", "catch": self.pick(catch, catch, self.between(5, 40))},
            {"rule": "cey", "rate": self.between(0.1, 0.3)},
        )

    def cap(self, policy):
        """Bracketing is slow, so the cap is on one fleet or area at most where there are quotas."""
        if self.maybe(0.5):
            return {}
        names = self.pick([], self.areas, self.names)
        is_quota = policy.get("quota", True)
        if len(names) < 2 or not is_quota:
            return {"max_catch": self.catch(names, 100, 600)}
        return {"max_catch": {self.pick(*names): self.between(40, 250)}}


def mixed(seed, without=()):
    """`without` names features to leave out, as for `Features`."""
    return Mixer(seed).scenario(seed, without)
