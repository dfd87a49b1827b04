"""Small scenarios for the tests."""

import mse
from mse.common.errors import Place
from mse.results.results import tables_of
from mse.scenario.document import overlaid
from mse.scenario.loading import load

SHORT = {"run.replicates": 40, "run.years": 30, "run.burn_in": 5, "curve": []}
SHORT_FLAGS = [part for key, value in SHORT.items() for part in ("--set", f"{key}={value}")]


def small(**changes):
    """A five-age stock with one fleet, with some of its tables changed."""
    document = {
        "run": {"replicates": 20, "years": 12, "seed": 3},
        "stock": {
            "model": "age",
            "ages": [1, 5],
            "natural_mortality": 0.3,
            "weight": [0.2, 0.5, 1.0, 1.5, 2.0],
            "maturity": [0, 0.3, 0.8, 1, 1],
            "recruitment": {"model": "resample", "values": [20, 50, 100, 400]},
        },
        "fleet": [{"name": "trawl", "selectivity": [0.1, 0.5, 1, 1, 0.8]}],
        "risk": {"threshold": 150},
        "policy": [{"name": "p", "rule": "constant_effort", "f": 0.3}],
    }
    return overlaid(document, changes, Place("test"))


def write_migration(path, areas, ages, matrices):
    rows = [
        f"{age},{age},{origin},{destination},{float(matrix[i][j])!r}"
        for age, matrix in zip(ages, matrices, strict=True)
        for i, origin in enumerate(areas)
        for j, destination in enumerate(areas)
    ]
    path.write_text("\n".join(["first_age,last_age,from_area,to_area,rate", *rows]))
    return str(path)


def policy(rule, name="p", **settings):
    return {"name": name, "rule": rule, **settings}


def simulate(document):
    """Run a scenario's policies, without the time that the unfished histogram takes."""
    from mse.simulation.simulator import Simulator
    from mse.studies.borrowed_catches import policies_by_case
    from mse.studies.execution import compare

    scenario, simulator = load(document), Simulator(1)
    policies = policies_by_case(simulator, scenario.cases)
    tables = compare(simulator, scenario, scenario.conditions(), policies, {})
    return mse.Results(tables, {}, {})


def array(results, table, column):
    """A column for the first case and policy, with the table's other dimensions."""
    return tables_of(results)[table][column][0, 0]


def but_for_progress(said):
    """The lines of standard error, less those that a slow machine adds."""
    return [line for line in said.splitlines() if " after " not in line]
