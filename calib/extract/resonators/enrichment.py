"""What a plain fit lacks: smoothing, steps, a bent cable, a spurious mode or a background."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from calib.extract.resonators import search
from calib.extract.resonators.fit import CavityFit, refine
from calib.extract.resonators.joins import likeliest_join
from calib.extract.resonators.model import STRAY, STRAY_GAIN
from calib.extract.resonators.priors import HIGHEST_POWER, WIDE_SPAN
from calib.extract.resonators.result import Extraction, ExtractionError

_DEGREES = (2, 5, 10)
_SWAY = 4
_BLURS, _NARROW_PEAK = (3, 5), 4  # in points
_MOST_JOINS = 4
_SLACK = 10.0
_SLIGHT_MISFIT = 0.03
_WORST_RIPPLE = 0.06


def enriched(plain: CavityFit) -> CavityFit:
    """Each addition is kept only where the residual clearly asks for it."""
    level = _stepped(_slackened(_blurred(plain)))
    if level.is_white or level.smoothing:
        return level
    rich = _with_background(level)
    is_slight = level.misfit < _SLIGHT_MISFIT and not rich.model.has_stray
    return replace(rich, simpler=level) if is_slight else rich


def read_or_simplify(fit: CavityFit, read: Callable[[CavityFit], Extraction]) -> Extraction:
    """Only a clean trace shows a slight flaw, and may not lose the answer that a noisy one gets."""
    try:
        return read(fit)
    except ExtractionError:
        if fit.simpler:
            with suppress(ExtractionError):
                return read(replace(fit.simpler, covered=fit.covered, wild=fit.wild))
        raise


def _with_background(level: CavityFit) -> CavityFit:
    stray = _with_stray(level)
    if stray is None or not _is_a_mode(stray, level):
        return _bent(level)
    if stray.is_white:
        return _better(level, stray)
    bent = _bent(level)
    return bent if bent.is_white else _better(bent, _bent(stray))


def _blurred(sharp: CavityFit) -> CavityFit:
    """Smoothing flattens a narrow peak. More cavities can look alike, but it does not fit those."""
    if sharp.misfit > _SLIGHT_MISFIT and sharp.points_on_peak < _NARROW_PEAK:
        for points in _BLURS:
            blurred = refine(replace(sharp.model, blur=points))
            if blurred.misfit < _SLIGHT_MISFIT / 3 and blurred.gain_over(sharp) > 100:
                return blurred
    return sharp


def _slackened(taut: CavityFit) -> CavityFit:
    if taut.data.half_span < WIDE_SPAN:
        return taut
    slack = refine(replace(taut.model, slack=_SLACK).with_powers(HIGHEST_POWER))
    return slack if slack.gain_over(taut) > 6 * len(taut.scatters) else taut


def _stepped(smooth: CavityFit) -> CavityFit:
    """A second step hides the first one's worth, so the search goes on past one that fails."""
    best = fit = smooth
    for _ in range(_MOST_JOINS):
        join = likeliest_join(fit)
        if join is None:
            break
        steps = np.pad(fit.model.steps, ((0, 0), (0, 1)))
        fit = refine(replace(fit.model, steps=steps, joins=(*fit.model.joins, join)))
        best = _better(best, fit)
    return best


def _bent(level: CavityFit) -> CavityFit:
    """With a polynomial background, of the least degree that does the job."""
    best = level
    # The background is held to the size of what it must explain, or it would mimic the resonance.
    sway = [_SWAY * judged.deviation for judged in level.scatters]
    for degree in _DEGREES:
        if best.is_white or 8 * degree > level.data.x.size:
            break
        own = np.pad(best.model.own, ((0, 0), (0, degree - best.model.degree)))
        bent = refine(replace(best.model, own=own), sway=sway)
        if _trades_with_resonance(bent, level):
            break
        best = _better(best, bent)
    return best


def _trades_with_resonance(bent: CavityFit, level: CavityFit) -> bool:
    """Whether a background changes a cavity's circle by far more than the flaw that it mends."""
    flaw = level.scatters[0].misfit
    if bent.model.cavities > 1 or not flaw < 2 * _SLIGHT_MISFIT:
        return False
    change = bent.model.port_rate() / level.model.port_rate() - 1
    return abs(change) > max(2 * flaw, _WORST_RIPPLE)


def _better(simple: CavityFit, rich: CavityFit) -> CavityFit:
    """The richer fit, if each parameter that it adds explains far more than chance would."""
    added = int(np.count_nonzero(rich.widths) - np.count_nonzero(simple.widths))
    return rich if rich.gain_over(simple) > max(0, 15 + 2 * added) else simple


def _with_stray(fit: CavityFit) -> CavityFit | None:
    """With one more pole, at the most distinct bump of the worst residual."""
    data, model = fit.data, fit.model
    levelled = [left / model.cable(row, data.t) for row, left in enumerate(fit.residuals)]
    row = int(np.argmax([s.effective / s.deviation for s in fit.scatters]))
    found = search.features(data.x, levelled[row], data.traces[row].noise)
    if not found:
        return None
    shared, own = model.shared.copy(), model.own.copy()
    pole = found[0].pole
    shared[STRAY] = pole if model.centre.imag > 0 else pole.conjugate()
    shape = 1 / (data.x - shared[STRAY])
    own[:, STRAY_GAIN] = [np.vdot(shape, left) / np.vdot(shape, shape) for left in levelled]
    return refine(replace(model, shared=shared, own=own, has_stray=True))


def _is_a_mode(fit: CavityFit, without: CavityFit) -> bool:
    """Whether the stray pole is a resonance that explains the residual, not a bit of ripple.

    Nor is it one if it lies on a main pole and mends only a slight misfit. Two such poles can
    share one circle in any way, so the cleaner the trace, the less would be known of it.
    """
    x, stray = fit.data.x, fit.model.shared[STRAY]
    decays = stray.imag * fit.model.centre.imag > 0 or not fit.data.lead.has_phase
    narrow = abs(stray.imag) < (x[-1] - x[0]) / 6
    explains = all(s.is_white or s.misfit < 0.05 for s in fit.scatters)
    on_top = any(abs(stray - p) < 0.5 * abs(stray - p.conjugate()) for p in without.model.poles)
    slight = without.misfit < _SLIGHT_MISFIT
    return bool(decays and narrow and explains and not (on_top and slight))
