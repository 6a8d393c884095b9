"""What lies between the analyzer and the filter's flanges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.iris.guides import SPEED_OF_LIGHT, Guide
from instruments.sweep import Complexes, Reals, SParameters

_LONGEST_RUN = 2.0  # metres of waveguide on a trace's way, there and back
_PHASE_STEP = 0.4  # radians at the span's ends, between the cables that are tried


@dataclass(frozen=True, eq=False)
class Cables:
    """Each trace is multiplied by exp(its own values @ `terms`)."""

    frequency: Reals
    guide: Guide

    @cached_property
    def terms(self) -> Complexes:
        """Gain, phase, delay, a run of waveguide, and the gain's slope, as [term, frequency]."""
        one, x = np.ones_like(self._position), self._position
        return np.array([one, 1j * one, -1j * x, -1j * self._dispersion, x])

    @property
    def spreads(self) -> Reals:
        """How far each term may be from zero. Coaxial loss grows as the root of frequency."""
        relative_span = np.ptp(self.frequency) / self.frequency.mean()
        return np.array([10.0, 1e3, 1e5, _LONGEST_RUN / 2, relative_span / 2])

    def factors(self, values: Reals) -> Complexes:
        return np.asarray(np.exp(values @ self.terms))

    def between(self, measured: Complexes, modelled: Complexes) -> Reals:
        """The values that best turn one set of traces into the other, as [trace, term].

        Every delay that the points can tell apart is tried, so a cable may be of any length.
        """
        x = self._position
        longest = np.pi / np.diff(x).mean()
        delays = np.arange(-longest / 4, 7 * longest / 4, _PHASE_STEP)
        runs = np.arange(0, _LONGEST_RUN, _PHASE_STEP / np.ptp(self._dispersion))
        undelay = np.exp(1j * np.outer(x, delays))
        undisperse = np.exp(1j * np.outer(runs, self._dispersion))
        values = np.zeros((len(measured), len(self.terms)))
        for own, seen, expected in zip(values, measured, modelled, strict=True):
            likeness = (undisperse * seen * expected.conj()) @ undelay
            run, delay = np.unravel_index(np.abs(likeness).argmax(), likeness.shape)
            gain = np.linalg.norm(seen) / np.linalg.norm(expected)
            own[:4] = np.log(gain), np.angle(likeness[run, delay]), delays[delay], runs[run]
        return values

    @cached_property
    def _position(self) -> Reals:
        """From −1 to 1 across the span."""
        return np.asarray(np.interp(self.frequency, self.frequency[[0, -1]], [-1, 1]))

    @cached_property
    def _dispersion(self) -> Reals:
        """The phase of a metre of guide, less the straight line that a delay would give."""
        beta = 2 * np.pi * np.sqrt(self.frequency**2 - self.guide.cutoff**2) / SPEED_OF_LIGHT
        line = np.polynomial.Polynomial.fit(self._position, beta, 1)
        return np.asarray(beta - line(self._position))


def hidden_faults(response: SParameters) -> Complexes:
    """What a small reflection without loss at either flange adds, as [fault, trace, frequency].

    Such is an adapter that the calibration left out. It passes for another end iris and cavity.
    """
    directivity, match = _port_errors(response)
    return np.concatenate([directivity - match, 1j * (directivity + match)])


def visible_faults(response: SParameters) -> Complexes:
    """The rest of each port's directivity and match, and leakage. No dimension can mimic these."""
    directivity, match = _port_errors(response)
    leakage = np.roll(directivity[:1], 1, axis=1)
    return np.concatenate([directivity + match, 1j * (directivity - match), leakage, 1j * leakage])


def _port_errors(response: SParameters) -> tuple[Complexes, Complexes]:
    """What each port's directivity, and its match, add to S11, S21 and S22 to first order."""
    s11, s21, s22 = response.s11, response.s21, response.s22
    none, one = np.zeros_like(s11), np.ones_like(s11)
    directivity = np.array([[one, none, none], [none, none, one]])
    return directivity, np.array([[s11**2, s11 * s21, s21**2], [s21**2, s22 * s21, s22**2]])
