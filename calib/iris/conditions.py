"""Air, temperature and the walls' reactance. All three enter the physics here, and nowhere else.

Each only scales frequency: the real part does at f what an empty one with perfect walls, at its
drawn dimensions, does at `factor` times f. The field solutions know only that ideal part.
"""

import math
from dataclasses import dataclass
from enum import StrEnum

DRAWING_CELSIUS = 20.0  # dimensions are stated and gauged at this temperature
_ZERO_CELSIUS = 273.15


class Medium(StrEnum):
    AIR = "air"
    VACUUM = "vacuum"


@dataclass(frozen=True)
class Conditions:
    medium: Medium = Medium.AIR
    celsius: float = DRAWING_CELSIUS
    humidity: float = 0.5  # relative, as a fraction
    pressure_hpa: float = 1013.0
    expansion: float = 0.0  # of the body's metal, per kelvin
    qu: float | None = None  # of the cavities, where it is known

    @property
    def refractive_index(self) -> float:
        """By ITU-R P.453, with its saturation pressure over water."""
        if self.medium is Medium.VACUUM:
            return 1.0
        t, kelvin = self.celsius, self.celsius + _ZERO_CELSIUS
        vapour = self.humidity * 6.1121 * math.exp((18.678 - t / 234.5) * t / (t + 257.14))
        return 1 + 1e-6 * (77.6 * self.pressure_hpa / kelvin + 3.73e5 * vapour / kelvin**2)

    @property
    def factor(self) -> float:
        grown = 1 + self.expansion * (self.celsius - DRAWING_CELSIUS)
        # A wall's reactance equals its resistance, so it lowers a resonance by f/(2·Qu).
        walls = 1 + 1 / (2 * self.qu) if self.qu else 1.0
        return self.refractive_index * grown * walls


LAB_AIR = Conditions()
VACUUM = Conditions(Medium.VACUUM)
