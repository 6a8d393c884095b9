"""The equations of the whole filter, reduced to one unknown for each port and each cavity.

The result is a coupling matrix whose entries vary with frequency. The fields are solved at five
wavenumbers in each stretch of 10 %, as the stretches are asked about.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts2, chebvander

from calib.hardware.folded.faces import OUTER, condensed, hole_admittance
from calib.hardware.folded.spaces import Opening, Space, cavity, port
from calib.hardware.parts import Pair
from calib.iris.fullwave.basis import Complexes, Numbers, Reals
from calib.iris.guides import Guide

_Part = tuple[Numbers, Reals]  # the numbers of some unknowns, and their system at each wavenumber

_STRETCH = 1.1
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
    terms: int = 5  # of a stretch's series

    def space(self, node: int, ks: tuple[float, ...]) -> Space:
        openings = tuple(p.openings[p.pair.index(node)] for p in self.passages if node in p.pair)
        if not 1 <= node <= len(self.lengths):
            return port(openings[0].face, ks)
        return cavity(self.guide, self.lengths[node - 1], self.mode_index, openings, ks)

    def matrices(self, k: Reals, qu: float | None) -> Complexes:
        """K, as [node, node, wavenumber]. Between the ports, S = 1 + 2·K⁻¹/γ."""
        nodes = len(self.lengths) + 2
        matrices = np.empty((nodes, nodes, k.size), complex)
        numbers = np.rint(np.log(k / self.centre) / math.log(_STRETCH))
        for number in np.unique(numbers).tolist():
            stretch = _stretch(self, self.centre * _STRETCH**number)
            inside = np.flatnonzero(numbers == number)
            for some in np.array_split(inside, 1 + inside.size * stretch.size**2 // _AT_ONCE):
                matrices[..., some] = condensed(stretch.at(k[some], qu), nodes).T
        return matrices


class _Stretch:
    """The equations near one wavenumber, in the unknowns that are not smooth there.

    These are each node's working mode, then the other modes that `spaces` singles out, then the
    first function of each face of a hole that is near its own resonance.
    """

    def __init__(self, structure: Structure, centre: float) -> None:
        # These places include the ends, so neighbouring stretches agree where they meet.
        self._centre, places = centre, chebpts2(structure.terms)
        ks = tuple((centre * _STRETCH ** (places / 2)).tolist())
        spaces = [structure.space(node, ks) for node in range(len(structure.lengths) + 2)]
        modes = [(node, 0) for node in range(len(spaces))]
        modes += [(n, i) for n, s in enumerate(spaces) for i in range(1, s.wavenumbers.size)]
        self._wavenumbers = np.array([spaces[node].wavenumbers[i] for node, i in modes])
        owners = np.array(modes)[:, 0]
        self._is_port = (owners == 0) | (owners == len(spaces) - 1)

        # A cavity's unknowns meet few others, so one cavity after another is quicker than all.
        passages, pairs = structure.passages, np.array([p.pair for p in structure.passages])
        functions = len(modes) + np.arange(pairs.size * OUTER.size).reshape(-1, 2, OUTER.size)
        kept = functions[[centre * p.openings[0].face.radius > _LARGE_HOLE for p in passages], :, 0]
        parts: list[_Part] = []
        for node, space in enumerate(spaces):
            own = functions[pairs == node]
            parts.append((np.append(np.flatnonzero(owners == node), own), space.system))
            for passage, both in zip(passages, functions, strict=True):
                if passage.pair[0] == node:
                    front, back = (opening.face for opening in passage.openings)
                    parts.append(
                        (both.ravel(), hole_admittance(front, back, passage.thickness, ks))
                    )
            parts = [_joined(parts, np.setdiff1d(own, kept))]
        self.size = len(modes) + kept.size
        self._series = np.linalg.solve(
            chebvander(places, len(ks) - 1), parts[0][1].reshape(len(ks), -1)
        )

    def at(self, k: Reals, qu: float | None) -> Complexes:
        # Every resonance has the Q of the walls if the wavenumber inside the filter is complex.
        inside = k * np.sqrt(1 - 1j / (qu or math.inf))
        place = 2 * np.log(inside / self._centre) / math.log(_STRETCH)
        terms = chebvander(place, len(self._series) - 1)
        matrices = np.asarray(terms @ self._series, complex).reshape(-1, self.size, self.size)
        diagonal = self._wavenumbers**2 - inside[:, None] ** 2
        cutoffs = self._wavenumbers[self._is_port]
        squared = cutoffs**2 - k[:, None] ** 2
        diagonal[:, self._is_port] = -1 / np.sqrt(np.where(squared, squared, 1e-9) + 0j)
        modes = np.arange(self._wavenumbers.size)
        matrices[:, modes, modes] += diagonal
        return matrices


_stretch = lru_cache(maxsize=64)(_Stretch)


def _joined(parts: Sequence[_Part], gone: Numbers) -> _Part:
    """Their sum, with the unknowns that are `gone` eliminated, and the others in rising order."""
    left = np.setdiff1d(np.concatenate([numbers for numbers, _ in parts]), gone)
    order = np.append(left, gone)
    total = np.zeros((len(parts[0][1]), order.size, order.size))
    for numbers, systems in parts:
        _, places = np.nonzero(numbers[:, None] == order)
        entries = (places[:, None] * order.size + places).ravel()
        for whole, system in zip(total, systems, strict=True):
            whole.ravel()[entries] += system.ravel()
    return left, condensed(total, left.size)
