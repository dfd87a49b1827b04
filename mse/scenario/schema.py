"""The keys of a scenario file's top-level tables."""

from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, Field

from mse.common.ranges import LARGEST, ByName, Fraction, NonNegative, OpenFraction, Positive, Sigma
from mse.scenario.validation import Settings

FORMAT_VERSION = 1


def _printable(text: str) -> str:
    if any(not (c.isprintable() or c in "\u00a0\u202f\u200c\u200d") for c in text):
        raise ValueError("text on one line, without control characters")
    return text


def _not_blank(text: str) -> str:
    if not text.strip():
        raise ValueError("a name that is not empty")
    return text


Text: TypeAlias = Annotated[str, AfterValidator(_printable)]
Name: TypeAlias = Annotated[Text, AfterValidator(_not_blank)]
Replicates: TypeAlias = Annotated[int, Field(ge=1, le=100_000_000)]


class Top(Settings):
    format: int = FORMAT_VERSION
    title: Text = ""
    notes: list[Text] = Field(default_factory=list)
    spare_columns: list[str] = Field(default_factory=list)
    run: Any
    stock: Any
    fleet: list[Any] = Field(default_factory=list)
    history: Any = None
    risk: Any = Field(default_factory=dict)
    observation: dict[str, Any] = Field(default_factory=dict)
    implementation: dict[str, Any] = Field(default_factory=dict)
    state_space: dict[str, Any] = Field(default_factory=dict)
    case: list[Any] = Field(default_factory=list)
    policy: list[Any] = Field(default_factory=list)
    window: list[Any] = Field(default_factory=list)
    statistic: list[Any] = Field(default_factory=list)
    curve: list[Any] = Field(default_factory=list)
    objective: list[Any] = Field(default_factory=list)


# The most entries of each table.
MOST = {"fleet": 200, "policy": 1000, "case": 1000, "window": 100, "statistic": 100, "curve": 100}
MOST |= {"objective": 100}


class RunTable(Settings):
    replicates: Replicates = 1000
    years: Annotated[int, Field(ge=1, le=1_000_000)]
    burn_in: Annotated[int, Field(ge=0, le=1_000_000)] = 0
    first_year: Annotated[int, Field(ge=-1_000_000, le=1_000_000)] = 1
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 1
    keep_trajectories: Annotated[int, Field(ge=0)] = 10
    keep_replicates: Annotated[int, Field(ge=2)] = 1000


class StockTable(Settings):
    """The keys that every model has."""

    model: str
    unit: Text = ""
    max_f: Annotated[float, Field(gt=0, le=100)] = 3.0
    catch_history: Any = None
    known_catches: Any = None
    fixed_years: Any = None
    last_advice: NonNegative | None = None
    draws: str | None = None


class RiskTable(Settings):
    threshold: Any = Field(default_factory=lambda: {"unfished_fraction": 0.2})
    other_thresholds: list[Any] | None = None
    rebuilding_target: Any = None
    kobe: Any = None


class KobeTable(Settings):
    spawning_biomass: Any = "spawning_biomass_msy"
    f: Any = "f_msy"


class WindowTable(Settings):
    name: Name | None = None
    start: Annotated[int | None, Field(alias="from")] = None
    stop: Annotated[int | None, Field(alias="to")] = None


class ThresholdTable(Settings):
    biomass: NonNegative | None = None
    unfished_fraction: Positive | None = None
    unfished_quantile: OpenFraction | None = None


class PolicyTable(Settings):
    """The keys that every rule has."""

    name: Name
    rule: Any
    max_catch: ByName | None = None
    interval: Annotated[int, Field(ge=1, le=1000)] = 1
    max_change: NonNegative | dict[str, Any] | None = None
    quota: bool | None = None
    limit_on: Literal["catch", "landings"] = "catch"
    p_star_buffer: Any = None
    fixed_years: Any = None
    then: list[Any] = Field(default_factory=list)
    ofl: Any = None
    abc: Any = None
    catches_of: str | None = None
    estimate: Any = None
    observation: dict[str, Any] = Field(default_factory=dict)
    implementation: dict[str, Any] = Field(default_factory=dict)


class BufferTable(Settings):
    p_star: Annotated[float, Field(gt=0, le=0.5)]
    sigma: Sigma
    sigma_growth: Annotated[float, Field(ge=0, le=1)] = 0.0
    sigma_year: Annotated[int, Field(ge=-1_000_000, le=1_000_000)] | None = None
    decimals: Annotated[int, Field(ge=1, le=12)] | None = None


class ThenTable(Settings):
    start: Annotated[int, Field(alias="from")]


class StatisticTable(Settings):
    name: Annotated[str, Field(pattern=r"^[A-Za-z][A-Za-z0-9_]{0,60}$")]


class ObjectiveTable(Settings):
    statistic: str
    at_most: float | None = None
    at_least: float | None = None
    window: str | None = None
    cases: str = "weighted"
    name: Name | None = None


class ChangeTable(Settings):
    down: Fraction = 1.0
    up: NonNegative = LARGEST


class CaseTable(Settings):
    name: Name
    weight: NonNegative = 1.0
    stock_of: str | None = None


class CurveTable(Settings):
    policy: str
    vary: str = "f"
    start: Annotated[float, Field(alias="from")]
    stop: Annotated[float, Field(alias="to")]
    steps: Annotated[int, Field(ge=2, le=10_000)] = 21
    replicates: Replicates | None = None
