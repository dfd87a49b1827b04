"""The table of catch options, for the terminal and as a page to paste from."""

from collections.abc import Callable, Iterator
from pathlib import Path

import pandas as pd

from mse.common.formats import counted, year_name
from mse.common.version import version
from mse.report.page import write_page
from mse.report.sections import Section
from mse.report.shown import Shown, amounts, percentages, signed_percentages
from mse.results.estimated import Estimated


def option_tables(options: pd.DataFrame) -> Iterator[tuple[Shown, list[str]]]:
    """A table for each case and advice year, with its footnotes."""
    for (case, year), rows in options.groupby(["case", "year"], sort=False):
        notes = list(dict.fromkeys(filter(None, rows["note"])))
        marks = [f" [{notes.index(note) + 1}]" if note else "" for note in rows["note"]]
        title = f"Catch options for {year_name(year)}" + f": {case}" * (
            options["case"].nunique() > 1
        )
        title += f", in {options.attrs['unit']}" * bool(options.attrs["unit"])
        names = [name + mark for name, mark in zip(rows["policy"], marks, strict=True)]
        table = Shown(title, [("Option", names)], _numbers(rows, year, options), is_whole=True)
        yield table, [f"[{number}] {note}" for number, note in enumerate(notes, 1)]


def _numbers(rows: pd.DataFrame, year: int, options: pd.DataFrame) -> list[tuple[str, list[str]]]:
    def like(key: str) -> Callable[[pd.Series], list[str]]:
        return lambda values: amounts(values.to_numpy(), rows[key].max(), 4)

    catch, biomass = like("catch"), like("spawning_biomass")
    columns = {
        "ofl": ("OFL", catch),
        "abc": ("ABC", catch),
        "catch": ("Catch", catch),
        "landings": ("Landings", catch),
        "discards": ("Discards", catch),
        "f": ("F", lambda values: [f"{f:.3f}" for f in values]),
        "spawning_biomass": (f"SSB\n{year}", biomass),
        "next_spawning_biomass": (f"SSB\n{year + 1}", biomass),
        "spawning_biomass_change": ("SSB\nchange\n(%)", signed_percentages),
        "catch_change": ("Catch\nchange\n(%)", signed_percentages),
        "advice_change": ("Advice\nchange\n(%)", signed_percentages),
        "risk": (f"Risk in\n{year + 1}\n(%)", percentages),
        "risk_of_catch": ("Risk at\nthat catch\n(%)", percentages),
    }
    hidden = ["landings", "discards"] * (not options["discards"].any())
    hidden += ["risk"] * (not options.attrs["replicates"])
    hidden += ["risk_of_catch"] * (not _has_two_risks(options))
    return [
        (heading, shown(rows[key]))
        for key, (heading, shown) in columns.items()
        if key in rows and key not in hidden
    ]


def _has_two_risks(options: pd.DataFrame) -> bool:
    return bool((options["risk_of_catch"] != options["risk"]).any())


def meanings(options: pd.DataFrame) -> list[str]:
    said = ["SSB is spawning biomass. The catch is of all the fish that fishing kills."]
    said += ["Its change is from the year before's."] * ("catch_change" in options)
    if replicates := options.attrs["replicates"]:
        said.append(
            f"Values are medians of {counted(replicates, 'replicate')}. Risk is the chance that "
            f"SSB is below {_threshold(options.attrs['thresholds'])}."
        )
    if _has_two_risks(options):
        said.append(
            "Under an option, each replicate has its own catch. The risk at that catch is the "
            "chance if the one catch in the table is taken, whatever the stock turns out to be."
        )
    return said


def _threshold(by_case: dict[str, str]) -> str:
    if len(levels := set(by_case.values())) == 1:
        return levels.pop()
    return ", or ".join(f"{level} in “{case}”" for case, level in by_case.items())


def write_options(found: Estimated, folder: Path) -> None:
    options = found.summary
    sections = [
        Section(
            table.title,
            tables=[Shown("", table.words, table.numbers, is_whole=True)],
            footnotes=notes,
        )
        for table, notes in option_tables(options)
    ]
    sections += [
        Section("How to read this", [" ".join(meanings(options))]),
        Section("Assumptions", options.attrs["notes"]),
        Section("Warnings", warnings=found.warnings),
    ]
    write_page(
        {"title": options.attrs["title"], "package_version": version()}, "", sections, folder
    )
