"""What a cavity or a port's guide adds to the equations of the holes that open into it.

Seen from a hole, a cavity is a guide that ends at the opposite wall. The low modes of that guide
correct the quasi-static sum in `faces`, and carry the field to the cavity's other holes. x runs
across the filter and z along it, and each face's u is one of the two.

What changes fast with frequency is left out of these sums and given its own unknown: the
amplitude of a cavity's resonance, or of a mode of the port's guide that is not far below cutoff.
The rest is smooth enough to interpolate.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement, product
from statistics import fmean

import numpy as np

from calib.hardware.folded.faces import OUTER, Face
from calib.iris.fullwave.basis import Complexes, Numbers, Reals
from calib.iris.guides import Guide

_REACH = 60.0  # the highest cutoff wavenumber that is summed, times the guide's width
_NEAR = 0.35  # of the wavenumber: a resonance or a cutoff so near gets its own unknown
# Off the real axis no sum meets a pole. Its real part errs by about the square of this.
_ASIDE = 1 + 1e-4j
_PARITY = np.where(OUTER.azimuthal % 2, 1, -1)[:, None]  # of a function's E_y in u


@dataclass(frozen=True)
class Opening:
    face: Face
    side: bool  # in a side wall; else in the middle of an end wall
    far: bool  # in the wall at the greater x or z


class Space:
    """`wavenumbers` are of its resonances or cutoffs that have an unknown, the working mode first.

    The unknowns of its `system` are those modes, then the outer functions of its faces.
    """

    def __init__(self, admittance: Reals, wavenumbers: Reals, couplings: Reals) -> None:
        self.wavenumbers, count = wavenumbers, wavenumbers.size
        self.system = np.zeros((len(admittance), *[sum(couplings.shape)] * 2))
        self.system[:, count:, count:] = admittance
        self.system[:, count:, :count], self.system[:, :count, count:] = couplings, couplings.T


@lru_cache(maxsize=32)
def port(face: Face, ks: tuple[float, ...]) -> Space:
    modes = _modes(face, _REACH / face.width, ks)
    near = (modes.q == 0) & (modes.cutoff < (1 + _NEAR) * fmean(ks))
    return Space(modes.between(modes, ~near, is_own=True), modes.cutoff[near], modes.te[:, near])


@lru_cache(maxsize=128)
def cavity(
    guide: Guide,
    length: float,
    mode_index: int,
    openings: tuple[Opening, ...],
    ks: tuple[float, ...],
) -> Space:
    seen = [_modes(opening.face, _REACH / guide.a, ks) for opening in openings]
    blocks = np.empty((len(ks), *(len(openings), OUTER.size) * 2))
    side_walls_first = sorted(range(len(openings)), key=lambda i: not openings[i].side)
    for i, j in combinations_with_replacement(side_walls_first, 2):
        depth = guide.a if openings[i].side else length
        decay = np.exp(-seen[i].gamma * depth)
        if i == j:
            block = seen[i].between(seen[i], (1 + decay**2) / (1 - decay**2), is_own=True)
        elif openings[i].side == openings[j].side:
            block = seen[i].between(seen[j], -2 * decay / (1 - decay**2))
        else:
            block = _round_the_corner(seen[i], openings[i], openings[j])
        blocks[:, i, :, j], blocks[:, j, :, i] = block, block.mT

    along_x, along_z = np.array(_resonances_near(guide.a, length, mode_index, fmean(ks))).T
    wavenumbers = np.pi * np.hypot(along_x / guide.a, along_z / length)
    couplings = np.vstack(
        [
            _magnetic_field(modes, opening, along_z, along_x, guide.a)
            if opening.side
            else _magnetic_field(modes, opening, along_x, along_z, length)
            for modes, opening in zip(seen, openings, strict=True)
        ]
    )
    poles = (couplings * (1 / (seen[0].k[:, None] ** 2 - wavenumbers**2)).real) @ couplings.T
    return Space(blocks.reshape(poles.shape) - poles, wavenumbers, couplings)


class _Modes:
    """The low modes of the guide behind one face. Arrays over k have it as their first axis."""

    def __init__(self, face: Face, reach: float, ks: tuple[float, ...]) -> None:
        self.p, self.q = face.modes(reach)
        self.te, self.tm = face.overlaps(OUTER, self.p, self.q)
        self.k: Complexes = _ASIDE * np.array(ks)[:, None]
        self.cutoff = np.hypot(self.p, self.q)
        self.gamma = np.sqrt(self.cutoff**2 - self.k**2)

    def between(self, other: "_Modes", weights: Numbers, *, is_own: bool = False) -> Reals:
        te, tm = weights * self.gamma, weights * -(self.k**2) / self.gamma
        if is_own:  # The face has had their quasi-static admittances with its hole.
            te, tm = te - self.cutoff + self.k**2 / (2 * self.cutoff), tm + self.k**2 / self.cutoff
        of_te, of_tm = self.te * te.real[:, None], self.tm * tm.real[:, None]
        return np.asarray(of_te @ other.te.T + of_tm @ other.tm.T)


_modes = lru_cache(maxsize=64)(_Modes)


def _round_the_corner(modes: _Modes, side: Opening, end: Opening) -> Reals:
    """From a side wall's hole to an end wall's, as [wavenumber, side's function, end's function].

    The cavity is uniform in y, so for each q the field is two scalar ones in the plane: E_y, with
    its value given on the walls, and H_y, with its normal slope given. Each of the side guide's
    modes decays along the end wall, where it meets the hole's spectrum at p = jγ.
    """
    k, gamma, p, q = modes.k[:, None], modes.gamma[:, None], modes.p, modes.q
    value, slope = _boundary_data(modes.te, modes.tm, p, q, k)
    spectra = end.face.spectra(OUTER, 1j * gamma.ravel(), np.tile(q, len(k)))
    te, tm = (part.reshape(OUTER.size, len(k), -1).swapaxes(0, 1) for part in spectra)
    end_value, end_slope = _boundary_data(te, tm, 1j * gamma, q, k)

    # A mode and its echo from the other side wall, which the end's hole lies midway between.
    halfway = np.exp(-gamma * end.face.width / 2)
    arriving = halfway / (1 + _PARITY * halfway**2) * np.where(_PARITY > 0, 1, 1j)
    # The signs are those of the mirror images in x and in z.
    if side.far:
        arriving = arriving * _PARITY
    if end.far:
        arriving = arriving * -np.cos(p * side.face.width)
    arriving /= k**2 - q**2
    norm = np.sqrt(np.where(p, 2, 1) / side.face.width)
    electric = (value * (-(k**2) * p * norm)) @ (arriving * end_value).mT
    magnetic = (slope * (-1j * norm / gamma)) @ (arriving * end_slope).mT
    return np.asarray((electric + magnetic).real)


def _boundary_data(
    te: Numbers, tm: Numbers, p: Numbers, q: Reals, k: Complexes
) -> tuple[Numbers, Numbers]:
    """E_y, and the normal slope of H_y, which goes as (k² - q²)·E_u + q·∂E_y/∂u."""
    across = np.sqrt(p**2 + q**2)
    along_u, along_y = (tm * p - te * q) / across, (te * p + tm * q) / across
    return along_y, (k**2 - q**2) * along_u + q * p * along_y


def _resonances_near(a: float, length: float, mode_index: int, k: float) -> list[tuple[int, int]]:
    """The half-waves across and along of the TE_m0p modes near k, after the working mode's."""
    half_waves = k / math.pi
    counts = (range(1, int((1 + _NEAR) * half_waves * side) + 1) for side in (a, length))
    return [(1, mode_index)] + [
        (m, p)
        for m, p in product(*counts)
        if (m, p) != (1, mode_index) and abs(math.hypot(m / a, p / length) / half_waves - 1) < _NEAR
    ]


def _magnetic_field(
    modes: _Modes, opening: Opening, along: Numbers, inward: Numbers, depth: float
) -> Reals:
    """Each function's overlap with resonances of so many half-waves along its wall and inward."""
    sign = (-1.0) ** inward if opening.far else -1.0
    return np.asarray(modes.te[:, along - 1] * sign * math.sqrt(2 / depth) * np.pi * inward / depth)
