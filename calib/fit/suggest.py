"""The test irises whose measurement would shrink a calibration's uncertainty most.

The choice is greedy and I-optimal: each iris in turn is the one that takes the largest share off
the correction's variance, averaged over the range of use. That needs no measured value.
"""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.fit.correction import CorrectedCouplings
from calib.fit.evidence import Family
from calib.fit.tangent import Tangent
from calib.fit.terms import gradient, neutral_values, terms_of
from calib.iris.bases import Base
from calib.iris.conditions import LAB_AIR
from calib.iris.geometry import Geometry
from calib.iris.guides import STANDARD_GUIDES, Guide
from calib.iris.kind import Kind
from calib.iris.model import Prediction, Sized
from calib.iris.shape import Shape
from calib.units import MM
from instruments.sweep import Reals

# What filters use: holes as fractions of the largest that the model takes, and windows as
# fractions of the guide's width.
_SIZES = {
    Shape.ROUND: {
        Kind.END: np.linspace(0.3, 0.8, 6),
        Kind.SIDE: np.linspace(0.4, 0.8, 5),
        Kind.IO: np.linspace(0.65, 0.95, 5),
    },
    Shape.WINDOW: {Kind.END: np.linspace(0.2, 0.42, 6), Kind.IO: np.linspace(0.35, 0.52, 5)},
}
# For one filter: sizes beside each of its own, and how much each kind counts. The field solution
# is least sure of a workshop's Qe, and no screw in a cavity mends it.
_AROUND = np.linspace(0.94, 1.06, 17)
_STEP = 0.0022  # of a, so that the sizes are round and tell the parts apart: 0.05 mm in WR-90
_IMPORTANCE = {Kind.IO: 2.0, Kind.END: 1.0, Kind.SIDE: 0.5}
_BASE = Base.FULLWAVE


@dataclass(frozen=True)
class Uncalibrated:
    """The field solution with the priors of its terms: what is known before the first part."""

    shape: Shape
    name = _BASE.value

    @property
    def term_covariance(self) -> Reals:
        return np.diag([term.width(_BASE) ** 2 for term in terms_of(_BASE, self.shape)])

    def predict(self, geometry: Geometry, size: float) -> Prediction:
        return _BASE.model.predict(geometry, size)

    def gradient(self, geometry: Geometry, size: float) -> Reals:
        neutral = neutral_values(terms := terms_of(_BASE, self.shape))
        coupling = CorrectedCouplings([Tangent.at(_BASE.model, geometry, size, neutral)])
        return gradient(coupling, neutral, terms).ravel()

    def part_variance(self, kind: Kind) -> float:
        return (Family.QE if kind is Kind.IO else Family.K).expected_scatter ** 2


Knowledge = CalibratedModel | Uncalibrated


@dataclass(frozen=True)
class Suggestion:
    """`u_before` and `u_after` are the correction's rms relative uncertainty, in k and in Qe."""

    expected: Prediction
    u_before: Mapping[str, float]
    u_after: Mapping[str, float]

    @property
    def geometry(self) -> Geometry:
        return self.expected.geometry

    @property
    def size(self) -> float:
        return self.expected.size

    def as_json(self) -> dict[str, object]:
        geometry = self.geometry
        return {
            "kind": geometry.kind.value,
            "guide": geometry.guide.name,
            "f0_hz": geometry.f0,
            "shape": geometry.shape.value,
            f"{geometry.shape.size_name}_mm": round(self.size / MM, 9),
            "thickness_mm": round(geometry.thickness / MM, 9),
            "corner_radius_mm": round(geometry.corner_radius / MM, 9),
            "length_mm": self.expected.length / MM,
            "conditions": geometry.conditions.as_json(),
            geometry.kind.quantity: self.expected.value,
            "uncertainty_before": self.u_before,
            "uncertainty_after": self.u_after,
        }


def suggest(
    model: CalibratedModel,
    count: int,
    guide: Guide | None = None,
    f0: float | None = None,
    kinds: Sequence[Kind] = (),
    thicknesses: Sequence[float] = (),
    corner_radius: float | None = None,
) -> list[Suggestion]:
    """A guide, frequency, thickness or radius that is not given follows the parts measured."""
    parts, shape = model.calibration.validation.parts, model.calibration.shape
    span = next(iter(model.calibration.valid_range.values()))
    guide = guide or min(STANDARD_GUIDES, key=lambda usual: abs(math.log(usual.a / span.a[0])))
    f0 = f0 or float(f"{guide.cutoff * statistics.fmean(span.f_over_cutoff):.3g}")
    if not thicknesses:
        usual = guide.a * statistics.median(part.t_over_d * part.d_over_a for part in parts)
        thicknesses = [float(f"{usual * factor:.2g}") for factor in (0.5, 1, 1.6)]
    if corner_radius is None:
        measured = statistics.median_low(part.corner_radius for part in parts)
        corner_radius = min(
            measured, Geometry(Kind.END, guide, f0, guide.b, shape=shape).largest_radius
        )
    irises = []
    for kind, thickness in product(kinds or _SIZES[shape], thicknesses):
        wall = Geometry(kind, guide, f0, thickness, 1, shape, corner_radius, LAB_AIR)
        whole = model.size_limits(wall)[1] if shape is Shape.ROUND else guide.a
        irises += [(wall, float(f"{share * whole:.2g}")) for share in _SIZES[shape][kind]]
    gradients = _gradients(model, irises)
    return _greedily(model, gradients, count, np.ones(len(gradients)))


def suggest_around(
    model: Knowledge, wanted: Sequence[Sized], count: int, is_new: Callable[[Sized], bool]
) -> list[Suggestion]:
    """For one filter's irises. A first campaign begins with those that span them."""
    step = float(f"{wanted[0][0].guide.a * _STEP:.1g}")
    near = (
        (wall, round(step * round(size * ratio / step), 9))
        for wall, size in wanted
        for ratio in _AROUND
        # One that came out too large for the field solution could not be fitted.
        if size * ratio + 2 * step < _BASE.model.size_limits(wall)[1]
    )
    gradients = _gradients(model, filter(is_new, near))
    kinds = [geometry.kind for geometry, _ in gradients]
    importance = np.array([_IMPORTANCE[kind] / kinds.count(kind) for kind in kinds])
    first = _spanning(list(gradients)) if isinstance(model, Uncalibrated) else []
    return _greedily(model, gradients, count, importance, first)


def _spanning(irises: Sequence[Sized]) -> list[Sized]:
    """Of each kind, the least and greatest in size and in t/d, which bound the calibrated range."""
    groups = [[iris for iris in irises if iris[0].kind is kind] for kind in _IMPORTANCE]
    axes: list[Callable[[Sized], float]] = [lambda i: i[1], lambda i: i[0].thickness / i[1]]
    ends = (end(g, key=axis) for axis in axes for end in (min, max) for g in groups if g)
    return list(dict.fromkeys(ends))


def _greedily(
    model: Knowledge,
    gradients: Mapping[Sized, Reals],
    count: int,
    importance: Reals,
    first: Sequence[Sized] = (),
) -> list[Suggestion]:
    irises, rows = list(gradients), np.array(list(gradients.values()))
    noise = np.array([model.part_variance(geometry.kind) for geometry, _ in irises])
    quantities = np.array([geometry.kind.quantity for geometry, _ in irises])

    def uncertainty(variances: Reals) -> dict[str, float]:
        present = dict.fromkeys(quantities.tolist())
        return {name: math.sqrt(variances[quantities == name].mean()) for name in present}

    covariance = rows @ model.term_covariance @ rows.T
    unused = np.ones(len(irises), dtype=bool)
    suggestions = []
    for turn in range(min(count, len(irises))):
        variances = np.diag(covariance)
        shares = (importance / variances) @ covariance**2 / (variances + noise)
        best = int(np.argmax(np.where(unused, shares, -1.0)))
        best = irises.index(first[turn]) if turn < len(first) else best
        unused[best] = False
        pull = covariance[best]
        covariance = covariance - np.outer(pull, pull) / (variances[best] + noise[best])
        before, after = uncertainty(variances), uncertainty(np.diag(covariance))
        suggestions.append(Suggestion(model.predict(*irises[best]), before, after))
    return suggestions


def _gradients(model: Knowledge, irises: Iterable[Sized]) -> dict[Sized, Reals]:
    """How the prediction of each iris that the model takes moves with the terms."""
    gradients = {}
    for iris in dict.fromkeys(irises):
        with suppress(CalibError):
            gradients[iris] = model.gradient(*iris)
    if not gradients:
        raise CalibError(
            f"{model.name} has no new iris in such a wall. Check f0 and its thickness."
        )
    return gradients
