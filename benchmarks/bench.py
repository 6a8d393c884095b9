"""The tuning screen in Chromium, on a simulated filter of order 8 whose screws keep turning.

The simulator, the bench and the browser all run on this machine. Memory is read from /proc.
"""

import os
import statistics
import tempfile
import time
from itertools import cycle, pairwise
from pathlib import Path
from unittest.mock import patch

from playwright.sync_api import Page, sync_playwright

from benchmarks.timing import report
from calib.extract.matrix import extract_matrix
from calib.workflows.tuning.filter import live
from tests.web.bench import technician
from tests.web.bench.benches import Bench, running

SECONDS = 20
SWEEPS, WARM_UP = 3000, 300
SPEC = """
f0 = "12 GHz"
bandwidth = "54 MHz"
order = 8
return_loss_db = 22
qu = 7000
"""
MASKS = """rejection = [
    {from = "11.85 GHz", to = "11.95 GHz", min_db = 40},
    {from = "12.05 GHz", to = "12.15 GHz", min_db = 40},
]
"""
SCREWS = "[screws]\n" + "".join(
    [f'R{n} = "-10 MHz"\n' for n in range(1, 9)]
    + [f'{a}-{b} = "+3 %"\n' for a, b in pairwise("S12345678L")]
)
THREADS = """guide = "WR-90"
iris = "window"
thickness = "2 mm"
cavity_screw = "M1.6x0.2"
iris_screw = "M2"
"""
# The times at which the first chart was drawn anew.
RECORDER = """() => {
    window.drawn = [];
    new MutationObserver(() => drawn.push(performance.now() / 1000))
        .observe(document.querySelector(".chart"), {childList: true});
}"""
KEYS = cycle(["ArrowUp"] * 4 + ["ArrowDown"] * 4)


def sweeps(page: Page) -> int:
    return int(page.locator("#live").get_attribute("data-sweeps"))


def turn_a_little(page: Page) -> None:
    page.keyboard.press(next(KEYS))
    page.wait_for_timeout(500)


def pace(bench: Bench, page: Page, spec: str, label: str) -> None:
    page.goto(f"{bench.url}/tune")
    technician.start_tuning(page, f"folder/{spec}.toml", "1")
    page.evaluate(RECORDER)
    with patch.object(live, "extract_matrix", side_effect=extract_matrix) as fits:
        end, work = time.monotonic() + SECONDS, time.process_time()
        while time.monotonic() < end:
            turn_a_little(page)
        work = time.process_time() - work
    drawn = page.evaluate("drawn")
    pauses = [after - before for before, after in pairwise(drawn)]
    report(f"{label}: new traces drawn", 1 / statistics.mean(pauses), "/s", at_least=5)
    report("  the longest pause", max(pauses), "s")
    report("  fits for the bars meanwhile", fits.call_count / SECONDS, "/s")
    report("  processor time of the bench and the simulator", work / len(drawn), "s each")


def memory(bench: Bench, page: Page) -> None:
    """With short sweeps and no pause between them, so that it takes minutes."""
    page.goto(f"{bench.url}/tune")
    bench.post("analyzer/check", address=bench.station.rig.resource, points=201).raise_for_status()
    browser = page.context.new_cdp_session(page)

    def megabytes_after(count: int) -> tuple[float, float]:
        while sweeps(page) < count:
            turn_a_little(page)
        browser.send("HeapProfiler.collectGarbage")
        resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE")
        heap = browser.send("Runtime.getHeapUsage")
        return resident / 1e6, (heap["usedSize"] + heap.get("embedderHeapUsedSize", 0)) / 1e6

    with patch.object(live, "SHORTEST_PERIOD_S", 0):
        technician.start_tuning(page, "folder/plain.toml", "2")
        before, after = megabytes_after(WARM_UP), megabytes_after(WARM_UP + SWEEPS)
    report("The bench's memory after warming up", before[0], "MB")
    report(f"  its growth over {SWEEPS:,} sweeps", after[0] - before[0], "MB", at_most=10)
    report("  the growth of the page's heap", after[1] - before[1], "MB", at_most=2)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, running(folder) as bench:
        Path(folder, "masks.toml").write_text(SPEC + MASKS + SCREWS, encoding="utf-8")
        Path(folder, "plain.toml").write_text(SPEC + SCREWS, encoding="utf-8")
        with sync_playwright() as playwright:
            page = technician.open_browser(playwright)
            pace(bench, page, "masks", "Order 8, two masks, 2,401 points")
            memory(bench, page)
    with tempfile.TemporaryDirectory() as folder, running(folder) as bench:
        Path(folder, "threads.toml").write_text(SPEC + THREADS + MASKS, encoding="utf-8")
        with sync_playwright() as playwright:
            pace(bench, technician.open_browser(playwright), "threads", "With 17 threaded screws")


if __name__ == "__main__":
    main()
