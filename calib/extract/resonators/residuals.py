"""What a fit leaves over says how far it can be trusted."""

from dataclasses import dataclass

import numpy as np

from calib.extract.noise import median, roughness
from calib.extract.resonators.traces import Mask, SParameter, running_median
from instruments.sweep import Complexes

_FEWEST_BLOCKS = 6


@dataclass(frozen=True)
class Residual:
    """One trace's residual. Deviations are those of a real part."""

    deviation: float
    effective: float  # of the white noise that would disturb the fit as much
    misfit: float  # the largest departure that is not noise, as a share of the resonance
    signal: float  # the resonance's root sum of squares, over `effective`
    is_white: bool


def scatter(
    trace: SParameter, residual: Complexes, resonance: Complexes, parameters: int
) -> Residual:
    """Judge a residual by its means over blocks of 1, 2, 4... points.

    White noise averages down as the root of the block's length. Ripple, drift, smoothing and a
    wrong model do not, and the fit is no better than the length at which they are worst. This is
    the time-averaging method that photometry uses for red noise.
    """
    parts = 2 if trace.has_phase else 1
    squares = residual.real**2 + residual.imag**2
    floor = trace.least_noise**2
    variance = max(float(squares.sum()) / max(parts * squares.size - parameters, 1), floor)
    white = max(roughness(residual.real), floor**0.5)
    worst, departure = variance, 0.0
    means, length = residual, 1
    while means.size >= _FEWEST_BLOCKS:
        power, freedom = means.real**2 + means.imag**2, parts * means.size
        total = length * float(power.sum())
        if total > variance * _chance_limit(freedom):
            worst = max(worst, total / max(freedom - parameters, freedom / 4))
        departure = max(departure, float(power.max()) ** 0.5 - 5.5 * white / length**0.5)
        means, length = (means[:-1:2] + means[1::2]) / 2, 2 * length
    is_white = worst == variance

    # Noise that grows with the signal, or jitter in frequency, is worst where it matters most.
    weight = resonance.real**2 + resonance.imag**2 + 1e-100
    freedom_there = parts * float(weight.sum() ** 2 / (weight @ weight))
    ratio = float(weight @ squares / weight.sum()) / (parts * variance)
    if ratio * freedom_there > _chance_limit(freedom_there):
        worst *= ratio
    peak, energy = float(weight.max()) ** 0.5, float(weight.sum()) ** 0.5
    return Residual(variance**0.5, worst**0.5, departure / peak, energy / worst**0.5, is_white)


def wild_points(trace: SParameter, residual: Complexes) -> Mask:
    """Lone points that are far from the fit, where their neighbours are not."""
    size = np.abs(residual)
    far = size > 6 * max(median(size) / (1.177 if trace.has_phase else 0.6745), trace.noise)
    return far & (size > 6 * running_median(size, 3)) if far.any() else far


def smoothed_points(residual: Complexes) -> int:
    """The length of the running mean that the noise has been through; 0 if none shows.

    Noise that enters such a mean leaves it L points later, so differences of the trace have a
    correlation of -1/2 at that lag.
    """
    steps = np.diff(residual, 2)
    steps = steps / np.maximum(np.abs(steps), median(np.abs(steps)) + 1e-300)
    correlation = np.fft.ifft(np.abs(np.fft.fft(steps, 2 * steps.size)) ** 2).real
    lags = np.arange(3, max(4, steps.size // 4))
    lag = lags[np.argmin(correlation[lags])]
    clear = correlation[lag] < -max(0.25, 3.5 / steps.size**0.5) * correlation[0]
    return int(lag) if clear and correlation[1] < 0 else 0


def _chance_limit(freedom: float) -> float:
    """What χ² exceeds once in ten thousand times (Wilson and Hilferty's approximation)."""
    spread = 2 / (9 * freedom)
    return float(freedom * (1 - spread + 3.7 * spread**0.5) ** 3)
