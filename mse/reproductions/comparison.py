"""A published figure beside the computed one."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd


class Comparison(NamedTuple):
    item: str
    published: float
    computed: float
    tolerance: float


def within_percent(item: str, published: float, computed: float, percent: float) -> Comparison:
    return Comparison(item, published, computed, abs(published) * percent / 100)


def paper_table(paper: str, name: str) -> pd.DataFrame:
    """A table transcribed from a paper. Those named published_* are only ever compared with."""
    return pd.read_csv(Path(__file__).parent / "data" / paper / f"{name}.csv", dtype={"area": str})
