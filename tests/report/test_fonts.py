"""A name in any script is drawn if some font has it, and is warned of if none has."""

import warnings

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.figure import Figure

import mse
from mse.report import fonts, style

NAME = "タラ漁業"


def forget_fonts():
    fonts._installed.cache_clear()  # noqa: SLF001
    fonts._covering.cache_clear()  # noqa: SLF001


@pytest.fixture
def installed(monkeypatch):
    """The system's font files, which are none until a test adds one."""
    manager, files = font_manager.fontManager, []
    bundled = [font for font in manager.ttflist if "mpl-data" in font.fname]
    monkeypatch.setattr(manager, "ttflist", bundled)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    forget_fonts()
    yield files
    forget_fonts()


def write_font(path, characters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((500, 800))
    pen.lineTo((1000, 0))
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "peak": pen.glyph()}
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, characters), "peak"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": path.stem, "styleName": "Regular"})
    font.setupOS2()
    font.setupPost()
    font.save(path)
    return str(path)


def test_each_kind_of_command_warns_once(cli, installed, tmp_path):
    (tmp_path / "catch.csv").write_text(f"stock,year,catch\n{NAME},2000,5\n{NAME},2001,6", "utf-8")
    (tmp_path / "stocks.csv").write_text(f"stock,natural_mortality,delta\n{NAME},0.2,0.5", "utf-8")
    for name in ("catch", "biomass"):
        rows = [f"{year},{NAME},{year - 1900}" for year in range(2000, 2012)]
        (tmp_path / f"{name}es.csv").write_text("\n".join([f"year,area,{name}", *rows]), "utf-8")
    renamed = ("--set", f"policy.1.name={NAME}", "--set", "curve=[]", "--set", "run.years=5")
    for command in (
        ("run", "whiting", *renamed, "--out", "run"),
        ("report", "run"),
        ("dcac", "catch.csv", "stocks.csv"),
        ("estimate", "surplus", "biomasses.csv", "catches.csv"),
    ):
        ended = cli(*command)
        (line,) = (line for line in ended.err.splitlines() if "font" in line)
        assert line.startswith("Warning: No installed font")
        assert (ended.code, NAME in line) == (0, True)


def test_python_is_warned_too(installed, tmp_path):
    changes = {"policy.1.name": NAME, "curve": [], "run.years": 5}
    with pytest.warns(UserWarning, match=f"No installed font .*{NAME}"):
        mse.run("whiting", changes=changes, out=tmp_path)


def test_fonts_that_have_the_characters_between_them_are_used(installed, tmp_path):
    installed += [write_font(tmp_path / f"{n}.ttf", own) for n, own in enumerate(("タラ", "漁業"))]
    with warnings.catch_warnings(action="error"), style.styled():
        warnings.simplefilter("error")  # Matplotlib itself now tells of any missing glyph.
        figure = Figure()
        axes = figure.subplots()
        axes.bar([NAME, "cod"], [1, 2])
        axes.set_title(f"Δ of {NAME}\nand more")
        style.save(style.arranged(figure), tmp_path / "figure.png")
