"""The store with many results: time and memory of the commands that read it."""

import random
import sys
import tempfile
from dataclasses import replace
from datetime import timedelta
from functools import partial
from pathlib import Path

from benchmarks.timing import peak_megabytes, report, run_calib, seconds
from calib.iris.formula import Formula
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.units import MM
from calib.workflows.measuring.sources import measure_fixture
from calib.workflows.records.fixtures import new_fixture
from calib.workflows.records.sweeps import header_of, traces_of
from db.fixtures import add_fixture
from db.records import Fixture, new_uid, now
from db.results import add_result
from db.store import Store
from db.sweeps import add_sweep
from instruments.files.reading import read_sweep
from tests.stores import import_results

SWEEP = Path(__file__).parents[1] / "calib" / "examples" / "sweeps" / "pair_clean.s2p"
FIXTURES = 200
ONE_SWEEP_IN = 100


def fill(store: Store, count: int) -> None:
    """Add `count` results of 200 fixtures of all kinds, dated over three years.

    Each is as large as a measured one, and within about 1 % of the formula. Result 1 is really
    measured, and one in a hundred has a stored sweep.
    """
    rng, sweep = random.Random(1), read_sweep(SWEEP)
    parts = [_add_part(store, number) for number in range(FIXTURES)]
    measured = measure_fixture(store, parts[0][0].name, files=[SWEEP]).result
    results = []
    for number in range(1, count):
        fixture, value = parts[number % FIXTURES]
        sweep_id = None
        if number % ONE_SWEEP_IN == 0:
            header = replace(header_of(sweep), fixture_id=fixture.id)
            sweep_id = add_sweep(store, header, traces_of(sweep)).id
        results.append(
            replace(
                measured,
                fixture=fixture,
                value=value * rng.gauss(1, 0.01),
                u_value=value * 0.001,
                details=measured.details | {"prediction": None},
                measured_at=now() - timedelta(days=1095 * (1 - number / count)),
                simulated=False,  # The example sweep is, and a fit would leave these out.
                sweep_id=sweep_id,
                uid=new_uid(),
            )
        )
    import_results(store, results)


def _add_part(store: Store, number: int) -> tuple[Fixture, float]:
    kind = (Kind.END, Kind.END, Kind.SIDE, Kind.IO)[number % 4]
    geometry = Geometry(kind, parse_guide("WR-90"), 12e9, 1.23 * MM)
    diameter = ((8.0 if kind is Kind.IO else 4.42) - number / FIXTURES) * MM
    fixture = new_fixture(f"P{number:03}", geometry, diameter, process="reamed brass")
    return add_fixture(store, fixture), Formula().predict(geometry, diameter).value


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = (Path(folder, name) for name in ("small.sqlite", "large.sqlite"))
        for path, count in ((small, 10_000), (large, 100_000)):
            with Store.open(path) as store:
                fill(store, count)
        report("A store of 100,000 results and 1,000 sweeps", large.stat().st_size / 1e6, "MB")
        _report_times(large)
        if sys.platform == "linux":
            _report_memory(small, large)


def _report_times(path: Path) -> None:
    def time_of(command: str, repeats: int) -> float:
        return seconds(partial(run_calib, *command.split(), "--db", path), repeats)

    for command in ("results list", "results list --fixture P007 --current --json"):
        report(f"calib {command}", time_of(command, 5), "s", at_most=1)
    for command in ("fixture list", "results list --limit 0 --json", "db backup", "db check"):
        report(f"calib {command}", time_of(command, 1), "s")
    with Store.open(path) as store:
        one = measure_fixture(store, "P000", files=[SWEEP]).result
        commit = seconds(lambda: add_result(store, replace(one, uid=new_uid())), repeats=21)
    report("Commit one more result", 1e3 * commit, "ms")


def _report_memory(small: Path, large: Path) -> None:
    for command in ("results list", "results list --limit 0 --json"):
        few, many = (peak_megabytes(*command.split(), "--db", path) for path in (small, large))
        report(f"Peak memory, {command}, 10,000 results", few, "MB")
        # The peak varies by up to a megabyte from run to run.
        report(f"Peak memory, {command}, 100,000 results", many, "MB", at_most=round(few + 1, 1))


if __name__ == "__main__":
    main()
