"""The numbers at age in the first year, from the bootstrap file."""

from pathlib import Path

from mse.common.errors import Place, quoted
from mse.importers.agepro.blocks import Block, Blocks, lines_of
from mse.importers.agepro.general import General
from mse.importers.unpacking import plain
from operating_models.vectors.packs import Array


def read_bootstrap(blocks: Blocks, general: General, notes: list[str]) -> Array:
    """In thousands of fish, by row and age."""
    block, ages = blocks["BOOTSTRAP"], len(general.ages)
    count, factor = block.row(2, "the number of rows, and the factor that turns them into fish")
    rows = block.whole(count, "the number of rows", 1, 10_000_000)
    factor = block.positive(factor, "the factor")
    path = _found(block.text("the name of the bootstrap file"), blocks.path.parent, block)
    file = Block(Place(str(path)), lines_of(path, notes))
    if len(file.lines) < rows:
        raise file.place.error(
            f"it has {len(file.lines):,} rows, and [BOOTSTRAP] says {rows:,}. It may be cut off."
        )
    if len(file.lines) > rows:
        notes.append(
            f"The bootstrap has {len(file.lines):,} rows. As in AGEPRO, only the first {rows:,} "
            "are used."
        )
    numbers = file.rows(rows, ages, "the numbers at each age") * factor / 1000
    if "RETROADJUST" in blocks:
        numbers *= blocks["RETROADJUST"].row(ages, "a factor for each age")
        notes.append("The numbers in draws.csv include the retrospective adjustment.")
    return numbers


def _found(name: str, folder: Path, block: Block) -> Path:
    """The name is often a path on the author's computer, so the input's own folder is tried too."""
    name = name.strip('"').replace("\\", "/")
    last = name.rpartition("/")[2]
    try:
        alike = [own for own in folder.iterdir() if plain(own).name.casefold() == last.casefold()]
        alike = [own for own in alike if own == plain(own)] or alike
        for path in (folder / name, folder / last, *(alike if len(alike) == 1 else ())):
            if path.is_file():
                return path
    except (OSError, ValueError):
        pass
    raise block.error(f"there is no bootstrap file {quoted(last)}. Put it beside the input.")
