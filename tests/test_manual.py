"""The manual's examples, run as a reader would run them."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

import mse

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    text = (ROOT / "docs" / f"{page}.md").read_text("utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def follow(cli, steps):
    """Commands and Python are run, and TOML is added to the scenario."""
    for language, text in steps:
        if language == "sh":
            for command in text.replace("\\\n", " ").splitlines():
                ended = cli(*shlex.split(command, comments=True)[1:])
                assert ended.code == 0, ended.err
        elif language == "toml":
            with Path("mystock/scenario.toml").open("a", encoding="utf-8") as scenario:
                scenario.write(f"\n{text}")
        elif language == "python":
            exec(text, {})


def test_the_tutorial_leads_to_a_report(cli):
    follow(cli, blocks("tutorial"))
    report = Path("council/report.html").read_text("utf-8")
    assert "higher mortality" in report
    assert "without their uncertainty" in report
    assert mse.open_results("tuned").summary["met"].all()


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
