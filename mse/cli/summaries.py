"""What a simulation prints."""

import math
from pathlib import Path

import pandas as pd

from mse.cli.terminal import show_table, warn
from mse.results import Results, weighted
from mse.wording import amount, decimals, percentage


def show_results(results: Results, out: Path) -> None:
    about, summary, cases = results.about, results.summary, results._tables["cases"]
    unit = f" ({about['unit']})" if about["unit"] else ""
    print(about["title"])
    print(f"{about['replicates']:,} replicates of {about['years']:,} years, seed {about['seed']}\n")
    words = {"Case": summary["case"]} if len(cases["case"]) > 1 else {}
    numbers: dict[str, list[str]] = {}
    if about["command"] == "run":
        words["Policy"] = summary["policy"]
    else:
        print(f"Policy: {about['arguments']['policy']}\n")
        if "target_risk" in summary:
            numbers["Target\nrisk (%)"] = [f"{100 * risk:g}" for risk in summary["target_risk"]]
        numbers[about["arguments"]["vary"]] = [
            "not met" if math.isnan(value) else f"{value:.4g}" for value in summary["value"]
        ]
    numbers |= {
        f"Yield{unit}": _with_errors(summary["mean_yield"], summary["yield_se"]),
        "CV\n(%)": [percentage(cv, 0) for cv in summary["yield_cv"]],
        f"Spawning\nbiomass{unit}": _with_errors(
            summary["mean_spawning_biomass"], summary["spawning_biomass_se"]
        ),
        "Risk (%)": [
            f"{percentage(risk)} ±{percentage(error, 2)}"
            for risk, error in zip(summary["risk"], summary["risk_se"], strict=True)
        ],
        "At limit\n(%)": [percentage(share) for share in summary["at_max_catch"]],
    }
    show_table({heading: list(cells) for heading, cells in words.items()}, numbers)
    if "by_area" in results.names and about["command"] == "run":
        _show_areas(results, unit)
    levels = cases["threshold_biomass"][:, 0]
    span = " to ".join(dict.fromkeys(amount(level) for level in (levels.min(), levels.max())))
    print(
        f"\nRisk is the share of years with spawning biomass below {span} {about['unit']}".rstrip()
        + "."
    )
    print("± is one Monte Carlo standard error.")
    print(f"Written to {out}", flush=True)
    warn(results.warnings)


def _show_areas(results: Results, unit: str) -> None:
    table = results._tables["by_area"]
    over = ", as weighted means over the cases" if len(table["case"]) > 1 else ""
    print(f"\nYield{unit} and risk (%) by area{over}\n")
    yields, risks = (weighted(results, "by_area", key).T for key in ("mean_yield", "risk"))
    places = decimals(yields.max())
    columns = {
        f"{area}\nyield": [f"{value:,.{places}f}" for value in row]
        for area, row in zip(table["area"], yields, strict=True)
    } | {
        f"{area}\nrisk": [percentage(value) for value in row]
        for area, row in zip(table["area"], risks, strict=True)
    }
    show_table({"Policy": list(table["policy"])}, columns)


def _with_errors(means: pd.Series, errors: pd.Series) -> list[str]:
    places = decimals(means.max(), 4)
    return [
        f"{mean:,.{places}f} ±" + ("–" if math.isnan(error) else f"{error:,.{places}f}")
        for mean, error in zip(means, errors, strict=True)
    ]
