"""What the operator's calibration is worth, for the parameters of one sweep."""

from collections.abc import Sequence

from instruments.analyzers.driver import Driver, NoSuchParameterError
from instruments.errors import InstrumentError
from instruments.sweep import Correction, listed

_WORST_FIRST: tuple[Correction, ...] = ("off", "unknown", "interpolated", "on")


class OperatorCalibration:
    def __init__(self, driver: Driver, parameters: Sequence[str]) -> None:
        states = driver.corrections(parameters)
        reflections = [p for p in parameters if p[1] == p[2] and states[p] not in _WORST_FIRST[:2]]
        self.types = {name: driver.calibration_type(name) for name in reflections}
        # Normalising a reflection leaves directivity and mismatch in it, so it counts as off.
        self.normalised = [
            name for name, kind in self.types.items() if kind.upper().startswith(driver.RESPONSE)
        ]
        self.states: dict[str, Correction] = states | dict.fromkeys(self.normalised, "off")
        self.correction: Correction = min(self.states.values(), key=_WORST_FIRST.index)
        self._worst = ", ".join(p for p in parameters if self.states[p] == self.correction)

    @property
    def settings(self) -> dict[str, str]:
        told = dict.fromkeys(filter(None, self.types.values()))
        return {"calibration_type": ", ".join(told)} if told else {}

    @property
    def doubts(self) -> list[str]:
        if self.correction == "off":
            return [
                f"Correction was off for {self._worst}. Mismatch in the cables may bias the result."
            ]
        if self.correction == "unknown":
            return [
                f"The analyzer does not say whether its correction is on for {self._worst}. "
                "Check that on its screen."
            ]
        if all(self.types.values()):
            return []
        return [
            "The analyzer does not say what type of calibration it has. Check on its screen that "
            "it is a full one, and not a response calibration."
        ]

    def refusal(self, is_on: bool | None, was_on: bool | None) -> InstrumentError:
        """Why correction is off, given the channel's switch as it is and as it was found."""
        ports = sorted({port for name in self.states for port in name[1:]})
        where = f"port{'s' * (len(ports) > 1)} {listed(ports)}"
        otherwise = "or pass --allow-uncorrected to measure without one."
        if self.normalised:
            return NoSuchParameterError(
                f"The analyzer has only a response calibration for {listed(self.normalised)}, "
                "which leaves the cables' mismatch in a reflection. Make a full calibration of "
                f"{where}, such as TRL, or short, offset short and load; {otherwise}"
            )
        if is_on or set(self.states.values()) != {"off"}:
            return NoSuchParameterError(
                f"The analyzer has no calibration that covers {self._worst}. Calibrate {where}; "
                + otherwise
            )
        if was_on:
            problem = (
                f"The analyzer's correction was on, but is off for {self._worst} once the sweep is "
                "set. Allow interpolation, and use a full calibration of a linear sweep"
            )
        else:
            problem = "The analyzer's correction is off. Calibrate it, or recall a calibration"
        return InstrumentError(f"{problem}; {otherwise}")
