"""Carrying out a study: its workers, its output folder and its trials."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias, TypeVar

from mse.common.errors import InputError
from mse.common.progress import reporting, stage
from mse.management.policy import Policy
from mse.results.output import Folder, replacing, reserve
from mse.results.results import Table
from mse.scenario.loading import LoadedScenario
from mse.scenario.size import Sizing
from mse.simulation.checkpoints import Checkpoints
from mse.simulation.simulator import Simulator
from mse.simulation.statistics.tabulating import tabulate
from mse.simulation.trial import Conditions, Trial
from mse.simulation.workers import Cluster
from mse.studies.admission import admit
from mse.studies.assembly import fingerprint
from mse.studies.publishing import publish
from operating_models.vectors.packs import Array

Tables: TypeAlias = dict[str, Table]
Found = TypeVar("Found")


class Execution(NamedTuple):
    """The arguments that do not change the results."""

    out: Folder | None
    workers: int | None
    progress: bool
    report: bool
    cluster: Cluster
    resume: bool

    def carry_out(
        self,
        command: str,
        study: Callable[[Simulator], Found],
        scenario: LoadedScenario,
        asked: dict[str, Any],
        sizing: Sizing,
        write: Callable[[Any, Path, bool], None] = publish,
    ) -> Found:
        if self.out is None and self.resume:
            raise InputError("resume needs the folder of the unfinished run. Give it as out.")
        reserve(self.out, command, figures=self.report)
        with reporting(self.progress):
            local = None if self.cluster else self.workers
            size, most_workers = admit(scenario, sizing, self.out, self.report, local)
            simulator = Simulator(self.workers, self.cluster, most_workers)

            def simulated() -> Found:
                with simulator, stage("Simulating", size.simulating) as simulator.stage:
                    return study(simulator)

            if self.out is None:
                return simulated()
            with replacing(self.out, command) as staging:
                saved = Checkpoints(
                    staging.parent, command, fingerprint(scenario, asked), self.resume
                )
                simulator.checkpoints = saved
                results = simulated()
                with stage("Writing the results"):
                    write(results, staging, self.report)
        saved.discard()
        return results


def compare(
    simulator: Simulator,
    scenario: LoadedScenario,
    by_case: list[Conditions],
    policies: list[list[Policy]],
    columns: dict[str, Array],
) -> Tables:
    """Try each case's policies in that case's conditions."""
    if any(policy.estimator is not None for own in policies for policy in own):
        by_case = [replace(conditions, measures_shortcuts=True) for conditions in by_case]
    trials = [
        Trial(conditions, policy)
        for conditions, own in zip(by_case, policies, strict=True)
        for policy in own
    ]
    return tabulate(
        simulator.outcomes(trials),
        by_case[0],
        scenario.unit,
        [case.name for case in scenario.cases],
        [policy.name for policy in policies[0]],
        columns,
    )
