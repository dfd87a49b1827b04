"""Data frames whose index has no name, and yet says what the rows are."""

import numpy as np
import pandas as pd
import pytest
from examples import small

import mse

YEARS = [2001, 2002, 2003]
CATCH = pd.DataFrame({"year": YEARS, "1": [5, 6, 7], "2": [9, 8, 7], "3": [3, 4, 2]})


def cohort(table):
    return mse.estimate_cohort(table, m=0.2, terminal_f=0.3)


def with_row(frame, label, values):
    frame = frame.copy()
    frame.loc[label] = values
    return frame


@pytest.mark.parametrize(
    "table",
    [
        CATCH.set_index("year").T,
        CATCH.set_index("year").rename_axis(None),
        CATCH.set_axis([2001, 1999, 2000]),
        CATCH.set_axis(["a", "b", "c"]),
        with_row(CATCH, "Total", CATCH.sum()),
    ],
    ids=["ages", "years", "old row numbers", "names of records", "a total"],
)
def test_an_index_with_no_name_counts_only_where_it_labels_the_rows(table):
    pd.testing.assert_frame_equal(cohort(table).summary, cohort(CATCH).summary)


def test_a_total_that_only_the_index_marks_is_not_resampled_as_a_recruitment():
    def run(recruits):
        scenario = small()
        scenario["stock"]["recruitment"] = {"model": "resample", "file": recruits}
        return mse.run(scenario)

    recruits = pd.DataFrame({"recruits": [100.0, 200.0, 600.0]})
    found = run(with_row(recruits, "Total", recruits.sum()))
    pd.testing.assert_frame_equal(found.summary, run(recruits).summary)
    assert any('"Total" is a summary' in warning for warning in found.warnings)


@pytest.mark.parametrize("table", [CATCH.to_dict("list"), np.ones((3, 3))])
def test_what_is_no_table_is_refused(table):
    with pytest.raises(mse.InputError, match="Give a path, or a pandas data frame"):
        cohort(table)
