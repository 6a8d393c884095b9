"""What is fitted to a sweep: a lossy, dispersive coupling matrix behind unknown cables."""

from dataclasses import dataclass, field

import numpy as np

from calib.extract.cables import DELAY, GAIN, PHASE, Mismatches, cable_terms, shapes, through
from calib.extract.matrix.traces import LowpassTraces, linear
from calib.filters.circuit import modes
from instruments.sweep import Complexes, Reals, SParameters

CABLE_TERMS = 6  # the last two are the bends that an unknown guide gives the phase
WARP_TERMS = 3


@dataclass(frozen=True, eq=False)
class EmbeddedCircuit:
    """Dispersion is a `warp` of the frequency axis, which leaves the band's edges in place.

    Irises that all open with frequency, between cavities that do not resonate linearly, give the
    matrix's response at Ω + (Ω² − 1)·(w₀ + w₁·Ω + w₂·Ω²). Without the warp, a perfect waveguide
    filter would read as detuned at its ends.
    """

    matrix: Reals
    loss: Reals  # of each resonator, 1/(FBW·Qu)
    cables: Reals  # [trace, term]
    fbw: float
    warp: Reals = field(default_factory=lambda: np.zeros(WARP_TERMS))
    skip: float | None = None  # the coupling across each resonator, where it is known beforehand
    mismatches: Mismatches = field(default_factory=Mismatches)

    @property
    def usual_loss(self) -> float:
        """That of a sound resonator, while at least a third of them are."""
        return float(np.quantile(self.loss, 0.3, method="lower"))

    def warped(self, omega: Reals) -> Reals:
        return np.asarray(omega + self.warp @ warp_terms(omega))

    def through_cables(self, omega: Reals) -> Complexes:
        """The factor on each trace."""
        return through(self.cables, lowpass_terms(omega, self.fbw))

    def response(self, omega: Reals) -> SParameters:
        """At the filter's own flanges."""
        return modes(self.matrix, self.loss).response(self.warped(omega))

    def bare(self, omega: Reals) -> Complexes:
        return np.array(self.response(omega)[: len(self.cables)])

    def at(self, omega: Reals) -> Complexes:
        seen = self.mismatches.seen(self.response(omega), linear(omega, self.fbw))
        return np.array(seen[: len(self.cables)]) * self.through_cables(omega)

    def reconnected(self, traces: LowpassTraces, delays: Reals) -> "EmbeddedCircuit":
        """Behind new cables of these delays, with the phases that suit the traces best."""
        cables = np.zeros((len(delays), CABLE_TERMS))
        cables[:, DELAY] = delays
        loss = np.full_like(self.loss, self.loss.mean())
        network = EmbeddedCircuit(self.matrix, loss, cables, self.fbw, self.warp)
        cables[:, GAIN] = np.log(np.quantile(np.abs(traces.s[::2]), 0.9) + 1e-9)
        cables[:, PHASE] = np.angle(np.sum(traces.s * network.at(traces.omega).conj(), axis=1))
        return network


def connected(
    traces: LowpassTraces, matrix: Reals, delays: Reals, loss: float = 0.03
) -> EmbeddedCircuit:
    bare = EmbeddedCircuit(matrix, np.full(len(matrix) - 2, loss), np.empty(0), traces.fbw)
    return bare.reconnected(traces, delays)


def lowpass_terms(omega: Reals, fbw: float) -> Complexes:
    x = linear(omega, fbw)
    return cable_terms(x, shapes(x, 3)[1:])


def warp_terms(omega: Reals) -> Reals:
    return np.asarray((omega**2 - 1) * np.vander(omega, WARP_TERMS, increasing=True).T)
