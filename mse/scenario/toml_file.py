"""Reading a scenario's TOML, with the mend for each slip that people make in it."""

import re
import tomllib
from collections.abc import Callable, Mapping
from typing import Any

from mse.common.errors import InputError, quoted
from mse.tables import decode

DEEPEST = 40  # tables within tables
_LARGEST = 20_000_000
# The parser's time and memory grow with the square of a key's parts.
_DEEP_KEY = re.compile(
    rf"""(?<![\w-])(?:(?:[\w-]++|"[^"\n]{{0,99}}"|'[^'\n]{{0,99}}')[ \t]*+\.[ \t]*+){{{DEEPEST}}}"""
)
_VALUE = r"(?<=[=\[,{])\s*"
_END = r"\s*(?=[,\]}#]|$)"

_SLIPS: dict[str, Callable[[re.Match[str]], str]] = {
    "[“”‘’]": lambda _: "Use straight quotation marks.",  # noqa: RUF001
    r"[^\S \t]": lambda _: "It has an unusual kind of space. Type the line again.",
    r"\\": lambda _: "Write paths with /, or put the text in single quotes.",
    r"=\s*\d+,\d": lambda _: "Write numbers with a decimal point, and no thousands separator.",
    rf"{_VALUE}(-?\d*\.?\d+)\s*%": lambda found: (
        f"Write {float(found[1]) / 100:g} for {found[1]}%."
    ),
    rf"{_VALUE}(-?\.\d+|-?\d+\.|0\d+){_END}": lambda found: f"Write {float(found[1]):g}.",
    rf"{_VALUE}(TRUE|True|T|(?i:yes)){_END}": lambda _: "Write true, in lower case.",
    rf"{_VALUE}(FALSE|False|F|(?i:no)){_END}": lambda _: "Write false, in lower case.",
    rf"{_VALUE}c?\(([^()]*)\)": lambda found: f"Write a list as {quoted(f'[{found[1]}]')[1:-1]}.",
    rf"{_VALUE}(\d+)\s*[:-]\s*(\d+){_END}": lambda found: f"Write [{found[1]}, {found[2]}].",
    rf"{_VALUE}[\d.]+\s*[/*]\s*[\d.]+{_END}": lambda _: "Work out the sum, and write the number.",
    r"=\s*(\d[\d.]*) ?[a-df-zA-DF-Z]+\s*(#|$)": lambda found: f"Write {found[1]}, without a unit.",
    r"=\s*(NA|NULL|None|)\s*(#|$)": lambda _: "Give a value, or remove the line.",
}


def parse(content: bytes, name: str, notes: list[str] | None = None) -> dict[str, Any]:
    if len(content) > _LARGEST:
        raise InputError(
            f"{name}: a scenario may be at most {_LARGEST // 10**6} MB. Move its long lists into "
            "tables."
        )
    text = decode(content, name, notes)
    try:
        return loads(text, name)
    except tomllib.TOMLDecodeError as error:
        found = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rpartition("\n")[2]
        shown = f" in {quoted(line.strip())}" if line else ""
        raise InputError(f"{name}: this is not valid TOML: {error}{shown}. {mend(line)}") from None


def loads(text: str, name: str) -> dict[str, Any]:
    try:
        if not _DEEP_KEY.search(text):
            return refuse_deep(tomllib.loads(text), name)
    except tomllib.TOMLDecodeError:
        raise
    except (RecursionError, ValueError):
        pass
    raise _too_deep(name)


def mend(line: str) -> str:
    outside_text = re.sub(r'"[^"\\]*"', '""', line[:1000])
    for pattern, sentence in _SLIPS.items():
        if found := re.search(pattern, outside_text):
            return sentence(found)
    return 'Write each setting once, as key = value, with text in "quotes".'


def refuse_deep(document: Any, name: str) -> Any:
    level = [document]
    for _ in range(DEEPEST):
        inside = (own.values() if isinstance(own, Mapping) else own for own in level)
        level = [part for own in inside for part in own if isinstance(part, Mapping | list)]
        level = list({id(part): part for part in level}.values())
    if level:
        raise _too_deep(name)
    return document


def _too_deep(name: str) -> InputError:
    return InputError(f"{name}: a key or a value is too long or too deep to read. Shorten it.")
