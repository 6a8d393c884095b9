"""Rotating a coupling matrix to a main line with cross couplings.

Cross couplings that overlap form a section: a triplet, a quadruplet, or a whole folded filter. At
one of its zeros a section passes nothing on, so the field that the source then excites lies wholly
in the resonators before the section's last. Those fields, taken one by one and made orthogonal, are
the new resonators (a rational Krylov basis). No rotation angle is needed, nor any complex one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from calib.hardware.parts import Pair
from instruments.sweep import Complexes, Reals


@dataclass(frozen=True)
class Section:
    """Resonators `first` to `last`, and the cross couplings among them."""

    first: int
    last: int
    couplings: tuple[Pair, ...]

    @property
    def capacity(self) -> int:
        """How many zeros it makes: the resonators that the shortest way through it leaves out."""
        steps = {self.first: 0}
        for node in range(self.first + 1, self.last + 1):
            before = [node - 1, *(i for i, j in self.couplings if j == node)]
            steps[node] = 1 + min(steps[i] for i in before)
        return self.last - self.first - steps[self.last]


def sections_of(couplings: Iterable[Pair]) -> list[Section]:
    """From the source on. Neighbours may share the resonator at which they meet."""
    sections: list[Section] = []
    for pair in sorted(couplings):
        if sections and pair[0] < sections[-1].last:
            grown = sections.pop()
            sections.append(
                Section(grown.first, max(grown.last, pair[1]), (*grown.couplings, pair))
            )
        else:
            sections.append(Section(*pair, (pair,)))
    return sections


def cascaded(matrix: Reals, zeros: Sequence[tuple[Section, Sequence[complex]]]) -> Reals:
    """The same filter with each section making its own zeros, and its main line positive.

    Each section is in folded form, with the diagonals that it names where there is a choice.
    """
    order = len(matrix) - 2
    resonators, source = matrix[1:-1, 1:-1], matrix[0, 1:-1]
    basis = _extended(np.empty((order, 0)), source)
    for section, own in zeros:
        while basis.shape[1] < section.first:
            basis = _next_in_line(resonators, basis)
        for zero in own:
            if zero.imag >= 0:  # the two parts of a complex field serve its conjugate too
                field = np.asarray(np.linalg.solve(resonators + zero * np.eye(order), basis))
                newest = field @ _most_new(basis, field)
                for part in (newest.real, newest.imag) if zero.imag else (newest.real,):
                    basis = _extended(basis, part)
    while basis.shape[1] < order:
        basis = _next_in_line(resonators, basis)
    rotation = np.eye(order + 2)
    rotation[1:-1, 1:-1] = basis
    rotated = rotation.T @ matrix @ rotation
    for section, _ in zeros:
        either = (_folded(rotated, section, from_last) for from_last in (False, True))
        rotated = min(either, key=lambda m: _unnamed(m, section))
    signs = np.cumprod([1, *np.where(np.diagonal(rotated, 1) < 0, -1, 1)])
    return np.asarray(rotated * np.outer(signs, signs))


def _next_in_line(resonators: Reals, basis: Reals) -> Reals:
    """Add the one resonator that those so far couple to."""
    reached = resonators @ basis
    return _extended(basis, reached @ _most_new(basis, reached))


def _most_new(basis: Reals, fields: Reals | Complexes) -> Reals:
    """Picks the column of `fields` that leaves the basis most. All leave it the same way."""
    outside = fields - basis @ (basis.T @ fields)
    return np.asarray(np.eye(fields.shape[1])[np.argmax(np.linalg.norm(outside, axis=0))])


def _extended(basis: Reals, vector: Reals) -> Reals:
    for _ in range(2):  # once is not enough when little is left
        vector = vector - basis @ (basis.T @ vector)
    return np.column_stack([basis, vector / np.linalg.norm(vector)])


def _folded(matrix: Reals, section: Section, from_last: bool) -> Reals:
    """From each end in turn, gather all that a resonator couples to inside into its neighbour."""
    low, high = section.first, section.last
    while high - low > 2:
        inside = np.arange(low + 1, high)
        end, inside = (high, inside[::-1]) if from_last else (low, inside)
        rotation = np.eye(len(matrix))
        rotation[np.ix_(inside, inside)] = np.linalg.qr(matrix[inside, end, None], "complete")[0]
        matrix = rotation.T @ matrix @ rotation
        low, high = (low, high - 1) if from_last else (low + 1, high)
        from_last = not from_last
    return matrix


def _unnamed(matrix: Reals, section: Section) -> float:
    """The size of the cross couplings in a section that it does not have."""
    cross = np.triu(matrix, 2)
    for pair in section.couplings:
        cross[pair] = 0
    inside = slice(section.first, section.last + 1)
    return round(float(np.abs(cross[inside, inside]).sum()), 6)
