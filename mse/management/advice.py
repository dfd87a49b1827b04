"""What a rule advises, and the check on a user's advice."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.common.errors import InputError, listed
from mse.management.decision import Amount, level_of
from operating_models.interface import Structure
from operating_models.vectors.packs import Array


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


def checked(advice: object, structure: Structure, replicates: int, excused: Array | None) -> Advice:
    """A user's advice as arrays, or `InputError` if it is not advice that can be carried out.

    The replicates that are `excused` lack an estimate, and their advice may be NaN.
    """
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
        tested = values if excused is None else np.where(excused & np.isnan(values), 0.0, values)
        if not (tested >= 0).all():
            what = "NaN" if np.isnan(tested).any() else f"negative, {tested.min():g}"
            raise InputError(f"The rule's {name} is {what}. Make it 0 or more in every replicate.")
        return values if values.ndim else float(values)

    if advice.f is None and isinstance(named := advice.max_catch, Mapping):
        names = structure.areas if level_of(named, structure) == "area" else structure.directed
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
