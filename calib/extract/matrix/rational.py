"""Poles, residues and cable delays of a sweep, with no topology assumed.

Vector fitting: B. Gustavsen and A. Semlyen, IEEE Trans. Power Delivery 14 (1999), 1052–1061.
"""

from dataclasses import dataclass

import numpy as np

from calib.extract.cables import nearest_delay
from calib.extract.matrix.traces import LowpassTraces, linear, rms
from instruments.sweep import Complexes, Reals

# Terms of a polynomial. An error in a delay leaves the poles be, and adds a smooth background.
BACKGROUND = 4


@dataclass(frozen=True, eq=False)
class Rational:
    """Each trace is exp(−j·delay·Ω)·(constant + Σ residue/(Ω − pole))."""

    poles: Complexes
    residues: Complexes  # [trace, pole]
    constants: Complexes
    delays: Reals
    misfit: float  # rms, with a smooth background allowed: no filter of this order does better

    def damped(self, omega: Reals, fbw: float, loss: float) -> LowpassTraces:
        """The traces that the filter would give if each resonator had this much more loss."""
        fractions = 1 / (omega - 1j * loss - self.poles[:, None])
        bare = self.constants[:, None] + self.residues @ fractions
        return LowpassTraces(omega, bare, fbw).delayed(self.delays)


def fit_rational(traces: LowpassTraces, order: int, guess: Reals | None = None) -> Rational:
    """`guess` is each trace's delay, where there is something better than the sweep to go by."""
    omega = traces.omega
    each = [traces.only(slice(index, index + 1)) for index in range(len(traces.s))]
    delays = np.array([_rough_delay(t, order) for t in each[::2]]) if guess is None else guess[::2]
    poles = _spread(order)
    for _ in range(2):
        poles = _settle(omega, traces.only(slice(0, 3, 2)).delayed(-delays).s, poles)
        pairs = zip(each[::2], delays, strict=True)
        delays = np.array([_best_delay(t, poles, d, 1.5 / traces.reach) for t, d in pairs])
    if len(each) == 3:
        delays = np.insert(delays, 1, delays.mean())
    elif len(each) == 2:
        through = _rough_delay(each[1], order)
        middle, width = (through + delays[0]) / 2, abs(through - delays[0]) + abs(delays[0]) + 4
        delays = np.append(delays, _best_delay(each[1], poles, middle, width))
    straight = traces.delayed(-delays).s
    poles = _settle(omega, straight, poles)
    terms = np.asarray(np.linalg.lstsq(_basis(omega, poles, 1), straight.T)[0].T, complex)
    return Rational(poles, terms[:, :-1], terms[:, -1], delays, _misfit(omega, straight, poles))


def _rough_delay(single: LowpassTraces, order: int) -> float:
    """The cable's delay, from the phase slope where the filter adds least to it."""
    omega, axis, trace = single.omega, linear(single.omega, single.fbw), single.s[0]
    slopes = -np.angle(trace[1:] * trace[:-1].conj()) / np.diff(axis)
    end = max(4, omega.size // 10)
    quiet = [slopes[:end].mean(), slopes[-end:].mean(), np.quantile(slopes, 0.3)]

    def misfit(delay: float) -> float:
        straight = single.delayed(np.array([-delay])).s
        return _misfit(omega, straight, _settle(omega, straight, _spread(order)))

    own = 2.5 / max(single.reach**2, 1)
    candidates = sorted(float(slope - own) for slope in quiet)
    return candidates[0] if np.ptp(candidates) * own**-0.5 < 0.5 else min(candidates, key=misfit)


def _spread(order: int) -> Complexes:
    return np.asarray(1.5 * np.cos(np.pi * (np.arange(order) + 0.5) / order) + 0.15j)


def _basis(omega: Reals, poles: Complexes, background: int) -> Complexes:
    smooth = np.vander(omega / np.abs(omega).max(), background)
    return np.column_stack([1 / (omega[:, None] - poles), smooth])


def _misfit(omega: Reals, traces: Complexes, poles: Complexes) -> float:
    span = np.linalg.qr(_basis(omega, poles, BACKGROUND))[0]
    return rms(traces - traces @ span.conj() @ span.T)


def _settle(omega: Reals, traces: Complexes, poles: Complexes) -> Complexes:
    for _ in range(3):
        span = np.linalg.qr(_basis(omega, poles, BACKGROUND))[0]
        blocks = traces[:, :, None] * _basis(omega, poles, 1)
        system = np.concatenate(blocks - span @ (span.conj().T @ blocks))
        weights = np.linalg.lstsq(system[:, :-1], -system[:, -1])[0]
        moved = np.linalg.eigvals(np.diag(poles) - weights)
        poles = moved.real + 1j * np.maximum(np.abs(moved.imag), 1e-4)
    return poles


def _best_delay(single: LowpassTraces, poles: Complexes, around: float, width: float) -> float:
    """The delay whose removal leaves the trace most nearly a rational function with these poles."""
    x, basis = linear(single.omega, single.fbw), _basis(single.omega, poles, 1)
    return nearest_delay(x, single.s[0], basis, around, width, 0.25 / single.reach)
