"""Risk and yield along one setting of a policy."""

import numpy as np

from mse.common.quantiles import LEVELS
from mse.management.policy import Policy
from mse.results.output import Folder
from mse.results.results import Column, Table, texts
from mse.scenario.loading import Changes, LoadedScenario, Source, curve_values, outline
from mse.scenario.schema import CurveTable
from mse.scenario.size import of_written_curve
from mse.simulation.simulator import Simulator
from mse.simulation.statistics.precision import KOBE, QUANTILES
from mse.simulation.workers import Cluster
from mse.studies.assembly import assemble
from mse.studies.execution import Execution, Tables, compare
from mse.studies.objectives import also_measuring, with_verdicts
from mse.studies.results import Results


def curve(
    scenario: Source,
    policy: str,
    *,
    vary: str = "f",
    start: float,
    stop: float,
    steps: int = 21,
    changes: Changes = None,
    out: Folder | None = None,
    workers: int | None = None,
    progress: bool = False,
    report: bool = True,
    cluster: Cluster = None,
    resume: bool = False,
) -> Results:
    """Risk and yield as one setting of a policy goes from `start` to `stop`, in `steps` values."""
    loaded = outline(scenario, changes)
    asked = {"policy": policy, "vary": vary, "from": start, "to": stop, "steps": steps}
    table = loaded.read_curve(asked, loaded.place.then("curve"))

    def study(simulator: Simulator) -> Results:
        policies = loaded.along(table)
        tables = curve_tables(simulator, loaded, table, policies)
        return assemble(loaded, "curve", asked, tables, varied=policies)

    how = Execution(out, workers, progress, report, cluster, resume)
    return how.carry_out("curve", study, loaded, asked, lambda case: of_written_curve(case, table))


def curve_tables(
    simulator: Simulator, scenario: LoadedScenario, table: CurveTable, policies: list[list[Policy]]
) -> Tables:
    bounded = [objective.statistic for objective in scenario.objectives]
    by_case = [
        also_measuring(case.conditions_for_curves(table.replicates), case, bounded)
        for case in scenario.cases
    ]
    columns = {"vary": texts([table.vary] * table.steps), "value": np.array(curve_values(table))}
    tables = with_verdicts(compare(simulator, scenario, by_case, policies, columns), scenario)
    return _as_of_a_curve(tables)


def _as_of_a_curve(tables: Tables) -> Tables:
    """Without the Kobe statistics and the sample, which only an objective can have asked for."""
    quantiles = [f"{name}_{level}" for name in ("yield", "spawning_biomass") for level in LEVELS]
    for name in ("summary", "by_window", "by_year"):
        for column in (*KOBE, *QUANTILES, *(["overfishing", *quantiles] * (name == "by_year"))):
            tables[name].columns.pop(column, None)
    return {k: own for k, own in tables.items() if k != "kobe" and not k.startswith("estimate_")}


def joined_curves(curves: list[Tables]) -> Tables:
    """The main tables of a scenario's curves, joined end to end along their policies."""
    joined: Tables = {}
    for name in ("summary", "by_fleet", "by_threshold") if curves else ():
        parts = [tables[name] for tables in curves]
        labels = parts[0].labels | {"policy": np.concatenate([part["policy"] for part in parts])}
        numbers = np.repeat(np.arange(1, len(parts) + 1), [len(part["policy"]) for part in parts])
        columns = {"curve": Column(("policy",), numbers)}
        for key, column in parts[0].columns.items():
            axis = column.dimensions.index("policy")
            values = np.concatenate([part[key] for part in parts], axis=axis)
            columns[key] = column._replace(values=values)
        joined["curves" if name == "summary" else f"curves_{name}"] = Table(labels, columns)
    return joined
