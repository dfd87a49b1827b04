"""A made-up forecast.ss, and the made-up report whose forecast follows it."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, fsolve
from ss3_reports import BENCH, END, LAST, VIRGIN, Model, line

YEARS = range(LAST + 1, END + 1)


@dataclass
class Forecasting(Model):
    release: int = 22
    benchmarks: int = 1
    msy: int = 2
    target: int = 1
    method: int = 1
    levels: tuple = (0.9, 0.1)
    anchor: int = 0
    buffer: float | dict = 0.8  # or by the year from which it holds
    listed_f: tuple = ()  # the fleets' relative F, in a model of one season
    basis_of_inputs: int = 2
    inputs: dict = field(default_factory=dict)  # by year and fleet, in a model of one season

    def _buffer(self, year):
        if not isinstance(self.buffer, dict):
            return self.buffer
        return self.buffer[max(own for own in self.buffer if own <= year)]

    def _f_01(self):
        def slope(f):
            rows = (self.per_recruit(BENCH, self.rates(f + h))[1]["seasons"] for h in (0, 1e-6))
            return np.diff([sum(row[3].sum() for row in own) for own in rows])[0]

        return brentq(lambda f: slope(f) - 0.1 * slope(0), 0, 3)

    def _target_rates(self, past):
        recent = np.mean([past[year]["rates"] for year in (LAST - 2, LAST - 1)], axis=0)
        if self.target == 4:
            return recent
        f = {
            1: lambda: self.f_spr,
            2: lambda: self.f_spr if self.msy == 1 else self.f_msy,
            3: lambda: brentq(lambda f: self.steady(f)["spawning"] - 0.35 * self.s0, 0, 3),
            5: lambda: 0.3 / self.relative.sum(),
        }[self.target]
        f = self._f_01() if (self.target, self.benchmarks) == (3, 2) else f()
        if self.listed_f:
            return f * self.relative.sum() * np.c_[list(self.listed_f)] / sum(self.listed_f)
        return self.rates(f)

    @cached_property
    def years(self):
        found, self.ofl = Model.years.func(self), {}
        virgin, target = self.unfished(VIRGIN), self._target_rates(found)
        at_msy = self.steady(self.f_msy)["spawning"]
        anchor = virgin if self.old or self.anchor == 1 else at_msy if self.anchor == 3 else self.s0
        top, bottom = np.multiply(self.levels, anchor)
        numbers = found[LAST + 1]["seasons"][0][0].copy()
        numbers[..., 0] = 0
        is_directed = np.array([True, not self.bycatch])
        for year in YEARS:

            def step(by_fleet, numbers=numbers, year=year):
                rates = target * np.where(is_directed, by_fleet, 1)[:, None]
                return self.step(numbers, year, rates, lambda s: self.recruits(s, virgin))

            def caught(by_fleet, column=3, step=step):
                return sum(row[column] for row in step(by_fleet)[1]["seasons"])

            self.ofl[year] = caught(1).sum()
            x = step(1)[1]["spawning"].sum()
            share = np.clip((x - bottom) / (top - bottom), 0, 1)
            share *= max(top / x, 1) if self.method % 2 else 1
            share = share * self._buffer(year) ** (self.method < 3) if self.method else 1
            given = np.array([self.inputs.get((year, fleet), np.nan) for fleet in (1, 2)])
            scale, is_given = np.full(2, float(share)), given >= 0
            if is_given.any() and self.basis_of_inputs == 99:
                scale = np.where(is_given, given / target[:, 0], scale)
            elif is_given.any():
                column, free = 1 + self.basis_of_inputs, scale
                scale = fsolve(
                    lambda s: np.where(is_given, caught(s, column) - given, s - free),  # noqa: B023
                    scale,
                )
            if self.method > 2:
                wanted = self._buffer(year) * caught(scale)
                scale = fsolve(
                    lambda s: np.where(is_directed, caught(s) - wanted, s - 1),  # noqa: B023
                    scale,
                )
            numbers, found[year] = step(scale)
        return found

    def catches(self):
        return [sum(row[3].sum() for row in self.years[year]["seasons"]) for year in YEARS]

    def derived(self):
        assert self.years
        return super().derived() | {f"OFLCatch_{year}": own for year, own in self.ofl.items()}

    def text(self):
        return super().text().replace("#V3.30.22", f"#V3.30.{self.release}")

    def file(self, **changes):
        """`changes` replace lines, by the names in their comments."""
        inputs = [line(year, 1, fleet, own) for (year, fleet), own in self.inputs.items()]
        buffer = self.buffer
        if isinstance(buffer, dict):
            buffer = "\n".join(["-1", *map(line, buffer.items()), "-9999 0"])
        lines = {
            "benchmarks": f"{self.benchmarks} {self.msy}",
            "targets": "0.45 0.35",
            "benchmark_years": "0 " * (6 if self.old else 10) + "1",
            "target": self.target,
            "years": len(YEARS),
            "given_f": 0.3,
            "averages": f"0 0 {LAST - 2} -1" + " -999 0 0" * (not self.old),
            "rule": line(self.method, self.levels),
            "buffer": buffer,
            "loops": "3 3",
            "recruits": "0 1",
            "anchor": self.anchor,
            "caps_from": LAST + 2,
            "error": 0,
            "rebuilder": "0 1999 -1",
            "bases": f"{1 + bool(self.listed_f)} 2",
        }
        if self.old:
            lines["relative"] = line(self.listed_f)
            lines |= {"caps": "-1 " * (2 + self.areas), "groups": "0 0"}
            lines["inputs"] = "\n".join([line(len(inputs), self.basis_of_inputs), *inputs])
        else:
            rows = [line(1, *own) for own in enumerate(self.listed_f, 1)]
            lines["relative"] = "\n".join([*rows, "-9999 0 0"]) * bool(rows)
            lines |= {"caps": "-9999 -1\n-9999 -1", "groups": "-9999 -1"}
            lines["inputs"] = "\n".join([line(self.basis_of_inputs), *inputs, "-9999 0 0 0"])
        lines["end"] = 999
        return "#C made up\n" + "".join(f"{own} # {k}\n" for k, own in (lines | changes).items())
