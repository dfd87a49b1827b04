"""What a rule advises, and what that means for each fleet."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, get_args

import numpy as np

from mse.common.errors import InputError, listed
from operating_models.interface import Level, Structure
from operating_models.vectors.packs import Array

Amount: TypeAlias = float | Array | Mapping[str, float | Array]


_PLAIN = (float, np.ndarray)  # These are tested first, since a test for Mapping is slow.


@dataclass(slots=True, kw_only=True)
class Advice:
    """Fish at `f`, but take no more than `max_catch`.

    Each is a number, an array by replicate, or a dict of those by name: of fleets for `f`, and of
    areas or fleets for `max_catch`. With two axes, `f` is by fleet and `max_catch` is by area.
    Without `f`, the fleets fish as hard as it takes to reach `max_catch`, up to `max_f`.
    `failed` marks the replicates whose advice is a fallback, so that the results can count them.
    `closed` marks those where fishing must stop, whatever `max_change` allows.
    """

    f: Amount | None = None
    max_catch: Amount | None = None
    failed: Array | None = None
    closed: Array | None = None


class Limit(NamedTuple):
    level: Level
    values: float | Array  # broadcasts to the level's groups by replicates


def checked(advice: object, structure: Structure, replicates: int) -> Advice:
    """A user's advice as arrays, or `InputError` if it is not advice that can be carried out."""
    if not isinstance(advice, Advice) or (advice.f is None and advice.max_catch is None):
        raise InputError("The rule must return mse.Advice with an f, a max_catch or both.")

    def amount(name: str, given: Any, rows: int) -> Any:
        if given is None or isinstance(given, Mapping):
            return given and {key: amount(name, own, 0) for key, own in given.items()}
        values = np.array(given, float)
        if values.shape not in ((), (replicates,), (rows, replicates), (rows, 1)):
            raise InputError(
                f"The rule's {name} has shape {values.shape}. Give a number, an array of "
                f"{replicates} replicates, or a dict of those by name."
            )
        if not (values >= 0).all():
            what = "NaN" if np.isnan(values).any() else f"negative, {values.min():g}"
            raise InputError(f"The rule's {name} is {what}. Make it 0 or more in every replicate.")
        return values if values.ndim else float(values)

    if advice.f is None and isinstance(named := advice.max_catch, Mapping):
        names = structure.areas if level_of(named, structure) == "area" else structure.fleets
        if missing := [name for name in names if name not in named]:
            raise InputError(
                f"The rule gives {listed(missing)} neither an f nor a max_catch. Give one."
            )
    failed, closed = (
        None if own is None else np.broadcast_to(own, replicates).astype(bool)
        for own in (advice.failed, advice.closed)
    )
    return Advice(
        f=amount("f", advice.f, len(structure.fleets)),
        max_catch=amount("max_catch", advice.max_catch, len(structure.areas)),
        failed=failed,
        closed=closed,
    )


def effort_of(f: Amount | None, structure: Structure) -> float | Array:
    """An advised F, as something that broadcasts to fleets by replicates."""
    if f is None:
        return np.inf
    if isinstance(f, _PLAIN) or not isinstance(f, Mapping):
        return f
    if set(f) != set(structure.fleets):
        raise InputError(
            f"f is given for {listed(f)}. Give it for each fleet: {listed(structure.fleets)}."
        )
    return _stacked([f[fleet] for fleet in structure.fleets])


def limit_of(max_catch: Amount | None, structure: Structure) -> Limit | None:
    """An advised limit with its level. An area or fleet that is not named has no limit."""
    if max_catch is None:
        return None
    if isinstance(max_catch, _PLAIN) or not isinstance(max_catch, Mapping):
        by_area = getattr(max_catch, "ndim", 0) == 2 and len(structure.areas) > 1
        return Limit("area" if by_area else "stock", max_catch)
    level = level_of(max_catch, structure)
    names = structure.areas if level == "area" else structure.fleets
    return Limit(level, _stacked([max_catch.get(name, np.inf) for name in names]))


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
