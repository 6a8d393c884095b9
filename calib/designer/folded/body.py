"""A folded filter as a body: where its holes lie, and its response."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from calib.designer.body import Body, Wall
from calib.designer.folded.equations import Passage, Structure
from calib.designer.folded.faces import Face
from calib.designer.folded.spaces import Opening
from calib.designer.layout import Cell, along_guide, arrange
from calib.errors import CalibError
from calib.filters.circuit import Response
from calib.filters.names import Pair
from calib.filters.spec import Spec
from calib.iris.fullwave.aperture import wavenumber
from calib.iris.guides import SPEED_OF_LIGHT
from calib.iris.kind import Kind
from calib.units import MM
from instruments.sweep import Complexes, Reals

_PORTS = [0, -1]
_NUDGE = 1e-4  # of f0


@dataclass(frozen=True, eq=False, kw_only=True)
class Folded(Body):
    """Side-wall holes follow the lengths as the layout places them, unless they are held."""

    spec: Spec
    cells: tuple[Cell, ...]
    held: Reals | None = None  # as `offsets`

    @property
    def offsets(self) -> Reals:
        """How far in z each hole lies from the middle of its two nodes, as [iris, node]."""
        if self.held is not None:
            return self.held
        thicknesses = [wall.geometry.thickness for wall in self.walls]
        nodes, irises = along_guide(self.spec.couplings, self.cells, thicknesses, self.lengths)
        return self._offsets(irises, nodes[1:-1])

    def held_at(self, irises_z: Reals, cavities_z: Reals) -> Self:
        """With the side-wall holes where a sheet has them, whatever the lengths become."""
        return replace(self, held=self._offsets(irises_z, cavities_z))

    @property
    def frequency_range(self) -> tuple[float, float]:
        low, high = super().frequency_range
        # In a tall guide, it ends well below the resonances that vary with height.
        return low, min(high, 0.75 * SPEED_OF_LIGHT / self.geometry.guide.b / self.factor)

    def slopes(self, frequency: Reals) -> Response:
        """With the holes held. To move them all with each length is slow, and changes little."""
        return Body.slopes(replace(self, held=self.offsets), frequency)

    def cross_couplings(self, f0: float) -> Reals:
        """The k of each cross-coupling iris, among all the holes of its cavities."""
        matrix, per_hertz = self._near(f0)
        crossing = self.spec.couplings[len(self.lengths) + 1 :]
        return np.array(
            [
                2 * abs(matrix[i, j]) / (f0 * np.sqrt(per_hertz[i] * per_hertz[j]))
                for i, j in crossing
            ]
        )

    def variants(
        self, frequency: Reals, couplings: Reals, detuning: Reals
    ) -> tuple[Complexes, Complexes]:
        """The errors change the entries of the coupling matrix that the fields give."""
        nodes = np.arange(len(self.lengths) + 2)
        first, second = np.transpose(self.spec.couplings)
        scales = np.ones((len(couplings), nodes.size, nodes.size))
        scales[:, first, second] = scales[:, second, first] = np.exp(couplings)
        retuning = -detuning * self._near(self.geometry.f0)[1][1:-1]
        ends, k = [1, -2], wavenumber(frequency * self.factor)
        found = np.empty((len(couplings), k.size, 2, 2), complex)
        for place, matrix in enumerate(self._structure.matrices(k, self.qu)):
            varied = matrix * scales
            varied[:, nodes[1:-1], nodes[1:-1]] += retuning
            # A port pulls its cavity's frequency too, but `detuning` already holds that change.
            for port, end in zip(_PORTS, ends, strict=True):
                pull = (matrix[port, end] ** 2 / matrix[port, port]).real
                varied[:, end, end] += pull * (scales[:, port, end] ** 2 - 1)
            found[:, place] = self._scattering(varied, k[place])
        return found[..., 0, 0], found[..., 1, 0]

    def _ideal_response(self, frequency: Reals) -> Response:
        k = wavenumber(frequency)
        s = self._scattering(self._structure.matrices(k, self.qu), k[:, None, None])
        return Response(s[:, 0, 0], s[:, 1, 0], s[:, 1, 1])

    def _scattering(self, matrices: Complexes, k: Reals) -> Complexes:
        beta = np.sqrt(k**2 - (np.pi / self.geometry.guide.a) ** 2)
        currents = np.linalg.solve(matrices, np.eye(matrices.shape[-1])[:, _PORTS])
        return np.asarray(np.eye(2) + 2 * currents[:, _PORTS] / (1j * beta))

    def _near(self, f0: float) -> tuple[Reals, Reals]:
        """The coupling matrix at f0, and the slope of its diagonal per Hz."""
        k = wavenumber(f0 * self.factor * (1 + _NUDGE * np.array([-1, 0, 1])))
        below, at, above = self._structure.matrices(k, None).real
        return at, np.diagonal(above - below) / (2 * _NUDGE * f0)

    def _offsets(self, irises_z: Reals, cavities_z: Reals) -> Reals:
        middles = np.array([0, *cavities_z, 0])[np.array(self.spec.couplings)]
        in_side_wall = np.array([wall.geometry.kind is Kind.SIDE for wall in self.walls])
        return np.where(in_side_wall[:, None], np.asarray(irises_z)[:, None] - middles, 0.0)

    @cached_property
    def _structure(self) -> Structure:
        geometry = self.geometry
        passages = (
            Passage(
                (i, j),
                (self._opening(wall, (i, j), i, first), self._opening(wall, (i, j), j, second)),
                wall.geometry.thickness,
            )
            for wall, (i, j), (first, second) in zip(
                self.walls, self.spec.couplings, self.offsets.tolist(), strict=True
            )
        )
        lengths, centre = tuple(self.lengths.tolist()), float(wavenumber(self.spec.f0))
        return Structure(geometry.guide, lengths, tuple(passages), geometry.mode_index, centre)

    def _opening(self, wall: Wall, pair: Pair, node: int, offset: float) -> Opening:
        guide, side = wall.geometry.guide, wall.geometry.kind is Kind.SIDE
        width = float(self.lengths[node - 1]) if side else guide.a
        if wall.size > min(guide.b, width - 2 * abs(offset)):
            raise CalibError(
                f"Iris {self.spec.name_of(pair)} does not fit its wall: the hole is "
                f"{wall.size / MM:.4g} mm and {abs(offset) / MM:.2f} mm off centre, and the wall "
                f"is {width / MM:.4g} by {guide.b / MM:.4g} mm. Use a thinner wall or a narrower "
                "band, which need a smaller hole."
            )
        far = self.cells[sum(pair) - node] > self.cells[node]
        # Rounded, so that a change elsewhere in the filter leaves this face's solution in use.
        return Opening(Face(wall.size / 2, width, guide.b, round(offset, 13)), side, far)


def folded_body(
    spec: Spec, walls: Sequence[Wall], lengths: Reals, qu: float | None = None
) -> Folded:
    return Folded(tuple(walls), lengths, qu, spec=spec, cells=tuple(arrange(spec)))
