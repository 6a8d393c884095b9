"""A wall's scattering matrices over frequency and size, interpolated between field solutions."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from calib.errors import CalibError
from calib.hardware.parts import Iris
from calib.hardware.sections import Section
from calib.iris.fullwave.aperture import Aperture, wavenumber
from calib.iris.fullwave.basis import Resolution
from calib.iris.fullwave.interpolation import polynomials, stencil
from calib.iris.fullwave.shapes import APERTURES, cutoffs_of
from calib.iris.guides import Guide
from calib.iris.shape import Shape
from calib.units import format_frequency
from instruments.sweep import Complexes, Reals

# Finer than for one iris: in a 0.2 % band, a few parts per million of frequency show in the ripple.
RESOLUTION = Resolution(radial=(9, 5, 3), hole_modes=160, reach=104.0, across=10, fillet=6)
MODES = 32  # the most that a cavity carries
_NODES = 56  # from one cutoff to the next; between them a quintic is good to about 1e-7
_SIZE_STEP = 0.015  # of the logarithm; a cubic is good to about 1e-6 of the coupling
_CUBIC = polynomials(4)


class WallTable:
    """Only the nodes that are asked about are solved, and they are remembered.

    The nodes of size are counted from `anchor`. A wall of that very size takes one solution, and
    a polish or a fit that moves it a little takes four in all.
    """

    def __init__(self, wall: Iris, anchor: float) -> None:
        self._wall, self._anchor = wall, anchor
        self._position = math.log(wall.size / anchor) / _SIZE_STEP
        last = math.floor(math.log(wall.geometry.largest_size / anchor) / _SIZE_STEP)
        self._first = min(math.floor(self._position) - 1, last - 3)

    @property
    def aperture(self) -> Aperture:
        """For the guide's modes, which are the same at any size."""
        return self._solution(0).aperture

    def resized(self, size: float) -> "WallTable":
        return WallTable(replace(self._wall, size=size), self._anchor)

    def at(self, frequency: Reals, modes: int) -> Section:
        if not self._position:
            return self._blend({0: 1.0}, frequency, modes)
        weights = (self._position - self._first) ** np.arange(4) @ _CUBIC
        return self._blend(dict(enumerate(weights, self._first)), frequency, modes)

    def slope(self, frequency: Reals, modes: int) -> Section:
        """The change of `at` per metre of size."""
        x = self._position - self._first
        weights = np.array([0, 1, 2 * x, 3 * x**2]) @ _CUBIC / (_SIZE_STEP * self._wall.size)
        return self._blend(dict(enumerate(weights, self._first)), frequency, modes)

    def inverter(self, frequency: float) -> tuple[float, float, float, float]:
        """For TE10 a wall is an inverter K between two lines of phase φ.

        This gives K and φ, then the change of ln K and of φ per metre of size.
        """
        at = np.array([frequency])
        (r, t), (dr, dt) = np.ravel(self.at(at, 1)[:2]), np.ravel(self.slope(at, 1)[:2])
        return abs(t) / (1 + abs(r)), -np.angle(-r) / 2, (dt / t).real / abs(r), -(dr / r).imag / 2

    def _blend(self, sizes: dict[int, float], frequency: Reals, modes: int) -> Section:
        nodes, weights = _frequency_nodes(
            cutoffs_of(self._wall.geometry), tuple(frequency.tolist())
        )
        solved = sum(share * self._solution(i).at(nodes, modes) for i, share in sizes.items())
        found: Reals = weights @ np.reshape(solved, (nodes.size, -1)).view(float)
        r, t = found.view(np.complex128).reshape(-1, 2, modes, modes).swapaxes(0, 1)
        return Section(r, t, t, r)

    def _solution(self, node: int) -> "_Solution":
        wall, size = self._wall.geometry, self._anchor * math.exp(node * _SIZE_STEP)
        return _solution(wall.shape, wall.guide, size, wall.thickness, wall.corner_radius)


class _Solution:
    """Of one size, at the nodes of frequency."""

    def __init__(
        self, shape: Shape, guide: Guide, size: float, thickness: float, radius: float
    ) -> None:
        self.aperture = APERTURES[shape](guide.a, guide.b, size, thickness, RESOLUTION, radius)
        self._squares = wavenumber(self.aperture.cutoffs(guide)) ** 2
        self._solved: dict[int, Complexes] = {}

    def at(self, nodes: NDArray[np.int64], modes: int) -> Complexes:
        solved = self._solved
        lacking = [n for n in nodes.tolist() if n not in solved or solved[n].shape[-1] < modes]
        if lacking:
            span, step = np.divmod(lacking, _NODES)
            low, high = self._squares[span], self._squares[span + 1]
            k = np.sqrt(low + (high - low) * np.sin(step / _NODES * np.pi / 2) ** 2)
            matrices = self.aperture.scattering(k, modes)[..., :modes].reshape(-1, 2, modes, modes)
            solved.update(zip(lacking, matrices.copy(), strict=True))
        return np.array([solved[node][:, :modes, :modes] for node in nodes.tolist()])


_solution = lru_cache(maxsize=160)(_Solution)


@lru_cache(maxsize=1)  # Each wall of a filter asks in turn.
def _frequency_nodes(
    cutoffs: tuple[float, ...], asked: tuple[float, ...]
) -> tuple[NDArray[np.int64], Reals]:
    """The nodes that these frequencies need, and their weights as [frequency, node].

    Between two cutoffs, the nodes are even in the angle whose sine is the lower mode's β over its
    highest value. In that angle the matrix is smooth, although each cutoff is a branch point.
    """
    frequency = np.array(asked)
    if np.any((frequency <= cutoffs[0]) | (frequency >= cutoffs[-1])):
        raise CalibError(
            f"The field solution of this filter holds from {format_frequency(cutoffs[0], 4)} to "
            f"{format_frequency(cutoffs[-1], 4)}. Check the frequencies and the guide."
        )
    span, share = np.divmod(np.interp(frequency**2, np.square(cutoffs), range(len(cutoffs))), 1)
    position = np.arcsin(np.sqrt(share)) / (np.pi / 2) * _NODES
    first = np.clip(position.astype(int) - 2, 1, _NODES - 6)
    return stencil(first + _NODES * span.astype(int), position - first, 6)
