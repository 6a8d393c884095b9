"""What machining and the model's own error do to a design, by Monte Carlo."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from calib.designer.choices import Choices
from calib.designer.holes import FIELD, SizedIris
from calib.designer.sizing import Sizing
from calib.filters.circuit import across
from calib.filters.judge import Check, group_delay
from calib.filters.limits import MASKS
from calib.hardware.filter import Filter
from calib.iris.model import KnowsItsError
from instruments.sweep import Reals

SIGMAS = 3  # in a tolerance
_COVERED = (0.5, 99.5)  # percentiles: a screw's range serves 99 % of units
_MASK_POINTS = 160  # of all masks together
_BATCH = 250
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Causes:
    """Independent causes of error, and what one standard deviation of each does."""

    dimensions: tuple[tuple[str, str], ...]  # part and dimension; the model's causes follow them
    effects: Reals  # on `Sizing.tuning`, as [cause, part]

    @property
    def of_sizes(self) -> Reals:
        """The effects of each of `Filter.sizes`."""
        return self.effects[: len(self.dimensions) : 2]

    @property
    def worst(self) -> Reals:
        """The error of each part with all its dimensions at their tolerance, and the model off."""
        machining, model = np.split(SIGMAS * self.effects, [len(self.dimensions)])
        return np.asarray(abs(machining).sum(axis=0) + np.linalg.norm(model, axis=0))


@dataclass(frozen=True)
class Influence:
    part: str
    dimension: str
    return_loss_db: float  # with this dimension alone at the worse end of its tolerance


@dataclass(frozen=True, eq=False)
class Study:
    yield_fraction: float
    tuned_yield: float | None  # once the screws have gone as far as they can, if there are any
    return_loss_db: Reals  # of each trial, at its worse port
    ranges: Reals  # the least and most that a screw must add, in Hz or as a fraction, as [part, 2]
    influences: tuple[Influence, ...]  # the most harmful first


def effects_of(sizing: Sizing) -> Causes:
    """Of one metre of each cavity's length and width, and each iris's size and thickness."""
    target, per_length = sizing.target, _per_length(sizing)
    per_width = -sizing.resonances * _across(sizing) / sizing.geometry.guide.a
    own, none = np.eye(len(sizing.holes)), np.zeros(len(sizing.holes))
    effects = {}
    for name, cavity in zip(target.names, np.eye(target.order), strict=False):
        effects[name, "length"] = np.append(per_length * cavity, none)
        effects[name, "width"] = np.append(per_width * cavity, none)
    for hole, iris, cavities in zip(sizing.holes, own, target.incidence, strict=True):
        for dimension, (on_value, on_loading) in _slopes(hole).items():
            on_parts = on_loading * per_length * cavities, on_value * hole.coupling.exponent * iris
            effects[hole.coupling.name, dimension] = np.concatenate(on_parts)
    return Causes(tuple(effects), np.array(list(effects.values())))


def causes_of(sizing: Sizing, tolerance: float, of_sizes: Reals | None = None) -> Causes:
    """Every dimension has its own normal error, and a calibrated model adds its covariance.

    `of_sizes` is a further covariance, of `Filter.sizes`.
    """
    machining = effects_of(sizing)
    effects = [tolerance / SIGMAS * machining.effects]
    if (covariance := _model_covariance(sizing)) is not None:
        scales = [*_per_length(sizing), *(hole.coupling.exponent for hole in sizing.holes)]
        effects.append(_independent_causes(covariance) * scales)
    if of_sizes is not None:
        effects.append(_independent_causes(of_sizes) @ machining.of_sizes)
    return Causes(machining.dimensions, np.vstack(effects))


def u_lengths_of(sizing: Sizing) -> tuple[float | None, ...]:
    """The standard uncertainty of each cavity's length, if the model has learnt lengths."""
    if (covariance := _model_covariance(sizing)) is None:
        return (None,) * sizing.target.order
    return tuple(math.sqrt(v) or None for v in covariance.diagonal()[: sizing.target.order])


def monte_carlo(
    cut: Sizing,
    ideal: Sizing,
    causes: Causes,
    checks: Sequence[Check],
    left_by_screws: Callable[[Reals], Reals] | None,
    choices: Choices,
) -> Study:
    """Units made to `cut`, held to the limits of the design's `checks`.

    Screws are to bring them to `ideal`: given what each unit needs, they leave it some error.
    """
    order = cut.target.order
    draws = np.random.default_rng(choices.seed).standard_normal(
        (choices.trials, len(causes.effects))
    )
    errors = draws @ causes.effects
    passing, return_loss = _judged(cut.equivalent, checks, errors)
    needed, tuned_yield = ideal.tuning - cut.tuning - errors, None
    if left_by_screws:
        tuned_yield = share_kept(ideal.equivalent, checks, left_by_screws(needed))
    # The formula's holes miss their couplings, and screws must make up for that too.
    needed[:, order:] += [
        hole.coupling.exponent * math.log(hole.stated.value / hole.value) for hole in ideal.holes
    ]
    needed[:, order:] = np.expm1(needed[:, order:])
    ranges = np.percentile(needed, _COVERED, axis=0).T
    influences = _influences(ideal.equivalent, checks[0], causes)
    return Study(float(passing.mean()), tuned_yield, return_loss, ranges, influences)


def share_kept(part: Filter, checks: Sequence[Check], errors: Reals) -> float:
    """Of units with these errors, as [unit, part], those that keep every limit."""
    distinct, counts = np.unique(errors, axis=0, return_counts=True)
    return float(np.average(_judged(part, checks, distinct)[0], weights=counts))


def _judged(
    part: Filter, checks: Sequence[Check], errors: Reals
) -> tuple[NDArray[np.bool_], Reals]:
    """Whether each unit keeps every limit, and its return loss at the worse port."""
    batches = np.array_split(errors, math.ceil(len(errors) / _BATCH))
    figures = np.hstack([_figures(part, checks, batch) for batch in batches])
    both = list(zip(checks, figures, strict=True))
    kept = [check.limit.is_met_by(own) & (not check.levels.gap) for check, own in both]
    return np.all(kept, axis=0), np.min([own for c, own in both if c.limit.trace != 1], axis=0)


def _figures(part: Filter, checks: Sequence[Check], errors: Reals) -> Reals:
    """As [check, unit]. All magnitudes come from one call, since most of its work is shared."""
    masks = [check for check in checks if check.limit.kind in MASKS and check.levels.values.size]
    points = {c.limit: _telling(c, max(4, _MASK_POINTS // len(masks))) for c in masks}
    band = across(checks[0].limit.start, checks[0].limit.stop, 12 * part.order + 1)
    sized = [own for limit, own in points.items() if limit.kind != "group_delay"]
    frequency = np.unique(np.concatenate([band, *sized]))
    sizes, figures = np.abs(part.variants(frequency, errors)), []
    for limit in (check.limit for check in checks):
        if limit.kind == "group_delay" and limit in points:
            levels = group_delay(lambda f: part.variants(f, errors), points[limit])
        else:
            levels = sizes[limit.trace][:, np.searchsorted(frequency, points.get(limit, band))]
        figures.append(limit.figure(levels))
    return np.array(figures)


def _telling(check: Check, count: int) -> Reals:
    """Frequencies of a mask: the design's extremes, its ends, then some between."""
    frequency, values = check.levels.frequency, check.levels.values
    extremes = frequency[[int(values.argmax()), int(values.argmin()), 0, -1]]
    between = np.linspace(frequency[0], frequency[-1], min(count - 2, 25))[1:-1]
    return np.unique(np.append(extremes, between))


def _influences(part: Filter, return_loss: Check, causes: Causes) -> tuple[Influence, ...]:
    errors = SIGMAS * causes.effects[: len(causes.dimensions)]
    ends = _figures(part, [return_loss], np.vstack([-errors, errors])).reshape(2, -1).min(axis=0)
    found = [
        Influence(*name, db) for name, db in zip(causes.dimensions, ends.tolist(), strict=True)
    ]
    return tuple(sorted(found, key=lambda influence: round(influence.return_loss_db, 2)))


def _across(sizing: Sizing) -> Reals:
    """The share of each resonance's square that the guide's width sets."""
    geometry = sizing.geometry
    return (geometry.guide.cutoff / (sizing.resonances * geometry.conditions.factor)) ** 2


def _per_length(sizing: Sizing) -> Reals:
    return -sizing.resonances * (1 - _across(sizing)) / sizing.closed_lengths


def _model_covariance(sizing: Sizing) -> Reals | None:
    """Of each cavity's length, then the logarithm of each k or Qe."""
    if not isinstance(model := sizing.model, KnowsItsError):
        return None
    irises = [(hole.coupling.geometry, hole.size) for hole in sizing.holes]
    cavities = [np.flatnonzero(cavity).tolist() for cavity in sizing.target.incidence.T]
    return np.roll(model.covariance(irises, cavities), len(cavities), axis=(0, 1))


def _independent_causes(covariance: Reals) -> Reals:
    """Rows whose outer products add up to it. It may be singular, and of very unlike scales."""
    u = np.sqrt(covariance.diagonal())
    scale = np.where(u > 0, u, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))).T * u)


def _slopes(hole: SizedIris) -> dict[str, tuple[float, float]]:
    """Of ln k or ln Qe, and of the loading, per metre of size and of thickness."""
    here = hole.equivalent
    geometry, step = here.geometry, _NUDGE * min(here.size, here.geometry.thickness)
    wider = step if here.size < FIELD.size_limits(geometry)[1] / 2 else -step
    thinner = replace(geometry, thickness=geometry.thickness - step)
    nudged = {
        geometry.shape.size_name: (FIELD.predict(geometry, here.size + wider), wider),
        "thickness": (FIELD.predict(thinner, here.size), -step),
    }
    return {
        name: (math.log(there.value / here.value) / by, (here.length - there.length) / by)
        for name, (there, by) in nudged.items()
    }
