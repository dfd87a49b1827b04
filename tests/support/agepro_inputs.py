"""A small, made-up AGEPRO input."""

import numpy as np

BOOTSTRAP = np.array([[900.0, 500, 200], [700, 650, 150]])  # in hundreds of fish

# Three ages from 2030 to 2033, with one fleet and no errors.
BLOCKS = {
    "CASEID": ["A made-up stock"],
    "GENERAL": ["2030 2033 1 3 1 1 1 0 77"],
    "BOOTSTRAP": ["2 100", "start.bsn"],
    "STOCK_WEIGHT": ["0 0", "0.5 1 2", "0 0 0"],
    "SSB_WEIGHT": ["0 0", "0.6 1.2 2.1", "0 0 0"],
    "MEAN_WEIGHT": ["0 0", "0.7 1.4 2.2", "0 0 0"],
    "CATCH_WEIGHT": ["-3 0"],
    "NATMORT": ["0 0", "0.4 0.3 0.2", "0 0 0"],
    "BIOLOGICAL": ["0", "0.2", "0.5"],
    "MATURITY": ["0 0", "0.1 0.6 1", "0 0 0"],
    "FISHERY": ["0 0", "0.1 0.4 0.5", "0 0 0"],
    "RECRUIT": ["10 1 9", "20", *"1111", "4", "6000 7000 8000 9000"],
    "HARVEST": ["0 0 0 0", "0.3 0.2 0.2 0.2"],
}


def write_input(folder, bootstrap=BOOTSTRAP, **changes):
    """A block that is changed to None is left out."""
    blocks = {key: own for key, own in (BLOCKS | changes).items() if own is not None}
    lines = [line for key, own in blocks.items() for line in (f"[{key}]", *own)]
    np.savetxt(folder / "start.bsn", bootstrap, "%g")
    (path := folder / "made_up.inp").write_text("\n".join(["AGEPRO VERSION 4.0", *lines, ""]))
    return path
