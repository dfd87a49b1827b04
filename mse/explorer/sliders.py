"""The settings of a policy that can be moved, each with its range."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from mse.common.errors import InputError, quoted
from mse.scenario.case import Case
from mse.scenario.document import steps_of
from mse.scenario.references import kind_in
from mse.scenario.rules import kind_named_by
from operating_models.equilibria.reference_points import DYNAMIC, UNFISHED

CAP = "max_catch"
_LARGEST = 1e15
# These say what a policy is or when it acts, or they set the size of its work.
_FIXED = {"name", "rule", "catches_of", "estimate", "fixed_years", "decimals"}
_FIXED |= {"from", "sigma_year", "first_year", "last_year", "assessment_year"}
_ALL_ONE = "The cases differ in it. Moving it gives them all one value."
_USUAL_TOPS = {"p_star": 0.5, "floor": 1, "rate": 1, "max_change": 1, "down": 1, "interval": 10}


class Slider(NamedTuple):
    key: str
    value: float | None  # as the scenario has it, which for a cap may be nothing
    low: float = 0.0
    high: float = 1.0
    step: float = 0.01
    is_whole: bool = False
    unit: str = ""
    note: str = ""  # what holds until it is moved
    of: str = ""  # the reference point of which it is a multiple
    locked: str = ""  # why it cannot move, if it cannot

    def setting(self, value: object) -> float | str:
        """What the scenario would say for a value. Whether the rule takes it is checked later."""
        if self.locked:
            raise InputError(f"{self.key} cannot be moved. {self.locked}")
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise InputError(f"{self.key} must be a number.")
        if not abs(value) <= _LARGEST:
            raise InputError(f"{self.key} must be a number of at most {_LARGEST:g}.")
        if self.is_whole and not self.low <= value <= self.high:  # It may set the size of the work.
            raise InputError(f"{self.key} must be from {self.low:g} to {self.high:g} on this page.")
        return multiple(value, self.of) if self.of else float(value)


def multiple(amount: float, of: str) -> str:
    return f"{np.format_float_positional(float(amount), trim='-')} * {of}"


def ranged(slider: Slider, top: float) -> Slider:
    """Running to a round number at or above `top`, in 100 to 500 round steps."""
    top = top if top > 0 else 1.0
    decade = 10.0 ** math.floor(math.log10(top))
    high = next(k for k in (1, 1.5, 2, 3, 4, 5, 6, 8, 10) if k * decade >= top * (1 - 1e-12))
    step = decade / (100 if high <= 5 else 20)
    high, step = (float(f"{own:.12g}") for own in (high * decade, step))
    if slider.is_whole:
        high, step = math.ceil(high), 1
    return slider._replace(high=high, step=step, low=-high if (slider.value or 0) < 0 else 0.0)


def sliders_of(cases: list[Case], policy: str) -> dict[str, Slider]:
    """By dotted key. The values are those of the weightiest case."""
    cases = sorted(cases, key=lambda case: -case.weight)
    by_case = [dict(_leaves(_with_defaults(case, policy))) for case in cases]
    sliders = [
        _slider(cases, policy, steps, kind, [own.get(steps, [None])[0] for own in by_case])
        for steps, (_, kind) in by_case[0].items()
    ]
    return {slider.key: slider for slider in sliders if slider}


def _with_defaults(case: Case, policy: str) -> dict[str, Any]:
    """The policy's table, with a cap, and the numbers that its rule takes without being told."""
    entry, rule = case.policy_entry(policy, case.place), case.policy(policy, case.place).rule
    entry.setdefault(CAP, None)
    usual = {key: getattr(rule, key, None) for key in _keys_of(rule)}
    entry |= {k: it for k, it in usual.items() if k not in entry and type(it) is float}
    if case.policy(policy, case.place).unfished_of(rule):  # Its levels must all move, or none.
        levels = (key for key in entry if kind_named_by(key, entry) == "spawning_biomass")
        entry |= {key: multiple(0, DYNAMIC) for key in levels if entry[key] == 0}
    return entry


def _keys_of(rule: Any) -> list[str]:
    if not dataclasses.is_dataclass(rule):
        return []
    return [field.name for field in dataclasses.fields(rule) if field.init]


def _leaves(
    table: Mapping[str, Any], steps: tuple[str, ...] = (), kind: str = ""
) -> Iterator[tuple[tuple[str, ...], tuple[Any, str]]]:
    """The way to each number, with what is given there and the kind of amount that it is."""
    for key, given in table.items():
        own, here = kind_named_by(key, table) if "rule" in table else kind, (*steps, key)
        if key in _FIXED and ("rule" in table or "p_star" in table):
            continue
        if isinstance(given, str):  # A user's rule may name a reference point under any key.
            own = own or kind_in(given) or ""
        if key == "then":
            given = {str(number): rule for number, rule in enumerate(given, 1)}
        if isinstance(given, Mapping):
            yield from _leaves(given, here, own) if key != "observation" else _flat(given, here)
        elif (
            type(given) in (int, float) or here == (CAP,) or (own and isinstance(given, str | list))
        ):
            yield here, (given, own)


def _flat(
    observation: Mapping[str, Any], steps: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], tuple[Any, str]]]:
    """The errors alone, since the sizes of surveys and samples set the size of the work."""
    return _leaves({k: own for k, own in observation.items() if not isinstance(own, dict)}, steps)


def _slider(
    cases: list[Case], policy: str, steps: tuple[str, ...], kind: str, given: list[Any]
) -> Slider | None:
    case, key = cases[0], ".".join(f'"{step}"' if "." in step else step for step in steps)
    if locked := _lock(case, policy, given, steps_of(key) == steps):
        return Slider(key, None, locked=locked)
    first, differ = given[0], any(own != given[0] for own in given)
    notes = [_ALL_ONE] * differ
    if isinstance(first, str) and DYNAMIC in first:
        amount = case.references.read(first, kind, case.place).amount
        slider = Slider(key, amount, unit=f"× {DYNAMIC}", note=" ".join(notes), of=DYNAMIC)
        return ranged(slider, max(amount, 1.0))
    values = [own.setting(policy, key, own.place) for own in cases]
    if isinstance(value := values[0] if isinstance(first, str) else first, str):
        return None  # The rule takes it as text.
    if differ or (isinstance(first, str) and any(own != value for own in values)):
        notes = [f"This is its value in case {quoted(case.name)}. {_ALL_ONE}"]
    notes = [f"It is {first} until moved."] * isinstance(first, str) + notes
    unit = case.top.stock.get("unit", "") if kind in ("yield", "spawning_biomass") else ""
    is_whole = type(first) is int and not kind and _wants_whole(case, policy, key, first)
    slider = Slider(key, value, is_whole=is_whole, unit=unit, note=" ".join(notes))
    size = abs(value or 0.0)
    if steps[-1] in _USUAL_TOPS and kind != "yield":
        return ranged(slider, max(_USUAL_TOPS[steps[-1]], size))
    return ranged(slider, max(2 * size, _usual_top(case, kind, is_whole, size)))


def _lock(case: Case, policy: str, given: list[Any], has_key: bool) -> str:
    if source := case.policy(policy, case.place).catches_of:
        return f"The policy takes the catches of case {quoted(source)}."
    if any(isinstance(own, list) for own in given):
        return "It is a list. Write it by name in the scenario, and each part gets a slider."
    if len({DYNAMIC in str(own) for own in given}) > 1:
        return f"It follows {DYNAMIC} in only some cases."
    return "" if has_key else "Its name holds a character that a key cannot."


def _wants_whole(case: Case, policy: str, key: str, value: int) -> bool:
    """The reader is asked, since TOML writes 1 for 1.0."""
    for near in (value + 1e-6, value - 1e-6):
        try:
            case.varied(policy, key, near, case.place)
        except InputError:
            continue
        return False
    return True


def _usual_top(case: Case, kind: str, is_whole: bool, size: float) -> float:
    """Where a slider ends if twice its value is less."""
    if kind == "spawning_biomass":
        return stock_level(case, UNFISHED) / 2
    if kind == "yield" and not size:
        return 3 * stock_level(case, "msy") or stock_level(case, UNFISHED) / 2
    if kind == "f":
        return min(0.5, case.stock.structure.max_f)
    return 5.0 if is_whole else 0.0


def stock_level(case: Case, name: str) -> float:
    """A reference point, or 0 if the stock has none."""
    return float(np.nan_to_num(np.median(case.references.values(name)), posinf=0.0))
