"""Numbers as they are shown to people."""

import itertools
import math
from collections.abc import Iterable

_STATISTICS = {
    "mean_f": "mean F",
    "risk_ever": "chance of ever being below",
    "risk_worst_year": "risk in the worst year",
    "aav": "yearly change in catch",
    "closed": "closed years",
    "rebuilt": "chance of having rebuilt",
    "yield_cv": "CV of yield",
    "spawning_biomass_cv": "CV of spawning biomass",
}


def decimals(value: float, digits: int = 3) -> int:
    """How many decimal places show a value to this many significant digits."""
    if not math.isfinite(value) or value == 0:
        return 0
    return max(digits - 1 - math.floor(math.log10(abs(value))), 0)


def amount(value: float, digits: int = 3) -> str:
    """At least this many significant digits, with thousands set apart."""
    if math.isnan(value):
        return "–"
    if 0 < abs(value) < 1e-5:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{min(decimals(value, digits), 12)}f}"


def percentage(share: float, places: int = 1) -> str:
    """A share in percent. One that is neither 0 nor 1 is never rounded to either."""
    if math.isnan(share):
        return "–"
    least = 10.0**-places
    if 0 < 100 * share < least / 2:
        return f"<{least:.{places}f}"
    if 0 < 100 * (1 - share) < least / 2:
        return f">{100 - least:.{places}f}"
    return f"{100 * share:.{places}f}"


def settings_in_words(keys: Iterable[str], values: Iterable[float]) -> str:
    """With every digit, so that they can be typed into a scenario."""
    return ", ".join(f"{key} = {value:.15g}" for key, value in zip(keys, values, strict=True))


def statistic_in_words(name: str) -> str:
    return _STATISTICS.get(name, name.replace("_", " "))


def year_name(year: int) -> str:
    return str(year) if year > 999 else f"year {year}"


def spans(values: Iterable[int]) -> str:
    """Years or ages, with each run of three or more as its ends: "1990 to 1994, 1997"."""
    parts = []
    for _, pairs in itertools.groupby(enumerate(sorted(values)), lambda pair: pair[1] - pair[0]):
        run = [str(value) for _, value in pairs]
        parts += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
    return ", ".join(parts)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def duration(seconds: float) -> str:
    """In the largest unit of which there are at least two."""
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(max(round(seconds), 1), "second")
