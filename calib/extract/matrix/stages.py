"""A filter with only its first few resonators near the band, and the rest far detuned.

Only S11 says anything then: it is that of a short chain whose far end is open.
"""

import numpy as np

from calib.extract.matrix.model import MatrixFit, refine
from calib.extract.matrix.network import connected
from calib.extract.matrix.rational import fit_rational
from calib.extract.matrix.traces import LowpassTraces
from calib.filters.topology import line_ratios
from instruments.sweep import Reals

_WORST_MISFIT = 0.03
_OUT_OF_BAND = 3.0  # in Ω


def first_resonators(matrix: Reals, count: int) -> Reals:
    """The matrix cut off after `count` resonators. Nothing couples to its load."""
    return np.pad(matrix[: count + 1, : count + 1], (0, 1))


def fit_first_resonators(traces: LowpassTraces, target: Reals) -> MatrixFit | None:
    """Of as many resonators as the reflection shows; None if it shows none, or a muddle."""
    reflection, best = traces.only(slice(1)).thinned(200), None
    for count in range(1, len(target) - 1):
        fit = _fit_chain(reflection, first_resonators(target, count))
        if best and not (fit and fit.misfit < best.misfit / 3):
            break
        best = fit
    return best


def _fit_chain(reflection: LowpassTraces, chain: Reals) -> MatrixFit | None:
    count = len(chain) - 2
    delays, fits = fit_rational(reflection, count).delays, []
    for last in (0.0, -1.2, 1.2):
        start = chain.copy()
        start[count, count] += last
        fits.append(refine(reflection, chain, connected(reflection, start, 0.03, delays), 0.01))
    fit = min(fits, key=lambda fit: fit.misfit)
    errors = np.abs(fit.network.matrix - chain)
    bend = np.abs(line_ratios(fit.network.matrix, chain) - 1)
    sound = errors.diagonal().max() < _OUT_OF_BAND and bend.max() < 0.4
    return fit if sound and fit.smooth_misfit < _WORST_MISFIT else None
