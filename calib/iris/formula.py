"""Table I of A. Jennings and R. L. Gray, "Extension of Levy's large-aperture design formulas to
the design of circular irises in coupled-resonator waveguide filters" (1984).

Stated range: t/d > 0.1, and d/a < 0.4 (d/l < 0.4 in a side wall).
"""

import math
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

from calib.errors import CalibError
from calib.iris.conditions import VACUUM
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.model import Prediction
from calib.iris.shape import Shape
from calib.units import MM, format_frequency


@dataclass(frozen=True)
class Coefficients:
    """The constants in c0 and c1, at their published values unless given."""

    cutoff_factor: float = 1.705  # the hole's cutoff wavelength over its diameter
    thickness_slope: float = 1.0064  # effective thickness = slope·t + intercept·d
    thickness_intercept: float = 0.0409


PUBLISHED = Coefficients()


@dataclass(frozen=True)
class Factors:
    """Corrections to the small hole's polarizability d³/6, equation (7)."""

    c0: float  # the hole's own resonance, equation (8)
    c1: float  # the wall's thickness, equation (9)
    c2: float  # the field's fall across the hole, equation (10)


def factors(
    geometry: Geometry, diameter: float, constants: Coefficients = PUBLISHED
) -> Factors | None:
    """None for a window, and for a hole that propagates."""
    wavelength = geometry.wavelength
    if geometry.shape is not Shape.ROUND or constants.cutoff_factor * diameter >= wavelength:
        return None
    c0, c1 = c0_and_c1(diameter, geometry.thickness, wavelength, constants)
    x = math.pi * diameter / (2 * geometry.wall_width)
    return Factors(c0, c1, c2=1 - x**2 / 4 + x**4 / 24)


def c0_and_c1(
    diameter: Any,
    thickness: Any,
    wavelength: Any,
    constants: Coefficients,
    maths: ModuleType = math,
) -> tuple[Any, Any]:
    """Of one hole; or of arrays of them, if `maths` is numpy."""
    cutoff_wavelength = constants.cutoff_factor * diameter
    r = cutoff_wavelength / wavelength
    effective = constants.thickness_slope * thickness + constants.thickness_intercept * diameter
    return (
        maths.tan(math.pi * r / 2) / (math.pi * r / 2),
        maths.exp(-2 * math.pi * effective / cutoff_wavelength * maths.sqrt(1 - r**2)),
    )


def coupling(geometry: Geometry, polarizability: float) -> float:
    """k or Qe of a hole of magnetic polarizability M, equations (3) to (5)."""
    a, b, s = geometry.guide.a, geometry.guide.b, geometry.mode_index
    length, wavelength = geometry.closed_length, geometry.wavelength
    match geometry.kind:
        case Kind.END:
            return polarizability * wavelength**2 * s**2 / (length**3 * a * b)
        case Kind.SIDE:
            return polarizability * wavelength**2 / (length * a**3 * b)
        case Kind.IO:
            stored = length**3 * a**2 * b**2 * geometry.guide_wavelength
            return stored / (4 * math.pi * s**2 * polarizability**2 * wavelength**2)


def small_hole_diameter(geometry: Geometry, target: float) -> float:
    """The diameter that gives this k or Qe if M = d³/6, equation (6)."""
    ratio = target / coupling(geometry, 1.0)
    polarizability = 1 / math.sqrt(ratio) if geometry.kind is Kind.IO else ratio
    return math.cbrt(6 * polarizability)


class Formula:
    """The paper's model, which knows no air and no loss, whatever conditions it is asked for.

    Its cavities are s·λg/2 long: it ignores how the hole loads them.
    """

    name = "formula"

    def size_limits(self, geometry: Geometry) -> tuple[float, float]:
        geometry = _as_in_the_paper(geometry)
        # c0 has a pole where the hole starts to propagate.
        below_pole = 0.99 * geometry.wavelength / PUBLISHED.cutoff_factor
        largest = min(geometry.largest_size, below_pole)
        return min(max(largest / 1000, geometry.thickness / 20), largest), largest

    def predict(self, geometry: Geometry, diameter: float) -> Prediction:
        geometry = _as_in_the_paper(geometry)
        geometry.check_size(diameter)
        if not (found := factors(geometry, diameter)):
            raise CalibError(
                f"A hole of {diameter / MM:g} mm propagates at {format_frequency(geometry.f0)}, so "
                "the formula does not hold. Keep the diameter below "
                f"{geometry.wavelength / PUBLISHED.cutoff_factor / MM:.4g} mm."
            )
        polarizability = found.c0 * found.c1 * found.c2 * diameter**3 / 6
        if polarizability < 1e-100:
            raise CalibError(
                f"A hole of {diameter / MM:g} mm in a wall {geometry.thickness / MM:g} mm thick "
                "couples nothing. Check the units: a bare number is mm."
            )
        return Prediction(
            geometry,
            diameter,
            value=coupling(geometry, polarizability),
            length=geometry.closed_length,
            model=self.name,
            warnings=_range_warnings(geometry, diameter),
        )


def _as_in_the_paper(geometry: Geometry) -> Geometry:
    if geometry.shape is not Shape.ROUND:
        raise CalibError(
            f"The paper's formula is for round holes, and knows no {geometry.shape.noun}. "
            "Use the field solution, fullwave."
        )
    return replace(geometry, conditions=VACUUM)


def _range_warnings(geometry: Geometry, diameter: float) -> tuple[str, ...]:
    warnings = []
    if (thinness := geometry.thickness / diameter) <= 0.1:
        warnings.append(f"t/d = {thinness:.3f} is outside the formula's stated range, t/d > 0.1.")
    if (size := diameter / geometry.wall_width) >= 0.4:
        ratio = "d/l" if geometry.kind is Kind.SIDE else "d/a"
        warnings.append(
            f"{ratio} = {size:.3f} is outside the formula's stated range, {ratio} < 0.4."
        )
    if geometry.kind is Kind.SIDE and geometry.mode_index % 2 == 0:
        warnings.append(
            f"The middle of a TE10{geometry.mode_index} cavity's side wall is a field null. "
            "This k is for a hole moved to a field maximum, a quarter guide wavelength away."
        )
    if geometry.f0 >= geometry.guide.next_cutoff:
        warnings.append(
            f"{geometry.guide.name} carries more than one mode above "
            f"{format_frequency(geometry.guide.next_cutoff, 4)}; the formula knows only TE10."
        )
    return tuple(warnings)
