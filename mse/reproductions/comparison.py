"""A published figure beside the computed one."""

from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

import pandas as pd


class Kind(StrEnum):
    """What agreement shows."""

    METHOD = "method"
    FITTED = "fitted"
    PLAUSIBILITY = "plausibility"
    TRANSCRIPTION = "transcription"
    SIMULATION = "simulation"


MEANINGS = {
    Kind.METHOD: "published results, computed from the papers' inputs",
    Kind.FITTED: "figures that the model or its conventions were chosen to match",
    Kind.PLAUSIBILITY: "rough sizes, which a simpler method would meet too",
    Kind.TRANSCRIPTION: "checks of transcription, in which printed numbers agree with each other",
    Kind.SIMULATION: "checks against the known truth of a simulation",
}


class Comparison(NamedTuple):
    item: str
    published: float
    computed: float
    tolerance: float
    kind: Kind = Kind.METHOD


def within_percent(
    item: str, published: float, computed: float, percent: float, kind: Kind = Kind.METHOD
) -> Comparison:
    return Comparison(item, published, computed, abs(published) * percent / 100, kind)


def paper_table(paper: str, name: str) -> pd.DataFrame:
    """A table transcribed from a paper. Those named published_* are only ever compared with."""
    return pd.read_csv(Path(__file__).parent / "data" / paper / f"{name}.csv", dtype={"area": str})
