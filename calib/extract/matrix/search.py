"""Find the best minimum, not merely the nearest."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np

from calib.extract.cables import DELAY
from calib.extract.matrix.faults import REAL_MISFIT, with_faults, with_own_losses
from calib.extract.matrix.model import MatrixFit, refine
from calib.extract.matrix.network import EmbeddedCircuit, connected
from calib.extract.matrix.polish import polish
from calib.extract.matrix.rational import Rational, fit_rational
from calib.extract.matrix.starts import rotations, transversal
from calib.extract.matrix.traces import LowpassTraces, linear, rms
from calib.extract.matrix.weights import noise_by_trace
from calib.filters.circuit import modes
from calib.filters.topology import backbone, line_ratios
from instruments.sweep import Reals

SEARCH_POINTS = 240
SHAKES = 40
_TRIES = 30
_PATIENCE = 2400  # starts times the square of the matrix's size, which is about their work
_FAR_BETTER = 0.4  # of a misfit
_NOTHING_LIKE = 0.25  # a misfit
_HARDLY_MOVED = 0.2  # the rms change of the traces, up to which the last fit is the first start
NARROW = 2.2  # a sweep's reach, in Ω
# The noise assumed while searching. It is generous, so that couplings stay near their targets.
SEARCH_NOISE = 0.03


def follow(traces: LowpassTraces, target: Reals, previous: MatrixFit) -> MatrixFit | None:
    """The minimum next to an earlier sweep's, if it is as good as that one was."""
    if len(previous.network.cables) != len(traces.s):
        return None
    few, detail, start = traces.thinned(SEARCH_POINTS), previous.detail, previous.network
    # Far from the band a filter reflects all, so a change there is one of the cables.
    if np.abs(start.at(few.omega[[0, -1]]) - few.s[:, [0, -1]]).max() > 0.15:
        start = _reconnected(few, start, fit_rational(few, len(start.loss)).delays)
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
    few, noise = traces.thinned(SEARCH_POINTS), _noise(rational)
    fits: list[MatrixFit] = []
    lossy: MatrixFit | None = None  # the best in which each resonator has its own loss
    for start in islice(_starts(few, target, rational, last, fits), _TRIES):
        fits.append(fit := refine(few, target, start, noise, steps=40))
        fits.sort(key=_badness)
        if _is_settled(fits) or (start is last and _explains_as_much(fits[0], rational)):
            break
        is_promising = lossy and lossy.misfit < _FAR_BETTER * fits[0].misfit
        if is_promising or (len(fits) == 2 and not fits[0].is_exact):
            # A loss that is not allowed for bends the couplings, so they start afresh too.
            afresh = _reconnected(few, replace(fit.network, matrix=target), rational.delays)
            own = [with_own_losses(few, target, f) for f in (fit, replace(fit, network=afresh))]
            lossy = min(filter(None, [*own, lossy]), key=_badness)
            if _is_settled([lossy]) and not refine(few, target, lossy.network, noise).is_exact:
                return polish(traces, target, lossy, skip)
        if _is_hopeless(fits[0], len(fits) * len(target) ** 2 / _PATIENCE):
            return fits[0]
    best = lossy if lossy and lossy.misfit < _FAR_BETTER**2 * fits[0].misfit else fits[0]
    if best.misfit > _NOTHING_LIKE:
        return best
    return with_faults(traces, target, best, polish(traces, target, best, skip))


def glance(traces: LowpassTraces, target: Reals) -> MatrixFit:
    """The best fit from the first few starts, unpolished. It tells whether a design could be it."""
    few, fits = traces.thinned(SEARCH_POINTS), list[MatrixFit]()
    rational = fit_rational(few, len(target) - 2)
    for start in islice(_starts(few, target, rational, None, fits), 6 if len(target) < 14 else 2):
        fits.append(refine(few, target, start, _noise(rational), steps=40))
        fits.sort(key=_badness)
        if _is_settled(fits):
            break
    return fits[0]


def _noise(rational: Rational) -> float:
    return float(np.clip(3 * rational.misfit, 1e-4, SEARCH_NOISE))


def _reconnected(traces: LowpassTraces, network: EmbeddedCircuit, delays: Reals) -> EmbeddedCircuit:
    return connected(traces, network.matrix, float(network.loss.mean()), delays, network.warp)


def _badness(fit: MatrixFit) -> float:
    """Twice the negative log probability, with the noise unknown."""
    return fit.residuals.size * float(np.log(max(fit.misfit, 2e-5))) + fit.surprise


def _explains_as_much(fit: MatrixFit, rational: Rational) -> bool:
    """Whether next to nothing is left for another minimum to do better with."""
    return fit.misfit < max(2 * rational.misfit, REAL_MISFIT)


def _is_hopeless(best: MatrixFit, effort: float) -> bool:
    """Whether the sweep is of quite another filter. The right one is seldom so bad for so long."""
    is_absurd = best.misfit > _NOTHING_LIKE or best.surprise > 15 * len(best.network.matrix)
    return (effort > 1 and is_absurd) or (effort > 2 and best.misfit > _NOTHING_LIKE / 4)


def _is_settled(fits: list[MatrixFit]) -> bool:
    best = fits[0]
    if best.is_exact and best.surprise < len(best.network.matrix):
        return True
    # By the response, since several matrices may give it.
    again = sum(rms(fit.residuals - best.residuals) < best.misfit / 2 for fit in fits)
    is_likely = best.surprise < 1.5 * len(best.network.matrix) and best.misfit < 0.02
    return again >= (3 if is_likely else 8)


def _starts(
    traces: LowpassTraces,
    target: Reals,
    rational: Rational,
    last: EmbeddedCircuit | None,
    fits: list[MatrixFit],
) -> Iterator[EmbeddedCircuit]:
    """First what the poles and the last sweep suggest; then the best of `fits` so far, shaken."""
    last = last if last and len(last.cables) == len(traces.s) else None
    if last and rms(last.at(traces.omega) - traces.s) < _HARDLY_MOVED:
        yield last
    matrix, loss = transversal(rational)
    guesses = rotations(matrix, target)
    yield connected(traces, next(guesses), loss, rational.delays)
    yield _peeled(traces, target, rational, loss)
    # On a narrow span the filter's own delay passes for the cables', and spoils the poles.
    others = [_delays_beside(target, traces, rational.delays), 0 * rational.delays]
    if last:
        yield _reconnected(traces, last, last.cables[:, DELAY])
        others.insert(0, last.cables[:, DELAY])
    for delays in others if traces.reach < NARROW else ():
        other = fit_rational(traces, len(target) - 2, delays)
        its_loss = transversal(other)[1]
        yield connected(traces, target, its_loss, delays)
        yield _peeled(traces, target, other, its_loss)
    for guess in guesses:
        yield connected(traces, guess, loss, rational.delays)
    yield from _one_far_off(traces, target, fits[0].network)
    random = np.random.default_rng(0)
    while True:
        best = fits[0].network
        delays = best.cables[:, DELAY] if random.random() < 0.5 else rational.delays
        yield _shaken(traces, target, connected(traces, best.matrix, loss, delays), random)


def _delays_beside(target: Reals, traces: LowpassTraces, rough: Reals) -> Reals:
    """`rough`, shifted so that the cables explain how much further S21 turns than the target's."""
    band = traces.within(1.25)
    ratio = band.s[1] / modes(target, 0.03).response(band.omega).s21
    turn = np.angle(ratio[1:] * ratio[:-1].conj()).sum()
    return np.asarray(rough - rough[1] - turn / np.ptp(linear(band.omega, band.fbw)))


def _one_far_off(
    traces: LowpassTraces, target: Reals, best: EmbeddedCircuit
) -> Iterator[EmbeddedCircuit]:
    """A resonator far out of the band cuts the filter in two, which passes for a weak coupling."""
    line, order = np.abs(line_ratios(best.matrix, target)), len(target) - 2
    if line.min() > 0.6:
        return
    cuts = np.array(backbone(target))[:, np.flatnonzero(line < 0.6)[[0, -1]]]
    for node, offset in product(np.unique(cuts.clip(1, order)), (6, -6)):
        matrix = target.copy()
        matrix[node, node] += offset
        start = connected(traces, matrix, float(best.loss.mean()), best.cables[:, DELAY])
        yield refine(
            traces.thinned(100), target, start, SEARCH_NOISE, stiffness=15, steps=15
        ).network


def _shaken(
    traces: LowpassTraces, target: Reals, best: EmbeddedCircuit, random: np.random.Generator
) -> EmbeddedCircuit:
    """Try many offsets where `best` is suspect, and settle the likeliest with stiff couplings.

    A false minimum is right near the ports, and bends the couplings where it goes wrong.
    """
    order, line = len(target) - 2, line_ratios(best.matrix, target)
    bent = np.sort(np.array(backbone(target)[0])[np.abs(line - 1) > 0.12])
    if bent.size and random.random() < 0.8:
        first, last = bent[0] + random.integers(2), bent[-1] + random.integers(2)
    else:
        first = random.integers(1, order)
        last = first + random.integers(1, 4)
    run = np.arange(np.clip(first, 1, order), np.clip(last, first, order) + 1)
    kept = np.where(np.abs(best.matrix - target) < 0.12 * np.abs(target), best.matrix, target)
    np.fill_diagonal(kept, np.clip(best.matrix.diagonal(), -2.5, 2.5))
    trials = np.tile(kept, (SHAKES, 1, 1))
    trials[:, run, run] = target[run, run] + random.uniform(-1.1, 1.1, (SHAKES, run.size))
    coarse = traces.thinned(70)
    found = modes(trials, best.loss).response(coarse.omega)
    wanted = coarse.s / best.through_cables(coarse.omega)
    errors = np.sum(np.abs(found.s11 - wanted[0]) ** 2, axis=1)
    errors += np.sum((np.abs(found.s21) - np.abs(wanted[1])) ** 2, axis=1)
    if len(wanted) == 3:
        errors += np.sum(np.abs(found.s22 - wanted[2]) ** 2, axis=1)
    start = connected(traces, trials[np.argmin(errors)], best.loss[0], best.cables[:, DELAY])
    return refine(traces.thinned(100), target, start, SEARCH_NOISE, stiffness=15, steps=15).network


def _peeled(
    traces: LowpassTraces, target: Reals, rational: Rational, loss: float
) -> EmbeddedCircuit:
    """Fit the filter with loss added, and take that loss away by steps.

    Loss hides the inner resonators, so they are found one by one from the ports inward.
    """
    omega = np.linspace(max(traces.omega[0], -3), min(traces.omega[-1], 3), 70)
    noise = float(np.clip(rational.misfit / 2, 1e-4, SEARCH_NOISE))
    added = [1.0, 0.6, 0.35, 0.2, 0.1, 0.05]
    network = connected(
        rational.damped(omega, traces.fbw, added[0]), target, loss + added[0], rational.delays
    )
    for now, then in zip(added, [*added[1:], 0], strict=True):
        network = refine(
            rational.damped(omega, traces.fbw, now), target, network, noise, steps=15
        ).network
        network = replace(network, loss=np.maximum(network.loss + then - now, then + 1e-3))
    return network
