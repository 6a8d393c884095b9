"""The two corners that a cutter leaves rounded at one face of a wall.

Each is a quarter circle of metal, on which a current flows that cancels the field there. The
current is smooth, so a few polynomials along the arc hold it, and Galerkin's method finds them.
Its field is that of a guide shorted at the face. The static part, which holds the singularity, has
a closed form and is integrated once. What frequency adds to it is a short sum over the modes.

Lengths are in guide widths. The modes are √2·sin(mπx) for odd m, with x from a side wall.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import roots_legendre

from calib.iris.fullwave.basis import Numbers, Reals

CUTOFFS: Reals = np.pi * np.arange(1, 64, 2, dtype=float)
_POINTS = 16  # along the arc


class Fillets:
    """Of one radius, with all that no frequency changes worked out."""

    def __init__(self, radius: float, currents: int) -> None:
        self._radius, self._count = radius, currents
        along, weights = _gauss(_POINTS)
        self._x, self._z = self._arc(along)
        self._tests = self._currents(along).T * weights
        self._shapes = np.sqrt(2) * np.sin(np.outer(self._x, CUTOFFS))
        self._nearer = self._z[:, None] <= self._z
        phases = np.outer(self._z, CUTOFFS)
        self._falling = self._shapes * np.exp(-phases)
        summed = self._reaction(self._shapes * np.sinh(phases) / CUTOFFS, self._falling)
        self._rest = self._static_reaction() - summed

    def static_coupling(self, x: Reals) -> Reals:
        """Of each current to a field at these points of the face, as [current, point]."""
        along = np.sinh(np.pi * self._z[:, None])
        cos = np.cos(np.pi * (self._x[:, None] + np.array([[-x], [x]])))
        direct, image = along * cos / (along**2 + (1 - cos) * (1 + cos))  # Re 1/sinh π(z + jx)
        coupling: Reals = self._tests @ (direct - image) / 2
        return coupling

    def matrices(self, beta: Numbers, gamma: Numbers) -> tuple[Numbers, Numbers, Numbers]:
        """The currents' reaction on themselves, on each mode's voltage, and on its current.

        That on a voltage is only what frequency adds to `static_coupling`.
        `beta` is TE10's as [k, 1], and `gamma` the other modes' as [k, mode]. Behind the face, a
        unit voltage is exp(-γz), or cos βz for TE10, and a unit current is sinh(γz)/γ.
        """
        z, beta, gamma = self._z[:, None], beta[:, None], gamma[:, None]
        decay = np.exp(-gamma * z)
        rising = np.concatenate([np.sin(beta * z) / beta, (1 / decay - decay) / (2 * gamma)], 2)
        falling = np.concatenate([np.cos(beta * z), decay], 2)
        rising, falling = self._shapes * rising, self._shapes * falling
        on_voltage = self._tests @ (falling - self._falling)
        return self._rest + self._reaction(rising, falling), on_voltage, self._tests @ rising

    def _reaction(self, rising: Numbers, falling: Numbers) -> Numbers:
        """A mode's Green's function is `rising` at the point nearer the face, by `falling`."""
        green = rising @ falling.mT
        reaction: Numbers = self._tests @ np.where(self._nearer, green, green.mT) @ self._tests.T
        return reaction

    def _static_reaction(self) -> Reals:
        """Over the triangle below the diagonal, with the points crowded towards its logarithm."""
        along, weights = _gauss(2 * _POINTS)
        first, second = along[:, None], np.outer(along, 1 - along**4)
        areas = np.outer(weights * along, 4 * weights * along**3)
        (x1, z1), (x2, z2) = self._arc(first), self._arc(second)

        def potential(x: Reals, z: Reals) -> Reals:
            """Of a line current and its images in both side walls."""
            return np.log(np.abs(np.tanh(np.pi / 2 * (z + 1j * x)))) / (-4 * np.pi)

        green = potential(x1 - x2, z1 - z2) - potential(x1 + x2, z1 - z2)
        green += potential(x1 + x2, z1 + z2) - potential(x1 - x2, z1 + z2)
        inner = np.einsum("pq,pqj->pj", areas * green, self._currents(second))
        half: Reals = self._currents(along).T @ inner
        return half + half.T

    def _arc(self, along: Reals) -> tuple[Numbers, Numbers]:
        """x and z, from where the arc leaves the face, at 0, to where it meets the side, at 1."""
        angle = along * np.pi / 2
        return self._radius * (1 - np.sin(angle)), self._radius * (1 - np.cos(angle))

    def _currents(self, along: Reals) -> Numbers:
        return legvander(2 * along - 1, self._count - 1)


fillets_of = lru_cache(maxsize=32)(Fillets)


@lru_cache
def _gauss(count: int) -> tuple[Reals, Reals]:
    """Points and weights from 0 to 1."""
    nodes, weights = roots_legendre(count)
    return (nodes + 1) / 2, weights / 2
