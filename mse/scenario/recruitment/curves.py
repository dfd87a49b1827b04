"""Lognormal recruitment about a curve whose parameters are given."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from pydantic import Field

from mse.common.ranges import Correlation, NonNegative, Positive, Sigma
from mse.scenario.recruitment.context import Context
from mse.scenario.validation import Settings, keys_of
from operating_models.recruitment import stock_recruit
from operating_models.recruitment.lognormal import Lognormal

Clip: TypeAlias = Annotated[float, Field(gt=0, le=10)]
_Steepness: TypeAlias = Annotated[float, Field(gt=0.2, le=1)]
_DomedSteepness: TypeAlias = Annotated[float, Field(gt=0.2, le=20)]
_Power: TypeAlias = Annotated[float, Field(ge=0.1, le=10)]


class _Deviations(Settings):
    model: str
    sigma: Sigma = 0.0
    autocorrelation: Correlation = 0.0
    curve_is: Literal["mean", "median"] = "mean"
    clip: Clip | None = None
    first_deviation: Annotated[float, Field(ge=-10, le=10)] | None = None
    reference: dict[str, Any] | None = None


class _Anchored(_Deviations):
    s0: Positive | None = None


class _Lognormal(_Deviations):
    mean: Positive


class _TwoParameters(_Anchored):
    r0: Positive | None = None
    steepness: _Steepness | None = None
    a: Positive | None = None
    b: Positive | None = None


class _BevertonHolt(_TwoParameters):
    b: NonNegative | None = None


class _FlatBevertonHolt(_Anchored):
    r0: Positive
    steepness: _Steepness


class _Ricker(_TwoParameters):
    steepness: _DomedSteepness | None = None


class _HockeyStick(_TwoParameters):
    breakpoint: Positive | None = None


class _RickerPower(_Anchored):
    r0: Positive
    steepness: _DomedSteepness
    power: _Power


class _Shepherd(_Anchored):
    r0: Positive | None = None
    scaled_steepness: Annotated[float, Field(gt=0.2, lt=1)] | None = None
    a: Positive | None = None
    b: Positive | None = None
    power: _Power


class _Survival(_Anchored):
    r0: Positive
    z_fraction: Annotated[float, Field(gt=0, le=1)]
    power: _Power


class _Kind(NamedTuple):
    """Each form in which the curve can be given stands under its keys."""

    schema: type[_Deviations]
    forms: dict[tuple[str, ...], Callable[..., stock_recruit.Curve]]


_HOCKEY_STICK = _Kind(
    _HockeyStick,
    {
        ("r0", "steepness"): stock_recruit.HockeyStick,
        ("r0", "breakpoint"): stock_recruit.HockeyStick,
        ("a", "b"): stock_recruit.AbsoluteHockeyStick,
    },
)
CURVES = {
    "lognormal": _Kind(_Lognormal, {("mean",): stock_recruit.Constant}),
    "beverton_holt": _Kind(
        _BevertonHolt,
        {
            ("r0", "steepness"): stock_recruit.BevertonHolt,
            ("a", "b"): stock_recruit.AbsoluteBevertonHolt,
        },
    ),
    "flat_beverton_holt": _Kind(
        _FlatBevertonHolt, {("r0", "steepness"): stock_recruit.FlatBevertonHolt}
    ),
    "ricker": _Kind(
        _Ricker,
        {("r0", "steepness"): stock_recruit.Ricker, ("a", "b"): stock_recruit.AbsoluteRicker},
    ),
    "hockey_stick": _HOCKEY_STICK,
    "segmented": _HOCKEY_STICK,
    "ricker_power": _Kind(_RickerPower, {("r0", "steepness", "power"): stock_recruit.RickerPower}),
    "shepherd": _Kind(
        _Shepherd,
        {
            ("r0", "scaled_steepness", "power"): stock_recruit.Shepherd,
            ("a", "b", "power"): stock_recruit.AbsoluteShepherd,
        },
    ),
    "survival": _Kind(_Survival, {("r0", "z_fraction", "power"): stock_recruit.Survival}),
}


def read_curve(given: Any, context: Context) -> Lognormal:
    kind = CURVES[given["model"]]
    settings = dict(context.draws.settle(kind.schema, given, context.place))
    deviations = {key: settings.pop(key) for key in keys_of(_Deviations)}
    del deviations["model"]
    if deviations["first_deviation"] is not None and not np.all(deviations["sigma"]):
        raise context.place.then("first_deviation").error("it needs a sigma above 0. Give one.")
    if (changes := deviations["reference"]) is not None:
        deviations["reference"] = _read_reference(given, changes, context)
    parameters = {key: value for key, value in settings.items() if value is not None}
    for keys, curve in kind.forms.items():
        if set(keys) == set(parameters) - ({"s0"} if "r0" in keys else set()):
            shares = context.split(np.ones(()))
            return Lognormal(curve=curve(**parameters), shares=shares, **deviations)
    has = f"it has {', '.join(parameters)}" if parameters else "the curve has no parameters"
    wanted = ", or ".join(" and ".join(keys) for keys in kind.forms)
    raise context.place.error(f"{has}. Give either {wanted}.")


def _read_reference(given: Any, changes: dict[str, Any], context: Context) -> Lognormal:
    """The same curve with some keys changed. What it shares with the run's has the same draws."""
    place = context.place.then("reference")
    for key in changes.keys() & {"model", "reference"}:
        raise place.error(f"{key} cannot differ for the reference points. Remove it.")
    context.draws.settle(CURVES[given["model"]].schema, {**given, **changes}, place)
    return read_curve({**given, **changes, "reference": None}, context)
