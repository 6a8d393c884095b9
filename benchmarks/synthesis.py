"""Synthesis from zeros, checked by inverting the matrix and by its cofactor's roots."""

from functools import partial

import numpy as np

from benchmarks.timing import report, seconds
from calib.filters.reading import parse_spec
from calib.filters.target import target_of
from tests.filters.drawn import drawn_spec, errors_of

SPECS = 500


def main() -> None:
    found = []
    for text, zeros in map(drawn_spec, range(1000, 1000 + SPECS)):
        found.append(
            [*errors_of(parse_spec(text), zeros), seconds(partial(target_of, parse_spec(text)), 1)]
        )
    ripple, position, slowest = np.max(found, axis=0)
    report(f"{SPECS} specs of order 3 to 16: worst miss of a ripple", ripple, "dB", at_most=0.01)
    report("Worst miss of a zero, in half bandwidths", position, "", at_most=1e-3)
    report("The slowest", slowest, "s", at_most=1)


if __name__ == "__main__":
    main()
