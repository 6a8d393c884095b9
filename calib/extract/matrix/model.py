"""A network fitted to traces by least squares, and what is believed of it beforehand."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from calib.extract.cables import DELAY, GAIN, PHASE, through
from calib.extract.matrix.network import (
    CABLE_TERMS,
    WARP_TERMS,
    EmbeddedCircuit,
    lowpass_terms,
    warp_terms,
)
from calib.extract.matrix.traces import LowpassTraces, linear, rms
from calib.extract.noise import white_noise
from calib.filters.circuit import modes
from calib.filters.descent import descend
from calib.filters.synthesis import matrix_of
from calib.filters.topology import line_ratios, signs_for
from calib.hardware.parts import Pair
from instruments.sweep import Complexes, Reals

# What is believed before the sweep is seen, as standard deviations. They matter only where the
# sweep says next to nothing, and keep the uncertainties finite there.
OFFSET_SPREAD = 2.0
COUPLING_SPREAD = 0.25  # of the target, plus CROSS_SPREAD
CROSS_SPREAD = 0.03
STRAY_SPREAD = 0.008
# Couplings across one resonator can be traded for offsets, with no change in the response. They
# are held to be alike, so that every sweep makes the same trade.
SKIP_SPREAD = 0.0005
LOSS_SPREAD = 0.15  # of the common loss, from resonator to resonator
WARP_SPREADS = np.array([1.5, 3.0, 6.0])  # times FBW, FBW² and FBW³
CABLE_SPREADS = np.array([5.0, 1e3, 1e3, 0.003, 0.003, 1e-5])
FEED_SPREADS = np.array([0, 0, 0, 2.0, 20.0, 60.0])  # more for waveguide, times FBW², FBW² and FBW³
WORST_COUPLING = 0.35  # a `bend` beyond which a fit is believed only if it is exact


class Detail(IntEnum):
    """How much of a real filter's imperfection is fitted. Each level includes the one before."""

    PLAIN = 0
    UNEVEN = 1  # dispersion, unequal Qu, and cables with a slope of loss
    STRAYS = 2  # couplings that the design lacks


@dataclass(frozen=True, eq=False)
class MatrixFit:
    network: EmbeddedCircuit
    omega: Reals
    residuals: Complexes
    places: tuple[Pair, ...]  # of the entries that were fitted
    covariance: Reals  # of those entries
    loss_covariance: Reals
    surprise: float  # the sum of squares of the departures from what was believed
    detail: Detail

    @cached_property
    def u_matrix(self) -> Reals:
        spreads = np.sqrt(np.abs(self.covariance.diagonal()))
        return matrix_of(dict(zip(self.places, spreads, strict=True)), len(self.network.loss))

    @cached_property
    def misfit(self) -> float:
        return rms(self.residuals)

    @cached_property
    def noise(self) -> float:
        return rms(white_noise(self.residuals))

    def bend(self, target: Reals) -> float:
        """The main line's largest error, as a fraction."""
        return float(np.abs(line_ratios(self.network.matrix, target) - 1).max())

    @property
    def is_exact(self) -> bool:
        """Whether nothing but noise is left."""
        chance = 2 / np.sqrt(self.residuals.size)
        return bool(self.misfit < max((1 + chance) * self.noise, 2e-5))

    @property
    def smooth_misfit(self) -> float:
        """The misfit besides noise, as a share of a full reflection."""
        smooth = np.sqrt(max(self.misfit**2 - self.noise**2, 0))
        return float(smooth / np.exp(self.network.cables[::2, GAIN].mean()))


def refine(
    traces: LowpassTraces,
    target: Reals,
    start: EmbeddedCircuit,
    noise: Reals | float,
    *,
    detail: Detail = Detail.PLAIN,
    stiffness: float = 1.0,
    loss_spread: float = 0.0,
    steps: int = 60,
    tolerance: float = 1e-3,
) -> MatrixFit:
    """The nearest minimum. `noise` is one figure, or [trace, 1], or [trace, point].

    `stiffness` holds the couplings that much closer to their targets.
    `loss_spread` lets each resonator's loss differ by that much more than usual.
    """
    problem = _Problem(traces, target, start, noise, detail, stiffness, loss_spread)
    best = descend(problem.evaluate, problem.pack(start), steps, tolerance)
    network = problem.unpack(best.values)
    residuals = traces.s - network.at(traces.omega)
    signs = signs_for(network.matrix, target)
    if len(traces.s) > 1 and signs[-1] < 0:
        network.cables[1, PHASE] += np.pi
    network = replace(network, matrix=network.matrix * np.outer(signs, signs))
    covariance, (entries, losses, *_) = np.linalg.inv(best.curvature), problem.groups
    flips = signs[problem.rows] * signs[problem.columns]
    return MatrixFit(
        network,
        traces.omega,
        residuals,
        tuple(zip(problem.rows.tolist(), problem.columns.tolist(), strict=True)),
        covariance[entries, entries] * np.outer(flips, flips),
        problem.losses.T @ covariance[losses, losses] @ problem.losses,
        float(np.sum((problem.beliefs @ (problem.pack(network) - problem.expected)) ** 2)),
        detail,
    )


def likeliest_mismatch(
    traces: LowpassTraces, target: Reals, fit: MatrixFit, noise: float
) -> tuple[EmbeddedCircuit, float]:
    """The fit's network with one more, and the share of the misfit that it should leave."""
    network, problem = fit.network, _Problem(traces, target, fit.network, noise, fit.detail)
    errors, jacobian = problem.evaluate(problem.pack(network))
    s = network.response(traces.omega)
    weights = network.through_cables(traces.omega) * problem.weights
    misses = -errors[: 2 * traces.s.size]
    more, left = network.mismatches.and_likeliest(s, problem.along, weights, misses, jacobian())
    return replace(network, mismatches=more), left


def _strays(target: Reals) -> set[Pair]:
    """Where leakage shows: across one resonator, and beside each cross coupling."""
    size = len(target)
    pairs = {(node, node + 2) for node in range(size - 2)}
    for i, j in zip(*np.nonzero(np.triu(target, 3)), strict=True):
        pairs |= {(i + 1, j), (i, j - 1)}
    return {pair for pair in pairs if not target[pair]}


class _Problem:
    """The unknowns come in `groups`: entries, common and own losses, warp, mismatches, cables."""

    def __init__(
        self,
        traces: LowpassTraces,
        target: Reals,
        start: EmbeddedCircuit,
        noise: Reals | float,
        detail: Detail,
        stiffness: float = 1.0,
        loss_spread: float = 0.0,
    ) -> None:
        self.traces, self.start, order = traces, start, len(target) - 2
        self.weights, self.along = np.sqrt(2) / noise, linear(traces.omega, traces.fbw)
        free = np.triu(target != 0) | np.diag([False, *[True] * order, False])
        for pair in _strays(target) if detail is Detail.STRAYS else ():
            free[pair] = True
        self.rows, self.columns = np.nonzero(free)
        own = np.eye(order) - 1 / order if detail else np.empty((0, order))
        self.losses = np.vstack([np.ones(order), own])
        self.terms = lowpass_terms(traces.omega, traces.fbw)[: CABLE_TERMS if detail else 3]
        self.warps = warp_terms(traces.omega)[: WARP_TERMS if detail else 0]
        counts = len(self.rows), len(self.losses), len(self.warps), start.mismatches.values.size
        self.groups = [slice(*ends) for ends in pairwise([0, *accumulate(counts), None])]
        self.expected, self.beliefs = self._beliefs(target, stiffness, loss_spread)

    def pack(self, network: EmbeddedCircuit) -> Reals:
        losses = [network.loss.mean(), *(network.loss - network.usual_loss)][: len(self.losses)]
        entries, warp = network.matrix[self.rows, self.columns], network.warp[: len(self.warps)]
        cables = network.cables[:, : len(self.terms)].ravel()
        return np.concatenate([entries, losses, warp, network.mismatches.values.ravel(), cables])

    def unpack(self, values: Reals) -> EmbeddedCircuit:
        entries, losses, of_warp, of_ports, of_cables = (values[group] for group in self.groups)
        start = self.start
        matrix, warp, cables = map(np.zeros_like, (start.matrix, start.warp, start.cables))
        matrix[self.rows, self.columns] = matrix[self.columns, self.rows] = entries
        warp[: len(self.warps)] = of_warp
        cables[:, : len(self.terms)] = of_cables.reshape(len(cables), -1)
        ports = replace(start.mismatches, values=of_ports.reshape(-1, 3))
        loss = losses @ self.losses
        return EmbeddedCircuit(matrix, loss, cables, self.traces.fbw, warp, start.skip, ports)

    def _beliefs(self, target: Reals, stiffness: float, loss_spread: float) -> tuple[Reals, Reals]:
        """The expected values, and rows that turn departures from them into standard scores."""
        start, fbw, entries = self.start, self.traces.fbw, target[self.rows, self.columns]
        spreads = np.where(entries, COUPLING_SPREAD * np.abs(entries) + CROSS_SPREAD, STRAY_SPREAD)
        spreads = np.where(self.rows == self.columns, OFFSET_SPREAD, spreads / stiffness)
        # A resonator that has shown a loss of its own keeps it.
        usual, excess = abs(start.usual_loss), start.loss - start.usual_loss
        apart = excess * (excess > 4 * LOSS_SPREAD * usual + 1e-3)
        own = (LOSS_SPREAD * usual + 1e-4 + apart + loss_spread)[: len(self.losses) - 1]
        warp = (WARP_SPREADS * fbw ** np.arange(1, WARP_TERMS + 1))[: len(self.warps)]
        cable = CABLE_SPREADS + FEED_SPREADS * fbw ** np.array([2, 2, 2, 2, 2, 3])
        cables = np.tile(cable[: len(self.terms)], len(start.cables))
        rows = np.diag(
            1 / np.concatenate([spreads, [0.5], own, warp, start.mismatches.spreads, cables])
        )
        if (skips := np.flatnonzero((self.columns - self.rows == 2) & (entries == 0))).size:
            mean = np.full((skips.size, skips.size), 1 / skips.size)
            unlike = (np.eye(skips.size) - mean) / SKIP_SPREAD
            common = STRAY_SPREAD * skips.size if start.skip is None else SKIP_SPREAD / 5
            rows[np.ix_(skips, skips)] = unlike + mean / common
            entries[skips] = start.skip or 0.0
        if len(start.cables) == 3:
            # S21 passes once through each cable, and each reflection twice through one.
            ties = np.zeros((2, len(rows)))
            for tie, term in zip(ties, (GAIN, DELAY), strict=True):
                tie[self.groups[-1]][term :: len(self.terms)] = np.array([-0.5, 1, -0.5]) / 0.05
            rows = np.vstack([rows, ties])
        return np.pad(entries, (0, rows.shape[1] - len(entries))), rows

    def evaluate(self, values: Reals) -> tuple[Reals, Callable[[], Reals]]:
        """The errors of the traces and then of the beliefs, and a way to get their Jacobian."""
        network, traces, along = self.unpack(values), self.traces, self.along
        found, ports = modes(network.matrix, network.loss), network.mismatches
        warped = traces.omega + values[self.groups[2]] @ self.warps
        s, count = found.response(warped), len(traces.s)
        factors = through(network.cables[:, : len(self.terms)], self.terms) * self.weights
        fitted = np.array((ports.seen(s, along) if ports.kinds.size else s)[:count]) * factors

        def jacobian() -> Reals:
            x, y = found.port_columns(warped)
            rows, columns = self.rows, self.columns
            halves = np.where(rows == columns, 0.5, 1.0)[:, None]
            slopes = np.zeros((len(values), *fitted.shape), dtype=complex)
            of_entries, of_losses, of_warp, of_ports, of_cables = (slopes[g] for g in self.groups)
            if ports.kinds.size:
                (t11, t12), (t21, t22) = ports.bounces(s, along)
                x, y = t11 * x - t12 * y, t22 * y - t21 * x
                of_ports[:] = ports.slopes(s, along)[:, :count] * factors
            for trace, (a, b, sign) in enumerate([(x, x, -2j), (x, y, 2j), (y, y, -2j)][:count]):
                a = a * (sign * factors[trace])
                of_entries[:, trace] = (a[rows] * b[columns] + a[columns] * b[rows]) * halves
                by_offset = (a * b)[1:-1]
                of_losses[:, trace] = -1j * self.losses @ by_offset
                of_warp[:, trace] = self.warps * by_offset.sum(axis=0)
                of_cables.reshape(count, -1, *fitted.shape)[trace, :, trace] = (
                    self.terms * fitted[trace]
                )
            return np.hstack([slopes.reshape(len(values), -1).view(float), self.beliefs.T]).T

        errors = (fitted - traces.s * self.weights).ravel().view(float)
        return np.concatenate([errors, self.beliefs @ (values - self.expected)]), jacobian
