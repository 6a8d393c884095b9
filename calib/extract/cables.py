"""What lies between the analyzer and a part's flanges, and how it is found.

A trace is multiplied by exp(its own values @ terms). The terms are functions of x, which is linear
in frequency, as a cable's phase is. `Mismatches` are what reflects on the way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calib.extract.noise import median
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from instruments.sweep import Complexes, Reals, SParameters

GAIN, PHASE, DELAY, SLOPE, BEND = range(5)  # the rows of `cable_terms`

_LONGEST_RUN = 2.0  # metres of waveguide on a trace's way, there and back
_RUN_STEP = 0.4  # radians, between the runs that are tried
_FINEST_GRID = 16_384
MISMATCH_SPREAD = 0.05  # what is believed of each part of a reflection that has shown itself
_TURNS = np.arange(-24, 24.1, 0.5)  # of a mismatch's phase over half of the span, in radians
# What each kind adds to the ports' directivities and matches: at either port an adapter without
# loss, then the blend that no filter can mimic, and then each of the four alone.
_KINDS = np.vstack([np.kron([[-1, 1], [1, 1]], np.eye(2)), np.eye(4)])
# Close to the flange, one of the four fits as well as the blend. Every sweep must choose alike.
_FAVOUR = np.array([1, 1, 1, 1, 0.9, 0.9, 0.9, 0.9])
_OF_ONE_PATH = [0, 2, 4, 6, 7]


def position(frequency: Reals, span: Reals) -> Reals:
    """An x that runs from −1 to 1 across the span."""
    return np.asarray((2 * frequency - span[0] - span[-1]) / (span[-1] - span[0]))


def shapes(x: Reals, powers: int, joins: Sequence[float] = ()) -> Reals:
    """x, x² and so on, then a step at each join of the sweep's segments or the analyzer's bands.

    As terms they take complex values, whose real part is gain and whose imaginary part is phase.
    """
    rows = np.empty((powers + len(joins), x.size))
    rows[0] = x
    for row in range(1, powers):
        rows[row] = rows[row - 1] * x
    for row, join in enumerate(joins, start=powers):
        rows[row] = np.sign(x - join) / 2
    return rows


def cable_terms(x: Reals, bends: Reals) -> Complexes:
    """Terms that take real values: gain, phase, delay, the gain's slope, and the phase's bends."""
    one = np.ones_like(x)
    return np.array([one, 1j * one, -1j * x, x, *(1j * bends)])


def through(values: Reals | Complexes, terms: Reals | Complexes) -> Complexes:
    """The factor on each trace."""
    return np.asarray(np.exp(values @ terms))


def guide_terms(frequency: Reals, guide: Guide) -> Complexes:
    """Where the guide is known, the one bend is that of a metre of it."""
    x = position(frequency, frequency)
    beta = 2 * np.pi * np.sqrt(frequency**2 - guide.cutoff**2) / SPEED_OF_LIGHT
    return cable_terms(x, np.array([np.polynomial.Polynomial.fit(x, beta, 1)(x) - beta]))


def guide_spreads(frequency: Reals) -> Reals:
    """How far each of `guide_terms` may be from zero. Coaxial loss grows as √f."""
    return np.array([10.0, 1e3, 1e5, np.ptp(frequency) / frequency.mean() / 2, _LONGEST_RUN / 2])


def between(measured: Complexes, modelled: Complexes, terms: Complexes) -> Reals:
    """The values of `guide_terms` that best turn one set of traces into the other."""
    x, values = terms[SLOPE].real, np.zeros((len(measured), len(terms)))
    runs = np.arange(0, _LONGEST_RUN, _RUN_STEP / np.ptp(terms[BEND].imag))
    # Delays that differ by 2π a point look alike, and a cable's is positive.
    around = 0.75 * np.pi / np.diff(x).mean()
    for own, seen, expected in zip(values, measured, modelled, strict=True):
        straight = seen * np.exp(-np.outer(runs, terms[BEND]))
        delays, left = zip(
            *(best_delay(x, trace, expected[:, None], around) for trace in straight), strict=True
        )
        own[[DELAY, BEND]] = delays[np.argmin(left)], runs[np.argmin(left)]
        own[GAIN] = np.log(np.linalg.norm(seen) / np.linalg.norm(expected))
        own[PHASE] = np.angle(np.vdot(expected * through(own, terms), seen))
    return values


def best_delay(
    x: Reals, trace: Complexes, basis: Complexes, around: float = 0.0
) -> tuple[float, float]:
    """The delay behind which a sum of the columns is nearest to the trace, and the squares left.

    It is in radians a unit of x. One Fourier transform tries all that the points can tell apart.
    """
    steps = np.diff(x)
    usual = median(steps)
    step = usual if steps.max() < 1.1 * steps.min() else usual / 4
    step = max(step, (x[-1] - x[0]) / max(_FINEST_GRID, x.size))
    cells = np.rint((x - x[0]) / step).astype(int)
    orthonormal = np.linalg.qr(basis)[0].conj().T
    centred = trace * np.exp(1j * around * x) if around else trace
    grid = np.zeros((basis.shape[1], 1 << int(3 * cells[-1]).bit_length()), complex)
    for row, column in zip(grid, orthonormal, strict=True):
        np.add.at(row, cells, column * centred)
    spectra = np.fft.fft(grid)
    power = (spectra.real**2 + spectra.imag**2).sum(axis=0)
    spacing = 2 * np.pi / (step * power.size)
    furthest = int(np.pi / usual / spacing)
    tried = np.arange(-furthest, furthest + 1)
    # Two narrow peaks are matched about as well by each further turn between them, so the
    # maxima are compared where they lie between the grid's points.
    tops = tried[~(power[tried] < 0.8 * power[tried].max())]
    before, at, after = power[tops - 1], power[tops], power[tops + 1]
    shift = ((after - before) / (2 * np.abs(2 * at - before - after) + 1e-300)).clip(-0.5, 0.5)
    best = np.argmax(at + shift * (after - before) / 4)
    delay = float(around - spacing * (tops[best] + shift[best]))
    explained = orthonormal @ (trace * np.exp(1j * delay * x))
    return delay, float(np.vdot(trace, trace).real - np.vdot(explained, explained).real)


def nearest_delay(
    x: Reals, trace: Complexes, basis: Complexes, around: float, within: float, step: float
) -> float:
    """The same near a known delay, on ever finer grids.

    A filter's many poles leave the maximum too flat for `best_delay` to place it well enough.
    """
    span = np.linalg.qr(basis)[0]
    for _ in range(4):
        trials = around + np.arange(-within, within + step / 2, step)
        explained = (trace * np.exp(1j * np.outer(trials, x))) @ span.conj()
        around = trials[np.argmax(np.linalg.norm(explained, axis=1))]
        within, step = step, step / 4
    return float(around)


@dataclass(frozen=True, eq=False)
class Mismatches:
    """Reflections that the calibration left at the ports, each at its own distance."""

    kinds: Reals = field(default_factory=lambda: np.empty((0, 4)))
    delays: Reals = field(default_factory=lambda: np.empty(0))  # as they were first found
    # What is fitted of each: its real and imaginary part, and a change of its delay.
    values: Reals = field(default_factory=lambda: np.empty((0, 3)))

    @property
    def sizes(self) -> Reals:
        """At each port."""
        shares = self.kinds.reshape(-1, 2, 2)
        ports = np.maximum(shares.any(axis=1), shares.sum(axis=1)) ** 2
        return np.asarray(np.sqrt(np.sum(self.values[:, :2] ** 2, axis=1) @ ports))

    @property
    def spreads(self) -> Reals:
        """How far each of the values may be from zero."""
        return np.tile([MISMATCH_SPREAD, MISMATCH_SPREAD, 0.5], len(self.values))

    def seen(self, s: SParameters, x: Reals) -> SParameters:
        """The part, as the analyzer shows it through them."""
        if not self.delays.size:
            return s
        (a, b), (c, d) = self.bounces(s, x)
        one, two = self.kinds[:, :2].T @ self._reflections(x).conj()
        return SParameters(
            one + a * s.s11 + b * s.s21, c * s.s11 + d * s.s21, two + c * s.s21 + d * s.s22
        )

    def bounces(self, s: SParameters, x: Reals) -> Complexes:
        """T, as [port, port, frequency]. A change dS of the part is seen as T·dS·Tᵀ."""
        one, two = self.kinds[:, 2:].T @ self._reflections(x)
        rows = np.array([[1 - two * s.s22, two * s.s21], [one * s.s21, 1 - one * s.s11]])
        return np.asarray(rows / (rows[0, 0] * rows[1, 1] - rows[0, 1] * rows[1, 0]))

    def slopes(self, s: SParameters, x: Reals) -> Complexes:
        """Of `seen`, as [value, trace, frequency]."""
        inner = replace(self, kinds=self.kinds * [0, 0, 1, 1]).seen(s, x)
        turned = np.exp(-1j * np.outer(self.delays + self.values[:, 2], x))
        changes = np.stack([turned, 1j * turned, -1j * x * self._reflections(x)], axis=1)
        return _added(self.kinds, changes, inner).reshape(-1, 3, x.size)

    def and_likeliest(
        self, s: SParameters, x: Reals, weights: Complexes, misses: Reals, jacobian: Reals
    ) -> tuple["Mismatches", float]:
        """With one more, still zero, that can explain most of a fit's `misses`, and the share left.

        `weights` turn changes of `s` into misses. The `jacobian` has the traces' rows first.
        """
        fitted, delays = np.linalg.qr(jacobian)[0][: misses.size], _TURNS / np.abs(x).max()
        unexplained = misses - fitted @ (misses @ fitted)
        changes = np.exp(-1j * np.outer(delays, x))[:, None] * np.array([[1], [1j]])
        found = []
        which = slice(None) if len(weights) == 3 else _OF_ONE_PATH
        for kind, favour in zip(_KINDS[which], _FAVOUR[which], strict=True):
            added = _added(kind[None], changes, s)[:, :, : len(weights)] * weights
            shapes = np.ascontiguousarray(added.reshape(delays.size, 2, -1)).view(float)
            # As one product of two matrices, which is several times quicker than a stack of them.
            products = shapes.reshape(-1, misses.size) @ np.column_stack([unexplained, fitted])
            pulls, mimicked = np.split(products.reshape(delays.size, 2, -1), [1], axis=2)
            normal = shapes @ shapes.mT - mimicked @ mimicked.mT + np.eye(2) / MISMATCH_SPREAD**2
            gains = np.sum(np.linalg.solve(normal, pulls) * pulls, axis=(1, 2))
            found.append((favour * gains.max(), kind, delays[gains.argmax()]))
        gain, kind, delay = max(found, key=lambda each: each[0])
        values = np.pad(self.values, [(0, 1), (0, 0)])
        more = Mismatches(np.vstack([self.kinds, kind]), np.append(self.delays, delay), values)
        return more, float(np.sqrt(max(1 - gain / (misses @ misses), 0)))

    def _reflections(self, x: Reals) -> Complexes:
        real, imaginary, change = self.values.T[..., None]
        return np.asarray(
            (real + 1j * imaginary) * np.exp(-1j * (self.delays[:, None] + change) * x)
        )


def _added(kinds: Reals, changes: Complexes, s: SParameters) -> Complexes:
    """What changes of reflections, [reflection, change, frequency], add to each trace."""
    directivity, match = (
        np.tensordot(shares, errors, 1)[:, None]
        for shares, errors in zip(np.hsplit(kinds, 2), _port_errors(s), strict=True)
    )
    return np.asarray(directivity * changes[:, :, None].conj() + match * changes[:, :, None])


def hidden_faults(s: SParameters) -> Complexes:
    """What a small reflection without loss at either flange adds, as [fault, trace, frequency].

    Such is an adapter that the calibration left out. It passes for another end iris and cavity.
    """
    directivity, match = _port_errors(s)
    return np.concatenate([directivity - match, 1j * (directivity + match)])


def visible_faults(s: SParameters) -> Complexes:
    """The rest of each port's directivity and match, and leakage. No dimension can mimic these."""
    directivity, match = _port_errors(s)
    leakage = np.roll(directivity[:1], 1, axis=1)
    return np.concatenate([directivity + match, 1j * (directivity - match), leakage, 1j * leakage])


def _port_errors(s: SParameters) -> tuple[Complexes, Complexes]:
    """What each port's directivity, and its match, add to S11, S21 and S22 to first order."""
    s11, s21, s22 = s.s11, s.s21, s.s22
    none, one = np.zeros_like(s11), np.ones_like(s11)
    directivity = np.array([[one, none, none], [none, none, one]])
    return directivity, np.array([[s11**2, s11 * s21, s21**2], [s21**2, s22 * s21, s22**2]])
