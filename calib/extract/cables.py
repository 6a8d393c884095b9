"""What lies between the analyzer and a part's flanges, and how it is found.

A trace is multiplied by exp(its own values @ terms). The terms are functions of x, which is linear
in frequency, as a cable's phase is.
"""

from collections.abc import Sequence

import numpy as np

from calib.extract.noise import median
from calib.iris.guides import SPEED_OF_LIGHT, Guide
from instruments.sweep import Complexes, Reals, SParameters

GAIN, PHASE, DELAY, SLOPE, BEND = range(5)  # the rows of `cable_terms`

_LONGEST_RUN = 2.0  # metres of waveguide on a trace's way, there and back
_RUN_STEP = 0.4  # radians, between the runs that are tried
_FINEST_GRID = 16_384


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
