"""Settings that differ by replicate: a distribution, or a column of a table of draws."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import Field

from mse.common.errors import InputError, Place
from mse.common.ranges import Fraction
from mse.common.streams import Block
from mse.scenario.files import Files
from mse.scenario.validation import Settings, as_table, choose, range_of, validate
from operating_models.ages.yearly import Noisy, Value, Yearly, derived
from operating_models.interface import Block as AnyBlock
from operating_models.interface import Model, Structure
from operating_models.vectors.packs import Array

Checked = TypeVar("Checked", bound=Settings)
Reader = Callable[[Any, Place], Value]  # of a number, or of values at age

_MOST_CUT_OFF = 0.01


class _Distribution(Settings):
    distribution: str
    low: float | None = None
    high: float | None = None
    age_correlation: Fraction = 1.0
    each_year: bool = False
    drawn_with: str = ""


class _Lognormal(_Distribution):
    mean: Any
    cv: Any


class _Normal(_Distribution):
    distribution: Literal["normal", "beta"]
    mean: Any
    sd: Any


class _Uniform(_Distribution):
    low: float
    high: float


class _Number(Settings):
    value: float


class _Draw(Settings):
    draw: Annotated[str, Field(min_length=1)]


_DISTRIBUTIONS: dict[str, type[_Distribution]] = {
    "lognormal": _Lognormal,
    "normal": _Normal,
    "beta": _Normal,
    "uniform": _Uniform,
}


def is_uncertain(given: Any) -> bool:
    return isinstance(given, Mapping) and ("distribution" in given or "draw" in given)


class Draws:
    """Gives each uncertain setting its values for one block of replicates."""

    def __init__(self, block: AnyBlock, file: Any, files: Files, root: Place) -> None:
        self._block, self._file, self._files, self.root = block, file, files, root
        self.rows = 0  # of the table of draws, once it is used

    @property
    def have_been_used(self) -> bool:
        return bool(self._block.processes)

    def of_block(self, block: AnyBlock) -> "Draws":
        return Draws(block, self._file, self._files, self.root)

    def values(
        self, given: Any, place: Place, span: tuple[float, float], read: Reader, ages: Array | None
    ) -> Value:
        """By replicate and age, within a span. `read` reads a mean or a spread."""
        if "draw" in given:
            return self._from_table(validate(_Draw, given, place).draw, place, span, ages)
        table = validate(choose(_DISTRIBUTIONS, given, "distribution", place), given, place)
        # The stream is named for the setting, so that all cases meet the same draws.
        name = place.inside.removeprefix(self.root.inside).strip()
        name = f"drawn with {table.drawn_with}" if table.drawn_with else name
        deviates = 2 if ages is None else 1 + len(ages)
        mean, spread = _centre(table, read, place)
        about = functools.partial(_distributed, table, spread, span, ages is not None, place)
        if not (table.each_year or isinstance(mean, Yearly)):
            return about(mean, next(self._block.normals(name, deviates)).T)
        if ages is None:
            raise place.then("each_year").error("only a whole value at age can change. Remove it.")
        means = mean if isinstance(mean, Yearly) else Yearly(mean, mean, (), True)
        for own in means.possible:  # A mean that does not suit shows now, and not in the run.
            about(own, np.zeros((1, deviates)))
        if table.each_year:
            return Noisy.around(means, name, deviates, about, table.age_correlation)
        return derived(about, means, next(self._block.normals(name, deviates)).T.copy())

    def settle(self, kind: type[Checked], given: Any, place: Place, *also_known: str) -> Checked:
        """As `validate`, but a number that is uncertain becomes an array by replicate."""
        drawn = {}
        for key, value in as_table(given, place).items():
            if is_uncertain(value) and (span := range_of(kind, key)):
                drawn[key] = self.values(value, place.then(key), span, _number, None)[:, 0]
        typical = {key: float(values[0]) for key, values in drawn.items()}
        return validate(kind, {**given, **typical}, place, also_known).model_copy(update=drawn)

    def _from_table(
        self, column: str, place: Place, span: tuple[float, float], ages: Array | None
    ) -> Array:
        if not isinstance(self._file, str):
            raise place.error('there is no table of draws. Add draws = "FILE" to [stock].')
        names = [column] if ages is None else [column.replace("{age}", str(age)) for age in ages]
        where = self.root.then("[stock] draws")
        try:
            table = np.array([self._files.numbers(self._file, n, *span, where) for n in names]).T
        except InputError as error:
            raise InputError(f"{error} ({place.file} uses it for {place.inside}.)") from None
        self.rows = len(table)
        self._block.processes.add("draws")
        return table[np.array(self._block.replicates) % len(table)]


def _number(given: Any, place: Place) -> Array:
    return np.array([validate(_Number, {"value": given}, place).value])


def _centre(table: Any, read: Reader, place: Place) -> tuple[Value, Array]:
    """A distribution's mean, and its cv or its standard deviation."""
    if table.distribution == "uniform":
        return read(max((table.low + table.high) / 2, 0.0), place), np.zeros(1)
    key = "cv" if table.distribution == "lognormal" else "sd"
    mean, spread = read(table.mean, place.then("mean")), read(getattr(table, key), place.then(key))
    if isinstance(spread, Yearly):
        raise place.then(key).error("it cannot change by year. Give values at age.")
    return mean, spread


def _distributed(
    table: Any,
    spread: Array,
    span: tuple[float, float],
    is_by_age: bool,
    place: Place,
    mean: Array,
    normals: Array,
) -> Array:
    """The values at the quantiles of normal deviates: one for all ages, and then one for each."""
    from scipy.special import betaincinv, ndtr, ndtri

    shared = table.age_correlation if is_by_age else 1.0
    deviates = shared**0.5 * normals[:, :1] + (1 - shared) ** 0.5 * normals[:, 1:]
    low = span[0] if table.low is None else max(table.low, span[0])
    high = span[1] if table.high is None else min(table.high, span[1])
    given = [end for end in (table.low, table.high) if end is not None]
    if low >= high or any(not span[0] - 1e-9 <= end <= span[1] + 1e-9 for end in given):
        raise place.error(f"give low below high, both from {span[0]:.6g} to {span[1]:.6g}.")
    levels = ndtr(deviates)
    if table.distribution == "uniform":
        return np.asarray(low + (high - low) * levels)
    key = "cv" if table.distribution == "lognormal" else "sd"
    if (
        spread.min() < 0
        or mean.min() < low
        or mean.max() > high
        or (key == "cv" and mean.min() < 0)
    ):
        raise place.error(f"give a mean from {low:.6g} to {high:.6g}, and {key} of at least 0.")
    with np.errstate(all="ignore"):  # Where there is no spread, the mean stands.
        if table.distribution == "beta":
            centre = (mean - low) / (high - low)
            size = centre * (1 - centre) * ((high - low) / spread) ** 2 - 1
            if high > 1e20 or (size[spread > 0] <= 0).any():
                raise place.error("no beta distribution fits. Give low and high, or a smaller sd.")
            values = low + (high - low) * betaincinv(centre * size, (1 - centre) * size, levels)
            return np.where(spread > 0, np.clip(values, low, high), mean)
        centre, scale, ends = mean, spread, np.array([low, high])
        if key == "cv":
            scale, ends = np.sqrt(np.log1p(spread**2)), np.log(np.maximum(ends, 0.0))
            centre = np.log(mean) - scale**2 / 2
        varies = (scale > 0) & np.isfinite(centre)
        under, upto = (ndtr((end - centre) / scale) for end in ends)
        lost = ((table.low is None) * under + (table.high is None) * (1 - upto))[varies]
        if (most := lost.max(initial=0.0)) > _MOST_CUT_OFF:
            raise place.error(
                f"{most:.0%} of the draws would fall outside {low:.6g} to {high:.6g}. Use "
                'distribution = "beta", or give low or high to cut them off, which moves the mean.'
            )
        values = centre + scale * ndtri(under + (upto - under) * levels)
        return np.where(varies, np.clip(np.exp(values) if key == "cv" else values, low, high), mean)


@dataclass(frozen=True)
class Uncertain:
    """A stock whose settings are read afresh for each block, with that block's draws."""

    structure: Structure
    cells: int
    changes_yearly: bool
    has_equilibrium: bool
    rows: int  # of the table of draws, or 0
    warnings: tuple[str, ...]
    read: Callable[[AnyBlock], Model] = field(repr=False)
    unfished: bool = False

    def parameters(self, block: AnyBlock) -> Model:
        model = self.read(block)
        return (model.at_equilibrium() or model) if self.unfished else model

    def at_equilibrium(self) -> "Uncertain | None":
        return replace(self, unfished=True) if self.has_equilibrium else None


def _read_block(read: Callable[[Draws], Any], sources: tuple[Any, ...], block: AnyBlock) -> Any:
    return read(Draws(block, *sources))


def read_stock(
    read: Callable[[Draws], Any], file: Any, files: Files, root: Place, seed: int, replicates: int
) -> Any:
    """What `read` gives, or if any of its settings is uncertain, a stock that differs by block."""
    block = Block(seed, range(min(replicates, 1000)), 1)
    draws = Draws(block, file, files, root)
    stock = read(draws)
    if not block.processes:
        return stock
    phrase = f"has {draws.rows:,} rows of draws for {replicates:,} replicates, and so reuses them."
    return Uncertain(
        stock.structure,
        stock.cells,
        getattr(stock, "changes_yearly", False),
        stock.at_equilibrium() is not None,
        draws.rows,
        (phrase,) if 0 < draws.rows < replicates else (),
        functools.partial(_read_block, read, (file, files, root)),
    )
