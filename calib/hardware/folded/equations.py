"""The equations of the whole filter, reduced to one unknown for each port and each cavity.

The result is a coupling matrix whose entries vary with frequency. The fields are solved at five
wavenumbers in each stretch of 10 %, as the stretches are asked about.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebfit, chebpts2, chebvander

from calib.hardware.folded.faces import OUTER, condensed, hole_admittance
from calib.hardware.folded.spaces import Opening, cavity, port
from calib.hardware.parts import Pair
from calib.iris.fullwave.basis import Complexes, Numbers, Reals
from calib.iris.guides import Guide

_STRETCH = 1.1
_NODES = chebpts2(5)  # they include the ends, so neighbouring stretches agree where they meet
_LARGE_HOLE = 1.1  # k·radius. A thin hole resonates near 1.8.
_AT_ONCE = 2**18  # entries of matrices


@dataclass(frozen=True)
class Passage:
    """A hole, with how it opens into each of the two nodes that it joins."""

    pair: Pair
    openings: tuple[Opening, Opening]
    thickness: float


@dataclass(frozen=True)
class Structure:
    """The inside of a filter. Node 0 is the source's guide, and the last node is the load's."""

    guide: Guide
    lengths: tuple[float, ...]
    passages: tuple[Passage, ...]
    mode_index: int
    centre: float  # the wavenumber in the middle of a stretch

    def matrices(self, k: Reals, qu: float | None) -> Complexes:
        """K, as [wavenumber, node, node]. Between the ports, S = 1 + 2·K⁻¹/γ."""
        nodes = np.arange(len(self.lengths) + 2)
        matrices = np.empty((k.size, nodes.size, nodes.size), complex)
        numbers = np.rint(np.log(k / self.centre) / math.log(_STRETCH))
        for number in np.unique(numbers).tolist():
            stretch = _stretch(self, self.centre * _STRETCH**number)
            inside = np.flatnonzero(numbers == number)
            for some in np.array_split(inside, 1 + inside.size * stretch.entries // _AT_ONCE):
                matrices[some] = condensed(stretch.at(k[some], qu), nodes)
        return matrices


class _Stretch:
    """The equations near one wavenumber, in the unknowns that are not smooth there.

    These are each node's working mode, then the other modes that `spaces` singles out, then the
    first function of each face of a hole that is near its own resonance.
    """

    def __init__(self, structure: Structure, centre: float) -> None:
        self._centre = centre
        ks = tuple((centre * _STRETCH ** (_NODES / 2)).tolist())
        passages, load = structure.passages, len(structure.lengths) + 1
        functions = np.arange(2 * len(passages) * OUTER.size).reshape(-1, 2, OUTER.size)
        spaces, rows = [], []
        for node in range(load + 1):
            own = [(i, p.pair.index(node)) for i, p in enumerate(passages) if node in p.pair]
            openings = tuple(passages[i].openings[end] for i, end in own)
            rows.append(np.concatenate([functions[face] for face in own]))
            if node in (0, load):
                spaces.append(port(openings[0].face, ks))
            else:
                length = structure.lengths[node - 1]
                spaces.append(cavity(structure.guide, length, structure.mode_index, openings, ks))

        modes = [(node, 0) for node in range(load + 1)]
        modes += [(n, i) for n, s in enumerate(spaces) for i in range(1, s.wavenumbers.size)]
        self._wavenumbers = np.array([spaces[node].wavenumbers[i] for node, i in modes])
        self._is_port = np.array([node in (0, load) for node, _ in modes])

        system = np.zeros((len(ks), *(functions.size + len(modes),) * 2))
        for passage, both in zip(passages, functions, strict=True):
            front, back = (opening.face for opening in passage.openings)
            span = slice(both[0, 0], both[1, -1] + 1)
            system[:, span, span] = hole_admittance(front, back, passage.thickness, ks)
        for space, row in zip(spaces, rows, strict=True):
            system[:, row[:, None], row] += space.admittance
        for column, (node, i) in enumerate(modes, functions.size):
            coupling = spaces[node].couplings[:, i]
            system[:, rows[node], column] = system[:, column, rows[node]] = coupling

        large = [centre * p.openings[0].face.radius > _LARGE_HOLE for p in passages]
        kept = np.append(functions.size + np.arange(len(modes)), functions[large, :, 0])
        self._size, self.entries = kept.size, kept.size**2
        values = _condensed_in_turn(system, rows, kept).reshape(len(ks), -1)
        self._series = chebfit(_NODES, values, len(ks) - 1)

    def at(self, k: Reals, qu: float | None) -> Complexes:
        # Every resonance has the Q of the walls if the wavenumber inside the filter is complex.
        inside = k * np.sqrt(1 - 1j / (qu or math.inf))
        place = 2 * np.log(inside / self._centre) / math.log(_STRETCH)
        terms = chebvander(place, len(self._series) - 1)
        matrices = np.asarray(terms @ self._series, complex).reshape(-1, self._size, self._size)
        diagonal = self._wavenumbers**2 - inside[:, None] ** 2
        cutoffs = self._wavenumbers[self._is_port]
        squared = cutoffs**2 - k[:, None] ** 2
        diagonal[:, self._is_port] = -1 / np.sqrt(np.where(squared, squared, 1e-9) + 0j)
        modes = np.arange(self._wavenumbers.size)
        matrices[:, modes, modes] += diagonal
        return matrices


_stretch = lru_cache(maxsize=64)(_Stretch)


def _condensed_in_turn(systems: Reals, groups: Sequence[Numbers], kept: Numbers) -> Reals:
    """A cavity's unknowns meet few others, so one cavity after another is quicker than all."""
    left = np.ones(systems.shape[-1], bool)
    for group in groups:
        gone = np.setdiff1d(group, kept)
        left[gone] = False
        met = np.flatnonzero(left & systems[0, gone].any(axis=0))
        both = np.append(met, gone)
        front = systems[:, both[:, None], both]
        systems[:, met[:, None], met] = condensed(front, np.arange(met.size))
    return systems[:, kept[:, None], kept]
