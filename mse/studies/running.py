"""Running every case and policy of a scenario."""

from mse.results.output import Folder
from mse.scenario.loading import Changes, Source, outline
from mse.scenario.size import of_run
from mse.simulation.simulator import Simulator
from mse.simulation.workers import Cluster
from mse.studies.assembly import assemble
from mse.studies.borrowed_catches import policies_by_case
from mse.studies.curves import curve_tables, joined_curves
from mse.studies.execution import Execution, compare
from mse.studies.results import Results


def run(
    scenario: Source,
    *,
    changes: Changes = None,
    out: Folder | None = None,
    workers: int | None = None,
    progress: bool = False,
    report: bool = True,
    cluster: Cluster = None,
    resume: bool = False,
) -> Results:
    """Run every case and policy of a scenario, and its curves.

    `changes` replaces settings, as in {"run.replicates": 5000}. With `out`, the results and tables
    are written to that folder, and so are the report and figures unless `report` is False. By
    default a long run uses every core. `cluster` is a Dask scheduler's address, or any
    `concurrent.futures.Executor`. `resume` carries on from the blocks that an unfinished run saved.
    """
    loaded = outline(scenario, changes)
    if not loaded.first_case.policies:
        raise loaded.place.error("there is no policy to run. Add a [[policy]].")

    def study(simulator: Simulator) -> Results:
        cases, by_case = loaded.cases, loaded.conditions()
        tables = compare(simulator, loaded, by_case, policies_by_case(simulator, cases), {})
        curves = [curve_tables(simulator, loaded, own, loaded.along(own)) for own in loaded.curves]
        return assemble(loaded, "run", {}, tables | joined_curves(curves))

    how = Execution(out, workers, progress, report, cluster, resume)
    return how.carry_out("run", study, loaded, {}, lambda case: of_run(case, loaded.curves))
