"""The hole as a short circular guide between its two faces.

Lengths are in radii, and an admittance is jωμ times the usual one: γ for TE, -k²/γ for TM.
Nothing that is stored here depends on the iris, so it is computed once.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import jnyn_zeros, jv

from calib.iris.fullwave.basis import (
    ApertureBasis,
    Numbers,
    Reals,
    Resolution,
    decay_constants,
    edge_basis,
)

_EXACT_ZEROS = 24  # beyond these, McMahon's expansion is as good


@dataclass(frozen=True, eq=False)
class _Order:
    """The modes of one azimuthal order, which meet only the functions of that order."""

    functions: slice
    cutoff: Reals
    te: NDArray[np.bool_]
    overlap: Reals  # functions by modes


@dataclass(frozen=True, eq=False)
class HoleModes:
    orders: tuple[_Order, ...]
    static_tail: Reals  # the modes left out add static_tail - k²·dynamic_tail
    dynamic_tail: Reals

    def admittances(self, k: complex, thickness: float) -> tuple[Numbers, Numbers]:
        """The self admittance of a face, and the mutual admittance of the two faces."""
        gammas = [decay_constants(order.cutoff, k) for order in self.orders]
        own = (self.static_tail - k**2 * self.dynamic_tail).astype(np.result_type(*gammas))
        mutual = np.zeros_like(own)
        for order, gamma in zip(self.orders, gammas, strict=True):
            decay = np.exp(-gamma * thickness)
            scale = np.where(order.te, gamma, -(k**2) / gamma) / (1 - decay**2)
            block, overlap = (order.functions, order.functions), order.overlap
            own[block] += (overlap * (scale * (1 + decay**2))) @ overlap.T
            mutual[block] = (overlap * (-2 * scale * decay)) @ overlap.T
        return own, mutual


@cache
def hole_modes(resolution: Resolution) -> HoleModes:
    basis = edge_basis(resolution.radial, resolution.even)
    static, dynamic = np.zeros((2, basis.size, basis.size))
    orders = tuple(
        _order(basis, m, resolution.hole_modes) for m in np.unique(basis.azimuthal).tolist()
    )
    tail = np.tile(tail_weights(resolution.hole_modes), 2)
    for order in orders:
        block, overlap = (order.functions, order.functions), order.overlap
        static[block] = (overlap * (tail * order.te * order.cutoff)) @ overlap.T
        dynamic[block] = (overlap * (tail * ~order.te / order.cutoff)) @ overlap.T
    return HoleModes(orders, static, dynamic)


def _order(basis: ApertureBasis, m: int, count: int) -> _Order:
    te_cutoff, tm_cutoff = _cutoffs(m, count)
    cutoff = np.concatenate([te_cutoff, tm_cutoff])
    te = np.arange(2 * count) < count
    norm = np.concatenate(
        [(1 - (m / te_cutoff) ** 2) * jv(m, te_cutoff) ** 2, jv(m + 1, tm_cutoff) ** 2]
    )
    meets = np.where(te, basis.te[:, None], basis.tm[:, None])
    overlap = meets * basis.spectra(cutoff) / np.sqrt(2 * np.pi * norm)
    first, *_, last = np.flatnonzero(basis.azimuthal == m)
    functions = slice(first, last + 1)
    return _Order(functions, cutoff, te, overlap[functions])


def _cutoffs(m: int, count: int) -> tuple[Reals, Reals]:
    """The zeros of J'_m and of J_m. The later ones are by DLMF 10.21.19 and 10.21.20."""
    tm, te, _, _ = jnyn_zeros(m, _EXACT_ZEROS)
    mu = 4 * m**2
    a = (np.arange(_EXACT_ZEROS + 1, count + 1) + m / 2 - 1 / 4) * np.pi
    b = a - np.pi / 2 if m else a + np.pi / 2  # the zero of J'_0 at the origin is no mode
    later_tm = a - (mu - 1) / (8 * a) - 4 * (mu - 1) * (7 * mu - 31) / (3 * (8 * a) ** 3)
    later_te = b - (mu + 3) / (8 * b) - 4 * (7 * mu**2 + 82 * mu - 9) / (3 * (8 * b) ** 3)
    return np.concatenate([te, later_te]), np.concatenate([tm, later_tm])


def tail_weights(count: int) -> Reals:
    """Weights on a sum's terms that give the rest of the sum, by Richardson's extrapolation.

    The edge makes the rest after n terms a series in n^(-4/3), n^(-7/3), and so on.
    """
    stops = count * np.arange(4, 9) // 8
    powers = np.array([0, 4 / 3, 7 / 3, 10 / 3, 13 / 3])
    shares = np.linalg.solve((count / stops) ** powers[:, None], powers == 0)
    weights: Reals = shares @ (np.arange(count) < stops[:, None]) - 1
    return weights
