"""What the benchmarks share: a clock and a way to print a figure beside its target."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable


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
