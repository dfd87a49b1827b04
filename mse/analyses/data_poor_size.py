"""Before any draw: refusing a DCAC or a DB-SRA that cannot fit, and saying how long one takes."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mse.analyses.stocks import PoorStock
from mse.common import progress
from mse.common.capacity import memory_room, require_disk, require_memory
from mse.common.formats import counted
from mse.results.output import Folder

_MEND = "Lower --draws, or choose fewer stocks with --stock."

# Measured bytes: of one draw in the results, and of one year of one draw while it is worked on.
_DCAC_DRAW, _DBSRA_DRAW, _DRAW_YEAR = 40, 74, 40
_DRAW_YEAR_SECONDS = 1.5e-7


def admit_dcac(stocks: Sequence[PoorStock[Any]], draws: int, out: Folder | None) -> None:
    _require_room(stocks, draws, _DCAC_DRAW * draws * len(stocks), 0, out)


def admit_dbsra(
    stocks: Sequence[PoorStock[Any]], draws: int, workers: int | None, out: Folder | None
) -> int:
    """Give the number of stocks to work on at once, which is fewer if memory is short."""
    years = [len(stock.years) + 1 for stock in stocks]
    kept, each = _DBSRA_DRAW * draws * len(stocks), _DRAW_YEAR * draws * max(years)
    _require_room(stocks, draws, kept, each, out)
    progress.announce("DB-SRA", _DRAW_YEAR_SECONDS * draws * sum(years))
    fitting = (memory_room() - kept) / each
    return max(int(min(workers or os.cpu_count() or 1, fitting)), 1)


def _require_room(
    stocks: Sequence[PoorStock[Any]], draws: int, kept: int, working: int, out: Folder | None
) -> None:
    """The stocks' draws are copied into one table at the end."""
    subject = f"{counted(draws, 'draw')} for {counted(len(stocks), 'stock')}"
    require_memory(kept + max(kept, working), subject, _MEND)
    if out is not None:
        require_disk(kept, Path(out), subject, _MEND)
