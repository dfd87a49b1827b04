"""Writing an output folder, so that a failure leaves the earlier one as it was."""

import os
import shutil
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import filelock
import pandas as pd

from mse.common.errors import InputError

Folder: TypeAlias = str | PathLike[str]

# Lists what the last command wrote, so that the next removes those files and no others.
_MANIFEST = ".mse-files"
_STAGING, _LOCK = ".mse-unfinished", ".mse-lock"


@contextmanager
def replacing(out: Folder, keep_others: bool = False) -> Iterator[Path]:
    """A scratch folder whose files replace the earlier results in `out`, if the block succeeds.

    With `keep_others`, earlier results that the block does not write again stay.
    """
    folder = Path(out)
    existed = folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with _alone_in(folder):
            staging = folder / _STAGING
            shutil.rmtree(staging, ignore_errors=True)  # what a killed command left
            staging.mkdir()
            try:
                yield staging
                with _uninterrupted():
                    _move_in(staging, folder, keep_others)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        if _is_users(error):
            raise
        raise InputError(
            f"{folder}: the results cannot be written here ({error.strerror or error}). Close any "
            "program that has them open, make room, or choose another folder with --out."
        ) from error
    finally:
        if not existed and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _is_users(error: Exception) -> bool:
    """An error from a user's own code has a note that names the policy."""
    return bool(getattr(error, "__notes__", None))


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """The system releases the lock if the process is killed."""
    lock = filelock.FileLock(folder / _LOCK, timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(
            f"{folder}: another run is writing here. Wait for it, or choose another folder with "
            "--out."
        ) from None
    except NotImplementedError:  # Some network file systems have no locks.
        pass
    try:
        yield
    finally:
        lock.release()
        with suppress(OSError):
            (folder / _LOCK).unlink()


def _files(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _move_in(staging: Path, folder: Path, keep_others: bool) -> None:
    """Set the old files aside and move the new ones in. On a failure, undo both."""
    manifest, new = folder / _MANIFEST, _files(staging)
    listed = manifest.read_text("utf-8", "replace").splitlines() if manifest.is_file() else []
    kept, listed = (listed, []) if keep_others else ([], listed)
    (staging / _MANIFEST).write_text("\n".join(dict.fromkeys(kept + new)), "utf-8")
    new.append(_MANIFEST)
    inside = folder.resolve()
    old = [
        name
        for name in dict.fromkeys(listed + new)
        if (folder / name).is_file() and (folder / name).parent.resolve().is_relative_to(inside)
    ]
    moves = [(folder / name, staging / f".old-{number}") for number, name in enumerate(old)]
    moves += [(staging / name, folder / name) for name in new]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(exist_ok=True)
            os.replace(source, target)
            done.append((source, target))
    except OSError:
        for source, target in reversed(done):
            os.replace(target, source)
        raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _as_text(value: object) -> object:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    safe = frame.rename(columns=_as_text)
    for name, column in safe.items():
        if not pd.api.types.is_numeric_dtype(column):
            safe[name] = column.map(_as_text)
    safe.to_csv(path, index=False, encoding="utf-8", lineterminator="\n")


def write_tables(out: Folder | None, tables: dict[str, pd.DataFrame]) -> None:
    """Write each table as NAME.csv, if there is a folder for them."""
    if out is not None:
        with replacing(out) as staging:
            for name, frame in tables.items():
                write_csv(frame, staging / f"{name}.csv")


def create_files(folder: Folder, files: dict[str, bytes]) -> Path:
    """Write files that are then the user's own, and so must overwrite nothing."""
    target = Path(folder)
    try:
        for name in files:
            if (target / name).exists():
                raise InputError(f"{target / name} already exists. Choose another folder.")
        target.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (target / name).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{target}: the scenario cannot be written here ({error.strerror}). Choose another "
            "folder."
        ) from error
    return target
