"""Reference points that a scenario names in place of numbers, such as "0.75 * f_msy"."""

import difflib
import re
from functools import cached_property
from typing import Any

import numpy as np

from mse.common.errors import Place, quoted, suggestion
from mse.common.streams import Block
from mse.simulation.trial import Threshold
from operating_models.equilibria.reference_points import DYNAMIC, UNFISHED, ReferencePoints, kind_of
from operating_models.interface import Stock
from operating_models.vectors.packs import Array

USUAL = (UNFISHED, "msy", "f_msy", "spawning_biomass_msy", "f_01", "f_max", "f_spr40")

_MULTIPLE = re.compile(r"\s*(?:(\d+\.?\d*|\.\d+)\s*[*×]\s*)?(\S+?)\s*")
_KINDS = {"f": "an F", "spawning_biomass": "a spawning biomass", "yield": "a catch"}
ANY = "any"  # in place of a kind

# A fixed number, so that a policy does not change with the size of the run.
_REPLICATES = 1000


def kind_in(text: str) -> str | None:
    """The kind of the reference point that a text names, or is a multiple of."""
    found = _MULTIPLE.fullmatch(text)
    return kind_of(found[2]) if found else None


def resembles_point(text: str) -> bool:
    """Whether it names a reference point, or seems meant to."""
    near = difflib.get_close_matches(text.lower(), USUAL, n=1, cutoff=0.8)
    return bool(kind_in(text) or near or re.match(r"\s*[\d.]+\s*[*×]", text))


class References:
    """A stock's reference points. Where they differ by replicate, those of the first thousand."""

    def __init__(self, stock: Stock, seed: int) -> None:
        self._stock, self._seed = stock, seed

    @property
    def block(self) -> Block:
        return Block(self._seed, range(_REPLICATES), 1)

    @cached_property
    def model(self) -> Any:
        return self._stock.parameters(self.block)

    @cached_property
    def _points(self) -> ReferencePoints:
        return ReferencePoints(self.model)

    @property
    def are_uncertain(self) -> bool:
        return self.model is not self._stock

    @property
    def follows_spawning(self) -> bool:
        recruitment = getattr(self.model, "recruitment", None)
        return recruitment is None or recruitment.follows_spawning

    def values(self, name: str) -> Array:
        """By replicate, without going round a short table of draws again."""
        return np.atleast_1d(self._points[name])[
            : min(getattr(self._stock, "rows", 0) or _REPLICATES, _REPLICATES)
        ]

    def typical(self, threshold: Threshold) -> float:
        """The median over replicates."""
        return threshold.amount * float(np.median(self.values(threshold.of)) if threshold.of else 1)

    def settled(self, threshold: Threshold) -> Threshold:
        """As a plain number, if it is the same in every replicate and year."""
        varies = self.are_uncertain or threshold.of == DYNAMIC
        return threshold if varies else Threshold(self.typical(threshold))

    def is_at_max_f(self, name: str) -> bool:
        """Whether the point's F was cut short by `max_f`, in most replicates."""
        f = Threshold(1.0, "f_" + name.rpartition("_")[2])
        return name not in (UNFISHED, DYNAMIC) and self.typical(
            f
        ) >= self._stock.structure.max_f * (1 - 1e-6)

    def read(self, text: str, kind: str, place: Place) -> Threshold:
        """A reference point of one kind, or a multiple of one."""
        found = _MULTIPLE.fullmatch(text)
        name = found[2] if found else text
        if kind == ANY and not (kind := kind_in(text) or ""):
            raise place.error(
                f"{quoted(text)} is not a number or a reference point. Give one, or a multiple "
                f'such as "0.8 * f_msy". {suggestion(name, USUAL)}'
            )
        if not found or kind_of(name) != kind:
            fitting = [usual for usual in USUAL if kind_of(usual) == kind]
            raise place.error(
                f"{quoted(text)} is not {_KINDS[kind]}. Give a number, or a reference point such "
                f'as "0.8 * {fitting[0]}". {suggestion(name, fitting)}'
            )
        if np.isnan(self.values(name)).any():
            raise place.error(f"this stock has no {name}. Give a number, or see mse refpoints.")
        if kind == "spawning_biomass" and (gone := (self.values(name) <= 0).mean()):
            raise place.error(
                f"{name} is 0{f' in {gone:.1%} of replicates' * self.are_uncertain}, since the "
                "stock dies out at that F. Give a number, or a fraction of "
                "unfished_spawning_biomass."
            )
        return Threshold(float(found[1] or 1), name)
