"""The pinned policies as one scenario file, which carries its tables."""

from typing import Any

import tomli_w

from mse.common.errors import InputError, listed
from mse.explorer.exploration import Question
from mse.explorer.threshold import KEY, threshold_entries
from mse.scenario.carried import FILES, as_bytes
from mse.scenario.document import Document
from mse.scenario.extensions import described
from mse.scenario.loading import LoadedScenario
from mse.scenario.toml_file import parse

_NAME = "The scenario to download"


def scenario_text(scenario: LoadedScenario, question: Question) -> str:
    if not question.pins:
        raise InputError("No policy is pinned, so there is nothing to download. Pin one.")
    document = _without_nothing(described(scenario.document))
    _set_policies(document, scenario, question)
    if question.threshold is not None:
        _set_threshold(document, threshold_entries(scenario.cases, question.threshold))
    if question.tolerated is not None:
        document["objective"] = [{"statistic": "risk", "at_most": question.tolerated}]
    document |= {"title": scenario.title}
    if files := {name: _carried(own) for name, own in scenario.files.contents.items()}:
        document[FILES] = files
    text = "# The policies that were pinned in mse explore. Repeat them with mse run.\n"
    if plugins := scenario.extensions.sources:
        text += f"# It holds no code, so add --plugin for each of: {listed(plugins)}.\n"
    text += _written(document)
    parse(text.encode(), _NAME)  # It refuses what mse run could not read.
    return text


def _written(document: Document) -> str:
    return tomli_w.dumps(document, multiline_strings=True)


def _without_nothing(value: Any) -> Any:
    """A scenario from Python may give None for a key, which TOML says by leaving it out."""
    if isinstance(value, dict):
        return {key: _without_nothing(own) for key, own in value.items() if own is not None}
    return [_without_nothing(own) for own in value] if isinstance(value, list) else value


def _set_policies(document: Document, scenario: LoadedScenario, question: Question) -> None:
    """A case that changes some policy gets a whole list, since a pin has a name of its own."""
    by_case = [
        [
            case.entry_with(variant.start, dict(variant.settings), case.place) | {"name": name}
            for name, variant, _ in question.pins
        ]
        for case in scenario.cases
    ]
    by_case = _without_nothing(described(by_case))
    document["policy"] = by_case[0]
    for entry, policies in zip(document.get("case", ()), by_case, strict=False):
        entry.pop("policy", None)
        if policies != by_case[0]:
            entry["policy"] = policies
    unchanged = {name for name, own, _ in question.pins if name == own.start and not own.settings}
    if curves := [own for own in document.pop("curve", ()) if own["policy"] in unchanged]:
        document["curve"] = curves


def _set_threshold(document: Document, by_case: list[Any]) -> None:
    entries = document.get("case", ())
    if not any(KEY in entry.get("risk", {}) for entry in entries):
        entries = [document]
    for entry, threshold in zip(entries, by_case, strict=False):
        entry["risk"] = entry.get("risk", {}) | {KEY: threshold}


def _carried(content: bytes) -> str | Document:
    """As text, if that gives back every byte."""
    try:
        text = content.decode()
        if parse(_written({FILES: text}).encode(), _NAME)[FILES] == text:
            return text
    except (UnicodeDecodeError, InputError):
        pass
    return as_bytes(content)
