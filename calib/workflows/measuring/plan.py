"""The sweeps that make up one measurement."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from calib.errors import CalibError
from calib.iris.conditions import Conditions, stated_conditions
from calib.iris.kind import Kind
from calib.workflows.options import Option, Options, air, values
from db.records import Fixture

Port = Annotated[int, values.whole(1, 2, "Where an input/output iris is connected. Default: 1.")]
Directivity = Annotated[
    int | None,
    values.whole(10, 80, "The calibration's directivity and match in dB, for Qe. Default: 30."),
]


class SweepRole(StrEnum):
    IRIS = "iris"
    CAVITY_1 = "cavity 1"  # alone, with the cavity at port 2 shorted
    CAVITY_2 = "cavity 2"


@dataclass(frozen=True)
class PlannedSweep:
    """One sweep, and what the operator must do before it."""

    role: SweepRole
    instruction: str = ""


_SHORTED = [
    PlannedSweep(
        SweepRole.CAVITY_1, "Short the cavity at port 2, and leave the probes as they are"
    ),
    PlannedSweep(SweepRole.CAVITY_2, "Move the short to the cavity at port 1"),
]


@dataclass(frozen=True)
class Plan(Options):
    port: Port = 1
    repeats: Annotated[
        int, values.whole(1, 100, "Sweeps, with the probes reseated between them. Default: 1.")
    ] = 1
    shorted: Annotated[bool, values.switch("Also sweep each cavity with the other shorted.")] = (
        False
    )
    turns: Annotated[
        float | None, values.small_number("How far the iris's screw is turned in, if it has one.")
    ] = None
    directivity: Directivity = None
    note: Annotated[str, Option("Anything worth remembering.")] = ""
    celsius: air.Temperature = None
    humidity: air.Humidity = None
    pressure_hpa: air.Pressure = None
    start: float | None = None  # The sweeps are stored whole, and analysed between these, in Hz.
    stop: float | None = None

    def conditions(self, fixture: Fixture) -> Conditions:
        return stated_conditions(
            None, self.celsius, self.humidity, self.pressure_hpa, material=fixture.material
        )

    def check(self, fixture: Fixture) -> None:
        self.conditions(fixture)
        if self.shorted and fixture.kind == Kind.IO:
            raise CalibError(
                f"'{fixture.name}' has one cavity, so there is no other to short. "
                "Measure it without the shorted sweeps."
            )

    def steps(self) -> list[PlannedSweep]:
        steps = [PlannedSweep(SweepRole.IRIS)]
        for number in range(2, self.repeats + 1):
            reseat = f"Sweep {number} of {self.repeats}: take the probes out and reseat them"
            steps.append(PlannedSweep(SweepRole.IRIS, reseat))
        return steps + _SHORTED * self.shorted


ONE_SWEEP = Plan()
