"""Rohde & Schwarz ZNA, ZNB and ZVA."""

from instruments.analyzers.replies import number, unquoted
from instruments.analyzers.traces import NamedTraces
from instruments.sweep import Correction


class RohdeSchwarz(NamedTraces):
    IF_BANDWIDTH = "SENS1:BAND"
    POWER = "SOUR1:POW"
    SOURCE = "OUTP1"
    AVERAGING = "SENS1:AVER:STAT"
    CORRECTION = "SENS1:CORR"
    CALIBRATION_TYPE = "SENS1:CORR:DATA:PAR? TYPE"
    RESPONSE = ("REFL", "RSH", "FTR", "RTR", "FRTR")
    CATALOGUE = "CALC1:PAR:CAT?"
    DEFINE = "CALC1:PAR:SDEF"
    DATA = "CALC1:DATA? SDAT"
    AXIS = "CALC1:DATA:STIM?"
    BINARY = "<f8"

    def enter(self) -> None:
        self.panel.try_write("SYST:DISP:UPD ON")  # remote control would blank the screen

    def leave(self) -> None:
        if not self.link.ends_messages:  # the other buses have a message of their own for this
            self.link.write("@LOC")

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

    def calibration_step(self, span: tuple[float, float]) -> float:
        told = []
        for query in (f"SENS1:CORR:DATA:PAR? {name}" for name in ("STAR", "STOP", "POIN")):
            if not (reply := self.panel.try_ask(query)):
                return super().calibration_step(span)
            told.append(number(reply, query))
        start, stop, points = told
        return (stop - start) / max(points - 1, 1)

    def correction_of(self, parameter: str) -> Correction:
        """The label is `Cal`, `Cai`, `Cal int`, `Ca?`, `Cav` or `Cal Off`, in various spellings."""
        self.select(parameter)
        reply = self.panel.try_ask("SENS1:CORR:SST?", insist=True)
        if reply is None:
            return "unknown"
        label = unquoted(reply).strip().upper()
        if not label or "OFF" in label:
            return "off"
        if "INT" in label or "CAI" in label:
            return "interpolated"
        return "on" if label.startswith("CA") else "unknown"
