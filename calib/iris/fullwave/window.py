"""A centred window of the guide's full height, solved by Galerkin's method.

The field is E_y(x, z) alone, so only the TE_m0 modes with odd m take part. In each face it is a sum
of the functions (1 - ξ²)^(2/3)·C(ξ), with ξ in half-widths and C an even Gegenbauer polynomial,
which vanish as the field does at a 90° edge. The spectrum of each is J_ν(x)/x^(7/6).

The guide's mode sum converges slowly, but its static part is the integral of a logarithm, and what
frequency adds to that converges fast. Lengths are in guide widths unless they are said not to be.
"""

import math
from functools import cache

import numpy as np
from scipy.special import eval_gegenbauer, factorial, roots_gegenbauer
from scipy.special import gamma as gamma_function

from calib.iris.fullwave.aperture import Aperture
from calib.iris.fullwave.basis import (
    Complexes,
    Numbers,
    Reals,
    Resolution,
    bessel_ladder,
    bessel_moment,
    decay_constants,
)
from calib.iris.fullwave.fillets import CUTOFFS, fillets_of
from calib.iris.fullwave.hole import ShortGuide
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide
from calib.iris.kind import Kind

_ORDER = 7 / 6  # ν of the first function
_ALL_TE = np.full(CUTOFFS.size, True)
_AT_CENTRE = np.sqrt(2) * (-1.0) ** np.arange(CUTOFFS.size)  # the field of each mode
_FAR_MODES = 5  # that reach a cavity's blank wall and come back
_SIGNS = np.array([1, -1]).reshape(2, 1, 1, 1)  # with the mid-plane open, then shorted
_NO_FILLET = 1e-3  # A smaller radius moves a resonance by less than 1e-10.
_WIDTHS = np.linspace(0.05, 0.8, 76)  # among which the widest is sought
# The most that a face may shorten its cavity with the mid-plane open, as a phase.
_MOST_LOADING = {Kind.END: math.radians(80), Kind.IO: math.radians(84)}


class WindowAperture(Aperture):
    """Both faces have the cutter's radius in their corners, and so has a cavity's blank wall."""

    def __init__(
        self,
        width: float,
        height: float,
        size: float,
        thickness: float,
        resolution: Resolution,
        corner_radius: float,
    ) -> None:
        self._unit, self._half = width, size / width / 2
        self._thickness = 2 * thickness / size  # in half-widths
        self._cutoff, self._te = CUTOFFS, _ALL_TE
        self._functions = functions = _functions(resolution.across, resolution.hole_modes)
        self._overlap = _AT_CENTRE * self._half * _spectra(resolution.across, CUTOFFS * self._half)
        # The side walls turn an unbounded wall's kernel, ln y, into ln tan y.
        y = np.pi / 2 * self._half * (functions.points[:, None] - functions.points)
        walls = np.log(np.sinc(y / np.pi) / np.cos(y)) / np.pi
        self._static = functions.unbounded - functions.slopes @ walls @ functions.slopes.T
        self._static -= np.pi * np.outer(self._overlap[:, 0], self._overlap[:, 0])  # TE10 is a port
        radius = corner_radius / width
        self._fillets = fillets_of(radius, resolution.fillet) if radius > _NO_FILLET else None
        if self._fillets:
            static = self._fillets.static_coupling(0.5 + self._half * functions.points)
            self._on_fillets = self._half * static @ functions.values.T

    @staticmethod
    def cutoffs(guide: Guide) -> tuple[float, ...]:
        """TE30 may propagate, as it does at the second passband of many filters."""
        return guide.cutoff, 3 * guide.cutoff, 5 * guide.cutoff

    @staticmethod
    def largest(geometry: Geometry) -> float:
        """By the susceptance of a thin window and of the first mode within it, which is rough."""
        a = geometry.guide.a
        k, beta = 2 * np.pi * a / geometry.wavelength, 2 * np.pi * a / geometry.guide_wavelength
        thin = np.pi / np.tan(np.pi / 2 * _WIDTHS) ** 2 * math.sqrt(1 - (k / (3 * np.pi)) ** 2)
        gamma = decay_constants(np.pi / _WIDTHS, k)
        turns = _WIDTHS * (4 / np.pi * np.cos(np.pi / 2 * _WIDTHS) / (1 - _WIDTHS**2)) ** 2
        short_of_pole = 1.5 / np.maximum(gamma.imag, 1e-9)
        depth = np.minimum(geometry.thickness / a / 2, short_of_pole)
        within = (gamma * np.tanh(gamma * depth)).real / turns
        loading = np.maximum.accumulate(np.arctan2(beta, thin + within))
        # The cavity must also stay long enough for its two fillets.
        spare = geometry.mode_index * np.pi - 2.2 * beta * geometry.corner_radius / a
        widest = a * np.interp(min(_MOST_LOADING[geometry.kind], spare), loading, _WIDTHS)
        return min(float(widest), geometry.largest_size)

    def uniform_modes(self, modes: int) -> Reals:
        return np.diag((-1.0) ** np.arange(modes))

    def reactances(self, k: Numbers, depths: tuple[float, float]) -> Complexes:
        k, modes = k[:, None] * self._unit, _FAR_MODES
        beta, gamma = _constants(k)
        near, blank = self._impedances(k, beta, gamma, modes)
        far = np.zeros(near.shape, near.dtype)
        far[:, :modes, :modes] = far[:, modes:, modes:] = blank
        # A wall's voltages and currents give the currents at the wall that faces it.
        closed = np.isfinite(depths)[:, None]
        depth = np.where(closed, np.divide(depths, self._unit)[:, None], 0)
        gamma, phase = gamma[:, None, : modes - 1], beta[:, None] * depth
        decay, cosines = np.exp(-gamma * depth), np.cos(phase)
        by_voltage = np.concatenate([beta[:, None] * np.sin(phase), 2 * gamma * decay], 2)
        by_current = np.concatenate([cosines, decay], 2)
        by_voltage, by_current = (np.array([by_voltage, by_current]) * closed).reshape(
            2, -1, 2 * modes, 1
        )
        identity, te10 = np.eye(2 * modes), slice(None, None, modes)
        out, back = by_voltage * np.array([near, far]) - by_current * identity
        back[:, te10] = 0  # TE10's currents at the faces are given
        currents = np.linalg.solve(identity - back @ out, identity[:, te10])
        # The TE10 voltage that its fillets leave at a blank wall counts as if at the face.
        voltages = near[:, te10] - far[:, te10] @ out / cosines
        return np.asarray(beta[..., None] * voltages @ currents, complex)

    def scattering(self, k: Reals, modes: int) -> Complexes:
        admittance = np.tile(self.admittances(k, modes), 2)[:, None] * self._unit
        k, te10 = k[:, None] * self._unit, slice(None, None, modes)
        z, _ = self._impedances(k, *_constants(k), modes)
        # Each face's TE10 is open so far, and is now given the guide as its load.
        loaded = np.eye(2) / admittance[..., :1] + z[:, te10, te10]
        z = z - z[..., te10] @ np.linalg.solve(loaded, z[:, te10])
        matrix: Complexes = 2 * z * admittance - np.eye(2 * modes)
        return matrix

    def _impedances(
        self, k: Numbers, beta: Numbers, gamma: Numbers, modes: int
    ) -> tuple[Numbers, Numbers]:
        """Of the first modes at both faces, and at a blank wall. TE10 is open, the rest matched."""
        overlap, n = self._overlap, len(self._overlap)
        face = self._static + (overlap[:, 1:] * (gamma - CUTOFFS[1:])[:, None]) @ overlap[:, 1:].T
        feed, blank = overlap[:, :modes], np.zeros((modes, modes))
        if self._fillets:
            reaction, on_voltage, on_current = self._fillets.matrices(beta, gamma)
            on_field = self._on_fillets + on_voltage @ overlap.T
            sources = np.concatenate([on_field, on_current[..., :modes]], 2)
            echo = sources.mT @ np.linalg.solve(reaction, sources)
            face, feed, blank = face + echo[:, :n, :n], feed - echo[:, :n, n:], -echo[:, n:, n:]
        own, mutual = self._functions.within.admittances(k[:, 0] * self._half, self._thickness)
        even, odd = np.linalg.solve(face + own + _SIGNS * mutual, feed)
        both = np.empty((len(k), 2 * modes, 2 * modes), even.dtype)
        both[:, :modes, :modes] = both[:, modes:, modes:] = feed.mT @ (even + odd) / 2 + blank
        # Half the difference of the two, in a form that keeps a weak coupling's digits.
        both[:, :modes, modes:] = both[:, modes:, :modes] = -even.mT @ mutual @ odd
        return both, blank


class _Functions:
    """What is the same for every window. Here lengths are in half-widths."""

    def __init__(self, count: int, modes: int) -> None:
        # A function's slope is (1 - ξ²)^(-1/3) times an odd Gegenbauer polynomial.
        index, degree = _ORDER - 1, 2 * np.arange(count)[:, None] + 1
        # The points of a quadrature rule, and each function and its slope there times the weights.
        self.points, weights = roots_gegenbauer(2 * count + 12, index)
        self.values = _polynomials(degree - 1, _ORDER, self.points) * (1 - self.points**2) * weights
        self.slopes = _polynomials(degree, index, self.points) * weights
        # The static admittance of a wall that has no end.
        self.unbounded = bessel_moment(degree + index, degree.T + index, 2 * _ORDER - 1) / np.pi
        cutoff = np.pi * (np.arange(modes) + 0.5)
        self.within = ShortGuide(cutoff[None], np.full(modes, True), [_spectra(count, cutoff)])


_functions = cache(_Functions)


def _polynomials(degree: Numbers, index: float, points: Reals) -> Reals:
    """Gegenbauer's, scaled so that with their weight the spectrum is J/x^index (DLMF 18.17.17)."""
    scale = factorial(degree) * gamma_function(index) / gamma_function(degree + 2 * index)
    signs = (-1.0) ** (degree // 2)
    return np.asarray(
        signs * scale * 2 ** (index - 1) / np.pi * eval_gegenbauer(degree, index, points)
    )


def _spectra(count: int, x: Reals) -> Reals:
    spectra: Reals = bessel_ladder(_ORDER, 2 * count - 2, x)[::2] / x**_ORDER
    return spectra


def _constants(k: Numbers) -> tuple[Numbers, Numbers]:
    """β of TE10 and γ of the other modes, real wherever they can be."""
    return decay_constants(k, np.pi), decay_constants(CUTOFFS[1:], k)
