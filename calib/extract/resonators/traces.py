"""The part of a sweep that a fit works on."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from calib.extract.cables import position
from calib.extract.noise import median, roughness
from calib.units import format_frequency
from instruments.sweep import Complexes, Reals, Sweep

Mask = NDArray[np.bool_]

FEWEST_POINTS = 15

# No model here is truer than this share of a trace's peak, so computed traces count as this noisy.
_LEAST_NOISE = 1e-5
_WIDE_SPLIT = 0.008
_USUAL_POINTS = 1600
_MOST_POINTS = 12_000


@dataclass(frozen=True, eq=False)
class SParameter:
    name: str
    values: Complexes
    has_phase: bool

    @property
    def reflects(self) -> bool:
        return self.name[1] == self.name[2]

    @cached_property
    def noise(self) -> float:
        """The standard deviation of the real part, from the roughness of the magnitude."""
        return max(roughness(np.abs(self.values)), self.least_noise)

    @cached_property
    def least_noise(self) -> float:
        size = np.abs(self.values)
        # One wild point may not set it.
        return max(_LEAST_NOISE * float(np.minimum(size[1:], size[:-1]).max()), 1e-30)


@dataclass(frozen=True, eq=False)
class Span:
    frequency: Reals
    traces: tuple[SParameter, ...]

    @classmethod
    def of(cls, sweep: Sweep, names: Sequence[str]) -> "Span":
        traces = (
            SParameter(n, sweep.s[n].astype(complex), n not in sweep.magnitude_only) for n in names
        )
        return cls(sweep.frequency.astype(float), tuple(traces))

    @property
    def lead(self) -> SParameter:
        """The trace in which the resonances are sought."""
        return self.traces[0]

    @cached_property
    def x(self) -> Reals:
        """ln(f/Hz). A distance along it is a fractional frequency, as k and 1/Q are."""
        return np.log(self.frequency)

    @cached_property
    def t(self) -> Reals:
        return self.position(self.frequency)

    @cached_property
    def half_span(self) -> float:
        """As a share of the middle frequency."""
        first, last = self.frequency[[0, -1]]
        return float((last - first) / (last + first))

    @cached_property
    def reflections(self) -> list[int]:
        """The rows of the traces that are reflections."""
        return [row for row, trace in enumerate(self.traces) if trace.reflects]

    @property
    def needs_probes_from_transmission(self) -> bool:
        """Whether transmission is to tell how the probes' coupling changes across the split.

        One reflection cannot tell that from detuning, and two do so less surely. Across a narrow
        split it does not matter. Transmission tells it if its cable slopes as the reflections show.
        """
        return bool(self.reflections) and self.half_span > _WIDE_SPLIT

    def position(self, frequency: Reals) -> Reals:
        return position(frequency, self.frequency)

    def step_at(self, x: float) -> float:
        index = int(np.clip(np.searchsorted(self.x, x), 1, self.x.size - 1))
        return float(self.x[index] - self.x[index - 1])

    def alone(self) -> "Span":
        """With no trace but the lead."""
        return Span(self.frequency, self.traces[:1])

    @cached_property
    def tame_lead(self) -> "Span":
        """The same, without its spikes."""
        return self.alone().where(~_spikes(self.lead))

    def where(self, kept: Mask) -> "Span":
        if kept.all():
            return self
        return Span(
            self.frequency[kept], tuple(replace(t, values=t.values[kept]) for t in self.traces)
        )

    def around(self, poles: Sequence[complex], half_widths: float) -> Mask:
        """The points on and between the resonances, and enough beside them to see the cables."""
        low, high = min(p.real for p in poles), max(p.real for p in poles)
        width = max(abs(p.imag) for p in poles)
        margin = max(half_widths * width + (high - low) / 2, 30 * self.step_at(low))
        return _enough((self.x >= low - margin) & (self.x <= high + margin))

    def close_to(self, poles: Sequence[complex], half_widths: float) -> Mask:
        """The points on each resonance, without those between two that are far apart."""
        reach = [max(half_widths * abs(p.imag), 12 * self.step_at(p.real)) for p in poles]
        near = [np.abs(self.x - p.real) <= r for p, r in zip(poles, reach, strict=True)]
        return _enough(np.asarray(np.any(near, axis=0)))

    def thinned(self, poles: Sequence[complex]) -> "Span":
        """Neighbouring points averaged, where there are more than the resonances can use."""
        count = self.x.size
        on_slope = min(abs(p.imag) / self.step_at(p.real) for p in poles)
        size = max(-(-count // _MOST_POINTS), int(min(count // _USUAL_POINTS, on_slope / 16)))
        if size == 1:
            return self

        def blocks(values: NDArray[Any]) -> NDArray[Any]:
            return values[: count - count % size].reshape(-1, size)

        # A block that straddles a gap in the points would stand for neither side of it.
        steps = np.diff(blocks(self.frequency))
        even = steps.max(axis=1) < 4 * steps.min(axis=1)
        means = (replace(t, values=blocks(t.values).mean(axis=1)) for t in self.traces)
        return Span(blocks(self.frequency).mean(axis=1), tuple(means)).where(_enough(even))

    def spikes(self) -> Mask:
        """Points that stand far out from their neighbours in any trace."""
        return np.asarray(np.any([_spikes(trace) for trace in self.traces], axis=0))


def hertz(x: float) -> str:
    return format_frequency(math.exp(x))


def running_median(values: Reals, reach: int) -> Reals:
    padded = np.concatenate([values[reach:0:-1], values, values[-2 : -reach - 2 : -1]])
    return np.sort(sliding_window_view(padded, 2 * reach + 1))[:, reach]


def _enough(chosen: Mask) -> Mask:
    return chosen if chosen.sum() >= FEWEST_POINTS else np.ones_like(chosen)


def _spikes(trace: SParameter) -> Mask:
    values = trace.values
    turn = median(np.angle(values[1:] * values[:-1].conj()))
    level = values * np.exp(-1j * turn * np.arange(values.size))
    middle = running_median(level.real, 2) + 1j * running_median(level.imag, 2)
    steps = np.abs(np.diff(level))
    usual = np.maximum(running_median(np.append(steps, steps[-3]), 5), median(steps))
    noise = 8 * roughness(np.abs(values))
    # A peak that is one point wide still bends the trace on both sides of it.
    bends = np.pad(np.abs(np.diff(level, 2)), 3)
    skirts = np.minimum(bends[:-4], bends[4:]) - noise
    return np.asarray(np.abs(level - middle) > np.maximum(8 * usual, 40 * skirts) + noise)
