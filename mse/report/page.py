"""report.html, one file that needs no other, and the figures as files of their own."""

import base64
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import jinja2

from mse.report import prose, style
from mse.report.data_poor import data_poor_drawings
from mse.report.figures import drawings_of
from mse.report.sections import Section, data_poor_sections, simulation_sections
from mse.report.shown import Shown
from mse.report.view import View
from mse.results.results import Results

FILE_NAME = "report.html"
_MOST_COLUMNS = 7  # of numbers, so that a table fits a printed page


def write_report(results: Results, folder: Path) -> None:
    view = View(results) if "scenario" in results.about else None
    with style.styled():
        drawn = write_figures(drawings(results), folder)
        sections = simulation_sections(view, drawn) if view else data_poor_sections(results, drawn)
        write_page(results.about, prose.size_of_run(view) if view else "", sections, folder)


def drawings(results: Results) -> style.Drawings:
    """The figures that are also files of their own."""
    is_simulation = "scenario" in results.about
    return drawings_of(View(results)) if is_simulation else data_poor_drawings(results)


def write_figures(figures: style.Drawings, folder: Path) -> dict[str, bytes]:
    """Save each as PNG, and give it as SVG for the page."""
    drawn = {}
    for name, figure in style.drawn(figures):
        style.save(figure, folder / f"{name}.png")
        drawn[name] = style.as_svg(figure)
    return drawn


def write_page(
    about: Mapping[str, Any], size: str, sections: Iterable[Section], folder: Path
) -> None:
    filled = [section for section in sections if any(list(vars(section).values())[1:])]
    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string(Path(__file__).with_suffix(".html").read_text("utf-8"))
    page = template.render(
        about=about,
        size=size,
        sections=filled,
        is_wide=any(_is_wide(table) for section in filled for table in section.tables),
        parts=_parts,
        style=style,
        base64=lambda svg: base64.b64encode(svg).decode(),
    )
    (folder / FILE_NAME).write_text(page, "utf-8")


def _is_wide(table: Shown) -> bool:
    return table.is_whole and len(table.numbers) > _MOST_COLUMNS


def _parts(table: Shown) -> Iterator[Shown]:
    """A wide table as several narrow ones, as equal as they can be."""
    pieces = 1 if table.is_whole else math.ceil(len(table.numbers) / _MOST_COLUMNS)
    size = math.ceil(len(table.numbers) / pieces)
    for start in range(0, len(table.numbers), size):
        title = table.title + ", continued" * bool(start and table.title)
        yield replace(table, title=title, numbers=table.numbers[start : start + size])
