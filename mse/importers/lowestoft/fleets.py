"""The fleets of a stock in Lowestoft files, with their landings and discards."""

from typing import NamedTuple

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.errors import listed
from mse.importers.by_age.past import weighed
from mse.importers.by_age.tables import Fleet
from mse.importers.flr.slots import catch_of
from mse.importers.lowestoft.folder import WEIGHTS, StockFiles
from mse.importers.lowestoft.names import OF_THE_CATCH, Paths
from operating_models.vectors.packs import Array

_SLOTS = {kind: names[-1] for kind, names in OF_THE_CATCH.items()}  # FLR's names are the last.
_APART = 0.02  # by which the fleets together may miss the total catch, as rounding does


class Catch(NamedTuple):
    """By year and age. The fleet has no F yet."""

    numbers: Array
    fleet: Fleet

    @property
    def in_weight(self) -> Array:
        fleet, landed = self.fleet, weighed(self.numbers, self.fleet.landed)
        weight = fleet.weight if fleet.discard_weight is None else fleet.discard_weight
        return weighed(landed, fleet.weight) + weighed(self.numbers - landed, weight)


def catches(files: StockFiles, notes: list[str]) -> tuple[list[Catch], Array]:
    """Each fleet's catch, and the weight of the whole catch by year and age."""
    found = [_catch(files, name, _inheriting(files, own)) for name, own in files.fleets.items()]
    has_weights = not files.paths.keys().isdisjoint(WEIGHTS)
    whole = _catch(files, "fishery", files.paths) if files.has_total and has_weights else None
    if found and files.has_total:
        rows = files.fished - files.years[0]
        total = files.catch.loc[files.fished].sum(axis=1).to_numpy()
        parts = sum(np.nansum(own.numbers[rows], axis=1) for own in found)
        if not np.allclose(parts, total, rtol=_APART):
            fault = f"fleets {listed(files.fleets)} do not add up to the recent total catch"
            if whole is None:
                raise files.place.error(f"the {fault}. Correct them, or remove the total.")
            notes.append(f"The {fault}, so their files are not used.")
            found = []
    if found:
        notes.append(
            f"The fleets {listed(files.fleets)} share the F at each age as they do the catch."
        )
    totals = [whole] if whole else found
    return found or totals, np.sum([own.in_weight for own in totals], axis=0)


def _inheriting(files: StockFiles, own: Paths) -> Paths:
    """A fleet without weights or shares landed of its own has those of the whole catch."""
    kinds = ["shares landed"] * own.keys().isdisjoint(["landings numbers", "discard numbers"])
    if own.keys().isdisjoint(WEIGHTS):
        kinds += [*WEIGHTS, "discard weights"]
    return {kind: files.paths[kind] for kind in kinds if kind in files.paths} | own


def _catch(files: StockFiles, name: str, paths: Paths) -> Catch:
    slots = {}
    for kind in _SLOTS.keys() & paths.keys():
        table = files.values(kind, paths)
        if "numbers" in kind:  # A file need not list the ages that it has none of.
            listed_ages = files.read(paths[kind]).columns
            table.loc[:, ~table.columns.isin(listed_ages)] = 0.0
        slots[_SLOTS[kind]] = table.to_numpy()
    if "lf" in slots and "landings.n" not in slots:
        slots["landings.n"] = weighed(slots["catch.n"], slots["lf"])
    numbers, fleet = catch_of(slots, np.zeros(()), [])
    fleet.name = name
    return Catch(numbers, fleet)


def with_f(found: list[Catch], f: Array) -> list[Fleet]:
    """Where the catch does not show a fleet's share of an age, it has its share in all years."""
    numbers = np.array([own.numbers for own in found])
    in_all = np.nansum(numbers, axis=1, keepdims=True)
    usual = np.where(in_all.any(axis=0), ratio(in_all, in_all.sum(axis=0)), 1 / len(found))
    is_listed = ~np.isnan(numbers).all(axis=2, keepdims=True).any(axis=0)
    total = np.nansum(numbers, axis=0)
    shares = np.where(is_listed & (total > 0), ratio(np.nan_to_num(numbers), total), usual)
    for own, share in zip(found, shares, strict=True):
        own.fleet.f = f * share
    return [own.fleet for own in found]
