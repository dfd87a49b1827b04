"""Decision tables: the catches that a policy takes in one case, applied to every case."""

from dataclasses import replace

from mse.management.fixed import Fixed
from mse.management.policy import Policy
from mse.scenario.case import Case
from mse.simulation.simulator import Simulator
from mse.simulation.trial import Trial


def policies_by_case(simulator: Simulator, cases: list[Case]) -> list[list[Policy]]:
    """Each case's policies. One with `catches_of` has all its years fixed at that case's means."""
    by_case = [list(case.policies) for case in cases]
    for number, policy in enumerate(cases[0].policies):
        if policy.catches_of is not None:
            source = next(case for case in cases if case.name == policy.catches_of)
            catches = _mean_catches(simulator, source, source.policies[number])
            for case, own in zip(cases, by_case, strict=True):
                years = case.reader.fixing.years
                fixed = {years.index(y): catch for y, catch in catches.items() if y in years}
                own[number] = replace(own[number], fixed_years=own[number].fixed_years | fixed)
    return by_case


def _mean_catches(simulator: Simulator, case: Case, policy: Policy) -> dict[int, Fixed]:
    """By year, the burn-in included, with each directed fleet's dead catch."""
    years, structure = case.reader.fixing.years, case.stock.structure
    run = replace(case.run_for_curves(), first_year=years.start, burn_in=0, years=len(years))
    conditions = replace(case.conditions(with_kobe=False), run=run, windows=(), statistics={})
    (outcome,) = simulator.outcomes([Trial(conditions, policy)])
    catches = outcome.tables["by_fleet_and_year"]["mean_yield"][structure.is_directed]
    return {
        year: Fixed(catch=dict(zip(structure.directed, own, strict=True)))
        for year, own in zip(years, catches.T.tolist(), strict=True)
    }
