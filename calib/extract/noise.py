"""How noisy a trace is."""

import math

import numpy as np

from instruments.sweep import Complexes, Reals


def roughness(trace: Reals | Complexes, order: int = 2) -> float:
    """The rms of white noise on a curve that is smooth at most points. Spurs do not raise it.

    It goes by differences of this order. A higher one lets the curve bend more.
    """
    typical = math.sqrt(math.log(2)) if trace.dtype.kind == "c" else 0.6745
    return median(np.abs(np.diff(trace, order))) / (
        typical * math.sqrt(math.comb(2 * order, order))
    )


def white_noise(residuals: Complexes) -> Reals:
    """The rms, for each trace, of the part that does not carry over from point to point.

    It counts every point, as the sum of squares that it is compared with does.
    """
    return np.asarray(np.sqrt(np.mean(np.abs(np.diff(residuals, 2)) ** 2, axis=-1) / 6))


def median(values: Reals) -> float:
    """The upper middle value: several times quicker than numpy's median on a short trace."""
    middle = values.size // 2
    return float(np.partition(values, middle)[middle])
