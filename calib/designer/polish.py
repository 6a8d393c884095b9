"""Sizes and lengths at which a filter's field solution has a coupling matrix's passband.

S11/S21 of N resonators is nearly a polynomial of degree N, so its values at N + 1 frequencies fix
all 2N + 1 dimensions. They are matched by Newton's method at the band's edges and the ripples'
peaks. Dispersion moves the peaks a little, and they are followed, as in Remez's exchange.
Each cross coupling adds one dimension, and its own k as one more condition.
"""

from collections.abc import Callable

import numpy as np

from calib.designer.couplings import buildable_matrix
from calib.errors import CalibError
from calib.filters import circuit
from calib.filters.target import Target
from calib.hardware.cascade import Cascade
from calib.hardware.filter import Filter
from calib.hardware.folded.fields import Folded
from instruments.sweep import Complexes, Reals, SParameters

_MAX_STEPS = 25
_TOLERANCE = 1e-4  # of the ripple: 0.001 dB
_ENOUGH = 3e-3  # where the solution's own rounding, magnified by many cavities, allows no better
_NEAR = 0.1  # of the ripple
_FAR = 3.0  # ripples
_SKIRT = 10.0  # |S11/S21|: a rejection of 20 dB
_NUDGE = 1e-8
_FULLEST = 0.995  # of the size that fits. The caller holds the result to the model's limit.


def as_inverters(body: Filter, couplings: Reals, resonances: Reals) -> Filter:
    """An in-line filter resized by Cohn's rule, for these resonances and each k or 1/√Qe.

    That is near enough to polish even a wide band, where one iris with one cavity is not.
    """
    geometry = body.geometry
    dispersion = (geometry.guide_wavelength / geometry.wavelength) ** 2
    powers = np.array([0.5 if body.is_port(pair) else 1.0 for pair in body.couplings])
    inverters = couplings * (geometry.mode_index * np.pi / 2 * dispersion) ** powers
    for _ in range(2):  # of Newton's method
        if not isinstance(cascade := body.fields, Cascade):
            break
        walls = [table.inverter(geometry.ideal_f0) for table in cascade.tables]
        inverter, phase, growth, turning = np.transpose(walls)
        before, step = body.sizes[body.order :], np.log(inverters / inverter) / growth
        sizes = np.minimum(before * np.exp(step / before), 0.99 * geometry.largest_size)
        phases = phase + (sizes - before) * turning
        beta = cascade.beta(resonances * body.conditions.factor)
        lengths = (geometry.mode_index * np.pi - phases[:-1] - phases[1:]) / beta
        body = body.resized(np.append(lengths, sizes))
    return body


def polish(start: Filter, target: Target) -> Filter:
    matrix = buildable_matrix(target)
    goal, freedoms = _Goal(target, matrix), _freedoms(start, target, matrix)
    body, slopes, before = goal.align(start, freedoms), np.empty(0), 0.0
    for _ in range(_MAX_STEPS):
        here = goal.miss(body)
        if goal.has_peaks and np.abs(here).max() < _NEAR:
            goal.follow_peaks(body)
            here = goal.miss(body)
        worst = np.abs(here).max()
        if worst < _TOLERANCE or 0 < 0.7 * before < worst < _ENOUGH:
            return body
        # The slopes are most of the work, and are kept for as long as they serve.
        if renewed := worst > min(before / 4, _NEAR):
            slopes = freedoms @ goal.slopes(body)
        before = worst
        step = np.linalg.lstsq(slopes.T, -here)[0] @ freedoms
        trials = (body.resized(body.sizes * np.exp(step / 2**halvings)) for halvings in range(8))
        sane = (trial for trial in trials if _is_sane(trial, start))
        better = (trial for trial in sane if np.sum(goal.miss(trial) ** 2) < here @ here)
        if (improved := next(better, None)) is not None:
            body = improved
        elif renewed and worst > _ENOUGH:
            break
    widest = int(np.argmax(body.sizes[body.order :]))
    raise CalibError(
        f"No {target.spec.shape.size_name}s and lengths were found that give this passband. The "
        f"most strongly coupled iris is {target.name_of(target.couplings[widest])}. Narrow the "
        "bandwidth, use a thinner wall, or use a guide in which f0 is nearer the middle of the "
        "range."
    )


class _Goal:
    """S11/S21 at N + 1 frequencies, and the k of each cross coupling."""

    def __init__(self, target: Target, matrix: Reals) -> None:
        self._target, ideal = target, circuit.modes(matrix)

        def ideal_at(omega: Reals) -> Complexes:
            return _characteristic(ideal.response(omega))

        self._ideal_skirts = _skirts(ideal_at)
        self._omega, self.has_peaks = _nodes(
            ideal_at, target.order, -np.trace(matrix) / target.order
        )
        self._wanted = _upright(ideal_at(self._omega), self._omega)
        self._scale = np.maximum(np.abs(self._wanted), np.median(np.abs(self._wanted)))
        self._crossing = np.array([target.k_or_qe(pair) for pair in target.crossing])

    def miss(self, body: Filter) -> Reals:
        return np.concatenate([self._in_band(self._values(body, self._omega)), self._across(body)])

    def slopes(self, body: Filter) -> Reals:
        """Of `miss` against the logarithm of each size, as [size, condition]."""
        sizes, frequency = body.sizes, self._target.frequency_of(self._omega)
        here, slopes = body.response(frequency), body.slopes(frequency)
        values = _characteristic(here)
        changes = _NUDGE * sizes[:, None] * (slopes.s11 - values * slopes.s21) / here.s21
        in_band = np.array([self._in_band(values + change) for change in changes])
        across = np.zeros((sizes.size, self._crossing.size))
        # A cross coupling depends on little but its own iris.
        for own in range(2 * body.order + 1, sizes.size):
            nudged = body.resized(sizes * (1 + _NUDGE * np.eye(sizes.size)[own]))
            across[own] = self._across(nudged) - self._across(body)
        return np.asarray(np.hstack([in_band - self._in_band(values), across]) / _NUDGE)

    def align(self, body: Filter, freedoms: Reals) -> Filter:
        """Move a band that lies far off into its place, and the nodes to where its peaks will be.

        Dispersion bends the frequency axis, about as a parabola, which shows in where the skirts
        lie. Newton's method alone would start on them, where S11/S21 is thousands of times too big.
        """
        if np.abs(self.miss(body)).max() < _FAR or not self._ideal_skirts:
            return body
        if not (skirts := _skirts(lambda omega: self._values(body, omega))):
            return body
        straight, ideal = self._omega, np.array(self._ideal_skirts)
        scale, bend = np.linalg.solve(np.transpose([ideal, ideal**2]), skirts)
        now = scale * straight + bend * straight**2
        then = np.interp(now, now[[0, -1]], straight[[0, -1]])
        self._omega = now
        here, slopes = self.miss(body), freedoms @ self.slopes(body)
        self._omega = now + _NUDGE * (then - now)
        step = np.linalg.lstsq(slopes.T, (here - self.miss(body)) / _NUDGE)[0] @ freedoms
        self._omega, self._wanted = then, _upright(self._wanted, then)
        return body.resized(body.sizes * np.exp(step))

    def follow_peaks(self, body: Filter) -> None:
        """Unless they are hardly higher: a flat peak would wander, and its phase with it."""
        peaks = _peaks_near(lambda omega: self._values(body, omega), self._omega)
        there, here = np.abs(self._values(body, np.append(peaks, self._omega[1:-1]))).reshape(2, -1)
        if np.any(there > here * (1 + 10 * _TOLERANCE)):
            self._omega[1:-1] = peaks
            self._wanted = _upright(self._wanted, self._omega)

    def _in_band(self, values: Complexes) -> Reals:
        return np.asarray((_upright(values, self._omega) - self._wanted) / self._scale).view(float)

    def _across(self, body: Filter) -> Reals:
        if not isinstance(fields := body.fields, Folded):
            return np.empty(0)
        return np.asarray(np.log(fields.cross_couplings() / self._crossing))

    def _values(self, body: Filter, omega: Reals) -> Complexes:
        frequency = np.clip(self._target.frequency_of(omega), *body.frequency_range)
        return _characteristic(body.response(frequency))


def _characteristic(response: SParameters) -> Complexes:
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


def _skirts(values_at: Callable[[Reals], Complexes]) -> tuple[float, ...]:
    """The two frequencies beyond which it stays cut off, or none if they are far from the band."""
    omega = np.linspace(-2, 2, 161)
    level = np.log(np.abs(values_at(omega)) / _SKIRT + 1e-9)
    passing = np.flatnonzero(level < 0)
    if not passing.size or level[0] < 0 or level[-1] < 0:
        return ()
    sides = [passing[0], passing[0] - 1], [passing[-1], passing[-1] + 1]
    return tuple(float(np.interp(0, level[side], omega[side])) for side in sides)


def _peaks_near(values_at: Callable[[Reals], Complexes], omega: Reals) -> Reals:
    """The vertices of parabolas about the inner frequencies."""
    gaps = np.diff(omega)
    width = 0.05 * np.minimum(gaps[:-1], gaps[1:])
    around = omega[1:-1] + np.outer([-1, 0, 1], width)
    below, at, above = np.abs(values_at(around.ravel())).reshape(around.shape)
    shift = (above - below) / (2 * np.maximum(2 * at - below - above, 1e-12))
    return np.asarray(omega[1:-1] + width * np.clip(shift, -4, 4))


def _freedoms(body: Filter, target: Target, matrix: Reals) -> Reals:
    """A row for each set of dimensions that move together, as mirrored ones do."""
    each = np.eye(body.sizes.size)
    # A mirrored matrix may be built with other walls, or other turns, in its second half.
    ends = body.response(np.array(target.band_edges))
    if not np.allclose(matrix, matrix[::-1, ::-1], atol=1e-8) or not np.allclose(
        ends.s11, ends.s22, rtol=0, atol=1e-7
    ):
        return each
    return np.unique(np.maximum(each, each[body.mirror]), axis=0)


def _is_sane(body: Filter, start: Filter) -> bool:
    fits = all(iris.size < _FULLEST * iris.geometry.largest_size for iris in body.irises)
    return fits and bool(np.abs(body.sizes / start.sizes - 1).max() < 0.3)
