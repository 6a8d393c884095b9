"""Keysight ENA: the E506x and E507x."""

from instruments.analyzers.traces import TypedCorrection


class Ena(TypedCorrection):
    IF_BANDWIDTH = "SENS1:BAND"
    POWER = "SOUR1:POW"
    SWEEP_TIME = None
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
