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
    # The model remembers its results, so no iris is timed twice. The kinds take turns.
    times = [
        (r[0].kind, seconds(partial(MODEL.predict, r[0], r[1] * share), 1))
        for share in np.linspace(0.95, 1, 5)
        for r in rows
    ]
    medians = {kind: statistics.median(t for k, t in times if k is kind) for kind in Kind}
    for kind, median in medians.items():
        report(f"One {kind} iris, median", 1e3 * median, "ms", at_most=20)
    ratio = medians[Kind.SIDE] / medians[Kind.END]
    report("A side-wall iris over an end-wall one", ratio, "times", at_most=1.5)
    for kind in Kind:
        report(f"One {kind} diameter", _time_to_solve(kind), "s", at_most=0.2)
    report_errors(f"{len(rows)} reference irises", rows)
    irises = [random_iris(seed) for seed in range(RANDOM_IRISES)]
    finer = [(*iris, (fine := FINE.predict(*iris)).value, fine.length) for iris in irises]
    report_errors(f"{RANDOM_IRISES} random irises, solved far more finely", finer)


def _time_to_solve(kind: Kind) -> float:
    geometries = (Geometry(kind, parse_guide("WR-90"), 12e9 + n, 1.23e-3) for n in count())
    return seconds(lambda: solve(MODEL, next(geometries), TARGETS[kind]))


def report_errors(
    against: str, rows: list[tuple[Geometry, float, float, float]], ppm: float = 60
) -> None:
    found = [MODEL.predict(geometry, size) for geometry, size, *_ in rows]
    errors = np.abs(np.divide([(p.value, p.length) for p in found], [r[2:] for r in rows]) - 1)
    is_io = np.array([p.geometry.kind is Kind.IO for p in found])
    report(f"Worst error in k, {against}", 100 * errors[~is_io, 0].max(), "%", at_most=0.1)
    report(f"Worst error in Qe, {against}", 100 * errors[is_io, 0].max(), "%", at_most=0.2)
    report(f"Worst error in length, {against}", 1e6 * errors[:, 1].max(), "ppm", at_most=ppm)


if __name__ == "__main__":
    main()
