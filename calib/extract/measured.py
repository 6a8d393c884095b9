"""A sweep as the filter's own flanges would show it: without the cables, and with less noise."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.extract.matrix.network import EmbeddedCircuit
from calib.extract.matrix.smoothing import LEAST_POINTS, smoothed
from calib.extract.matrix.traces import NAMES, REACH
from calib.extract.noise import roughness
from calib.extract.slips import without_copy
from calib.filters.circuit import across
from calib.filters.judge import Levels
from calib.filters.limits import Limit
from calib.filters.target import Target
from calib.hardware.filter import air_of
from calib.iris.conditions import LAB_AIR
from calib.units import format_frequency
from instruments.sweep import Complexes, Reals, Sweep, decibels

_LEAST_THROUGH = 0.05  # of S21 in the band, as a share of a full reflection
_MOST_UNEXPLAINED_DB = 3.0


def in_lab_air(sweep: Sweep, target: Target) -> Sweep:
    """A sweep that calib computed in other conditions, as the same unit shows it on the bench."""
    air = air_of(sweep, target.spec.material)
    if air is None or air.factor == LAB_AIR.factor:
        return sweep
    return replace(
        sweep,
        frequency=sweep.frequency * air.factor / LAB_AIR.factor,
        origin=replace(sweep.origin, settings={}),
        warnings=(
            *sweep.warnings,
            "The sweep was computed in other air, and was moved to lab air.",
        ),
    )


@dataclass(frozen=True, eq=False)
class Measured:
    """It is the judge's evidence. Each value comes with its standard uncertainty from the noise.

    A fit, of this sweep or of one a moment ago, gives the cables' loss. Without one, that is taken
    in the way that is harder to pass. Near the band a fitted circuit also gives a shape to average
    the sweep about. Whatever the sweep has and the fit lacks is kept.
    """

    sweep: Sweep
    target: Target
    cables: Callable[[Reals], Reals] | None = None  # their gain, as [trace, frequency]
    found: MatrixExtraction | None = None

    @classmethod
    def of(cls, found: MatrixExtraction, sweep: Sweep | None = None) -> "Measured":
        """The fitted sweep, or a later one through the same cables."""

        def cables(frequency: Reals) -> Reals:
            omega = found.target.omega(frequency).clip(*found.traces.omega[[0, -1]])
            return np.abs(found.trusted.network.through_cables(omega))

        sweep = without_copy(sweep) if sweep else found.sweep
        return cls(sweep, found.target, None if found.refusal else cables, found)

    @cached_property
    def traces(self) -> dict[str, Complexes]:
        s = {"S21": self.sweep.s["S12"]} if "S12" in self.sweep.s else {}
        is_conjugated = self.found and self.found.traces.conjugated
        return {n: t.conj() if is_conjugated else t for n, t in (s | dict(self.sweep.s)).items()}

    @cached_property
    def unexplained_db(self) -> float:
        """How much lower S21 is than the reflections allow. No cable lowers it alone."""
        if not self.cables:
            return 0.0
        gains = decibels(self.cables(np.array([self.target.f0]))[:, 0])
        return max(float(gains[::2].mean() - gains[1]), 0.0)

    def levels(self, limit: Limit) -> Levels | None:
        name, is_delay = NAMES[limit.trace], limit.kind == "group_delay"
        if name not in self.traces or (is_delay and name in self.sweep.magnitude_only):
            return None if name == "S22" else Levels(gap=f"The sweep lacks {name}. Measure it too.")
        if self.sweep.frequency.size < 2 * LEAST_POINTS:
            return Levels(gap="The sweep has too few points. Take 401 or more.")
        frequency, gap = self._covered(limit)
        if not frequency.size:
            return Levels(gap=gap)
        gap = gap or self._wild_point(limit)
        values, u = self.delay(frequency) if is_delay else self.size(name, frequency)
        if limit.kind == "rejection":
            noise_db = -float(decibels(np.array(self._noise(frequency))))
            return Levels(frequency, values, u, gap, noise_db)
        if limit.kind == "insertion_loss":
            share = (
                10 ** (-self.unexplained_db / 20) if self.cables else self._cables(name, frequency)
            )
            return Levels(frequency, values * share, u * share, gap)
        if limit.kind == "return_loss":
            gap = gap or self._not_a_filter(frequency)
        return Levels(frequency, values, u, gap)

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
        axis, step = self.sweep.frequency, 1e-5 * self.target.bandwidth
        near = self._around(frequency)
        phase = np.unwrap(np.angle(self.traces["S21"] / self._shape("S21", axis, frequency, 1.0)))
        slope, u = smoothed(axis[near], phase[near], frequency, slope=True)
        before, after = (self._shape("S21", frequency + h, frequency, 1.0) for h in (-step, step))
        return (np.angle(before / after) / (2 * step) - slope) / (2 * np.pi), u / (2 * np.pi)

    def _noise(self, frequency: Reals) -> float:
        """The rms of S21's noise at these frequencies."""
        near = self._residual("S21", frequency)[0][self._around(frequency, LEAST_POINTS)]
        return roughness(near, 4) / float(self._cables("S21", frequency).min())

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
        if self._network(name) and np.abs(self.target.omega(wanted)).max() <= REACH:
            traces = self._fitted_on_axis if at is self.sweep.frequency else self._fitted(at)
            return np.asarray(traces[NAMES.index(name)])
        return np.full(at.size, otherwise, complex)

    def _fitted(self, frequency: Reals) -> Complexes:
        assert self.found
        omega = self.target.omega(frequency).clip(-2 * REACH, 2 * REACH)
        return self.found.trusted.network.at(omega)

    @cached_property
    def _fitted_on_axis(self) -> Complexes:
        return self._fitted(self.sweep.frequency)

    def _cables(self, name: str, frequency: Reals) -> Reals:
        """Without a fit, all that is not reflected beside the band is put down to the cables."""
        if self.cables and NAMES.index(name) < len(gains := self.cables(frequency)):
            return np.asarray(gains[NAMES.index(name)])
        ends = [n for n in (f"S{port}{port}" for port in name[1:]) if n in self.traces]
        most = [np.quantile(np.abs(self.traces[end]), 0.97) for end in ends] or [1.0]
        return np.full(frequency.size, np.clip(np.prod(most) ** (1 / len(most)), 1e-9, 1))

    def _network(self, name: str) -> EmbeddedCircuit | None:
        network = self.found.trusted.network if self.found and not self.found.refusal else None
        return network if network and NAMES.index(name) < len(network.cables) else None

    def _covered(self, limit: Limit) -> tuple[Reals, str | None]:
        """The frequencies at which the sweep shows a limit, and why they are not all of it."""
        axis, target = self.sweep.frequency, self.target
        inside = axis[(axis > limit.start) & (axis < limit.stop)]
        ends = np.array([limit.start, limit.stop])
        wanted = np.union1d(inside, ends if limit.kind == "rejection" else across(*ends))
        after = np.searchsorted(axis, wanted).clip(1, axis.size - 1)
        gaps = axis[after] - axis[after - 1]
        # Analyzers round their frequencies, so an end may be missed by a hair.
        is_swept = (wanted > axis[0] - gaps / 10) & (wanted < axis[-1] + gaps / 10)
        # Between its points a sweep follows a fitted circuit; alone, it needs more of them.
        finest = target.bandwidth / target.order / (2 if self._network("S11") else 4)
        # Further from the band the response changes more slowly.
        distance = np.abs(wanted - target.f0)
        widest = np.maximum(finest, distance / 10 * (distance > 0.55 * target.bandwidth))
        is_shown = is_swept & ((gaps <= widest) | np.isin(wanted, axis))
        has_hole = np.any((np.diff(wanted) > widest[1:]) & is_swept[1:] & is_swept[:-1])
        if not is_swept.all():
            span = " to ".join(format_frequency(end) for end in axis[[0, -1]])
            return wanted[is_shown], f"The sweep runs only from {span}. Widen it."
        if has_hole or not is_shown.all():
            return wanted[is_shown], "The sweep has too few points there. Take more."
        return wanted, None

    def _wild_point(self, limit: Limit) -> str | None:
        """It may be a glitch or a narrow resonance, so it neither fails a limit nor passes it."""
        wild = self.found.wild if self.found and self.found.sweep is self.sweep else ()
        for frequency in (each for each in wild if limit.start <= each <= limit.stop):
            return (
                f"The sweep has a wild point at {format_frequency(frequency)}. Sweep again; if it "
                "returns, it is a narrow resonance, so take more points."
            )
        return None

    def _not_a_filter(self, band: Reals) -> str | None:
        """A load and a through line are well matched too."""
        if "S21" not in self.traces:
            return "The sweep lacks S21. Measure it too."
        peak = np.abs(self.traces["S11"]).max()
        through = np.median(np.interp(band, self.sweep.frequency, np.abs(self.traces["S21"])))
        is_unlike = through < _LEAST_THROUGH * peak or peak < through / 3 or through < 1e-3
        if is_unlike and not self._network("S21"):
            return "The sweep is not that of a filter. Check the cables, and sweep beyond the band."
        if "S22" in self.traces and self.unexplained_db > _MOST_UNEXPLAINED_DB:
            return "The traces cannot all be right. Calibrate again."
        return None
