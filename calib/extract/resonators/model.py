"""The response of one cavity or of two, as an analyzer sees it through its cables.

Along x = ln f, with t running from -1 to 1 over the fitted points, each trace is

    cable(t) · (background(t) + GAIN·R(x))

With u = x - CENTRE, one cavity has R = 1/u. Two have, from the inverse of their coupling matrix
(Cameron, Kudsia and Mansour's coupled-resonator model, valid while k and 1/Q are small),

    R21 = 1/D    R11 = (u - OFFSET)/D    R22 = (u + OFFSET)/D    D = u² - SPLIT

SPLIT is OFFSET² + (k/2)². It is fitted in place of k, since the peaks fix it far more closely.
A third cavity, fitted only to rule it out, divides R21 by x - STRAY.
Every parameter is complex, and an imaginary frequency is a loss: Im CENTRE is 1/(2·Q_L).

The cable's logarithm is a sum of terms: the powers of t from the first, and a step at each join of
the sweep's segments or the analyzer's bands. A term's real part is gain, its imaginary part phase.
"""

import cmath
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from calib.extract.cables import shapes, through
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

_OFFSET_SIGN = {"S11": -1, "S22": 1}


@dataclass(frozen=True, eq=False)
class CavityModel:
    data: Span  # the points that it is fitted to
    cavities: int
    shared: Complexes
    own: Complexes  # [trace, parameter]
    bends: Complexes  # [trace, power]
    steps: Complexes  # [trace, join]
    joins: tuple[float, ...] = ()  # along t
    slack: float = 1.0  # how much more the cable may bend than a plain guide does
    has_stray: bool = False
    blur: int = 1  # the points of a running mean that the analyzer has applied

    @property
    def degree(self) -> int:
        return int(self.own.shape[1]) - BACKGROUND - 1

    @property
    def centre(self) -> complex:
        return complex(self.shared[CENTRE])

    @property
    def width(self) -> float:
        """The half-width of a resonance along ln f, which is also its rate of decay: 1/(2·Q_L)."""
        return abs(self.centre.imag)

    @property
    def poles(self) -> tuple[complex, ...]:
        half_split = cmath.sqrt(self.shared[SPLIT])
        every = self.centre - half_split, self.centre + half_split, complex(self.shared[STRAY])
        return every[: self.cavities]

    @property
    def coupling(self) -> complex:
        """(k/2)²."""
        return complex(self.shared[SPLIT] - self.shared[OFFSET] ** 2)

    @property
    def loss_allowance(self) -> float:
        """How large Im OFFSET may be: a cavity without loss, or a few degrees between residues."""
        return float(self.width + 0.05 * abs(self.coupling) ** 0.5)

    def port_rate(self, row: int = 0) -> complex:
        """1/(2·Qe) of this reflection's port; real, if the calibration is perfect."""
        detuned = self.own[row, BACKGROUND]
        if self.degree:
            detuned = self.background(row, self.data.position(np.exp([self.centre.real])))[0]
        detuned += self.stray(row, self.centre)
        return complex(self.own[row, GAIN] / (2j * detuned) * np.sign(self.centre.imag))

    @property
    def vector(self) -> Reals:
        """The real and imaginary part of each parameter in turn: shared, then trace by trace."""
        each = np.concatenate([self.own, self.bends, self.steps], axis=1)
        return np.concatenate([self.shared, each.ravel()]).view(float)

    def with_vector(self, vector: Reals) -> "CavityModel":
        numbers, (rows, cable) = vector.view(complex), self.own.shape
        each, steps = numbers[SHARED:].reshape(rows, -1), cable + self.bends.shape[1]
        own, bends = each[:, :cable], each[:, cable:steps]
        return replace(self, shared=numbers[:SHARED], own=own, bends=bends, steps=each[:, steps:])

    def places(self, row: int) -> NDArray[np.intp]:
        """Where in `vector` those parameters are that a trace depends on."""
        size = 2 * (self.own.shape[1] + self.bends.shape[1] + len(self.joins))
        return np.concatenate([np.arange(2 * SHARED), 2 * SHARED + row * size + np.arange(size)])

    def with_powers(self, powers: int) -> "CavityModel":
        more = max(0, powers - self.bends.shape[1])
        return replace(self, bends=np.pad(self.bends, ((0, 0), (0, more))))

    def resonance(self, row: int) -> Complexes:
        """The cavities' part of a trace, before the cable."""
        return np.asarray(self.own[row, GAIN] * self.shape(row, self.data.x))

    def stray(self, row: int, x: Reals | complex) -> Complexes:
        """That of the spurious mode, whose gain is zero if there is none."""
        return np.asarray(self.own[row, STRAY_GAIN] / (x - self.shared[STRAY]))

    def background(self, row: int, t: Reals) -> Complexes:
        return np.asarray(legvander(t, self.degree) @ self.own[row, BACKGROUND:])

    def ripple(self, row: int) -> float:
        """How far a reflection's baseline wanders in magnitude, as a share of it."""
        return (
            float(np.std(np.log(np.abs(self.background(row, self.data.t))))) if self.degree else 0.0
        )

    def cable(self, row: int, t: Reals) -> Complexes:
        terms = shapes(t, self.bends.shape[1], self.joins)
        return through(np.append(self.bends[row], self.steps[row]), terms)

    def trace(self, row: int, frequency: Reals) -> Complexes:
        own, x, t = self.own[row], np.log(frequency), self.data.position(frequency)
        values = self.background(row, t) + (own[GAIN] + own[GAIN_SLOPE] * t) * self.shape(row, x)
        if self.has_stray:
            values += self.stray(row, x)
        return np.asarray(values * self.cable(row, t))

    def basis(self) -> Reals:
        """The background's terms and the cable's, which stay the same while the parameters move."""
        t = self.data.t
        return np.vstack([legvander(t, self.degree).T, shapes(t, self.bends.shape[1], self.joins)])

    def evaluate(self, row: int, basis: Reals) -> tuple[Complexes, Complexes]:
        """A trace at the fitted points, and its derivatives by each of its complex parameters."""
        own, x, t = self.own[row], self.data.x, self.data.t
        legendre, terms = basis[: self.degree + 1], basis[self.degree + 1 :]
        shape, *by_shared = self._shape_and_slopes(row, x)
        slopes = np.zeros((SHARED + own.size + len(terms), x.size), complex)
        slopes[: len(by_shared)] = by_shared
        slopes[: len(by_shared)] *= own[GAIN] + own[GAIN_SLOPE] * t
        by_own = slopes[SHARED : SHARED + own.size]
        by_own[GAIN], by_own[GAIN_SLOPE], by_own[BACKGROUND:] = shape, shape * t, legendre
        if self.has_stray:
            by_own[STRAY_GAIN] = 1 / (x - self.shared[STRAY])
            slopes[STRAY] = own[STRAY_GAIN] * by_own[STRAY_GAIN] ** 2
        values = own @ by_own
        slopes[SHARED + own.size :] = terms * values
        cable = through(np.append(self.bends[row], self.steps[row]), terms)
        slopes *= cable
        return values * cable, slopes

    def shape(self, row: int, x: Reals) -> Complexes:
        """R(x)."""
        return next(self._shape_and_slopes(row, x))

    def _shape_and_slopes(self, row: int, x: Reals) -> Iterator[Complexes]:
        if self.blur == 1:
            return self._sharp(row, x)
        aside = self.data.step_at(self.centre.real) * (np.arange(self.blur) - self.blur // 2)
        weights = np.exp(self.bends[row, 0] * aside / self.data.half_span) / self.blur
        return (weights @ each for each in self._sharp(row, x + aside[:, None]))

    def _sharp(self, row: int, x: Reals) -> Iterator[Complexes]:
        centre, split, offset, tilt, third = self.shared
        u = x - centre
        if self.cavities == 1:
            yield (shape := 1 / u)
            yield shape * shape
            return
        sign = _OFFSET_SIGN.get(self.data.traces[row].name, 0)
        # Unless transmission is to tell TILT, the slope of its cable stands in for that.
        tilts = bool(sign) or self.data.needs_probes_from_transmission
        inverse, probes = 1 / (u * u - split), 1 + tilts * tilt * u
        level = (u + sign * offset) * inverse if sign else inverse
        if self.cavities == 3:
            level = level / (x - third)
        yield (shape := level * probes)
        by_split, by_numerator = shape * inverse, probes * inverse
        yield 2 * u * by_split - tilts * tilt * level - abs(sign) * by_numerator
        yield from (by_split, sign * by_numerator, level * u * tilts)
        if self.cavities == 3:
            yield shape / (x - third)
