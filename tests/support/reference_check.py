"""Holding mse to the reference engine."""

import numpy as np
from examples import simulate
from reference import DYNAMIC, Reference, level

from mse.results.results import tables_of

# Each table of means over replicates: the trajectories behind it, and whether it pools the years.
_MEANS = {
    "summary": ("trajectories", True),
    "by_year": ("trajectories", False),
    "by_fleet": ("trajectories_by_fleet", True),
}


def expected_tables(document, replicate, recruits=None):
    """One replicate's columns of the trajectories, by table, with years last."""
    reference = Reference(document, replicate, recruits)
    stock, unfished = reference.stock, None
    if DYNAMIC in repr((document["policy"], document.get("risk"))):
        unfished = reference.run()["spawning_biomass"].sum(axis=1)
    run = reference.run(document["policy"][0], unfished)
    by_area = ["spawning_biomass", "biomass", "exploitable_biomass", "recruits"]
    by_fleet = ["yield"]
    if any("retained" in fleet for fleet in stock.fleets):
        by_fleet += ["landings", "discards"]
    whole = {name: run[name].sum(axis=1) for name in by_area + by_fleet}
    if unfished is not None:
        whole[DYNAMIC] = unfished
    if "f_ages" in stock.given:
        weights = run["exploitable_biomass"] / whole["exploitable_biomass"][:, None]
        whole["f"] = (run["f"] * weights[:, stock.home]).sum(axis=1)
    tables = {"trajectories": whole}
    tables["trajectories_by_fleet"] = {name: run[name].T for name in [*by_fleet, "f"]}
    if len(stock.areas) > 1:
        tables["trajectories_by_area"] = {name: run[name].T for name in by_area}
    counted = slice(document["run"].get("burn_in", 0), None)
    return {
        table: {name: values[..., counted] for name, values in columns.items()}
        for table, columns in tables.items()
    }


def pairs(document, tables):
    """Each column's name, with its values from mse and from the reference engine."""
    replicates, recruits = range(document["run"]["replicates"]), None
    if document["stock"]["recruitment"]["model"] == "resample":
        recruits = tables.get("trajectories_by_area", tables["trajectories"])["recruits"][0, 0]
        recruits = recruits.reshape(-1, *recruits.shape[-2:]).T
    runs = [
        expected_tables(document, k, None if recruits is None else recruits[k]) for k in replicates
    ]
    expected = {
        table: {name: np.stack([run[table][name] for run in runs], -1) for name in columns}
        for table, columns in runs[0].items()
    }
    for table, columns in expected.items():
        for name, values in columns.items():
            yield f"{table} {name}", tables[table][name][0, 0], values
    for table, (source, pools) in _MEANS.items():
        for name in ("yield", "landings", "discards", "f"):
            if name in expected[source] and table in tables:
                means = expected[source][name].mean(axis=(-2, -1) if pools else -1)
                yield f"{table} mean_{name}", tables[table][f"mean_{name}"][0, 0], means
    if isinstance(threshold := document["risk"]["threshold"], str):
        whole = expected["trajectories"]
        is_below = whole["spawning_biomass"] < level(threshold, whole[DYNAMIC])
        yield "by_year risk", tables["by_year"]["risk"][0, 0], is_below.mean(axis=-1)


def assert_matches_reference(document, compares_f=False):
    """Where a fleet has next to nothing to catch, its catch says little about its F."""
    tables = tables_of(simulate(document))
    scale = 1e-12 * (1 + tables["trajectories"]["biomass"].max())
    for name, found, expected in pairs(document, tables):
        if not name.endswith((" f", "_f", "risk")):
            np.testing.assert_allclose(found, expected, 1e-9, scale, err_msg=name)
        elif compares_f:
            np.testing.assert_allclose(found, expected, 1e-9, 1e-12, err_msg=name)
    for name, own in tables.items():
        for key, column in own.columns.items():
            # An area has no threshold if the stock has no unfished equilibrium.
            assert (column.values >= 0).all() or ("area" in name and "risk" in key), key
