"""Matrices of the design's topology for a fit to start from."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from calib.extract.cables import DELAY
from calib.extract.matrix.model import MatrixFit, refine
from calib.extract.matrix.network import EmbeddedCircuit, connected
from calib.extract.matrix.rational import Rational, fit_rational
from calib.extract.matrix.traces import LowpassTraces, linear, rms
from calib.filters.circuit import modes
from calib.filters.rotation import rotated_towards
from calib.filters.topology import backbone, line_ratios, with_signs_of
from instruments.sweep import Reals

# The noise assumed while searching. It is generous, so that couplings stay near their targets.
SEARCH_NOISE = 0.03
_HARDLY_MOVED = 0.2  # the rms change of the traces, up to which the last fit is the first start
_NARROW = 2.2  # a sweep's reach, in Ω
_SHAKES = 40


def starts(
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
    matrix, loss = _transversal(rational)
    forward = _chain(matrix, target)
    backward = _chain(matrix[::-1, ::-1], target[::-1, ::-1])[::-1, ::-1]
    # Each chain is surest near its own port, even where the middle modes are lost in noise.
    spliced, half = target.copy(), len(target) // 2
    np.fill_diagonal(spliced, [*forward.diagonal()[:half], *backward.diagonal()[half:]])
    yield connected(traces, spliced, rational.delays, loss)
    yield peeled(traces, target, rational, loss)
    # On a narrow span the filter's own delay passes for the cables', and spoils the poles.
    others = [_delays_beside(target, traces, rational.delays), 0 * rational.delays]
    if last:
        yield last.reconnected(traces, last.cables[:, DELAY])
        others.insert(0, last.cables[:, DELAY])
    for delays in others if traces.reach < _NARROW else ():
        other = fit_rational(traces, len(target) - 2, delays)
        its_loss = _transversal(other)[1]
        yield connected(traces, target, delays, its_loss)
        yield peeled(traces, target, other, its_loss)
    for chain in forward, backward:
        weights, resonators = np.where(target, 0.3, 1.0), range(1, len(target) - 1)
        guess = rotated_towards(chain, target, weights, resonators)
        yield connected(traces, guess, rational.delays, loss)
    yield from _one_far_off(traces, target, fits[0].network)
    random = np.random.default_rng(0)
    while True:
        best = fits[0].network
        delays = best.cables[:, DELAY] if random.random() < 0.5 else rational.delays
        yield _shaken(traces, target, connected(traces, best.matrix, delays, loss), random)


def peeled(
    traces: LowpassTraces,
    target: Reals,
    rational: Rational,
    loss: float,
    stiffness: float = 1.0,
    steps: int = 15,
) -> EmbeddedCircuit:
    """Fit the filter with loss added, and take that loss away by steps.

    Loss hides the inner resonators, so they are found one by one from the ports inward.
    """
    omega = np.linspace(max(traces.omega[0], -3), min(traces.omega[-1], 3), 70)
    noise = float(np.clip(stiffness**2 * rational.misfit / 2, 1e-4, SEARCH_NOISE))
    network = connected(rational.damped(omega, traces.fbw, 1.0), target, rational.delays, loss + 1)
    for now, then in pairwise([1.0, 0.6, 0.35, 0.2, 0.1, 0.05, 0.0]):
        damped = rational.damped(omega, traces.fbw, now)
        network = refine(damped, target, network, noise, stiffness=stiffness, steps=steps).network
        network = replace(network, loss=np.maximum(network.loss + then - now, then + 1e-3))
    return network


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
        yield _stiffly(traces, target, matrix, best)


def _shaken(
    traces: LowpassTraces, target: Reals, best: EmbeddedCircuit, random: np.random.Generator
) -> EmbeddedCircuit:
    """Try many offsets where `best` is suspect, and settle the likeliest.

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
    trials = np.tile(kept, (_SHAKES, 1, 1))
    trials[:, run, run] = target[run, run] + random.uniform(-1.1, 1.1, (_SHAKES, run.size))
    coarse = traces.thinned(70)
    found = modes(trials, best.loss).response(coarse.omega)
    wanted = coarse.s / best.through_cables(coarse.omega)
    errors = np.sum(np.abs(found.s11 - wanted[0]) ** 2, axis=1)
    errors += np.sum((np.abs(found.s21) - np.abs(wanted[1])) ** 2, axis=1)
    if len(wanted) == 3:
        errors += np.sum(np.abs(found.s22 - wanted[2]) ** 2, axis=1)
    return _stiffly(traces, target, trials[np.argmin(errors)], best)


def _stiffly(
    traces: LowpassTraces, target: Reals, matrix: Reals, best: EmbeddedCircuit
) -> EmbeddedCircuit:
    """`matrix` in the place of the best one's, and settled with its couplings held."""
    start = connected(traces, matrix, best.cables[:, DELAY], float(best.loss.mean()))
    return refine(traces.thinned(100), target, start, SEARCH_NOISE, stiffness=15, steps=15).network


def _delays_beside(target: Reals, traces: LowpassTraces, rough: Reals) -> Reals:
    """`rough`, shifted so that the cables explain how much further S21 turns than the target's."""
    band = traces.within(1.25)
    ratio = band.s[1] / modes(target, 0.03).response(band.omega).s21
    turn = np.angle(ratio[1:] * ratio[:-1].conj()).sum()
    return np.asarray(rough - rough[1] - turn / np.ptp(linear(band.omega, band.fbw)))


def _transversal(rational: Rational) -> tuple[Reals, float]:
    """The matrix in which each mode couples only to the ports, and the modes' typical loss."""
    gains = -rational.constants[::2]
    source = np.sqrt(rational.residues[0] / (-2j * gains[0]))
    if len(gains) == 2:
        load = np.sqrt(rational.residues[2] / (-2j * gains[1]))
        agreement = rational.residues[1] * np.conj(source * load)
        common_phase = np.sqrt(np.sum(agreement**2))
        load *= np.where((agreement * np.conj(common_phase)).real < 0, -1, 1)
    else:
        load = rational.residues[1] / source
        load *= np.sqrt(np.sum(source**2) / np.sum(load**2))
    ports = np.column_stack([source, load])
    values, shapes = np.linalg.eig(np.diag(-rational.poles) + 1j * ports @ ports.T)
    coupled = (shapes / np.sqrt(np.sum(shapes**2, axis=0))).T @ ports
    matrix = np.diag(np.pad(np.clip(values.real, -6, 6), 1))
    matrix[1:-1, [0, -1]] = np.clip(coupled.real, -2, 2)
    matrix[[0, -1], 1:-1] = matrix[1:-1, [0, -1]].T
    return matrix, float(np.clip(np.median(-values.imag), 1e-3, 0.5))


def _chain(matrix: Reals, target: Reals) -> Reals:
    """Rotate the resonators into a line that starts at the source (Lanczos)."""
    inner, columns = matrix[1:-1, 1:-1], [matrix[1:-1, 0]]
    while len(columns) < len(inner):
        columns.append(inner @ np.linalg.qr(np.column_stack(columns))[0][:, -1])
    rotation = np.eye(len(matrix))
    rotation[1:-1, 1:-1] = np.linalg.qr(np.column_stack(columns))[0]
    return with_signs_of(rotation.T @ matrix @ rotation, target)
