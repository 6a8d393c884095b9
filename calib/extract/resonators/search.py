"""Where the resonances are, and how long the cables are, before anything is fitted."""

from dataclasses import dataclass

import numpy as np

from calib.extract.noise import median
from calib.extract.resonators.traces import Trace, Traces
from instruments.sweep import Complexes, Reals

_SIGNIFICANT = 5.5
_MOST_FEATURES = 4
_FINEST_GRID = 16_384


@dataclass(frozen=True)
class Feature:
    """A bump in a trace, as the pole that would make it."""

    pole: complex
    height: float


def features(x: Reals, values: Reals | Complexes, noise: float, sense: int = 0) -> list[Feature]:
    """Separate bumps that stand out from the noise, the most distinct first.

    At each width, doubling from one point, a stretch is compared with the two beside it.
    A `sense` of 1 or -1 keeps only the peaks or only the dips of a real trace.
    """
    total = np.concatenate([[0], np.cumsum(values)])
    rows = []
    width = 1
    while 4 * width <= x.size:
        start = np.arange(0, x.size - 3 * width + 1, max(1, width // 4))
        a, b, c, d = (total[start + i * width] for i in range(4))
        bump = (3 * (c - b) - (d - a)) / (2 * width)
        height = sense * bump.real if sense else np.abs(bump)
        seen = height > _SIGNIFICANT * noise * (1.5 / width) ** 0.5
        left, right = x[start[seen] + width - 1], x[start[seen] + 2 * width]
        rows.append([(left + right) / 2, (right - left) * width / (width + 1), height[seen]])
        width *= 2
    centres, widths, heights = (np.concatenate(column) for column in zip(*rows, strict=True))
    # Of two equally tall bumps the narrower is the resonance; the wider, a bend in the baseline.
    merit = heights / widths**0.2
    found: list[Feature] = []
    while merit.any() and len(found) < _MOST_FEATURES:
        best = np.argmax(merit)
        found.append(Feature(complex(centres[best], widths[best] / 2), float(heights[best])))
        merit[np.abs(centres - centres[best]) < 1.2 * np.maximum(widths, widths[best])] = 0
        merit[np.abs(centres - centres[best]) < 1.5 * widths] = 0
    return found


def magnitude_features(data: Traces) -> list[Feature]:
    lead = data.traces[0]
    return features(data.x, np.abs(lead.values), lead.noise, -1 if lead.reflects else 1)


def complex_features(data: Traces) -> list[Feature]:
    """These include a resonance of so little loss that only the phase shows it."""
    lead = data.traces[0]
    if not lead.has_phase:
        return []
    turn, _ = best_turn(data.t, lead, np.ones((data.t.size, 1), complex))
    return features(data.x, lead.values * np.exp(-1j * turn * data.t), lead.noise)


def best_turn(t: Reals, trace: Trace, basis: Complexes) -> tuple[float, float]:
    """The a for which exp(j·a·t) times a sum of the columns is nearest to the trace.

    One Fourier transform tries every cable that the points can resolve. Also returned: the sum of
    squares that is left.
    """
    step = max(median(np.diff(t)), 2 / max(_FINEST_GRID, t.size))
    cells = np.rint((t + 1) / step).astype(int)
    orthonormal = np.linalg.qr(basis)[0].conj().T
    grid = np.zeros((basis.shape[1], 1 << int(3 * cells[-1]).bit_length()), complex)
    for row, column in zip(grid, orthonormal, strict=True):
        np.add.at(row, cells, column * trace.values)
    spectra = np.fft.fft(grid)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
    peak = int(np.argmax(power))
    before, top, after = power.take([peak - 1, peak, peak + 1], mode="wrap")
    shift = (before - after) / (2 * (before - 2 * top + after) or 1)
    turn = 2 * np.pi * (((peak + shift) / power.size + 0.5) % 1 - 0.5) / step
    explained = orthonormal @ (trace.values * np.exp(-1j * turn * t))
    left = np.vdot(trace.values, trace.values).real - np.vdot(explained, explained).real
    return float(turn), float(left)
