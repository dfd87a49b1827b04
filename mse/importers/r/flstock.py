"""FLR's FLStock. Each slot is an array by age, year, unit, season, area and iteration."""

import numpy as np

from mse.common.errors import InputError, quoted
from mse.importers.by_age.tables import MOST_DRAWS, ByAge, References, refuse_size
from mse.importers.flr.slots import SLOTS, from_slots
from mse.importers.r.objects import Part


def is_one(part: Part) -> bool:
    """Classes that extend it have other names, and the same slots."""
    return all(part.slot(name) for name in ("stock.n", "harvest", "m", "range"))


def is_assessed(part: Part) -> bool:
    return all(not np.isnan(part.slot(name).array()).all() for name in ("stock.n", "harvest"))


def read(part: Part) -> ByAge:
    numbers = part.slot("stock.n")
    shape = numbers.array(*[None] * 6).shape
    for axis, size in zip(("units", "seasons", "areas"), shape[2:5], strict=True):
        if size > 1:
            raise InputError(
                f"it has {size} {axis}. Combine them first, as FLCore's simplify() does."
            )
    if numbers.slot("dimnames").names[:1] not in ((), ("age",)):
        raise InputError("its fish are not by age. Import a stock that has ages.")
    unit = part.slot("harvest").slot("units").text
    if unit.lower() not in ("f", "na", ""):
        raise InputError(f'its harvest is in {quoted(unit)}. Turn it into F, with the units "f".')
    ages, years = numbers.labels(0).run(), numbers.labels(1).run()
    given = {
        name: part.slot(name).array(len(ages), len(years), 1, 1, 1, None)[:, :, 0, 0, 0].T
        for name in SLOTS
        if part.slot(name)
    }
    draws = max(map(len, given.values()))
    refuse_size(min(draws, MOST_DRAWS), len(years), len(ages))
    name = part.slot("name").text.strip() or part.path or "An FLStock"
    source = from_slots(name, years, ages, {k: own[:MOST_DRAWS] for k, own in given.items()})
    if draws > MOST_DRAWS:
        source.notes.append(f"Only the first {MOST_DRAWS:,} of its {draws:,} iterations are used.")
    if unit.lower() != "f":
        source.notes.append("Its harvest has no units, and is taken as F.")
    span = part.slot("range")
    if np.isfinite(span["plusgroup"].number(np.nan)):
        source.has_plus_group = True
    first, last = (span[end].number(np.nan) for end in ("minfbar", "maxfbar"))
    if ages[0] <= first <= last <= ages[-1]:
        source.f_ages = int(first), int(last)
        if source.f_ages == (ages[0], ages[-1]):
            source.notes.append(
                "Its mean F is of all ages, as in an FLStock whose range was never set. Give the "
                "assessment's own with --f-ages."
            )
    units = [part.slot(own).slot("units").text.lower() for own in ("stock.n", "stock.wt")]
    if units[0] in ("1000", "10^3", "1e3", "thousands") and units[1] == "kg":
        source.unit = "t"
    else:
        source.notes.append(
            f"Biomass is numbers in {quoted(units[0])} times weights in {quoted(units[1])}: add "
            "unit to [stock]."
        )
    source.references = _references(part)
    return source


def _references(part: Part) -> References:
    """FLRef keeps them in the slot refpts, and ICES's scripts in the attribute benchmark."""
    given = part.slot("refpts") or part.slot("benchmark")
    if not given:
        return References()
    if given.slot("dimnames"):
        names = given.labels(0).texts
        values = given.array().reshape(len(given.array()), -1)[:, 0].tolist()
    else:
        names, values = given.names, [given[name].number(np.nan) for name in given.names[:100]]
    found = {name.lower(): value for name, value in zip(names, values, strict=False)}
    return References(
        target_f=found.get("fmsy"),
        limit=found.get("blim"),
        trigger=found.get("btrigger", found.get("msybtrigger")),
    )
