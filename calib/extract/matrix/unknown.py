"""A first matrix for a tuned filter whose cross couplings have places but no values."""

from collections.abc import Sequence

import numpy as np

from calib.extract.matrix.extraction import causal, coverage
from calib.extract.matrix.model import MatrixFit, refine
from calib.extract.matrix.network import connected
from calib.extract.matrix.polish import polish
from calib.extract.matrix.search import SEARCH_POINTS
from calib.extract.matrix.starts import transversal
from calib.extract.matrix.traces import traces_of
from calib.filters.synthesis import matrix_of
from calib.filters.target import Target
from calib.hardware.parts import Pair
from instruments.sweep import Reals, Sweep

_TRIES = 12
_TYPICAL = 0.1  # a cross coupling's size
_SLACK = 0.1  # of the usual stiffness


def rough_matrix(sweep: Sweep, target: Target, unvalued: Sequence[Pair]) -> Reals:
    """The best of several fits, from cross couplings of either sign and held only loosely."""
    traces = traces_of(sweep, target)
    wanted = target.matrix + matrix_of(dict.fromkeys(unvalued, 1e-6), target.order)
    if coverage(sweep, traces, target):
        return wanted
    traces, rational = causal(traces, target.order)
    few, loss = traces.thinned(SEARCH_POINTS), transversal(rational)[1]
    random, fits = np.random.default_rng(0), list[MatrixFit]()
    for attempt in range(_TRIES):
        values = random.normal(0, _TYPICAL * bool(attempt), len(unvalued))
        guess = wanted + matrix_of(dict(zip(unvalued, values, strict=True)), target.order)
        start = connected(few, guess, loss, rational.delays)
        fits.append(refine(few, wanted, start, 0.003, stiffness=_SLACK))
    best = min(fits, key=lambda fit: fit.misfit)
    kept = (wanted != 0) | np.eye(len(wanted), dtype=bool)
    return np.asarray(polish(traces, best.network.matrix, best).network.matrix * kept)
