"""Finished blocks, saved in the output folder until the run is over."""

import io
import json
import os
import shutil
import time
import zipfile
from pathlib import Path

import numpy as np

from mse.common.errors import InputError
from mse.simulation.statistics.totals import PARTS, Totals

FOLDER = ".mse-resume"

# A run saves its blocks if it has this many cell-years to do, or once it has taken this long.
_WORTH_SAVING, _SECONDS = 3e8, 3.0


class Checkpoints:
    """A block is known by its number, since the same inputs always make the same blocks."""

    def __init__(self, out: Path, command: str, fingerprint: str, resume: bool) -> None:
        self._folder = out / (FOLDER if command == "run" else f"{FOLDER}-{command}")
        self._fingerprint = fingerprint
        self._began, self._work, self._is_open = time.monotonic(), 0, False
        self._mark = self._folder / "inputs"
        if resume and self._mark.is_file() and not self._matches():
            raise InputError(
                f"{out}: the unfinished run there had other inputs, or another version of mse. "
                "Restore them, or leave out --resume to start again."
            )
        self._resume = resume and self._matches()

    def _matches(self) -> bool:
        return self._mark.is_file() and self._mark.read_bytes() == self._fingerprint.encode()

    def expect(self, work: int) -> None:
        self._work += work
        if not self._is_open and (
            self._work > _WORTH_SAVING or time.monotonic() > self._began + _SECONDS
        ):
            if not self._matches():
                self.discard()
                self._folder.mkdir()
                self._mark.with_suffix(".part").write_text(self._fingerprint, "ascii")
                os.replace(self._mark.with_suffix(".part"), self._mark)
            self._is_open = True

    def has(self, number: int) -> bool:
        return self._resume and (self._folder / f"{number}.npz").is_file()

    def load(self, number: int) -> list[Totals] | None:
        """None if the file is damaged, as it can be after a power cut."""
        by_policy: dict[int, Totals] = {}
        try:
            with np.load(self._folder / f"{number}.npz") as saved:
                layout, content = json.loads(saved["layout"].item()), io.BytesIO(saved["content"])
        except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
            return None
        for policy, part, name, kind, shape in layout:
            totals = by_policy.setdefault(policy, Totals({own: {} for own in PARTS}))
            totals.parts[part][name] = values = np.empty(shape, kind)
            content.readinto(values.reshape(-1).view(np.uint8).data)
        return list(by_policy.values())

    def save(self, number: int, by_policy: list[Totals]) -> None:
        """The arrays go end to end, since many small members make an archive slow to write."""
        self.expect(0)
        if not self._is_open:
            return
        layout, content = [], bytearray()
        for policy, totals in enumerate(by_policy):
            for part, own in totals.parts.items():
                for name, values in own.items():
                    layout.append((policy, part, name, values.dtype.str, values.shape))
                    content += values.tobytes()
        with (self._folder / "block.part").open("wb") as file:
            np.savez(file, layout=json.dumps(layout), content=np.frombuffer(content, np.uint8))
        os.replace(self._folder / "block.part", self._folder / f"{number}.npz")

    def discard(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
