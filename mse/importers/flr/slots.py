"""The slots of an FLStock, whether they come from an R object or from a table."""

from collections.abc import Mapping

import numpy as np

from mse.common.errors import InputError, listed
from mse.common.formats import spans
from mse.importers.by_age.tables import ByAge, Fleet
from operating_models.vectors.packs import Array

NEEDED = ("stock.n", "harvest", "m", "mat", "stock.wt")
_SHARES = ("harvest.spwn", "m.spwn")
_CATCHES = [f"{part}.{what}" for part in ("catch", "landings", "discards") for what in ("n", "wt")]
SLOTS = (*NEEDED, *_SHARES, *_CATCHES)

_CLOSED = 0.01  # an F below which a catch of 0 is real


@np.errstate(all="ignore")
def from_slots(title: str, years: range, ages: range, given: Mapping[str, Array]) -> ByAge:
    """Each slot is by iteration, year and age. One that is all NA counts as absent."""
    slots = {name: own for name, own in given.items() if not np.isnan(own).all()}
    if absent := [name for name in NEEDED if name not in slots]:
        raise InputError(f"it has no values of {listed(absent)}. Give an assessed stock.")
    if len({len(own) for own in slots.values()} - {1}) > 1:
        raise InputError("its slots differ in their number of iterations. Give each one, or all.")
    notes = [
        f"It has no {name}, so that share before spawning is 0."
        for name in _SHARES
        if name not in slots
    ]
    catch, fleet = catch_of(slots, slots["harvest"], notes)
    last = _last_row(slots, catch)
    if later := spans(years[last + 1 :]):
        notes.append(f"The catch, numbers or F of {later} are not known, so the run starts then.")
    return ByAge(
        title,
        "ices",
        years,
        ages,
        years[last],
        slots["stock.n"],
        slots["m"],
        slots["stock.wt"],
        slots["mat"],
        [fleet],
        f_before_spawning=slots.get("harvest.spwn", 0.0),
        m_before_spawning=slots.get("m.spwn", 0.0),
        has_plus_group=None,
        catch_numbers=catch,
        notes=notes,
    )


def catch_of(slots: Mapping[str, Array], f: Array, notes: list[str]) -> tuple[Array, Fleet]:
    """The numbers caught, and the fleet. Two of catch, landings and discards give the third."""
    nothing = np.full_like(next(iter(slots.values())), np.nan)
    catch, landings, discards = (
        slots.get(f"{part}.n", nothing) for part in ("catch", "landings", "discards")
    )
    landings = np.where(np.isnan(landings), catch - discards, landings)
    discards = np.where(np.isnan(discards), np.maximum(catch - landings, 0), discards)
    parts = landings + np.nan_to_num(discards)
    catch = np.where(np.isnan(catch), parts, catch)
    # Where the parts are not known, all that is caught counts as landed.
    landed = np.where(np.isnan(parts), 1.0, landings / parts)
    whole, own, discarded = (slots.get(f"{part}.wt") for part in ("catch", "landings", "discards"))
    if whole is None and own is None:
        notes.append("It has no catch weights, so the stock's are used.")
        whole = slots["stock.wt"]
    if own is None:
        own, discarded = whole, None
    elif whole is not None:
        own = np.where((landed == 1) & (whole > 0), whole, own)
        if discarded is None:
            discarded = np.maximum((whole - landed * own) / (1 - landed), 0)
            discarded = np.where(landed < 1, discarded, np.nan)
    assert own is not None
    return catch, Fleet("fishery", f, own, landed, discarded)


def _last_row(slots: Mapping[str, Array], catch: Array) -> int:
    """A stock may have been extended by years that have some values, and no catch yet."""
    is_known = np.ones(catch.shape[1], bool)
    for name in ("stock.n", "harvest"):
        is_known &= ~np.isnan(slots[name]).all(axis=(0, 2))
    if (is_caught := (catch > 0).any(axis=(0, 2))).any():
        is_closed = (catch == 0).any(axis=(0, 2)) & (slots["harvest"].max(axis=(0, 2)) < _CLOSED)
        is_known &= is_caught | is_closed
    if not is_known.any():
        raise InputError("no year has numbers, F and a catch. Give an assessed stock.")
    return int(np.flatnonzero(is_known)[-1])
