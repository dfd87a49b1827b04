"""What an analyst guesses about a data-poor stock (Dick and MacCall 2010, Table 4)."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.errors import InputError
from mse.common.streams import generator
from operating_models.vectors.packs import Array

Spread: TypeAlias = Annotated[float, Field(ge=0, le=2)]
Rate: TypeAlias = Annotated[float, Field(ge=0.001, le=5)]
_BOUNDS = {"delta": (0.01, 0.99), "bmsy_over_k": (0.05, 0.95)}


class Draws(NamedTuple):
    natural_mortality: Array
    fmsy_over_m: Array
    delta: Array
    bmsy_over_k: Array

    @property
    def fmsy(self) -> Array:
        return self.natural_mortality * self.fmsy_over_m


@dataclass(frozen=True, kw_only=True)
class Priors:
    """Lognormals by their arithmetic mean, and betas by mean and standard deviation within bounds.

    `delta` is the fall in biomass as a fraction of K, so 0.6 leaves 40%.
    """

    natural_mortality: Rate
    log_sd_m: Spread = 0.4
    fmsy_over_m: Rate = 0.8
    log_sd_fmsy_over_m: Spread = 0.1
    delta: Annotated[float, Field(ge=0.01, le=0.99)]
    sd_delta: Spread = 0.1
    bmsy_over_k: Annotated[float, Field(ge=0.05, le=0.95)] = 0.4
    sd_bmsy_over_k: Spread = 0.05

    def __post_init__(self) -> None:
        for name, (low, high) in _BOUNDS.items():
            mean, sd = getattr(self, name), getattr(self, f"sd_{name}")
            if sd > 0 and sd >= (most := math.sqrt((mean - low) * (high - mean))):
                raise InputError(
                    f"no beta distribution from {low} to {high} has {name} = {mean:g} and "
                    f"sd_{name} = {sd:g}. Give an sd_{name} below {most:.3g}, or 0."
                )

    def draw(self, count: int, seed: int, label: str, part: int = 0) -> Draws:
        """Each prior has its own stream, so changing one leaves the others' draws alone."""

        def lognormal(name: str, sd: float) -> Array:
            normals = generator(seed, f"{label} {name}", part).standard_normal(count)
            return np.asarray(getattr(self, name) * np.exp(sd * normals - sd**2 / 2))

        def beta(name: str) -> Array:
            (low, high), sd = _BOUNDS[name], getattr(self, f"sd_{name}")
            if sd < 1e-9:
                return np.full(count, float(getattr(self, name)))
            mean = (getattr(self, name) - low) / (high - low)
            size = mean * (1 - mean) * ((high - low) / sd) ** 2 - 1
            source = generator(seed, f"{label} {name}", part)
            return low + (high - low) * source.beta(mean * size, (1 - mean) * size, count)

        return Draws(
            lognormal("natural_mortality", self.log_sd_m),
            lognormal("fmsy_over_m", self.log_sd_fmsy_over_m),
            beta("delta"),
            beta("bmsy_over_k"),
        )
