"""What an analyst guesses about a data-poor stock (Dick and MacCall 2010, Table 4)."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.errors import InputError
from mse.common.streams import generator
from operating_models.vectors.packs import Array

Spread: TypeAlias = Annotated[float, Field(ge=0, le=2)]
Rate: TypeAlias = Annotated[float, Field(ge=0.001, le=5)]
_LEAST_FALL = 0.01
_NEAR_BOUND = 0.001
_COLLAPSED = 0.1  # the share of a beta prior that near a bound, above which there is a warning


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

    `delta` is the fall in biomass as a fraction of K, so 0.6 leaves 40%. Where a method lets
    the stock grow, a `delta` below 0.01 has a beta that reaches down to −1.
    """

    natural_mortality: Rate
    log_sd_m: Spread = 0.4
    fmsy_over_m: Rate = 0.8
    log_sd_fmsy_over_m: Spread = 0.1
    delta: Annotated[float, Field(ge=-1, le=0.99)]
    sd_delta: Spread = 0.1
    bmsy_over_k: Annotated[float, Field(ge=0.05, le=0.95)] = 0.4
    sd_bmsy_over_k: Spread = 0.05
    may_grow: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.delta < _LEAST_FALL and not self.may_grow:
            raise InputError(
                f"delta is {self.delta:g}, but DB-SRA starts the stock unfished, so it can only "
                f"fall. Give a delta of at least {_LEAST_FALL}, or use DCAC for a stock that grew."
            )
        for name, (low, high) in self._bounds.items():
            mean, sd = getattr(self, name), getattr(self, f"sd_{name}")
            if sd > 0 and sd >= (most := math.sqrt((mean - low) * (high - mean))):
                raise InputError(
                    f"no beta distribution from {low} to {high} has {name} = {mean:g} and "
                    f"sd_{name} = {sd:g}. Give an sd_{name} below {most:.3g}, or 0."
                )

    @property
    def _bounds(self) -> dict[str, tuple[float, float]]:
        least = _LEAST_FALL if self.delta >= _LEAST_FALL else -1.0
        return {"delta": (least, 0.99), "bmsy_over_k": (0.05, 0.95)}

    def _shapes(self, name: str) -> tuple[float, float] | None:
        """Those of a beta prior, or None if it is fixed."""
        (low, high), sd = self._bounds[name], getattr(self, f"sd_{name}")
        if sd < 1e-9:
            return None
        mean = (getattr(self, name) - low) / (high - low)
        size = mean * (1 - mean) * ((high - low) / sd) ** 2 - 1
        return mean * size, (1 - mean) * size

    @property
    def is_fixed(self) -> bool:
        return not any([self.log_sd_m, self.log_sd_fmsy_over_m, self.sd_delta, self.sd_bmsy_over_k])

    @property
    def warnings(self) -> list[str]:
        """Of beta priors that have collapsed onto a bound. Each follows the name of their owner."""
        from scipy.special import betainc

        found = []
        for name, (low, high) in self._bounds.items():
            if (shapes := self._shapes(name)) is None:
                continue
            for bound, (near, far) in ((low, shapes), (high, shapes[::-1])):
                share = betainc(near, far, _NEAR_BOUND / (high - low))
                if share > _COLLAPSED:
                    found.append(
                        f"has a prior for {name} that collapses onto its bound: {share:.0%} of the "
                        f"draws lie within {_NEAR_BOUND} of {bound:g}, although their mean is "
                        f"{getattr(self, name):g}. Give a smaller sd_{name}."
                    )
        return found

    def draw(self, count: int, seed: int, label: str, part: int = 0) -> Draws:
        """Each prior has its own stream, so changing one leaves the others' draws alone."""

        def lognormal(name: str, sd: float) -> Array:
            normals = generator(seed, f"{label} {name}", part).standard_normal(count)
            return np.asarray(getattr(self, name) * np.exp(sd * normals - sd**2 / 2))

        def beta(name: str) -> Array:
            if (shapes := self._shapes(name)) is None:
                return np.full(count, float(getattr(self, name)))
            low, high = self._bounds[name]
            source = generator(seed, f"{label} {name}", part)
            return low + (high - low) * source.beta(*shapes, count)

        return Draws(
            lognormal("natural_mortality", self.log_sd_m),
            lognormal("fmsy_over_m", self.log_sd_fmsy_over_m),
            beta("delta"),
            beta("bmsy_over_k"),
        )
