"""Rotating a coupling matrix to a main line with cross couplings.

Cross couplings that overlap form a section: a triplet, a quadruplet, or a whole folded filter. At
one of its zeros a section passes nothing on, so the field that the source then excites lies wholly
in the resonators before the section's last. Those fields, taken one by one and made orthogonal, are
the new resonators (a rational Krylov basis). No rotation angle is needed, nor any complex one.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from calib.hardware.parts import Pair
from instruments.sweep import Complexes, Reals


@dataclass(frozen=True)
class Block:
    """Nodes `first` to `last`, and the cross couplings among them."""

    first: int
    last: int
    couplings: tuple[Pair, ...]

    @property
    def capacity(self) -> int:
        """How many zeros it makes: the resonators that the shortest way through it leaves out."""
        reached, steps = {self.first}, 0
        while self.last not in reached:
            across = (n for pair in self.couplings if reached & set(pair) for n in pair)
            reached, steps = {*across, *(n + way for n in reached for way in (-1, 0, 1))}, steps + 1
        return self.last - self.first - steps

    @property
    def box_diagonals(self) -> list[Pair]:
        """The main-line couplings that a box section, which is two bridges alone, does without."""
        found: list[Pair] = []
        for i in range(self.first + 1, self.last - 1):
            is_bridged = {(i - 1, i + 1), (i, i + 2)} <= set(self.couplings)
            if is_bridged and (i - 1, i + 2) not in self.couplings and (i - 1, i) not in found:
                found.append((i, i + 1))
        return found


def sections_of(couplings: Iterable[Pair]) -> list[Block]:
    """From the source on. Neighbours may share the resonator at which they meet."""
    sections: list[Block] = []
    for pair in sorted(couplings):
        if sections and pair[0] < sections[-1].last:
            grown = sections.pop()
            sections.append(Block(grown.first, max(grown.last, pair[1]), (*grown.couplings, pair)))
        else:
            sections.append(Block(*pair, (pair,)))
    return sections


def backbone(matrix: Reals) -> tuple[list[int], list[int]]:
    """The rows and columns of the main line. Cross couplings stand in where it has a gap."""
    links = _links(np.abs(matrix).astype(float).tobytes(), len(matrix))
    return [i for i, _ in links], [j for _, j in links]


def line_ratios(matrix: Reals, target: Reals) -> Reals:
    """Each coupling of the target's backbone, as a share of what it should be."""
    return np.asarray(matrix[backbone(target)] / target[backbone(target)])


def signs_for(matrix: Reals, target: Reals) -> Reals:
    """Of each node, which are a convention: those that give the backbone the target's signs."""
    signs = np.ones(len(matrix))
    for i, j in zip(*backbone(target), strict=True):
        signs[j] = -signs[i] if matrix[i, j] * target[i, j] < 0 else signs[i]
    return signs


def with_signs_of(matrix: Reals, target: Reals) -> Reals:
    signs = signs_for(matrix, target)
    return np.asarray(matrix * np.outer(signs, signs))


@lru_cache(maxsize=64)
def _links(sizes: bytes, count: int) -> tuple[Pair, ...]:
    """A tree that grows from the source by its strongest link, with the main line favoured."""
    weights = np.frombuffer(sizes).reshape(count, count) * (1 + 50 * np.eye(count, k=1))
    is_reached, links = np.arange(count) == 0, []
    while (open_links := weights * np.outer(is_reached, ~is_reached)).max() > 0:
        i, j = divmod(int(open_links.argmax()), count)
        is_reached[j] = True
        links.append((i, j))
    return tuple(links)


def cascaded(matrix: Reals, zeros: Sequence[tuple[Block, Sequence[complex]]]) -> Reals:
    """The same filter with each section making its own zeros, and its main line positive.

    Each section is in folded form, with the diagonals that it names where there is a choice.
    """
    order = len(matrix) - 2
    resonators, source = matrix[1:-1, 1:-1], matrix[1:-1, :1]
    basis = np.empty((order, 0))
    for section, own in zeros:
        while basis.shape[1] < section.first:
            basis = _next_in_line(resonators, source, basis)
        for zero in own:
            if zero.imag >= 0:  # the two parts of a complex field serve its conjugate too
                fed = basis if section.first else np.hstack([source, basis])
                field = np.asarray(np.linalg.solve(resonators + zero * np.eye(order), fed))
                newest = field @ _most_new(basis, field)
                for part in (newest.real, newest.imag) if zero.imag else (newest.real,):
                    basis = _extended(basis, part)
    while basis.shape[1] < order:
        basis = _next_in_line(resonators, source, basis)
    rotation = np.eye(order + 2)
    rotation[1:-1, 1:-1] = basis
    rotated = rotation.T @ matrix @ rotation
    for section, _ in zeros:
        either = (_folded(rotated, section, from_last) for from_last in (False, True))
        rotated = min(either, key=lambda m: _unnamed(m, section))
    return with_signs_of(rotated, np.abs(rotated))


def _next_in_line(resonators: Reals, source: Reals, basis: Reals) -> Reals:
    """Add the one resonator that the source and those so far couple to."""
    reached = np.hstack([source, resonators @ basis])
    return _extended(basis, reached @ _most_new(basis, reached))


def _most_new(basis: Reals, fields: Reals | Complexes) -> Reals:
    """Picks the column of `fields` that leaves the basis most. All leave it the same way."""
    outside = fields - basis @ (basis.T @ fields)
    return np.asarray(np.eye(fields.shape[1])[np.argmax(np.linalg.norm(outside, axis=0))])


def _extended(basis: Reals, vector: Reals) -> Reals:
    for _ in range(2):  # once is not enough when little is left
        vector = vector - basis @ (basis.T @ vector)
    return np.column_stack([basis, vector / np.linalg.norm(vector)])


def _folded(matrix: Reals, section: Block, from_last: bool) -> Reals:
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


def _unnamed(matrix: Reals, section: Block) -> float:
    """The size of the cross couplings in a section that it does not have."""
    cross = np.triu(matrix, 2)
    for pair in section.couplings:
        cross[pair] = 0
    inside = slice(section.first, section.last + 1)
    return round(float(np.abs(cross[inside, inside]).sum()), 6)
