"""Reference points by name: the equilibria of a model, with every fleet at the same F."""

import re
from typing import Any, Literal

import numpy as np

from operating_models.equilibria.search import falling_root, highest
from operating_models.interface import Model
from operating_models.vectors.packs import Array

UNFISHED = "unfished_spawning_biomass"
_NAME = re.compile(r"(f|spawning_biomass|yield)_(msy|max|01|spr(?:0?\.\d+|[1-9]\d?(?:\.\d+)?))")


def kind_of(name: str) -> Literal["f", "spawning_biomass", "yield"] | None:
    """What a reference point measures, or None if there is none of this name."""
    found: Any = _NAME.fullmatch(
        {"msy": "yield_msy", UNFISHED: "spawning_biomass_max"}.get(name, name)
    )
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
        name = "msy" if name == "yield_msy" else name
        if name not in self._known:
            solvable = hasattr(self._model, "steady") and self._model.at_equilibrium()
            self._known[name] = self._find(name) if solvable else np.array(np.nan)
        return self._known[name]

    def _find(self, name: str) -> Array:
        if name == UNFISHED:
            return np.asarray(self._model.steady(np.zeros(())).spawning_biomass)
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
                near, step = model.per_recruit, 1e-7
                return np.asarray(near(f + step).catch - near(f).catch) / step

            first = slope(np.zeros(()))
            return falling_root(lambda f: slope(f) - first / 10, 0.0, self["f_max"])
        wanted = float(point[3:]) / 100 * model.per_recruit(np.zeros(())).spawning_biomass
        return falling_root(
            lambda f: model.per_recruit(f).spawning_biomass - wanted, 0.0, self._max_f
        )
