"""A network fitted to traces by least squares, and what is believed of it beforehand."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property

import numpy as np

from calib.extract.cables import DELAY, GAIN, PHASE, Mismatches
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
from calib.filters.topology import signs_for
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
    """The nearest minimum. `stiffness` holds the couplings that much closer to their targets.

    `noise` is one figure, or [trace, 1], or [trace, point]. `loss_spread` lets each resonator's
    loss differ by that much more than usual.
    """
    layout = _Layout(target, traces, detail, start.mismatches)
    weights = np.sqrt(2) / np.broadcast_to(noise, traces.s.shape)
    centre, beliefs = layout.beliefs(start, stiffness, loss_spread)

    def evaluate(values: Reals) -> tuple[Reals, Callable[[], Reals]]:
        found, slopes = layout.linearise(layout.unpack(values), traces.omega, weights)
        errors = (found - traces.s * weights).ravel().view(float)
        return (
            np.concatenate([errors, beliefs @ (values - centre)]),
            lambda: np.hstack([slopes().reshape(len(values), -1).view(float), beliefs.T]).T,
        )

    best = descend(evaluate, layout.pack(start), steps, tolerance)
    network = layout.unpack(best.values)
    residuals = traces.s - network.at(traces.omega)
    signs = signs_for(network.matrix, target)
    if len(traces.s) > 1 and signs[-1] < 0:
        network.cables[1, PHASE] += np.pi
    covariance, count = np.linalg.inv(best.curvature), len(layout.rows)
    losses = slice(count, layout.first_warp)
    flips = signs[layout.rows] * signs[layout.columns]
    network = replace(network, matrix=network.matrix * np.outer(signs, signs), skip=start.skip)
    return MatrixFit(
        network,
        traces.omega,
        residuals,
        tuple(zip(layout.rows.tolist(), layout.columns.tolist(), strict=True)),
        covariance[:count, :count] * np.outer(flips, flips),
        layout.losses.T @ covariance[losses, losses] @ layout.losses,
        float(np.sum((beliefs @ (layout.pack(network) - centre)) ** 2)),
        detail,
    )


def likeliest_mismatch(
    traces: LowpassTraces, target: Reals, fit: MatrixFit, noise: float
) -> tuple[EmbeddedCircuit, float]:
    """The fit's network with one more, and the share of the misfit that it should leave."""
    network, omega, weight = fit.network, traces.omega, np.sqrt(2) / noise
    layout = _Layout(target, traces, fit.detail, network.mismatches)
    found, slopes = layout.linearise(network, omega, np.full(traces.s.shape, weight))
    beliefs = layout.beliefs(network, 1.0, 0.0)[1]
    more, left = network.mismatches.and_likeliest(
        modes(network.matrix, network.loss).response(network.warped(omega)),
        linear(omega, traces.fbw),
        network.through_cables(omega) * weight,
        (traces.s * weight - found).ravel().view(float),
        np.vstack([slopes().reshape(beliefs.shape[1], -1).view(float).T, beliefs]),
    )
    return replace(network, mismatches=more), left


def _strays(target: Reals) -> set[Pair]:
    """Where leakage shows: across one resonator, and beside each cross coupling."""
    size = len(target)
    pairs = {(node, node + 2) for node in range(size - 2)}
    for i, j in zip(*np.nonzero(np.triu(target, 3)), strict=True):
        pairs |= {(i + 1, j), (i, j - 1)}
    return {pair for pair in pairs if not target[pair]}


class _Layout:
    """The order of the unknowns: entries, common loss, own losses, warp, mismatches, cables."""

    def __init__(
        self, target: Reals, traces: LowpassTraces, detail: Detail, mismatches: Mismatches
    ) -> None:
        self.target, self.order = target, len(target) - 2
        self.traces, self.fbw = len(traces.s), traces.fbw
        free = np.triu(target != 0) | np.diag([False, *[True] * self.order, False])
        for pair in _strays(target) if detail is Detail.STRAYS else ():
            free[pair] = True
        self.rows, self.columns = np.nonzero(free)
        own = np.eye(self.order) - 1 / self.order if detail else np.empty((0, self.order))
        self.losses = np.vstack([np.ones(self.order), own])
        self.terms, self.warps = (CABLE_TERMS, WARP_TERMS) if detail else (3, 0)
        self.first_warp = len(self.rows) + len(self.losses)
        self.mismatches, self.first_mismatch = mismatches, self.first_warp + self.warps
        self.first_cable = self.first_mismatch + mismatches.values.size

    def pack(self, network: EmbeddedCircuit) -> Reals:
        losses = [network.loss.mean(), *(network.loss - network.usual_loss)][: len(self.losses)]
        entries = network.matrix[self.rows, self.columns]
        cables = network.cables[:, : self.terms].ravel()
        mismatches = network.mismatches.values.ravel()
        return np.concatenate([entries, losses, network.warp[: self.warps], mismatches, cables])

    def unpack(self, values: Reals) -> EmbeddedCircuit:
        entries, losses = values[: len(self.rows)], values[len(self.rows) : self.first_warp]
        warp = np.zeros(WARP_TERMS)
        warp[: self.warps] = values[self.first_warp : self.first_mismatch]
        own = values[self.first_mismatch : self.first_cable].reshape(-1, 3)
        ports = replace(self.mismatches, values=own)
        matrix = np.zeros_like(self.target)
        matrix[self.rows, self.columns] = matrix[self.columns, self.rows] = entries
        cables = np.zeros((self.traces, CABLE_TERMS))
        cables[:, : self.terms] = values[self.first_cable :].reshape(self.traces, -1)
        return EmbeddedCircuit(matrix, losses @ self.losses, cables, self.fbw, warp, None, ports)

    def beliefs(
        self, start: EmbeddedCircuit, stiffness: float, loss_spread: float
    ) -> tuple[Reals, Reals]:
        """The expected values, and rows that turn departures from them into standard scores."""
        entries = self.target[self.rows, self.columns]
        spreads = np.where(entries, COUPLING_SPREAD * np.abs(entries) + CROSS_SPREAD, STRAY_SPREAD)
        spreads = np.where(self.rows == self.columns, OFFSET_SPREAD, spreads / stiffness)
        # A resonator that has shown a loss of its own keeps it.
        usual, excess = abs(start.usual_loss), start.loss - start.usual_loss
        apart = excess * (excess > 4 * LOSS_SPREAD * usual + 1e-3)
        own = (LOSS_SPREAD * usual + 1e-4 + apart + loss_spread)[: len(self.losses) - 1]
        warp = (WARP_SPREADS * self.fbw ** np.arange(1, WARP_TERMS + 1))[: self.warps]
        cable = CABLE_SPREADS + FEED_SPREADS * self.fbw ** np.array([2, 2, 2, 2, 2, 3])
        cables, ports = np.tile(cable[: self.terms], self.traces), start.mismatches.spreads
        rows = np.diag(1 / np.concatenate([spreads, [0.5], own, warp, ports, cables]))
        if (skips := np.flatnonzero((self.columns - self.rows == 2) & (entries == 0))).size:
            mean = np.full((skips.size, skips.size), 1 / skips.size)
            unlike = (np.eye(skips.size) - mean) / SKIP_SPREAD
            common = STRAY_SPREAD * skips.size if start.skip is None else SKIP_SPREAD / 5
            rows[np.ix_(skips, skips)] = unlike + mean / common
            entries[skips] = start.skip or 0.0
        if self.traces == 3:
            # S21 passes once through each cable, and each reflection twice through one.
            ties = np.zeros((2, len(rows)))
            for tie, term in zip(ties, (GAIN, DELAY), strict=True):
                tie[self.first_cable + term :: self.terms] = np.array([-0.5, 1, -0.5]) / 0.05
            rows = np.vstack([rows, ties])
        return np.pad(entries, (0, rows.shape[1] - len(entries))), rows

    def linearise(
        self, network: EmbeddedCircuit, omega: Reals, weights: Reals
    ) -> tuple[Complexes, Callable[[], Complexes]]:
        """The weighted traces, and their slopes as [unknown, trace, frequency]."""
        found, warped = modes(network.matrix, network.loss), network.warped(omega)
        s, ports, along = found.response(warped), network.mismatches, linear(omega, self.fbw)
        factors = network.through_cables(omega) * weights
        values = (
            np.array((ports.seen(s, along) if ports.kinds.size else s)[: self.traces]) * factors
        )

        def slopes() -> Complexes:
            x, y = found.port_columns(warped)
            rows, columns, count = self.rows, self.columns, len(self.rows)
            halves = np.where(rows == columns, 0.5, 1.0)[:, None]
            terms = lowpass_terms(omega, self.fbw)[: self.terms]
            warps = warp_terms(omega)[: self.warps]
            size = self.first_cable + self.traces * self.terms
            result = np.zeros((size, *values.shape), dtype=complex)
            if ports.kinds.size:
                (t11, t12), (t21, t22) = ports.bounces(s, along)
                x, y = t11 * x - t12 * y, t22 * y - t21 * x
                of_ports = ports.slopes(s, along)[:, : self.traces] * factors
                result[self.first_mismatch : self.first_cable] = of_ports
            for trace, (a, b, sign) in enumerate([(x, x, -2j), (x, y, 2j), (y, y, -2j)]):
                if trace == self.traces:
                    break
                a = a * (sign * factors[trace])
                result[:count, trace] = (a[rows] * b[columns] + a[columns] * b[rows]) * halves
                by_offset = (a * b)[1:-1]
                result[count : self.first_warp, trace] = -1j * self.losses @ by_offset
                result[self.first_warp : self.first_mismatch, trace] = warps * by_offset.sum(axis=0)
                first = self.first_cable + trace * self.terms
                result[first : first + self.terms, trace] = terms * values[trace]
            return result

        return values, slopes
