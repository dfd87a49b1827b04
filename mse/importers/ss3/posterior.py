"""The draws that an MCMC run leaves beside a report."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.common.arithmetic import ratio
from mse.common.errors import InputError, Place
from mse.importers.ss3.benchmarks import LABELS
from mse.importers.ss3.biology import Biology
from mse.importers.ss3.population import Population
from mse.importers.ss3.recruitment import Recruitment
from mse.importers.ss3.report import LARGEST
from mse.importers.ss3.schedules import SEXES, Schedules, same
from mse.importers.unpacking import unpacked
from mse.tables import decode
from operating_models.equilibria.search import falling_root
from operating_models.vectors.packs import Array

_FEWEST, _MOST = 10, 1000  # draws
_ENDINGS = ("", ".gz", ".bz2", ".xz")


class Posterior:
    def __init__(self, folder: Path, columns: dict[str, list[str]]) -> None:
        self._folder, self._columns = folder, columns

    def __len__(self) -> int:
        return len(self._columns["iter"])

    def get(self, *labels: str) -> Array | None:
        for label in labels:
            if (cells := self._columns.get(label.lower())) is not None:
                values = pd.to_numeric(pd.Series(cells), errors="coerce").to_numpy(float)
                if not (np.abs(values) < 1e100).all():
                    raise self.error(f"some draw of {label} is not a number")
                return np.asarray(values)
        return None

    def median(self, *labels: str) -> float | None:
        values = self.get(*labels)
        return None if values is None else float(np.median(values))

    def of_year(self, year: int) -> tuple[Array | None, Array | None]:
        """Spawning biomass, and the recruits that it gave."""
        return self.get(f"SSB_{year}", f"SPB_{year}"), self.get(f"Recr_{year}")

    def error(self, fault: str) -> InputError:
        return Place(str(self._folder)).error(
            f"in its posterior, {fault}. Run -mceval again, or move the report away from it."
        )


def read_posterior(folder: Path, notes: list[str]) -> Posterior | None:
    """A run without MCMC leaves these files empty."""
    files = {own.name.lower(): own for own in sorted(folder.iterdir()) if own.is_file()}
    parameters, derived = (
        next((_read(files[name + end]) for end in _ENDINGS if name + end in files), {})
        for name in ("posteriors.sso", "derived_posteriors.sso")
    )
    count = min(len(own.get("iter", ())) for own in (parameters, derived))
    if count < _FEWEST:
        if parameters.get("iter") or derived.get("iter"):
            notes.append(
                "The posterior beside the report is left out. It needs posteriors.sso and "
                f"derived_posteriors.sso, with {_FEWEST} draws or more."
            )
        return None
    kept = np.unique(np.linspace(0, count - 1, _MOST).round().astype(int))
    columns = {name: [own[n] for n in kept] for name, own in (parameters | derived).items()}
    posterior = Posterior(folder, columns)
    if parameters["iter"] != derived["iter"]:
        raise posterior.error("the two files have different draws, so one may be cut off")
    return posterior


def _read(path: Path) -> dict[str, list[str]]:
    """Only the columns that can be of use."""
    lines = (
        line for line in decode(unpacked(path, LARGEST), str(path)).splitlines() if line.strip()
    )
    header = next(lines, "").lower().split()
    is_used = re.compile(r"iter$|natm|sr_|r0_|ssb_|spb_|spr_|recr_|dead_c|toty|annf_|fstd_").match
    used = {name: n for n, name in enumerate(header) if is_used(name)}
    columns: dict[str, list[str]] = {name: [] for name in used}
    for number, line in enumerate(lines, 2):
        if len(words := line.split()) != len(header):
            raise Place(str(path), f"line {number}").error(
                f"it has {len(words)} entries, not {len(header)}. It may be cut off or damaged. "
                "Copy it again."
            )
        for name, n in used.items():
            columns[name].append(words[n])
    return columns


class Drawing:
    """Puts a posterior's draws in place of a scenario's point estimates."""

    def __init__(self, posterior: Posterior, schedules: Schedules, biology: Biology) -> None:
        self._posterior, self._schedules, self._biology = posterior, schedules, biology
        self._population = schedules.population
        self._columns: dict[str, Array] = {}

    def _drawn(self, name: str, values: Array) -> dict[str, str]:
        self._columns[name] = values
        return {"draw": name}

    def settings(
        self,
        stock: dict[str, Any],
        parameters: dict[str, float],
        recruitment: Recruitment,
        numbers: Array,
        past_f: Array,
    ) -> dict[str, Any]:
        """The keys of [stock] that change. `past_f` is by year, area, morph and age."""
        schedules, found = self._schedules, dict[str, Any]()
        drawn = {k: own for k in parameters if (own := self._posterior.get(k)) is not None}
        found["recruitment"] = self._curve(stock["recruitment"], parameters | drawn, recruitment)
        m = self._mortality(parameters, drawn)
        if m is not None:
            by_sex = {
                sex: self._drawn(f"M {sex}", own) for sex, own in zip(SEXES, m.T, strict=False)
            }
            found["natural_mortality"] = by_sex if len(by_sex) == 2 else by_sex["female"]
        numbers = self._numbers(numbers, self._scales(recruitment)[0], m, past_f)
        areas = {}
        for area, name in enumerate(schedules.areas):
            kinds = []
            for kind, morph in enumerate(self._population.morphs):
                label = f"N{area + 1}_{morph.number}_"
                for age in range(self._population.youngest, numbers.shape[-1]):
                    self._drawn(f"{label}{age}", numbers[:, area, kind, age])
                kinds.append({"draw": label + "{age}"})
            areas[name] = schedules.of_each_kind(kinds)
        found["initial_numbers"] = areas if len(areas) > 1 else areas[schedules.areas[0]]
        schedules.notes.append(
            f"The replicates start from {len(self._posterior):,} draws of the MCMC posterior. Each "
            f"has its own stock-recruit curve{', natural mortality' * (m is not None)} and numbers "
            "at age. The posterior has no such numbers, so they are rebuilt from each draw's "
            "recruits to meet its spawning biomass. All else is the report's own. The history and "
            "the source's figures are the posterior's medians, and past F is scaled to suit."
        )
        return found | {"draws": pd.DataFrame(self._columns)}

    def _scales(self, recruitment: Recruitment) -> tuple[Array, Array]:
        """Each draw's unfished recruits and spawning biomass, over the report's."""
        posterior = self._posterior
        r0, s0 = posterior.get("Recr_Virgin"), posterior.get("SSB_Virgin", "SPB_Virgin")
        if r0 is None or s0 is None or not ((r0 > 0) & (s0 > 0)).all():
            raise posterior.error("the unfished stock is missing")
        return r0 / recruitment.r0, s0 / recruitment.s0

    def _curve(
        self, curve: dict[str, Any], parameters: dict[str, Any], recruitment: Recruitment
    ) -> dict[str, Any]:
        posterior = self._posterior
        r0, s0 = self._scales(recruitment)
        factors = {"r0": r0, "mean": r0, "s0": s0, "breakpoint": s0}
        own = {key: curve[key] * factor for key, factor in factors.items() if key in curve}
        own |= {k: values for k, values in recruitment.shape(parameters).items() if k in curve}
        own |= {"sigma": parameters["SR_sigmaR"], "autocorrelation": parameters["SR_autocorr"]}
        found = curve | {k: self._drawn(k, values) for k, values in own.items() if np.ndim(values)}
        if reference := dict(curve.get("reference", {})):
            for key in [key for key in reference if key in factors]:
                name = "curve_r0" if key in ("r0", "mean") else "curve_s0"
                if (values := posterior.get(*LABELS[name])) is not None:
                    values = reference[key] * values / recruitment.points[name]
                    reference[key] = self._drawn(f"reference {key}", values)
            found["reference"] = reference
        return found

    def _mortality(self, parameters: dict[str, float], drawn: dict[str, Array]) -> Array | None:
        """By draw and sex, if each sex has one rate. A male's parameter may be an offset."""
        population, m = self._population, self._biology.mortality
        labels = [label for label in parameters if label.startswith("NatM")]
        if not drawn.keys() & labels:
            return None
        rates = m[0, 0, : population.sexes, -1]
        is_plain = same(m[..., population.youngest :], np.resize(rates, m.shape[2])[:, None])
        if is_plain and len(labels) == population.sexes and same(parameters[labels[0]], rates[0]):
            values = [
                drawn.get(own, np.full(len(self._posterior), parameters[own])) for own in labels
            ]
            if not same(parameters[labels[-1]], rates[-1]):
                values[-1] = values[0] * np.exp(np.minimum(values[-1], 5))
            return np.stack(values, axis=1)
        self._schedules.notes.append(
            "Natural mortality is not one rate for each sex, so its draws are left out."
        )
        return None

    def _numbers(self, numbers: Array, scale: Array, m: Array | None, past_f: Array) -> Array:
        """By draw, area, morph and age.

        Each year class of the report takes the draw's recruits and natural mortality. One factor on
        all its past F then gives the draw's spawning biomass.
        """
        population, biology, posterior = self._population, self._biology, self._posterior
        ages = np.arange(numbers.shape[-1])
        born = range(max(population.first - ages[-1], population.years[0]), population.first)
        theirs = population.of_series(["recruit_0"], born).sum(axis=(1, 2, 3))
        strength = np.tile(scale[:, None], len(ages))
        for year, own in zip(born, theirs, strict=True):
            if (recruits := posterior.of_year(year)[1]) is not None and own > 0:
                strength[:, population.first - year] = recruits / own
        rates = biology.mortality[1, population.spawning_season][None]
        drawn = rates if m is None else np.tile(m, len(population.groups))[..., None]
        numbers = numbers * (strength[:, None] * np.exp((rates - drawn) * ages))[:, None]
        fished = np.zeros(numbers.shape[1:])
        for f in past_f[-len(ages) :]:
            fished[..., 1:] = (fished + f)[..., :-1]

        wanted = posterior.of_year(population.first)[0]
        if wanted is None or not (wanted > 0).all():
            raise posterior.error(f"there is no spawning biomass for {population.first}")
        time = population.lengths[: population.spawning_season].sum() + population.spawning_delay
        eggs = (
            biology.fecundity[1]
            * biology.female_share
            * np.exp(-(drawn + past_f[-1].mean(axis=0)) * time)
        )

        def with_more_f(more: Array) -> tuple[Array, Array]:
            left = numbers * np.exp(-np.reshape(more, (-1, 1, 1, 1)) * fished)
            return left, (left * eggs[:, None])[:, :, :: population.sexes].sum(axis=(1, 2, 3))

        left, spawning = with_more_f(falling_root(lambda k: with_more_f(k)[1] - wanted, -1.0, 3.0))
        return np.asarray(left * ratio(wanted, spawning)[:, None, None, None])


def median_history(history: pd.DataFrame, posterior: Posterior, population: Population) -> None:
    """Each column is scaled from the report's own run to the posterior's median."""
    theirs = population.of_series(["recruit_0"], population.years).sum(axis=(1, 2, 3))
    larger, stronger = np.ones((2, len(history) + population.youngest))
    for row, own in enumerate(history["spawning_biomass"]):
        spawning, recruits = posterior.of_year(population.years[row])
        if spawning is not None and min(own, np.median(spawning)) > 0:
            larger[row] = np.median(spawning) / own
        if recruits is not None and theirs[row] > 0:
            stronger[row + population.youngest] = np.median(recruits) / theirs[row]
    history[["spawning_biomass", "biomass"]] *= larger[: len(history), None]
    history["f"] /= larger[: len(history)]
    history["recruits"] *= stronger[: len(history)]
