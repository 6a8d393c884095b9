"""Copper Mountain. Binary transfer fails on its socket, so arrays come as text."""

from instruments.analyzers.traces import TypedCorrection
from instruments.sweep import Reals


class CopperMountain(TypedCorrection):
    SOURCE = "OUTP:STAT"
    AVERAGING = "SENS1:AVER:STAT"
    SWEEP_TIME = None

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

    def trace(self, parameter: str) -> Reals:
        return self.array(f"CALC1:TRAC{self.number_of(parameter)}:DATA:SDAT?")
