"""Writing an output folder, so that a failure leaves the earlier one as it was."""

import os
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import filelock

from mse.common.errors import InputError
from mse.results import manifest
from mse.results.manifest import Manifest, checksum
from mse.results.products import may_write

Folder: TypeAlias = str | PathLike[str]

_STAGING, _LOCK = ".mse-unfinished", ".mse-lock"


def reserve(out: Folder | None, command: str, *, tables: bool = True, figures: bool = True) -> None:
    """Refuse a folder where a command's results would replace a file of the user's."""
    if out is None or not os.path.lexists(folder := Path(out)):
        return
    with _writing_in(folder):
        earlier, names = Manifest.of(folder), sorted(os.listdir(folder))
        clashes = [n for n in names if may_write(command, n, tables=tables, figures=figures)]
        _refuse_clashes(earlier, clashes)
        if (other := other_command(folder, command)) and os.path.lexists(folder / other):
            os.listdir(folder / other)  # It fails unless that is a folder.
            _refuse_clashes(Manifest.of(folder / other), list(earlier.checksums))


def other_command(folder: Path, command: str) -> str | None:
    """The command whose results a folder holds, unless it is this one."""
    with _writing_in(folder):
        earlier = Manifest.of(folder)
    if earlier.command is None:  # The first release's tables of estimates or reference points
        is_same = not may_write(command, "results.h5") or "results.h5" in earlier.checksums
        return None if is_same or not earlier.checksums else "earlier"
    return earlier.command if earlier.checksums and earlier.command != command else None


def _refuse_clashes(earlier: Manifest, names: list[str]) -> None:
    folder = earlier.folder
    for name in names:
        if os.path.lexists(folder / name) and not earlier.owns(name):
            why = "mse did not write this file"
            if name in earlier.checksums:
                why = "this file has been changed since mse wrote it"
            raise InputError(
                f"{folder / name}: {why}, and the results may replace it. Move or rename it, or "
                "choose another folder with --out."
            )


@contextmanager
def replacing(out: Folder, command: str, keep_others: bool = False) -> Iterator[Path]:
    """A scratch folder whose files replace the command's earlier ones, if the block succeeds.

    The results of another command go to a subfolder with its name. With `keep_others`, earlier
    results that the block does not write again stay.
    """
    folder = Path(out)
    existed = folder.exists()
    try:
        with _writing_in(folder), _alone_in(folder):
            staging = folder / _STAGING
            shutil.rmtree(staging, ignore_errors=True)  # what a killed command left
            staging.mkdir()
            try:
                yield staging
                with _uninterrupted():
                    _move_in(staging, folder, command, keep_others)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    finally:
        if not existed and folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


@contextmanager
def _writing_in(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if _is_users(error):
            raise
        raise InputError(
            f"{folder}: the results cannot be written here ({error.strerror or error}). Close any "
            "program that has them open, make room, or choose another folder with --out."
        ) from error


def _is_users(error: Exception) -> bool:
    """An error from a user's own code has a note that names the policy."""
    return bool(getattr(error, "__notes__", None))


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """The system releases the lock if the process is killed."""
    folder.mkdir(parents=True, exist_ok=True)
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


def _move_in(staging: Path, folder: Path, command: str, keep_others: bool) -> None:
    """Set the old files aside and move the new ones in. On a failure, undo both."""
    earlier, new = Manifest.of(folder), sorted(os.listdir(staging))
    _refuse_clashes(earlier, new)
    if other := other_command(folder, command):
        with replacing(folder / other, other) as copies:
            for name in filter(earlier.owns, earlier.checksums):
                shutil.copy2(folder / name, copies)
    kept = earlier.checksums if keep_others and not other else {}
    checksums = kept | {name: checksum(staging / name) for name in new}
    Manifest(folder, command, checksums).write(staging / manifest.FILE_NAME)
    stale = [name for name in earlier.checksums if name not in checksums and earlier.owns(name)]
    new.append(manifest.FILE_NAME)
    old = [name for name in stale + new if (folder / name).is_file()]
    moves = [(folder / name, staging / f".old-{number}") for number, name in enumerate(old)]
    moves += [(staging / name, folder / name) for name in new]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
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


def refuse_existing(folder: Folder, names: Iterable[str]) -> None:
    for path in (Path(folder) / name for name in names):
        if os.path.lexists(path):
            raise InputError(f"{path} already exists. Choose another folder.")


def create_files(folder: Folder, files: dict[str, bytes]) -> Path:
    """Write files that are then the user's own, and so must overwrite nothing."""
    target = Path(folder)
    try:
        refuse_existing(target, files)
        target.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (target / name).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{target}: the scenario cannot be written here ({error.strerror}). Choose another "
            "folder."
        ) from error
    return target
