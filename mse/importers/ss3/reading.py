"""From a report's file or folder to the description of an assessed stock."""

import math
import re
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from mse.common.arithmetic import ratio
from mse.common.errors import InputError
from mse.importers.assessed import AssessedStock, Options, Points
from mse.importers.formats import Format
from mse.importers.importing import import_as
from mse.importers.ss3.benchmarks import read_basis, read_parameters, read_points
from mse.importers.ss3.biology import Biology
from mse.importers.ss3.checks import FORECAST_YEARS, Checks
from mse.importers.ss3.fleets import Fleets
from mse.importers.ss3.forecast import Forecast, forecast_beside
from mse.importers.ss3.forecast_f import MeanF
from mse.importers.ss3.history import Past, choose_f_ages
from mse.importers.ss3.population import Population
from mse.importers.ss3.posterior import Drawing, median_history, read_posterior
from mse.importers.ss3.recruitment import Recruitment
from mse.importers.ss3.report import VERSION, Report
from mse.importers.ss3.schedules import Schedules
from mse.importers.ss3.settlement import Settlement
from mse.importers.unpacking import beginning
from mse.results.estimated import Estimated
from mse.results.output import Folder
from operating_models.vectors.packs import Array

_NAME = re.compile(r"report\.sso(\.(gz|bz2|xz))?", re.IGNORECASE)
_RECENT_YEARS = 3


def import_ss3(report: str | PathLike[str], *, out: Folder) -> Estimated:
    """Write a scenario folder from a Stock Synthesis Report.sso, or from the folder that holds one.

    The summary sets the scenario's figures beside the report's, with unfished spawning biomass and
    MSY first. The warnings say what was assumed or left out.
    """
    return import_as(FORMAT, Path(report), out, Options())


def _report_in(path: Path) -> Path:
    """A plain report comes before a packed copy of it."""
    if not path.is_dir():
        return path
    found = sorted(own for own in path.iterdir() if _NAME.fullmatch(own.name))
    return found[0] if found else path / "Report.sso"


def _recognises(path: Path) -> bool:
    path = _report_in(path)
    start = beginning(path, 4000).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
    is_named = bool(_NAME.fullmatch(path.name)) and path.is_file()
    return is_named or bool(VERSION.search(start.decode("latin-1")))


def _read(path: Path, options: Options) -> AssessedStock:
    try:
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            return _Reading(_report_in(path)).assessed(options)
    except (FloatingPointError, ZeroDivisionError):
        raise InputError(
            f"{_report_in(path)}: its figures are too far out of range to describe a stock. Check "
            "that the model ran to its end, and that the file is not damaged."
        ) from None


class _Reading:
    def __init__(self, path: Path) -> None:
        self.path, self.notes = path, list[str]()
        self.report = report = Report(path)
        self.parameters = parameters = read_parameters(report)
        if any(label.startswith("Herm") for label in parameters):
            raise report.error(
                "its fish change sex (hermaphroditism), which the import cannot represent. Import "
                "a run without that, or write the scenario by hand."
            )
        self.population = population = Population(report)
        self.spawning = population.spawning_biomass(population.forecast[:FORECAST_YEARS])
        self.recruitment = Recruitment(population, parameters, self.notes)
        self.posterior = read_posterior(path.parent, self.notes)
        self._say_whose_figures()
        self.points = read_points(self.posterior.median if self.posterior else report.value)
        if math.isnan(self.points["virgin"]):
            self.points["virgin"] = self.recruitment.s0
        at_age = report.table("AGE_SELEX", "factor", "fleet", "yr", "seas", "morph", "0")
        self.schedules = Schedules(population, self.notes)
        self.biology = Biology(self.schedules, at_age, parameters)
        self.settlement = Settlement(self.schedules, self.biology)
        self.fleets = Fleets(self.schedules, at_age, self.biology)
        self.past = Past(population, self.fleets)

    def _say_whose_figures(self) -> None:
        """An MCMC run leaves one of its draws, and does not fill in the derived quantities."""
        report, population = self.report, self.population
        derived = report.value("SSB_Virgin", "SPB_Virgin")
        self.is_a_draw = "_mce_" in self.path.name or (
            derived is not None and abs(derived / self.recruitment.s0 - 1) > 0.001
        )
        if self.is_a_draw and not self.posterior:
            raise report.error(
                "it was left by an MCMC run, or by a run that did not finish, so it is not the "
                "best fit. Put posteriors.sso and derived_posteriors.sso beside it, or import the "
                "report of the best fit."
            )
        if self.is_a_draw:
            self.notes.append(
                "The report was left by an MCMC run. It is one draw, not the best fit."
            )
        if self.posterior:
            self.spawning = np.array(
                [
                    self.posterior.median(f"SSB_{population.first}", f"SPB_{population.first}")
                    or math.nan
                ]
            )
            self.notes.append(
                "Each draw's forecast has its own catches, so no forecast is compared. The first "
                "spawning biomass is an input, so that comparison is no independent check."
            )
        elif not self.spawning.all():
            raise report.error(
                "its forecast has no spawning biomass, as when the forecast's weights at age are "
                "all 0. Give the model weights for the forecast years, and run it again."
            )
        else:
            self.notes.append(
                f"Numbers at age are the point estimates for the start of {population.first}, "
                "without their uncertainty."
            )

    def assessed(self, options: Options) -> AssessedStock:
        population, schedules, fleets, notes = (
            self.population,
            self.schedules,
            self.fleets,
            self.notes,
        )
        notes.append("The report's surveys and age data are left out.")
        if any(label.startswith("M2_") for label in self.parameters):
            notes.append("Predators count only as the natural mortality that the report prints.")
        basis = read_basis(self.report)
        first, last = choose_f_ages(options.f_ages, basis, population, fleets, notes)
        ages = np.arange(len(population.ages))
        is_counted = ((first <= ages) & (ages <= last)) / (last - first + 1)
        f_weights = np.outer(self.settlement.shares.sum(axis=0), is_counted)
        tables, mean_f = fleets.settings(f_weights)

        area_weights = self.past.area_weights()
        past_f = (self.past.f * f_weights).sum(axis=(2, 3)) * area_weights[:, fleets.homes]
        by_area = np.bincount(fleets.homes, mean_f * ~fleets.is_bycatch, len(population.areas))
        if not (whole := by_area @ area_weights[-1]) > 0:
            raise self.report.error(
                f"its fleets kill no fish of ages {first} to {last}. Choose other ages for F."
            )
        history = self.past.table(past_f.sum(axis=1))
        directed = past_f[:, ~fleets.is_bycatch].sum(axis=1)
        if self.posterior:
            median_history(history, self.posterior, population)
            directed *= ratio(history["f"].to_numpy(), past_f.sum(axis=1))

        stock: dict[str, Any] = {"f_ages": [first, last]}
        if len(population.areas) > 1:
            stock["f_by_area"] = np.where(by_area > 0, by_area / whole, 1.0).tolist()
        if (highest := math.ceil(2 * history["f"].tail(10).max())) > 3:
            stock["max_f"] = min(highest, 100)
        stock |= self._stock()
        schedules.finish()
        checks = Checks(population, self.biology, fleets, notes)
        full_f = fleets.effort[~fleets.is_bycatch].sum() / whole
        of_benchmark, of_forecast = self._causes()
        assessed = AssessedStock(
            f"A stock from Stock Synthesis: {self.path.resolve().parent.name}",
            population.first,
            ages[population.youngest :],
            stock,
            tables,
            history,
            float(directed[-_RECENT_YEARS:].mean()),
            "us",
            self._levels(),
            checks=checks.of_benchmark(self.points, basis, full_f, of_benchmark)
            + checks.of_forecast(self.spawning, of_forecast),
            notes=notes,
        )
        if path := forecast_beside(self.path):
            scale = MeanF(population, fleets, f_weights, mean_f / whole)
            forecast = Forecast(path, population, fleets, self.recruitment, scale)
            forecast.add_to(assessed, of_forecast, is_compared=not self.posterior)
        return assessed

    def _stock(self) -> dict[str, Any]:
        population, schedules, settlement = self.population, self.schedules, self.settlement
        stock = self.biology.settings() | settlement.settings()
        stock["recruitment"] = self.recruitment.settings(self.biology, settlement)
        numbers = settlement.initial_numbers()
        by_area = [schedules.of_each_kind(list(own[:, population.youngest :])) for own in numbers]
        stock["initial_numbers"] = (
            dict(zip(schedules.areas, by_area, strict=True)) if by_area[1:] else by_area[0]
        )
        if self.posterior:
            is_home = np.eye(len(population.areas))[:, self.fleets.homes]
            f: Array = np.einsum("pf,yfma->ypma", is_home, self.past.f)
            drawing = Drawing(self.posterior, schedules, self.biology)
            stock |= drawing.settings(stock, self.parameters, self.recruitment, numbers, f)
        return stock

    def _causes(self) -> tuple[list[str], list[str]]:
        """Of a miss in the benchmark, and of one in the forecast."""
        fleets, both = self.fleets, []
        if self.posterior:
            both.append("The draws share the report's selectivity and growth.")
        if not self.population.youngest and self.biology.fecundity[..., 0].any():
            both.append("The report counts eggs of fish of age 0, which spawn in no scenario.")
        if fleets.is_pope:
            both.append(
                "The report takes its catch at mid-season, and the scenario all through it."
            )
        if len(fleets.fishing) < np.count_nonzero(
            fleets.dead[len(self.population.years) :].any(axis=0)
        ):
            forecast = ["The report's forecast gives a catch to a fleet that is left out."]
        else:
            forecast = []
        if abs(departure := self.recruitment.forecast_departure()) > 0.02:
            forecast.append(f"The report's forecast has recruits {departure:+.0%} from its curve.")
        spr = self.recruitment.spr_at(self.points["msy_biomass"], self.points)
        if not self.posterior and abs(spr / self.points["msy_spr"] - 1) > 0.01:
            off_curve = (
                "The report's equilibrium at MSY does not lie on its own stock-recruit curve, as "
                "happens with the survival curve when its power is not 1."
            )
            return [off_curve, *both], forecast or both
        return both, forecast or both

    def _levels(self) -> Points:
        """A report has targets, but no limit."""
        points, profile = self.points, self.fleets.profile
        spr = profile.target_spr if profile else math.nan
        if math.isnan(spr):
            spr = self.recruitment.spr_at(
                self.recruitment.points["spr_biomass"], self.recruitment.points
            )
        if math.isnan(spr) and self.posterior:  # Medians fit together only roughly.
            medians = {k: own for k in self.parameters if (own := self.posterior.median(k))}
            spr = round(self.recruitment.spr_at(points["spr_biomass"], points, **medians), 2)
        # The report's search stops a little short of its target.
        spr = round(100 * spr, 0 if abs(100 * spr - round(100 * spr, 0)) < 0.15 else 1)
        target = points["target_biomass"] / points["unfished"]
        if not (1 <= spr <= 99 and 0.01 < target < 1):
            self.notes.append("The report has no targets, so the policies take an SPR of 40%.")
            return Points()
        self.notes.append(
            f"The report's targets are an SPR of {spr:g}%, which the policies take, and "
            f"{target:.0%} of the unfished spawning biomass. It states no limit, so risk is judged "
            "against half of that biomass."
        )
        return Points(
            f"{target / 2:.3g} * unfished_spawning_biomass",
            f"{target:.3g} * unfished_spawning_biomass",
            f"f_spr{spr:g}",
        )


FORMAT = Format("Stock Synthesis", _recognises, _read, ("f_ages",))
