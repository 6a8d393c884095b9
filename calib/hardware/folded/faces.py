"""The two faces of a hole, and what the fields close to them add to the equations.

The unknowns are the weights of `basis`'s functions in each face. u runs along the wall and y up it.
Holes are at half height, so every field is even in y; but a hole may be off centre in u, or fed
from one side, so both odd and even azimuthal orders take part. Admittances are jωμ times the usual
ones, in 1/m.

A smooth field, such as another hole's, barely meets the functions of high order. They only shape
the field at the rim, and are eliminated here, hole by hole. The others are called outer.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from calib.hardware.wall_table import RESOLUTION as _IN_LINE
from calib.iris.fullwave.basis import ApertureBasis, Numbers, Reals, edge_basis
from calib.iris.fullwave.hole import hole_modes
from calib.iris.fullwave.round import tails, taper

RESOLUTION = replace(_IN_LINE, even=(2, 2, 1))
_HIGHEST_OUTER = 5

_ALL = edge_basis(RESOLUTION.radial, RESOLUTION.even)
_ORDERS = np.arange(_ALL.azimuthal.max() + 1)[:, None]
_IS_OUTER = _ALL.order <= _HIGHEST_OUTER
_OUTER_FIRST = np.argsort(~np.tile(_IS_OUTER, 2), kind="stable")  # of both faces
OUTER = ApertureBasis(**{name: column[_IS_OUTER] for name, column in vars(_ALL).items()})


@dataclass(frozen=True)
class Face:
    """A hole as one of its two cavities sees it."""

    radius: float
    width: float  # of the wall
    height: float
    offset: float = 0.0  # of the hole from the middle of the wall

    def spectra(
        self, basis: ApertureBasis, p: Numbers, q: Reals, standing: Reals | float = 1.0
    ) -> tuple[Numbers, Numbers]:
        """Each function's TE and TM part in the wave exp(jpu + jqy), as [function, wave].

        p is imaginary for a field that decays along the wall. An even order's lacks a factor j.
        `standing` is a factor for each azimuthal order and wave.
        """
        across = np.sqrt(p**2 + q**2)
        left, right = (np.vander((p + j * q) / across, _ORDERS.size, True).T for j in (1j, -1j))
        cos, sin = (left + right) / np.where(_ORDERS, 2, math.sqrt(8)), (left - right) / 2j
        if np.isrealobj(p):
            cos, sin = cos.real, sin.real
        spectra = basis.spectra(self.radius * across)
        scale = standing * self.radius * np.sqrt(np.where(q, 2, 1) / self.height)
        te, tm = (scale * cos)[basis.azimuthal], (scale * sin)[basis.azimuthal]
        te[~basis.te] = tm[~basis.tm] = 0
        return np.multiply(te, spectra, out=te), np.multiply(tm, spectra, out=tm)

    def overlaps(self, basis: ApertureBasis, p: Reals, q: Reals) -> tuple[Reals, Reals]:
        """With the TE and the TM modes of the guide that has this wall for its cross-section."""
        phase = p * (self.width / 2 + self.offset)
        standing = np.where(_ORDERS % 2, np.sin(phase), np.cos(phase))
        return self.spectra(basis, p, q, standing * np.sqrt(np.where(p, 2, 1) / self.width))

    def modes(self, reach: float) -> tuple[Reals, Reals]:
        """p and q of that guide's modes with a cutoff below `reach`. TE10, TE20, ... are first."""
        p, q = np.meshgrid(
            np.arange(0, reach, np.pi / self.width), np.arange(0, reach, 2 * np.pi / self.height)
        )
        inside = np.hypot(p, q) < reach
        return p[inside][1:], q[inside][1:]


@lru_cache(maxsize=256)
def hole_admittance(front: Face, back: Face, thickness: float, ks: tuple[float, ...]) -> Reals:
    """Between the outer functions of both faces, at each wavenumber."""
    own, mutual = _hole(front.radius, thickness, ks)
    squares = np.square(ks)[:, None, None]
    first, second = (own + y[0] - squares * y[1] for y in map(_endless_guide, (front, back)))
    systems = np.concatenate([np.dstack([first, mutual]), np.dstack([mutual, second])], axis=1)
    return condensed(systems.take(_OUTER_FIRST, 1).take(_OUTER_FIRST, 2), 2 * OUTER.size)


def condensed(systems: Numbers, kept: int) -> Numbers:
    """A stack of symmetric systems, with all unknowns but so many first ones eliminated."""
    between = systems[:, kept:, :kept]
    answer = np.linalg.solve(systems[:, kept:, kept:], between)
    return np.asarray(systems[:, :kept, :kept] - between.mT @ answer)


@lru_cache(maxsize=64)
def _hole(radius: float, thickness: float, ks: tuple[float, ...]) -> Reals:
    both = hole_modes(RESOLUTION).admittances(np.multiply(ks, radius), thickness / radius)
    return np.asarray(np.real(both) / radius)


@lru_cache(maxsize=128)
def _endless_guide(face: Face) -> tuple[Reals, Reals]:
    """The sum over all modes, as static - k²·dynamic. `fullwave.round` explains the taper."""
    sides = face.width, face.height
    reach = RESOLUTION.reach * max(math.hypot(1 / sides[0], 1 / sides[1]), 2 / max(sides))
    p, q = face.modes(reach)
    te, tm = face.overlaps(_ALL, p, q)
    cutoff = np.hypot(p, q)
    share = np.sqrt(taper(cutoff / reach) / cutoff)
    te *= share
    tm *= share
    steep = te * cutoff
    static, dynamic = tails(_ALL, reach * face.radius, RESOLUTION)
    return static / face.radius + steep @ steep.T, dynamic * face.radius + te @ te.T / 2 + tm @ tm.T
