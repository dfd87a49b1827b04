"""Reading sampled fish and landings, and deciding which sample stands for which stratum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mse.analyses.growth import fit_length_weight
from mse.common.errors import InputError, Place, listed, quoted, suggestion
from mse.tables import Reader, Sheet, TableSource
from operating_models.vectors.packs import Array

# Quinn, Best, Bijsterveld and McGregor (1983). Equations 1a and 1b give cm from mg of otolith,
# south and west of Cape St. Elias. Equation 2 gives lb, gutted and headed, from cm.
OTOLITH_LENGTH = {
    "south": (21.01298, 0.4094236, -0.0003730947, 0.0000001528326),
    "west": (16.28570, 0.4989587, -0.0005277415, 0.0000002415516),
}
LENGTH_WEIGHT = (0.8624 * 0.0022046 * 0.00364, 3.24)


@dataclass
class Samples:
    fish: pd.DataFrame  # stratum, length, age and perhaps weight
    strata: pd.DataFrame  # by stratum: group, replacement, and perhaps landings or numbers
    warnings: list[str]
    complete: list[str]  # those of length and weight that the table gives for every fish


def read_samples(
    reader: Reader,
    fish: TableSource,
    landings: TableSource | None,
    otolith_length: str | Sequence[float] | None,
    length_weight: Sequence[float] | None,
) -> Samples:
    sheet, notes = reader.open(fish, ["age"], "fish"), list[str]()
    frame = pd.DataFrame({"length": _lengths(sheet, otolith_length, notes)})
    frame["age"] = sheet.integers("age", high=500, gaps=True)
    if "stratum" not in sheet and landings is None:
        notes.append("There is no column stratum, so all the fish are taken as one sample.")
    frame["stratum"] = (
        sheet.texts("stratum") if "stratum" in sheet or landings is not None else "all"
    )
    if frame["age"].count() < 2:
        raise Place(sheet.name).error("under two fish have an age. Give the ages that were read.")
    strata = pd.DataFrame({"group": "", "replacement": ""}, index=frame["stratum"].unique())
    if landings is not None:
        strata = _landings(reader.open(landings, ["stratum"], "landings"))
        for row in np.flatnonzero(~frame["stratum"].isin(strata.index)).tolist():
            name = frame["stratum"][row]
            raise sheet.place(row, "stratum").error(
                f"{quoted(name)} is not among the landings. Add it there. "
                f"{suggestion(name, strata.index)}"
            )
    if "landings" in strata or "weight" in sheet or length_weight is not None:
        frame["weight"] = _weights(sheet, frame["length"].to_numpy(), length_weight, notes)
    given = [name for name in ("length", "weight") if name in sheet]
    complete = [name for name in given if not np.isnan(sheet.numbers(name, gaps=True)).any()]
    return Samples(frame, strata, notes + reader.finish(), complete)


def _lengths(sheet: Sheet, equation: str | Sequence[float] | None, notes: list[str]) -> Array:
    if "otolith_weight" not in sheet:
        return sheet.numbers("length", 1e-9, 1e5)
    lengths = np.full(len(sheet), np.nan)
    if "length" in sheet:
        lengths = sheet.numbers("length", 1e-9, 1e5, gaps=True)
    if not (rows := np.flatnonzero(np.isnan(lengths))).size:
        return lengths
    if equation is None:
        notes.append(
            f"{rows.size:,} lengths come from otoliths, by the southern equation for halibut."
        )
    if isinstance(equation, str) and equation not in OTOLITH_LENGTH:
        raise InputError(f"--otolith-length: give {listed(OTOLITH_LENGTH)}, or coefficients.")
    given = "south" if equation is None else equation
    coefficients = OTOLITH_LENGTH[given] if isinstance(given, str) else given
    lengths[rows] = np.polyval(coefficients[::-1], sheet.rows(rows).numbers("otolith_weight", 1e-9))
    for row in np.flatnonzero(~((lengths > 0) & (lengths < 1e5))).tolist():
        raise sheet.place(row, "otolith_weight").error(
            f"it gives a length of {lengths[row]:g}. Check it and --otolith-length."
        )
    return lengths


def _weights(
    sheet: Sheet, lengths: Array, given: Sequence[float] | None, notes: list[str]
) -> Array:
    weights = np.full(len(sheet), np.nan)
    if "weight" in sheet:
        weights = sheet.numbers("weight", 1e-12, gaps=True)
    if not (missing := np.isnan(weights)).any():
        return weights
    if given is not None and (len(given) != 2 or not (given[0] > 0 and 0 < given[1] <= 5)):
        raise InputError("--length-weight: give a and b of a × length^b, such as 0.00001,3.")
    if given is None and missing.all():
        given = LENGTH_WEIGHT
        notes.append(
            "Weights are in lb from lengths in cm, by the equation for halibut. For another stock, "
            "give a column weight or --length-weight."
        )
    elif given is None:
        given = list(fit_length_weight(lengths[~missing], weights[~missing], Place(sheet.name))[0])
        notes.append(f"{missing.sum():,} weights come from a curve fitted to the weighed fish.")
    return np.where(missing, given[0] * lengths ** given[1], weights)


def _landings(sheet: Sheet) -> pd.DataFrame:
    names, amount = sheet.names("stratum"), "landings"
    if "numbers" in sheet and "landings" not in sheet:
        amount = "numbers"
    strata = pd.DataFrame({amount: sheet.numbers(amount)}, index=names)
    if not strata[amount].any():
        raise Place(sheet.name).error("nothing was landed. Give the landings.")
    for column in ("group", "replacement"):
        strata[column] = (
            list(map(sheet.spellings.of, sheet.cells(column))) if column in sheet else ""
        )
    for row, name in enumerate(strata["replacement"]):
        if name and name not in names:
            raise sheet.place(row, "replacement").error(
                f"{quoted(name)} is not a stratum. {suggestion(name, names)}"
            )
    return strata


def assign_samples(samples: Samples, method: str, pool_below: int) -> pd.Series:
    """For each stratum, the sample that stands for it, named after one of its strata."""
    strata, aged = samples.strata, samples.fish.groupby("stratum")["age"].count()
    sampled = [name for name in strata.index if name in aged.index]
    if method == "combined" and not all(strata["group"]):
        raise InputError(
            '--method combined pools within groups. Give the landings a column "group".'
        )
    pooled_by = {"project-and-add": strata.index, "combined": strata["group"]}.get(method, "")
    labels = pd.Series(pooled_by, strata.index)[sampled]
    sample = labels.index.to_series().groupby(labels).transform("first")
    while sample.nunique() > 1 and (sizes := aged.groupby(sample).sum()).min() < pool_below:
        thin = sizes.idxmin()
        other = sample[_neighbour(strata, thin, list(sample.index[sample != thin]))]
        samples.warnings.append(
            f"{quoted(thin)} has {sizes[thin]} aged fish, and is pooled with {quoted(other)}."
        )
        sample[sample == thin] = other
    for name in strata.index.difference(sampled, sort=False):
        donor, tried = name, set()
        while donor not in sampled and donor not in tried and strata["replacement"][donor]:
            tried.add(donor)
            donor = strata["replacement"][donor]
        sample[name] = sample[donor if donor in sampled else _neighbour(strata, name, sampled)]
        samples.warnings.append(
            f"{quoted(name)} has no sample, and takes that of {quoted(sample[name])}."
        )
    return sample[strata.index]


def _neighbour(strata: pd.DataFrame, name: str, others: list[str]) -> str:
    """The report's search forward and glance backward, within the group if it has any other."""
    place = strata.index.get_loc

    def distance(other: str) -> tuple[bool, bool, int]:
        step = place(other) - place(name)
        return strata["group"][other] != strata["group"][name], step < 0, abs(step)

    return min(others, key=distance)
