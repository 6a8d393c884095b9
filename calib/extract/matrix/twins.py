"""Other matrices that fit a sweep alike, and which of them the spec makes likeliest.

Sections with cross couplings can trade their zeros with no change in the response, and so can the
two arms of a box. And a resonator that is far out of the band looks much the same high or low.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, product

import numpy as np
from numpy.typing import NDArray

from calib.extract.cables import PHASE
from calib.extract.matrix.model import MatrixFit, refine
from calib.extract.matrix.polish import noise_by_point
from calib.extract.matrix.traces import FEW_POINTS, LowpassTraces
from calib.filters.topology import Block, cascaded, sections_of, with_signs_of
from instruments.sweep import Reals

UNLIKELY = 25.0  # how much further from the target rules a twin out
FAR_OFF = 2.0  # in Ω
_CROSSING = 3.0  # added where the zeros of two sections lie the other way round than designed
_SAME = 0.004  # matrices that differ by less are one

Shares = dict[Block, list[complex]]


def distance_from_target(matrix: Reals, target: Reals) -> float:
    """Like χ² of a unit among those of its design, but one wild entry counts for little."""
    spreads = np.where(target, 0.04 * np.abs(target) + 0.005, 0.01)
    np.fill_diagonal(spreads, 0.8)
    departures = 5 * float(np.log1p((np.triu(matrix - target) / spreads) ** 2 / 4).sum())
    return departures + _CROSSING * _crossings(matrix, target)


def ranked(matrices: list[Reals], target: Reals) -> list[Reals]:
    """These, and those that trades of zeros make of them, with the likeliest first."""
    distance = partial(distance_from_target, target=target)
    found, best = list(matrices), None
    while found[0] is not best:  # until no trade comes nearer to the target
        best = found[0]
        for twin in _traded(best, target):
            if not any(np.allclose(twin, other, atol=_SAME) for other in found):
                found.append(twin)
        found.sort(key=distance)
    return [matrix for matrix in found if distance(matrix) < distance(found[0]) + UNLIKELY]


def refitted(
    traces: LowpassTraces, target: Reals, fit: MatrixFit, twin: Reals, steps: int = 12
) -> MatrixFit:
    start = replace(fit.network, matrix=twin, cables=fit.network.cables.copy())
    through = [network.at(fit.omega)[1] for network in (start, fit.network)]
    start.cables[1, PHASE] += np.pi * (np.vdot(*through).real < 0)
    noise = noise_by_point(fit, traces.omega)
    return refine(traces, target, start, noise, detail=fit.detail, steps=steps)


def _zeros_of(matrix: Reals, section: Block) -> list[complex]:
    """In Ω, the nearest last: where the minor from its first resonator to its last vanishes."""
    rows, columns = slice(section.first, section.last), slice(section.first + 1, section.last + 1)
    shift = np.eye(len(matrix))[rows, columns]
    # About the band's centre, where there is no zero, the zeros are reciprocal eigenvalues.
    inverses = np.linalg.eigvals(np.linalg.solve(matrix[rows, columns], shift))
    return [complex(-1 / value) for value in sorted(inverses, key=abs)[-section.capacity :]]


def _kept(target: Reals) -> NDArray[np.bool_]:
    return np.asarray((target != 0) | np.eye(len(target), dtype=bool))


def _shares(matrix: Reals, target: Reals) -> Shares:
    """Each section's zeros; none where there is nothing to trade."""
    cross = np.argwhere(np.triu(target[1:-1, 1:-1], 2)) + 1
    sections = sections_of((i, j) for i, j in cross.tolist())
    if len(sections) < 2 or np.count_nonzero(target[[0, -1]]) > 2 or not target.diagonal(1).all():
        return {}
    return {section: _zeros_of(matrix * _kept(target), section) for section in sections}


def _crossings(matrix: Reals, target: Reals) -> int:
    """The pairs of sections whose nearest zeros must pass each other on the way to the target."""
    now, wanted = ([abs(own[-1]) for own in _shares(m, target).values()] for m in (matrix, target))
    pairs = combinations(zip(now, wanted, strict=True), 2)
    return sum((a - b) * (c - d) < 0 for (a, c), (b, d) in pairs)


def _traded(matrix: Reals, target: Reals) -> Iterator[Reals]:
    kept = _kept(target)
    for traded in _trades(_shares(matrix, target)):
        with np.errstate(all="ignore"):
            twin = with_signs_of(cascaded(matrix * kept, list(traded.items())), target)
        if np.abs(twin * ~kept).max() < 0.02:
            yield np.where(kept, twin, matrix)
    for i, j in combinations(range(1, len(target) - 1), 2):
        swapped = np.arange(len(target))
        swapped[[i, j]] = j, i
        if np.array_equal(kept[np.ix_(swapped, swapped)], kept):
            yield with_signs_of(matrix[np.ix_(swapped, swapped)], target)


def _trades(shares: Shares) -> Iterator[Shares]:
    """Between two sections: all of their zeros, or one real zero for another."""
    for (one, mine), (other, yours) in combinations(shares.items(), 2):
        if len(mine) == len(yours) > 1:
            yield shares | {one: yours, other: mine}
        for i, j in product(range(len(mine)), range(len(yours))):
            if not mine[i].imag and not yours[j].imag:
                left, right = list(mine), list(yours)
                left[i], right[j] = yours[j], mine[i]
                yield shares | {one: left, other: right}


def mirrored(traces: LowpassTraces, target: Reals, fit: MatrixFit) -> Iterator[Reals]:
    """With a far resonator on the band's other side, where that fits as well."""
    matrix, few = fit.network.matrix, traces.thinned(FEW_POINTS)
    for node in np.flatnonzero(np.abs(matrix - target).diagonal() > FAR_OFF):
        # Its neighbours must make up for the pull that it had on them.
        pulls = matrix[node] ** 2 / matrix[node, node]
        start = matrix - np.diag(np.pad(2 * pulls[1:-1], 1))
        own, other = (refitted(few, target, fit, each, steps=20) for each in (matrix, start))
        noise = noise_by_point(own, own.omega)
        worse = 2 * np.sum((np.abs(other.residuals) ** 2 - np.abs(own.residuals) ** 2) / noise**2)
        has_crossed = own.network.matrix[node, node] * other.network.matrix[node, node] < 0
        if has_crossed and worse < UNLIKELY:
            yield other.network.matrix
