"""The manual's examples, run as a reader would run them."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from made_up_inputs import WRITERS

import mse

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
CASES = sorted(page.stem for page in (ROOT / "docs" / "cases").glob("*.md"))
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?")


def blocks(page):
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    return re.findall(r"^```(\w.*?)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def follow(cli, steps):
    """Commands and Python are run, and TOML is added to the scenario.

    A block that names a file is the whole of that file, and is saved if there is none yet. A block
    of output quotes what the last commands printed.
    """
    printed = ""
    for heading, text in steps:
        language, _, file = heading.partition(" ")
        if file and Path(file).exists():
            assert Path(file).read_text("utf-8") == text
        elif file:
            Path(file).write_text(text, "utf-8")
        elif language == "sh":
            printed = ""
            for command in text.replace("\\\n", " ").splitlines():
                ended = cli(*shlex.split(command, comments=True)[1:])
                assert ended.code == 0, ended.err
                printed += ended.out
        elif language == "output":
            for quoted in filter(str.strip, text.splitlines()):
                assert any(begins(own, quoted) for own in printed.splitlines()), (quoted, printed)
        elif language == "toml":
            with Path("mystock/scenario.toml").open("a", encoding="utf-8") as scenario:
                scenario.write(f"\n{text}")
        elif language == "python":
            exec(text, {})


def begins(line, quoted):
    """Whether a line starts so. Spacing may differ, and so may a fit's last digits."""
    words, start = (NUMBER.sub("#", " ".join(own.split())) for own in (line, quoted))
    ours, theirs = (
        [float(number.replace(",", "")) for number in NUMBER.findall(own)] for own in (line, quoted)
    )
    return words.startswith(start) and ours[: len(theirs)] == pytest.approx(theirs, rel=2e-4)


@pytest.mark.parametrize("name", CASES)
def test_a_worked_case_runs_as_typed_and_gives_what_it_quotes(name, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    steps = blocks(f"cases/{name}")
    assert "output" in dict(steps)
    follow(cli, steps)
    page = (ROOT / "docs" / "cases" / f"{name}.md").read_text("utf-8")
    files = re.findall(r"`(\w+/\w+\.(?:html|csv|toml))`", page)
    assert any(file.endswith("report.html") for file in files)
    assert [file for file in files if not Path(file).is_file()] == []


@pytest.mark.parametrize("bundle", WRITERS)
def test_the_made_up_inputs_are_what_their_script_writes(bundle):
    for name, text in WRITERS[bundle]().items():
        stored = (ROOT / "scenarios" / bundle / name).read_text("utf-8")
        pairs = zip(stored.splitlines(), text.splitlines(), strict=True)
        assert all(begins(*pair) for pair in pairs), name


def test_the_plugin_example_runs(cli):
    (_, plugin), *steps = blocks("extending")
    Path("mine.py").write_text(plugin)
    follow(cli, [("sh", "mse init whiting mystock"), *steps])
    row = mse.open_results("outputs/mystock").summary.set_index("policy").loc["escapement"]
    assert 0 < row["lowest_catch"] < row["mean_yield"]


def test_the_advice_tables_are_printed(cli):
    (_, commands), *_ = blocks("advice")
    options, decisions = (cli(*line.split()[1:]) for line in commands.splitlines())
    assert "Catch options for 2026" in options.out
    assert "Decision table" in decisions.out
    assert "Decision table: the catches" in Path("outputs/made-up-us/report.html").read_text(
        "utf-8"
    )


def test_the_python_examples_run(cli, capsys):
    follow(cli, [*blocks("python"), *blocks("results")])
    assert "variable, low" in capsys.readouterr().out


def test_the_estimators_examples_run(cli):
    text = "".join(text for page in ("estimators", "assessment") for _, text in blocks(page))
    commands = re.findall(r"^mse estimate .*examples/.*", text.replace("\\\n", " "), re.MULTILINE)
    assert mse.init("examples", "examples")
    assert len(commands) >= 7
    for command in commands:
        follow(cli, [("sh", command)])
        assert list(Path("outputs", command.split()[2]).glob("*.png"))


def test_the_state_space_example_runs(cli):
    example, (_, configuration) = blocks("state-space")
    follow(cli, [example])
    Path("groups.toml").write_text(configuration)
    fit = shlex.split(example[1].replace("\\\n", " ").splitlines()[1])[1:-2]
    usual = pd.read_csv("outputs/state-space/fit.csv")["parameters"][0]
    assert cli(*fit, "--configuration", "groups.toml", "--peels", 0).code == 0
    assert pd.read_csv("outputs/state-space/fit.csv")["parameters"][0] == usual - 1


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings]
