"""k, Qe and the cavity's length, from the resonances of cavities behind an iris.

A face of normalised reactance x lengthens its cavity by the phase atan x, so the cavity resonates
where β·depth + atan x = s·π. A weak coupling is never found as the difference of two nearly equal
frequencies: it is a small phase, computed directly, over the slope of that condition.
"""

import cmath
import math
from collections.abc import Callable

import numpy as np

from calib.errors import CalibError
from calib.iris.fullwave.aperture import wavenumber
from calib.iris.fullwave.basis import Resolution
from calib.iris.fullwave.shapes import aperture_in
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.units import MM

_TOLERANCE = 3e-6  # of the last step, which leaves an error of a few parts in 1e10
_MAX_STEPS = 40
_LEAST_STEP = 1e-5  # of frequency, for a slope that rounding does not spoil


def coupled_pair(geometry: Geometry, size: float, resolution: Resolution) -> tuple[float, float]:
    """k = (f2² - f1²)/(f2² + f1²) of two equal cavities, and the length that centres them on f0."""
    guide, side = geometry.guide, geometry.kind is Kind.SIDE
    k0 = float(wavenumber(geometry.ideal_f0))

    wall = aperture_in(geometry, size, resolution)

    def improve(length: float, split: float) -> tuple[float, float]:
        # Seen from a side wall, the cavity is a guide `length` wide and `a` deep.
        width, depth = (length, guide.a) if side else (guide.a, length)
        aperture = wall.widened(width) if side and split else wall
        step = math.hypot(split, _LEAST_STEP)
        k = k0 * np.array([1 - step / 2, 1 + step / 2])
        own, mutual = aperture.reactances(k, (depth, depth))[:, 0].real.T
        # The mean and half the difference of the phases with the mid-plane open and shorted.
        mean = np.arctan2(2 * own, 1 - own**2 + mutual**2) / 2
        half = np.arctan2(2 * mutual, 1 + own**2 - mutual**2) / 2
        beta = np.sqrt(np.maximum(k**2 - (np.pi / width) ** 2, 0))
        (lower, upper), (even, odd) = (beta * depth + mean).tolist(), half.tolist()
        excess = (lower + upper + even - odd) / 2 - geometry.mode_index * np.pi
        per_length = sum(depth * np.pi**2 / length**3 / beta if side else beta) / 2
        return length - excess / per_length, (even + odd) * step / (upper - lower)

    length, split = _settle(improve, geometry, size)
    return split / (1 + split**2 / 4), length


def fed_cavity(geometry: Geometry, size: float, resolution: Resolution) -> tuple[float, float]:
    """Qe = Re p/(2·Im p) of a shorted cavity's pole p, and the length that makes Re p = f0."""
    guide = geometry.guide
    k0 = float(wavenumber(geometry.ideal_f0))
    aperture = aperture_in(geometry, size, resolution)

    def improve(length: float, damping: float) -> tuple[float, float]:
        step = math.hypot(damping, _LEAST_STEP**2)
        k = k0 * complex(1, step)
        (outer, outward), (inward, inner) = aperture.reactances(np.array([k]), (math.inf, length))[
            0
        ]
        through = (
            -1j * outward * inward / (1 + 1j * outer)
        )  # what the matched guide adds to `inner`
        leak = cmath.atan(through / (1 + inner * (inner + through)))
        beta = cmath.sqrt(k**2 - (math.pi / guide.a) ** 2)
        phase = beta * length + cmath.atan(inner)
        excess = phase.real + leak.real - geometry.mode_index * math.pi
        return length - excess / beta.real, -leak.imag * step / phase.imag

    length, damping = _settle(improve, geometry, size)
    return 1 / (2 * damping), length


def _settle(
    improve: Callable[[float, float], tuple[float, float]], geometry: Geometry, size: float
) -> tuple[float, float]:
    """The (length, coupling) that `improve` leaves alone, with Anderson's acceleration."""
    start = geometry.closed_length, 0.0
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
        if max(abs(miss)) < _TOLERANCE:
            length, coupling = point * scale
            return float(length), float(coupling)
    noun = geometry.shape.noun
    raise CalibError(
        f"With a {noun} of {size / MM:.4g} mm the cavities have no clear resonance at this "
        f"frequency. Use a smaller {noun}, or a frequency nearer the middle of the guide's band."
    )
