"""The response of a folded filter, from the coupling matrix that its fields give."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.errors import CalibError
from calib.hardware.folded.equations import Passage, Structure
from calib.hardware.folded.faces import Face
from calib.hardware.folded.spaces import Opening
from calib.hardware.layout import cells_of
from calib.hardware.parts import Iris, Pair, name_of
from calib.hardware.rods import pull
from calib.iris.fullwave.aperture import wavenumber
from calib.iris.fullwave.rod.panels import Site
from calib.iris.kind import Kind
from calib.units import MM
from instruments.sweep import Complexes, Reals, SParameters

_PORTS = [0, -1]
_FREQUENCY_NUDGE, _SIZE_NUDGE = 1e-4, 1e-7


@dataclass(frozen=True, eq=False)
class Folded:
    """Frequencies are those of the empty part. `Filter` describes the methods."""

    lengths: Reals
    irises: tuple[Iris, ...]
    qu: float | None
    offsets: Reals  # as in `Layout`
    screws: Mapping[Pair, tuple[Site, float]]  # where each stands, and how deep

    def response(self, frequency: Reals) -> SParameters:
        k = wavenumber(frequency)
        s = self._scattering(self._matrices(frequency), k[:, None, None])
        return SParameters(s[:, 0, 0], s[:, 1, 0], s[:, 1, 1])

    def slopes(self, frequency: Reals) -> SParameters:
        """With the holes held. To move them all with each length is slow, and changes little."""
        sizes = np.array([*self.lengths, *(iris.size for iris in self.irises)])
        here, slopes = np.array(self.response(frequency)), []
        for step in np.diag(-_SIZE_NUDGE * sizes):
            lengths, widths = np.split(sizes + step, [len(self.lengths)])
            irises = (replace(i, size=w) for i, w in zip(self.irises, widths.tolist(), strict=True))
            there = replace(self, lengths=lengths, irises=tuple(irises)).response(frequency)
            slopes.append((there - here) / step.sum())
        return SParameters(*np.stack(slopes, axis=1))

    def depth_slopes(self, frequency: Reals) -> SParameters:
        errors = np.zeros((len(self.screws) + 1, len(self.lengths)))
        geometry, step = self.irises[0].geometry, _SIZE_NUDGE * self.lengths[0]
        for row, ((node, _), (site, depth)) in enumerate(self.screws.items(), 1):
            depths, f0 = max(depth, 0) + np.array([0, step]), np.array([geometry.ideal_f0])
            here, deeper = pull(site, depths, geometry.mode_index, f0)
            errors[row, node - 1] = deeper - here
        found = np.array(
            self.variants(frequency, errors, np.zeros((len(errors), len(self.irises))))
        )
        return SParameters(*(found[:, 1:] - found[:, :1]) / step)

    def cross_couplings(self) -> Reals:
        """The k of each iris beyond the main line, among all the holes of its cavities."""
        matrix, per_hertz = self._at_f0[0], self._at_f0[1].copy()
        geometry = self.irises[0].geometry
        near = geometry.ideal_f0 * (1 + _FREQUENCY_NUDGE * np.array([-1, 1]))
        for (node, _), (site, depth) in self.screws.items():  # A screw stores energy too.
            bare = near - pull(site, depth, geometry.mode_index, near)
            per_hertz[node] *= np.ptp(bare**2) / np.ptp(near**2)
        first, second = np.transpose([iris.pair for iris in self.irises])[:, len(matrix) - 1 :]
        scale = geometry.ideal_f0 * np.sqrt(per_hertz[first] * per_hertz[second])
        return np.asarray(2 * abs(matrix[first, second]) / scale)

    def variants(self, frequency: Reals, detuning: Reals, couplings: Reals) -> SParameters:
        """The errors change the entries of the coupling matrix."""
        nodes = np.arange(len(self.lengths) + 2)
        first, second = np.transpose([iris.pair for iris in self.irises])
        scales = np.ones((len(couplings), nodes.size, nodes.size))
        scales[:, first, second] = scales[:, second, first] = np.exp(couplings)
        retuning = -detuning * self._at_f0[1][1:-1]
        ends, k = [1, -2], wavenumber(frequency)
        found = np.empty((len(couplings), k.size, 2, 2), complex)
        for place, matrix in enumerate(self._matrices(frequency)):
            varied = matrix * scales
            varied[:, nodes[1:-1], nodes[1:-1]] += retuning
            # A port pulls its cavity's frequency too, but `detuning` already holds that change.
            for port, end in zip(_PORTS, ends, strict=True):
                pull = (matrix[port, end] ** 2 / matrix[port, port]).real
                varied[:, end, end] += pull * (scales[:, port, end] ** 2 - 1)
            found[:, place] = self._scattering(varied, k[place])
        return SParameters(found[..., 0, 0], found[..., 1, 0], found[..., 1, 1])

    def _matrices(self, frequency: Reals) -> Complexes:
        """A screw only moves its own resonance, by as much as it would in a closed cavity."""
        matrices = self._structure.matrices(wavenumber(frequency), self.qu)
        geometry = self.irises[0].geometry
        for (node, _), (site, depth) in self.screws.items():
            bare = frequency - pull(site, depth, geometry.mode_index, frequency)
            per_square = self._at_f0[1][node] / (2 * geometry.ideal_f0)
            matrices[:, node, node] += per_square * (bare**2 - frequency**2)
        return matrices

    def _scattering(self, matrices: Complexes, k: Reals) -> Complexes:
        beta = np.sqrt(k**2 - (np.pi / self._structure.guide.a) ** 2)
        currents = np.linalg.solve(matrices, np.eye(matrices.shape[-1])[:, _PORTS])
        return np.asarray(np.eye(2) + 2 * currents[:, _PORTS] / (1j * beta))

    @cached_property
    def _at_f0(self) -> tuple[Reals, Reals]:
        """The coupling matrix, and the slope of its diagonal per Hz."""
        f0 = self.irises[0].geometry.ideal_f0
        k = wavenumber(f0 * (1 + _FREQUENCY_NUDGE * np.array([-1, 0, 1])))
        below, at, above = self._structure.matrices(k, None).real
        return at, np.diagonal(above - below) / (2 * _FREQUENCY_NUDGE * f0)

    @cached_property
    def _structure(self) -> Structure:
        geometry = self.irises[0].geometry
        passages = (
            Passage(
                iris.pair,
                (self._opening(iris, 0, first), self._opening(iris, 1, second)),
                iris.geometry.thickness,
            )
            for iris, (first, second) in zip(self.irises, self.offsets.tolist(), strict=True)
        )
        lengths, centre = tuple(self.lengths.tolist()), float(wavenumber(geometry.f0))
        return Structure(geometry.guide, lengths, tuple(passages), geometry.mode_index, centre)

    def _opening(self, iris: Iris, end: int, offset: float) -> Opening:
        guide, side = iris.geometry.guide, iris.geometry.kind is Kind.SIDE
        order, node, other = len(self.lengths), iris.pair[end], iris.pair[1 - end]
        width = float(self.lengths[node - 1]) if side else guide.a
        if iris.size > min(guide.b, width - 2 * abs(offset)):
            raise CalibError(
                f"Iris {name_of(iris.pair, order)} does not fit its wall: the hole is "
                f"{iris.size / MM:.4g} mm and {abs(offset) / MM:.2f} mm off centre, and the wall "
                f"is {width / MM:.4g} by {guide.b / MM:.4g} mm. Use a thinner wall or a narrower "
                "band, which need a smaller hole."
            )
        far = self._cells[other] > self._cells[node]
        # Rounded, so that a change elsewhere in the filter leaves this face's solution in use.
        return Opening(Face(iris.size / 2, width, guide.b, round(offset, 13)), side, far)

    @cached_property
    def _cells(self) -> list[tuple[int, int]]:
        return cells_of(len(self.lengths), self.irises)
