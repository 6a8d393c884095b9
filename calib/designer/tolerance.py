"""What machining and the model's own error do to a design, by Monte Carlo."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol, get_args, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from calib.designer.dimensions import Dimensions
from calib.designer.holes import FIELD, Hole
from calib.designer.network import Network
from calib.designer.performance import Verdict, figure_of, level, meets
from calib.filters.circuit import frequency_of
from calib.filters.spec import MaskKind, Spec
from calib.iris.geometry import Geometry
from calib.iris.model import Model
from instruments.sweep import Complexes, Reals, decibels

SIGMAS = 3  # in a tolerance
_COVERED = (0.5, 99.5)  # percentiles: a screw's range serves 99 % of units
_MASK_POINTS = 160  # of all masks together
_BATCH = 250
_NUDGE = 1e-4


@runtime_checkable
class _KnowsItsError(Protocol):
    def covariance(self, irises: Sequence[tuple[Geometry, float]]) -> Reals: ...


@dataclass(frozen=True, eq=False)
class Scatter:
    """Independent causes of error, and what one standard deviation of each does."""

    dimensions: tuple[tuple[str, str], ...]  # part and dimension; the model's causes follow them
    couplings: Reals  # to the logarithm of each normalised coupling, as [cause, iris]
    detuning: Reals  # in Hz, as [cause, cavity]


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


def scatter_of(dimensions: Dimensions, model: Model, tolerance: float) -> Scatter:
    """Every diameter, thickness, length and width has its own normal error."""
    spec, guide, holes = dimensions.spec, dimensions.guide, dimensions.holes
    sigma, frequency = tolerance / SIGMAS, dimensions.resonances
    across = (guide.cutoff / frequency) ** 2
    per_length = -frequency * (1 - across) / dimensions.closed_lengths
    per_width = -frequency * across / guide.a
    names, couplings, detuning = [], [], []
    for hole, own, cavities in zip(holes, np.eye(len(holes)), dimensions.incidence, strict=True):
        for dimension, (on_value, on_loading) in _slopes(hole).items():
            names.append((hole.iris.name, dimension))
            couplings.append(sigma * on_value * hole.iris.exponent * own)
            detuning.append(sigma * on_loading * per_length * cavities)
    for pair, own in zip(spec.resonators, np.eye(spec.order), strict=True):
        for dimension, slope in ("length", per_length), ("width", per_width):
            names.append((spec.name_of(pair), dimension))
            couplings.append(np.zeros(len(holes)))
            detuning.append(sigma * slope * own)
    if isinstance(model, _KnowsItsError):
        covariance = model.covariance([(hole.iris.geometry, hole.size) for hole in holes])
        couplings.extend(np.linalg.cholesky(covariance).T * [h.iris.exponent for h in holes])
        detuning.extend(np.zeros((len(holes), spec.order)))
    return Scatter(tuple(names), np.array(couplings), np.array(detuning))


def monte_carlo(
    cut: Dimensions,
    ideal: Dimensions,
    scatter: Scatter,
    verdicts: Sequence[Verdict],
    *,
    qu: float | None,
    accepted_db: float,
    trials: int,
    seed: int,
) -> Study:
    """Units made to `cut`. Screws are to bring them to what the model meant by `ideal`."""
    spec, lossless, lossy = cut.spec, cut.network(), cut.network(qu)
    draws = np.random.default_rng(seed).standard_normal((trials, len(scatter.couplings)))
    couplings, detuning = draws @ scatter.couplings, draws @ scatter.detuning
    batches = [
        (couplings[i : i + _BATCH], detuning[i : i + _BATCH]) for i in range(0, trials, _BATCH)
    ]
    return_loss = np.concatenate([_return_loss(lossless, spec, *batch) for batch in batches])
    in_masks = np.concatenate([_in_masks(lossy, spec, verdicts, *batch) for batch in batches])
    lacking = [
        made.iris.exponent * math.log(meant.stated.value / made.value)
        for made, meant in zip(cut.holes, ideal.holes, strict=True)
    ]
    retuning = ideal.resonances - cut.resonances - detuning
    return Study(
        yield_fraction=float(np.mean(in_masks & (return_loss >= accepted_db))),
        return_loss_db=return_loss,
        resonator_ranges=np.percentile(retuning, _COVERED, axis=0).T,
        coupling_ranges=np.percentile(np.expm1(lacking - couplings), _COVERED, axis=0).T,
        influences=_influences(ideal.network(), spec, scatter),
    )


def _slopes(hole: Hole) -> dict[str, tuple[float, float]]:
    """Of ln k or ln Qe, and of the loading, per metre of diameter and of thickness."""
    here = hole.equivalent
    geometry, step = here.geometry, _NUDGE * min(here.size, here.geometry.thickness)
    wider = step if here.size < FIELD.size_limits(geometry)[1] / 2 else -step
    thinner = replace(geometry, thickness=geometry.thickness - step)
    nudged = {
        "diameter": (FIELD.predict(geometry, here.size + wider), wider),
        "thickness": (FIELD.predict(thinner, here.size), -step),
    }
    return {
        name: (math.log(there.value / here.value) / by, (here.length - there.length) / by)
        for name, (there, by) in nudged.items()
    }


def _return_loss(network: Network, spec: Spec, couplings: Reals, detuning: Reals) -> Reals:
    omega = np.cos(np.linspace(np.pi, 0, 12 * spec.order + 1))
    s11, _ = network.variants(frequency_of(omega, spec.f0, spec.bandwidth), couplings, detuning)
    return -decibels(np.abs(s11).max(axis=1))


def _in_masks(
    network: Network, spec: Spec, verdicts: Sequence[Verdict], couplings: Reals, detuning: Reals
) -> NDArray[np.bool_]:
    def s21_at(frequency: Reals) -> Complexes:
        return network.variants(frequency, couplings, detuning)[1]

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


def _influences(network: Network, spec: Spec, scatter: Scatter) -> tuple[Influence, ...]:
    count = len(scatter.dimensions)
    couplings, detuning = scatter.couplings[:count], scatter.detuning[:count]
    ends = [_return_loss(network, spec, n * couplings, n * detuning) for n in (-SIGMAS, SIGMAS)]
    found = [
        Influence(*name, return_loss)
        for name, return_loss in zip(scatter.dimensions, np.min(ends, axis=0).tolist(), strict=True)
    ]
    return tuple(sorted(found, key=lambda influence: round(influence.return_loss_db, 2)))
