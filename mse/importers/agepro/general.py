"""The size of a projection, from the block GENERAL."""

from typing import NamedTuple

from mse.common.ranges import LARGEST
from mse.importers.agepro.blocks import Block

_MOST_YEARS = 500


class General(NamedTuple):
    years: range
    ages: range
    simulations: int  # for each row of the bootstrap
    fleets: list[str]  # AGEPRO's have no names
    recruitment_models: int
    has_discards: bool
    seed: int

    def year(self, value: float, block: Block) -> int:
        return block.whole(value, "the year", self.years[0], self.years[-1])


def read_general(block: Block) -> General:
    row = block.row(
        9,
        "the first and last year, the first and last age, the numbers of simulations, fleets and "
        "recruitment models, the flag for discards, and the seed",
        -LARGEST,
    )
    year = block.whole(row[0], "the first year", 0, 9999)
    last_year = block.whole(row[1], "the last year", year, year + _MOST_YEARS - 1)
    if row[2] == 0:
        raise block.error(
            "the first age is 0. AGEPRO then adds each year's recruits after the fish have died "
            "and aged, so that none reaches age 1, and mse does not repeat that. Start at age 1."
        )
    age = block.whole(row[2], "the first age", 1, 100)
    last_age = block.whole(row[3], "the last age", age + 1, age + 499)
    fleets = block.whole(row[5], "the number of fleets", 1, 200)
    return General(
        range(year, last_year + 1),
        range(age, last_age + 1),
        block.whole(row[4], "the number of simulations", 1, 100_000_000),
        [f"fleet_{number + 1}" for number in range(fleets)],
        block.whole(row[6], "the number of recruitment models", 1, 100),
        bool(block.whole(row[7], "the flag for discards", 0, 1)),
        abs(block.whole(row[8], "the seed", -(2**53), 2**53)),
    )
