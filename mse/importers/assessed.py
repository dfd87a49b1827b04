"""The one description of an assessed stock that every reader gives."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

from mse.importers.imported import Imported
from operating_models.vectors.packs import Array


class Check(NamedTuple):
    """One of the source's own figures, and how the imported scenario gives the same."""

    name: str
    source: float  # NaN if the source has none
    imported: Callable[[Imported], float]
    tolerance: float  # relative
    cause: str  # a sentence on what a miss is likely to come from


class Points(NamedTuple):
    """The source's own levels, each a number or the name of a reference point, if it has them."""

    limit: float | str | None = None  # the spawning biomass that defines risk
    trigger: float | str | None = None  # the spawning biomass below which the rule fishes less
    target_f: float | str | None = None


class Question(NamedTuple):
    """Something that the source asks, and the command of mse that answers it."""

    text: str
    command: str
    flags: list[str]  # the words that follow the scenario


@dataclass
class AssessedStock:
    """`stock` and `fleets` have the keys of a scenario's [stock] and [[fleet]] tables.

    At any depth in them, an array by age becomes a column of at_age.csv, and a data frame becomes
    a file of its own, named for its key or by its `attrs["name"]`.
    """

    title: str
    first_year: int  # the year after the last catch
    ages: Array
    stock: dict[str, Any]
    fleets: list[dict[str, Any]]
    history: pd.DataFrame | None  # year, catch, spawning_biomass, f, recruits, and any others
    recent_f: float | None
    region: Literal["ices", "us"]  # whose usual rule the policies start from
    points: Points = field(default_factory=Points)
    history_at_age: dict[str, Any] = field(default_factory=dict)  # by key of [history]
    observation: dict[str, Any] = field(default_factory=dict)  # the source's survey, say
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was assumed or left out
    run: dict[str, int] = field(default_factory=dict)  # keys of [run], in place of the usual
    risk: dict[str, Any] = field(default_factory=dict)  # keys of [risk], but for the threshold
    own_policies: list[dict[str, Any]] = field(default_factory=list)  # They come first.
    questions: list[Question] = field(default_factory=list)
    state_space: dict[str, Any] | None = None  # its keys, if the source can be refitted in the loop


class Options(NamedTuple):
    """What a user may ask of an import. Each is None unless it was given."""

    f_ages: tuple[int, int] | None = None
    stock: str | None = None  # which of a file's several
    average_years: int | None = None
    fit_years: int | None = None
