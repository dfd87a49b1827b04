"""What an assessment's tables must meet, and what is taken where they do not say."""

import numpy as np

from mse.common.errors import InputError, quoted
from mse.common.ranges import LARGEST
from mse.importers.by_age.tables import Ages, ByAge, Table, refuse_size
from operating_models.vectors.packs import Array

_HIGHEST_RATE = 100.0


def validate(source: ByAge) -> None:
    """No value may be out of range, and the last year of the catch must have numbers and F."""
    refuse_size(len(source.fleets), len(source.years), len(source.ages))
    if source.ages[0] < 0 or source.last_year not in source.years or not source.fleets:
        raise InputError("it has an age below 0, or no catch in its years. Check them.")
    ranges: list[tuple[str, Table | None, float]] = [
        ("numbers", source.numbers, LARGEST),
        ("natural mortality", source.natural_mortality, _HIGHEST_RATE),
        ("stock weight", source.weight, LARGEST),
        ("spawning weight", source.spawning_weight, LARGEST),
        ("maturity", source.maturity, 1),
        ("share of F before spawning", source.f_before_spawning, 1),
        ("share of M before spawning", source.m_before_spawning, 1),
        ("catch in numbers", source.catch_numbers, LARGEST),
    ]
    for fleet in source.fleets:
        of = f" of {quoted(fleet.name)}" * (len(source.fleets) > 1)
        ranges += [
            (f"F{of}", fleet.f, _HIGHEST_RATE),
            (f"catch weight{of}", fleet.weight, LARGEST),
            (f"discard weight{of}", fleet.discard_weight, LARGEST),
            (f"share landed{of}", fleet.landed, 1),
        ]
    for name, table, high in ranges:
        values = source.full(np.nan if table is None else table)
        for draw, row, age in np.argwhere((values < 0) | (values > high * (1 + 1e-9)))[:1]:
            raise InputError(
                f"it has {values[draw, row, age]:g} as the {name} of {source.years[row]} at age "
                f"{source.ages[age]}. Give a value from 0 to {high:g}."
            )
    for name, table in (("numbers", source.numbers), ("F", source.f)):
        known(source, name, table, [source.last])


def known(source: ByAge, name: str, table: Table, rows: list[int]) -> Array:
    """Those years of a table, which must have no gap."""
    values = source.full(table)[:, rows]
    for _, row, age in np.argwhere(np.isnan(values))[:1]:
        raise InputError(
            f"it has no {name} for {source.years[rows[row]]} at age {source.ages[age]}. Give a "
            "value there."
        )
    return values


def f_ages_of(source: ByAge, given: Ages | None, recent: Array) -> Ages:
    """Those given, or the source's, or those whose `recent` F is at least half the highest."""
    ages = source.ages
    for own in filter(None, (given, source.f_ages, source.references.f_ages)):
        if not ages[0] <= own[0] <= own[1] <= ages[-1]:
            raise InputError(
                f"the ages of the mean F are {own[0]} to {own[1]}, and the stock's are {ages[0]} "
                f"to {ages[-1]}. Give ages within those, the younger first."
            )
    if not (found := given or source.f_ages):
        fished = np.flatnonzero(recent[:-1] >= recent[:-1].max() / 2)
        found = ages[fished[0]], ages[fished[-1]]
        source.notes.append(
            f"The source does not say which ages its mean F is of, so {found[0]} to {found[1]} "
            "are taken: the ages below the oldest whose recent F is at least half the highest. "
            "Give the assessment's own with --f-ages."
        )
    if not source.mean_over(recent, found) > 0:
        raise InputError(
            f"ages {found[0]} to {found[1]} have no recent F, so their mean F cannot set the "
            "fishing. Give other ages with --f-ages."
        )
    return found


def has_plus_group(source: ByAge) -> bool:
    """Where the source does not say, its oldest numbers show whether they keep their survivors."""
    if source.has_plus_group is not None:
        return source.has_plus_group
    numbers = source.full(source.numbers)[0]
    alive = (numbers * np.exp(-source.f[0] - source.full(source.natural_mortality)[0]))[:-1]
    misses = [
        np.nansum(np.abs(numbers[1:, -1] - own)) for own in (alive[:, -2:].sum(1), alive[:, -2])
    ]
    found = bool(misses[0] <= misses[1])
    source.notes.append(
        f"The source does not say whether age {source.ages[-1]} is a plus group. Its numbers "
        f"follow {'one, so it is' if found else 'none, so it is not'} taken as one."
    )
    return found
