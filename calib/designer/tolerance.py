"""What machining and the model's own error do to a design, by Monte Carlo."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from calib.designer.body import Body
from calib.designer.dimensions import Dimensions
from calib.designer.holes import FIELD, Hole
from calib.designer.performance import End, Verdict, across, figure_of, level, meets
from calib.filters.spec import MaskKind, Spec
from calib.iris.model import KnowsItsError, Model
from instruments.sweep import Complexes, Reals, decibels

SIGMAS = 3  # in a tolerance
_COVERED = (0.5, 99.5)  # percentiles: a screw's range serves 99 % of units
_MASK_POINTS = 160  # of all masks together
_BATCH = 250
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Scatter:
    """Independent causes of error, and what one standard deviation of each does."""

    dimensions: tuple[tuple[str, str], ...]  # part and dimension; the model's causes follow them
    couplings: Reals  # to the logarithm of each normalised coupling, as [cause, iris]
    detuning: Reals  # in Hz, as [cause, cavity]

    @property
    def of_sizes(self) -> Reals:
        """On the couplings and then the cavities, of each iris's size and then each length."""
        return np.hstack([self.couplings, self.detuning])[: len(self.dimensions) : 2]


@dataclass(frozen=True)
class Influence:
    part: str
    dimension: str
    return_loss_db: float  # with this dimension alone at the worse end of its tolerance


@dataclass(frozen=True, eq=False)
class Study:
    yield_fraction: float
    return_loss_db: Reals  # of each trial
    resonator_ranges: Reals  # the least and most that a screw must add, in Hz, as [cavity, 2]
    coupling_ranges: Reals  # the same as a fraction of the normalised coupling, as [iris, 2]
    influences: tuple[Influence, ...]  # the most harmful first


def effects_of(dimensions: Dimensions) -> Scatter:
    """Of one metre of each iris's size and thickness, and each cavity's length and width."""
    spec, guide, holes = dimensions.spec, dimensions.guide, dimensions.holes
    frequency = dimensions.resonances
    per_width = -frequency * _across(dimensions) / guide.a
    per_length = _per_length(dimensions)
    names, couplings, detuning = [], [], []
    for hole, own, cavities in zip(holes, np.eye(len(holes)), dimensions.incidence, strict=True):
        for dimension, (on_value, on_loading) in _slopes(hole).items():
            names.append((hole.iris.name, dimension))
            couplings.append(on_value * hole.iris.exponent * own)
            detuning.append(on_loading * per_length * cavities)
    for pair, own in zip(spec.resonators, np.eye(spec.order), strict=True):
        for dimension, slope in ("length", per_length), ("width", per_width):
            names.append((spec.name_of(pair), dimension))
            couplings.append(np.zeros(len(holes)))
            detuning.append(slope * own)
    return Scatter(tuple(names), np.array(couplings), np.array(detuning))


def scatter_of(
    dimensions: Dimensions, model: Model, tolerance: float, of_sizes: Reals | None = None
) -> Scatter:
    """Every dimension has its own normal error, and a calibrated model adds its covariance.

    `of_sizes` is a further covariance, of the irises' sizes and then the cavities' lengths.
    """
    effects, holes = effects_of(dimensions), dimensions.holes
    causes = [tolerance / SIGMAS * np.hstack([effects.couplings, effects.detuning])]
    if (covariance := _model_covariance(dimensions, model)) is not None:
        scales = [*(hole.iris.exponent for hole in holes), *_per_length(dimensions)]
        causes.append(_independent_causes(covariance) * scales)
    if of_sizes is not None:
        causes.append(_independent_causes(of_sizes) @ effects.of_sizes)
    return Scatter(effects.dimensions, *np.hsplit(np.vstack(causes), [len(holes)]))


def u_lengths_of(dimensions: Dimensions, model: Model) -> tuple[float | None, ...]:
    """The standard uncertainty of each cavity's length, if the model has learnt lengths."""
    if (covariance := _model_covariance(dimensions, model)) is None:
        return (None,) * dimensions.spec.order
    return tuple(math.sqrt(v) or None for v in covariance.diagonal()[len(dimensions.holes) :])


def monte_carlo(
    cut: Dimensions,
    ideal: Dimensions,
    scatter: Scatter,
    ends: Sequence[End],
    *,
    band: tuple[float, float],
    accepted_db: float,
    trials: int,
    seed: int,
) -> Study:
    """Units made to `cut`, each judged at all `ends`. Screws are to bring them to `ideal`."""
    spec, body, meant = cut.spec, cut.network(), ideal.network()
    frequency = across(*band, 12 * spec.order + 1)
    lossless = [body.under(end.conditions) for end in ends]
    draws = np.random.default_rng(seed).standard_normal((trials, len(scatter.couplings)))
    couplings, detuning = draws @ scatter.couplings, draws @ scatter.detuning
    batches = [
        (couplings[i : i + _BATCH], detuning[i : i + _BATCH]) for i in range(0, trials, _BATCH)
    ]
    return_loss = np.concatenate([_return_loss(lossless, frequency, *batch) for batch in batches])
    passing = return_loss >= accepted_db
    for part, end in zip(lossless, ends, strict=True):
        lossy = part.with_loss(end.conditions.qu)
        passing &= np.concatenate([_in_masks(lossy, spec, end.verdicts, *b) for b in batches])
    lacking = [
        made.iris.exponent * math.log(meant.stated.value / made.value)
        for made, meant in zip(cut.holes, ideal.holes, strict=True)
    ]
    retuning = ideal.resonances - cut.resonances - detuning
    return Study(
        yield_fraction=float(passing.mean()),
        return_loss_db=return_loss,
        resonator_ranges=np.percentile(retuning, _COVERED, axis=0).T,
        coupling_ranges=np.percentile(np.expm1(lacking - couplings), _COVERED, axis=0).T,
        influences=_influences([meant.under(end.conditions) for end in ends], frequency, scatter),
    )


def _across(dimensions: Dimensions) -> Reals:
    """The share of each resonance's square that the guide's width sets."""
    return (dimensions.guide.cutoff / (dimensions.resonances * dimensions.conditions.factor)) ** 2


def _per_length(dimensions: Dimensions) -> Reals:
    return -dimensions.resonances * (1 - _across(dimensions)) / dimensions.closed_lengths


def _model_covariance(dimensions: Dimensions, model: Model) -> Reals | None:
    if not isinstance(model, KnowsItsError):
        return None
    irises = [(hole.iris.geometry, hole.size) for hole in dimensions.holes]
    return model.covariance(irises, [np.flatnonzero(c).tolist() for c in dimensions.incidence.T])


def _independent_causes(covariance: Reals) -> Reals:
    """Rows whose outer products add up to it. It may be singular, and of very unlike scales."""
    u = np.sqrt(covariance.diagonal())
    scale = np.where(u > 0, u, 1)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    return np.asarray((vectors * np.sqrt(np.maximum(values, 0))).T * u)


def _slopes(hole: Hole) -> dict[str, tuple[float, float]]:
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


def _return_loss(
    bodies: Sequence[Body], frequency: Reals, couplings: Reals, detuning: Reals
) -> Reals:
    s11 = np.hstack([body.variants(frequency, couplings, detuning)[0] for body in bodies])
    return -decibels(np.abs(s11).max(axis=1))


def _in_masks(
    body: Body, spec: Spec, verdicts: Sequence[Verdict], couplings: Reals, detuning: Reals
) -> NDArray[np.bool_]:
    def s21_at(frequency: Reals) -> Complexes:
        return body.variants(frequency, couplings, detuning)[1]

    hopeless = any(verdict.passed is False for verdict in verdicts if verdict.judged is None)
    passing = np.full(len(couplings), not hopeless)
    points = max(4, _MASK_POINTS // (len(verdicts) or 1))
    for kind in get_args(MaskKind):
        judged = [
            (v.mask, v.judged) for v in verdicts if v.mask.kind == kind and v.judged is not None
        ]
        if not judged:
            continue
        # All masks of a kind at once, because most of the work is the same for any frequency.
        together = np.concatenate([frequency[:points] for _, frequency in judged])
        levels = level(judged[0][0], s21_at, together, spec)
        for (mask, _), part in zip(judged, np.split(levels, len(judged), axis=1), strict=True):
            passing &= meets(mask, figure_of(mask, part))
    return passing


def _influences(
    bodies: Sequence[Body], frequency: Reals, scatter: Scatter
) -> tuple[Influence, ...]:
    count = len(scatter.dimensions)
    couplings, detuning = scatter.couplings[:count], scatter.detuning[:count]
    ends = [_return_loss(bodies, frequency, n * couplings, n * detuning) for n in (-SIGMAS, SIGMAS)]
    found = [
        Influence(*name, return_loss)
        for name, return_loss in zip(scatter.dimensions, np.min(ends, axis=0).tolist(), strict=True)
    ]
    return tuple(sorted(found, key=lambda influence: round(influence.return_loss_db, 2)))
