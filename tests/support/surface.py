"""The public surface as plain data. At a release, save what this prints in tests/stored."""

import dataclasses
import importlib
import inspect
import json
import pkgutil

import typer

import mse
import mse.scenario
from mse.management.assessments import METHODS
from mse.management.observation.noise import Noise
from mse.management.observation.observer import Observation
from mse.management.rules import RULES
from mse.scenario.validation import Settings, keys_of

# These name a value inside the reader, and are no keys of a file.
INTERNAL = {"value", "share", "catches", "names"}
# Programs are handed these, and never make one.
HANDED = {"Data", "Estimate", "Estimated", "Results"}
# These attributes are set on each object, so the class does not show them.
SET_ON_OBJECTS = {
    "Data": ["biology", "catch_history", "catchability", "notes", "year"],
    "Estimate": ["previous", "year"],
    "Estimated": ["warnings"],
    "Scenario": ["name", "title"],
}


def arguments(function):
    """Each argument, with its position if it has one, and its default if it has one."""
    found = {}
    for place, (name, own) in enumerate(inspect.signature(function).parameters.items()):
        found[name] = {} if own.kind is own.KEYWORD_ONLY else {"position": place}
        if own.default is not own.empty:
            found[name]["default"] = repr(own.default)
    return found


def described(name):
    value = getattr(mse, name)
    if not inspect.isclass(value):
        return {"arguments": arguments(value)}
    members = {
        key: arguments(member) if inspect.isfunction(member) else {}
        for owner in reversed(value.__mro__)
        if owner.__module__.startswith("mse.")
        for key, member in vars(owner).items()
        if not key.startswith("_") and not dataclasses.is_dataclass(value)
    }
    is_made = name not in HANDED and not issubclass(value, Exception)
    return {"members": members} | ({"arguments": arguments(value)} if is_made else {})


def commands(command, path="mse"):
    """Each command's flags, and its other arguments by position."""
    given = [own for own in command.params if own.param_type_name == "argument"]
    found = {f"argument {place}": own for place, own in enumerate(given, 1)}
    for own in command.params:
        if own not in given:
            found |= dict.fromkeys([*own.opts, *own.secondary_opts], own)
    yield path, {key: flag(own) for key, own in found.items()}
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def flag(own):
    found = {"values": 0 if getattr(own, "is_flag", False) else own.nargs}
    found |= {"repeats": True} if own.multiple else {}
    return found if own.required else found | {"default": repr(own.default)}


def table_keys():
    """The keys of every table of a scenario, but for those of rules and estimates."""
    modules = [
        importlib.import_module(found.name)
        for found in pkgutil.walk_packages(mse.scenario.__path__, "mse.scenario.")
    ]
    schemas = {
        kind
        for module in modules
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, Settings)
    }
    return {key for kind in (*schemas, Noise, Observation) for key in keys_of(kind)} - INTERNAL


def scenario_keys():
    keys = {"tables": sorted(table_keys())}
    for kind, parts in (("rule", RULES), ("method", METHODS)):
        keys |= {f"{kind} {name}": keys_of(part) for name, part in parts.items()}
    return {name: dict.fromkeys(own, True) for name, own in keys.items()}


def surface():
    from mse.cli import dispatch  # noqa: F401 (it registers the commands)
    from mse.cli.app import app

    return {
        "python": {name: described(name) for name in mse.__all__},
        "commands": dict(commands(typer.main.get_command(app))),
        "scenario keys": scenario_keys(),
    }


if __name__ == "__main__":
    parts = (
        f'"{part}": {{\n' + ",\n".join(f'"{k}": {json.dumps(v)}' for k, v in own.items()) + "\n}"
        for part, own in surface().items()
    )
    print("{\n" + ",\n".join(parts) + "\n}")
