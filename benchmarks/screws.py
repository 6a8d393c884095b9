"""Screws: their fields against finite elements, and a design with seventeen of them."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import peak_megabytes, report, run_calib, seconds
from instruments.files.reading import read_sweep
from tests import DATA
from tests.designer.specs import spec_text
from tests.hardware.test_screws import PRESET, ROWS, errors_on, holes, preset, windows

ORDER_8 = {"order": 8, "f0": "10.4 GHz", "bandwidth": "200 MHz", "thickness": "2 mm"}
THREADS = {"iris": "window", "cavity_screw": "M2x0.25", "iris_screw": "M3"}


def main() -> None:
    for name, build in ("round_screws", holes), ("screws", windows):
        _whole_filter(name, build)
    of_k, of_frequency = np.max([errors_on(row) for row in ROWS], axis=0)
    report(f"Worst error in k, on {len(ROWS)} reference parts", 100 * of_k, "%", at_most=0.5)
    report("  in frequency, over 1 % of the pull or 50 ppm", of_frequency, "", at_most=1)
    for name in PRESET:
        promised, found, moved = preset(name)
        report(f"{name}, set to its sheet, by finite elements", found, "dB", at_least=promised - 1)
        report("  today's sheet differs from the one solved by", 1e6 * moved, "µm", at_most=1)
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "spec.toml")
        spec.write_text(spec_text(**ORDER_8, **THREADS), encoding="utf-8")
        command = "design", spec, "--tolerance", "25um"
        taken = seconds(lambda: run_calib(*command), 3)
        report("calib design, order 8 with 17 screws", taken, "s", at_most=3)
        report("  its memory", peak_megabytes(*command), "MB", at_most=300)


def _whole_filter(name, build) -> None:
    truth = read_sweep(DATA / "fem" / f"{name}.s2p")
    for when in "from cold", "again":
        taken = seconds(lambda: build().response(truth.frequency), 1)
        report(f"{name}.s2p, {when}", 1e3 * taken, "ms")
    found = build().sweep(truth.frequency).s
    worst = max(abs(abs(found[trace]) - abs(truth.s[trace])).max() for trace in ("S11", "S21"))
    report("  worst error of a magnitude", worst, "", at_most=0.03)


if __name__ == "__main__":
    main()
