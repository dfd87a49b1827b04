"""A flag that takes one value and is given two would lose the first without a word."""

from collections.abc import Sequence
from typing import Any

from mse.common.errors import InputError, quoted

# These change no result, so a script may lay its own over those of an alias.
_LAST_COUNTS = ("--out", "--workers", "--cluster")


def refuse_repeats(command: Any, arguments: Sequence[str]) -> None:
    """`command` is the application's, and `arguments` is what was typed after its name."""
    words, given = list(arguments), dict[str, list[str]]()
    while words and words[0] in getattr(command, "commands", {}):
        command = command.commands[words.pop(0)]
    command = getattr(command, "commands", {}).get("any", command)  # as in mse import PATH
    with_values = [own for own in command.params if not getattr(own, "is_flag", True)]
    options = {flag: own for own in with_values for flag in own.opts}
    while words and (word := words.pop(0)) != "--":
        flag, has_value, value = word.partition("=")
        if (option := options.get(flag)) is None:
            continue
        count = option.nargs - bool(has_value)
        values, words = [value] * bool(has_value) + words[:count], words[count:]
        first = given.setdefault(option.name, values)
        if first != values and not option.multiple and flag not in _LAST_COUNTS:
            raise InputError(
                f"{flag} is given twice, as {quoted(' '.join(first))} and as "
                f"{quoted(' '.join(values))}, and this command takes one. Keep one."
            )
