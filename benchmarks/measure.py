"""`calib measure` against a simulator that sweeps in no time, so all the time is calib's own."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks.timing import report, run_calib, seconds
from calib.bench.simulation import fixture_device
from instruments.simulator import serve
from tests.measure.parts import PAIR, PORT, QE, K

OFFSET = 0.02 * PAIR.f0


def main() -> None:
    for geometry, diameter, value in ((PAIR, 4.42, K), (PORT, 8.014, QE)):
        device = fixture_device(geometry, value, offset=OFFSET)
        with tempfile.TemporaryDirectory() as folder, serve(device) as simulator:
            db = ("--db", Path(folder, "store.sqlite"))
            part = ("--kind", geometry.kind, "--guide", "WR-90", "--f0", "12GHz")
            run_calib("fixture", "add", "A", *part, "--thickness=1.23", "--diameter", diameter, *db)
            measure = partial(run_calib, "measure", "A", "--resource", simulator.resource, *db)
            measure()
            label = f"calib measure, {geometry.kind.symbol}, resonance 2 % away"
            report(f"{label}: sweep setups", len(simulator.machine.setups), "", at_most=4)
            report(f"{label}: start to finish", seconds(measure), "s", at_most=2)


if __name__ == "__main__":
    main()
