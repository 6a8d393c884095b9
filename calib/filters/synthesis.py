"""The coupling matrices of Chebyshev filters with at most one symmetric pair of zeros."""

import cmath
from collections.abc import Mapping

import numpy as np

from calib.errors import CalibError
from calib.filters.chebyshev import main_line_of, poles_or_mirrored, transversal_matrix
from calib.filters.spec import Spec
from calib.filters.topology import Block, cascaded
from calib.hardware.parts import Pair, main_line
from instruments.sweep import Reals

_NEAREST = 0.98  # 1/Ω² of a pair of zeros


def chebyshev_matrix(spec: Spec, bandwidth: float) -> Reals:
    """With the spec's `cross_coupling`, if it has one. One that equalises delay is positive.

    In a `bandwidth` wider than the spec's, notches stay in place and the flat width grows with it.
    """
    if (cross := spec.cross_coupling) is None:
        return in_line_matrix(spec.order, spec.return_loss_db)
    if cross.zero_offset:
        nearness = (bandwidth / (2 * cross.zero_offset)) ** 2
    else:
        assert cross.flat_delay
        flat = cross.flat_delay + bandwidth - spec.bandwidth
        nearness = _flattest_delay(spec.order, spec.return_loss_db, flat / bandwidth)
    if nearness > _NEAREST:
        raise CalibError(
            "cross_coupling: the zeros would lie in the passband, once that is widened for "
            "temperature and loss. Give a larger zero_offset."
        )
    zeros = _pair_at(nearness)
    transversal = transversal_matrix(spec.order, spec.return_loss_db, zeros)
    matrix = cascaded(transversal, [(Block(*cross.pair, (cross.pair,)), zeros)])
    return matrix_of({p: matrix[p] for p in (*main_line(spec.order), cross.pair)}, spec.order)


def in_line_matrix(order: int, return_loss_db: float) -> Reals:
    line = main_line_of(order, return_loss_db)
    return np.diag(line, 1) + np.diag(line, -1)


def matrix_of(entries: Mapping[Pair, float], order: int) -> Reals:
    matrix = np.zeros((order + 2, order + 2))
    for (row, column), value in entries.items():
        matrix[row, column] = matrix[column, row] = value
    return matrix


def _pair_at(nearness: float) -> list[complex]:
    return [way / cmath.sqrt(nearness) for way in (1, -1)]


def _flattest_delay(order: int, return_loss_db: float, width: float) -> float:
    """The real-axis zeros (negative nearness) with the least delay variation over |Ω| < width."""
    omega = np.linspace(0, width, 60)[:, None]

    def variation(nearness: float) -> float:
        roots = poles_or_mirrored(order, return_loss_db, _pair_at(nearness))
        return float(np.ptp(np.sum(abs(roots.imag) / abs(omega - roots) ** 2, axis=1)))

    coarse = min(-np.geomspace(0.02, 8, 40), key=variation)
    return float(min(coarse * np.linspace(0.85, 1.18, 40), key=variation))
