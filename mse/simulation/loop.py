"""The closed loop. Every run, curve and tuning goes through it."""

from collections.abc import Sequence

from mse.common.streams import Block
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
        Procedure(
            Stages(policy, conditions.background, block, block.lanes_of(number), stock, orders)
        )
        for number, policy in enumerate(policies)
    ]
    recorder = Recorder(conditions, block, model, stock, orders, procedures)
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
