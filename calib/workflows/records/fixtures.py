"""Between a stored fixture or result, and the geometry and conditions that the physics takes."""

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
