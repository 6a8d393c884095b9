"""How long the largest sweep that an analyzer saves takes to read, in each layout."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.timing import report, run_calib, seconds
from instruments.files.reading import read_sweep
from tests.instruments.files.layouts import LAYOUTS, random_network

POINTS = 200_001


def main() -> None:
    frequency, s = random_network(seed=1, points=POINTS)
    with tempfile.TemporaryDirectory() as folder:
        for name, layout in LAYOUTS.items():
            path = layout.write(Path(folder), frequency, s)
            read = partial(read_sweep, path, layout.hints)
            assert read().frequency.size == POINTS
            label = f"Read {POINTS:,} points: {name} ({path.stat().st_size / 1e6:.0f} MB)"
            report(label, seconds(read, repeats=3), "s", at_most=2)
        path = LAYOUTS["Touchstone 1, RI"].write(Path(folder), frequency, s)
        whole = seconds(partial(run_calib, "sweep", "show", path), repeats=3)
        report(f"calib sweep show, {POINTS:,} points, start-up included", whole, "s", at_most=2)


if __name__ == "__main__":
    main()
