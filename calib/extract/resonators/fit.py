"""One least-squares fit of a response, weighted by its own residuals."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.extract.resonators import least_squares
from calib.extract.resonators.residuals import Residual, scatter, smoothed_points
from calib.extract.resonators.response import (
    BACKGROUND,
    CENTRE,
    GAIN,
    GAIN_SLOPE,
    OFFSET,
    SHARED,
    SPLIT,
    STRAY,
    STRAY_GAIN,
    TILT,
    CavityModel,
)
from calib.extract.resonators.result import Estimate
from calib.extract.resonators.traces import Mask, Span
from instruments.sweep import Complexes, Reals

_FREE = complex(math.inf, math.inf)
# The prior on d(ln gain)/d(ln f). A probe's coupling goes as a low power of frequency.
_PROBE_SLOPE = 4.0
# A polynomial only approximates ripple: in simulation, k errs by twice its own uncertainty.
_BENT_FACTOR = 2


@dataclass(frozen=True, eq=False)
class CavityFit:
    data: Span  # the points that were fitted
    solution: least_squares.NormalEquations
    widths: Reals
    scatters: tuple[Residual, ...]
    covered: Mask | None = None  # which of the sweep's points the fit speaks for, if not all
    wild: tuple[float, ...] = ()  # the frequencies of points left out
    simpler: "CavityFit | None" = None  # with a level background, where that misses only slightly

    @property
    def response(self) -> CavityModel:
        return self.solution.response

    @property
    def is_white(self) -> bool:
        return all(s.is_white for s in self.scatters)

    @property
    def parameters(self) -> int:
        return int(np.count_nonzero(self.widths))

    def free_of(self, row: int) -> Mask:
        """Which of the parameters that this trace depends on were fitted."""
        free = self.widths.view(complex) != 0
        return np.concatenate([free[:SHARED], free[SHARED:].reshape(len(self.scatters), -1)[row]])

    @cached_property
    def smoothing(self) -> float:
        """The width along ln f of the running mean that the lead trace has been through, or 0."""
        if self.scatters[0].is_white:
            return 0.0
        step = self.data.step_at(self.response.poles[0].real)
        return smoothed_points(self.solution.residuals[0]) * step

    @cached_property
    def _covariance(self) -> Reals:
        return least_squares.covariance(self.solution, self.widths)

    @property
    def spread(self) -> CavityModel:
        """Each parameter's standard uncertainty, in that parameter's place."""
        return self.response.with_vector(np.sqrt(np.abs(np.diag(self._covariance))))

    @property
    def clear_joins(self) -> list[float]:
        """The frequencies of the fitted steps that cannot be chance."""
        cable = self.response.cable
        clear = np.any(np.abs(cable.steps) > 4.5 * np.abs(self.spread.cable.steps), axis=0)
        return sorted(np.interp(np.array(cable.joins)[clear], self.data.t, self.data.frequency))

    @cached_property
    def _nudged(self) -> list[tuple[int, float, CavityModel]]:
        """Each parameter but the cables', a small step in it, and the response after that step."""
        vector, nudged = self.response.vector, []
        rows, own = self.response.own.shape
        places = np.arange(vector.size)
        of_traces = places[2 * SHARED :].reshape(rows, -1)[:, : 2 * own]
        for index in [*places[: 2 * SHARED], *of_traces.flat]:
            if step := 1e-2 * math.sqrt(abs(self._covariance[index, index])):
                moved = vector.copy()
                moved[index] += (step := step + 1e-14 * abs(vector[index]))
                nudged.append((index, step, self.response.with_vector(moved)))
        return nudged

    def estimate(self, quantity: Callable[[CavityModel], float]) -> Estimate:
        """A property of the fixture, with the parameters' uncertainty propagated to first order."""
        value, gradient = quantity(self.response), np.zeros(self.widths.size)
        for index, step, response in self._nudged:
            gradient[index] = (quantity(response) - value) / step
        u = math.sqrt(abs(gradient @ self._covariance @ gradient))
        bent = self.response.degree and self.response.cavities > 1
        return Estimate(float(value), u * (_BENT_FACTOR if bent else 1))

    def port_rate(self, response: CavityModel, row: int) -> complex:
        """1/(2·Qe) of this reflection's port; real, if the calibration is perfect."""
        centre = response.shared[CENTRE]
        detuned = response.own[row, BACKGROUND]
        if response.degree:
            detuned = response.background(row, self.data.position(np.exp([centre.real])))[0]
        if response.has_stray:
            detuned += response.own[row, STRAY_GAIN] / (centre - response.shared[STRAY])
        return complex(response.own[row, GAIN] / (2j * detuned) * np.sign(centre.imag))

    def gain_over(self, other: "CavityFit") -> float:
        """The fall in χ² from another fit of the same points, by this one's effective noise."""
        pairs = zip(other.solution.residuals, self.solution.residuals, self.scatters, strict=True)
        return sum(
            float((np.vdot(before, before) - np.vdot(after, after)).real) / judged.effective**2
            for before, after, judged in pairs
        )

    def curves(self, frequency: Reals) -> dict[str, Complexes]:
        """The fitted traces on the sweep's axis; NaN at the points that are not covered."""
        covered = slice(None) if self.covered is None else self.covered
        x, t = np.log(frequency[covered]), self.data.position(frequency[covered])
        curves = {}
        for row, trace in enumerate(self.data.traces):
            values = self.response.trace(row, trace.name, x, t)
            curves[trace.name] = np.full(frequency.size, np.nan, complex)
            curves[trace.name][covered] = values if trace.has_phase else np.abs(values)
        return curves


def refine(
    data: Span, response: CavityModel, rounds: int = 3, sway: Sequence[float] = ()
) -> CavityFit:
    """Fit, weight each trace by what its residual shows, and repeat until the weights hold.

    `sway` is the prior width of each trace's background terms above the constant.
    """
    noise = [trace.noise for trace in data.traces]
    for _ in range(rounds):
        response = _with_enough_bends(data, response)
        widths = _prior_widths(data, response, sway)
        solution = least_squares.solve(data, response, noise, widths)
        response = solution.response
        each = int(np.count_nonzero(widths)) // len(noise)
        scatters = tuple(
            scatter(
                trace, solution.residuals[row], response.resonance(row, trace.name, data.x), each
            )
            for row, trace in enumerate(data.traces)
        )
        used, noise = noise, [judged.effective for judged in scatters]
        if all(0.8 < new / old < 1.25 for new, old in zip(noise, used, strict=True)):
            break
    return CavityFit(
        data, least_squares.solve(data, response, noise, widths, steps=0), widths, scatters
    )


def _with_enough_bends(data: Span, response: CavityModel) -> CavityModel:
    powers = (
        response.cable.powers_needed(
            row, data.half_span, trace.noise / np.linalg.norm(trace.values)
        )
        for row, trace in enumerate(data.traces)
        if trace.has_phase
    )
    return replace(response, cable=response.cable.with_powers(max(powers, default=1)))


def _prior_widths(data: Span, response: CavityModel, sway: Sequence[float]) -> Reals:
    """For each parameter's two parts: 0 if fixed, infinite if free, else its prior's width."""
    shared, own = np.zeros(SHARED, complex), np.zeros_like(response.own)
    shared[CENTRE], own[:, GAIN], own[:, BACKGROUND] = _FREE, _FREE, _FREE
    if response.cavities > 1:
        shared[SPLIT], shared[TILT] = _FREE, _PROBE_SLOPE
        if any(trace.reflects for trace in data.traces):
            shared[OFFSET] = complex(math.inf, response.loss_allowance)
    if response.has_stray or response.cavities == 3:
        shared[STRAY], own[:, STRAY_GAIN] = _FREE, _FREE if response.has_stray else 0
    for row, trace in enumerate(data.traces):
        if not trace.has_phase:
            own[row, BACKGROUND if trace.reflects else GAIN] = math.inf  # the arbitrary phase
        if not response.degree:
            continue
        own[row, BACKGROUND + 1 :] = (1 + 1j) * sway[row]
        if response.cavities > 1:
            # The mismatch that ripples a baseline also scales one peak against the other.
            spread = 0.005 + 3 * response.ripple(row, data.t) if trace.reflects else 0.1
            own[row, GAIN_SLOPE] = (1 + 1j) * spread * abs(response.own[row, GAIN])
    cable = [response.cable.prior_widths(row, data) for row in range(len(data.traces))]
    return np.concatenate([shared, np.concatenate([own, cable], axis=1).ravel()]).view(float)
