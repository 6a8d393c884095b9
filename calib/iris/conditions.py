"""Air, temperature and the walls' reactance. All three enter the physics here, and nowhere else.

Each only scales frequency: the real part does at f what an empty one with perfect walls, at its
drawn dimensions, does at `factor` times f. The field solutions know only that ideal part.
"""

import math
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from calib.errors import CalibError
from calib.iris.metals import metal_of

DRAWING_CELSIUS = 20.0  # dimensions are stated and gauged at this temperature
USUAL_BODY = "aluminium"
_ZERO_CELSIUS = 273.15
# Over this many kelvin, no other metal differs from the usual one by more than 50 ppm.
_HARMLESS_WARMING = 2.0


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
    body_is_assumed: bool = False  # nobody named the metal, so `expansion` is the usual one's

    @property
    def warming(self) -> float:
        """In kelvin, from the temperature at which the dimensions hold."""
        return self.celsius - DRAWING_CELSIUS

    @property
    def assumed_warming(self) -> float:
        """That of a body whose metal nobody named."""
        return self.warming if self.body_is_assumed else 0.0

    @property
    def vapour_hpa(self) -> float:
        """By the saturation pressure over water of ITU-R P.453."""
        t = self.celsius
        if t < -100:  # Air is dry here, and the formula has a pole further down.
            return 0.0
        return self.humidity * 6.1121 * math.exp((18.678 - t / 234.5) * t / (t + 257.14))

    @property
    def density(self) -> float:
        """Of the air, in kg/m³, as if it were dry."""
        return 0.34838 * self.pressure_hpa / (self.celsius + _ZERO_CELSIUS)

    @property
    def refractive_index(self) -> float:
        """By ITU-R P.453."""
        if self.medium is Medium.VACUUM:
            return 1.0
        kelvin = self.celsius + _ZERO_CELSIUS
        return 1 + 1e-6 * (77.6 * self.pressure_hpa / kelvin + 3.73e5 * self.vapour_hpa / kelvin**2)

    @cached_property
    def factor(self) -> float:
        grown = 1 + self.expansion * self.warming
        # A wall's reactance equals its resistance, so it lowers a resonance by f/(2·Qu).
        walls = 1 + 1 / (2 * self.qu) if self.qu else 1.0
        return self.refractive_index * grown * walls

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = []
        if abs(self.assumed_warming) > _HARMLESS_WARMING:
            warnings.append(
                f"The body is taken to be {USUAL_BODY}, which grows by {1e6 * self.expansion:g} "
                "ppm/K. If it is of another metal, name its material."
            )
        if self.expansion and not -60 <= self.celsius <= 150:
            warnings.append(
                f"The metal's expansion is that at room temperature, and is only a rough guide "
                f"at {self.celsius:g} °C."
            )
        return tuple(warnings)

    def describe(self) -> str:
        """Like `air at 20 °C, 50 % humidity and 1013 hPa; perfect walls`."""
        medium = f"{self.medium} at {self.celsius:.4g} °C"
        if self.medium is Medium.AIR:
            medium += f", {100 * self.humidity:.3g} % humidity and {self.pressure_hpa:.5g} hPa"
        body = f"a body that grows by {1e6 * self.expansion:.3g} ppm/K" if self.warming else ""
        walls = f"walls with Qu = {self.qu:.0f}" if self.qu else "perfect walls"
        return "; ".join(filter(None, (medium, body, walls)))

    def as_json(self) -> dict[str, object]:
        in_air = self.medium is Medium.AIR
        return {
            "medium": self.medium.value,
            "temperature_c": self.celsius,
            "humidity_percent": round(100 * self.humidity, 9) if in_air else None,
            "pressure_hpa": self.pressure_hpa if in_air else None,
            "expansion_ppm_per_k": round(1e6 * self.expansion, 9) if self.warming else None,
            "qu": self.qu,
        }


LAB_AIR = Conditions()
VACUUM = Conditions(Medium.VACUUM)


def stated_conditions(
    medium: Medium | None = None,
    celsius: float | None = None,
    humidity: float | None = None,
    pressure_hpa: float | None = None,
    *,
    material: str | None = None,
    qu: float | None = None,
) -> Conditions:
    """Conditions as a user gives them, checked. Whatever is left out is as in lab air."""
    if medium is Medium.VACUUM and (humidity, pressure_hpa) != (None, None):
        raise CalibError("A vacuum has no humidity or pressure. Leave them out, or choose air.")
    conditions = Conditions(
        medium or LAB_AIR.medium,
        LAB_AIR.celsius if celsius is None else celsius,
        LAB_AIR.humidity if humidity is None else humidity,
        LAB_AIR.pressure_hpa if pressure_hpa is None else pressure_hpa,
        metal_of(material or USUAL_BODY).expansion,
        qu,
        body_is_assumed=not material,
    )
    _check(conditions)
    return conditions


def _check(conditions: Conditions) -> None:
    in_air = conditions.medium is Medium.AIR
    coldest = -100 if in_air else -_ZERO_CELSIUS
    if not coldest <= conditions.celsius <= 200:
        raise CalibError(
            f"calib does not model a part in {conditions.medium} at {conditions.celsius:g} °C. "
            f"Give {coldest:g} to 200 °C, and check the unit: a bare number is °C."
        )
    if not 0 <= conditions.humidity <= 1:
        raise CalibError(
            f"A relative humidity of {100 * conditions.humidity:g} % is not possible. "
            "Give 0 to 100 %."
        )
    if not 1 <= conditions.pressure_hpa <= 5000:
        raise CalibError(
            f"A pressure of {conditions.pressure_hpa:g} hPa is outside 1 to 5000 hPa. Check the "
            "unit: a bare number is hPa. For no air at all, choose the medium vacuum."
        )
    if in_air and conditions.vapour_hpa > conditions.pressure_hpa:
        raise CalibError(
            f"Air at {conditions.celsius:g} °C and {conditions.pressure_hpa:g} hPa cannot hold "
            f"{100 * conditions.humidity:g} % humidity. Give the humidity and check the pressure."
        )
    if conditions.qu is not None and not 10 <= conditions.qu < math.inf:
        raise CalibError(f"{conditions.qu:g} is no cavity's unloaded Q. Give one like 5000.")
