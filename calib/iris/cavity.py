"""The cavity behind an iris: its loss, and where it resonates at a given length."""

import math
from dataclasses import dataclass, replace

from calib.errors import CalibError
from calib.iris.geometry import Geometry
from calib.iris.model import Model, Prediction
from calib.units import MM, format_frequency

_MU0 = 4e-7 * math.pi
_IMPEDANCE_OF_SPACE = 376.730
_MAX_STEPS = 30
_TOLERANCE = 1e-9  # of the length


@dataclass(frozen=True)
class Resonance:
    """Where a cavity resonates, in Hz, and what its iris does there."""

    prediction: Prediction
    u_f0: float | None  # only a model that has learnt lengths has one

    @property
    def f0(self) -> float:
        return self.prediction.geometry.f0


def unloaded_q(geometry: Geometry, conductivity: float) -> float:
    """Of a closed TE10s cavity with smooth walls (Pozar, "Microwave Engineering", section 6.3)."""
    a, b, s = geometry.guide.a, geometry.guide.b, geometry.mode_index
    length, k = geometry.closed_length, 2 * math.pi / geometry.wavelength
    surface_resistance = math.sqrt(math.pi * geometry.f0 * _MU0 / conductivity)
    walls = s**2 * a**3 * (2 * b + length) + length**3 * (2 * b + a)
    stored = (k * a * length) ** 3 * b * _IMPEDANCE_OF_SPACE / (2 * math.pi**2)
    return stored / (surface_resistance * walls)


def with_walls(geometry: Geometry, conductivity: float | None) -> Geometry:
    """With the Qu that this conductivity gives, unless its conditions have a Qu already."""
    if geometry.conditions.qu or not conductivity:
        return geometry
    qu = unloaded_q(geometry, conductivity)
    return replace(geometry, conditions=replace(geometry.conditions, qu=qu))


def length_per_frequency(geometry: Geometry) -> float:
    """The change of a closed cavity's length, in metres, per relative change of its frequency."""
    return -geometry.closed_length * (geometry.guide_wavelength / geometry.wavelength) ** 2


def resonance_of(
    model: Model, geometry: Geometry, size: float, length: float, u_length: float | None = None
) -> Resonance:
    """The resonance of cavities of this gauged length. The search starts at `geometry.f0`."""
    cutoff = geometry.guide.cutoff
    for _ in range(_MAX_STEPS):
        prediction = model.predict(geometry, size)
        excess = prediction.length - length
        if abs(excess) <= _TOLERANCE * length:
            per_length = geometry.f0 / abs(length_per_frequency(geometry))
            u = prediction.u_length and per_length * math.hypot(prediction.u_length, u_length or 0)
            return Resonance(prediction, u)
        # The iris takes nearly the same share off the closed length at any frequency nearby.
        ideal = prediction.geometry.ideal_f0
        wanted = math.hypot(cutoff, math.sqrt(ideal**2 - cutoff**2) * prediction.length / length)
        if wanted > 2 * ideal:
            break
        geometry = replace(geometry, f0=geometry.f0 * wanted / ideal)
    raise CalibError(
        f"A cavity {length / MM:g} mm long has no resonance near "
        f"{format_frequency(geometry.f0)}. Check the length and its unit."
    )
