"""A noisy trace's value between its points, averaged no further than its own shape allows.

A cubic is fitted to ever more neighbours, until it disagrees with a fit to fewer (Lepski's rule).
So noise is averaged down, while a narrow spur keeps its height.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from calib.extract.noise import roughness
from instruments.sweep import Reals

LEAST_POINTS = 8
_WIDTHS = (4, 8, 16, 32, 64)
_DISAGREEMENT = 3.5  # standard deviations
_MOST_REMEMBERED = 2000  # places

Samples = NDArray[Any]  # real or complex


def smoothed(x: Reals, trace: Samples, at: Reals, *, slope: bool = False) -> tuple[Samples, Reals]:
    """The trace or its `slope` at these places on x, and the rms of the noise left in each."""
    after = np.searchsorted(x, at)
    first = max(min(after.min() - LEAST_POINTS, x.size - 2 * LEAST_POINTS), 0)
    noise = roughness(trace[first : max(after.max(), first + LEAST_POINTS) + LEAST_POINTS], 4)
    fits = [_cubic(x, trace, at, width, slope) for width in _WIDTHS if width <= x.size]
    values, gains = (np.array(each) for each in zip(*fits, strict=True))
    chosen = np.full(at.size, len(fits) - 1)
    for wide in range(len(fits) - 1, 0, -1):
        allowed = _DISAGREEMENT * noise * np.sqrt(np.abs(gains[:wide] ** 2 - gains[wide] ** 2))
        # The width before one that disagrees is itself suspect.
        chosen[(np.abs(values[:wide] - values[wide]) > allowed).any(axis=0)] = max(wide - 2, 0)
    places = np.arange(at.size)
    return values[chosen, places], noise * gains[chosen, places]


def _cubic(x: Reals, trace: Samples, at: Reals, width: int, slope: bool) -> tuple[Samples, Reals]:
    """Each place's fitted value or slope, and the share of the noise that it takes up."""
    weights_of = _weights if at.size <= _MOST_REMEMBERED else _weights.__wrapped__
    near, weights, gains = weights_of(
        x.astype(float).tobytes(), at.astype(float).tobytes(), width, slope
    )
    return np.einsum("pw,pw->p", weights, trace[near]), gains


@lru_cache(maxsize=64)
def _weights(axis: bytes, places: bytes, width: int, slope: bool) -> tuple[Samples, Reals, Reals]:
    """Each place's neighbours, their weights and the norm of those. Live sweeps share them."""
    x, at = np.frombuffer(axis), np.frombuffer(places)
    first = np.clip(np.searchsorted(x, at) - width // 2, 0, x.size - width)
    near = first[:, None] + np.arange(width)
    span = x[near[:, -1]] - x[near[:, 0]]
    offsets = (x[near] - at[:, None]) / span[:, None]
    powers = np.stack([offsets**0, offsets, offsets * offsets, offsets * offsets * offsets], 1)
    wanted = np.linalg.inv(powers @ powers.mT + 1e-15 * np.eye(4))[:, None, int(slope)]
    weights = (wanted @ powers)[:, 0] / span[:, None] ** slope
    return near, weights, np.linalg.norm(weights, axis=1)
