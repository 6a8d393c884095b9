"""Rohde & Schwarz ZNA, ZNB and ZVA."""

from collections.abc import Sequence

from instruments.analyzers.traces import NamedTraces
from instruments.sweep import Correction, Reals


class RohdeSchwarz(NamedTraces):
    IF_BANDWIDTH = "SENS1:BAND"
    POWER = "SOUR1:POW"
    SOURCE = "OUTP1"
    AVERAGING = "SENS1:AVER:STAT"
    CORRECTION = "SENS1:CORR"
    CATALOGUE = "CALC1:PAR:CAT?"
    DEFINE = "CALC1:PAR:SDEF"
    AXIS = "CALC1:DATA:STIM?"
    BINARY = "<f8"

    def prepare(self) -> None:
        self.panel.set("INIT1:CONT", "OFF")
        self.panel.set("FORM", "REAL,64")
        self.panel.try_set("FORM:BORD", "SWAP")  # models without it are little-endian
        self.keep_selection()

    def free_trigger(self) -> bool:
        return self.panel.try_set("TRIG1:SOUR", "IMM")

    def trigger(self, averages: int, wait: float) -> None:
        self.panel.set("SENS1:SWE:COUN", averages)
        if averages > 1:
            self.link.write("SENS1:AVER:CLE")
        self.link.write("INIT1:IMM")
        self.await_sweep(averages * wait)

    def trace(self, parameter: str) -> Reals:
        self.select(parameter)
        return self.array("CALC1:DATA? SDAT")

    def correction(self, parameters: Sequence[str]) -> Correction:
        """The label's spelling varies by model, so only its clear cases overrule the switch."""
        state = super().correction(parameters)
        if state == "off":
            return state
        labels = ""
        for parameter in parameters:
            self.select(parameter)
            labels += (self.panel.try_ask("SENS1:CORR:SST?") or "").upper()
        if "OFF" in labels:
            return "off"
        return "interpolated" if "INT" in labels or "CAI" in labels else state
