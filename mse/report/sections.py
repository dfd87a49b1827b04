"""What the report says, section by section."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import NamedTuple

from mse.common.formats import amount
from mse.report import assessments, objectives, tables
from mse.report.fans import MOST_YEARS, fan_charts, pasts_of, threshold_line
from mse.report.projections import decision_tables, projections
from mse.report.shown import Shown, shown_frame
from mse.report.view import View
from mse.results.results import Results, files_of
from mse.scenario.writing import toml


class Picture(NamedTuple):
    svg: bytes
    description: str


@dataclass
class Section:
    title: str
    text: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Shown] = field(default_factory=list)
    panels: list[Picture] = field(default_factory=list)  # one for each policy
    footnotes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    terms: list[tuple[str, str]] = field(default_factory=list)


READ_WARNINGS = "Read the warnings below before using these figures."
_DESCRIPTIONS = {
    "yield_against_risk": "Mean yield against risk",
    "risk_curves": "Risk along each curve, for several thresholds",
    "yield_curves": "Mean yield along each curve",
    "search": "Risk at each value that was tried",
    "by_area": "Yield and risk in each area",
    "rebuilding": "The chance of having rebuilt, by year",
    "estimates": "The bias and error of the estimates, by year",
    "spawning_estimates": "The bias and error of the estimates of spawning biomass, by year",
    "retrospective": "How estimates are revised, by the years since they were made",
    "peels": "The last fits of the first replicates, against the true spawning biomass",
    "history": "The stock's catches, indices and assessed values before the simulation",
    "kobe": "F against spawning biomass in the last year",
    "unfished": "The distribution of spawning biomass without fishing",
}
_TERMS = {
    "Replicate": "One simulated future. Every policy meets the same ones.",
    "Yield": "The weight caught in a year.",
    "Spawning biomass": "The weight of the fish that can spawn.",
    "F": "The rate at which fishing kills fish, per year.",
    "Risk": "The share of all simulated years with spawning biomass below the threshold.",
    "Ever below": "The chance of falling below the threshold at least once.",
    "Worst year": "The chance of being below it in the year when that is likeliest.",
    "Yearly change": "The mean change in catch from one year to the next, over the mean catch.",
    "Yield in 9 of 10 years": "From the 5% to the 95% quantile. With several cases, from the "
    "lowest to the highest of theirs.",
    "Closed years": "The share of years with no catch.",
    "Typical error": "The root mean square of the logarithm of estimate over truth.",
    "Case": "One account of how the stock may be. Its weight is how far it is believed.",
    "±": "One standard error, from simulating a limited number of futures. It does not cover "
    "errors in the model or its inputs.",
}


def simulation_sections(
    view: View, drawn: dict[str, bytes], opening: Sequence[Section] = ()
) -> Iterator[Section]:
    """`drawn` has each figure as SVG. A study may bring its own `opening`."""

    def pictures(*names: str) -> list[Picture]:
        return [Picture(drawn[name], _DESCRIPTIONS[name]) for name in names if name in drawn]

    warnings = view.results.warnings
    lead = [] if opening else objectives.findings(view) + [READ_WARNINGS] * bool(warnings)
    judged = [found.table()] if (found := objectives.verdicts(view)) else []
    notes = objectives.footnotes(view)
    if view.command == "curve":
        yield Section("In short", lead, tables=[*tables.peaks(view), *judged], footnotes=notes)
        yield Section(
            "Along the curve",
            pictures=pictures("yield_against_risk", "risk_curves", "yield_curves"),
            tables=[tables.by_case(view)],
        )
    else:
        tuned = [tables.tuned(view)] if view.command == "tune" else []
        more = [*tables.fishing(view), *tables.custom(view)]
        shown = [*judged, *tuned, tables.comparison(view), *more]
        paired = [tables.differences(view)] if len(view.policies) > 1 else []
        yield from opening or (
            Section("In short", lead, tables=shown, footnotes=notes),
            Section("Yield against risk", [], pictures("yield_against_risk", "search"), paired),
        )
        yield Section("Decision table", tables=decision_tables(view) + tables.decision(view))
        yield Section("Forecast", tables=projections(view) + tables.forecast(view))
        yield _over_time(view)
        yield Section("The past", pictures=pictures("history"))
        yield Section("Windows of years", tables=tables.windows(view, first=0))
        yield Section("Rebuilding", [], pictures("rebuilding"), tables.rebuilding(view))
        by_part = tables.areas(view) + tables.fleets(view)
        yield Section("Areas and fleets", [], pictures("by_area"), by_part)
        yield Section("What managers saw", [], pictures("estimates"), tables.estimates(view))
        made = assessments.errors(view)
        yield Section("The assessments", [], pictures("spawning_estimates"), made)
        rho = assessments.retrospective(view)
        text = [assessments.RHO] * bool(rho)
        yield Section("Retrospective pattern", text, pictures("retrospective", "peels"), rho)
        lines = assessments.shortcuts(view)
        yield Section("Shortcuts", [assessments.SHORTCUTS] * bool(lines), terms=lines)
        yield _kobe(view, pictures("kobe"))
        yield Section("Curves", [], pictures("risk_curves", "yield_curves"), tables.peaks(view))
        yield Section("Without fishing", pictures=pictures("unfished"))
    yield Section("Assumptions", view.about["scenario"].get("notes", []))
    yield _warnings(warnings)
    yield Section("Definitions", terms=list(_TERMS.items()))
    yield _inputs(view)


def data_poor_sections(results: Results, drawn: dict[str, bytes]) -> Iterator[Section]:
    text = ["Values are in the unit of the catches. Each is a mean or a quantile over the draws."]
    yield Section("Estimates", text, tables=[shown_frame(results.summary)])
    yield Section(
        "Figures", pictures=[Picture(svg, name.replace("_", " ")) for name, svg in drawn.items()]
    )
    yield _warnings(results.warnings)
    yield Section("Inputs", tables=[shown_frame(results.table("stocks"))])


def _warnings(warnings: list[str]) -> Section:
    return Section("Warnings", [] if warnings else ["There are none."], warnings=warnings)


def _over_time(view: View) -> Section:
    text = threshold_line(view)
    if view.is_random:
        text = f"The bands hold half and nine tenths of the futures, around their median. {text}"
        text += " Thin lines are single futures." * ("trajectories" in view.tables)
    if any(years.size for years, _ in pasts_of(view).values()):
        text += " The black line is the history."
    if len(view.cases) > 1:
        text += (
            f" The case is “{view.cases[view.main_case]}”, and dotted lines are the others' "
            "medians."
        )
    if view.about["years"] > MOST_YEARS:
        text += f" The first {MOST_YEARS} years are shown."
    panels = [Picture(svg, name) for svg, name in zip(fan_charts(view), view.policies, strict=True)]
    return Section("Over time", [text], panels=panels)


def _kobe(view: View, pictures: list[Picture]) -> Section:
    if not pictures:
        text = "There is no Kobe plot, since this stock has no MSY below max_f. "
        return Section("Stock status", [text + "To draw one, name other levels in [risk] kobe."])
    cases, level = view.tables["cases"], view.level("kobe_spawning_biomass")
    f = " to ".join(dict.fromkeys(map(amount, (cases["kobe_f"].min(), cases["kobe_f"].max()))))
    text = (
        f"The stock is overfished when spawning biomass is below {level}. Overfishing is an F "
        f"above {f}. {' '.join(dict.fromkeys(cases['kobe_basis']))} Where they differ by case or "
        "replicate, each has its own. A point beyond the plot is drawn at its edge."
    )
    return Section("Stock status", [text], pictures, [tables.quadrants(view)])


def _inputs(view: View) -> Section:
    """The scenario as it was run."""

    terms = []
    for table, entries in view.about["scenario"].items():
        for entry in entries if isinstance(entries, list) else [entries]:
            if isinstance(entry, Mapping) and entry:
                settings = [
                    f"{key} = {toml(value)}" for key, value in entry.items() if key != "name"
                ]
                terms.append((f"{table} {entry.get('name', '')}".strip(), "\n".join(settings)))
    files = ", ".join(files_of(view.results))
    note = "results.h5 holds this scenario" + f" and its tables ({files})" * bool(files)
    plugins = ", ".join(PurePath(path).name for path in view.about["plugins"])
    needed = f", with the plugins {plugins}," * bool(plugins)
    return Section("Inputs", [f"{note}. Run that file{needed} to repeat the study."], terms=terms)
