"""The part of a sweep that is fitted, on the normalised frequency axis."""

from dataclasses import dataclass, replace

import numpy as np

from calib.errors import CalibError
from calib.filters.circuit import frequency_of
from calib.filters.target import Target
from instruments.sweep import Complexes, Reals, Sweep

NAMES = ("S11", "S21", "S22")
REACH = 4.0  # in Ω. Further out, a real filter departs from the narrow-band model.
FEW_POINTS = 240  # enough to tell one minimum from another


@dataclass(frozen=True, eq=False)
class LowpassTraces:
    """`s` is [trace, frequency], and holds the first one, two or three of S11, S21 and S22."""

    omega: Reals
    s: Complexes
    fbw: float
    conjugated: bool = False

    @property
    def reach(self) -> float:
        return float(np.abs(self.omega).max())

    def delayed(self, delays: Reals) -> "LowpassTraces":
        """Each trace behind a further cable, whose delay is in radians a half bandwidth."""
        return replace(
            self, s=self.s * np.exp(-1j * np.outer(delays, linear(self.omega, self.fbw)))
        )

    def thinned(self, count: int) -> "LowpassTraces":
        """About `count` points, most of them where the resonances are."""
        if self.omega.size <= count:
            return self
        density = np.cumsum(np.where(np.abs(self.omega) < 2.2, 1.0, 0.3))
        kept = np.unique(np.searchsorted(density, np.linspace(0, density[-1], count)))
        return replace(self, omega=self.omega[kept], s=self.s[:, kept])

    def within(self, reach: float) -> "LowpassTraces":
        near = np.abs(self.omega) <= reach
        return replace(self, omega=self.omega[near], s=self.s[:, near])

    def conjugate(self) -> "LowpassTraces":
        return replace(self, s=self.s.conj(), conjugated=not self.conjugated)

    def only(self, which: slice) -> "LowpassTraces":
        return replace(self, s=self.s[which])


def with_phase(sweep: Sweep) -> Complexes:
    """S11, S21 and, if it was measured, S22."""
    found = {name: s for name, s in sweep.s.items() if name not in sweep.magnitude_only}
    if "S12" in found:
        found.setdefault("S21", found["S12"])
    if missing := [name for name in NAMES[:2] if name not in found]:
        raise CalibError(
            f"The sweep lacks {' and '.join(missing)} with phase, and magnitudes cannot tell a "
            "filter from its mirror image. Save S11 and S21, and S22 if it can be had, as a "
            "Touchstone file (.s2p)."
        )
    return np.array([found[name] for name in NAMES if name in found])


def traces_of(sweep: Sweep, target: Target) -> LowpassTraces:
    omega = target.omega(sweep.frequency)
    return LowpassTraces(omega, with_phase(sweep), target.fractional_bandwidth).within(REACH)


def linear(omega: Reals, fbw: float) -> Reals:
    """Half bandwidths from f0. A cable's phase is linear in this, and not quite in Ω."""
    return (frequency_of(omega, 1.0, fbw) - 1) * 2 / fbw


def rms(values: Complexes | Reals) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))
