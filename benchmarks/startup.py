"""Commands that must feel instant, each from a cold start."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.timing import report, run_calib, seconds
from calib.workflows.models.paper import TABLE_II

SOLVE = ("solve", "--kind", "io", "--guide", "WR-90", "--f0", "12GHz", "--thickness", "1.23")


def main() -> None:
    report("calib --help", seconds(lambda: run_calib("--help"), 9), "s", at_most=0.3)
    with tempfile.TemporaryDirectory() as folder:
        db = ("--db", Path(folder, "store.sqlite"))

        def time_solve(label: str, *options: str) -> None:
            solve = partial(run_calib, *SOLVE, "--qe", 229, *db, *options)
            report(f"calib solve, {label}", seconds(solve, 9), "s", at_most=0.8)

        time_solve("formula", "--model", "formula")
        time_solve("fullwave, no store")
        run_calib("import", TABLE_II, *db)
        time_solve("fullwave, after looking for a promoted model")
        run_calib("fit", "paper", *db)
        run_calib("model", "promote", "paper", *db)
        time_solve("a promoted fit on fullwave")
    report("calib demo", seconds(lambda: run_calib("demo"), 1), "s", at_most=30)


if __name__ == "__main__":
    main()
