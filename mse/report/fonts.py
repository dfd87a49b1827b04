"""Finding installed fonts for the characters that Matplotlib's own font lacks."""

import functools
from collections.abc import Iterable
from contextlib import suppress

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_USUAL = "DejaVu Sans"
_BOXES = "lastresort"  # This font has a box for every character.


def supply_fonts(drawing: Artist) -> list[str]:
    """Give each text the fonts that it needs, and return the texts that no fonts can show."""
    for axis in drawing.findobj(Axis):  # Tick labels get their words only when they are asked for.
        axis.get_ticklabels()
    unshown = []
    for text in drawing.findobj(Text):
        if lacking := _drawn(text.get_text()) - _characters(_USUAL):
            families, still_lacking = _covering(lacking)
            text.set_fontfamily([_USUAL, *families, "sans-serif"])
            unshown += [" ".join(text.get_text().split())] * bool(still_lacking)
    return unshown


def _drawn(text: str) -> frozenset[str]:
    return frozenset(character for character in text if character.isprintable())


@functools.cache
def _covering(wanted: frozenset[str]) -> tuple[list[str], frozenset[str]]:
    """Few families that have these characters, and the characters that none has."""
    offers, chosen = {family: _among(wanted, family) for family in _installed()}, []
    while any(offer & wanted for offer in offers.values()):
        chosen.append(max(offers, key=lambda family: len(offers[family] & wanted)))
        wanted -= offers[chosen[-1]]
    return chosen, wanted


def _among(characters: Iterable[str], family: str) -> frozenset[str]:
    try:
        font = _font(family)
    except (OSError, RuntimeError, ValueError):  # Its file is gone, or damaged.
        return frozenset()
    return frozenset(own for own in characters if font.get_char_index(ord(own)))


@functools.cache
def _characters(family: str) -> frozenset[str]:
    return frozenset(map(chr, _font(family).get_charmap()))


def _font(family: str) -> FT2Font:
    wanted = font_manager.FontProperties(family=[family])
    return font_manager.get_font(font_manager.findfont(wanted, fallback_to_default=False))


@functools.cache
def _installed() -> list[str]:
    """Sans-serif families first. Matplotlib's own list misses those installed since it was made."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with suppress(OSError, RuntimeError, ValueError):  # Such as a font of coloured pictures.
            manager.addfont(path)
    names = {font.name for font in manager.ttflist}
    usable = [name for name in names if _BOXES not in name.lower().replace(" ", "")]
    return sorted(usable, key=lambda name: ("Sans" not in name, name))
