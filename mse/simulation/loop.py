"""The closed loop. Every run, curve and tuning goes through it."""

from collections.abc import Iterator, Sequence

from mse.common.streams import Block, Share
from mse.management.families import as_one, described, families
from mse.management.policy import Policy
from mse.management.procedure import Procedure
from mse.management.stages import Stages
from mse.simulation.never_fished import NeverFished
from mse.simulation.statistics.recording import Record, Recorder
from mse.simulation.trial import Conditions
from operating_models.interface import Orders


def simulate_block(
    conditions: Conditions, policies: Sequence[Policy], replicates: range
) -> list[Record]:
    """Step some replicates through the years, under each policy side by side."""
    run = conditions.run
    block = Block(run.seed, replicates, len(policies))
    model = conditions.stock.parameters(block)
    stock = model.start(block)
    twin = NeverFished(conditions, policies, model, block, stock.state)
    orders = Orders(model.structure, block.lanes)
    procedures = [
        Procedure(Stages(policy, conditions.background, share, stock, orders), name)
        for policy, share, name in _shares(conditions, policies, block)
    ]
    recorder = Recorder(conditions, policies, block, model, stock, orders, procedures)
    for year in range(run.burn_in + run.years):
        stock.begin_year(year)
        twin.begin_year(year)
        for procedure in procedures:
            procedure.manage(year)
        recorder.record_decisions(year)
        stock.fish(orders)
        twin.end_year()
        recorder.record(year)
    return recorder.finish()


def _shares(
    conditions: Conditions, policies: Sequence[Policy], block: Block
) -> Iterator[tuple[Policy, Share, str]]:
    """Each family as one policy, with its lanes and its name."""
    start = 0
    for family in [[own] for own in policies] if conditions.mimics else families(policies):
        share = Share(block, range(start, start := start + len(family)))
        yield as_one(family, share), share, described(family)
