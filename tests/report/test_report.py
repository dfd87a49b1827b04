"""report.html, and users' text wherever it is shown."""

import base64
import csv
import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import h5py
import pytest
from examples import policy, small

import mse

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
NAMES = ["=1+1", "<b>x</b>", "[/red]", "a/b $\\x$ æø", "_hidden"]


def page_of(folder):
    return (Path(folder) / "report.html").read_text("utf-8")


def figure_texts(page):
    drawings = (base64.b64decode(code).decode() for code in re.findall('base64,([^"]+)', page))
    return [set(map(html.unescape, re.findall(">([^<]+)</text>", svg))) for svg in drawings]


def test_names_show_as_typed(cli):
    folder = mse.init("whiting-forecast", "mine")
    text = (folder / "scenario.toml").read_text("utf-8")
    for old, new in zip(re.findall(r'"\w+, (?:low|moderate|high)"', text), NAMES, strict=False):
        text = text.replace(old, f"'{new}'")
    (folder / "scenario.toml").write_text(text.replace('"US"', "'<i>'"), "utf-8")
    ended, page = cli("run", folder, "--out", "out"), page_of("out")
    assert all(name in ended.out and html.escape(name) in page for name in NAMES)
    assert not re.search("<[bi]>", page)
    assert set(NAMES) < figure_texts(page)[0]
    with h5py.File("out/results.h5") as file:
        assert list(file["policy"].asstr()[:5]) == NAMES
    for path in Path("out").glob("*.csv"):
        cells = {cell for row in csv.reader(path.read_text("utf-8").splitlines()) for cell in row}
        assert {"'=1+1", *NAMES[1:]} < cells
        assert "=1+1" not in cells


def test_the_report_leads_with_the_comparison_and_marks_what_is_beaten(tmp_path):
    rules = [
        policy("constant_effort", "light", f=0.1),
        policy("constant_effort", "heavy", f=0.4),
        policy("constant_effort", "ruinous", f=3),
    ]
    recruitment = {"model": "beverton_holt", "r0": 140, "steepness": 0.7, "sigma": 0.6}
    document = small(policy=rules, stock={"recruitment": recruitment}, run={"burn_in": 30})
    summary, page = mse.run(document, out=tmp_path).summary, page_of(tmp_path)
    assert f"“heavy” yields the most: {summary['mean_yield'][1]:.1f} a year" in page
    assert "“light” risks the least" in page
    assert "risks no more: “ruinous” by “heavy”." in page
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_a_decision_table_keeps_each_case_s_columns_together_beside_the_catch(tmp_path):
    cases = [{"name": name} for name in "abcd"]
    mse.run(small(policy=[policy("cey", rate=0.2, catches_of="a")], case=cases), out=tmp_path)
    tables = re.findall("<caption>Decision table.*?</thead>", page_of(tmp_path), re.DOTALL)
    headings = ["|".join(re.findall("<th [^>]*>([^<]*)", table)) for table in tables]
    own = "|SSB|% of unfished"
    assert headings == [f"a|b|c|Year|Catch{own * 3}", f"d|Year|Catch{own}"]


def test_the_fans_say_when_each_future_has_its_own_threshold(tmp_path):
    mse.run(small(risk={"threshold": "0.3 * dynamic_unfished_spawning_biomass"}), out=tmp_path)
    assert "its own threshold, and the dashed line is their mean." in page_of(tmp_path)


def test_the_report_can_be_skipped_and_rebuilt_from_the_results_alone(cli):
    assert cli("run", "whiting-forecast", "--out", "first").code == 0
    assert cli("run", "whiting-forecast", "--out", "second", "--no-report").code == 0
    assert not [*Path("second").glob("*.html"), *Path("second").glob("*.png")]
    assert cli("report", "second").code == 0
    assert page_of("second") == page_of("first")
    assert sorted(os.listdir("second")) == sorted(os.listdir("first"))
    assert cli("report", "nowhere").code == 2


def test_curves_tuning_and_one_year_have_reports(tmp_path):
    mse.curve(small(), "p", start=0, stop=1, steps=3, out=tmp_path)
    assert "As f of “p” goes from 0 to 1" in page_of(tmp_path)
    mse.tune(small(), "p", risks=[0.25, 1], out=tmp_path)
    assert "A target of 25% is met" in page_of(tmp_path)
    assert "No value meets a target of 100%" in page_of(tmp_path)
    bare = {"years": 1, "replicates": 1, "keep_trajectories": 0}
    mse.run(small(run=bare, policy={"p": {"f": 0}}), out=tmp_path)
    assert not re.search(r"\bnan\b", re.sub('base64,[^"]+', "", page_of(tmp_path)))


_MEASURE = """<iframe width=WIDTH height=900 src="report.html" onload="
const page = this.contentDocument, width = page.documentElement.clientWidth;
const spills = e => e.getBoundingClientRect().right > width + 1
    || (e.matches('td, th') && e.scrollWidth > e.clientWidth + 1);
document.title = JSON.stringify([[...page.body.querySelectorAll('*')].filter(spills).length,
    [...page.images].filter(image => image.naturalWidth > 0).length, page.images.length])
"></iframe>"""


@pytest.mark.skipif(CHROMIUM is None, reason="There is no Chromium on the path.")
def test_twenty_policies_fit_a_phone_and_a_desktop_in_chromium(tmp_path):
    rules = [policy("constant_effort", f"{'long ' * (n % 9)}name {n}", f=n / 20) for n in range(20)]
    cases = [{"name": f"state of nature {n}", "run": {"seed": n}} for n in range(7)]
    mse.run(small(policy=rules, case=cases), out=tmp_path)
    flags = "--headless --disable-gpu --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    for width in (360, 780, 1200):
        (frame := tmp_path / "frame.html").write_text(_MEASURE.replace("WIDTH", str(width)))
        command = [
            CHROMIUM,
            *flags.split(),
            f"--user-data-dir={tmp_path / 'profile'}",
            frame.as_uri(),
        ]
        dom = subprocess.run(
            command, capture_output=True, text=True, timeout=120, check=True
        ).stdout
        spilling, drawn, pictures = json.loads(re.search("<title>(.*)</title>", dom)[1])
        assert (spilling, drawn) == (0, pictures)
        assert pictures > 20
