"""The page's layout and controls. The sliders are the browser's own, which have no debounce."""

import re

from shiny import ui
from shiny.ui import Tag, TagAttrs, TagList, tags

from mse.common.formats import counted
from mse.explorer.comparisons import BY_REPLICATE
from mse.explorer.exploration import LONGEST_NAME, MOST_PINS, Exploration
from mse.explorer.sliders import Slider
from mse.explorer.view import label

# The selects. Each sends the number of an option, so that no name comes back from the browser.
SELECTS = ("case", "window", "beside", "x", "y", "box")
NONE = "none"


def _breakable(key: str) -> TagList:
    """A long key may wrap between its words."""
    return TagList(*((part, tags.wbr()) for part in re.split(r"(?<=[._])", key)))


def slider_row(slider: Slider, moved: float | None = None, title: str = "") -> Tag:
    """`moved` is its value if it has been moved."""
    name = tags.span(
        _breakable(title or slider.key), " ", tags.small(_breakable(slider.unit)), class_="name"
    )
    if slider.locked:
        return tags.div(name, tags.small(slider.locked, class_="note"), class_="locked")
    given = "" if slider.value is None else f"{slider.value:.6g}"
    value = given if moved is None else f"{moved:.15g}"
    about: TagAttrs = {"data-key": slider.key, "data-given": given, "data-moved": moved is not None}
    ends: TagAttrs = {
        "min": f"{slider.low:g}",
        "max": f"{slider.high:.12g}",
        "step": f"{slider.step:.12g}",
    }
    named: TagAttrs = {"aria-label": title or slider.key}
    return tags.div(
        about,
        name,
        tags.input(named, type="number", value=value, placeholder="none", step="any"),
        tags.input(named, ends, type="range", value=value or ends["max"]),
        tags.button("↺", type="button", title="Go back to the scenario's value", class_="reset"),
        tags.small(slider.note, class_="note") if slider.note else None,
        class_="slider",
    )


def policy_sliders(exploration: Exploration) -> Tag:
    live = exploration.question.live
    sliders, moved = exploration.sliders(live.start).values(), exploration.moved
    locks = {own.locked for own in sliders}
    if len(locks) == 1 and all(locks):
        rows = [tags.small(f"Its settings cannot be moved. {locks.pop()}")]
    else:
        rows = [slider_row(own, moved.get(own.key)) for own in sliders]
    return tags.div({"data-start": exploration.starts.index(live.start)}, rows, id="settings")


def _select(name: str, title: str, options: list[str], chosen: int = 0) -> Tag:
    choices = {str(number): option for number, option in enumerate(options)}
    return ui.input_select(name, title, choices, selected=str(chosen), width="auto")


def _plot(name: str) -> Tag:
    caption = tags.figcaption(tags.b(), " ", tags.small())
    return tags.figure(caption, tags.div(class_="canvas"), id=name, class_="plot")


def _sidebar(exploration: Exploration) -> Tag:
    question, starts = exploration.question, exploration.starts
    options = [
        tags.option(name, value=str(number), selected=name == question.live.start)
        for number, name in enumerate(starts)
    ]
    return tags.aside(
        tags.h2(tags.span("★", class_="symbol"), "Live policy"),
        tags.label("Start from", tags.select(options, id="start", class_="form-select")),
        ui.output_ui("sliders"),
        tags.div(
            tags.input(
                {"aria-label": "The name of the pin", "placeholder": "Name (optional)"},
                type="text",
                id="name",
                maxlength=LONGEST_NAME,
            ),
            tags.button("Pin", type="button", id="pin", class_="btn btn-primary"),
            class_="pinning",
        ),
        tags.h2("Risk"),
        tags.div(slider_row(exploration.threshold, question.threshold, "Threshold"), id="level"),
        None if exploration.scenario.objectives else _tolerated(question.tolerated),
        tags.button("Download the pinned policies", type="button", id="download", class_="btn"),
        _plugins(exploration),
        ui.output_ui("warnings"),
    )


def _tolerated(risk: float | None) -> Tag:
    value = "" if risk is None else f"{100 * risk:.12g}"
    box = tags.input(type="number", id="tolerated", step="any", placeholder="none", value=value)
    return tags.label(tags.span("Tolerated risk ", tags.small("%")), box, class_="tolerated")


def _plugins(exploration: Exploration) -> Tag | None:
    said = "The download holds no code. Run it with the same --plugin."
    return tags.small(said) if exploration.scenario.extensions.sources else None


def _tabs(exploration: Exploration) -> TagList:
    measures = exploration.measures
    names, labels = measures.statistics, [label(measures, own) for own in measures.statistics]
    axes = (
        _select("x", "Across", labels, names.index("risk_worst_year")),
        _select("y", "Up", labels, names.index("mean_yield")),
    )
    boxes = _select("box", "Statistic", [label(measures, own) for own in BY_REPLICATE])
    overview = map(_plot, ("rule", "taken", "biomass_fan", "catch_fan", "trade_off"))
    kobe = map(_plot, ("kobe", "kobe_live", "kobe_beside"))
    panels = {
        "Overview": tags.div(*overview, class_="panel overview"),
        "Any two statistics": tags.div(tags.div(*axes), _plot("any_two"), class_="panel chosen"),
        "Kobe": tags.div(*kobe, class_="panel kobe"),
        "Box plots": tags.div(tags.div(boxes), _plot("boxes"), class_="panel chosen"),
        "All statistics": ui.output_ui("statistics", class_="panel numbers"),
    }
    return TagList(ui.navset_underline(*(ui.nav_panel(*panel) for panel in panels.items())))


def _pickers(exploration: Exploration) -> Tag:
    names, windows = exploration.scenario.case_names, exploration.measures.windows
    cases = {NONE: "All, weighted"} | {str(number): name for number, name in enumerate(names)}
    return tags.div(
        tags.div(ui.input_select("case", "Case", cases, width="auto"), hidden=len(names) == 1),
        tags.div(_select("window", "Years", [own.name for own in windows]), hidden=not windows[1:]),
        ui.input_select("beside", "Compare with", {NONE: "none"}, width="auto"),
        class_="pickers",
    )


def _footnote(exploration: Exploration) -> Tag:
    run = exploration.scenario.first_case.run
    said = f"{counted(run.replicates, 'replicate')} of {counted(run.years, 'year')}. "
    said += "± is one Monte Carlo standard error. "
    if not exploration.scenario.objectives:
        said += "The scenario has no objectives: add an [[objective]], or give a tolerated risk. "
    if len(exploration.starts) > MOST_PINS:
        said += f"Only the first {MOST_PINS} of its policies were pinned at the start."
    return tags.small(said, class_="footnote")


def page(exploration: Exploration) -> Tag:
    status = tags.div(
        tags.span(id="message"),
        tags.progress(id="progress", max="1", value="0"),
        tags.button("Cancel", type="button", id="cancel", class_="btn btn-sm btn-secondary"),
        tags.button("Carry on", type="button", id="again", class_="btn btn-sm btn-secondary"),
        id="status",
        role="status",
    )
    head = ui.head_content(
        tags.link(rel="icon", href="data:,"),
        tags.link(rel="stylesheet", href="static/explorer.css"),
        tags.script(src="plotly.min.js"),
        tags.script(src="static/explorer.js", defer=True),
    )
    return ui.page_bootstrap(
        head,
        tags.header(tags.h1(exploration.scenario.title), _pickers(exploration)),
        _sidebar(exploration),
        tags.main(
            ui.output_ui("tiles", class_="numbers"),
            tags.div(_tabs(exploration), status, class_="tabs"),
            ui.output_ui("policies", class_="numbers"),
            _footnote(exploration),
        ),
        title=exploration.scenario.title,
        lang="en",
    )
