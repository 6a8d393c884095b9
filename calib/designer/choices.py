"""How a filter is to be made."""

from dataclasses import dataclass

from calib.errors import CalibError
from calib.units import MICRON, MM

MAX_TRIALS = 10_000


@dataclass(frozen=True)
class Choices:
    """In SI. docs/design.md explains each."""

    tolerance: float = 10 * MICRON
    trials: int = 1000
    seed: int = 0
    accept_db: float | None = None
    step: float | None = None
    screw_room: bool = False
    cavities_high: float | None = None
    irises_under: float | None = None  # a fraction of the normalised coupling

    @property
    def of_the_metal(self) -> tuple[object, ...]:
        """Those that change a dimension."""
        return self.tolerance, self.step, self.screw_room, self.cavities_high, self.irises_under

    def check(self, f0: float, height: float) -> None:
        ranges = {
            "The tolerance in mm": (self.tolerance, 0, height / 20, MM),
            "The number of trials": (self.trials, 0, MAX_TRIALS, 1),
            "The seed": (self.seed, 0, 2**64, 1),
            "The accepted return loss in dB": (self.accept_db, 0, 100, 1),
            "The step in mm": (self.step, MICRON / 10, height, MM),
            "The room for the cavities in MHz": (self.cavities_high, 0, f0 / 20, 1e6),
            "The room for the irises in %": (self.irises_under, 0, 0.5, 0.01),
        }
        for name, (value, least, most, unit) in ranges.items():
            if value is not None and not least <= value <= most:
                raise CalibError(
                    f"{name} is {value / unit:g}. Give {least / unit:g} to {most / unit:g}."
                )
