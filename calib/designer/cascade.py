"""The field solution of an in-line filter: its irises' scattering matrices, joined by cavities.

Neighbouring irises also reach each other through the evanescent modes, so each cavity carries
every mode that is not negligible at its far end.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from calib.filters.circuit import Response
from calib.iris.fullwave.aperture import Aperture, wavenumber
from calib.iris.fullwave.basis import Resolution
from calib.iris.fullwave.model import highest_frequency
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide
from instruments.sweep import Complexes, Reals

# Finer than for one iris: in a 0.2 % band, a few parts per million of frequency show in the ripple.
RESOLUTION = Resolution(radial=(9, 5, 3), hole_modes=160, reach=104.0)
_MODES = 32  # the most that a cavity carries
_NEGLIGIBLE = 1e-5  # of a mode's amplitude, after crossing the shortest cavity
_NODES = 104  # over the whole two-port range; between them a cubic is good to about 1e-7


@dataclass(frozen=True)
class Wall:
    geometry: Geometry
    size: float


@dataclass(frozen=True, eq=False)
class Cascade:
    """Walls and the lengths between their faces. The ports are the outer faces."""

    walls: tuple[Wall, ...]
    lengths: Reals
    qu: float | None = None

    @property
    def geometry(self) -> Geometry:
        return self.walls[0].geometry

    def response(self, frequency: Reals) -> Response:
        """Redheffer's product from the source on. Only TE10 comes in, so only its row is kept."""
        modes = self._modes_carried()
        reflection, transmission = _table(self.walls[0]).at(frequency, modes)
        s11, back = reflection[:, :1, :1], reflection
        onward, homeward = transmission[:, :, :1], transmission[:, :1, :]
        for wall, across in zip(self.walls[1:], self._crossings(frequency, modes), strict=True):
            reflection, transmission = _table(wall).at(frequency, modes)
            column, row = across[:, :, None], across[:, None, :]
            back, onward, homeward = column * back * row, column * onward, homeward * row
            bounces = np.linalg.inv(np.eye(modes) - back @ reflection)
            arriving, returning = bounces @ onward, bounces @ back @ transmission
            s11 = s11 + homeward @ reflection @ arriving
            homeward = homeward @ (transmission + reflection @ returning)
            onward, back = transmission @ arriving, reflection + transmission @ returning
        return Response(s11[:, 0, 0], onward[:, 0, 0], back[:, 0, 0])

    def variants(
        self, frequency: Reals, couplings: Reals, detuning: Reals
    ) -> tuple[Complexes, Complexes]:
        """The full response, changed by what the errors do to the chain of TE10 alone."""
        geometry, full = self.geometry, self.response(frequency)
        per_hertz = (
            -geometry.closed_length * geometry.f0 / (geometry.f0**2 - geometry.guide.cutoff**2)
        )
        unchanged = np.zeros_like(couplings[:1]), np.zeros_like(detuning[:1])
        incident0, reflected0 = self._chain(frequency, *unchanged)
        incident, reflected = self._chain(frequency, couplings, per_hertz * detuning)
        s21 = full.s21 * incident0 / incident
        return (full.s11 / full.s21 + reflected - reflected0) * s21, s21

    def _chain(
        self, frequency: Reals, couplings: Reals, stretch: Reals
    ) -> tuple[Complexes, Complexes]:
        """The two waves at the source that send a unit wave to the load.

        A wall is an inverter K between two short lines: |t| = 2K/(1 + K²), |r| = (1 − K²)/(1 + K²).
        """
        beta = _phase_constant(self.geometry.guide, frequency)
        crossings = self._crossings(frequency, modes=1)[:, :, 0]
        incident, reflected = np.ones((1, 1), complex), np.zeros((1, 1), complex)
        for place in reversed(range(len(self.walls))):
            r, t = (part[:, 0, 0] for part in _table(self.walls[place]).at(frequency, modes=1))
            lines = -r / abs(r)
            inverter = abs(t) / (1 + abs(r)) * np.exp(couplings[:, place, None])
            total, difference = (1 / inverter + inverter) / 2j, (1 / inverter - inverter) / 2j
            incident, reflected = (
                total / lines * incident + difference * reflected,
                -difference * incident - total * lines * reflected,
            )
            if place:
                across = crossings[place - 1] * np.exp(-1j * beta * stretch[:, place - 1, None])
                incident, reflected = incident / across, reflected * across
        return incident, reflected

    def _crossings(self, frequency: Reals, modes: int) -> Complexes:
        """What a mode is multiplied by on its way through, as [cavity, frequency, mode]."""
        k = wavenumber(frequency)
        gamma = _table(self.walls[0]).aperture.propagation(k, modes)
        crossings: Complexes = np.exp(-gamma * self.lengths[:, None, None])
        if self.qu:
            attenuation = k**2 / (2 * gamma[:, 0].imag * self.qu)
            crossings[:, :, 0] *= np.exp(-attenuation * self.geometry.closed_length)
        return crossings

    def _modes_carried(self) -> int:
        gamma = _table(self.walls[0]).aperture.propagation(wavenumber(self.geometry.f0), _MODES)
        return int(np.sum(gamma.real * self.lengths.min() < -math.log(_NEGLIGIBLE)))


def frequency_range(guide: Guide) -> tuple[float, float]:
    """Where the cascade can be computed: nearly from cutoff to the first mode a hole launches."""
    return 1.005 * guide.cutoff, 0.995 * highest_frequency(guide)


class _Table:
    """One wall's scattering matrix over frequency, solved at the nodes that are asked about.

    The nodes are even in the angle whose sine is β over its highest value. In that angle the
    matrix is smooth, although in frequency it has a branch point at each end of the range.
    """

    def __init__(self, wall: Wall) -> None:
        self._guide = guide = wall.geometry.guide
        self.aperture = Aperture(guide.a, guide.b, wall.size, wall.geometry.thickness, RESOLUTION)
        self._top = float(_phase_constant(guide, np.array(highest_frequency(guide))))
        self._solved: dict[int, Complexes] = {}

    def at(self, frequency: Reals, modes: int) -> tuple[Complexes, Complexes]:
        """The reflection and transmission matrices, as [frequency, mode, mode]."""
        angle = np.arcsin(_phase_constant(self._guide, frequency) / self._top)
        position = angle / (np.pi / 2) * _NODES
        first = np.clip(position.astype(int) - 1, 1, _NODES - 4)
        x = position - first
        weights = [
            math.prod((x - other) / (node - other) for other in range(4) if other != node)
            for node in range(4)
        ]
        nodes, places = np.unique(first + np.arange(4)[:, None], return_inverse=True)
        solved = np.array([self._node(node)[:, :modes, :modes] for node in nodes.tolist()])
        both = np.einsum("nf,nfsij->sfij", np.array(weights), solved[places])
        return both[0], both[1]

    def _node(self, node: int) -> Complexes:
        if node not in self._solved:
            beta = self._top * math.sin(node / _NODES * math.pi / 2)
            matrix = self.aperture.scattering(math.hypot(beta, math.pi / self._guide.a), _MODES)
            self._solved[node] = matrix[:, :_MODES].reshape(2, _MODES, _MODES).copy()
        return self._solved[node]


_table = lru_cache(maxsize=64)(_Table)


def _phase_constant(guide: Guide, frequency: Reals) -> Reals:
    return np.sqrt(wavenumber(frequency) ** 2 - (np.pi / guide.a) ** 2)
