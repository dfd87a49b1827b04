"""The settings of a forecast.ss, whose numbers have meaning only by their order."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from mse.common.errors import InputError, Place, quoted
from mse.importers.unpacking import unpacked
from mse.tables import decode

DEAD, RETAINED, AS_F = 2, 3, 99  # what an input states
_LARGEST = 5_000_000  # bytes
_END_OF_LIST, _END_OF_FILE, _FIRST_YEAR, _YEARS_AS_A_LIST = -9999, 999, -999, -12345
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_MEND = (
    "Put the forecast.ss or the forecast.ss_new of the report's own run there as forecast.ss, or "
    "move it away to import without its forecast."
)


class Shape(NamedTuple):
    """What the file leaves to the model's other files, and so to the report."""

    release: int | None  # of 3.30, or None for 3.2x
    years: range  # that were fitted
    forecast: range
    seasons: int
    areas: int
    fleets: list[int]  # the numbers of those that catch fish


class Input(NamedTuple):
    amount: float
    basis: int


@dataclass
class Settings:
    """Seasons and fleets go by their numbers in the file."""

    benchmarks: int  # 2 has F0.1 in place of the biomass target
    msy: int
    spr: float
    target: int  # 0 or less for no forecast
    given_f: float = 0.0
    recent: range = range(0)  # the years whose F is averaged
    relative_f: dict[tuple[int, int], float] | None = None  # by season and fleet, if it is listed
    method: int = 0  # of the control rule
    top: float = 0.0  # negative for the biomass at MSY
    bottom: float = 0.0
    closed_below: float = 0.0
    anchor: int = 2  # 1 is the virgin biomass, 2 the benchmark's unfished, and 3 that at MSY
    buffers: dict[int, float] = field(default_factory=dict)  # for each year of the forecast
    loops: int = 3
    recruits: tuple[int, float] = (0, 1.0)  # their basis, and its multiplier
    caps_from: int = 0
    implementation_error: float = 0.0
    catch_basis: int = DEAD
    has_caps: bool = False
    groups: int = 0  # among which the catch is allocated
    inputs: dict[tuple[int, int, int], Input] = field(default_factory=dict)  # year, season, fleet


def read_settings(path: Path, shape: Shape) -> Settings:
    text = decode(unpacked(path, _LARGEST), str(path))
    return _Reader(_Numbers(str(path), text, shape), shape).settings()


class _Numbers:
    def __init__(self, name: str, text: str, shape: Shape) -> None:
        self._name, self._line = name, 0
        self._version = "3.24" if shape.release is None else "3.30"
        self._words = (
            (number, word)
            for number, line in enumerate(text.splitlines(), 1)
            for word in line.partition("#")[0].split()
        )

    def error(self, fault: str) -> InputError:
        return Place(self._name, f"line {self._line}" * bool(self._line)).error(f"{fault}. {_MEND}")

    def damaged(self, fault: str) -> InputError:
        return self.error(
            f"{fault}. It may be damaged, or be of another model or version than the report, "
            f"which needs the layout of {self._version}"
        )

    def number(self, what: str, least: float = -1e30, most: float = 1e30) -> float:
        self._line, word = next(self._words, (self._line, ""))
        if not word:
            raise self.damaged(f"it ends before {what}")
        if not _NUMBER.fullmatch(word):
            raise self.damaged(f"{what} is {quoted(word)}, not a number")
        if not least <= float(word) <= most:
            raise self.damaged(f"{what} cannot be {quoted(word)}")
        return float(word)

    def whole(self, what: str, allowed: Collection[int] = range(-99_999, 1_000_000)) -> int:
        if (number := self.number(what)) % 1 or int(number) not in allowed:
            raise self.damaged(f"{what} cannot be {number:g}")
        return int(number)

    def skip(self, what: str, count: int) -> None:
        for _ in range(count):
            self.number(what)

    def rows(self, what: str, others: int, allowed: Collection[int] = ()) -> Iterator[int]:
        """The first number of each row of a list. The caller reads its `others`."""
        every = [*allowed, _END_OF_LIST]
        while (first := self.whole(what, every) if allowed else self.whole(what)) != _END_OF_LIST:
            yield first
        self.skip("the rest of the row that ends a list", others)


class _Reader:
    def __init__(self, numbers: _Numbers, shape: Shape) -> None:
        self._read, self._shape = numbers, shape
        self._is_old, self._release = shape.release is None, shape.release or 0
        self._seasons = range(1, shape.seasons + 1)

    def settings(self) -> Settings:
        read, forecast, found = self._read, self._shape.forecast, self._benchmarks()
        if found.target <= 0:  # Version 3.30 makes one year of its own accord.
            if len(forecast) > 1:
                raise read.damaged(
                    f"it asks for no forecast, and the report has {len(forecast)} years"
                )
            return found
        if (count := read.whole("the number of forecast years", range(1, 100_000))) != len(
            forecast
        ):
            raise read.error(
                f"its forecast has {count} years, and the report's has {len(forecast)}"
            )
        found.given_f = read.number("the given F", 0 if found.target == 5 else -1e30)
        found.recent = self._recent_years()
        self._control_rule(found)
        self._controls(found)
        (self._old_tables if self._is_old else self._lists)(found)
        read.whole(f"the closing {_END_OF_FILE}", [_END_OF_FILE])
        return found

    def _benchmarks(self) -> Settings:
        read = self._read
        benchmarks = read.whole("the choice of benchmarks", range(4))
        if (msy := read.whole("the choice of MSY", range(6))) == 5:
            read.number("the unit of MEY")
            for _ in read.rows("a fleet with a cost", 3):
                read.skip("a fleet's cost and price", 3)
        spr = read.number("the target SPR", 0, 1)
        read.number("the target biomass")
        read.skip("the limit of biomass", benchmarks == 3)
        for _ in range(6 if self._is_old else 10):
            read.whole("a year of the benchmark")
        read.whole("the basis of the benchmark's relative F", range(3))
        return Settings(benchmarks, msy, spr, read.whole("the forecast's target", range(-1, 6)))

    def _year(self, code: int) -> int:
        years = self._shape.years
        year = years[0] if code == _FIRST_YEAR else code + years[-1] * (code <= 0)
        return min(max(year, years[0]), years[-1])

    def _recent_years(self) -> range:
        read, what, first, last = self._read, "a year of the forecast's averages", 0, 0
        if read.whole(what) == _YEARS_AS_A_LIST:
            for factor in read.rows("a factor to average", 3, range(1, 13)):
                _, start, end = (read.whole(what) for _ in range(3))
                if factor == 11:  # relative F
                    first, last = start, 0 if end == _FIRST_YEAR else end
                    last = max(self._year(first), self._year(last))
        else:
            _, first, last, *_ = (read.whole(what) for _ in range(3 if self._is_old else 5))
            if self._release >= 5:
                read.whole("the choice of the forecast's selectivity", range(2))
        if not (years := range(self._year(first), self._year(last) + 1)):
            raise read.damaged("its years of relative F end before they start")
        return years

    def _control_rule(self, found: Settings) -> None:
        read, years = self._read, self._shape.forecast
        found.method = read.whole("the control rule's method", range(3 if self._is_old else 5))
        found.top = read.number("the control rule's upper level", most=100)
        found.bottom = read.number("the control rule's lower level", -100 * (not self._is_old), 100)
        if found.bottom < 0:
            found.bottom *= -1
            found.closed_below = max(read.number("the level of protection", most=100), 0)
        if found.method and 0 <= found.top <= found.bottom:
            raise read.damaged("the control rule's upper level is not above its lower")
        buffer = read.number("the buffer", -1e30 * (not self._is_old), 100)
        found.buffers = dict.fromkeys(years, max(buffer, 0.0))
        if buffer < 0:  # Each row holds from its year on. One with a negative year only ends it.
            while (start := read.whole("the year of a buffer")) >= 0:
                later = range(min(max(start, years[0]), years[-1]), years.stop)
                found.buffers |= dict.fromkeys(later, read.number("a year's buffer", 0, 100))
            read.number("the rest of the row that ends the buffers")

    def _controls(self, found: Settings) -> None:
        read = self._read
        found.loops = read.whole("the number of forecast loops", range(1, 4))
        read.whole("the first loop with random recruits")
        recruits = read.whole("the basis of recruits"), read.number("the multiplier of recruits")
        anchor = read.whole("the control rule's anchor")
        if self._is_old:
            found.anchor = 1
        else:
            found.recruits = recruits
        if self._release >= 24:
            if anchor > 3:
                raise read.damaged(f"the control rule's anchor cannot be {anchor}")
            found.anchor = 3 if found.top < 0 else anchor if anchor > 0 else 2
        found.caps_from = read.whole("the first year of caps")
        found.implementation_error = read.number("the implementation error", 0)
        read.skip("a setting of the rebuilder", 3)
        if read.whole("the basis of relative F", (1, 2)) == 2:
            found.relative_f = {}
        found.catch_basis = read.whole("the basis of caps and allocations", range(2, 7))

    def _old_tables(self, found: Settings) -> None:
        """Version 3.24 has a value for each fleet or area, where 3.30 has lists."""
        read, fleets = self._read, self._shape.fleets
        if found.relative_f is not None:
            places = ((season, fleet) for season in self._seasons for fleet in fleets)
            found.relative_f = {place: read.number("a relative F", 0) for place in places}
        caps = [read.number("a cap") for _ in range(len(fleets) + self._shape.areas)]
        found.has_caps = max(caps) > 0
        found.groups = max(read.whole("an allocation group", range(1000)) for _ in fleets)
        read.skip("a group's allocation", found.groups)
        count = read.whole("the number of input catches", range(100_000))
        basis = read.whole("the basis of input catches")
        for _ in range(count):
            self._input(found, read.whole("the year of an input catch"), basis)

    def _lists(self, found: Settings) -> None:
        read, shape = self._read, self._shape
        if found.relative_f is not None:
            for season in read.rows("the season of a relative F", 2, self._seasons):
                fleet = read.whole("the fleet of a relative F", shape.fleets)
                found.relative_f[season, fleet] = read.number("a relative F", 0)
        for what, allowed in (("fleet", shape.fleets), ("area", range(1, shape.areas + 1))):
            for _ in read.rows(f"the {what} of a cap", 1, allowed):
                found.has_caps |= read.number("a cap") > 0
        for _ in read.rows("the fleet of an allocation", 1, shape.fleets):
            found.groups = max(found.groups, read.whole("an allocation group", range(1000)))
        if found.groups:
            for _ in read.rows("the year of an allocation", found.groups):
                read.skip("a group's allocation", found.groups)
        basis = read.whole("the basis of input catches")
        for year in read.rows("the year of an input catch", 3 + (basis == -1)):
            self._input(found, year, basis)

    def _input(self, found: Settings, year: int, basis: int) -> None:
        """The model passes over a row outside its forecast, and takes -1 for no input."""
        read = self._read
        if year not in self._shape.forecast:
            read.skip("the rest of an input catch", 3 + (basis == -1))
            return
        season = read.whole("the season of an input catch", self._seasons)
        fleet = read.whole("the fleet of an input catch", self._shape.fleets)
        amount = read.number("an input catch")
        basis = read.whole("the basis of an input catch") if basis == -1 else basis
        if basis not in (DEAD, RETAINED, AS_F):
            raise read.damaged(f"the basis of an input catch cannot be {basis}")
        found.inputs.pop((year, season, fleet), None)
        if amount >= 0:
            found.inputs[year, season, fleet] = Input(amount, basis)
