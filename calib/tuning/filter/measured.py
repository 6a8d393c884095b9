"""A sweep as the filter's own flanges would show it: without the cables, and with less noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.network import EmbeddedCircuit
from calib.extract.matrix.smoothing import LEAST_POINTS, noise_of, smoothed
from calib.extract.matrix.traces import NAMES, REACH
from calib.filters.circuit import normalised_frequency
from calib.filters.spec import Spec
from instruments.sweep import Complexes, Reals, Sweep


@dataclass(frozen=True, eq=False)
class Measured:
    """A fit, of this sweep or of one a moment ago, gives the cables' loss.

    Near the band it also gives a shape to average the sweep about. Whatever the sweep has and the
    fit lacks is kept. Each value comes with its standard uncertainty from the noise.
    """

    sweep: Sweep
    spec: Spec
    found: MatrixExtraction | None = None

    @cached_property
    def traces(self) -> dict[str, Complexes]:
        s = {"S21": self.sweep.s["S12"]} if "S12" in self.sweep.s else {}
        is_conjugated = self.found and self.found.traces.conjugated
        return {n: t.conj() if is_conjugated else t for n, t in (s | dict(self.sweep.s)).items()}

    def points(self, name: str, start: float, stop: float) -> tuple[Reals, Reals]:
        """The swept frequencies in a range, and the magnitude at each with its noise left in."""
        axis = self.sweep.frequency
        inside = (axis >= start) & (axis <= stop)
        return axis[inside], np.abs(self.traces[name][inside]) / self._cables(name, axis[inside])

    def size(self, name: str, frequency: Reals) -> tuple[Reals, Reals]:
        """The magnitude of S11, S21 or S22."""
        values, u = self._smoothed(name, frequency)
        loss = self._cables(name, frequency)
        return np.abs(values) / loss, u / np.sqrt(2) / loss

    def delay(self, frequency: Reals) -> tuple[Reals, Reals]:
        """Of S21, in seconds. It includes the cables', which does not vary."""
        axis, step = self.sweep.frequency, 1e-5 * self.spec.bandwidth
        near = self._around(frequency)
        phase = np.unwrap(np.angle(self.traces["S21"] / self._shape("S21", axis, frequency, 1.0)))
        slope, u = smoothed(axis[near], phase[near], frequency, slope=True)
        before, after = (self._shape("S21", frequency + h, frequency, 1.0) for h in (-step, step))
        return (np.angle(before / after) / (2 * step) - slope) / (2 * np.pi), u / (2 * np.pi)

    def floor(self, frequency: Reals) -> float:
        """The rms of S21's noise at these frequencies."""
        noise = noise_of(self._residual("S21", frequency)[0][self._around(frequency, LEAST_POINTS)])
        return noise / float(self._cables("S21", frequency).min())

    def _smoothed(self, name: str, frequency: Reals) -> tuple[Complexes, Reals]:
        (residual, delay), near = self._residual(name, frequency), self._around(frequency)
        values, u = smoothed(self.sweep.frequency[near], residual[near], frequency)
        return values * np.exp(-1j * delay * frequency) + self._shape(name, frequency, frequency), u

    def _residual(self, name: str, frequency: Reals) -> tuple[Complexes, float]:
        """The trace less the fit's, with its steady rotation stopped, and that in radians a Hz."""
        axis, near = self.sweep.frequency, self._around(frequency, LEAST_POINTS)
        left = self.traces[name] - self._shape(name, axis, frequency)
        turn = np.angle(np.vdot(left[near][1:], left[near][:-1]))
        delay = float(turn / np.median(np.diff(axis[near])))
        return left * np.exp(1j * delay * axis), delay

    def _around(self, frequency: Reals, more: int = 32) -> slice:
        first, last = np.searchsorted(self.sweep.frequency, frequency[[0, -1]])
        return slice(max(first - more, 0), last + more)

    def _shape(self, name: str, at: Reals, wanted: Reals, otherwise: float = 0.0) -> Complexes:
        """The fit's trace `at` some frequencies, if it holds at all that are `wanted`."""
        if (network := self._network(name)) and np.abs(self._omega(wanted)).max() <= REACH:
            return np.asarray(
                network.at(self._omega(at).clip(-2 * REACH, 2 * REACH))[NAMES.index(name)]
            )
        return np.full(at.size, otherwise, complex)

    def _cables(self, name: str, frequency: Reals) -> Reals:
        """Without a fit, all that is not reflected beside the band is put down to the cables."""
        if self.found and (network := self._network(name)):
            omega = self._omega(frequency).clip(*self.found.traces.omega[[0, -1]])
            return np.asarray(np.abs(network.through_cables(omega)[NAMES.index(name)]))
        ends = [n for n in (f"S{port}{port}" for port in name[1:]) if n in self.traces]
        most = [np.quantile(np.abs(self.traces[end]), 0.97) for end in ends] or [1.0]
        return np.full(frequency.size, np.clip(np.prod(most) ** (1 / len(most)), 1e-9, 1))

    def _network(self, name: str) -> EmbeddedCircuit | None:
        network = self.found.trusted.network if self.found and not self.found.refusal else None
        return network if network and NAMES.index(name) < len(network.cables) else None

    def _omega(self, frequency: Reals) -> Reals:
        return normalised_frequency(np.maximum(frequency, 1.0), self.spec.f0, self.spec.bandwidth)
