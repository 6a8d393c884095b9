"""A round hole in a wall across a rectangular guide, solved by Galerkin's method.

A centred hole fed by TE10 excites the TE and TM modes with m odd and n even. Their sum converges
slowly, so a smooth taper splits it. The low modes are summed. The high ones make a field so
local that it does not reach the guide's walls, and their sum equals the integral for an
unbounded wall, which has a closed form.
"""

import math
from copy import copy
from functools import cache
from typing import Self

import numpy as np
from scipy.special import betainc

from calib.iris.fullwave.aperture import Aperture
from calib.iris.fullwave.basis import (
    ApertureBasis,
    Complexes,
    Numbers,
    Reals,
    Resolution,
    decay_constants,
    edge_basis,
)
from calib.iris.fullwave.hole import hole_modes
from calib.iris.geometry import Geometry
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from calib.iris.kind import Kind

_TAPER_ORDER = 7


class RoundAperture(Aperture):
    """What is stored is in radii, with admittances scaled as in `hole`."""

    def __init__(
        self,
        width: float,
        height: float,
        size: float,
        thickness: float,
        resolution: Resolution = Resolution(),  # noqa: B008 (frozen)
        corner_radius: float = 0.0,
    ) -> None:
        self._unit = radius = size / 2
        self._thickness = thickness / radius
        self._hole = hole_modes(resolution)
        self._basis, self._height = edge_basis(resolution.radial, resolution.even), height / radius
        # The second bound keeps the tail far above the operating frequency in a squarish wall.
        fineness = max(math.hypot(1 / width, 1 / height), 2 / max(width, height))
        self._reach = resolution.reach * fineness * radius
        self._static_tail, self._dynamic_tail = tails(self._basis, self._reach, resolution)
        x, y = _mode_lattice(width / radius, self._height, self._reach)
        self._across, self._up = x * width, y
        # Every point of the lattice has a TE mode, and those off its first row a TM mode too.
        points = np.append(np.arange(y.size), np.flatnonzero(y))
        # Without the last digits, which would order degenerate modes differently for each hole.
        cutoffs = (np.hypot(x, y)[points] * width / radius).astype(np.float32)
        rising = np.argsort(cutoffs, kind="stable")
        self._points, self._te = points[rising], rising < y.size
        self._set_width(width)

    def widened(self, width: float) -> Self:
        """In a wall of nearly the same width, for which the same modes and tails serve."""
        other = copy(self)
        other._set_width(width)
        return other

    def _set_width(self, width: float) -> None:
        basis, points, x, y = self._basis, self._points, self._across / width, self._up
        cutoff, orders = np.hypot(x, y), np.arange(1, basis.azimuthal.max() + 1, 2)[:, None]
        norms = np.sqrt(np.where(y, 4, 2) * self._unit / (width * self._height))
        turns = (((x + 1j * y) / cutoff) ** orders * norms).take(points, axis=1)
        self._cutoff, self._taper = cutoff[points], taper(cutoff / self._reach)[points]
        te, tm = turns.real * self._te, turns.imag * ~self._te
        family = basis.tm * (1 + basis.te)  # solenoidal, gradient or mixed
        patterns = np.array([te, tm, te + tm])[family, basis.azimuthal // 2]
        self._overlap = basis.spectra(cutoff).take(points, axis=1) * patterns

    @staticmethod
    def cutoffs(guide: Guide) -> tuple[float, ...]:
        """After TE10, a centred hole first launches TE30 or TE12."""
        te30, te12 = 3 / guide.a, math.hypot(1 / guide.a, 2 / guide.b)
        return guide.cutoff, SPEED_OF_LIGHT / 2 * min(te30, te12)

    @staticmethod
    def largest(geometry: Geometry) -> float:
        guide = geometry.guide
        # A hole of 0.59 λ propagates. Near the guide's higher modes, a smaller one resonates.
        near_higher_modes = geometry.f0 > 0.8 * RoundAperture.cutoffs(guide)[1]
        largest = min(0.95 * guide.b, (0.4 if near_higher_modes else 0.5) * geometry.wavelength)
        if geometry.kind is Kind.SIDE:
            # The wall shrinks as its hole loads the cavity, and near cutoff it shrinks fast.
            return min(largest, 0.83 * geometry.wall_width, 0.5 * guide.a)
        return largest

    def uniform_modes(self, modes: int) -> Reals:
        return np.asarray(np.eye(modes)[self._up[self._points[:modes]] == 0])

    def reactances(self, k: Numbers, depths: tuple[float, float]) -> Complexes:
        k = k * self._unit
        front = self._guide_admittance(k, depths[0])
        back = front if depths[1] == depths[0] else self._guide_admittance(k, depths[1])
        beta: Complexes = np.sqrt(k[:, None, None] ** 2 - self._cutoff[0] ** 2 + 0j)
        return beta * self._impedances(k, front, back, modes=1)

    def scattering(self, k: Reals, modes: int) -> Complexes:
        admittance = self.admittances(k, modes)[:, None] * self._unit
        k, te10 = k * self._unit, self._overlap[:, 0]
        guide = self._guide_admittance(k, math.inf) + admittance[..., :1] * np.outer(te10, te10)
        impedances = self._impedances(k, guide, guide, modes)
        matrix: Complexes = 2 * impedances * np.tile(admittance, 2) - np.eye(2 * modes)
        return matrix

    def _guide_admittance(self, k: Numbers, depth: float) -> Numbers:
        """What all modes but TE10 present to one face."""
        k = k[:, None, None]
        gamma = decay_constants(self._cutoff[1:], k)
        admittance = np.where(self._te[1:], gamma, -(k**2) / gamma) * self._taper[1:]
        if depth < math.inf:
            admittance /= np.tanh(gamma * (depth / self._unit))
        overlap = self._overlap[:, 1:]
        total: Numbers = self._static_tail - k**2 * self._dynamic_tail
        total += (overlap * admittance.real) @ overlap.T
        if np.iscomplexobj(admittance):
            total = total + 1j * ((overlap * admittance.imag) @ overlap.T)
        return total

    def _impedances(self, k: Numbers, front: Numbers, back: Numbers, modes: int) -> Numbers:
        own, mutual = self._hole.admittances(k, self._thickness)
        system = np.hstack([np.dstack([front + own, mutual]), np.dstack([mutual, back + own])])
        size = self._basis.size
        ports = np.zeros((2 * size, 2 * modes))
        ports[:size, :modes] = ports[size:, modes:] = self._overlap[:, :modes]
        impedances: Numbers = ports.T @ np.linalg.solve(system, ports)
        return impedances


def _mode_lattice(width: float, height: float, reach: float) -> tuple[Reals, Reals]:
    """The transverse wavenumbers, below `reach`, of the modes with m odd and n even."""
    x = np.arange(np.pi / width, reach, 2 * np.pi / width)
    y = np.arange(0, reach, 2 * np.pi / height)
    rows, columns = np.nonzero(x**2 + y[:, None] ** 2 < reach**2)
    return x[columns], y[rows]


def taper(fraction: Reals) -> Reals:
    """Falls from 1 to 0, flat at both ends."""
    return betainc(_TAPER_ORDER, _TAPER_ORDER, np.maximum(1 - fraction, 0))


def tails(basis: ApertureBasis, reach: float, resolution: Resolution) -> tuple[Reals, Reals]:
    """What the taper leaves out, as static - k²·dynamic.

    For these modes γ = x - k²/2x for TE, and -k²/γ = -k²/x for TM. Their density is x/4π.
    """
    fraction, weight, whole_static, whole_dynamic = _tail_constants(resolution)
    x = reach * fraction
    spectra = basis.spectra(x) * np.sqrt(reach * weight)
    te, tm = spectra * basis.te[:, None], spectra * basis.tm[:, None]
    same_order = basis.azimuthal[:, None] == basis.azimuthal
    static = whole_static - same_order * ((te * x**2) @ te.T)
    dynamic = whole_dynamic - same_order * (te @ te.T / 2 + tm @ tm.T)
    return static / (4 * np.pi), dynamic / (4 * np.pi)


@cache
def _tail_constants(resolution: Resolution) -> tuple[Reals, Reals, Reals, Reals]:
    """A quadrature rule under the taper, and the two integrals without a taper."""
    basis = edge_basis(resolution.radial, resolution.even)
    nodes, weights = np.polynomial.legendre.leggauss(round(0.6 * resolution.reach))
    fraction = (nodes + 1) / 2
    return (
        fraction,
        weights / 2 * taper(fraction),
        basis.moment(basis.te, 2),
        basis.moment(basis.te, 0) / 2 + basis.moment(basis.tm, 0),
    )
