"""What the benchmarks share: a clock and a way to print a figure beside its target."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable

_PEAK_MEMORY = """
import re, sys
from calib.cli.main import run
try:
    run()
finally:
    print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], file=sys.stderr)
"""


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median wall-clock time of `work`."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def run_calib(*arguments: object) -> str:
    """Run the command in a new process, as a user would, and return what it printed."""
    command = [sys.executable, "-m", "calib", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, encoding="utf-8").stdout


def peak_megabytes(*arguments: object) -> float:
    """The most memory that the command holds, on Linux."""
    command = [sys.executable, "-c", _PEAK_MEMORY, *map(str, arguments)]
    done = subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    return int(done.stderr.split()[-1]) * 1024 / 1e6


def report(
    label: str,
    value: float,
    unit: str,
    *,
    at_most: float | None = None,
    at_least: float | None = None,
) -> None:
    bounds = {"at least": at_least, "at most": at_most}
    target = ", ".join(f"{side} {bound:g}" for side, bound in bounds.items() if bound is not None)
    met = (at_least is None or value >= at_least) and (at_most is None or value <= at_most)
    verdict = f"{'met' if met else 'MISSED'} ({target})" if target else ""
    print(f"{label:<68} {value:>9.4g} {unit:<5} {verdict}".rstrip(), flush=True)
