"""Tables are written as pandas writes them."""

import numpy as np
import pandas as pd

from mse.results.csv_files import write_csv
from mse.results.results import Column, Table, texts


def assert_as_pandas(table, frame, path):
    write_csv(table, path)
    assert path.read_bytes() == frame.to_csv(index=False, lineterminator="\n").encode()


def test_numbers_of_every_size(tmp_path):
    random = np.random.default_rng(1)
    edges = [0.0, -0.0, np.nan, np.inf, -np.inf, 5e-324, *(10.0 ** np.arange(-8, 24))]
    spread = random.normal(size=12_000) * 10.0 ** random.integers(-8, 20, 12_000)
    values = np.concatenate([edges, np.nextafter(edges, 0), spread, spread.round(2)])
    columns = {"x": Column(("row",), values), "is_big": Column(("row",), values > 1)}
    table = Table({"row": np.arange(len(values))}, columns)
    assert_as_pandas(table, table.frame(), tmp_path / "table.csv")


def test_texts_that_need_quotes(tmp_path):
    table = Table({"a, b": texts(["", " æ ", 'a "b"', "c,d", "e\nf"]), "year": np.arange(2)})
    assert_as_pandas(table, table.frame(), tmp_path / "table.csv")


def test_frames_with_gaps(tmp_path):
    frame = pd.DataFrame(
        {
            "age": pd.array([1, None], "Int64"),
            "name": ["a", None],
            "mixed": [np.float64(0.1), "b"],
            "value": [np.nan, 1e-7],
        }
    )
    for part in (frame, frame[:0], frame[["value"]]):
        assert_as_pandas(part, part, tmp_path / "table.csv")
