"""From AGEPRO's input to an assessed stock, in thousands of fish, kg and tonnes."""

from pathlib import Path

import numpy as np
import pandas as pd

from mse.importers.agepro.at_age import AtAge, Drawn
from mse.importers.agepro.blocks import Blocks, read_blocks
from mse.importers.agepro.bootstrap import read_bootstrap
from mse.importers.agepro.general import General, read_general
from mse.importers.agepro.questions import Questions
from mse.importers.agepro.recruitment import read_recruitment
from mse.importers.assessed import AssessedStock, Check, Options, Points
from operating_models.vectors.packs import Array

_OF_THE_REPORT = ("CASEID", "OPTIONS", "SCALE", "PERC")
_CHECKED = 1000  # replicates, as `Imported.projected` has


def read(path: Path, options: Options) -> AssessedStock:
    notes = [
        "Numbers are in thousands, weights in kg, and biomass and catch in tonnes. An F is the sum "
        "of the fleets' multipliers of their selectivities.",
        "AGEPRO's mean biomass over the year is left out. In mse's results, mean_biomass is that "
        "of 1 January, as a mean over the replicates.",
    ]
    blocks = read_blocks(path, notes)
    general = read_general(blocks["GENERAL"])
    recruitment = read_recruitment(blocks["RECRUIT"], general, notes)
    if recruitment.follows_spawning and general.ages[0] > 1:
        notes.append(
            "AGEPRO's recruits enter a year after their spawning, whatever the first age. So age "
            f"{general.ages[0]} of the input is age 1 here, and so on."
        )
        general = general._replace(ages=range(1, len(general.ages) + 1))
    at_age = AtAge(blocks, general)
    questions = Questions(blocks, general, notes)
    numbers = read_bootstrap(blocks, general, notes)
    _finish(blocks, general, notes)
    if not at_age.fleets_discard_alike:
        notes.append(
            "Each fleet discards its own share. AGEPRO gives every fleet the share of all the "
            "fleets together, so its landings and discards by fleet differ from these."
        )
    ages = np.array(general.ages)
    stock = {"unit": "t", "max_f": questions.harvest.max_f(questions.f_shares)} | at_age.biology()
    stock |= {
        "draws": pd.DataFrame(numbers, columns=[f"N{age}" for age in ages]),
        "initial_numbers": {"draw": "N{age}"},
        "keep_initial_recruits": True,
        "recruitment": recruitment.setting,
    }
    return AssessedStock(
        _title(blocks),
        general.years[0],
        ages,
        stock,
        [
            {"name": name, "f_share": share} | at_age.fleet(number)
            for number, (name, share) in enumerate(
                zip(general.fleets, questions.f_shares, strict=True)
            )
        ],
        history=None,
        recent_f=None,
        region="us",
        points=Points(limit=questions.threshold),
        checks=[_first_biomass(numbers, at_age.tables["STOCK_WEIGHT"][0])],
        notes=notes,
        run={
            "replicates": len(numbers) * general.simulations,
            "years": len(general.years),
            "seed": general.seed,
        },
        risk=questions.risk,
        own_policies=questions.policies,
        questions=questions.asked,
    )


def _title(blocks: Blocks) -> str:
    lines = blocks["CASEID"].lines if "CASEID" in blocks else ()
    title = " ".join(line for _, line in lines) or f"An AGEPRO projection: {blocks.path.name}"
    return "".join(own if own.isprintable() else " " for own in title[:200])


def _finish(blocks: Blocks, general: General, notes: list[str]) -> None:
    """No line may go unread without a word."""
    idle = [k for k in blocks if k.startswith("DISC") and not general.has_discards]
    if idle:
        notes.append(f"[GENERAL] turns discards off, so [{'] and ['.join(idle)}] do nothing.")
    if shaping := [keyword for keyword in _OF_THE_REPORT[1:] if keyword in blocks]:
        notes.append(f"The settings of AGEPRO's report are left out: [{'], ['.join(shaping)}].")
    for keyword, block in blocks.items():
        if keyword not in (*idle, *_OF_THE_REPORT):
            block.finish()


def _first_biomass(numbers: Array, weight: Drawn) -> Check:
    """An input holds no results, but this much follows from it directly."""
    return Check(
        "biomass on the first 1 January",
        float(numbers[np.arange(_CHECKED) % len(numbers)].mean(axis=0) @ weight.means[0]),
        lambda imported: float(imported.projected(1, {})["mean_biomass"].iloc[0]),
        0.001 + 4 * float(weight.cv.max()) / _CHECKED**0.5,
        "Weights near their bound lose their high draws, as they do in AGEPRO.",
    )
