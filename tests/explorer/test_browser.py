"""The page in a real browser, held to `mse run` on what it downloads."""

import os
import shutil

import pytest
from exploring import served
from playwright.sync_api import expect, sync_playwright

import mse
from mse.explorer.exploration import Exploration
from mse.scenario.loading import load

BROWSER = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
NAME = "<img src=x onerror=alert(1)> & <b>400</b>"
NUMBERS = """cells => Object.fromEntries(
    cells.map((cell) => [cell.dataset.statistic, Number(cell.dataset.value)])
)"""


@pytest.mark.skipif(not (BROWSER or os.environ.get("CI")), reason="Chromium is not on the PATH.")
def test_a_slider_s_numbers_are_those_of_the_downloaded_scenario(cli, tmp_path):
    exploration, asked, faults = Exploration(load("whiting", {"run.years": 50})), [], []
    with served(exploration) as port, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=BROWSER).new_page()
        page.set_default_timeout(120_000)  # The kernels may have to compile.
        page.on("request", lambda request: asked.append(request.url))
        page.on("websocket", lambda socket: asked.append(socket.url))
        page.on("pageerror", faults.append)

        def numbers(where):
            page.wait_for_selector("body[data-state=done]")
            return page.eval_on_selector_all(f"{where} [data-statistic]", NUMBERS)

        page.goto(f"http://127.0.0.1:{port}/")
        before = numbers("#tiles")
        page.fill("[data-key=f] [type=number]", "-1")
        page.wait_for_selector("body[data-state=refused]")
        assert "-1" in page.inner_text("#message")
        page.click("[data-key=f] .reset")
        page.fill("[data-key=max_catch] [type=range]", "400")
        page.fill("#level [type=range]", "450")
        live = numbers("#tiles")
        assert live["mean_yield"] < before["mean_yield"]
        assert live["risk"] > before["risk"]
        page.fill("#name", NAME)
        page.click("#pin")
        expect(page.locator("tr.pinned").last).to_contain_text(NAME, timeout=60_000)
        shown = [numbers(f"#policies tbody tr:nth-child({row})") for row in range(2, 9)]
        page.click("a:text-is('Box plots')")
        expect(page.locator("#boxes .ytick").last).to_contain_text(NAME, timeout=60_000)
        with page.expect_download() as download:
            page.click("#download")
        download.value.save_as(tmp_path / "pinned.toml")
    own = (f"http://127.0.0.1:{port}/", f"ws://127.0.0.1:{port}/")
    assert len(asked) > 5
    assert [url for url in asked if not url.startswith(own)] == faults == []
    assert cli("run", "pinned.toml", "--out", "again", "--no-report").code == 0
    summary = mse.open_results("again").summary
    assert summary["policy"].iloc[-1] == NAME
    assert shown[-1] == live
    assert shown == summary[list(live)].to_dict("records")
