"""Writing a scenario folder for a stock that was fitted or imported."""

from __future__ import annotations

import json
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mse.common.deferred import pd
from mse.common.errors import InputError
from mse.results.output import Folder, create_files, refuse_existing
from mse.scenario.bundled import SCENARIO_FILE
from mse.scenario.loading import LoadedScenario, load_files


@dataclass
class Draft:
    title: str
    first_year: int
    stock: dict[str, Any]  # the keys of [stock], but for model and at_age
    fleets: list[dict[str, Any]]
    tables: dict[str, pd.DataFrame]  # by file name, at_age.csv among them
    recent_f: float | dict[str, float] | None
    notes: list[str] = field(default_factory=list)  # what was assumed or left out
    others: dict[str, dict[str, Any]] = field(default_factory=dict)  # further tables, by name
    limit: float | str | None = None  # the spawning biomass that defines risk, if it is known
    policies: list[dict[str, Any]] = field(default_factory=lambda: us_policies(None))
    run: dict[str, int] = field(default_factory=dict)  # keys of [run], in place of the usual
    risk: dict[str, Any] = field(default_factory=dict)  # keys of [risk], but for the threshold
    own_policies: list[dict[str, Any]] = field(default_factory=list)  # They come first.
    slow_policy: dict[str, Any] | None = None  # It is written as a comment.


def us_policies(target_f: float | str | None) -> list[dict[str, Any]]:
    """The 40-10 rule cuts the catch from 40% of the unfished spawning biomass, to none at 10%."""
    name, f = ("target F", target_f) if target_f else ("F at SPR 40%", "f_spr40")
    ramp = {"name": "40-10", "rule": "ramp", "on": "catch", "f": f}
    ramp |= {
        "trigger": "0.4 * unfished_spawning_biomass",
        "limit": "0.1 * unfished_spawning_biomass",
    }
    return [{"name": name, "rule": "constant_effort", "f": f, "quota": True}, ramp]


def toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {toml(part)}" for key, part in value.items()) + " }"
    if isinstance(value, Sequence) and not isinstance(value, str):
        return f"[{', '.join(map(toml, value))}]"
    if isinstance(value, float):
        return repr(float(f"{value:.10g}"))
    return json.dumps(value, ensure_ascii=False)


def _key(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else json.dumps(key, ensure_ascii=False)


def _lines(table: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {toml(value)}\n" for key, value in table.items())


def _section(name: str, table: Mapping[str, Any]) -> str:
    """Tables within tables would make a long line, so each gets a heading."""
    nested = {
        key: own
        for key, own in table.items()
        if isinstance(own, Mapping) and own and all(isinstance(v, Mapping) for v in own.values())
    }
    sections = {name: {key: own for key, own in table.items() if key not in nested}}
    for key, tables in nested.items():
        sections |= {f"{name}.{key}.{_key(label)}": own for label, own in tables.items()}
    return "".join(f"\n[{heading}]\n{_lines(own)}" for heading, own in sections.items())


def _wrapped(text: str) -> str:
    """A TOML string, over several lines if it is long."""
    lines = textwrap.wrap(toml(text)[1:-1], 90, break_long_words=False, break_on_hyphens=False)
    return '"""' + " \\\n     ".join(lines) + '"""' if len(lines) > 1 else toml(text)


def reserve_scenario(folder: Folder) -> None:
    """Refuse, before any work, a folder that has a file which a scenario would need."""
    refuse_existing(folder, (SCENARIO_FILE, "at_age.csv"))


def write_scenario(draft: Draft, folder: Folder) -> Path:
    """Nothing in the folder is overwritten."""
    checked(draft)
    return create_files(folder, contents(draft))


def checked(draft: Draft) -> LoadedScenario:
    try:
        return load_files(contents(draft))
    except InputError as error:
        raise InputError(
            f"These data give no scenario that runs, so none is written. {error}"
        ) from None


def contents(draft: Draft) -> dict[str, bytes]:
    """A scenario's files, by name."""
    notes = "".join(f"  {_wrapped(note)},\n" for note in draft.notes)
    fleets = "".join(f"\n[[fleet]]\n{_lines(fleet)}" for fleet in draft.fleets)
    others = "".join(_section(name, table) for name, table in draft.others.items())
    policies = "".join(f"\n[[policy]]\n{_lines(policy)}" for policy in draft.policies)
    if draft.slow_policy:
        policies += (
            "\n# This one refits the stock every year, and is slower. Remove each # to run it.\n"
        )
        policies += textwrap.indent(f"[[policy]]\n{_lines(draft.slow_policy)}", "# ")
    limit = "  # Replace this with the stock's own limit." * (draft.limit is None)
    run = {"replicates": 1000, "years": 30, "first_year": draft.first_year, "seed": 1} | draft.run
    own = "".join(f"\n[[policy]]\n{_lines(policy)}" for policy in draft.own_policies)
    recent = f"""
[[policy]]
name = "recent F"
rule = "constant_effort"
f = {toml(draft.recent_f)}
quota = true                  # The F becomes a catch, from the stock as the managers see it.
""" * (draft.recent_f is not None)
    text = f"""format = 1
title = {toml(draft.title)}

# What was assumed or left out. The report repeats these, so keep them true.
notes = [
{notes}]

[run]
{_lines(run)}
[stock]                       # A name in quotes is a column of at_age.csv.
model = "age"
at_age = "at_age.csv"
{_lines(draft.stock)}{fleets}{others}
[risk]
threshold = {toml(draft.limit or {"unfished_fraction": 0.2})}{limit}
{_lines(draft.risk)}{own}
# Some policies to start from.
[[policy]]
name = "no fishing"
rule = "constant_effort"
f = 0
{recent}{policies}"""
    files = {
        name: table.to_csv(index=False, float_format="%.10g", lineterminator="\n").encode()
        for name, table in draft.tables.items()
    }
    return files | {SCENARIO_FILE: text.encode()}
