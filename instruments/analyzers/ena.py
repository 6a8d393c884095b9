"""Keysight's ENA, the E506x and E507x; and Copper Mountain, which follows it."""

from instruments.analyzers.driver import EXTENSION_AND_FIXTURE
from instruments.analyzers.replies import fields, number
from instruments.analyzers.traces import NumberedTraces
from instruments.sweep import Correction


class _EnaFamily(NumberedTraces):
    """Tells each trace's calibration with its ports, as `SOLT2,1,2,0,0` or `NONE,0,0,0,0`."""

    CALIBRATION_TYPE = "SENS1:CORR:TYPE{trace}?"
    RESPONSE = ("RESP", "RO", "RS", "ST")  # the ENA's, and Copper Mountain's own
    PROCESSING = EXTENSION_AND_FIXTURE
    SWEEP_TIME = None

    def correction_of(self, parameter: str) -> Correction:
        kind, *listed = self._calibration(parameter)
        ports = {round(number(port, "SENS1:CORR:TYPE?")) for port in listed} - {0}
        if kind == "NONE":
            return "off"
        if not ports:
            return "unknown"
        return "on" if set(map(int, parameter[1:])) <= ports else "off"

    def calibration_type(self, parameter: str) -> str:
        return self._calibration(parameter)[0]

    def _calibration(self, parameter: str) -> list[str]:
        return fields(self.label(parameter, self.CALIBRATION_TYPE).upper()) or [""]


class Ena(_EnaFamily):
    IF_BANDWIDTH = "SENS1:BAND"
    POWER = "SOUR1:POW"
    BINARY = "<f8"

    def prepare(self) -> None:
        self.panel.set("INIT1:CONT", "OFF")
        self.panel.set("TRIG:SOUR", "BUS")
        self.panel.set("FORM:DATA", "REAL")
        self.panel.set("FORM:BORD", "SWAP")
        self.keep_selection("SERV:CHAN1:TRAC:ACT?")

    def trigger(self, averages: int, wait: float) -> None:
        self.link.write("ABOR")
        if averages > 1:
            self.link.write("SENS1:AVER:CLE")
            # Only some models can run a whole average from one trigger.
            self.panel.try_set("TRIG:AVER", "OFF")
        for _ in range(averages):
            self.link.write("INIT1")
            self.link.write("TRIG:SING")
            self.await_sweep(wait)


class CopperMountain(_EnaFamily):
    """Binary transfer fails on its socket, so arrays come as text."""

    SOURCE = "OUTP:STAT"
    AVERAGING = "SENS1:AVER:STAT"
    DATA = "CALC1:TRAC{trace}:DATA:SDAT?"

    def prepare(self) -> None:
        # INIT is ignored unless the channel is held, and one armed for a single sweep also reads 0.
        self.panel.keep("INIT1:CONT")
        self.link.write("INIT1:CONT OFF")
        self.panel.set("TRIG:SOUR", "BUS")
        self.panel.try_set("FORM:DATA", "ASC")

    def trigger(self, averages: int, wait: float) -> None:
        if averages > 1:
            self.panel.set("TRIG:SEQ:AVER", "ON")  # restarts the average too
        self.link.write("INIT")
        self.link.write("TRIG:SEQ:SING")
        self.await_sweep(averages * wait)
