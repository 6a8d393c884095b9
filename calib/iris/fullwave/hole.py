"""An aperture as a short guide between its two faces, and the modes of a round one.

Lengths are in radii or half-widths, and an admittance is jωμ times the usual one: γ for TE, -k²/γ
for TM. Nothing that is stored here depends on the iris, so it is computed once.
"""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import jnyn_zeros, jv

from calib.iris.fullwave.basis import Numbers, Reals, Resolution, decay_constants, edge_basis

_EXACT_ZEROS = 24  # beyond these, McMahon's expansion is as good


class ShortGuide:
    """`cutoff` is [order, mode], and an order's `overlaps` are [function, mode].

    The modes of one azimuthal order meet only the functions of that order. A window has one order.
    """

    def __init__(self, cutoff: Reals, te: NDArray[np.bool_], overlaps: Sequence[Reals]) -> None:
        self._cutoff, self._te, self._overlaps = cutoff, te, overlaps
        self._edges = np.cumsum([0, *map(len, overlaps)]).tolist()
        # The modes left out add static - k²·dynamic.
        tail = np.resize(_tail_weights(te.sum()), te.size)
        self._static, self._dynamic = self._summed(tail * np.array([te * cutoff, ~te / cutoff]))

    def admittances(self, k: ArrayLike, thickness: float) -> tuple[Numbers, Numbers]:
        """At each k: the self admittance of a face, and the mutual admittance of the two faces."""
        k = np.asarray(k)[..., None, None]
        gamma = decay_constants(self._cutoff, k) + 1e-100  # so that cutoff itself is no 0/0
        decay = np.exp(-gamma * thickness)
        scale = np.where(self._te, gamma, -(k**2) / gamma) / -np.expm1(-2 * gamma * thickness)
        own, mutual = self._summed(np.array([scale * (1 + decay**2), -2 * scale * decay]))
        return own + (self._static - k**2 * self._dynamic), mutual

    def _summed(self, weights: Numbers) -> Numbers:
        """Over the modes, with weights as [..., order, mode]: [..., function, function]."""
        size = self._edges[-1]
        total = np.zeros((*weights.shape[:-2], size, size), weights.dtype)
        for order, overlap in enumerate(self._overlaps):
            block = slice(*self._edges[order : order + 2])
            total[..., block, block] = (overlap * weights[..., order, None, :]) @ overlap.T
        return total


@cache
def hole_modes(resolution: Resolution) -> ShortGuide:
    basis, count = edge_basis(resolution.radial, resolution.even), resolution.hole_modes
    te = np.arange(2 * count) < count
    meets = np.where(te, basis.te[:, None], basis.tm[:, None])
    cutoffs, overlaps = [], []
    for m in dict.fromkeys(basis.azimuthal.tolist()):
        of_te, of_tm = _cutoffs(m, count)
        norm = np.append((1 - (m / of_te) ** 2) * jv(m, of_te) ** 2, jv(m + 1, of_tm) ** 2)
        cutoffs.append(np.append(of_te, of_tm))
        overlap = meets * basis.spectra(cutoffs[-1]) / np.sqrt(2 * np.pi * norm)
        overlaps.append(overlap[basis.azimuthal == m])
    return ShortGuide(np.array(cutoffs), te, overlaps)


def _cutoffs(m: int, count: int) -> tuple[Reals, Reals]:
    """The zeros of J'_m and of J_m. The later ones are by DLMF 10.21.19 and 10.21.20."""
    tm, te, _, _ = jnyn_zeros(m, _EXACT_ZEROS)
    mu = 4 * m**2
    a = (np.arange(_EXACT_ZEROS + 1, count + 1) + m / 2 - 1 / 4) * np.pi
    b = a - np.pi / 2 if m else a + np.pi / 2  # the zero of J'_0 at the origin is no mode
    later_tm = a - (mu - 1) / (8 * a) - 4 * (mu - 1) * (7 * mu - 31) / (3 * (8 * a) ** 3)
    later_te = b - (mu + 3) / (8 * b) - 4 * (7 * mu**2 + 82 * mu - 9) / (3 * (8 * b) ** 3)
    return np.concatenate([te, later_te]), np.concatenate([tm, later_tm])


def _tail_weights(count: int) -> Reals:
    """Weights on a sum's terms that give the rest of the sum, by Richardson's extrapolation.

    The edge makes the rest after n terms a series in n^(-4/3), n^(-7/3), and so on.
    """
    stops = count * np.arange(4, 9) // 8
    powers = np.array([0, 4 / 3, 7 / 3, 10 / 3, 13 / 3])
    shares = np.linalg.solve((count / stops) ** powers[:, None], powers == 0)
    weights: Reals = shares @ (np.arange(count) < stops[:, None]) - 1
    return weights
