"""No message names a flag that its command lacks.

From each command, this follows every function, class and constant of mse that the code names, and
gathers the flags in their text. Code that spells out another command may use that one's flags.
"""

import ast
import functools
import importlib.util
import re
from pathlib import Path

import pytest
import typer
from surface import surface

import mse
from mse.cli.app import app

FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*(?![a-z-])")
FLAGS = surface()["commands"]
# Shared code names these only to those who have given the flag itself, or a rule of their own.
ONLY_WHEN_GIVEN = {"--set", "--cluster", "--plugin"}
# The explorer's simulator has one worker and no checkpoints, so it never comes to these messages.
NEVER_REACHED = {
    "mse explore": tuple(
        f"mse.simulation.{m}." for m in ("workers", "pools", "cluster", "checkpoints")
    )
}


@functools.cache
def names_in(module):
    """What each name in a module stands for: its own code, or a module and a name there."""
    tree = ast.parse(Path(importlib.util.find_spec(module).origin).read_text("utf-8"))
    found = {"mse": ("mse", None)}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] == "mse":
            found |= {own.asname or own.name: (node.module, own.name) for own in node.names}
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node
        elif isinstance(node, ast.Assign):
            found |= {own.id: node for own in ast.walk(node.targets[0]) if hasattr(own, "id")}
    return found


def texts_from(module, name, seen):
    """Each definition that this code can reach, with its strings but for the docstrings."""
    if (module, name) in seen:
        return
    seen.add((module, name))
    code = names_in(module).get(name)
    if isinstance(code, tuple):
        yield from texts_from(*code, seen)
    if not isinstance(code, ast.AST):
        return
    docstrings, texts = {node.value for node in ast.walk(code) if isinstance(node, ast.Expr)}, []
    for node in ast.walk(code):
        if isinstance(node, ast.Constant) and node not in docstrings:
            texts.append(str(node.value))
        elif isinstance(node, ast.Name):
            yield from texts_from(module, node.id, seen)
        elif isinstance(node, ast.Attribute) and (inner := module_named(module, node.value)):
            yield from texts_from(inner, node.attr, seen)
    yield f"{module}.{name}", " ".join(texts)


def module_named(module, node):
    target = names_in(module).get(getattr(node, "id", None))
    if not isinstance(target, tuple):
        return None
    package, name = target
    if name is None:
        return package
    is_package = importlib.util.find_spec(package).submodule_search_locations
    return (
        f"{package}.{name}"
        if is_package and importlib.util.find_spec(f"{package}.{name}")
        else None
    )


def commands(group, path="mse"):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{path} {name}")
        else:
            yield f"{path} {name}", command.callback


def foreign_flags(command, function):
    found = set()
    for place, text in texts_from(function.__module__, function.__name__, set()):
        if place.startswith(NEVER_REACHED.get(command, ())):
            continue
        known = {*FLAGS[command], *ONLY_WHEN_GIVEN, "--help"}
        known |= {flag for other in FLAGS if f"{other} " in text for flag in FLAGS[other]}
        found |= {(flag, place) for flag in FLAG.findall(text) if flag not in known}
    return found


COMMANDS = dict(commands(typer.main.get_command(app)))


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_has_every_flag_that_its_messages_name(command):
    assert foreign_flags(command, COMMANDS[command]) == set()


def test_the_search_reaches_the_messages_of_shared_code():
    flags = {flag for flag, _ in foreign_flags("mse import lowestoft", mse.estimate_catch_age)}
    assert {"--ages", "--recruitment-sd", "--at-age", "--likelihood"} <= flags
