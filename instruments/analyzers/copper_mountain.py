"""Copper Mountain. Binary transfer fails on its socket, and it has no confirmed error queue."""

from instruments.analyzers.traces import NumberedTraces
from instruments.sweep import Reals


class CopperMountain(NumberedTraces):
    SOURCE = "OUTP:STAT"
    AVERAGING = "SENS1:AVER:STAT"
    SWEEP_TYPE = SWEEP_TIME = CORRECTION = ERRORS = None

    def prepare(self) -> None:
        self.panel.set("TRIG:SOUR", "BUS")
        self.panel.try_set("FORM:DATA", "ASC")

    def trigger(self, averages: int, wait: float) -> None:
        if averages > 1:
            self.panel.set("TRIG:SEQ:AVER", "ON")  # restarts the average too
        self.link.write("INIT")
        self.link.write("TRIG:SEQ:SING")
        self.await_sweep(averages * wait)

    def trace(self, parameter: str) -> Reals:
        return self.array(f"CALC1:TRAC{self.number_of(parameter)}:DATA:SDAT?")
