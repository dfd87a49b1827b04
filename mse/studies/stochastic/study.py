"""The stochastic reference points of every case, with their table by F and their figures."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd

from mse.common.errors import InputError, quoted
from mse.common.progress import stage
from mse.results.csv_files import write_csv
from mse.results.output import Folder
from mse.scenario.case import Case
from mse.scenario.loading import LoadedScenario
from mse.scenario.warnings import of_stocks
from mse.simulation.checkpoints import Checkpoints
from mse.simulation.simulator import Simulator
from mse.studies.admission import admit_sizes
from mse.studies.assembly import fingerprint
from mse.studies.stochastic import remarks
from mse.studies.stochastic.method import Method, yield_of
from mse.studies.stochastic.scan import Scan, scanned

_MOST_FIGURES = 10


class Study:
    """Making one sizes it, and refuses what cannot be done."""

    def __init__(
        self,
        scenario: LoadedScenario,
        method: Method,
        out: Folder | None,
        workers: int | None,
        resume: bool,
    ) -> None:
        if out is None and resume:
            raise InputError("resume needs the folder of the unfinished run. Give it as out.")
        self._scenario, self._method, self._out, self._resume = scenario, method, out, resume
        self._size, most = admit_sizes(scenario, scenario.sizes(method.size), out, workers)
        self._simulator = Simulator(workers, None, most)

    def discard_saved(self) -> None:
        """Once the results are in their folder."""
        if self._simulator.checkpoints is not None:
            self._simulator.checkpoints.discard()

    def carry_out(self) -> "Found":
        """A search that is resumed takes the same steps again, and so finds its saved blocks."""
        simulator, method = self._simulator, self._method
        if self._out is not None:
            inputs = fingerprint(self._scenario, asdict(method))
            simulator.checkpoints = Checkpoints(Path(self._out), "refpoints", inputs, self._resume)
        with simulator, stage("Simulating", self._size.simulating) as simulator.stage:
            scans = {
                case.name: [scanned(simulator, method, case, rule) for rule in method.rules]
                for case in self._scenario.cases
            }
        return Found(self._scenario, method, scans)


@dataclass(frozen=True)
class Found:
    scenario: LoadedScenario
    method: Method
    scans: dict[str, list[Scan]]  # by case

    def rows(self, case: Case) -> dict[str, float]:
        return {name: own for scan in self.scans[case.name] for name, own in scan.rows.items()}

    @property
    def by_f(self) -> pd.DataFrame:
        parts = {(case, scan.rule): scan.by_f for case, own in self.scans.items() for scan in own}
        table = pd.concat(parts, names=["case", "rule"]).reset_index(["case", "rule"])
        return table.drop(columns=["case"] * (len(self.scans) == 1)).reset_index(drop=True)

    @property
    def basis(self) -> list[str]:
        return self._by_case(lambda case: [remarks.basis(self.method, case)])

    @property
    def warnings(self) -> list[str]:
        def of_case(case: Case) -> Iterator[str]:
            yield from of_stocks([case])
            yield from (f"The stock {phrase}" for phrase in getattr(case.stock, "warnings", ()))
            yield from remarks.of_case(self.method, case)
            for scan in self.scans[case.name]:
                yield from remarks.of_scan(self.method, scan)

        return self._by_case(of_case)

    def _by_case(self, said_of: Callable[[Case], Iterable[str]]) -> list[str]:
        """What does not hold for every case names its own."""
        said = {case.name: list(said_of(case)) for case in self.scenario.cases}
        shared = set.intersection(*map(set, said.values()))
        named = (
            text if text in shared else f"Case {quoted(case)}: {text}"
            for case, texts in said.items()
            for text in texts
        )
        return list(dict.fromkeys(named))

    def write(self, folder: Path) -> None:
        from mse.report import style
        from mse.report.by_f import Drawn, by_f_figure

        write_csv(self.by_f, folder / "by_f.csv")
        scenario = self.scenario
        for number, case in enumerate(scenario.cases[:_MOST_FIGURES], 1):
            drawn = [
                Drawn(scan.rule, scan.by_f, scan.curves.points, scan.curves.reach)
                for scan in self.scans[case.name]
            ]
            title = scenario.title + f": {case.name}" * (len(self.scans) > 1)
            threshold = case.references.typical(case.thresholds[0])
            varies = case.thresholds[0].of is not None
            with style.styled():
                figure = by_f_figure(title, drawn, yield_of(case), threshold, varies, scenario.unit)
                name = "by_f.png" if number == 1 else f"by_f_{number}.png"
                style.save(style.arranged(figure), folder / name)
