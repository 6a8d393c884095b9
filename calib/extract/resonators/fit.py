"""One least-squares fit of a model, weighted by its own residuals."""

import cmath
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.extract.resonators.least_squares import solve, solved
from calib.extract.resonators.model import CavityModel
from calib.extract.resonators.priors import prior_widths, with_enough_bends
from calib.extract.resonators.residuals import Residual, scatter, smoothed_points
from calib.extract.resonators.result import Estimate
from calib.extract.resonators.traces import Mask, Span
from instruments.sweep import Complexes, Reals

# A polynomial only approximates ripple: in simulation, k errs by twice its own uncertainty.
_BENT_FACTOR = 2


@dataclass(frozen=True, eq=False)
class CavityFit:
    model: CavityModel
    residuals: list[Complexes]
    scatters: list[Residual]
    widths: Reals  # of the priors
    curvature: Reals
    covered: Mask | None = None  # which of the sweep's points the fit speaks for, if not all
    wild: tuple[float, ...] = ()  # the frequencies of points left out
    simpler: "CavityFit | None" = None  # with a level background, where that misses only slightly

    @property
    def data(self) -> Span:
        return self.model.data

    @property
    def is_white(self) -> bool:
        return all(s.is_white for s in self.scatters)

    @property
    def misfit(self) -> float:
        return max(s.misfit for s in self.scatters)

    @property
    def points_on_peak(self) -> float:
        return min(2 * abs(p.imag) / self.data.step_at(p.real) for p in self.model.poles)

    @cached_property
    def height(self) -> float:
        """Of the lead trace's resonance, before the cable."""
        return float(np.abs(self.model.resonance(0)).max())

    @property
    def stray_height(self) -> float:
        """The circle of a spurious mode in the lead trace, as a share of the resonance's."""
        if not self.model.has_stray:
            return 0.0
        # As they are seen: a steep baseline could make a tall mode pass for a faint one.
        cable, stray = np.abs(self.model.cable(0, self.data.t)), self.model.stray(0, self.data.x)
        size = min((cable * np.abs(stray)).max(), (cable * np.abs(stray - stray[0])).max())
        return float(size / (cable * np.abs(self.model.resonance(0))).max())

    @cached_property
    def smoothing(self) -> float:
        """The width along ln f of the running mean that the lead trace has been through, or 0."""
        step = self.data.step_at(self.model.poles[0].real)
        if self.model.blur > 1:
            return self.model.blur * step
        return 0.0 if self.scatters[0].is_white else smoothed_points(self.residuals[0]) * step

    @cached_property
    def f0(self) -> Estimate:
        """The mean of the resonant frequencies, in Hz."""
        return self.estimate(lambda m: sum(cmath.exp(pole).real for pole in m.poles) / m.cavities)

    @cached_property
    def _covariance(self) -> Reals:
        return solved(self.curvature, np.eye(self.widths.size), self.widths)

    @cached_property
    def spread(self) -> CavityModel:
        """Each parameter's standard uncertainty, in that parameter's place."""
        return self.model.with_vector(np.sqrt(np.abs(np.diag(self._covariance))))

    @cached_property
    def _nudged(self) -> list[tuple[np.intp, float, CavityModel]]:
        """Each free parameter but the cables', a small step in it, and the model after that."""
        vector, spread = self.model.vector, self.spread
        spreads = replace(spread, bends=0 * spread.bends, steps=0 * spread.steps).vector
        moves = np.diag(1e-2 * spreads + 1e-14 * np.abs(vector))
        return [
            (i, moves[i, i], self.model.with_vector(vector + moves[i]))
            for i in np.flatnonzero(spreads)
        ]

    def estimate(self, quantity: Callable[[CavityModel], float]) -> Estimate:
        """A property of the fixture, with the parameters' uncertainty propagated to first order."""
        value, gradient = quantity(self.model), np.zeros(self.widths.size)
        for index, step, model in self._nudged:
            gradient[index] = (quantity(model) - value) / step
        u = math.sqrt(abs(gradient @ self._covariance @ gradient))
        bent = self.model.degree and self.model.cavities > 1
        return Estimate(float(value), u * (_BENT_FACTOR if bent else 1))

    def gain_over(self, other: "CavityFit") -> float:
        """The fall in χ² from another fit of the same points, by this one's effective noise."""
        fall = np.sum(np.abs(other.residuals) ** 2 - np.abs(self.residuals) ** 2, axis=1)
        return float(fall @ [judged.effective**-2 for judged in self.scatters])

    def curves(self, frequency: Reals) -> dict[str, Complexes]:
        """The fitted traces on the sweep's axis; NaN at the points that are not covered."""
        covered = slice(None) if self.covered is None else self.covered
        curves = {}
        for row, trace in enumerate(self.data.traces):
            values = self.model.trace(row, frequency[covered])
            curves[trace.name] = np.full(frequency.size, np.nan, complex)
            curves[trace.name][covered] = values if trace.has_phase else np.abs(values)
        return curves


def refine(model: CavityModel, rounds: int = 2, sway: Sequence[float] = ()) -> CavityFit:
    """Fit, weight each trace by what its residual shows, and repeat until the weights hold."""
    traces = model.data.traces
    noise = [trace.noise for trace in traces]
    for _ in range(rounds):
        model = with_enough_bends(model)
        widths = prior_widths(model, sway)
        model, residuals, *_ = solve(model, noise, widths)
        each = int(np.count_nonzero(widths)) // len(traces)
        scatters = [
            scatter(trace, residuals[row], model.resonance(row), each)
            for row, trace in enumerate(traces)
        ]
        used, noise = noise, [judged.effective for judged in scatters]
        if all(0.8 < new / old < 1.25 for new, old in zip(noise, used, strict=True)):
            break
    return CavityFit(model, residuals, scatters, widths, solve(model, noise, widths, 0).curvature)
