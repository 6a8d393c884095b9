"""Where the resonances are, and how long the cables are, before anything is fitted."""

from dataclasses import dataclass

import numpy as np

from calib.extract.cables import best_delay
from calib.extract.noise import median
from calib.extract.resonators.traces import Span
from instruments.sweep import Complexes, Reals, Sweep

_SIGNIFICANT = 5.5
_MOST_FEATURES = 4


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


def magnitude_features(data: Span) -> list[Feature]:
    lead = data.lead
    return features(data.x, np.abs(lead.values), lead.noise, -1 if lead.reflects else 1)


def transmits(sweep: Sweep) -> bool:
    """Whether a resonance shows between ports 1 and 2."""
    names = [name for name in ("S21", "S12") if name in sweep.s]
    with np.errstate(all="ignore"):
        return bool(names and magnitude_features(Span.of(sweep, names[:1])))


def complex_features(data: Span) -> list[Feature]:
    """These include a resonance of so little loss that only the phase shows it."""
    lead = data.lead
    if not lead.has_phase:
        return []
    delay, _ = best_delay(data.t, lead.values, np.ones((data.t.size, 1), complex))
    return features(data.x, lead.values * np.exp(1j * delay * data.t), lead.noise)


def delay_features(data: Span) -> list[Feature]:
    """Peaks of a reflection's group delay, which show even where a guide bends the phase."""
    lead = data.lead
    if not (lead.has_phase and lead.reflects):
        return []
    stride = max(1, data.x.size // 100)
    x, phase = data.x[::stride], unwrapped_phase(lead.values)[::stride]
    noise = 2**0.5 * lead.noise / (median(np.abs(lead.values)) * median(np.diff(x)))
    return features((x[1:] + x[:-1]) / 2, -np.diff(phase) / np.diff(x), noise / 2, 1)


def unwrapped_phase(values: Complexes) -> Reals:
    """It may turn by up to half a circle from point to point, more or less than it usually does."""
    steps = values[1:] * values[:-1].conj()
    usual = np.angle(steps.sum())
    return np.concatenate([[0], np.cumsum(np.angle(steps * np.exp(-1j * usual)) + usual)])
