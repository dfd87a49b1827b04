"""Telling a folder's Lowestoft files apart by their names."""

import re
from pathlib import Path
from typing import NamedTuple, TypeAlias

from mse.common.errors import Place, listed
from mse.importers.formats import files_in
from mse.importers.unpacking import plain

Paths: TypeAlias = dict[str, Path]  # by the kind of file

# The usual names of each file, which may follow the stock's own. A fleet may have its own of the
# first seven.
OF_THE_CATCH = {
    "catch numbers": ("cn", "canum", "catch.n"),
    "landings numbers": ("ln", "lanum", "landings.n"),
    "discard numbers": ("dn", "disnum", "dinum", "discards.n"),
    "shares landed": ("lf",),
    "catch weights": ("cw", "weca", "catch.wt"),
    "landings weights": ("lw", "weland", "wela", "landings.wt"),
    "discard weights": ("dw", "wedis", "wedi", "discards.wt"),
}
NAMES = OF_THE_CATCH | {
    "stock weights": ("sw", "west", "stock.wt"),
    "natural mortality": ("nm", "natmor", "m"),
    "maturity": ("mo", "matprop", "mat"),
    "F before spawning": ("pf", "fprop", "propf", "prop.f", "harvest.spwn"),
    "M before spawning": ("pm", "mprop", "propm", "prop.m", "m.spwn"),
    "surveys": ("survey", "surveys", "fleet", "tun", "tuning"),
    "stock numbers": ("n", "stock.n", "ntable"),
    "fishing mortality": ("f", "harvest", "ftable"),
}
NUMBERS = ("catch numbers", "landings numbers")  # Either shows a catch.

_ENDINGS = (".dat", ".txt", ".csv", "")
# Files such as index.n.txt end in a known name, but hold something else.
_PARTS = re.compile(r"(land(ings?)?|disc(ards?)?|catch|index|survey)\.[nfm]$")


class Found(NamedTuple):
    paths: Paths
    fleets: dict[str, Paths]
    others: list[str]  # the names of the files of no known kind


def kind_of(path: Path) -> tuple[str, str, bool] | None:
    """A file's kind, its fleet if it has one, and whether its name has nothing in front."""
    if (path := plain(path)).suffix.lower() not in _ENDINGS:
        return None
    stem = re.sub(r"[_ -]", ".", path.stem)
    fitting = [
        (len(name), name == stem.lower(), kind)
        for kind, names in NAMES.items()
        for name in names
        if re.fullmatch(("(.*[^a-z])?" if len(name) == 1 else ".*") + re.escape(name), stem.lower())
        and not (len(name) == 1 and _PARTS.search(stem.lower()))
    ]
    # A fleet's name follows the kind, and may be anything: cn_F.dat holds no F.
    for kind, names in OF_THE_CATCH.items():
        pattern = rf"(.*\.)?(?:{'|'.join(map(re.escape, names))})\.(.+)"
        if found := re.fullmatch(pattern, stem, re.IGNORECASE):
            return kind, path.stem[found.start(2) :], not found[1]
    return (max(fitting)[2], "", max(fitting)[1]) if fitting else None


def find_files(folder: Path) -> Found:
    if not folder.is_dir():
        raise Place(str(folder)).error(
            "there is no such folder. Name the one that holds the files."
        )
    paths = files_in(folder, lambda path: plain(path).suffix.lower() in _ENDINGS)
    matches: dict[tuple[str, str], list[tuple[bool, Path]]] = {}
    for path in paths:
        is_copy = path != plain(path) and plain(path) in paths
        if not is_copy and (match := kind_of(path)):
            matches.setdefault(match[:2], []).append((match[2], path))
    fleets: dict[str, Paths] = {}
    for (kind, fleet), own in matches.items():
        best = [path for is_exact, path in own if is_exact == max(own)[0]]
        if len(best) > 1:
            raise Place(str(folder)).error(
                f"{listed(p.name for p in best)} could each be the {kind}. Keep one."
            )
        fleets.setdefault(fleet, {})[kind] = best[0]
    whole = fleets.pop("", {})
    fleets = {name: own for name, own in fleets.items() if not own.keys().isdisjoint(NUMBERS)}
    if len(fleets) == 1 and not whole.keys().isdisjoint(NUMBERS):
        fleets = {}  # One fleet beside the total is some other version of it, as in cn_old.dat.
    used = [path for own in (whole, *fleets.values()) for path in own.values()]
    return Found(whole, fleets, [path.name for path in paths if path not in used])
