"""results.h5: a group for each table, laid out so that netCDF readers see named dimensions."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from mse.common.errors import InputError
from mse.results.results import Column, Results, Table, files_of, tables_of
from operating_models.vectors.packs import Array

FORMAT_VERSION = 1
FILE_NAME = "results.h5"
_INPUTS = "inputs"
_APART = " (table)"  # ends the name of a group, if a user's statistic at the root has the same


def write_results(results: Results, path: Path) -> None:
    # Through a Python file, a full disk is a plain OSError. HDF5's own driver can crash on it.
    with path.open("w+b") as raw, h5py.File(raw, "w", track_order=True) as file:
        file.attrs["format_version"] = FORMAT_VERSION
        for key in ("title", "command", "package_version", "seed"):
            file.attrs[key] = results.about[key]
        for name, table in tables_of(results).items():
            own = name + _APART * (name in tables_of(results)["summary"].columns)
            _write_table(file if name == "summary" else _group(file, own), table)
        inputs = _group(file, _INPUTS)
        about = results.about | {"files": list(files_of(results))}
        inputs["about"] = json.dumps(about, ensure_ascii=False)
        for number, content in enumerate(files_of(results).values()):
            inputs[f"file_{number}"] = np.frombuffer(content, np.uint8)


def _group(file: Any, name: str) -> Any:
    return file.create_group(name, track_order=True)


def _write_array(group: Any, name: str, values: Array) -> Any:
    if values.dtype == object:
        return group.create_dataset(name, data=values, dtype=h5py.string_dtype())
    if values.dtype == bool:  # netCDF has no booleans. This attribute is xarray's convention.
        dataset = group.create_dataset(name, data=values.astype(np.int8))
        dataset.attrs["dtype"] = "bool"
        return dataset
    return group.create_dataset(name, data=values)


def _write_table(group: Any, table: Table) -> None:
    scales = {name: _write_array(group, name, labels) for name, labels in table.labels.items()}
    for dimension, scale in scales.items():
        scale.make_scale(dimension)
    for name, column in table.columns.items():
        dataset = _write_array(group, name, column.values)
        for axis, dimension in zip(dataset.dims, column.dimensions, strict=True):
            axis.attach_scale(scales[dimension])
        if column.unit:
            dataset.attrs["units"] = column.unit


def open_results(path: str | PathLike[str]) -> Results:
    """Read stored results, from the file or from the folder that holds results.h5."""
    file_path = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
    if not file_path.is_file():
        moved = file_path.parent / "run"  # where a later command puts the results of a run
        such_as = f", such as {moved}" * (moved / FILE_NAME).is_file()
        raise InputError(
            f"{file_path}: there is no such file. Name the output folder of a run{such_as}."
        )
    try:
        with h5py.File(file_path, "r") as file:
            if (version := file.attrs["format_version"]) > FORMAT_VERSION:
                raise InputError(
                    f"{file_path}: its format is version {version}, and this mse reads up to "
                    f"{FORMAT_VERSION}. Upgrade mse."
                )
            return _read(file)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"{file_path}: this is not a results file of mse, or it is damaged. "
            "Run the scenario again."
        ) from error


def _read(file: Any) -> Results:
    tables = {"summary": _read_table(file)}
    for name, group in file.items():
        if isinstance(group, h5py.Group) and name != _INPUTS:
            tables[name.removesuffix(_APART)] = _read_table(group)
    about = json.loads(file[_INPUTS]["about"][()])
    files = {
        name: file[_INPUTS][f"file_{number}"][()].tobytes()
        for number, name in enumerate(about.pop("files"))
    }
    return Results(tables, about, files)


def _read_table(group: Any) -> Table:
    table = Table({})
    for name, dataset in group.items():
        if not isinstance(dataset, h5py.Dataset):
            continue
        values = dataset.asstr()[()] if dataset.dtype == object else dataset[()]
        if dataset.attrs.get("dtype") == "bool":
            values = values.astype(bool)
        if dataset.is_scale:
            table.labels[name] = values
        else:
            dimensions = tuple(axis.keys()[0] for axis in dataset.dims)
            table.columns[name] = Column(dimensions, values, dataset.attrs.get("units", ""))
    return table
