"""The report's parameters, its reference points, and its profile of equilibria."""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mse.importers.ss3.report import Report
from operating_models.vectors.packs import Array

# The versions' labels for the same quantities.
LABELS = {
    "virgin": ("SSB_Virgin", "SPB_Virgin"),
    "virgin_recruits": ("Recr_Virgin",),
    "unfished": ("SSB_unfished",),
    "unfished_recruits": ("Recr_unfished",),
    "curve_s0": ("SSB_for_SRR_bench", "SSB_unfished"),
    "curve_r0": ("R0_for_SRR_bench", "Recr_unfished"),
    "msy": ("Dead_Catch_MSY", "TotYield_MSY"),
    "msy_biomass": ("SSB_MSY",),
    "msy_spr": ("SPR_MSY",),
    "msy_f": ("annF_MSY", "Fstd_MSY"),
    "spr_catch": ("Dead_Catch_SPR", "TotYield_SPRtgt"),
    "spr_biomass": ("SSB_SPR", "SSB_SPRtgt"),
    "target_catch": ("Dead_Catch_Btgt", "TotYield_Btgt"),
    "target_biomass": ("SSB_Btgt",),
}


def read_points(value: Callable[..., float | None]) -> dict[str, float]:
    """By the keys of LABELS. One that is absent, or was not worked out, is NaN."""
    found = {name: value(*labels) or 0.0 for name, labels in LABELS.items()}
    return {name: own if own > 1e-300 else math.nan for name, own in found.items()}


def read_parameters(report: Report) -> dict[str, float]:
    table = report.table("PARAMETERS", "label", "value", ragged=True)
    table = table.rows(np.array([own.isdecimal() for own in table.cells[:, 0]], bool))
    is_used = re.compile("SR_|NatM|FracFemale|MoveParm|Herm|M2_").match
    table = table.rows(np.array([bool(is_used(own)) for own in table.text("label")], bool))
    values = table.numbers(["value"], -math.inf)[:, 0].tolist()
    return dict(zip(table.text("label"), values, strict=True))


class Basis(NamedTuple):
    """How the report states an F."""

    kind: str  # biomass, numbers, sum, ages, unweighted, or empty if it states none
    ages: tuple[int, int] | None = None


def read_basis(report: Report) -> Basis:
    text = " ".join(report.after("F_std_report_basis") or report.after("F_report_basis"))
    if found := re.search(r"for_ages_(unweighted_)?(\d{1,4})_(\d{1,4})", text):
        return Basis("unweighted" if found[1] else "ages", (int(found[2]), int(found[3])))
    kinds = {"Exploit(bio)": "biomass", "Exploit(num)": "numbers", "sum(full_Fs)": "sum"}
    return Basis(next((kind for mark, kind in kinds.items() if mark in text), ""))


class Profile(NamedTuple):
    """Equilibria at many multiples of F. Those that lack the bycatch are apart."""

    multiples: Array
    catches: Array  # dead, by row and fleet
    without_bycatch: Array  # likewise, and empty if there is no bycatch fleet
    target_spr: float  # NaN in the versions that do not mark it


def read_profile(report: Report, fleets: int) -> Profile | None:
    table = report.find("SPR/YPR_Profile", "fmult", ragged=True)
    total = next((own for own in ("tot_catch", "ypr") if table and own in table.header), None)
    if not table or total is None:
        return None
    columns = range(table.header.index(total) + 1, len(table.header))[:fleets]
    is_row = [row[0].isdecimal() and bool(row[-1]) for row in table.cells]
    table = table.rows(np.array(is_row, bool))
    if "sprloop" in table.header:  # Loop 3 has the last year's F in place of the benchmark's.
        table = table.rows(table.text("sprloop") != "3")
    cells = table.cells[:, [table.header.index("fmult"), *columns]]
    # Past the collapse of the stock, some versions print what is not a number.
    values = np.array([[_number(cell) for cell in row] for row in cells]).reshape(cells.shape)
    is_sound = (values[:, 0] > 0) & (values[:, 1:] >= 0).all(axis=1)
    if len(columns) < fleets or not is_sound.any():
        return None
    lacks = np.zeros(len(table), bool)
    if "bycatch" in table.header and "1" in table.text("bycatch"):
        lacks = table.text("bycatch") == "0"
    whole = values[is_sound & ~lacks]
    if not len(whole):
        return None
    target = math.nan
    if "sprloop" in table.header and (rows := table.where(sprloop=4)):
        target = _number(rows.text("spr")[-1])
    return Profile(whole[:, 0], whole[:, 1:], values[is_sound & lacks, 1:], target)


def _number(text: str) -> float:
    try:
        return number if abs(number := float(text)) < 1e100 else math.nan
    except ValueError:
        return math.nan
