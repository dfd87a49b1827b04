"""Advice in the one form that the procedure works on, and the arithmetic of its limits."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias, get_args

import numpy as np

from mse.common.errors import InputError, listed, quoted
from operating_models.interface import Level, Structure
from operating_models.vectors.packs import Array

Amount: TypeAlias = float | Array | Mapping[str, float | Array]

_PLAIN = (float, np.ndarray)  # These are tested first, since a test for Mapping is slow.


class Limit(NamedTuple):
    level: Level
    values: float | Array  # broadcasts to the level's groups by replicates

    @property
    def total(self) -> Array:
        return np.asarray(np.atleast_2d(self.values).sum(axis=0))


NO_LIMIT = Limit("stock", np.inf)


class Decision(NamedTuple):
    """Fish at `f`, but take no more than `limit`. An infinite `f` makes the limit a quota."""

    f: float | Array  # broadcasts to fleets by replicates
    limit: Limit | None = None
    floor: Limit | None = None  # the least catch, at the limit's level
    cap: Limit | None = None  # at a finer level than the limit's
    # Each of the rest marks some replicates.
    closed: Array | None = None  # where fishing must stop
    failed: Array | None = None  # where the decision is a fallback
    missing: Array | None = None  # where the rule lacked the estimates to give any advice
    of_landings: bool = False  # whether its limits leave the dead discards out

    @property
    def sets_f(self) -> bool:
        return bool(np.isfinite(self.f).any())

    @property
    def level(self) -> Level:
        """The coarsest level at which a quota keeps the fleets to the shares advised."""
        return "fleet" if np.ndim(self.f) == 2 else (self.limit or NO_LIMIT).level


def either(one: Array | None, other: Array | None) -> Array | None:
    """The replicates that either marks."""
    return other if one is None else one if other is None else one | other


def effort_of(f: Amount | None, structure: Structure) -> float | Array:
    """An advised F, as something that broadcasts to fleets by replicates."""
    if f is None:
        return np.inf
    if isinstance(f, _PLAIN) or not isinstance(f, Mapping):
        return _over_shares(f, structure) if structure.f_shares and np.ndim(f) == 2 else f
    refuse_bycatch(f, structure)
    if set(f) != set(structure.directed):
        raise InputError(
            f"f is given for {listed(f)}. Give it for each fleet: {listed(structure.directed)}."
        )
    return _over_shares(_stacked([f.get(fleet, 0.0) for fleet in structure.fleets]), structure)


def _over_shares(by_fleet: float | Array, structure: Structure) -> Array:
    """Under a mean F, each fleet's own is its share of the f that it fishes at."""
    for fleet, share in zip(structure.fleets, structure.f_shares, strict=False):
        if not share:
            raise InputError(
                f"{quoted(fleet)} kills no fish of the f_ages, so it has no mean F of its own. "
                "Give one f for all fleets."
            )
    return by_fleet / np.array(structure.f_shares or [1.0])[:, None]


def refuse_bycatch(names: Iterable[str], structure: Structure) -> None:
    for name in set(names) & set(structure.fleets) - set(structure.directed) - set(structure.areas):
        raise InputError(f"{quoted(name)} keeps its bycatch_f under every policy. Leave it out.")


def limit_of(max_catch: Amount | None, structure: Structure) -> Limit | None:
    """An advised limit with its level. An area or fleet that is not named has no limit."""
    if max_catch is None:
        return None
    if isinstance(max_catch, _PLAIN) or not isinstance(max_catch, Mapping):
        by_area = getattr(max_catch, "ndim", 0) == 2 and len(structure.areas) > 1
        return Limit("area" if by_area else "stock", max_catch)
    if (level := level_of(max_catch, structure)) == "area":
        return Limit(level, _stacked([max_catch.get(name, np.inf) for name in structure.areas]))
    values = _stacked([max_catch.get(name, np.inf) for name in structure.fleets])
    values[~structure.is_directed] = 0.0  # Nothing is allotted to bycatch, and nothing stops it.
    return Limit(level, values)


def level_of(by_name: Mapping[str, object], structure: Structure) -> Level:
    if set(by_name) <= set(structure.areas):
        return "area"
    if set(by_name) <= set(structure.fleets):
        return "fleet"
    raise InputError(
        f"a catch is given for {listed(by_name)}. Name either areas ({listed(structure.areas)}) "
        f"or fleets ({listed(structure.fleets)})."
    )


def _stacked(values: list[float | Array]) -> Array:
    return np.array(np.broadcast_arrays(*values), dtype=float).reshape(len(values), -1)


def is_finer(one: Limit, other: Limit) -> bool:
    return get_args(Level).index(one.level) > get_args(Level).index(other.level)


def within(limit: Limit, cap: Limit, structure: Structure) -> Limit:
    """A limit cut to fit a cap that is no finer. Limits under one cap are scaled down together."""
    if limit.level == cap.level:
        return Limit(limit.level, np.minimum(limit.values, cap.values))
    parts = structure.size(limit.level)
    whole = np.zeros(parts, int) if cap.level == "stock" else structure.groups("area")
    ceiling = np.atleast_2d(cap.values)[whole]
    wanted = np.where(np.isinf(limit.values), ceiling, limit.values)
    totals = np.array([wanted[whole == group].sum(axis=0) for group in whole])
    over = totals > ceiling
    return Limit(limit.level, wanted * np.divide(ceiling, totals, np.ones(over.shape), where=over))
