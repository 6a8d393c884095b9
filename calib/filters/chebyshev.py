"""The generalised Chebyshev filter: equiripple in its band, with transmission zeros anywhere.

|S11/S21| = ε·|C(Ω)|, where C = cos(Σ acos xₙ(Ω)) (Cameron, Kudsia and Mansour, "Microwave Filters
for Communication Systems", section 6.3). The book's polynomials in Ω lose their digits from about
order 12, so this works in w, with Ω = (w + 1/w)/2. There C = (B + 1/B)/2, and B is a product of
one factor (w − a)/(1 − a·w) for each zero, with a the zero's image inside the unit circle.
"""

import math
from collections.abc import Sequence

import numpy as np

from instruments.sweep import Complexes, Reals


def main_line_of(order: int, return_loss_db: Reals | float) -> Reals:
    """Of a filter without zeros: 1/√(g_i·g_i+1) of Matthaei, Young and Jones, equation 4.05-2."""
    gamma = np.sinh(np.arcsinh(1 / _ripple(return_loss_db)) / order)
    a = np.sin((2 * np.arange(order) + 1) * np.pi / (2 * order))
    inner = [
        np.hypot(gamma, math.sin(k * math.pi / order)) / math.sqrt(4 * a[k - 1] * a[k])
        for k in range(1, order)
    ]
    port = np.sqrt(gamma / (2 * a[0]))
    return np.array([port, *inner, port])


def transversal_matrix(order: int, return_loss_db: float, zeros: Sequence[complex]) -> Reals:
    """N + 2 rows, with each resonator coupled to both ports and to no other resonator.

    `zeros` are in Ω: at most N, real and outside the band, or in conjugate pairs.
    """
    images, ripple = _images(order, zeros), _ripple(return_loss_db)
    roots = poles_or_mirrored(order, return_loss_db, zeros)
    # With N zeros, C stays finite far from the band. What passes there goes straight from S to L.
    far = float(np.prod(-images).real)
    direct = math.tan(math.atan(2 * far / (ripple * (1 + far**2))) / 2)
    # The filter is the same from both ends, so its poles are those of an even and an odd half.
    even_tuning, even_coupling = _one_port(roots[roots.imag > 0], direct)
    odd_tuning, odd_coupling = _one_port(roots[roots.imag < 0].conj(), -direct)
    matrix = np.diag([0, *even_tuning, *odd_tuning, 0])
    matrix[0, 1:-1] = matrix[1:-1, 0] = np.r_[even_coupling, odd_coupling] / math.sqrt(2)
    matrix[-1, 1:-1] = matrix[1:-1, -1] = np.r_[even_coupling, -odd_coupling] / math.sqrt(2)
    matrix[0, -1] = matrix[-1, 0] = direct
    return matrix


def poles_or_mirrored(order: int, return_loss_db: float, zeros: Sequence[complex]) -> Complexes:
    """The N values of Ω at which ε·C = −j. Each is a pole of the filter, or its mirror image."""
    images, level = _images(order, zeros), 1j * math.exp(-math.asinh(1 / _ripple(return_loss_db)))
    numerator = np.poly(images).real
    w = np.roots(numerator - level * numerator[::-1])
    for _ in range(3):  # Newton's method on the factors, for zeros that crowd the band's edge
        above, below = w[:, None] - images, 1 - w[:, None] * images
        slope = np.sum(1 / above + images / below, axis=1)
        w = w - np.log(np.prod(above / below, axis=1) / level) / slope
    return np.asarray((w + 1 / w) / 2, dtype=complex)


def _ripple(return_loss_db: Reals | float) -> Reals:
    """ε, the largest |S11/S21| in the band."""
    return np.asarray((10 ** (return_loss_db / 10) - 1) ** -0.5)


def _images(order: int, zeros: Sequence[complex]) -> Complexes:
    finite = np.array(zeros, dtype=complex)
    return np.pad(1 / (finite * (1 + np.sqrt(1 - 1 / finite**2))), (0, order - finite.size))


def _one_port(poles: Complexes, reactance: float) -> tuple[Reals, Reals]:
    """The diagonal entries and port couplings of the resonators on one port that have these poles.

    A triangular matrix has its diagonal for poles. Choose the one whose loss is that of a single
    port; its Hermitian part is then the resonators, and only has to be made diagonal. A `reactance`
    at the port pulls the resonators and loosens their coupling, which is made up for.
    """
    port = np.sqrt(poles.imag)
    above = 1j * np.triu(np.outer(port, port), 1)
    pull = reactance * np.outer(port, port)
    frequencies, shapes = np.linalg.eigh(np.diag(poles.real) + above + above.conj().T - pull)
    return -frequencies, np.abs(port @ shapes) * math.hypot(1, reactance)
