"""A filter with only its first few resonators near the band, and the rest far detuned.

Only S11 says anything then: it is that of a short chain whose far end is open.
"""

import numpy as np

from calib.extract.matrix.model import MatrixFit, refine
from calib.extract.matrix.network import connected
from calib.extract.matrix.rational import fit_rational
from calib.extract.matrix.traces import LowpassTraces, rms
from calib.extract.noise import white_noise
from instruments.sweep import Reals

_WORST_MISFIT = 0.03
_OUT_OF_BAND = 3.0  # in Ω
_MOST_PASSED = 0.15  # the rms of S21, as a share of a full reflection
_MOST_MUDDLES = 3


def first_resonators(matrix: Reals, count: int) -> Reals:
    """The matrix cut off after `count` resonators. Nothing couples to its load."""
    return np.pad(matrix[: count + 1, : count + 1], (0, 1))


def fit_first_resonators(traces: LowpassTraces, target: Reals) -> MatrixFit | None:
    """Of as many resonators as the reflection shows; None if it shows none, or a muddle."""
    if rms(traces.s[1]) > _MOST_PASSED * np.abs(traces.s[0]).max():
        return None
    reflection, best, muddles = traces.only(slice(1)).thinned(200), None, 0
    for count in range(1, len(target) - 1):
        rational = fit_rational(reflection, count)
        if not best and rational.misfit > _WORST_MISFIT + rms(white_noise(reflection.s)):
            continue  # it shows more poles than these
        fit = _fit_chain(reflection, first_resonators(target, count), rational.delays)
        muddles += fit is None
        if muddles > _MOST_MUDDLES or (best and not (fit and fit.misfit < best.misfit / 3)):
            break
        best = fit
    return best


def _fit_chain(reflection: LowpassTraces, chain: Reals, delays: Reals) -> MatrixFit | None:
    count, fits = len(chain) - 2, []
    for last in (0.0, -1.2, 1.2):
        start = chain.copy()
        start[count, count] += last
        fits.append(refine(reflection, chain, connected(reflection, start, delays), 0.01))
    fit = min(fits, key=lambda fit: fit.misfit)
    errors = np.abs(fit.network.matrix - chain)
    sound = errors.diagonal().max() < _OUT_OF_BAND and fit.bend(chain) < 0.4
    return fit if sound and fit.smooth_misfit < _WORST_MISFIT else None
