"""Keysight FieldFox. Its byte order is in doubt, so arrays come as text."""

from collections.abc import Sequence

from instruments.analyzers.traces import NumberedTraces


class FieldFox(NumberedTraces):
    MOST_PORTS = 2
    CALC = "CALC"
    START = "SENS:FREQ:STAR"
    STOP = "SENS:FREQ:STOP"
    POINTS = "SENS:SWE:POIN"
    IF_BANDWIDTH = "SENS:BWID"
    SOURCE = SWEEP_TYPE = SWEEP_TIME = None
    CORRECTION = "SENS:CORR:USER"  # the built-in correction ends at the analyzer's own ports
    CALIBRATION_TYPE = "SENS:CORR:COLL:METH:TYPE?"
    RESPONSE = ("SRES", "RESP", "OPEN", "SHOR", "THRU")
    DATA = "CALC:DATA:SDATA?"
    AXIS = "SENS:FREQ:DATA?"
    LACKS_COMMAND = (
        "A FieldFox with old firmware lacks commands that calib needs. Save a Touchstone file on "
        "it, and give that with --file."
    )

    _found_in = "NA"

    def enter(self) -> None:
        self._found_in = self.panel.read("INST")
        if self._found_in != "NA":
            self._switch_to("NA")

    def leave(self) -> None:
        if self._found_in != "NA":
            self._switch_to(self._found_in)

    def prepare(self) -> None:
        self.panel.set("INIT:CONT", 0)
        self.panel.set("FORM", "ASC,0")
        self.keep_selection(None)

    def set_power(self, dbm: float, ports: Sequence[int]) -> None:
        self.panel.set("SOUR:POW:ALC", "MAN")
        super().set_power(dbm, ports)

    def set_averages(self, count: int) -> None:
        self.panel.set("SENS:AVER:COUN", count)
        if count > 1:
            self.panel.set("SENS:AVER:MODE", "SWE")

    def averages(self) -> int:
        return round(self.panel.number("SENS:AVER:COUN"))

    def trigger(self, averages: int, wait: float) -> None:
        if averages > 1:
            self.link.write("SENS:AVER:CLE")
        for _ in range(averages):
            self.await_sweep(wait, "INIT:IMM;*OPC?")

    def _switch_to(self, mode: str) -> None:
        self.link.ask(f'INST "{mode}";*OPC?', 4 * self.link.timeout)
