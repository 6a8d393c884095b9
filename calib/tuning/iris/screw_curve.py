"""How a quantity follows a screw: a monotonic curve, shared by parts with one type of screw.

A part's curve is its own level plus its own gain times ∫ exp(s(x)) dx. The log slope s is a
Gaussian process (Matérn 3/2), so the curve cannot turn back, and grows unsure away from the
readings. The covariance is Laplace's approximation at the most probable curve.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from instruments.sweep import Reals

HAND_ERROR = 0.02  # turns, in setting or reading a screw
_KNOTS = 49
_BEND = 0.8  # how far the log slope may stray from its mean
_BEND_LENGTH = 2.0  # turns, at least
_SIGNIFICANT = 4.0  # standard uncertainties of a slope before it is believed


@dataclass(frozen=True)
class Series:
    """One part's readings. `kinship` is how far its log gain may differ from the common one."""

    positions: Reals
    values: Reals
    u_values: Reals
    kinship: float


@dataclass(frozen=True)
class ScrewCurve:
    """The curve of the first series. `misfit` is the rms residual, in uncertainties."""

    positions: Reals
    values: Reals  # from an arbitrary level
    spread: Reals  # a row for each position; the values' covariance is spread · spreadᵀ
    misfit: float

    def change(self, start: float, end: float) -> tuple[float, float]:
        """What a move does, and its standard uncertainty, the hand's included."""
        ends = [np.interp((start, end), self.positions, row) for row in np.eye(self.positions.size)]
        weights = np.diff(ends)[:, 0]
        slope = np.interp(end, self.positions, np.gradient(self.values, self.positions))
        u = math.hypot(np.linalg.norm(weights @ self.spread), slope * HAND_ERROR)
        return float(weights @ self.values), u

    def position_after(self, start: float, change: float) -> float:
        """Where the screw gives this change; infinite beyond either end of the curve."""
        sign = np.sign(self.values[-1] - self.values[0])
        wanted = np.interp(start, self.positions, self.values) + change
        return float(
            np.interp(sign * wanted, sign * self.values, self.positions, -math.inf, math.inf)
        )


def learn(parts: Sequence[Series], first: float, last: float) -> ScrewCurve | None:
    """The curve between two positions, or None while no move has shown a clear effect."""
    slope = _common_slope(parts)
    if slope is None:
        return None
    seen = np.concatenate([part.positions for part in parts])
    knots = np.linspace(min(first, seen.min()), max(last, seen.max()), _KNOTS)
    distance = math.sqrt(3) * np.abs(knots[:, None] - knots) / max(_BEND_LENGTH, np.ptp(seen) / 2)
    bends = _BEND * np.linalg.cholesky((1 + distance) * np.exp(-distance))
    kinships = np.array([part.kinship for part in parts])

    def curves(x: Reals) -> Reals:
        """x is the mean log slope, the bends and each part's gain, in prior widths."""
        steep = np.exp(3 * x[0] + bends @ x[1 : _KNOTS + 1])
        shape = (np.cumsum(steep) - (steep + steep[0]) / 2) * (knots[1] - knots[0])  # trapezoids
        return np.outer(slope * np.exp(kinships * x[_KNOTS + 1 :]), shape)

    def misses(x: Reals, noises: Sequence[Reals]) -> Reals:
        return np.concatenate(
            [
                _about_level(part.values - np.interp(part.positions, knots, curve), noise)
                for part, curve, noise in zip(parts, curves(x), noises, strict=True)
            ]
        )

    def with_priors(x: Reals, noises: Sequence[Reals]) -> Reals:
        return np.concatenate([misses(x, noises), x])

    x, misfit = np.zeros(1 + _KNOTS + len(parts)), 1.0
    freedom = seen.size - len(parts)
    # Each pass weighs by the slopes and the misfit that the last one found.
    for _ in range(3):
        slopes = np.gradient(curves(x), knots, axis=1)
        noises = [
            misfit * np.hypot(part.u_values, HAND_ERROR * np.interp(part.positions, knots, steep))
            for part, steep in zip(parts, slopes, strict=True)
        ]
        found = least_squares(with_priors, x, bounds=(-8, 8), args=(noises,), max_nfev=60)
        x = found.x
        misfit = max(1.0, misfit * math.sqrt(np.sum(misses(x, noises) ** 2) / freedom))
    jacobian = np.asarray(found.jac)
    steps = np.linalg.cholesky(np.linalg.inv(jacobian.T @ jacobian)).T
    spread = np.transpose([(curves(x + 1e-4 * step)[0] - curves(x)[0]) / 1e-4 for step in steps])
    return ScrewCurve(knots, curves(x)[0], spread, misfit)


def _about_level(misses: Reals, noise: Reals) -> Reals:
    return np.asarray((misses - np.average(misses, weights=noise**-2)) / noise)


def _common_slope(parts: Sequence[Series]) -> float | None:
    run = np.concatenate([_about_level(part.positions, part.u_values) for part in parts])
    rise = np.concatenate([_about_level(part.values, part.u_values) for part in parts])
    if all(np.ptp(part.positions) == 0 for part in parts):
        return None
    is_clear = abs(run @ rise) > _SIGNIFICANT * np.linalg.norm(run)
    return float(run @ rise / (run @ run)) if is_clear else None
