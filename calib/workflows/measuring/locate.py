"""Where in a trace the resonance is, and what span shows it well. No model is fitted."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from calib.extract.noise import roughness
from calib.extract.resonators.traces import running_median
from calib.units import format_frequency
from instruments.sweep import Complexes, Reals

# A peak's height in standard deviations of the noise. Noise alone reaches about 4.
_CLEAR, _DETECTABLE = 20.0, 7.0
# Further than this share of the frequency from a resonance, the guide's dispersion bends the
# background of a reflection more than the skirts there are worth.
_STRAIGHT = 0.02


@dataclass(frozen=True)
class Window:
    start: float
    stop: float

    def __str__(self) -> str:
        return f"{format_frequency(self.start)} to {format_frequency(self.stop)}"

    @property
    def width(self) -> float:
        return self.stop - self.start

    def within(self, other: "Window") -> "Window":
        """The overlap, whose width is not positive if there is none."""
        return Window(max(self.start, other.start), min(self.stop, other.stop))


@dataclass(frozen=True)
class Sighting:
    window: Window  # the resonance and enough of its skirts
    peak_width: float
    is_whole: bool = True  # false for a peak that is too narrow to be both of a pair


@dataclass(frozen=True)
class _Peak:
    low: float  # where it is half as high
    high: float
    height: float


def locate_pair(frequency: Reals, s21: Complexes, split: float) -> Sighting | None:
    """The one or two peaks of a pair. Among more, the two that are most nearly `split` Hz apart."""
    magnitude = running_median(np.abs(s21), 1)

    def transmission(length: int) -> tuple[Reals, Reals]:
        return _smoothed(frequency, length), _smoothed(magnitude, length)

    if not (peaks := _clearest_peaks(transmission, roughness(np.abs(s21)), frequency.size)):
        return None

    def misfit(pair: tuple[_Peak, _Peak]) -> float:
        first, second = pair
        apart = (second.low + second.high - first.low - first.high) / 2
        return float(abs(np.log(apart / split)) + 2 * abs(np.log(first.height / second.height)))

    chosen = min(combinations(peaks, 2), key=misfit) if len(peaks) > 2 else peaks
    low, high = chosen[0].low, chosen[-1].high
    widths = [peak.high - peak.low for peak in chosen]
    margin = 0.25 * (high - low) + 1.25 * sum(widths)
    is_whole = len(chosen) == 2 or high - low > split / 2
    return Sighting(Window(low - margin, high + margin), min(widths), is_whole)


def locate_reflection(frequency: Reals, reflection: Complexes) -> Sighting | None:
    """Where the reflection moves fastest once the cable's steady turning is taken out.

    That speed is a Lorentzian of the loaded width however the cavity is coupled, whereas the dip
    all but vanishes when it is strongly over-coupled.
    """
    steady = _unwound(frequency, reflection, 1)
    noise = roughness(steady.real)
    steady = running_median(steady.real, 1) + 1j * running_median(steady.imag, 1)

    def speed(length: int) -> tuple[Reals, Reals]:
        trace = _unwound(frequency, steady, length)
        trace = _smoothed(trace.real, length) + 1j * _smoothed(trace.imag, length)
        axis = _smoothed(frequency, length)
        return (axis[length:] + axis[:-length]) / 2, np.abs(trace[length:] - trace[:-length])

    if not (peaks := _clearest_peaks(speed, np.sqrt(2) * noise, frequency.size)):
        return None
    peak = max(peaks, key=lambda peak: peak.height)
    width = peak.high - peak.low
    skirt = float(np.clip(_STRAIGHT * peak.low - width / 2, 0.75 * width, 2.5 * width))
    return Sighting(Window(peak.low - skirt, peak.high + skirt), width)


def _clearest_peaks(
    measure: Callable[[int], tuple[Reals, Reals]], noise: float, points: int
) -> list[_Peak]:
    """With the least smoothing that shows a clear peak; else with that which shows one best."""
    peaks, best = [], _DETECTABLE
    for length in (2**n for n in range(20) if 2**n <= points / 10):
        frequency, values = measure(length)
        floor, top = float(np.quantile(values, 0.1)), values.max()
        scatter = max(noise / np.sqrt(length), 1e-9 * top)
        if top > 1.5 * floor and (clarity := (top - floor) / scatter) > best:
            peaks, best = _peaks(frequency, values - floor, scatter), clarity
        if best >= _CLEAR:
            break
    return peaks


def _peaks(frequency: Reals, height: Reals, noise: float) -> list[_Peak]:
    """In order of frequency. A narrow peak between two points shows well below its height."""
    least = max(0.2 * height.max(), 0.85 * _DETECTABLE * noise)
    # Two levels, so that noise on a flank does not make a peak of its own.
    edges = np.flatnonzero(np.diff(height > least / 2, prepend=False, append=False))
    peaks = []
    for first, last in edges.reshape(-1, 2):
        if (top := height[first:last].max()) >= least:
            upper = first + np.flatnonzero(height[first:last] >= top / 2)
            low, high = frequency[np.clip([upper[0] - 1, upper[-1] + 1], 0, height.size - 1)]
            peaks.append(_Peak(float(low), float(high), float(top)))
    return peaks


def _unwound(frequency: Reals, trace: Complexes, lag: int) -> Complexes:
    """Resonance mostly adds to a cable's delay, so the cable's is among the smaller ones seen."""
    slopes = np.angle(trace[lag:] * trace[:-lag].conj()) / (frequency[lag:] - frequency[:-lag])
    return np.asarray(trace * np.exp(-1j * np.quantile(slopes, 0.7) * (frequency - frequency[0])))


def _smoothed(values: Reals, length: int) -> Reals:
    return np.asarray(np.convolve(values, np.full(length, 1 / length), "valid"))
