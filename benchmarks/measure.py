"""`calib measure` on a simulated analyzer: its own time, its sweep setups, and what it finds."""

import json
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import report, run_calib, seconds
from calib.errors import CalibError
from calib.extract.resonators import extract
from calib.workflows.measuring.acquire import acquire_fixture, sweep_band
from calib.workflows.practice.simulated_fixture import fixture_device
from instruments.analyzers import connect
from instruments.dialects import Dialect
from instruments.errors import InstrumentError
from tests.instruments.analyzers.bench import (
    BAND,
    PAIR,
    PORT,
    K,
    random_pair,
    random_port,
    random_window,
)
from tests.instruments.faulty import serve

OFFSET = 0.02 * PAIR.f0
CASES, WINDOWS, LIVE_SWEEPS = 200, 60, 20


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        store = ("--db", Path(folder) / "calib.sqlite")
        for geometry, diameter, value in ((PAIR, 4.42, K), (PORT, 8.0, 218)):
            name = geometry.kind.value
            iris = f"--kind {name} --guide WR-90 --f0 12GHz --thickness 1.23 --diameter {diameter}"
            run_calib("fixture", "add", name, *iris.split(), *store)
            time_measure(geometry, value, store)
        compare_dialects(store)
    study_search("random pairs", CASES, lambda seed: (PAIR, *random_pair(seed)))
    study_search("random ports", CASES, lambda seed: (PORT, *random_port(seed)))
    study_search("window pairs, k to 0.08", WINDOWS, partial(random_window, geometry=PAIR))
    study_search("window ports, Qe from 20", WINDOWS, partial(random_window, geometry=PORT))
    time_live_sweeps()


def time_measure(geometry, value, store) -> None:
    """The simulator sweeps at once, so the whole of the time is calib's own."""
    label = f"calib measure, {geometry.kind.symbol}, 2 % off its design frequency"
    with serve(fixture_device(geometry, value, offset=OFFSET)) as simulator:
        command = ("measure", geometry.kind.value, "--resource", simulator.resource, *store)
        run_calib(*command)
        report(f"{label}: sweep setups", len(simulator.machine.setups), "", at_most=4)
        report(f"{label}: own time", seconds(partial(run_calib, *command)), "s", at_most=2)


def compare_dialects(store) -> None:
    errors, ratios = [], []
    for seed, dialect in enumerate(Dialect):
        with serve(fixture_device(PAIR, K, offset=OFFSET), dialect, seed=seed) as simulator:
            command = ("measure", "end", "--resource", simulator.resource, "--json", *store)
            result = json.loads(run_calib(*command))
        errors.append(abs(result["k"] / K - 1))
        ratios.append(abs(result["k"] - K) / result["u_k"])
    report(f"k through {len(errors)} dialects: worst error", 100 * max(errors), "%")
    report(f"k through {len(errors)} dialects: worst error over u", max(ratios), "", at_most=3)


def study_search(label, cases, draw) -> None:
    errors, setups = [], []
    for seed in range(cases):
        geometry, device, value, expected, noise = draw(seed)
        with serve(device, noise=noise, seed=seed) as simulator, connect(simulator.resource) as vna:
            try:
                found = extract(acquire_fixture(vna, geometry, expected), geometry.kind)
                errors.append(abs(found.value / value - 1))
            except (CalibError, InstrumentError):
                errors.append(np.inf)
            setups.append(len(simulator.machine.setups))
    within = 100 * np.mean(np.array(errors) < 5e-3)
    report(f"Search, {cases} {label}: found and within 0.5 %", within, "%")
    report(f"Search, {cases} {label}: worst error", 100 * max(filter(np.isfinite, errors)), "%")
    report(f"Search, {cases} {label}: most sweep setups", max(setups), "", at_most=4)


def time_live_sweeps() -> None:
    """The simulator runs in this process, so its time counts too."""
    times, device = {}, fixture_device(PAIR, K)
    for dialect in Dialect:
        with serve(device, dialect, span=BAND) as sim, connect(sim.resource) as vna:
            sweep_band(vna, *BAND)
            start = time.process_time()
            for _ in range(LIVE_SWEEPS):
                sweep_band(vna, *BAND)
            times[dialect] = 1e3 * (time.process_time() - start) / LIVE_SWEEPS
    report("A repeated two-port sweep of 801 points, PNA: CPU time", times[Dialect.PNA], "ms")
    report("The same in the slowest dialect", max(times.values()), "ms", at_most=200)


if __name__ == "__main__":
    main()
