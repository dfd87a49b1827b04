"""How long a slider of mse explore takes: in the browser, from its input event to the new number.

    python benchmarks/explorer.py [MOVES]

It needs the extra dev, and Chromium on the PATH. It exits 1 if the median is over 0.3 s.
"""

import re
import shutil
import statistics
import subprocess
import sys

from playwright.sync_api import sync_playwright

TARGET = 0.3  # seconds
SLIDERS = {
    "max_catch, which reruns one policy": ("[data-key=max_catch] [type=range]", 200, 10),
    "the threshold, which reruns all seven": ("#level [type=range]", 300, 5),
}

# The clock stops after the frame that shows the changed number as current, and again when every
# visible figure has been drawn.
MOVE = """async ([selector, value]) => {
  const frame = () => new Promise((go) => requestAnimationFrame(() => setTimeout(go)));
  const shown = () => [...document.querySelectorAll("#tiles [data-value]")]
    .map((cell) => cell.dataset.value).join();
  const slider = document.querySelector(selector), before = shown(), start = performance.now();
  slider.value = value;
  slider.dispatchEvent(new Event("input", { bubbles: true }));
  const until = async (isOver) => {
    do await frame(); while (!isOver() && performance.now() - start < 60000);
    return (performance.now() - start) / 1000;
  };
  const numbers = await until(() => document.body.dataset.state === "done" && shown() !== before);
  return [numbers, await until(() => !document.querySelector(".active .plot.undrawn"))];
}"""


def measured(address: str, moves: int) -> dict[str, list[list[float]]]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        page.wait_for_selector("body[data-state=done]", timeout=120_000)
        page.wait_for_timeout(2000)
        return {
            name: [page.evaluate(MOVE, [selector, first + step * n]) for n in range(moves)]
            for name, (selector, first, step) in SLIDERS.items()
        }


def main() -> None:
    command = [sys.executable, "-m", "mse", "explore", "whiting", "--no-browser"]
    command += ["--set", "run.replicates=1000", "--set", "run.years=50"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http\S+", server.stdout.readline())[0]
            times = measured(address, int(sys.argv[1]) if sys.argv[1:] else 25)
        finally:
            server.terminate()
    medians = []
    for name, own in times.items():
        numbers, figures = zip(*own, strict=True)
        medians.append(statistics.median(numbers))
        print(
            f"{name}: the numbers in {medians[-1]:.3f} s (slowest {max(numbers):.3f} s), "
            f"and all figures in {statistics.median(figures):.3f} s"
        )
    sys.exit(medians[0] > TARGET)


if __name__ == "__main__":
    main()
