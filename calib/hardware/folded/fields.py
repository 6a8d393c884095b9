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

_FREQUENCY_NUDGE, _SIZE_NUDGE = 1e-4, 1e-7
_AT_ONCE = 2048  # matrices, so that they stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Folded:
    """Frequencies are those of the empty part. `Filter` describes the methods."""

    lengths: Reals
    irises: tuple[Iris, ...]
    qu: float | None
    offsets: Reals  # as in `Layout`
    screws: Mapping[Pair, tuple[Site, float]]  # where each stands, and how deep

    def response(self, frequency: Reals) -> SParameters:
        return SParameters(*self._scattering(self._matrices(frequency), frequency))

    def slopes(self, frequency: Reals) -> SParameters:
        """With the holes held. To move them all with each length is slow, and changes little.

        The matrix's change is smooth enough to be solved only at the ends of a stretch.
        """

        def roughly(sizes: Reals) -> Complexes:
            lengths, widths = np.split(sizes, [len(self.lengths)])
            irises = (replace(i, size=w) for i, w in zip(self.irises, widths.tolist(), strict=True))
            structure = replace(self, lengths=lengths, irises=tuple(irises))._structure
            return replace(structure, terms=2).matrices(wavenumber(frequency), self.qu)

        sizes = np.array([*self.lengths, *(iris.size for iris in self.irises)])
        matrices, steps = self._matrices(frequency), np.diag(-_SIZE_NUDGE * sizes)
        here, rest = self._scattering(matrices, frequency), matrices - roughly(sizes)
        there = [self._scattering(rest + roughly(sizes + step), frequency) for step in steps]
        return SParameters(*(np.stack(there, axis=1) - here[:, None]) / steps.diagonal()[:, None])

    def cross_couplings(self) -> Reals:
        """The k of each iris beyond the main line, among all the holes of its cavities."""
        below, at, above = self._matrices(self._about_f0).real.T
        stored = np.diagonal(above - below) / (2 * _FREQUENCY_NUDGE)  # with that of the screws
        first, second = np.transpose([iris.pair for iris in self.irises])[:, len(at) - 1 :]
        return np.asarray(2 * abs(at[first, second]) / np.sqrt(stored[first] * stored[second]))

    def variants(self, frequency: Reals, detuning: Reals, couplings: Reals) -> SParameters:
        """The errors change the entries of the coupling matrix."""
        matrices, nodes = self._matrices(frequency), np.arange(1, len(self.lengths) + 1)
        first, second = np.transpose([iris.pair for iris in self.irises])
        scales, retuning = np.exp(couplings), -detuning * self._per_hertz[nodes]
        found = np.empty((3, frequency.size, len(scales)), complex)
        for some in np.array_split(np.arange(frequency.size), 1 + found[0].size // _AT_ONCE):
            own = matrices[:, :, some, None]
            varied = own.repeat(len(scales), axis=-1)
            varied[first, second] *= scales.T[:, None]
            varied[nodes, nodes] += retuning.T[:, None]
            # A port pulls its cavity's frequency too, but `detuning` already holds that change.
            for port, end, iris in (0, 1, 0), (-1, -2, nodes[-1]):
                pull = (own[port, end] ** 2 / own[port, port]).real
                varied[end, end] += pull * (scales[:, iris] ** 2 - 1)
            found[:, some] = self._scattering(varied, frequency[some, None])
        return SParameters(*found.mT)

    def _matrices(self, frequency: Reals) -> Complexes:
        """A screw only moves its own resonance, by as much as it would in a closed cavity."""
        matrices = self._structure.matrices(wavenumber(frequency), self.qu)
        geometry = self.irises[0].geometry
        for (node, _), (site, depth) in self.screws.items():
            bare = frequency - pull(site, depth, geometry.mode_index, frequency)
            per_square = self._per_hertz[node] / (2 * geometry.ideal_f0)
            matrices[node, node] += per_square * (bare**2 - frequency**2)
        return matrices

    def _scattering(self, matrices: Complexes, frequency: Reals) -> Complexes:
        """S11, S21 and S22, by Gauss's elimination of the upper triangles from the source on.

        It is several times as quick as solving each apart. The source loads every pivot, so none
        is zero.
        """
        rows = [row[node:].copy() for node, row in enumerate(matrices)]
        driven, at_source = np.zeros_like(rows[0]), 0
        driven[0] = 1
        for node, row in enumerate(rows):
            reciprocal = 1 / row[0]
            at_source += driven[node] ** 2 * reciprocal
            shares = row[1:] * reciprocal
            driven[node + 1 :] -= shares * driven[node]
            for step, share in enumerate(shares, 1):
                rows[node + step] -= share * row[step:]
        per_gamma = -2j / np.sqrt(
            wavenumber(frequency) ** 2 - (np.pi / self._structure.guide.a) ** 2
        )
        through, at_load = per_gamma * driven[-1] * reciprocal, per_gamma * reciprocal
        return np.array([1 + per_gamma * at_source, through, 1 + at_load])

    @property
    def _about_f0(self) -> Reals:
        f0 = self.irises[0].geometry.ideal_f0
        return np.array([f0 * (1 + side * _FREQUENCY_NUDGE) for side in (-1, 0, 1)])

    @cached_property
    def _per_hertz(self) -> Reals:
        """The slope of the diagonal, without screws."""
        below, _, above = self._structure.matrices(wavenumber(self._about_f0), None).real.T
        return np.asarray(np.diagonal(above - below) / np.ptp(self._about_f0))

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
