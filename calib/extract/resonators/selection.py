"""Which points to fit, and the simplest response that explains them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from calib.extract.resonators import search, starts
from calib.extract.resonators.enrichment import enriched
from calib.extract.resonators.fit import CavityFit, refine
from calib.extract.resonators.model import GAIN
from calib.extract.resonators.residuals import wild_points
from calib.extract.resonators.starts import Poles
from calib.extract.resonators.traces import Mask, Span

_WIDE = 30  # half-widths, beyond which the points tell of the cables and not of the cavities
_CLOSE = 6
_SMALL_CIRCLE = 0.2
_FAIR_MISFIT = 0.15
_HOPELESS_MISFIT = 0.3


class _Trial(NamedTuple):
    """Trials are fitted on different points, so they rank by signal over residual, not by χ²."""

    is_good: bool
    is_likely: bool
    signal: float
    poles: Poles
    height: float = 0.0  # of the resonance, as a share of the trace's top; 0 if it fits poorly


def find_poles(data: Span, cavities: int) -> Poles | None:
    """The poles that best explain the lead trace; None where it shows nothing but noise."""
    lead = data.tame_lead
    trials: list[_Trial] = []
    for guess in _guesses(lead, cavities):
        trials.append(_try(lead, guess))
        # A small circle in a reflection may be a spurious mode beside the cavity's own.
        may_be_spurious = cavities == 1 and lead.reflections and trials[-1].height < _SMALL_CIRCLE
        if trials[-1].is_good and not may_be_spurious:
            return trials[-1].poles
    if not trials:
        return None
    if good := next((trial for trial in trials if trial.is_good), None):
        large = [trial for trial in trials if trial.is_likely and trial.height > 2 * _SMALL_CIRCLE]
        return max(large, key=_rank, default=good).poles
    # A wrong cable delay can make up for peaks that are too wide.
    best = max(trials, key=_rank).poles
    trials.append(_try(lead, tuple(complex(p.real, 0.6 * p.imag) for p in best), sense=False))
    return max(trials, key=_rank).poles


def fit_near(data: Span, poles: Poles) -> CavityFit:
    """Fit every trace about these poles; close to each, if what lies further off will not fit."""
    wide = data.around(poles, _WIDE)
    fit = _fit_points(data, wide, poles)
    if fit.smoothing or all(judged.is_white or judged.misfit < 0.003 for judged in fit.scatters):
        return fit
    close = data.close_to(poles, _CLOSE)
    if close.sum() > 0.7 * wide.sum() or not _are_likely(data, poles):
        return fit
    return max(fit, _fit_points(data, close, poles), key=_merit)


def plain_fit(data: Span, poles: Poles, rounds: int = 3) -> CavityFit:
    """With a level background and no spurious mode."""
    fit = refine(starts.model_with(data, poles), rounds)
    if fit.is_white or all(trace.has_phase or trace.reflects for trace in data.traces):
        return fit
    return max(fit, refine(starts.model_with(data, poles, leaky=True), rounds), key=_merit)


def _try(data: Span, guess: Poles, sense: bool = True) -> _Trial:
    """Fit one guess; with `sense`, in whichever phase convention suits it better."""
    part = data.where(data.around(guess, _WIDE)).thinned(guess)
    fit = plain_fit(part, starts.with_phase_sense(part, guess) if sense else guess, rounds=1)
    poles, judged = fit.model.poles, fit.scatters[0]
    if not np.all(np.isfinite([*poles, judged.signal])):
        return _Trial(False, False, 0.0, guess)
    if not data.lead.has_phase:
        poles = tuple(complex(pole.real, abs(pole.imag)) for pole in poles)
    exact = judged.signal > 30 and (judged.is_white or judged.misfit < 0.005)
    # A resonance that the span cuts off must win over a poor fit to its skirt, to be reported.
    likely = _are_likely(part, poles, 5 if exact else 0) and judged.misfit < _HOPELESS_MISFIT
    good = exact and _are_likely(part, poles)
    height = fit.height / np.abs(data.lead.values).max() if judged.misfit < _FAIR_MISFIT else 0.0
    return _Trial(good, likely, judged.signal, poles, height)


def _rank(trial: _Trial) -> tuple[bool, float]:
    return trial.is_likely, trial.signal


def _merit(fit: CavityFit) -> float:
    return float(np.sum(np.log([judged.signal for judged in fit.scatters])))


def _guesses(data: Span, cavities: int) -> Iterator[Poles]:
    """Poles to start from, leaving out those that repeat an earlier guess."""
    tried: list[Poles] = []
    for detect in (search.magnitude_features, search.complex_features, search.delay_features):
        for guess in starts.guesses(detect(data), cavities, data.lead.reflects):
            if not any(np.allclose(guess, old, rtol=0, atol=0.3 * old[0].imag) for old in tried):
                tried.append(guess)
                yield guess


def _are_likely(data: Span, poles: Poles, beyond: float = 0) -> bool:
    """Whether the poles are of like widths, and in view or at most so many half-widths beyond."""
    widths = [max(abs(pole.imag), data.step_at(pole.real) / 4) for pole in poles]
    margin = beyond * min(widths)
    seen = all(data.x[0] - margin < pole.real < data.x[-1] + margin for pole in poles)
    return seen and max(widths) < min(5 * min(widths), data.x[-1] - data.x[0])


def _fit_points(sweep: Span, covered: Mask, poles: Poles) -> CavityFit:
    """Fit the covered points but for the wild ones, which only a fit can tell for certain."""
    data = sweep.where(covered)
    left_out = data.spikes()
    fit = plain_fit(data.where(~left_out).thinned(poles), poles)
    for _ in range(2):
        wild = _wild(data, fit, left_out)
        if np.array_equal(wild, left_out):
            break
        left_out = wild
        fit = plain_fit(data.where(~left_out).thinned(poles), poles)
    return replace(enriched(fit), covered=covered, wild=tuple(data.frequency[left_out].tolist()))


def _wild(data: Span, fit: CavityFit, left_out: Mask) -> Mask:
    wild = np.zeros_like(left_out)
    curves = fit.curves(data.frequency)
    # The only point on a narrow peak looks wild, and is not foretold well without it.
    excused = left_out & any(abs(p.imag) < data.step_at(p.real) for p in fit.model.poles)
    for row, trace in enumerate(data.traces):
        residual = trace.values - curves[trace.name]
        on_peak = (
            np.abs(residual) < np.abs(fit.model.own[row, GAIN] * fit.model.shape(row, data.x)) / 2
        )
        wild |= wild_points(trace, residual) & ~(excused & on_peak)
    return wild
