"""Data frames and series, as the CSV files that they stand for."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from mse.tables.grid import age_in, has_years_across, header_key, year_in
from mse.tables.headings import is_summary

if TYPE_CHECKING:
    import pandas as pd


def frame_bytes(frame: "pd.DataFrame | pd.Series", wanted: Sequence[str] = ()) -> bytes:
    """A series is the last of the `wanted` columns, by the first. With one, it keeps its name."""
    if frame.ndim == 1:
        frame = frame.to_frame(wanted[-1] if len(wanted) > 1 else frame.name or "value")
        if not any(frame.index.names) and frame.index.nlevels == 1 and wanted:
            frame = frame.rename_axis(wanted[0])
    return str(frame.to_csv(index=_has_labels(frame, wanted))).encode()


def _has_labels(frame: "pd.DataFrame", wanted: Sequence[str]) -> bool:
    """Whether the index says something of the rows, and does not just tell them apart."""
    if any(frame.index.names):
        return True
    headings = [str(heading) for heading in frame.columns]
    if frame.index.dtype.kind == "O" and frame.index.nlevels == 1:
        is_on_its_side = has_years_across(headings) or None not in map(age_in, headings)
        if is_on_its_side or any(isinstance(own, str) and is_summary(own) for own in frame.index):
            return True
    lacks_years = "year" in wanted and "year" not in map(header_key, headings)
    return lacks_years and all(year_in(str(label)) for label in frame.index)
