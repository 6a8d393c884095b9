"""Between a stored fixture and the geometry that the physics takes."""

from calib.errors import CalibError
from calib.iris.geometry import Geometry
from calib.iris.guides import Guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import MM
from db.records import Fixture


def geometry_of(fixture: Fixture) -> Geometry:
    guide = Guide(fixture.a, fixture.b, fixture.guide)
    return Geometry(
        Kind(fixture.kind),
        guide,
        fixture.f0,
        fixture.thickness,
        fixture.mode_index,
        Shape(fixture.shape),
        fixture.corner_radius,
    )


def new_fixture(
    name: str,
    geometry: Geometry,
    diameter: float,
    *,
    u_diameter: float | None = None,
    u_thickness: float | None = None,
    process: str = "",
    screw: str = "",
    note: str = "",
) -> Fixture:
    """A fixture that is ready to be stored. A hole that does not fit its wall is refused."""
    geometry.check_size(diameter)
    for u, length in ((u_diameter, diameter), (u_thickness, geometry.thickness)):
        if u is not None and not 0 <= u < length / 4:
            raise CalibError(
                f"{u / MM:g} mm is no standard uncertainty for {length / MM:g} mm. "
                "A bare number is mm; give the unit, like 3um."
            )
    return Fixture(
        name=name.strip(),
        kind=geometry.kind.value,
        guide=geometry.guide.name,
        a=geometry.guide.a,
        b=geometry.guide.b,
        f0=geometry.f0,
        size=diameter,
        thickness=geometry.thickness,
        u_size=u_diameter,
        u_thickness=u_thickness,
        mode_index=geometry.mode_index,
        shape=geometry.shape.value,
        corner_radius=geometry.corner_radius,
        process=process.strip(),
        screw=screw.strip(),
        note=note,
    )
