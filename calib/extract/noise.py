"""How noisy a trace is, before anything is fitted."""

import numpy as np

from instruments.sweep import Reals


def roughness(values: Reals) -> float:
    """The standard deviation of white noise on a curve that is smooth at most points."""
    return median(np.abs(np.diff(values, 2))) / (0.6745 * 6**0.5)


def median(values: Reals) -> float:
    """The upper middle value: several times quicker than numpy's median on a short trace."""
    middle = values.size // 2
    return float(np.partition(values, middle)[middle])
