"""The k or Qe of any aperture in microseconds, good only for telling a slip from a measurement."""

import math
from contextlib import suppress

from calib.errors import CalibError
from calib.iris.formula import Formula
from calib.iris.geometry import Geometry
from calib.iris.kind import Kind
from calib.iris.shape import Shape


def rough_value(geometry: Geometry, size: float) -> float | None:
    """To about 25 % in k, and 50 % in Qe. None for an aperture that is too large or too small."""
    if geometry.shape is Shape.WINDOW:
        return _of_window(geometry, size)
    formula = Formula()
    if size <= formula.size_limits(geometry)[1]:
        with suppress(CalibError):
            return formula.predict(geometry, size).value
    return None


def _of_window(geometry: Geometry, width: float) -> float | None:
    """A thin window's static reactance as an inverter, weakened by the decay through the wall."""
    a, wavelength = geometry.guide.a, geometry.wavelength
    if not geometry.thickness / 20 < width < 0.7 * a:
        return None
    reactance = a / geometry.guide_wavelength * math.tan(math.pi * width / (2 * a)) ** 2
    decay = math.pi * math.sqrt(max(width**-2 - (wavelength / 2) ** -2, 0.0))
    inverter = math.tan(math.atan(2 * reactance) / 2) * math.exp(-decay * geometry.thickness)
    slope = geometry.mode_index * math.pi / 2 * (geometry.guide_wavelength / wavelength) ** 2
    return slope / inverter**2 if geometry.kind is Kind.IO else inverter / slope
