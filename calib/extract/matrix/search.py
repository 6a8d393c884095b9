"""Find the best minimum, not merely the nearest."""

from dataclasses import replace
from itertools import islice

import numpy as np

from calib.extract.matrix.faults import REAL_MISFIT, with_faults, with_own_losses
from calib.extract.matrix.model import WORST_COUPLING, MatrixFit, refine
from calib.extract.matrix.network import EmbeddedCircuit
from calib.extract.matrix.polish import noise_by_trace, polish
from calib.extract.matrix.rational import Rational, fit_rational
from calib.extract.matrix.starts import SEARCH_NOISE, peeled, starts
from calib.extract.matrix.traces import FEW_POINTS, LowpassTraces, rms
from instruments.sweep import Reals

_TRIES = 30
_PATIENCE = 2400  # starts times the square of the matrix's size, which is about their work
_FAR_BETTER = 0.4  # of a misfit
_NOTHING_LIKE = 0.25  # a misfit
_UNLIKELY, _ABSURD = 4, 15  # the surprise for each row of the matrix


def follow(traces: LowpassTraces, target: Reals, previous: MatrixFit) -> MatrixFit | None:
    """The minimum next to an earlier sweep's, if it is as good as that one was."""
    if len(previous.network.cables) != len(traces.s):
        return None
    few, detail, start = traces.thinned(FEW_POINTS), previous.detail, previous.network
    # Far from the band a filter reflects all, so a change there is one of the cables.
    if np.abs(start.at(few.omega[[0, -1]]) - few.s[:, [0, -1]]).max() > 0.15:
        start = start.reconnected(few, fit_rational(few, len(start.loss)).delays)
    near = refine(few, target, start, SEARCH_NOISE / 3, detail=detail, steps=8).network
    noise = noise_by_trace(previous, few.omega.size)
    fit = refine(few, target, near, noise, detail=detail, steps=5)
    if fit.is_exact or (detail and fit.misfit < 1.3 * previous.misfit):
        return polish(traces, target, fit, previous.network.skip)
    return None


def search(
    traces: LowpassTraces,
    target: Reals,
    rational: Rational,
    last: EmbeddedCircuit | None = None,
    skip: float | None = None,
) -> MatrixFit:
    """Descend from one start after another, until a fit is exact or keeps being found again.

    `last` is what the same unit's last sweep showed.
    """
    few, noise = traces.thinned(FEW_POINTS), _noise(rational)
    fits: list[MatrixFit] = []
    lossy: list[MatrixFit] = []  # in which each resonator has its own loss
    for start in islice(starts(few, target, rational, last, fits), _TRIES):
        fits.append(fit := refine(few, target, start, noise, steps=40))
        fits.sort(key=_badness)
        # Next to nothing is then left for another minimum to do better with.
        is_followed = start is last and fit.misfit < max(2 * rational.misfit, REAL_MISFIT)
        if is_followed or _is_settled(fits, target):
            break
        is_promising = lossy and lossy[0].misfit < _FAR_BETTER * fits[0].misfit
        if is_promising or (len(fits) == 2 and not fits[0].is_exact):
            # A loss that is not allowed for bends the couplings, so they start afresh too.
            afresh = replace(fit.network, matrix=target).reconnected(few, rational.delays)
            lossy += (with_own_losses(few, target, f) for f in (fit, replace(fit, network=afresh)))
            lossy.sort(key=_badness)
            if (
                _is_settled(lossy[:1], target)
                and not refine(few, target, lossy[0].network, noise).is_exact
            ):
                return polish(traces, target, lossy[0], skip)
        if _is_hopeless(few, fits, lossy[0] if is_promising else None):
            return fits[0]
    best = lossy[0] if lossy and lossy[0].misfit < _FAR_BETTER**2 * fits[0].misfit else fits[0]
    if best.misfit > _NOTHING_LIKE:
        return best
    return with_faults(traces, target, best, polish(traces, target, best, skip))


def glance(traces: LowpassTraces, target: Reals, rational: Rational) -> MatrixFit:
    """The fit from one start, unpolished. It tells whether a design could be the sweep's."""
    few = traces.thinned(FEW_POINTS)
    start = peeled(few, target, rational, 0.03, stiffness=5, steps=5)
    return refine(few, target, start, _noise(rational), steps=10)


def _is_hopeless(traces: LowpassTraces, fits: list[MatrixFit], lossy: MatrixFit | None) -> bool:
    """Whether the sweep is of quite another filter. The right one is seldom so bad for so long."""
    best, size = fits[0], len(fits[0].network.matrix)
    effort = len(fits) * size**2 / _PATIENCE
    # A filter that is tuned well enough to have a passband hides no resonator from both its ports.
    passes = np.abs(traces.s[1]) > 0.3 * np.abs(traces.s[0]).max()
    hides_none = len(traces.s) == 3 and np.gradient(traces.omega)[passes].sum() > 0.8
    if hides_none and best.surprise > _UNLIKELY * size:
        is_excused = lossy and lossy.surprise < _ABSURD * size
        if not is_excused and (effort > 1 or len(fits) >= _TRIES / 3):
            return True
    is_absurd = best.misfit > _NOTHING_LIKE or best.surprise > _ABSURD * size
    return (effort > 1 and is_absurd) or (effort > 2 and best.misfit > _NOTHING_LIKE / 4)


def _noise(rational: Rational) -> float:
    return float(np.clip(3 * rational.misfit, 1e-4, SEARCH_NOISE))


def _badness(fit: MatrixFit) -> float:
    """Twice the negative log probability, with the noise unknown."""
    return fit.residuals.size * float(np.log(max(fit.misfit, 2e-5))) + fit.surprise


def _is_settled(fits: list[MatrixFit], target: Reals) -> bool:
    best = fits[0]
    # Where resonators hide, a false minimum can be exact too, but it bends a coupling.
    if best.is_exact and best.surprise < len(target) and best.bend(target) < WORST_COUPLING:
        return True
    # By the response, since several matrices may give it.
    again = sum(rms(fit.residuals - best.residuals) < best.misfit / 2 for fit in fits)
    is_likely = best.surprise < 1.5 * len(target) and best.misfit < 0.02
    return again >= (3 if is_likely else 8)
