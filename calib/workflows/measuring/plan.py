"""The sweeps that make up one measurement."""

import math
from dataclasses import dataclass
from enum import StrEnum

from calib.errors import CalibError
from calib.iris.conditions import Conditions, stated_conditions
from calib.iris.kind import Kind
from db.records import Fixture


class Role(StrEnum):
    IRIS = "iris"
    CAVITY_1 = "cavity 1"  # alone, with the cavity at port 2 shorted
    CAVITY_2 = "cavity 2"


@dataclass(frozen=True)
class Step:
    """One sweep, and what the operator must do before it."""

    role: Role
    instruction: str = ""


@dataclass(frozen=True)
class Plan:
    port: int = 1  # where an input/output iris is connected
    repeats: int = 1
    shorted: bool = False  # whether each cavity is also swept alone
    turns: float | None = None
    note: str = ""
    celsius: float | None = None  # these three are as in lab air unless given
    humidity: float | None = None
    pressure_hpa: float | None = None
    start: float | None = None  # The sweeps are stored whole, and analysed between these, in Hz.
    stop: float | None = None

    def conditions(self, fixture: Fixture) -> Conditions:
        return stated_conditions(
            None, self.celsius, self.humidity, self.pressure_hpa, material=fixture.material
        )

    def check(self, fixture: Fixture) -> None:
        self.conditions(fixture)
        if self.repeats < 1:
            raise CalibError("A measurement needs a sweep of the iris. Give one repeat or more.")
        if self.shorted and fixture.kind == Kind.IO:
            raise CalibError(
                f"'{fixture.name}' has one cavity, so there is no other to short. "
                "Measure it without the shorted sweeps."
            )
        if self.turns is not None and not math.isfinite(self.turns):
            raise CalibError(f"{self.turns} is no screw position. Give turns, like 1.25.")

    def steps(self) -> list[Step]:
        steps = [Step(Role.IRIS)] + [
            Step(
                Role.IRIS, f"Sweep {number} of {self.repeats}: take the probes out and reseat them"
            )
            for number in range(2, self.repeats + 1)
        ]
        if self.shorted:
            steps += [
                Step(Role.CAVITY_1, "Short the cavity at port 2, and leave the probes as they are"),
                Step(Role.CAVITY_2, "Move the short to the cavity at port 1"),
            ]
        return steps


ONE_SWEEP = Plan()
