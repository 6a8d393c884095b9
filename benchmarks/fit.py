"""The fit's speed from the command line, and its accuracy on simulated workshops."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import report, run_calib, seconds
from tests.fit.workshop import Workshop, rms, trial, write_table

SEEDS = 60


def time_fit(count: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder) / "store.sqlite"
        table = write_table(Workshop.seeded(0).measure(count), Path(folder) / "parts.csv")
        run_calib("import", table, "--db", store)
        return seconds(lambda: run_calib("fit", "shop", "--db", store), repeats=1)


def main() -> None:
    small, large = time_fit(100), time_fit(1000)
    report("calib fit, 100 fixtures, with validation", small, "s", at_most=10)
    report("calib fit, 1,000 fixtures", large, "s", at_most=10 * small)

    trials = [trial(seed, new_parts=30) for seed in range(SEEDS)]
    rows = [row for _, new_parts in trials for row in new_parts]
    for quantity, limit in (("k", 0.5), ("qe", 1.0)):
        label = f"{SEEDS} simulated workshops: error in {quantity} on unseen irises"
        report(f"{label}, rms", 100 * rms(rows, quantity), "%", at_most=limit)
        report(f"{label}, worst shop", 100 * max(rms(some, quantity) for _, some in trials), "%")
        covered = np.mean([inside for kind, _, inside in rows if kind.quantity == quantity])
        report(f"New parts within 2u, {quantity}", 100 * covered, "%", at_least=90, at_most=99)
    report("The typo named, and nothing else", 100 * np.mean([named for named, _ in trials]), "%")


if __name__ == "__main__":
    main()
