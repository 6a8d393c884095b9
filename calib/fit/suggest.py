"""The test irises whose measurement would shrink a calibration's uncertainty most.

The choice is greedy and I-optimal: each iris in turn is the one that takes the largest share off
the correction's variance, averaged over the range of use. That needs no measured value.
"""

import math
import statistics
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from calib.errors import CalibError
from calib.fit.calibrated import CalibratedModel
from calib.iris.conditions import LAB_AIR
from calib.iris.geometry import Geometry
from calib.iris.guides import STANDARD_GUIDES, Guide
from calib.iris.kind import Kind
from calib.iris.model import Prediction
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
    geometries = [
        Geometry(kind, guide, f0, t, 1, shape, corner_radius, LAB_AIR)
        for kind in kinds or _SIZES[shape]
        for t in thicknesses
    ]
    irises, rows = _candidates(model, geometries)
    noise = np.array([model.part_variance(geometry.kind) for geometry, _ in irises])
    quantities = np.array([geometry.kind.quantity for geometry, _ in irises])

    def uncertainty(variances: Reals) -> dict[str, float]:
        present = dict.fromkeys(quantities.tolist())
        return {name: math.sqrt(variances[quantities == name].mean()) for name in present}

    covariance = rows @ model.term_covariance @ rows.T
    unused = np.ones(len(irises), dtype=bool)
    suggestions = []
    for _ in range(min(count, len(irises))):
        variances = np.diag(covariance)
        shares = np.mean(covariance**2 / variances[:, None], axis=0) / (variances + noise)
        best = int(np.argmax(np.where(unused, shares, -1.0)))
        unused[best] = False
        pull = covariance[best]
        covariance = covariance - np.outer(pull, pull) / (variances[best] + noise[best])
        before, after = uncertainty(variances), uncertainty(np.diag(covariance))
        suggestions.append(Suggestion(model.predict(*irises[best]), before, after))
    return suggestions


def _candidates(
    model: CalibratedModel, geometries: Sequence[Geometry]
) -> tuple[list[tuple[Geometry, float]], Reals]:
    """Apertures of round sizes, and how each one's prediction moves with the terms."""
    gradients = {}
    for geometry in geometries:
        whole = (
            model.size_limits(geometry)[1] if geometry.shape is Shape.ROUND else geometry.guide.a
        )
        for share in _SIZES[geometry.shape][geometry.kind]:
            size = float(f"{share * whole:.2g}")
            with suppress(CalibError):
                gradients[geometry, size] = model.gradient(geometry, size)
    if not gradients:
        raise CalibError(f"{model.name} takes no iris in such a wall. Check --f0 and --thickness.")
    return list(gradients), np.array(list(gradients.values()))
