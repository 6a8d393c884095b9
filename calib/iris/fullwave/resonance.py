"""k, Qe and the cavity's length, from the resonances of cavities behind an iris.

A face of normalised reactance x lengthens its cavity by the phase atan x, so the cavity resonates
where β·depth + atan x = s·π. A weak coupling is never found as the difference of two nearly equal
frequencies: it is a small phase, computed directly, over the slope of that condition.
"""

import cmath
import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from calib.errors import CalibError
from calib.iris.fullwave.aperture import Aperture
from calib.iris.fullwave.basis import Resolution
from calib.iris.fullwave.shapes import aperture_in
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.units import MM

_MAX_STEPS = 40
_LEAST_STEP = 1e-5  # of frequency, for a slope that rounding does not spoil


@lru_cache(maxsize=4096)
def resonate(geometry: Geometry, size: float, resolution: Resolution) -> tuple[float, float]:
    """k or Qe, and the length. Remembered, because a solver asks for the same limits again."""
    is_io, wall = geometry.kind is Kind.IO, aperture_in(geometry, size, resolution)
    improve = partial(_fed_cavity if is_io else _coupled_pair, geometry, wall)
    if not (settled := _settle(improve, geometry.closed_length, resolution.last_step)):
        noun = geometry.shape.noun
        raise CalibError(
            f"With a {noun} of {size / MM:.4g} mm the cavities have no clear resonance at this "
            f"frequency. Use a smaller {noun}, or a frequency nearer the middle of the guide's "
            "band."
        )
    length, coupling = settled
    return 1 / (2 * coupling) if is_io else coupling / (1 + coupling**2 / 4), length


def _coupled_pair(
    geometry: Geometry, wall: Aperture, length: float, split: float
) -> tuple[float, float]:
    """A better guess of the length that centres two equal cavities on f0, and of (f2 - f1)/f0."""
    guide, side = geometry.guide, geometry.kind is Kind.SIDE
    # Seen from a side wall, the cavity is a guide `length` wide and `a` deep.
    width, depth = (length, guide.a) if side else (guide.a, length)
    aperture = wall.widened(width) if side and split else wall
    step = math.hypot(split, _LEAST_STEP)
    k = 2 * math.pi / geometry.wavelength * np.array([1 - step / 2, 1 + step / 2])
    own, mutual = aperture.reactances(k, (depth, depth))[:, 0].real.T
    # The mean and half the difference of the phases with the mid-plane open and shorted.
    mean = np.arctan2(2 * own, 1 - own**2 + mutual**2) / 2
    half = np.arctan2(2 * mutual, 1 + own**2 - mutual**2) / 2
    beta = np.sqrt(np.maximum(k**2 - (np.pi / width) ** 2, 0))
    (lower, upper), (even, odd) = (beta * depth + mean).tolist(), half.tolist()
    excess = (lower + upper + even - odd) / 2 - geometry.mode_index * np.pi
    change = -excess / (sum(depth * np.pi**2 / length**2 / beta if side else beta * length) / 2)
    # The split follows the length as β²/length.
    power = sum((np.pi / width / beta) ** 2) - 1 if side else -1
    return length * (1 + change), (even + odd) * step / (upper - lower) * np.exp(power * change)


def _fed_cavity(
    geometry: Geometry, wall: Aperture, length: float, damping: float
) -> tuple[float, float]:
    """A better guess of the length that gives a shorted cavity Re p = f0, and of Im p/Re p."""
    step = math.hypot(damping, _LEAST_STEP**2)
    k = 2 * math.pi / geometry.wavelength * complex(1, step)
    (outer, outward), (inward, inner) = wall.reactances(np.array([k]), (math.inf, length))[0]
    through = -1j * outward * inward / (1 + 1j * outer)  # what the matched guide adds to `inner`
    leak = cmath.atan(through / (1 + inner * (inner + through)))
    beta, face = cmath.sqrt(k**2 - (math.pi / geometry.guide.a) ** 2), cmath.atan(inner)
    length = (geometry.mode_index * math.pi - face.real - leak.real) / beta.real
    return length, -leak.imag * step / (beta * length + face).imag


def _settle(
    improve: Callable[[float, float], tuple[float, float]], closed_length: float, last_step: float
) -> list[float] | None:
    """The length and coupling that `improve` leaves alone, with Anderson's acceleration."""
    start = closed_length, 0.0
    scale = np.array(improve(*start))
    point = image = np.ones(2)
    miss = image - start / scale
    changes = np.zeros((2, 2, 2))  # the last two of the image, and of its miss, as columns
    for step in range(_MAX_STEPS):
        if not np.all(point * scale > 0):
            break
        before, image = (image, miss), np.array(improve(*point * scale)) / scale
        miss = image - point
        changes[..., step % 2] = np.subtract((image, miss), before)
        point = image - changes[0] @ np.linalg.lstsq(changes[1], miss, rcond=1e-8)[0]
        if max(abs(miss)) < last_step:
            return list(map(float, point * scale))
    return None
