"""`mse import ss3`."""

import math
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mse.common.arithmetic import ratio
from mse.common.errors import InputError
from mse.importers.ss3_report import Report
from mse.results.estimated import Estimated
from mse.results.output import Folder, create_files
from mse.scenario.writing import Draft, checked, contents, reserve_scenario
from operating_models.vectors.packs import Array

_SEXES = ("female", "male")
_OTHER_CURVES = {7: "survival", 8: "Shepherd", 9: "Ricker-power", 10: "alpha-beta Beverton-Holt"}

# Our name, the report's labels, and how far apart they may be without a warning.
_CHECKS = (
    ("unfished_spawning_biomass", ("SSB_unfished", "SSB_Virgin", "SPB_Virgin"), 0.001),
    ("msy", ("Dead_Catch_MSY", "TotYield_MSY"), 0.01),
)


def import_ss3(report: str | PathLike[str], *, out: Folder) -> Estimated:
    """Write a scenario folder from a Stock Synthesis Report.sso, or from the folder that holds one.

    The summary sets the scenario's unfished spawning biomass and MSY beside the report's. The
    warnings say what was assumed or left out.
    """
    reserve_scenario(out)
    path = Path(report) / "Report.sso" if Path(report).is_dir() else Path(report)
    source = Report(path)
    draft = _Import(source).draft(f"A stock from Stock Synthesis: {path.resolve().parent.name}")
    try:
        references, rows = checked(draft).cases[0].references, []
    except InputError as error:
        raise source.error(str(error)) from None
    for name, labels, tolerance in _CHECKS:
        theirs, ours = source.value(*labels), float(references.values(name)[0])
        rows.append((name, theirs or math.nan, ours, ours / theirs - 1 if theirs else math.nan))
        if not theirs:
            draft.notes.append(f"The report has no {labels[0]}, so {name} could not be checked.")
        elif not abs(ours / theirs - 1) <= tolerance:
            draft.notes.append(
                f"{name} is {ours / theirs - 1:+.1%} from the report's. Its benchmarks may use "
                "other years, a proxy for MSY, or a feature that is left out. Check before use."
            )
    create_files(out, contents(draft))
    summary = pd.DataFrame(rows, columns=["name", "report", "imported", "difference"])
    return Estimated({"summary": summary}, draft.notes)


class _Import:
    def __init__(self, report: Report) -> None:
        self._report, self._notes, self._columns = report, list[str](), dict[str, Array]()
        rows = report.table("PARAMETERS", "label", "value")
        self._parameters = dict(zip(rows["label"], rows["value"], strict=True))
        self._series = report.table("TIME_SERIES", "area", "yr", "era", "seas")
        self._sexes = self._refuse_what_has_no_place()
        self._numbers = report.table("NUMBERS_AT_AGE", "sex", "yr", "when", "era", "0").query(
            "when == 'B'"
        )
        self._ages = [column for column in self._numbers if column.isdecimal()]
        years = report.numbers(self._series.query("era == 'TIME'"), ["yr"], "time series")
        self._first, self._last = int(years.min()), int(years.max())
        self._check_that_the_tables_agree(years[:, 0])

    def _check_that_the_tables_agree(self, years: Array) -> None:
        """A lost line would otherwise pass for a model with fewer years, sexes or ages."""
        report, numbers = self._report, self._numbers
        if self._ages != [str(age) for age in range(len(self._ages))]:
            raise report.damaged("the ages of NUMBERS_AT_AGE do not count up from 0")
        virgin = numbers.query("era == 'VIRG'")
        if sorted(virgin["sex"]) != [str(sex + 1) for sex in range(self._sexes)]:
            raise report.damaged(
                "NUMBERS_AT_AGE and MORPH_INDEXING differ in their sexes, areas or growth morphs"
            )
        counted = {f"{year:.0f}" for year in years}
        if (np.diff(years) != 1).any() or counted != set(numbers.query("era == 'TIME'")["yr"]):
            raise report.damaged("TIME_SERIES and NUMBERS_AT_AGE differ in their years")

    def _refuse_what_has_no_place(self) -> int:
        """Return the number of sexes."""
        morphs = self._report.table("MORPH_INDEXING", "index", "sex")
        morphs = morphs[morphs["sex"].isin(["1", "2"])]
        morphs = morphs[morphs["index"] == [str(n + 1) for n in range(len(morphs))]]
        rows = self._series.query("era == 'TIME'")
        for feature, is_there in {
            "seasons": rows["seas"].nunique() > 1,
            "areas": rows["area"].nunique() > 1,
            "growth morphs, platoons or settlements": len(morphs) > morphs["sex"].nunique(),
            "sexes that change (hermaphroditism)": any(
                label.startswith("Herm") for label in self._parameters
            ),
        }.items():
            if is_there:
                raise self._report.error(
                    f"the model has several {feature}, which the import cannot represent. Import a "
                    "run without them, or write the scenario by hand."
                )
        if any(label.startswith("M2_pred") for label in self._parameters):
            self._notes.append("Predators are left out, but for what the report counts in M.")
        return max(morphs["sex"].nunique(), 1)

    def _by_sex(self, rows: pd.DataFrame, what: str, key: str = "sex") -> Array:
        """Each sex's last row, by sex and age."""
        own = (rows[rows[key] == str(sex + 1)].tail(1) for sex in range(self._sexes))
        return np.vstack([self._report.numbers(row, self._ages, what) for row in own])

    def _column(self, name: str, values: Array) -> Any:
        """Put values by sex and age in the table, and return the setting that names them."""
        if len(values) == 1 or (name != "numbers" and (values == values[0]).all()):
            self._columns[name] = values[0]
            return name
        self._columns |= {f"{name} {sex}": own for sex, own in zip(_SEXES, values, strict=True)}
        return {sex: f"{name} {sex}" for sex in _SEXES}

    def draft(self, title: str) -> Draft:
        virgin = self._by_sex(self._numbers.query("era == 'VIRG'"), "unfished numbers at age")
        youngest = int(virgin.any(axis=0).argmax())
        year = self._last + bool((self._numbers["yr"] == str(self._last + 1)).any())
        numbers = self._by_sex(
            self._numbers[self._numbers["yr"] == str(year)], f"numbers at age in {year}"
        )
        self._notes.append(
            f"Numbers at age are the point estimates for the start of {year}, without their "
            "uncertainty."
        )
        stock: dict[str, Any] = {"unit": "t"} | self._biology(virgin)
        if self._sexes == 2:
            stock |= {
                "sexes": 2,
                "female_fraction": float(ratio(virgin[0], virgin.sum(axis=0))[youngest]),
            }
        stock["initial_numbers"] = self._column("numbers", numbers)
        stock["recruitment"] = self._recruitment(float(virgin[:, youngest].sum()))
        fleets, f, apical = self._fleets()
        stock["max_f"] = float(np.clip(math.ceil(3 / max(apical, 1e-3)), 3, 100))
        table = pd.DataFrame({"age": list(map(int, self._ages))} | self._columns)[youngest:]
        return Draft(title, year, stock, fleets, {"at_age.csv": table}, f, self._notes)

    def _biology(self, virgin: Array) -> dict[str, Any]:
        """That of the benchmark years where the report stores it, and else of the last year."""
        report, stored = self._report, str(self._first - 3)
        rows = report.table("Biology_at_age_in_endyr", "sex", "m", "wt_beg", "mat*fecund")
        own = [rows[rows["sex"] == str(sex + 1)] for sex in range(self._sexes)]
        if any(len(part) != len(self._ages) for part in own):
            raise report.damaged("Biology_at_age_in_endyr and NUMBERS_AT_AGE differ in their ages")
        m, weight = np.array(
            [report.numbers(part, ["m", "wt_beg"], "biology at age") for part in own]
        ).transpose(2, 0, 1)
        eggs = report.numbers(own[0], ["mat*fecund"], "fecundity").T
        deaths = report.table("Natural_Mortality", "sex", "yr", "era", "0", optional=True).query(
            "era == 'BENCH'"
        )
        weights = report.table("MEAN_BODY_WT", "morph", "yr", "0", optional=True)
        weights = weights[weights["yr"] == stored]
        fecund = self._selectivities().query("factor == 'Fecund'")
        fecund = fecund[fecund["yr"] == stored].head(1)
        none = np.zeros(1)
        found = {
            "natural mortality": self._by_sex(deaths, "natural mortality") if len(deaths) else none,
            "weight": self._by_sex(weights, "weight at age", "morph") if len(weights) else none,
            "fecundity": report.numbers(fecund, self._ages, "fecundity") if len(fecund) else none,
        }
        m, weight, eggs = (
            benchmark if benchmark.any() else last
            for last, benchmark in zip((m, weight, eggs), found.values(), strict=True)
        )
        self._notes.append(
            "Biology is fixed at that of the report's benchmarks. Spawning biomass is its spawning "
            "output, which may be in eggs and not in tonnes."
        )
        if lacking := [name for name, benchmark in found.items() if not benchmark.any()]:
            self._notes.append(
                f"The report has no {' or '.join(lacking)} for its benchmarks, so that of "
                f"{self._last} is used."
            )
        stock = {
            name: self._column(name, values)
            for name, values in (("natural_mortality", m), ("weight", weight), ("fecundity", eggs))
        }
        stock["maturity"], month = 1, report.value("Spawn_month") or 1.0
        time = (
            report.value("spawntiming as frac. of year", "Spawn_timing_in_season")
            or max(month - 1, 0) / 12
        )
        if time:
            stock["spawning_time"] = time
            self._notes.append(
                "Spawning is part-way through the year, so recruits of age 0 follow the year "
                "before's."
            )
        # One option of a one-sex model counts only the female share, and the report does not flag
        # it.
        whole = (virgin * eggs * np.exp(-m * time))[0].sum()
        share = self._parameter("FracFemale", 1.0)
        theirs = report.value("SSB_Virgin", "SPB_Virgin") or whole
        if self._sexes == 1 and abs(whole * share - theirs) < abs(whole - theirs):
            stock["female_fraction"] = share
        return stock

    def _parameter(self, start: str, default: float | None = None) -> float:
        for label, text in self._parameters.items():
            if label.startswith(start):
                return self._report.number(text, label)
        if default is None:
            raise self._report.damaged(f"its PARAMETERS have no {start}")
        return default

    def _recruitment(self, r0: float) -> dict[str, Any]:
        words = [word for line in self._report.section("SPAWN_RECRUIT", 2) for word in line]
        kind = next((int(word) for word in words if word.isdecimal() and len(word) < 9), 0)
        curve: dict[str, Any]
        if kind in (3, 6):
            curve = {"model": "beverton_holt", "r0": r0, "steepness": self._parameter("SR_BH")}
            self._notes += [
                "The flat top of the Beverton-Holt curve, above unfished, is left out."
            ] * (kind == 6)
        elif kind == 2:
            curve = {
                "model": "ricker",
                "r0": r0,
                "steepness": 0.2 * math.exp(0.8 * min(self._parameter("SR_Ricker"), 50)),
            }
        elif kind == 4:
            curve = {"model": "lognormal", "mean": r0}
        elif kind == 5:
            unfished = self._report.value("SSB_Virgin", "SPB_Virgin") or 0.0
            curve = {
                "model": "hockey_stick",
                "r0": r0,
                "breakpoint": self._parameter("SR_hockey_infl") * unfished,
            }
            self._notes.append(
                "The hockey-stick runs down to no recruits, whatever its least in the report."
            )
        else:
            raise self._report.error(
                f"its stock-recruit curve is {_OTHER_CURVES.get(kind, 'unknown')} (number {kind}), "
                "which the import cannot represent. Import a run with a Beverton-Holt, Ricker or "
                "hockey-stick curve."
            )
        self._notes.append(
            "Recruitment deviations have mean 1. Regimes and links to the environment are left out."
        )
        return curve | {
            "sigma": self._parameter("SR_sigmaR"),
            "autocorrelation": self._parameter("SR_autocorr"),
        }

    def _selectivities(self) -> pd.DataFrame:
        return self._report.table("AGE_SELEX", "factor", "fleet", "yr", "sex", "0")

    def _fleets(self) -> tuple[list[dict[str, Any]], float, float]:
        """The fleets that fish, the last year's total F, and the highest F at age for f = 1."""
        report, rows = self._report, self._series.query("era == 'TIME'")
        columns = [name for name in rows if name.startswith(("f:_", "hrate:_"))]
        fleets_named = [name.partition("_")[2] for name in rows if name.startswith("dead(b):_")]
        if fleets_named != [name.partition("_")[2] for name in columns]:
            raise report.damaged("TIME_SERIES does not have a catch and an F for each fleet")
        rates = pd.DataFrame(
            report.numbers(rows, columns, "fishing mortality"), rows["yr"].astype(float), columns
        )
        if columns[0].startswith("hrate"):
            rates = -np.log1p(-rates.clip(upper=0.95))
            self._notes.append(
                "Harvest rates by Pope's approximation are turned into continuous F."
            )
        span = [
            report.number(text, "Benchmark_years")
            for text in report.setting("Benchmark_years")[4:6]
        ]
        recent = rates.loc[span[0] : span[1]] if len(span) == 2 else rates.tail(1)
        if not recent.any(axis=None):
            recent = rates[rates.any(axis=1)].tail(1)
        if recent.empty:
            raise report.error(
                "no fleet ever fishes, so there is no selectivity. Import a run with a catch."
            )
        shares = recent.mean() / recent.mean().sum()
        names = self._names()
        fleets = []
        total = np.zeros(1)
        for column, share in shares.items():
            number = column.partition("_")[2]
            name = names.get(number, f"fleet {number}")
            own = self._selectivities().query("fleet == @number")
            if number not in names:
                self._notes.append(f"The report's DEFINITIONS have no name for fleet {number}.")
            if not share:
                self._notes.append(
                    f"The fleet {name} is left out, since it does not fish in those years."
                )
                continue
            dead, weight = (
                self._by_sex(own[own["factor"] == key], f"{key} of fleet {number}")
                for key in ("dead_nums", "dead*wt")
            )
            fleets.append(
                {
                    "name": name,
                    "selectivity": self._column(f"selectivity {number}", share * dead),
                    "weight": self._column(f"weight {number}", ratio(weight, dead)),
                }
            )
            total = total + share * dead
        years = " to ".join(dict.fromkeys(f"{year:.0f}" for year in recent.index[[0, -1]]))
        self._notes.append(
            "Selectivity is that of the forecast, and yield counts dead discards. The fleets "
            f"share F as in {years}, bycatch fleets too."
        )
        return fleets, float(rates.iloc[-1].sum()), float(total.max())

    def _names(self) -> dict[str, str]:
        table = self._report.table(
            "DEFINITIONS", "fleet", "fleet_type", "fleet_name", optional=True
        )
        listed = enumerate(self._report.setting("fleet_names", "fleet_name"), 1)
        return {str(n): name for n, name in listed} | dict(
            zip(table["fleet"], table["fleet_name"], strict=True)
        )
