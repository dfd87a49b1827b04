"""Reference points by name: the equilibria of a model, with the directed fleets at the same F."""

import re
from typing import Any, Literal

import numpy as np

from operating_models.equilibria.search import falling_root, highest, smooth_root
from operating_models.interface import Model
from operating_models.vectors.packs import Array

UNFISHED = "unfished_spawning_biomass"
DYNAMIC = f"dynamic_{UNFISHED}"  # It changes by year, and here stands for the level it moves about.
_NAME = re.compile(r"(f|spawning_biomass|yield)_(msy|max|01|spr(?:0?\.\d+|[1-9]\d?(?:\.\d+)?))")
_STEP = 1e-7  # in F, for a slope


def kind_of(name: str) -> Literal["f", "spawning_biomass", "yield"] | None:
    """What a reference point measures, or None if there is none of this name."""
    if name in (UNFISHED, DYNAMIC):
        return "spawning_biomass"
    found: Any = _NAME.fullmatch("yield_msy" if name == "msy" else name)
    return found[1] if found else None


class ReferencePoints:
    """Each is one number, or an array by replicate. It is NaN where the model has no such point.

    An F that would lie above `max_f` is `max_f`.
    """

    def __init__(self, model: Model) -> None:
        self._model: Any = model
        self._known: dict[str, Array] = dict(getattr(model, "known_points", {}))
        self._max_f = model.structure.max_f

    def __getitem__(self, name: str) -> Array:
        name = {"yield_msy": "msy", DYNAMIC: UNFISHED}.get(name, name)
        if name not in self._known:
            solvable = hasattr(self._model, "steady") and self._model.at_equilibrium()
            self._known[name] = self._find(name) if solvable else np.array(np.nan)
        return self._known[name]

    def _find(self, name: str) -> Array:
        if name == UNFISHED:
            return np.asarray(self._model.at_equilibrium().steady(np.zeros(())).spawning_biomass)
        kind, _, point = ("yield_msy" if name == "msy" else name).rpartition("_")
        if kind == "f":
            return self._f(point)
        steady = self._model.steady(self[f"f_{point}"])
        return np.asarray(steady.catch if kind == "yield" else steady.spawning_biomass)

    def _f(self, point: str) -> Array:
        model = self._model
        if point in ("msy", "max"):
            equilibrium = model.steady if point == "msy" else model.per_recruit
            return highest(lambda f: equilibrium(f).catch, self._max_f)
        if point == "01":  # The slope of yield per recruit is a tenth of that at the origin.

            def slope(f: Array) -> Array:
                here, beyond = model.per_recruit(np.array([f, f + _STEP])).catch
                return np.asarray(beyond - here) / _STEP

            first = slope(np.zeros_like(top := self["f_max"]))
            return falling_root(lambda f: slope(f) - first / 10, 0.0, top)
        unfished = model.at_equilibrium().per_recruit(np.zeros(()))
        wanted = float(point[3:]) / 100 * unfished.spawning_biomass

        def excess(f: Array) -> Array:  # It is about straight in the logarithm.
            left = model.per_recruit(f).spawning_biomass
            return np.asarray(np.log((left + 1e-300) / (wanted + 1e-300)))

        return smooth_root(excess, np.full(np.shape(wanted), self._max_f))
