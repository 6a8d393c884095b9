"""The response of one cavity or of two, as an analyzer sees it through its cables.

Along x = ln f, with t running from -1 to 1 over the fitted points, each trace is

    cable(t) · (background(t) + GAIN·R(x))

With u = x - CENTRE, one cavity has R = 1/u. Two have, from the inverse of their coupling matrix
(Cameron, Kudsia and Mansour's coupled-resonator model, valid while k and 1/Q are small),

    R21 = 1/D    R11 = (u - OFFSET)/D    R22 = (u + OFFSET)/D    D = u² - SPLIT

SPLIT is OFFSET² + (k/2)². It is fitted in place of k, since the peaks fix it far more closely.
A third cavity, fitted only to rule it out, divides R21 by x - STRAY.
Every parameter is complex, and an imaginary frequency is a loss: Im CENTRE is 1/(2·Q_L).
"""

import cmath
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from calib.extract.resonators.cable import Cable
from calib.extract.resonators.traces import Span
from instruments.sweep import Complexes, Reals

# The parameters that all traces share:
CENTRE = 0  # the mean of the cavities' own complex frequencies
SPLIT = 1  # half the distance between the poles, squared; complex if the modes differ in loss
OFFSET = 2  # half of the cavity at port 2 minus the cavity at port 1
TILT = 3  # how the probes' coupling changes with x
STRAY = 4  # the pole of a spurious mode, or of a third cavity
SHARED = 5
# Those of each trace:
GAIN = 0
GAIN_SLOPE = 1
STRAY_GAIN = 2
BACKGROUND = 3  # and on: Legendre coefficients of the leakage, or of the detuned reflection

OFFSET_SIGN = {"S11": -1, "S22": 1}


class FixedTerms(NamedTuple):
    """The functions of frequency that stay the same while the parameters move."""

    x: Reals
    t: Reals
    legendre: Reals
    cable_terms: Reals


@dataclass(frozen=True, eq=False)
class CavityModel:
    cavities: int
    shared: Complexes
    own: Complexes  # a row for each trace
    cable: Cable
    has_stray: bool = False
    tilts_transmission: bool = False  # else the slope of its cable stands in for TILT

    @property
    def degree(self) -> int:
        return int(self.own.shape[1]) - BACKGROUND - 1

    @property
    def poles(self) -> tuple[complex, ...]:
        centre = complex(self.shared[CENTRE])
        if self.cavities == 1:
            return (centre,)
        half_split = cmath.sqrt(self.shared[SPLIT])
        return (centre - half_split, centre + half_split, complex(self.shared[STRAY]))[
            : self.cavities
        ]

    @property
    def coupling(self) -> complex:
        """(k/2)²."""
        return complex(self.shared[SPLIT] - self.shared[OFFSET] ** 2)

    @property
    def loss_allowance(self) -> float:
        """How large Im OFFSET may be: a cavity without loss, or a few degrees between residues."""
        return float(abs(self.shared[CENTRE].imag) + 0.05 * abs(self.coupling) ** 0.5)

    @property
    def vector(self) -> Reals:
        """The real and imaginary part of each parameter in turn."""
        each = np.concatenate([self.own, self.cable.numbers], axis=1)
        return np.concatenate([self.shared, each.ravel()]).view(float)

    def with_vector(self, vector: Reals) -> "CavityModel":
        numbers, (rows, own) = vector.view(complex), self.own.shape
        each = numbers[SHARED:].reshape(rows, -1)
        cable = self.cable.with_numbers(each[:, own:])
        return replace(self, shared=numbers[:SHARED], own=each[:, :own], cable=cable)

    def shape(self, name: str, x: Reals) -> Complexes:
        """R(x)."""
        return self._shape(name, x)[0]

    def resonance(self, row: int, name: str, x: Reals) -> Complexes:
        """The cavities' part of a trace, before the cable."""
        return np.asarray(self.own[row, GAIN] * self.shape(name, x))

    def background(self, row: int, t: Reals | Complexes) -> Complexes:
        return np.asarray(legvander(t, self.degree) @ self.own[row, BACKGROUND:])

    def ripple(self, row: int, t: Reals) -> float:
        """How far a reflection's baseline wanders in magnitude, as a share of it."""
        return float(np.std(np.log(np.abs(self.background(row, t))))) if self.degree else 0.0

    def trace(self, row: int, name: str, x: Reals, t: Reals) -> Complexes:
        own = self.own[row]
        values = self.background(row, t) + (own[GAIN] + own[GAIN_SLOPE] * t) * self.shape(name, x)
        if self.has_stray:
            values += own[STRAY_GAIN] / (x - self.shared[STRAY])
        return np.asarray(values * self.cable.factor(row, t))

    def basis(self, data: Span) -> FixedTerms:
        legendre = np.ascontiguousarray(legvander(data.t, self.degree).T, dtype=float)
        return FixedTerms(data.x, data.t, legendre, self.cable.terms(data.t))

    def evaluate(self, row: int, name: str, basis: FixedTerms) -> tuple[Complexes, Complexes]:
        """The trace, and its derivatives: by the shared parameters, its own, and its cable's."""
        own, (x, t, legendre, terms) = self.own[row], basis
        shape, shape_slopes = self._shape(name, x)
        slopes = np.zeros((SHARED + own.size + len(terms), x.size), complex)
        slopes[: len(shape_slopes)] = shape_slopes
        slopes[: len(shape_slopes)] *= own[GAIN] + own[GAIN_SLOPE] * t
        by_own = slopes[SHARED : SHARED + own.size]
        by_own[GAIN], by_own[GAIN_SLOPE] = shape, shape * t
        by_own[BACKGROUND:] = legendre
        if self.has_stray:
            by_own[STRAY_GAIN] = 1 / (x - self.shared[STRAY])
            slopes[STRAY] = own[STRAY_GAIN] * by_own[STRAY_GAIN] ** 2
        values = own @ by_own
        slopes[SHARED + own.size :] = terms * values
        line = np.exp(self.cable.numbers[row] @ terms)
        slopes *= line
        return values * line, slopes

    def _shape(self, name: str, x: Reals) -> tuple[Complexes, list[Complexes]]:
        centre, split, offset, tilt = self.shared[:STRAY]
        u = x - centre
        if self.cavities == 1:
            return 1 / u, [1 / u**2]
        sign = OFFSET_SIGN.get(name, 0)
        inverse = 1 / (u * u - split)
        level = (u + sign * offset) * inverse if sign else inverse
        tilts = bool(sign) or self.tilts_transmission
        tilt *= tilts
        probes = 1 + tilt * u
        shape = level * probes
        by_split = shape * inverse
        by_numerator = probes * inverse
        slopes = [
            2 * u * by_split - tilt * level - abs(sign) * by_numerator,
            by_split,
            sign * by_numerator,
            level * u * tilts,
        ]
        if self.cavities == 2:
            return shape, slopes
        third = 1 / (x - self.shared[STRAY])
        return shape * third, [slope * third for slope in (*slopes, shape * third)]
