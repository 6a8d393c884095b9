"""What a filter must do, and where it must do it."""

from dataclasses import dataclass

from calib.iris.conditions import LAB_AIR, Medium


@dataclass(frozen=True)
class Acceptance:
    """The band (Hz) over which a unit must have this return loss to be in spec."""

    start: float
    stop: float
    return_loss_db: float
    is_promised: bool = False  # the return loss is a datasheet's, not the lossless design's


@dataclass(frozen=True)
class Environment:
    """Where the filter must work. Its dimensions hold at 20 °C."""

    medium: Medium = LAB_AIR.medium
    celsius: tuple[float, float] = (LAB_AIR.celsius, LAB_AIR.celsius)  # coldest, hottest
    humidity: float = LAB_AIR.humidity
    pressure_hpa: float = LAB_AIR.pressure_hpa
