"""Diameters and lengths at which the full-wave cascade has a coupling matrix's passband.

S11/S21 of N resonators is nearly a polynomial of degree N, so its values at N + 1 frequencies fix
all 2N + 1 dimensions. They are matched by Newton's method at the band's edges and the ripples'
peaks. Dispersion moves the peaks a little, and they are followed, as in Remez's exchange.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from calib.designer.body import Body
from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.spec import Spec
from instruments.sweep import Complexes, Reals

_MAX_STEPS = 25
_TOLERANCE = 1e-4  # of the ripple: 0.001 dB
_NEAR = 0.1  # of the ripple
_NUDGE = 1e-8
_LARGEST_HOLE = 0.995  # of the height. The caller holds the result to the model's limit.


B = TypeVar("B", bound=Body)


def polish(start: B, spec: Spec, matrix: Reals) -> B:
    ideal = circuit.modes(matrix)

    def ideal_at(omega: Reals) -> Complexes:
        return _characteristic(ideal.response(omega))

    def measure(sizes: Reals, omega: Reals) -> Complexes:
        frequency = circuit.frequency_of(omega, spec.f0, spec.bandwidth)
        return _characteristic(start.resized(sizes).response(frequency))

    omega, follow_peaks = _nodes(ideal_at, spec.order, centre=-np.trace(matrix) / spec.order)
    wanted = _upright(ideal_at(omega), omega)
    scale = np.maximum(np.abs(wanted), np.median(np.abs(wanted)))

    def miss(sizes: Reals) -> Reals:
        return np.asarray((_upright(measure(sizes, omega), omega) - wanted) / scale).view(float)

    freedoms = _freedoms(spec.order, mirrored=np.allclose(matrix, matrix[::-1, ::-1], atol=1e-8))
    sizes = start.sizes
    slopes: list[Reals] = []
    before = 0.0
    for _ in range(_MAX_STEPS):
        here = miss(sizes)
        if follow_peaks and np.abs(here).max() < _NEAR:
            omega[1:-1] = _peaks_near(lambda x: measure(sizes, x), omega)  # noqa: B023 (used at once)
            here = miss(sizes)
        if (worst := np.abs(here).max()) < _TOLERANCE:
            return start.resized(sizes)
        # The slopes are most of the work, and are kept for as long as they serve.
        if renewed := worst > min(before / 4, _NEAR):
            slopes = [(miss(sizes * (1 - _NUDGE * each)) - here) / _NUDGE for each in freedoms]
        before = worst
        step = np.linalg.lstsq(np.transpose(slopes), here)[0] @ freedoms
        trials = (sizes * np.exp(step / 2**halvings) for halvings in range(8))
        better = (x for x in trials if _is_sane(x, start) and miss(x) @ miss(x) < here @ here)
        if (improved := next(better, None)) is not None:
            sizes = improved
        elif renewed:
            break
    widest = int(np.argmax(sizes[: spec.order + 1]))
    raise CalibError(
        "No diameters and lengths were found that give this passband. The most strongly coupled "
        f"iris is {spec.name_of((widest, widest + 1))}. Narrow the bandwidth, use a thinner wall, "
        "or use a guide in which f0 is nearer the middle of the range."
    )


def _characteristic(response: circuit.Response) -> Complexes:
    return response.s11 / response.s21


def _upright(values: Complexes, omega: Reals) -> Complexes:
    """Without the phase of the reference planes: the polynomial's first coefficient is positive."""
    leading = np.sum(values / np.prod(omega[:, None] - omega + np.eye(omega.size), axis=1))
    return np.asarray(values * abs(leading) / leading)


def _nodes(ideal_at: Callable[[Reals], Complexes], order: int, centre: float) -> tuple[Reals, bool]:
    """The N + 1 frequencies to match, and whether the inner ones are peaks of reflection."""
    omega = centre + np.cos(np.linspace(np.pi, 0, 40 * order + 1))
    level = np.abs(ideal_at(omega))
    peaks = np.flatnonzero((level[1:-1] > level[:-2]) & (level[1:-1] > level[2:])) + 1
    # A peak that barely stands out may vanish under dispersion, so it cannot be followed.
    dips = [stretch.min() for stretch in np.split(level, peaks)]
    if peaks.size == order - 1 and np.all(0.8 * level[peaks] > np.maximum(dips[:-1], dips[1:])):
        return omega[[0, *peaks, -1]], True
    return omega[::40].copy(), False


def _peaks_near(values_at: Callable[[Reals], Complexes], omega: Reals) -> Reals:
    """The vertices of parabolas about the inner frequencies."""
    gaps = np.diff(omega)
    width = 0.05 * np.minimum(gaps[:-1], gaps[1:])
    around = omega[1:-1] + np.outer([-1, 0, 1], width)
    below, at, above = np.abs(values_at(around.ravel())).reshape(around.shape)
    shift = (above - below) / (2 * np.maximum(2 * at - below - above, 1e-12))
    return np.asarray(omega[1:-1] + width * np.clip(shift, -4, 4))


def _freedoms(order: int, *, mirrored: bool) -> Reals:
    """A row for each set of dimensions that move together."""
    each = np.eye(2 * order + 1)
    if not mirrored:
        return each
    mirror = [*range(order, -1, -1), *range(2 * order, order, -1)]
    return np.unique(np.maximum(each, each[mirror]), axis=0)


def _is_sane(sizes: Reals, start: Body) -> bool:
    first = start.sizes
    fits = sizes[: len(start.walls)].max() < _LARGEST_HOLE * start.geometry.guide.b
    return bool(fits and np.abs(sizes / first - 1).max() < 0.3)
