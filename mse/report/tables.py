"""Results as tables of text, for the terminal and the report."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from mse.common.formats import year_name
from mse.report.shown import Shown, amounts, percentages
from mse.report.view import View
from operating_models.vectors.packs import Array

_MOST_YEARS = 10


def _amounts_with_errors(view: View, means: Array, errors: Array) -> list[str]:
    if not view.is_random:
        return amounts(means)
    pairs = zip(amounts(means, None, 4), amounts(errors, means.max(), 4), strict=True)
    return [f"{mean} ±{error}" for mean, error in pairs]


def _risks_with_errors(view: View, risks: Array, errors: Array) -> list[str]:
    pairs = zip(percentages(risks), percentages(errors, 2), strict=True)
    return [f"{risk} ±{error}" if view.is_random else risk for risk, error in pairs]


def _by_policy(view: View, title: str, numbers: list[tuple[str, list[str]]]) -> Shown:
    return Shown(title, [("Policy", view.policies)], numbers, by_policy=view.command != "curve")


def _spread(
    view: View, title: str, labels: Iterable[object], values: Array, is_share: bool
) -> Shown:
    """Values by label and policy, with a column for each label."""
    cells = [percentages(row) if is_share else amounts(row, values.max()) for row in values]
    return _by_policy(view, title, list(zip(map(str, labels), cells, strict=True)))


def _over_cases(view: View) -> str:
    return ", weighted over the cases" if len(view.cases) > 1 else ""


def by_case(view: View) -> Shown:
    """The summary, with a row for each case and policy."""
    rows = view.tables["summary"].rows()
    table = Shown("", [("Case", list(rows["case"]))] if len(view.cases) > 1 else [])
    if view.command == "run" or len(view.varied) > 1:
        table.words.append(("Policy", list(rows["policy"])))
    if view.command in ("curve", "tune"):
        if view.command == "tune":
            table.numbers.append(
                ("Target\nrisk (%)", [f"{100 * r:g}" for r in rows["target_risk"]])
            )
        values = ["not met" if math.isnan(value) else f"{value:.4g}" for value in rows["value"]]
        table.numbers.append((view.about["arguments"]["vary"], values))

    def with_errors(stem: str) -> list[str]:
        return _amounts_with_errors(view, rows[f"mean_{stem}"], rows[f"{stem}_se"])

    table.numbers += [
        (view.with_unit("Yield"), with_errors("yield")),
        ("CV\n(%)", percentages(rows["yield_cv"], 0)),
        (view.with_unit("Spawning\nbiomass"), with_errors("spawning_biomass")),
        ("Risk (%)", _risks_with_errors(view, rows["risk"], rows["risk_se"])),
        ("Quota or cap\nbinds (%)", percentages(rows["at_max_catch"])),
    ]
    return table


def comparison(view: View) -> Shown:
    yields = _amounts_with_errors(view, view.mean("mean_yield"), view.error("mean_yield"))
    numbers: list[tuple[str, list[str]]] = [
        (view.with_unit("Mean yield"), yields),
        ("Risk (%)", _risks_with_errors(view, view.mean("risk"), view.error("risk"))),
        ("Ever below (%)", percentages(view.mean("risk_ever"))),
        ("Worst year (%)", percentages(view.mean("risk_worst_year"))),
        ("Yearly change in catch (%)", percentages(view.mean("aav"), 0)),
        (view.with_unit("Spawning biomass"), amounts(view.mean("mean_spawning_biomass"))),
    ]
    if (year := view.advice_year) is not None:
        catch = view.mean("mean_yield", "by_year")[:, year - view.about["first_year"]]
        numbers.insert(0, (view.with_unit(f"Catch in {year_name(year)}"), amounts(catch)))
    return _by_policy(view, f"The policies{_over_cases(view)}", numbers)


def tuned(view: View) -> Shown:
    summary = view.summary
    return _by_policy(
        view,
        "The values found",
        [
            ("Target (%)", [f"{100 * risk:g}" for risk in summary["target_risk"]]),
            ("Reached (%)", percentages(summary["tuned_risk"], 2)),
            ("Target met", ["yes" if met else "no" for met in summary["met"]]),
        ],
    )


def decision(view: View) -> list[Shown]:
    if "decision" not in view.tables:
        return []
    table, weights = view.tables["decision"], view.tables["cases"]["weight"]
    labels = [f"{case}\n({100 * w:.3g}%)" for case, w in zip(view.cases, weights, strict=True)]
    labels += ["Weighted", "Worst"]
    return [
        _spread(
            view,
            view.with_unit("Mean yield") + " by case",
            labels,
            table["mean_yield"][..., 0],
            False,
        ),
        _spread(view, "Risk (%) by case", labels, table["risk"][..., 0], True),
    ]


def forecast(view: View) -> list[Shown]:
    """Year by year, for a short run."""
    years = view.tables["by_year"]["year"]
    if len(years) > _MOST_YEARS:
        return []
    return [
        _spread(
            view,
            title + " by year" + _over_cases(view),
            years,
            view.mean(key, "by_year").T,
            key == "risk",
        )
        for key, title in (
            ("mean_yield", view.with_unit("Catch")),
            ("mean_landings", view.with_unit("Landings")),
            ("mean_spawning_biomass", view.with_unit("Spawning biomass")),
            ("risk", "Risk (%)"),
        )
        if key in view.tables["by_year"].columns
    ]


def areas(view: View) -> list[Shown]:
    if "by_area" not in view.tables:
        return []
    names, over = view.tables["by_area"]["area"], f" by area{_over_cases(view)}"
    return [
        _spread(
            view,
            view.with_unit("Mean yield") + over,
            names,
            view.mean("mean_yield", "by_area").T,
            False,
        ),
        _spread(view, "Risk (%)" + over, names, view.mean("risk", "by_area").T, True),
    ]


def fleets(view: View) -> list[Shown]:
    """Where they are not simply the areas."""
    names = list(view.tables["by_fleet"]["fleet"])
    if len(names) == 1 or (
        "by_area" in view.tables and names == list(view.tables["by_area"]["area"])
    ):
        return []
    parts = {"Mean yield": view.mean("mean_yield", "by_fleet")}
    if (year := view.advice_year) is not None:
        by_year = view.mean("mean_yield", "by_fleet_and_year")
        parts[f"Catch in {year_name(year)}"] = by_year[..., year - view.about["first_year"]]
    tables = []
    for title, values in parts.items():
        table = _spread(
            view, f"{view.with_unit(title)} by fleet{_over_cases(view)}", names, values.T, False
        )
        shares = values.T / np.maximum(values.sum(axis=1), 1e-300)
        table.numbers += [
            (f"{n}\n(%)", percentages(s, 0)) for n, s in zip(names, shares, strict=True)
        ]
        tables.append(table)
    return tables


def fishing(view: View) -> list[Shown]:
    """For a stock with discards or a mean F."""
    headings = {f"mean_{key}": view.with_unit(key.title()) for key in ("landings", "discards")}
    numbers = [
        (heading, amounts(view.mean(key), view.mean("mean_yield").max()))
        for key, heading in headings.items()
        if key in view.tables["by_year"].columns
    ]
    if "mean_f" in view.tables["by_year"].columns:
        numbers.append(("Mean F", [f"{f:.3f}".replace("nan", "–") for f in view.mean("mean_f")]))
    return [_by_policy(view, f"The fishing in a mean year{_over_cases(view)}", numbers)] * bool(
        numbers
    )


def windows(view: View, first: int = 1) -> list[Shown]:
    """A table for each window, from the `first`. Number 0 is the whole run."""
    tables = []
    for number, (name, (start, stop)) in list(enumerate(view.about["windows"].items()))[first:]:

        def mean(column: str, number: int = number) -> Array:
            return view.mean(column, "by_window")[:, number]

        numbers: list[tuple[str, list[str]]] = [
            (view.with_unit("Mean\nyield"), amounts(mean("mean_yield")))
        ]
        if "yield_q05" in view.tables["by_window"].columns:
            lows, highs = (
                view.tables["by_window"][key][..., number] for key in ("yield_q05", "yield_q95")
            )
            ends = (amounts(end, highs.max()) for end in (lows.min(axis=0), highs.max(axis=0)))
            numbers.append(
                ("Yield in\n9 of 10 years", [f"{a}–{b}" for a, b in zip(*ends, strict=True)])
            )
        headings = {"risk": "Risk", "risk_ever": "Ever\nbelow", "risk_worst_year": "Worst\nyear"}
        headings |= {"aav": "Yearly\nchange", "closed": "Closed\nyears"}
        numbers += [(f"{text} (%)", percentages(mean(key))) for key, text in headings.items()]
        span = f"{start} to {stop}" if start < stop else str(start)
        title = f"Years {span}" if name == span or not number else f"{name}: {span}"
        tables.append(_by_policy(view, title + _over_cases(view), numbers))
    return tables


def rebuilding(view: View) -> list[Shown]:
    if "rebuilt" not in view.summary.columns:
        return []
    years, chances = view.tables["by_year"]["year"], view.mean("rebuilt", "by_year")
    chosen = np.unique(np.linspace(0, len(years) - 1, 6).round().astype(int)[1:])
    target = view.meaning("rebuilding_target", "rebuilding_target_varies")
    title = f"Chance (%) of having rebuilt to {target}{_over_cases(view)}"
    table = _spread(view, title, (f"By {year}" for year in years[chosen]), chances.T[chosen], True)
    even = [str(years[own >= 0.5][0]) if own[-1] >= 0.5 else "not yet" for own in chances]
    table.numbers.insert(0, ("Even odds\nin", even))
    return [table, *_at_target(view, chosen, target)]


def _at_target(view: View, chosen: Array, target: str) -> list[Shown]:
    """A stock that has rebuilt may fall back. Results of an earlier version do not show that."""
    if "at_target" not in (by_year := view.tables["by_year"]).columns:
        return []
    title = f"Chance (%) of being at or above {target}{_over_cases(view)}"
    chances = view.mean("at_target", "by_year").T[chosen]
    return [_spread(view, title, (f"In {year}" for year in by_year["year"][chosen]), chances, True)]


def estimates(view: View) -> list[Shown]:
    if "estimates" not in view.tables:
        return []
    bias = [
        "–" if math.isnan(value) else f"{100 * value:+.1f}" for value in view.mean("estimate_bias")
    ]
    others = {"Typical error (%)": "estimate_error", "Failed (% of years)": "estimate_failed"}
    numbers = [("Bias (%)", bias), *((h, percentages(view.mean(key))) for h, key in others.items())]
    return [
        _by_policy(
            view, f"Estimates of exploitable biomass, against the truth{_over_cases(view)}", numbers
        )
    ]


def custom(view: View) -> list[Shown]:
    """The user's own statistics."""
    numbers = [
        (name, amounts(view.mean(name), np.abs(view.mean(name)).max(), 4))
        for name in view.about["statistics"]
    ]
    return [_by_policy(view, f"Other statistics{_over_cases(view)}", numbers)] if numbers else []


def quadrants(view: View) -> Shown:
    headings = {
        "healthy": "Neither",
        "overfishing": "Overfishing only",
        "overfished": "Overfished only",
        "both": "Both",
    }
    shares = np.array([view.mean(f"kobe_{key}") for key in headings])
    return _spread(view, f"Share of years (%){_over_cases(view)}", headings.values(), shares, True)


def differences(view: View) -> Shown:
    """Against the first policy."""
    table = view.tables["differences"]

    def column(stem: str, scale: float, text: Callable[[float], str]) -> list[str]:
        values, errors = (scale * table[f"{stem}_difference{e}"][-1, :, 0, 0] for e in ("", "_se"))
        return [
            "",
            *(
                ("−" if value < 0 else "+") + text(abs(value)) + f" ±{text(error)}" * view.is_random
                for value, error in zip(values[1:], errors[1:], strict=True)
            ),
        ]

    def like(key: str) -> Callable[[float], str]:
        return lambda value: amounts(np.array([value]), view.mean(key).max(), 4)[0]

    return _by_policy(
        view,
        f"Difference from the first policy{_over_cases(view)}",
        [
            (view.with_unit("Mean yield"), column("yield", 1, like("mean_yield"))),
            ("Risk (points)", column("risk", 100, lambda value: f"{value:.2f}")),
            (
                view.with_unit("Spawning biomass"),
                column("spawning_biomass", 1, like("mean_spawning_biomass")),
            ),
        ],
    )


def peaks(view: View) -> list[Shown]:
    """The curves that have a peak."""
    if "msy" not in view.tables or np.isnan(view.tables["msy"]["msy"]).all():
        return []
    every = view.tables["msy"].rows()
    rows = {key: column[~np.isnan(every["msy"])] for key, column in every.items()}

    def values(key: str) -> list[str]:
        return ["beyond the curve" if math.isnan(value) else f"{value:.3g}" for value in rows[key]]

    words = [("Case", rows["case"])] * (len(view.cases) > 1)
    words += [("Policy", rows["policy"]), ("Setting", rows["vary"])]
    numbers: list[tuple[str, list[str]]] = [
        (
            view.with_unit("Landings" if "reference_yield" in rows else "Yield"),
            amounts(rows["msy"]),
        ),
        ("At", values("value")),
        ("Risk\nthere (%)", percentages(rows["risk"])),
        ("95% of it\nfrom", values("lower")),
        ("95% of it\nto", values("upper")),
    ]
    return [
        Shown(
            "The peak of each curve: the simulated MSY, if the stock has settled in the counted "
            "years",
            [(h, list(c)) for h, c in words],
            numbers,
        )
    ]
