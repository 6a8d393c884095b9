"""The field solution's speed, and its error against a reference table and a finer solution."""

import statistics
from functools import partial
from itertools import count

import numpy as np

from benchmarks.timing import report, seconds
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from calib.iris.guides import parse_guide
from calib.iris.kind import Kind
from calib.iris.solver import solve
from tests.iris.fullwave.cases import FINE, random_iris, reference_rows

MODEL = FullWave()
RANDOM_IRISES = 300
TARGETS = {Kind.END: 4e-3, Kind.SIDE: 2.3e-3, Kind.IO: 218}


def main() -> None:
    rows = list(reference_rows())
    for kind in Kind:
        # The model remembers its results, so no iris is timed twice.
        times = [seconds(partial(MODEL.predict, *r[:2]), 1) for r in rows if r[0].kind is kind]
        report(f"One {kind} iris, median", 1e3 * statistics.median(times), "ms", at_most=20)
    for kind in Kind:
        report(f"One {kind} diameter", _time_to_solve(kind), "s", at_most=0.2)
    _report_errors(f"{len(rows)} reference irises", rows)
    irises = [random_iris(seed) for seed in range(RANDOM_IRISES)]
    finer = [(*iris, (fine := FINE.predict(*iris)).value, fine.length) for iris in irises]
    _report_errors(f"{RANDOM_IRISES} random irises, solved far more finely", finer)


def _time_to_solve(kind: Kind) -> float:
    geometries = (Geometry(kind, parse_guide("WR-90"), 12e9 + n, 1.23e-3) for n in count())
    return seconds(lambda: solve(MODEL, next(geometries), TARGETS[kind]))


def _report_errors(against: str, rows: list[tuple[Geometry, float, float, float]]) -> None:
    found = [MODEL.predict(geometry, diameter) for geometry, diameter, *_ in rows]
    errors = np.abs(np.divide([(p.value, p.length) for p in found], [r[2:] for r in rows]) - 1)
    is_io = np.array([p.geometry.kind is Kind.IO for p in found])
    report(f"Worst error in k, {against}", 100 * errors[~is_io, 0].max(), "%", at_most=0.1)
    report(f"Worst error in Qe, {against}", 100 * errors[is_io, 0].max(), "%", at_most=0.2)
    report(f"Worst error in length, {against}", 1e6 * errors[:, 1].max(), "ppm", at_most=60)


if __name__ == "__main__":
    main()
