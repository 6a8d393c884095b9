"""Between a stored fixture or result, and the geometry and conditions that the physics takes."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from calib.errors import CalibError
from calib.iris.conditions import LAB_AIR, Conditions, stated_conditions
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide
from calib.iris.kind import Kind
from calib.iris.metals import metal_of
from calib.iris.shape import Shape
from calib.units import MM
from db.records import Fixture, Result

_LOWEST_QU = 10  # Any less is a slip in a table, and no cavity's.


def geometry_of(fixture: Fixture, conditions: Conditions | None = None) -> Geometry:
    """In lab air, unless other conditions are given."""
    return Geometry(
        Kind(fixture.kind),
        Guide(fixture.a, fixture.b, fixture.guide),
        fixture.f0,
        fixture.thickness,
        fixture.mode_index,
        Shape(fixture.shape),
        fixture.corner_radius,
        conditions or stated_conditions(material=fixture.material),
    )


def conditions_of(result: Result) -> Conditions:
    """Its air, its fixture's metal and its measured Qu. What nobody stated is as in lab air."""
    return stated_conditions(
        celsius=result.celsius,
        humidity=result.humidity,
        pressure_hpa=result.pressure_hpa,
        material=result.fixture.material,
        qu=result.qu if result.qu and result.qu >= _LOWEST_QU else None,
    )


def own_uncertainty(result: Result) -> float:
    """Without the allowance for the calibration, which the bench's other sweeps share."""
    shared = result.details.get("u_calibration") or 0.0
    return math.sqrt(max((result.u_value or 0.0) ** 2 - shared**2, 0.0))


def new_fixture(name: str, geometry: Geometry, size: float, **others: Any) -> Fixture:
    """With any `others` of a fixture's fields. One that cannot exist is refused."""
    return checked(
        Fixture(
            name=name,
            kind=geometry.kind.value,
            guide=geometry.guide.name,
            a=geometry.guide.a,
            b=geometry.guide.b,
            f0=geometry.f0,
            size=size,
            thickness=geometry.thickness,
            mode_index=geometry.mode_index,
            shape=geometry.shape.value,
            corner_radius=geometry.corner_radius,
            **others,
        )
    )


def corrected(fixture: Fixture, right: Mapping[str, Any]) -> Fixture:
    """`right` has fields of `FixtureOptions`, or a `name`. A length of 0 clears the length."""
    shape = Shape(right.get("shape", fixture.shape))
    values = {name.replace(shape.size_name, "size"): value for name, value in right.items()}
    if values.keys() - vars(fixture).keys() or (shape != fixture.shape and "size" not in values):
        raise CalibError(
            f"A {shape.noun} has a {shape.size_name}, so give that alone, and any uncertainty for "
            "that. To change the shape too, choose the shape window or round."
        )
    if shape != fixture.shape:
        values = {"corner_radius": 0.0, "u_size": None} | values
    if guide := right.get("guide"):
        values |= {"guide": guide.name, "a": guide.a, "b": guide.b}
    if right.get("length") == 0:
        values |= {"length": None, "u_length": None}
    values |= {"kind": str(right.get("kind", fixture.kind)), "shape": shape.value}
    return checked(replace(fixture, **values))


def size_uncertainty(shape: Shape, u_diameter: float | None, u_width: float | None) -> float | None:
    """The one of the two that suits the shape."""
    own, other = (u_diameter, u_width) if shape is Shape.ROUND else (u_width, u_diameter)
    if other is not None:
        raise CalibError(f"A {shape.noun} has a {shape.size_name}. Give the uncertainty of that.")
    return own


def checked(fixture: Fixture) -> Fixture:
    """With its words tidied. One that cannot exist is refused."""
    words: dict[str, Any] = {
        "name": fixture.name.strip(),
        "material": material_named(fixture.material),
        "process": fixture.process.strip(),
        "screw": fixture.screw.strip(),
    }
    tidy = fixture if words.items() <= vars(fixture).items() else replace(fixture, **words)
    geometry_of(tidy, LAB_AIR).check_size(tidy.size)
    check_length(tidy.length)
    if tidy.length is None and tidy.u_length is not None:
        raise CalibError("The length has an uncertainty but no value. Give the length too.")
    for u, length in (
        (tidy.u_size, tidy.size),
        (tidy.u_thickness, tidy.thickness),
        (tidy.u_length, tidy.length),
    ):
        if u is not None and length and not 0 <= u < length / 4:
            raise CalibError(
                f"{u / MM:g} mm is no standard uncertainty for {length / MM:g} mm. "
                "A bare number is mm; give the unit, like 3um."
            )
    return tidy


def check_length(length: float | None) -> None:
    if length is not None and not length > 0:
        raise CalibError(
            f"A cavity cannot be {length / MM:g} mm long. Give the distance between its end "
            "walls, or leave the length out."
        )


def material_named(text: str) -> str:
    """One spelling for each known metal; blank stays blank."""
    name = text.strip().lower().replace("aluminum", "aluminium")
    if name:
        metal_of(name)
    return name
