"""Rotating a coupling matrix to any topology, where no closed form does it."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from calib.filters.descent import descend
from calib.filters.topology import Block, with_signs_of
from calib.hardware.parts import Pair
from instruments.sweep import Reals

_TRIES = 3  # for each resonator that is mixed
_ENOUGH = 4  # solutions
_CLEARED = 1e-8


def rotated_towards(
    matrix: Reals, target: Reals, weights: Reals, nodes: Sequence[int], steps: int = 25
) -> Reals:
    """With these resonators mixed so that the couplings are nearest to those of `target`."""
    size = len(matrix)
    upper, planes = np.triu_indices(size, 1), np.array(list(combinations(nodes, 2)))
    generators = np.zeros((len(planes), size, size))
    generators[np.arange(len(planes)), planes[:, 0], planes[:, 1]] = 1
    generators -= generators.mT

    def rotated(angles: Reals) -> tuple[Reals, Reals]:
        """Cayley's transform, and the inverse that its derivative needs."""
        inverse = np.linalg.inv(np.eye(size) - np.tensordot(angles, generators, 1))
        return 2 * inverse - np.eye(size), np.asarray(inverse, float)

    def evaluate(angles: Reals) -> tuple[Reals, Callable[[], Reals]]:
        rotation, inverse = rotated(angles)

        def jacobian() -> Reals:
            change = 2 * (rotation.T @ matrix @ inverse) @ generators @ inverse
            return np.asarray(((change + change.mT) * weights)[:, *upper].T)

        return ((rotation.T @ matrix @ rotation - target) * weights)[upper], jacobian

    rotation = rotated(descend(evaluate, np.zeros(len(planes)), steps, 1e-2).values)[0]
    return np.asarray(rotation.T @ matrix @ rotation)


def confined(matrix: Reals, sections: Sequence[Block], couplings: Sequence[Pair]) -> Reals:
    """With only these couplings in each section that allows it. The others stay as they are.

    Of several solutions, it is the one with the weakest cross couplings.
    """
    lacks = np.triu(np.ones_like(matrix), 1)
    lacks[tuple(np.transpose(couplings))] = 0
    for section in sections:
        own, inside = np.zeros_like(lacks), slice(section.first, section.last + 1)
        own[inside, inside] = lacks[inside, inside]
        # Each zero takes a coupling more, unless the response is symmetric.
        span, is_symmetric = section.last - section.first, np.allclose(matrix.diagonal(), 0)
        spare = span * (span + 1) / 2 - own.sum() - span - section.capacity
        if span > 2 and (spare >= 0 or is_symmetric) and np.abs(matrix * own).max() > _CLEARED:
            solutions = islice(_cleared(matrix, section, own), _ENOUGH)
            matrix = min(solutions, key=_preference, default=matrix)
    return with_signs_of(matrix, np.abs(matrix))


def _cleared(matrix: Reals, section: Block, lacks: Reals) -> Iterator[Reals]:
    """The solutions that descents reach, from the matrix itself and from seeded rotations of it."""
    nodes, random = range(section.first + 1, section.last), np.random.default_rng(0)
    rotation = np.eye(len(matrix))
    for _ in range(_TRIES * len(nodes)):
        found = rotation.T @ matrix @ rotation
        for _ in range(2):  # Cayley's transform is slow to reach a large angle in one go.
            found = rotated_towards(found, 0 * matrix, lacks, nodes, 60)
        if np.abs(found * lacks).max() < _CLEARED:
            yield found
        rotation[np.ix_(nodes, nodes)] = np.linalg.qr(random.normal(size=(len(nodes),) * 2))[0]


def _preference(matrix: Reals) -> list[float]:
    return list(np.round([np.sum(np.triu(matrix, 2) ** 2), *-np.abs(matrix.diagonal(1))], 5))
