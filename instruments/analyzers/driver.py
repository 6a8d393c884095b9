"""What a dialect must be able to do, and the commands that most of them share."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

from instruments.analyzers.link import Link, NoReplyError
from instruments.analyzers.panel import Panel
from instruments.analyzers.replies import UnreadableError, number, unquoted
from instruments.errors import InstrumentError
from instruments.sweep import Correction, Reals

TWO_PORT = ("S11", "S21", "S12", "S22")
_UNDEFINED_HEADER = re.compile(r"^\W*11[03]\b")
# Keysight's, which Copper Mountain follows.
EXTENSION_AND_FIXTURE = {"port_extension": "SENS1:CORR:EXT", "fixture_simulator": "CALC1:FSIM:STAT"}


class NoSuchParameterError(InstrumentError):
    """The analyzer cannot give one of the parameters, but may give others."""


class StalledError(NoReplyError):
    """A sweep did not end."""


class Driver(ABC):
    """Works on channel 1. A header is None where the family has no confirmed command.

    A query with `{trace}` in it names a trace by number. Any other to CALC is of the selected one.
    """

    START = "SENS1:FREQ:STAR"
    STOP = "SENS1:FREQ:STOP"
    POINTS = "SENS1:SWE:POIN"
    IF_BANDWIDTH = "SENS1:BWID"
    POWER: str | None = "SOUR:POW"  # with {port} in it where the ports do not share one power
    SOURCE: str | None = "OUTP"
    SWEEP_TYPE: str | None = "SENS1:SWE:TYPE"
    SWEEP_TIME: str | None = "SENS1:SWE:TIME"
    AVERAGING = "SENS1:AVER"
    CORRECTION = "SENS1:CORR:STAT"
    CALIBRATION_TYPE: str  # the query
    RESPONSE: tuple[str, ...]  # how the replies begin that mean a response calibration
    PROCESSING: ClassVar[Mapping[str, str]] = {}  # the switches of what else changes the traces
    SLOW_COMMANDS: re.Pattern[str] | None = None  # after which it may be deaf for minutes
    AXIS = "SENS1:FREQ:DATA?"
    DATA = "CALC1:DATA:SDAT?"
    ERRORS: str | None = "SYST:ERR?"
    MOST_PORTS = 9  # of any model in the family
    HERTZ = ""  # what follows a frequency
    BINARY: str | None = None  # the NumPy type of the arrays that `prepare` asks for; else text

    LACKS_COMMAND = (
        "It lacks a command that calib needs. Check that --dialect suits it. If it does, save a "
        "Touchstone file on the analyzer, and give that with --file."
    )

    def __init__(self, link: Link) -> None:
        self.link, link.slow_commands = link, self.SLOW_COMMANDS
        self.panel = Panel(link, self.ERRORS)
        self.numbers: dict[str, int] = {}  # of each parameter's trace, where they have any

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
    def select(self, parameter: str) -> None:
        """Make its trace the active one."""

    def about(self, parameter: str, query: str) -> str:
        """The query, ready to be asked of this parameter's trace."""
        if "{trace}" in query:
            return query.format(trace=self.numbers[parameter])
        if query.startswith("CALC"):
            self.select(parameter)
        return query

    def label(self, parameter: str, query: str) -> str:
        """What it says of a trace's calibration, in its own words. Empty if it does not say."""
        return unquoted(self.panel.try_ask(self.about(parameter, query), insist=True) or "").strip()

    def enter(self) -> None:  # noqa: B027
        """Whatever must come before any setting can be read."""

    def leave(self) -> None:  # noqa: B027
        """Undo `enter`, and give the front panel back. Nothing is sent after this."""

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
        for port in ports:
            self.panel.set(self.POWER.format(port=port), dbm)

    def set_averages(self, count: int) -> None:
        self.panel.set(self.AVERAGING, "ON" if count > 1 else "OFF")
        if count > 1:
            self.panel.set("SENS1:AVER:COUN", count)

    def averages(self) -> int:
        on = self.panel.number(self.AVERAGING)
        return round(self.panel.number("SENS1:AVER:COUN")) if on else 1

    def is_corrected(self) -> bool | None:
        """The channel's correction switch. None if the analyzer does not say."""
        state = self.panel.try_number(self.CORRECTION, insist=True)
        return None if state is None else state != 0

    def corrections(self, parameters: Sequence[str]) -> dict[str, Correction]:
        """A one-port calibration leaves the channel's switch on, so each trace is asked too."""
        if switch := self.is_corrected():
            return {parameter: self.correction_of(parameter) for parameter in parameters}
        return dict.fromkeys(parameters, "unknown" if switch is None else "off")

    def correction_of(self, parameter: str) -> Correction:
        """With the switch on. A family that cannot be asked is believed for ports 1 and 2 only."""
        return "on" if set(parameter) <= set("S12") else "unknown"

    def calibration_type(self, parameter: str) -> str:
        return self.label(parameter, self.CALIBRATION_TYPE)

    def calibration_step(self, span: tuple[float, float]) -> float:
        """Hertz between its points. Where it does not tell, they are those of the sweep found."""
        return (span[1] - span[0]) / max(self.panel.number(self.POINTS) - 1, 1)

    def complaints(self) -> list[str]:
        """What the analyzer has to say after a query that it did not answer."""
        return self.panel.errors()

    def advice(self, errors: Sequence[str], otherwise: str) -> str:
        return self.LACKS_COMMAND if any(map(_UNDEFINED_HEADER.match, errors)) else otherwise

    def no_trace(self, parameter: str, errors: Sequence[str]) -> NoSuchParameterError:
        advice = self.advice(
            errors,
            f"Check that it can measure {parameter}, that --ports names ports which it has, and "
            "that channel 1 is a standard S-parameter channel.",
        )
        reason = errors[0] if errors else "it gave no reason"
        return NoSuchParameterError(
            f"The analyzer would not set up a trace of {parameter} ({reason}). {advice}"
        )

    def switch_correction_on(self) -> None:
        self.link.write(f"{self.CORRECTION} ON")

    def measure(
        self, parameters: Sequence[str], averages: int, wait: float
    ) -> tuple[Reals | None, dict[str, Reals]]:
        """The frequency axis, where it can give one, and traces as real and imaginary parts."""
        self.trigger(averages, wait)
        traces = {name: self.array(self.about(name, self.DATA)) for name in parameters}
        first = self.numbers.get(parameters[0])
        return self.array(self.AXIS.format(trace=first)), traces

    def array(self, query: str) -> Reals:
        return self.link.ask_array(query, self.BINARY)

    def await_sweep(self, wait: float, query: str = "*OPC?") -> None:
        try:
            reply = self.link.ask_and_wait(query, wait)
        except NoReplyError as error:
            raise StalledError(
                f"The analyzer did not finish its sweep in {wait:.0f} s.",
                "Check that it is not waiting for an external trigger or showing a dialog. If it "
                "is only slow, widen --if-bandwidth or raise --timeout.",
            ) from error
        if number(reply, query) != 1:
            raise UnreadableError(query, reply)
