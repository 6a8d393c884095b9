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
from calib.filters.names import Pair
from calib.filters.spec import Spec
from calib.filters.synthesis import matrix_of, target_matrix
from instruments.sweep import Reals, Sweep

_TRIES = 12
_TYPICAL = 0.1  # a cross coupling's size
_SLACK = 0.1  # of the usual stiffness


def rough_matrix(sweep: Sweep, spec: Spec, unvalued: Sequence[Pair]) -> Reals:
    """The best of several fits, from cross couplings of either sign and held only loosely."""
    traces, line = traces_of(sweep, spec), target_matrix(spec)
    target = line + matrix_of(dict.fromkeys(unvalued, 1e-6), spec.order)
    if coverage(sweep, traces, spec):
        return target
    traces, rational = causal(traces, spec.order)
    few, loss = traces.thinned(SEARCH_POINTS), transversal(rational)[1]
    random, fits = np.random.default_rng(0), list[MatrixFit]()
    for attempt in range(_TRIES):
        values = random.normal(0, _TYPICAL * bool(attempt), len(unvalued))
        guess = target + matrix_of(dict(zip(unvalued, values, strict=True)), spec.order)
        start = connected(few, guess, loss, rational.delays)
        fits.append(refine(few, target, start, 0.003, stiffness=_SLACK))
    best = min(fits, key=lambda fit: fit.misfit)
    kept = (target != 0) | np.eye(len(target), dtype=bool)
    return np.asarray(polish(traces, best.network.matrix, best).network.matrix * kept)
