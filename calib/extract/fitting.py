"""The simplest response that explains a sweep, and how well it does."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calib.extract import least_squares, search, starts
from calib.extract.residuals import Scatter, scatter, wild_points
from calib.extract.response import (
    BACKGROUND,
    CENTRE,
    COUPLING,
    GAIN,
    GAIN_SLOPE,
    LINE,
    OFFSET,
    SHARED,
    STRAY,
    STRAY_GAIN,
    TILT,
    Response,
)
from calib.extract.result import Estimate
from calib.extract.starts import Poles
from calib.extract.traces import Traces
from instruments.sweep import Complexes, Reals

_FREE = complex(math.inf, math.inf)
_HALF_WIDTHS = 30  # beyond this the points tell of the cables, not of the cavities
# Priors on d(ln gain)/d(ln f). Probes go as a low power of frequency.
_PROBE_SLOPE = 4.0
_CABLE_SLOPE = 2.0


@dataclass(frozen=True, eq=False)
class Fit:
    data: Traces  # the points that were fitted
    solution: least_squares.Solution
    widths: Reals
    scatters: tuple[Scatter, ...]
    wild: tuple[float, ...] = ()  # the frequencies of points left out

    @property
    def response(self) -> Response:
        return self.solution.response

    @property
    def is_white(self) -> bool:
        return all(s.is_white for s in self.scatters)

    @cached_property
    def _covariance(self) -> Reals:
        return least_squares.covariance(self.solution, self.widths)

    def estimate(self, quantity: Callable[[Response], float]) -> Estimate:
        """A function of the parameters, with their uncertainty propagated to first order."""
        value, vector = quantity(self.response), self.response.vector
        steps = 1e-2 * np.sqrt(np.abs(np.diag(self._covariance)))
        steps[steps > 0] += 1e-14 * np.abs(vector[steps > 0])
        gradient = np.zeros_like(vector)
        for index in np.flatnonzero(steps):
            moved = vector.copy()
            moved[index] += steps[index]
            gradient[index] = (quantity(self.response.with_vector(moved)) - value) / steps[index]
        return Estimate(float(value), math.sqrt(abs(gradient @ self._covariance @ gradient)))

    def curves(self, frequency: Reals) -> dict[str, Complexes]:
        """The fitted traces at these frequencies; NaN beyond the points that were fitted."""
        t = self.data.position(frequency)
        inside = np.abs(t) <= 1 + 2 / self.data.x.size
        curves = {}
        for row, trace in enumerate(self.data.traces):
            values = self.response.evaluate(row, trace, np.log(frequency[inside]), t[inside])[0]
            curves[trace.name] = np.full(frequency.size, np.nan, complex)
            curves[trace.name][inside] = values if trace.has_phase else np.abs(values)
        return curves


def find_poles(data: Traces, cavities: int) -> Poles | None:
    """The poles that best explain the lead trace; None where it shows nothing but noise."""
    lead = data.lead()
    lead = lead.where(~lead.spikes())
    best, most = None, -math.inf
    for guess in _guesses(lead, cavities):
        part = lead.where(lead.near(guess, _HALF_WIDTHS)).thinned(guess)
        start = starts.response_with(part, starts.with_phase_sense(part, guess))
        fit = _fit(part, start, rounds=1)
        poles, judged = fit.response.poles, fit.scatters[0]
        if not np.all(np.isfinite(poles)):
            continue
        # Guesses are fitted on different points, so compare how far each stands above its residual.
        seen = all(lead.x[0] < p.real < lead.x[-1] for p in poles)
        merit = judged.signal if seen else judged.signal / 3
        if merit > most:
            best, most = poles, merit
        if seen and judged.is_white and judged.signal > 30:
            break
    return best


def fit_near(data: Traces, poles: Poles, half_widths: float = _HALF_WIDTHS) -> Fit:
    """Fit every trace around these poles, leaving out wild points."""
    data = data.where(data.near(poles, half_widths))
    left_out = data.spikes()
    part = data.where(~left_out).thinned(poles)
    fit = _fit(part, starts.response_with(part, poles))
    for _ in range(2):
        wild = _wild(data, fit, left_out)
        if np.array_equal(wild, left_out):
            break
        left_out = wild
        part = data.where(~left_out).thinned(poles)
        fit = _fit(part, starts.response_with(part, fit.response.poles))
    return replace(_enriched(fit), wild=tuple(data.frequency[left_out].tolist()))


def _guesses(lead: Traces, cavities: int) -> Iterator[Poles]:
    yield from starts.guesses(search.magnitude_features(lead), cavities)
    yield from starts.guesses(search.complex_features(lead), cavities)


def _wild(
    data: Traces, fit: Fit, left_out: np.typing.NDArray[np.bool_]
) -> np.typing.NDArray[np.bool_]:
    wild = np.zeros_like(left_out)
    whole = fit.data is data
    curves = {} if whole else fit.curves(data.frequency)
    for row, trace in enumerate(data.traces):
        residual = fit.solution.residuals[row] if whole else trace.values - curves[trace.name]
        residual = np.where(np.isnan(residual), np.where(left_out, np.inf, 0), residual)
        # The only point on a narrow peak looks wild, and is not foretold well without it.
        on_peak = np.abs(residual) < np.abs(fit.response.resonance(row, trace.name, data.x)) / 2
        narrow = any(abs(p.imag) < data.step_at(p.real) for p in fit.response.poles)
        wild |= wild_points(trace, residual) & ~(left_out & on_peak & narrow)
    return wild


def _enriched(plain: Fit) -> Fit:
    """Add a spurious mode or a bending background, where the residual asks for one."""
    best = plain
    if not best.is_white and (start := _with_stray(best)):
        best = _better(best, _fit(best.data, start))
    simple = best
    for degree in (2, 5, 10):
        if best.is_white or 8 * degree > best.data.x.size:
            break
        for base in {plain, simple}:
            best = _better(best, _fit(best.data, _with_degree(base.response, degree)))
    return best


def _better(simple: Fit, rich: Fit) -> Fit:
    """The richer fit, if each parameter that it adds explains far more than chance would."""
    gain = sum(
        (np.vdot(before, before) - np.vdot(after, after)).real / judged.effective**2
        for before, after, judged in zip(
            simple.solution.residuals, rich.solution.residuals, rich.scatters, strict=True
        )
    )
    added = np.count_nonzero(rich.widths) - np.count_nonzero(simple.widths)
    return rich if gain > 15 + 2 * added else simple


def _with_degree(response: Response, degree: int) -> Response:
    return replace(response, own=np.pad(response.own, ((0, 0), (0, degree - response.degree))))


def _with_stray(fit: Fit) -> Response | None:
    """The response with one more pole, at the lead residual's most distinct bump."""
    data, response = fit.data, fit.response
    levelled = [
        residual * np.exp(-line * data.t)
        for residual, line in zip(fit.solution.residuals, response.own[:, LINE], strict=True)
    ]
    row = int(np.argmax([s.effective / s.deviation for s in fit.scatters]))
    found = search.features(data.x, levelled[row], data.traces[row].noise)
    if not found:
        return None
    shared, own = response.shared.copy(), response.own.copy()
    pole = found[0].pole
    shared[STRAY] = pole if shared[CENTRE].imag > 0 else pole.conjugate()
    shape = 1 / (data.x - shared[STRAY])
    own[:, STRAY_GAIN] = [np.vdot(shape, left) / np.vdot(shape, shape) for left in levelled]
    return Response(response.cavities, shared, own, has_stray=True)


def _fit(data: Traces, response: Response, rounds: int = 4) -> Fit:
    """Fit, weight each trace by what its residual shows, and repeat until the weights hold."""
    noise = [trace.noise for trace in data.traces]
    for _ in range(rounds):
        widths = _prior_widths(data, response)
        solution = least_squares.solve(data, response, noise, widths)
        response = solution.response
        each = np.count_nonzero(widths) // len(noise)
        scatters = tuple(
            scatter(trace, residual, response.resonance(row, trace.name, data.x), int(each))
            for row, (trace, residual) in enumerate(
                zip(data.traces, solution.residuals, strict=True)
            )
        )
        used, noise = noise, [judged.effective for judged in scatters]
        if all(abs(new / old - 1) < 0.02 for new, old in zip(noise, used, strict=True)):
            break
    return Fit(data, solution, widths, scatters)


def _prior_widths(data: Traces, response: Response) -> Reals:
    """For each parameter's two parts: 0 if fixed, infinite if free, else its prior's width."""
    shared, own = np.zeros(SHARED, complex), np.zeros_like(response.own)
    shared[CENTRE], own[:, GAIN], own[:, BACKGROUND] = _FREE, _FREE, _FREE
    if response.cavities == 2:
        shared[COUPLING], shared[TILT] = _FREE, _PROBE_SLOPE
        shared[OFFSET] = _FREE if any(trace.reflects for trace in data.traces) else 0
    if response.has_stray:
        shared[STRAY], own[:, STRAY_GAIN] = _FREE, _FREE
    slope = _CABLE_SLOPE * (data.x[-1] - data.x[0]) / 2
    for row, trace in enumerate(data.traces):
        own[row, LINE] = complex(slope, math.inf if trace.has_phase else 0)
        if response.degree:
            own[row, BACKGROUND + 1 :] = (0.05 + 0.05j) * np.abs(trace.values).max()
            if response.cavities == 2:
                own[row, GAIN_SLOPE] = (0.03 + 0.03j) * abs(response.own[row, GAIN])
    return np.concatenate([shared, own.ravel()]).view(float)
