"""Choosing from seeded datasheets, against a search of one order fewer by the fields alone."""

import math
import time

import numpy as np
from scipy.optimize import minimize

from benchmarks.timing import report
from calib.designer.choosing.orders import slack, stated_limits
from calib.designer.choosing.search import choose
from calib.designer.sizing import polished
from calib.errors import CalibError
from calib.filters.datasheet import Datasheet
from calib.filters.judge import judge_filter
from calib.filters.target import target_of
from tests.designer.datasheets import drawn_datasheet

DATASHEETS, EVALUATIONS = 30, 12


def best_margin(datasheet: Datasheet, order: int) -> float:
    """The least share of a bound that is kept, by a simplex from the band that rejects most."""
    plainest = datasheet.plainest
    start, stop = plainest.accepted_band

    def missed(place: np.ndarray) -> float:
        low, high = start - place[0] * (stop - start), stop + place[1] * (stop - start)
        match = plainest.return_loss_db * (1 + place[2])
        try:
            target = target_of(datasheet.spec(order, math.sqrt(low * high), high - low, match))
            checks = judge_filter(polished(target).equivalent, target).checks
        except CalibError:
            return 1.0
        return -min(slack(c.limit, c.value) for c in checks if c.limit in stated_limits(target))

    options = {"initial_simplex": 0.015 * np.eye(4, 3, -1), "maxfev": EVALUATIONS}
    return -minimize(missed, np.zeros(3), method="Nelder-Mead", options=options).fun


def main() -> None:
    times, kept, margins = [], 0, []
    for seed in range(DATASHEETS):
        datasheet, start = Datasheet(drawn_datasheet(seed), "drawn"), time.process_time()
        design = next(choose(datasheet))
        times.append(time.process_time() - start)
        order = design.target.order
        kept += design.verdict.passed
        margins.append(best_margin(datasheet, order - 1) if order > 2 else -1)
        print(f"{seed}: order {order} in {times[-1]:.1f} s; one fewer by {margins[-1]:+.1%}")
    report(f"Of {DATASHEETS} datasheets, kept", kept, "")
    report("Kept by one order fewer too", sum(m >= 0 for m in margins), "", at_most=0)
    report("The slowest choice, in CPU time", max(times), "s", at_most=5)


if __name__ == "__main__":
    main()
