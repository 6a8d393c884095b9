"""Where a filter must work. Air and temperature only scale a part's frequencies."""

from dataclasses import dataclass

import numpy as np

from calib.iris.conditions import LAB_AIR, Conditions, Medium

_SAMPLES = 21  # Air thins with warmth and then takes up water, so an end need not be the extreme.


@dataclass(frozen=True)
class Environment:
    """The filter's dimensions hold at 20 °C."""

    medium: Medium = LAB_AIR.medium
    celsius: tuple[float, float] = (LAB_AIR.celsius, LAB_AIR.celsius)  # coldest, hottest
    humidity: float = LAB_AIR.humidity
    pressure_hpa: float = LAB_AIR.pressure_hpa
    expansion: float = 0.0  # of the body, per kelvin

    def at(self, celsius: float, qu: float | None = None) -> Conditions:
        air = self.medium, celsius, self.humidity, self.pressure_hpa
        return Conditions(*air, self.expansion, qu)

    def middle(self, qu: float | None = None) -> Conditions:
        """The conditions in which a design is worked out and shown."""
        return self.at(sum(self.celsius) / 2, qu)

    def ends(self, qu: float | None = None) -> list[Conditions]:
        """The coldest and the hottest, or the only ones."""
        return [self.at(celsius, qu) for celsius in dict.fromkeys(self.celsius)]

    @property
    def drift(self) -> tuple[float, float]:
        """What a part does at f anywhere in the range, it does between these times f mid-way."""
        temperatures = np.linspace(*self.celsius, _SAMPLES).tolist()
        factors = [self.at(celsius).factor / self.middle().factor for celsius in temperatures]
        return min(factors), max(factors)

    def describe(self) -> str:
        """Like `vacuum from -10 to 60 °C`."""
        low, high = self.celsius
        where = f"from {low:.4g} to {high:.4g} °C" if low < high else f"at {low:.4g} °C"
        if self.medium is Medium.AIR:
            where += f", {100 * self.humidity:.3g} % humidity and {self.pressure_hpa:.5g} hPa"
        return f"{self.medium} {where}"
