"""HP 8720, 8722 and 8753, which take mnemonics instead of SCPI and show one parameter at a time."""

import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from instruments.analyzers.driver import TWO_PORT, Driver
from instruments.analyzers.replies import is_no_error
from instruments.sweep import Correction, Reals

_POINTS = (51, 101, 201, 401, 801, 1601)
_OTHER_SWEEP_TYPES = ("LOGFREQ", "CWTIME", "LISFREQ", "POWS")
_TWO_PORT_TYPES = ("CALIFUL2", "CALITRL2")


class Hp(Driver):
    START, STOP, POINTS, IF_BANDWIDTH, POWER = "STAR", "STOP", "POIN", "IFBW", "POWE"
    SOURCE = SWEEP_TYPE = SWEEP_TIME = ERRORS = None
    CORRECTION = "CORR"
    RESPONSE = ("CALIRESP", "CALIRAI")
    PROCESSING: ClassVar[Mapping[str, str]] = {"port_extension": "PORE"}
    SLOW_COMMANDS = re.compile(r"(STAR|STOP|POIN) |CORION|CORRON")  # it interpolates anew
    DATA = "FORM2;OUTPDATA;"
    MOST_PORTS = 2
    HERTZ = " HZ"
    BINARY = ">f4"  # FORM3 is no more precise, and its byte order is in doubt

    def prepare(self) -> None:
        if self.panel.try_number("CONT") != 0:  # otherwise it is held, as a sweep leaves it
            self.panel.on_restore("CONT;")
        self._keep_choice(TWO_PORT)
        if self.panel.try_number("CORI") == 0:  # without it, any zoom switches correction off
            self.panel.change("CORION;", undo="CORIOFF;")

    def free_trigger(self) -> bool:
        if is_external := bool(self.panel.try_number("EXTTON")):
            self.panel.change("EXTTOFF;", undo="EXTTON;")
        return is_external

    def make_linear(self) -> None:
        if self.panel.try_number("LINFREQ") != 1:  # the axis is computed, so it must be certain
            self._keep_choice(_OTHER_SWEEP_TYPES)
            self.link.write("LINFREQ;")

    def provide(self, parameters: Sequence[str]) -> None:
        pass

    def set_points(self, points: int) -> None:
        super().set_points(next((legal for legal in _POINTS if legal >= points), _POINTS[-1]))

    def set_averages(self, count: int) -> None:
        # A single sweep restarts the average, so it is right whether that is on or off.
        is_on = bool((self.panel.number if count > 1 else self.panel.try_number)("AVERO"))
        if is_on != (count > 1):
            self.panel.change(f"AVERO{count > 1:d}", f"AVERO{is_on:d}", "AVERO")
        if count > 1:
            self.panel.set("AVERFACT", count)

    def averages(self) -> int:
        return round(self.panel.number("AVERFACT")) if self.panel.try_number("AVERO") else 1

    def corrections(self, parameters: Sequence[str]) -> dict[str, Correction]:
        """The switch is that of the parameter shown. A response calibration covers only its own."""
        states: dict[str, Correction] = {}
        for parameter in parameters:
            self.select(parameter)
            states |= super().corrections([parameter])
        return states

    def calibration_type(self, parameter: str) -> str:
        self.select(parameter)
        types = (*_TWO_PORT_TYPES, *self.RESPONSE, "CALIS111", "CALIS221", "CALIONE2")
        return next(filter(self.panel.try_number, types), "")

    def complaints(self) -> list[str]:
        """The reply's form is in doubt, so it is only ever shown."""
        reply = self.panel.try_ask("OUTPERRO;")
        return [reply] if reply and not is_no_error(reply) else []

    def switch_correction_on(self) -> None:
        self.link.write("CORRON;")

    def measure(
        self, parameters: Sequence[str], averages: int, wait: float
    ) -> tuple[None, dict[str, Reals]]:
        """Under a two-port calibration, one trigger measures all four parameters."""
        at_once = self.is_corrected() and any(map(self.panel.try_number, _TWO_PORT_TYPES))
        traces: dict[str, Reals] = {}
        for parameter in parameters:
            self.select(parameter)
            if not (at_once and traces):
                self.trigger(averages, wait)
            traces[parameter] = self.array(self.DATA)
        return None, traces

    def trigger(self, averages: int, wait: float) -> None:
        self.link.write("AVERREST")
        self.await_sweep(averages * wait, f"OPC?;NUMG {averages}" if averages > 1 else "OPC?;NUMG1")

    def select(self, parameter: str) -> None:
        self.link.write(f"{parameter};")
        if not self.panel.number(parameter):
            raise self.no_trace(parameter, ["it may lack an S-parameter test set"])

    def _keep_choice(self, mnemonics: Sequence[str]) -> None:
        if chosen := next(filter(self.panel.try_number, mnemonics), None):
            self.panel.on_restore(f"{chosen};")
