"""The dimensions and loss at which a filter's field solution gives a sweep, by least squares.

Beside them are fitted the cables, and the flaws of any real part and bench: cavities of unequal
Qu, what can be seen of a calibration's faults, and any mismatch at a distance from the flanges.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from calib.errors import CalibError
from calib.extract import cables
from calib.extract.noise import white_noise
from calib.hardware.filter import Filter
from calib.iris.cavity import length_per_frequency
from instruments.sweep import Complexes, Reals, SParameters

_MAX_STEPS = 25
_HALVINGS = 3
_SETTLED = 1.0  # of χ², that a further step would gain
_STALE = 0.06  # Slopes are most of the work, and are kept until S has moved this far.
_LEAST_NOISE = 1e-4  # a solver's sweep has none, and the field solution is no better than this
_LOSS_STEP = 1e-7
_MOST_MISMATCHES = 4
_WORTHWHILE = 0.8  # of the misfit, that a mismatch may leave
# What is believed before the sweep is seen, as standard deviations.
_SIZE_SPREAD = 0.02  # of the guide's width. It only keeps what the sweep hides from running off.
_LOSS_SPREAD = 0.01  # of 1/Qu
_UNEVEN_LOSS = 0.2  # of the common loss, from cavity to cavity
_FAULT_SPREADS = (2e-4, 0.02)  # of a full reflection; between these, by what the sweep shows


@dataclass(frozen=True, eq=False)
class BandTraces:
    """`s` is [trace, frequency], and holds S11, S21 and, if it was measured, S22."""

    frequency: Reals
    s: Complexes
    conjugated: bool = False  # because its phase ran backward in time

    def of(self, response: SParameters) -> Complexes:
        """The same traces of a response, on the last axis but one."""
        return np.stack(response[: len(self.s)], axis=-2)


@dataclass(frozen=True, eq=False)
class Slopes:
    """Per metre of each size and per unit of 1/Qu, as [unknown, trace, frequency]."""

    values: Complexes
    at: Complexes  # the traces where they were taken


@dataclass(frozen=True, eq=False)
class FilterFit:
    traces: BandTraces
    body: Filter
    response: SParameters  # of the body
    cable_terms: Complexes
    cable_values: Reals
    slopes: Slopes | None = None
    flaw_values: Reals = field(
        default_factory=lambda: np.empty(0)
    )  # they come with the first slopes
    mismatches: cables.Mismatches = field(default_factory=cables.Mismatches)

    @property
    def x(self) -> Reals:
        return np.asarray(self.cable_terms[cables.SLOPE].real)

    @property
    def loss(self) -> float:
        return 1 / qu if (qu := self.body.conditions.qu) else 0.0

    @cached_property
    def at_flanges(self) -> Complexes:
        """The sweep without its cables."""
        return self.traces.s / cables.through(self.cable_values, self.cable_terms)

    @cached_property
    def flaws(self) -> Complexes:
        """What a unit of each adds, as [flaw, trace, frequency]: faults, then cavities' loss."""
        assert self.slopes
        faults = cables.visible_faults(self.response)[:, : len(self.traces.s)]
        # Loss in one cavity acts as an imaginary change of its length.
        per_length = self.slopes.values[: self.body.order]
        stretch = 0.5j * length_per_frequency(self.body.geometry)
        return np.concatenate([faults, stretch * (per_length - per_length.mean(axis=0))])

    @cached_property
    def modelled(self) -> Complexes:
        flaws = np.tensordot(self.flaw_values, self.flaws, 1) if self.slopes else 0
        return np.asarray(self.traces.of(self.mismatches.seen(self.response, self.x)) + flaws)

    @cached_property
    def residuals(self) -> Complexes:
        return self.at_flanges - self.modelled

    @cached_property
    def noise(self) -> Reals:
        """The rms, for each trace, of the part that does not carry over from point to point."""
        return white_noise(self.residuals)

    @cached_property
    def unexplained(self) -> Reals:
        """The rms, for each trace, of what is left besides noise."""
        chance = 1 + 2 / np.sqrt(self.traces.frequency.size)
        total = np.mean(np.abs(self.residuals) ** 2, axis=1)
        return np.asarray(np.sqrt(np.maximum(total - chance * self.noise**2, 0)))

    @property
    def misfit(self) -> float:
        return float(np.sqrt(np.mean(self.unexplained**2)))

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(np.abs(self.residuals) ** 2)))

    @property
    def fault(self) -> float:
        """The rms of what the calibration's visible faults add."""
        faults = slice(-self.body.order)
        added = np.tensordot(self.flaw_values[faults], self.flaws[faults], 1)
        return float(np.sqrt(np.mean(np.abs(added) ** 2)))

    @cached_property
    def weights(self) -> Reals:
        """For each trace, as it was measured.

        A smooth residual is worth only as many points as it has wiggles: about one a cavity.
        """
        points_a_wiggle = self.traces.frequency.size / self.body.order
        noise = np.sqrt(self.noise**2 + self.unexplained**2 * points_a_wiggle)
        noise = np.maximum(noise, max(noise.max() / 5, _LEAST_NOISE))
        return np.asarray(np.sqrt(2) / (noise * np.exp(self.cable_values[:, 0])))[:, None]

    @cached_property
    def spreads(self) -> Reals:
        """What is believed of each unknown: sizes, loss, flaws, mismatches, cables."""
        sizes = np.full(self.body.sizes.size, _SIZE_SPREAD * self.body.guide.a)
        lines = np.tile(cables.guide_spreads(self.traces.frequency), len(self.traces.s))
        flaws = np.full(len(self.flaws), np.clip(self.fault / 2 + self.misfit, *_FAULT_SPREADS))
        flaws[-self.body.order :] = _UNEVEN_LOSS * max(self.loss, _LOSS_STEP)
        return np.concatenate([sizes, [_LOSS_SPREAD], flaws, self.mismatches.spreads, lines])

    @cached_property
    def jacobian(self) -> Reals:
        """Of the weighted traces and then of the beliefs, as [miss, unknown]."""
        assert self.slopes
        per_cable = block_diag(*(self.cable_terms * trace for trace in self.modelled))
        of_ports = self.mismatches.slopes(self.response, self.x)[:, : len(self.traces.s)]
        shapes = (
            self.slopes.values,
            self.flaws,
            of_ports,
            per_cable.reshape(-1, *self.traces.s.shape),
        )
        of_traces = self.as_misses(np.concatenate(shapes), self.weights)
        return np.vstack([of_traces.T, np.diag(1 / self.spreads)])

    @cached_property
    def gain(self) -> Reals:
        """What each miss does to each unknown: the least-squares inverse of `jacobian`."""
        norms = np.linalg.norm(self.jacobian, axis=0)
        return np.asarray(np.linalg.pinv(self.jacobian / norms) / norms[:, None])

    @property
    def covariance(self) -> Reals:
        """Of the body's sizes, then 1/Qu."""
        gain = self.gain[: self.body.sizes.size + 1]
        return gain @ gain.T

    @cached_property
    def per_hidden_fault(self) -> Reals:
        """The error of each size that a unit of each hidden fault would cause, as [fault, size].

        Each also comes growing across the span, as it does at a distance. The ports alternate.
        """
        faults = cables.hidden_faults(self.response)[:, : len(self.traces.s)]
        return self.mistaken_for(np.concatenate([faults, faults * self.x]))

    def mistaken_for(self, changes: Complexes) -> Reals:
        """The errors of the sizes that the fit would make of each change of the traces."""
        misses = self.as_misses(changes, self.weights)
        return misses @ self.gain[: self.body.sizes.size, : misses.shape[1]].T

    def as_misses(self, changes: Complexes, weights: Reals) -> Reals:
        """Changes of the traces at the flanges, each as one row of weighted real numbers."""
        weighted = changes * (cables.through(self.cable_values, self.cable_terms) * weights)
        return np.ascontiguousarray(weighted.reshape(len(changes), -1)).view(float)


def connected(traces: BandTraces, body: Filter) -> FilterFit:
    """`body` as it is, behind the cables that suit the traces best."""
    terms = cables.guide_terms(traces.frequency, body.guide)
    response = body.response(traces.frequency)
    return FilterFit(
        traces, body, response, terms, cables.between(traces.s, traces.of(response), terms)
    )


def with_loss(body: Filter, loss: float) -> Filter:
    """Walls that lose 1/Qu also have the reactance that goes with it."""
    return body.under(replace(body.conditions, qu=1 / loss if loss else None))


def descend(fit: FilterFit, drawn: Reals) -> FilterFit:
    """The nearest minimum, by Gauss and Newton. Each step weighs the traces afresh."""
    for _ in range(_MAX_STEPS):
        if not fit.slopes or abs(fit.traces.of(fit.response) - fit.slopes.at).max() > _STALE:
            fit = _with_new_slopes(fit)
        here = _misses(fit, drawn, fit)
        step = fit.gain @ here
        if np.sum((fit.jacobian @ step) ** 2) < _SETTLED:
            break
        for halvings in range(_HALVINGS + 1):
            trial = _moved(fit, step / 2**halvings)
            if trial and np.sum(_misses(trial, drawn, fit) ** 2) < here @ here:
                fit = trial
                break
        else:
            break
    return fit


def with_mismatches(fit: FilterFit, drawn: Reals) -> FilterFit:
    """With those that each explain much of what is left."""
    while len(fit.mismatches.values) < _MOST_MISMATCHES and fit.misfit > 2 * _LEAST_NOISE:
        factors = cables.through(fit.cable_values, fit.cable_terms) * fit.weights
        (misses,) = fit.as_misses(fit.residuals[None], fit.weights)
        more, left = fit.mismatches.and_likeliest(
            fit.response, fit.x, factors, misses, fit.jacobian
        )
        if (1 - left**2) * fit.rms**2 < (1 - _WORTHWHILE**2) * fit.misfit**2:
            break
        trial = descend(replace(fit, mismatches=more), drawn)
        if trial.misfit > _WORTHWHILE * fit.misfit:
            break
        fit = trial
    return fit


def _with_new_slopes(fit: FilterFit) -> FilterFit:
    traces, here = fit.traces, fit.traces.of(fit.response)
    lossier = with_loss(fit.body, fit.loss + _LOSS_STEP).response(traces.frequency)
    per_loss = (traces.of(lossier) - here) / _LOSS_STEP
    per_size = traces.of(fit.body.slopes(traces.frequency))
    fit = replace(fit, slopes=Slopes(np.concatenate([per_size, [per_loss]]), here))
    return fit if fit.flaw_values.size else replace(fit, flaw_values=np.zeros(len(fit.flaws)))


def _misses(fit: FilterFit, drawn: Reals, judge: FilterFit) -> Reals:
    """Of the traces and then of the beliefs, as standard scores by the weights of `judge`."""
    bench = fit.mismatches.values.ravel(), fit.cable_values.ravel()
    unknowns = np.r_[fit.body.sizes - drawn, fit.loss, fit.flaw_values, *bench]
    (of_traces,) = fit.as_misses(fit.residuals[None], judge.weights)
    return np.concatenate([of_traces, -unknowns / judge.spreads])


def _moved(fit: FilterFit, step: Reals) -> FilterFit | None:
    """None where the step leads to a part that cannot be."""
    counts = [fit.body.sizes.size, 1, fit.flaw_values.size, fit.mismatches.values.size]
    sizes, (loss,), flaws, ports, lines = np.split(step, np.cumsum(counts))
    if np.abs(sizes / fit.body.sizes).max() > 0.2 or abs(fit.loss + loss) > 2 * _LOSS_SPREAD:
        return None
    try:
        body = with_loss(fit.body.resized(fit.body.sizes + sizes), float(fit.loss + loss))
        for iris in body.irises:
            iris.geometry.check_size(iris.size)
        response = body.response(fit.traces.frequency)
    except CalibError:
        return None
    return replace(
        fit,
        body=body,
        response=response,
        cable_values=fit.cable_values + lines.reshape(fit.cable_values.shape),
        flaw_values=fit.flaw_values + flaws,
        mismatches=replace(fit.mismatches, values=fit.mismatches.values + ports.reshape(-1, 3)),
    )
