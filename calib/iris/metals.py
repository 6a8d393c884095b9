"""What bodies and platings are made of. The body sets the expansion, and the surface the loss."""

import math
from dataclasses import dataclass

from calib.errors import CalibError
from calib.units import MICRON

MACHINED = 0.5 * MICRON  # the rms roughness that finish milling leaves
ROOM_CELSIUS = 20.0
_MU0 = 4e-7 * math.pi
_LAYERS, _REACH = 200, 5.0  # into which a surface is cut, and in rms heights to either side


@dataclass(frozen=True)
class BulkMetal:
    """At room temperature."""

    conductivity: float  # S/m
    expansion: float  # per kelvin
    resistivity_rise: float = 0.004  # per kelvin
    is_magnetic: bool = False  # so that bare walls lose more than the conductivity says

    def as_wall(
        self, frequency: float, roughness: float = MACHINED, celsius: float = ROOM_CELSIUS
    ) -> float:
        """The conductivity of a smooth wall that loses as much. Cold is given no credit."""
        bulk = self.conductivity / (1 + self.resistivity_rise * max(celsius - ROOM_CELSIUS, 0))
        return (
            bulk / roughness_factor(roughness * math.sqrt(math.pi * frequency * _MU0 * bulk)) ** 2
        )


METALS = {
    "silver": BulkMetal(6.3e7, 19e-6),
    "copper": BulkMetal(5.8e7, 17e-6),
    "gold": BulkMetal(4.1e7, 14e-6),
    **dict.fromkeys(("aluminium", "aluminum"), BulkMetal(2.5e7, 23.6e-6, 0.003)),  # 6061-T6
    "brass": BulkMetal(1.5e7, 20.5e-6, 0.002),  # free-cutting
    "steel": BulkMetal(1.4e6, 17e-6, 0.001),  # stainless 304
    "carbon steel": BulkMetal(6e6, 12e-6, is_magnetic=True),
    "invar": BulkMetal(1.2e6, 1.6e-6, 0.001, is_magnetic=True),
}


def metal_of(name: str) -> BulkMetal:
    if metal := METALS.get(name.strip().lower()):
        return metal
    raise CalibError(f"'{name}' is not a known material. Give one of {', '.join(METALS)}.")


def roughness_factor(skin_depths: float) -> float:
    """By how much an rms roughness of so many skin depths raises a wall's resistance.

    The conductivity rises through the surface as the normal distribution's integral (the gradient
    model of Gold and Helmreich). The impedance is carried outward through thin layers of it.
    """
    step, impedance = 2 * _REACH / _LAYERS, 1 + 1j  # in the smooth wall's resistance
    for layer in range(_LAYERS):
        share = math.erfc(((layer + 0.5) * step - _REACH) / math.sqrt(2)) / 2
        reactance = 1j * step * skin_depths
        impedance = reactance + 1 / (1 / (impedance + reactance) + share * step * skin_depths)
    return impedance.real
