"""The stock-recruit curve of the report's forecast, and that of its benchmark."""

import math
from typing import Any

import numpy as np

from mse.importers.ss3.benchmarks import read_points
from mse.importers.ss3.biology import Biology
from mse.importers.ss3.population import Population
from mse.importers.ss3.settlement import Settlement
from mse.scenario.recruitment.curves import CURVES
from operating_models.vectors.packs import Array

# By the report's number: the scenario's model, and its keys for the parameters after ln(R0).
_CURVES = {
    2: ("ricker", ("steepness",)),
    3: ("beverton_holt", ("steepness",)),
    4: ("lognormal", ()),
    5: ("hockey_stick", ("steepness",)),
    6: ("flat_beverton_holt", ("steepness",)),
    7: ("survival", ("z_fraction", "power")),
    8: ("shepherd", ("scaled_steepness", "power")),
    9: ("ricker_power", ("steepness", "power")),
    10: ("beverton_holt", ("steepness",)),  # The report derives R0 and this from alpha and beta.
}
_RICKER, _CONSTANT, _HOCKEY_STICK = 2, 4, 5
_CHANGES = ("_BLK", "_ENV", "_dev", "_DEV", "_Trend")
_SAME = 3e-4  # Unfished levels this close are the same, but for rounding and the plus group's sum.


class Recruitment:
    """Recruits are in the report's own count, but for the scenario's settings."""

    def __init__(
        self, population: Population, parameters: dict[str, float], notes: list[str]
    ) -> None:
        self._population, self._notes, report = population, notes, population.report
        words = report.after("SPAWN_RECRUIT", 2)
        self._kind = next((int(own) for own in words if own.isdecimal() and len(own) < 9), None)
        if self._kind is None:
            report.table("SPAWN_RECRUIT", "exp_recr")
        if self._kind not in _CURVES:
            raise report.error(
                f"its stock-recruit curve is number {self._kind}, which the import does not know. "
                "Import a run with one of the curves 2 to 10."
            )
        self.model, self._keys = _CURVES[self._kind]
        labels = [label for label in parameters if label.startswith("SR_")]
        self._changing = [own for own in labels if any(mark in own for mark in _CHANGES)]
        self._labels = [label for label in labels if label not in self._changing]
        for wanted in ("SR_LN(R0)", "SR_sigmaR", "SR_autocorr"):
            if not any(label.startswith(wanted) for label in self._labels):
                raise report.damaged(f"its PARAMETERS have no {wanted}")
        if self._labels.index("SR_sigmaR" if "SR_sigmaR" in labels else labels[0]) <= len(
            self._keys
        ):
            raise report.damaged("its PARAMETERS lack some of the stock-recruit curve's")
        self._parameters, self.points = parameters, read_points(report.value)
        self.r0 = math.exp(min(parameters[self._labels[0]], 200))
        self.s0 = float(population.spawning_biomass([population.virgin])[0])
        if not self.s0 > 0:
            raise report.damaged("its unfished spawning biomass is 0")
        self._table = report.find("SPAWN_RECRUIT", "yr", "exp_recr", "pred_recr", ragged=True)

    def shape(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """The curve's keys, but for its scale, from numbers or from arrays of draws."""
        found = {k: parameters[own] for k, own in zip(self._keys, self._labels[1:], strict=False)}
        if self._kind == _RICKER:
            found["steepness"] = 0.2 * np.exp(0.8 * np.minimum(found["steepness"], 50))
        if self._kind == _HOCKEY_STICK:  # The parameter is the depletion at the bend.
            found["steepness"] = np.minimum(0.2 / np.maximum(found["steepness"], 1e-9), 1e9)
        return found

    def on_curve(self, spawning: float, r0: float, s0: float, **changes: float) -> float:
        shape = self.shape(self._parameters | changes)
        if not shape:
            return r0
        curve = CURVES[self.model].forms["r0", *shape](r0=r0, **shape)
        with np.errstate(all="ignore"):
            return float(curve.recruits(np.array(spawning), np.array(s0 / r0)))

    def _of_years(self, column: str, years: range) -> Array:
        """Empty unless the report has them all."""
        if not self._table or column not in self._table.header:
            return np.zeros(0)
        rows = self._table.where(yr=years)
        return rows.numbers([column])[:, 0] if len(rows) == len(years) else np.zeros(0)

    def anchor(self) -> tuple[float, float]:
        """The forecast's R0 and its spawning biomass. An R0 that changes may stay changed."""
        population, points, anchors = self._population, self.points, [(self.r0, self.s0)]
        years = population.forecast[:1] or population.years[-1:]
        expected = self._of_years("exp_recr", years)
        if not any("R0" in label for label in self._changing) or not expected.size:
            return anchors[0]
        if points["curve_r0"] > 0 and points["curve_s0"] > 0:
            anchors.append((points["curve_r0"], points["curve_s0"]))
        spawning = population.spawning_biomass(years)[0]
        return min(anchors, key=lambda own: abs(self.on_curve(spawning, *own) - expected[0]))

    def forecast_departure(self) -> float:
        """The most by which the first recruits of the report's forecast are off the curve."""
        years, anchor = self._population.forecast[:2], self.anchor()
        if not (recruits := self._of_years("pred_recr", years)).any():
            return 0.0
        curve = [self.on_curve(own, *anchor) for own in self._population.spawning_biomass(years)]
        return float(max(recruits / np.maximum(curve, 1e-300) - 1, key=abs))

    def spr_at(self, spawning: float, points: dict[str, float], **changes: float) -> float:
        """The SPR whose equilibrium on the benchmark's curve is this spawning biomass.

        `changes` replace parameters, by their labels.
        """
        recruits = max(
            self.on_curve(spawning, points["curve_r0"], points["curve_s0"], **changes), 1e-300
        )
        return spawning / recruits * points["unfished_recruits"] / points["unfished"]

    def settings(self, biology: Biology, settlement: Settlement) -> dict[str, Any]:
        """The curve is tied to a spawning biomass where the run's biology would move it."""
        (r0, s0), parameters, points = self.anchor(), self._parameters, self.points
        in_benchmark, in_run = settlement.entering[:2].sum(axis=(1, 2))
        scale = "mean" if self._kind == _CONSTANT else "r0"
        found = {"model": self.model, scale: r0 * in_run, **self.shape(parameters)}
        unfished = r0 * biology.unfished_per_recruit(settlement.entering[1].sum(axis=0), 1)
        if scale == "r0" and abs(unfished / s0 - 1) > _SAME:
            found["s0"] = s0
            self._notes.append(
                f"Under the forecast's biology, R0 recruits make {unfished / s0:.1%} of the "
                "spawning biomass that the curve was estimated with. The curve stays the report's."
            )
        found |= {"sigma": parameters["SR_sigmaR"], "autocorrelation": parameters["SR_autocorr"]}
        reference: dict[str, Any] = {}
        if abs(points["curve_r0"] * in_benchmark / found[scale] - 1) > _SAME:
            reference[scale] = points["curve_r0"] * in_benchmark
        if scale == "r0" and (abs(points["curve_s0"] / s0 - 1) > _SAME or reference):
            reference["s0"] = points["curve_s0"]
        if reference:
            self._notes.append(
                "The report's benchmark ties the stock-recruit curve to another unfished stock "
                "than its forecast does. Reference points follow the benchmark, so they are not "
                "equilibria of the run. To make them so, remove reference from the recruitment."
            )
        if self._kind == _CONSTANT:  # It alone is fitted without a correction for bias.
            found["curve_is"], reference["curve_is"] = "median", "mean"
        if self._kind == _HOCKEY_STICK:
            bend = parameters[self._labels[1]]
            del found["steepness"]
            found["breakpoint"] = bend * s0
            if "s0" in reference:
                reference["breakpoint"] = bend * reference["s0"]
        self._add_notes()
        return found | ({"reference": reference} if reference else {})

    def _add_notes(self) -> None:
        notes, years = self._notes, self._population.years
        if self._kind == _CONSTANT:
            notes.append(
                "Recruits do not fall with the stock, as in the report. Its R0 is their median, so "
                "their mean is higher. Reference points are at R0, as the report's are."
            )
        else:
            notes.append("The stock-recruit curve is the mean of the recruits, as in the report.")
            expected, adjusted, fitted = (
                self._of_years(column, years) for column in self._columns_of_bias()
            )
            if fitted.size and np.array_equal(expected, adjusted) and (fitted != adjusted).any():
                notes.append(
                    "The report was fitted without an adjustment for bias, so the mean of its past "
                    "recruits may lie above its curve."
                )
        if self._kind == _HOCKEY_STICK and self._parameters[self._labels[2]]:
            notes.append(
                "The hockey-stick runs down to no recruits, and not to the report's least."
            )
        if self._changing:
            notes.append(
                "Regimes, blocks and links to the environment in the stock-recruit curve do not "
                "go on in the run."
            )
        if abs(departure := self.forecast_departure()) > 0.02:
            notes.append(
                f"The report's forecast starts with recruits {departure:+.0%} from its curve. The "
                "run follows the curve."
            )

    def _columns_of_bias(self) -> tuple[str, str, str]:
        """The recruits before and after the adjustment, and with their deviations."""
        if self._table and "with_env" in self._table.header:
            return "with_env", "adjusted", "pred_recr"
        return "with_regime", "bias_adjusted", "pred_recr"
