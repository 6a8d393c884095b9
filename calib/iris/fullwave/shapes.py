"""The field solution of each shape."""

from collections.abc import Mapping

from calib.iris.fullwave.aperture import Aperture
from calib.iris.fullwave.basis import Resolution
from calib.iris.fullwave.rod.window import ScrewedWindow
from calib.iris.fullwave.round import RoundAperture
from calib.iris.fullwave.window import WindowAperture
from calib.iris.geometry import Geometry
from calib.iris.shape import Shape

APERTURES: Mapping[Shape, type[RoundAperture | WindowAperture]] = {
    Shape.ROUND: RoundAperture,
    Shape.WINDOW: WindowAperture,
}


def aperture_in(geometry: Geometry, size: float, resolution: Resolution) -> Aperture:
    if geometry.screw:
        return ScrewedWindow(geometry, size, resolution, geometry.screw)
    wall, solution = (geometry.wall_width, geometry.guide.b), APERTURES[geometry.shape]
    return solution(*wall, size, geometry.thickness, resolution, geometry.corner_radius)


def cutoffs_of(geometry: Geometry) -> tuple[float, ...]:
    """Of the ideal part. It is a two-port between the first two."""
    return APERTURES[geometry.shape].cutoffs(geometry.guide)
