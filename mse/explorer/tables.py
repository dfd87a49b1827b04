"""The page's numbers, each with its Monte Carlo error. Tags escape all the text in them."""

from dataclasses import replace

from shiny.ui import Tag, TagAttrs, TagList, tags

from mse.explorer.outcome import Number
from mse.explorer.view import Row, View, label, number_text
from mse.report.objectives import terms_of
from mse.scenario.objectives import MET, NOT_MET, TOO_CLOSE, WEIGHTED, Objective
from mse.simulation.trial import ALL_YEARS

_HEADLINE = ("mean_yield", "risk", "mean_spawning_biomass", "aav")
_MARKS = {MET: "✓ met", NOT_MET: "✗ not met", TOO_CLOSE: "? too close"}


def _number(statistic: str, number: Number) -> Tag:
    """The attributes have every digit."""
    value, error = number_text(statistic, number)
    exact: TagAttrs = {"data-statistic": statistic, "data-value": repr(number.value)}
    return tags.span(exact, tags.span(value, class_="value"), " ", tags.small(error))


def _of_row(view: View, row: Row, statistic: str) -> Tag:
    if row.outcome is None:
        return tags.span("…", class_="missing", title="This has not been simulated.")
    return _number(statistic, row.outcome.number(statistic, view.pick))


def _headline(view: View) -> list[str]:
    return [name for name in _HEADLINE if name in view.measures.statistics]


def tiles(view: View) -> TagList:
    """The live policy's main numbers."""
    live, measures = view.rows[0], view.measures
    each = (tags.div(tags.div(label(measures, k)), _of_row(view, live, k)) for k in _headline(view))
    return TagList(*each)


def _name(row: Row) -> TagList:
    mark = tags.span(row.symbol, class_="symbol", style=f"color: {row.colour}")
    return TagList(mark, tags.span("" if row.look is None else row.tag, class_="tag"), row.name)


def _verdict(row: Row, objective: Objective) -> Tag:
    if row.outcome is None:
        return tags.td("…")
    value, error, margin, is_close, _ = (own.item() for own in row.outcome.judged(objective))
    verdict = TOO_CLOSE if is_close else MET if margin >= 0 else NOT_MET
    number = _number(objective.statistic, Number(value, error))
    mark = tags.span(_MARKS[verdict], class_="verdict")
    return tags.td(number, mark, {"data-verdict": verdict})


def _row(view: View, row: Row, objectives: tuple[Objective, ...]) -> Tag:
    variant, result = row.variant, view.answer.results.get(row.variant)
    origin = "; ".join(filter(None, [variant.start, variant.in_words()]))
    name = tags.th(_name(row), " ", tags.small(origin * (origin != row.name)), scope="row")
    cells = [tags.td(_of_row(view, row, own)) for own in _headline(view)]
    cells += [_verdict(row, objective) for objective in objectives]
    if isinstance(result, str):
        cells = [tags.td(result, colspan=len(cells), class_="failed")]
    unpin: TagAttrs = {"data-unpin": row.look, "title": "Unpin", "aria-label": f"Unpin {row.name}"}
    button = None if row.look is None else tags.button("×", unpin, type="button")
    about: TagAttrs = {"data-policy": row.name, "class": "live" if row.look is None else "pinned"}
    return tags.tr(about, name, cells, tags.td(button))


def _heading(view: View, objective: Objective) -> Tag:
    scenario = view.measures.scenario
    terms = terms_of(objective, scenario.unit, scenario.first_case.statistics, len(scenario.cases))
    said = [f"{terms[0]} {terms[1]}", *terms[2:]]
    if objective.window is None and view.pick.window:
        said.append(ALL_YEARS)
    if objective.cases == WEIGHTED and view.pick.case is not None:
        said.append("cases weighted")
    is_named = objective.name != replace(objective, name="").name
    title = objective.name if is_named else "Objective"
    return tags.th(title, tags.br(), tags.small(", ".join(said)))


def policies_table(view: View, objectives: tuple[Objective, ...]) -> Tag:
    """An objective keeps its own window and cases, whatever is picked."""
    headings = [tags.th(label(view.measures, own)) for own in _headline(view)]
    headings += [_heading(view, objective) for objective in objectives]
    corner = tags.th("Policy ", tags.small(view.in_words))
    rows = [_row(view, row, objectives) for row in view.rows]
    return tags.table(tags.thead(tags.tr(corner, headings, tags.th())), tags.tbody(rows))


def statistics_table(view: View) -> Tag:
    headings = [tags.th(_name(row)) for row in view.rows]
    rows = [
        tags.tr(
            tags.th(label(view.measures, name), scope="row", title=name),
            [tags.td(_of_row(view, row, name)) for row in view.rows],
        )
        for name in view.measures.by_window[view.pick.window]
    ]
    corner = tags.th("Statistic ", tags.small(view.in_words))
    return tags.table(tags.thead(tags.tr(corner, headings)), tags.tbody(rows))
