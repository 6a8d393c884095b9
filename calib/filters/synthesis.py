"""The coupling matrices of Chebyshev filters with at most one symmetric pair of zeros."""

import cmath
import math
from collections.abc import Mapping

import numpy as np
from numpy.polynomial import Chebyshev

from calib.errors import CalibError
from calib.filters.chebyshev import ripple_factor, transversal_matrix
from calib.filters.spec import Spec
from calib.filters.topology import Block, cascaded
from calib.hardware.parts import Pair, main_line
from instruments.sweep import Reals

_NEAREST = 0.98  # 1/Ω² of a pair of zeros


def chebyshev_matrix(spec: Spec, bandwidth: float) -> Reals:
    """With the spec's `cross_coupling`, if it has one. One that equalises delay is positive.

    In a `bandwidth` wider than the spec's, notches stay in place and the flat width grows with it.
    """
    ripple = ripple_factor(spec.return_loss_db)
    if (cross := spec.cross_coupling) is None:
        return in_line_matrix(spec.order, spec.return_loss_db)
    if cross.zero_offset:
        nearness = (bandwidth / (2 * cross.zero_offset)) ** 2
    else:
        assert cross.flat_delay
        flat = cross.flat_delay + bandwidth - spec.bandwidth
        nearness = _flattest_delay(spec.order, ripple, flat / bandwidth)
    if nearness > _NEAREST:
        raise CalibError(
            "cross_coupling: the zeros would lie in the passband, once that is widened for "
            "temperature and loss. Give a larger zero_offset."
        )
    zeros = [way / cmath.sqrt(nearness) for way in (1, -1)]
    transversal = transversal_matrix(spec.order, spec.return_loss_db, zeros)
    matrix = cascaded(transversal, [(Block(*cross.pair, (cross.pair,)), zeros)])
    return matrix_of({p: matrix[p] for p in (*main_line(spec.order), cross.pair)}, spec.order)


def in_line_matrix(order: int, return_loss_db: float) -> Reals:
    line = _chebyshev_line(order, ripple_factor(return_loss_db))
    return matrix_of(dict(zip(main_line(order), line, strict=True)), order)


def matrix_of(entries: Mapping[Pair, float], order: int) -> Reals:
    matrix = np.zeros((order + 2, order + 2))
    for (row, column), value in entries.items():
        matrix[row, column] = matrix[column, row] = value
    return matrix


def _chebyshev_line(order: int, ripple: float) -> list[float]:
    """1/√(g_i·g_i+1) of the prototype in Matthaei, Young and Jones, equation 4.05-2."""
    gamma = math.sinh(math.asinh(1 / ripple) / order)
    a = [math.sin((2 * k + 1) * math.pi / (2 * order)) for k in range(order)]
    inner = [
        math.hypot(gamma, math.sin(k * math.pi / order)) / math.sqrt(4 * a[k - 1] * a[k])
        for k in range(1, order)
    ]
    port = math.sqrt(gamma / (2 * a[0]))
    return [port, *inner, port]


def _reflection_polynomial(order: int, nearness: float) -> Chebyshev:
    """F of the equiripple function F(Ω)/(1 − nearness·Ω²), whose poles are at Ω² = 1/nearness.

    The function is cos((N − 2)·acos Ω + 2·acos x), with x the two zeros' mapped frequency.
    """
    root = math.sqrt(1 - nearness)
    terms = {order: (1 + root) ** 2, order - 2: -2 * nearness, abs(order - 4): (1 - root) ** 2}
    return sum((Chebyshev.basis(n) * (weight / 4) for n, weight in terms.items()), Chebyshev([0]))


def _flattest_delay(order: int, ripple: float, width: float) -> float:
    """The real-axis zeros (negative nearness) with the least delay variation over |Ω| < width."""
    omega = np.linspace(0, width, 60)[:, None]

    def variation(nearness: float) -> float:
        transmission = Chebyshev([1 - nearness / 2, 0, -nearness / 2])
        denominator = transmission + 1j * ripple * _reflection_polynomial(order, nearness)
        roots = np.asarray(denominator.roots(), dtype=complex)
        return float(np.ptp(np.sum(abs(roots.imag) / abs(omega - roots) ** 2, axis=1)))

    coarse = min(-np.geomspace(0.02, 8, 40), key=variation)
    return float(min(coarse * np.linspace(0.85, 1.18, 40), key=variation))
