"""What a dialect must be able to do, and the commands that most of them share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from instruments.analyzers.link import Link, NoReplyError
from instruments.analyzers.panel import Panel
from instruments.analyzers.replies import UnreadableError, number
from instruments.errors import InstrumentError
from instruments.sweep import Correction, Reals


class NoSuchParameterError(InstrumentError):
    def __init__(self, parameter: str, detail: str) -> None:
        super().__init__(
            f"The analyzer would not set up a trace of {parameter} ({detail}). Check that it can "
            f"measure {parameter}, that --ports names ports which it has, and that channel 1 is a "
            "standard S-parameter channel."
        )


class StalledError(InstrumentError):
    """A sweep did not end."""


class Driver(ABC):
    """Works on channel 1. A header is None where the family has no confirmed command."""

    START = "SENS1:FREQ:STAR"
    STOP = "SENS1:FREQ:STOP"
    POINTS = "SENS1:SWE:POIN"
    IF_BANDWIDTH = "SENS1:BWID"
    POWER: str | None = "SOUR:POW"
    SOURCE: str | None = "OUTP"
    SWEEP_TYPE: str | None = "SENS1:SWE:TYPE"
    SWEEP_TIME: str | None = "SENS1:SWE:TIME"
    AVERAGING = "SENS1:AVER"
    CORRECTION: str | None = "SENS1:CORR:STAT"
    AXIS = "SENS1:FREQ:DATA?"
    ERRORS: str | None = "SYST:ERR?"
    MOST_PORTS = 9  # of any model in the family
    HERTZ = ""  # what follows a frequency
    BINARY: str | None = None  # the NumPy type of the arrays that `prepare` asks for; else text

    def __init__(self, link: Link) -> None:
        self.link = link
        self.panel = Panel(link, self.ERRORS)

    @abstractmethod
    def prepare(self) -> None:
        """Take over the trigger, and choose the transfer format."""

    @abstractmethod
    def provide(self, parameters: Sequence[str]) -> None:
        """See that a trace measures each parameter."""

    @abstractmethod
    def trigger(self, averages: int, wait: float) -> None:
        """Sweep until the average is complete, allowing `wait` seconds for each sweep."""

    @abstractmethod
    def trace(self, parameter: str) -> Reals:
        """Real and imaginary parts, interleaved."""

    def enter(self) -> None:  # noqa: B027
        """Whatever must come before any setting can be read."""

    def leave(self) -> None:  # noqa: B027
        """Whatever must follow the last query."""

    def free_trigger(self) -> bool:
        """After a stalled sweep, leave any external trigger; say whether there was one.

        This is for the families whose command for it is in doubt. The others do it in `prepare`.
        """
        return False

    def make_linear(self) -> None:
        if self.SWEEP_TYPE:
            self.panel.set(self.SWEEP_TYPE, "LIN")

    def set_points(self, points: int) -> None:
        self.panel.set(self.POINTS, points)

    def set_power(self, dbm: float, ports: Sequence[int]) -> None:
        if self.POWER is None:
            raise InstrumentError(
                "calib cannot set this analyzer's power. Set it on the analyzer, "
                "and leave out --power."
            )
        self.panel.set(self.POWER, dbm)  # the ports share it

    def set_averages(self, count: int) -> None:
        self.panel.set(self.AVERAGING, "ON" if count > 1 else "OFF")
        if count > 1:
            self.panel.set("SENS1:AVER:COUN", count)

    def averages(self) -> int:
        on = self.panel.number(self.AVERAGING)
        return round(self.panel.number("SENS1:AVER:COUN")) if on else 1

    def is_corrected(self) -> bool | None:
        state = self.panel.try_number(self.CORRECTION, patient=True) if self.CORRECTION else None
        return None if state is None else state != 0

    def correction(self, parameters: Sequence[str]) -> Correction:
        corrected = self.is_corrected()
        return "unknown" if corrected is None else "on" if corrected else "off"

    def switch_correction_on(self) -> None:
        self.link.write(f"{self.CORRECTION} ON")

    def measure(
        self, parameters: Sequence[str], averages: int, wait: float
    ) -> tuple[Reals | None, dict[str, Reals]]:
        """The frequency axis, where the analyzer can give it, and the traces."""
        self.trigger(averages, wait)
        traces = {parameter: self.trace(parameter) for parameter in parameters}
        return self.axis(), traces

    def axis(self) -> Reals:
        return self.array(self.AXIS)

    def array(self, query: str) -> Reals:
        return self.link.ask_array(query, self.BINARY)

    def await_sweep(self, wait: float, query: str = "*OPC?") -> None:
        try:
            reply = self.link.ask(query, wait)
        except NoReplyError as error:
            raise StalledError(
                f"The analyzer did not finish its sweep in {wait:.0f} s. Check that it is not "
                "waiting for an external trigger or showing a dialog. If it is only slow, "
                "widen --if-bandwidth or raise --timeout."
            ) from error
        if number(reply, query) != 1:
            raise UnreadableError(query, reply)
