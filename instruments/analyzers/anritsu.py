"""Anritsu ShockLine and VectorStar. Arrays come as text, which any block header can carry."""

from instruments.analyzers.replies import UnreadableError
from instruments.analyzers.traces import NumberedTraces
from instruments.sweep import Correction, Reals

# The calibrations that correct only some parameters, and those that each leaves out.
_LEFT_OUT = {
    "FULL1": ("S21", "S12"),
    "FULLB": ("S21", "S12"),
    "1P2PF": ("S12", "S22"),
    "1P2PR": ("S11", "S21"),
}


class _Anritsu(NumberedTraces):
    IF_BANDWIDTH = "SENS1:BAND"
    SOURCE = None
    SWEEP_TYPE = "SENS1:SWE:TYP"
    SWEEP_TIME = "SENS1:SWE:TIM"
    CALIBRATION_TYPE = "SENS1:CORR:COLL:TYP?"
    RESPONSE = ("RESP", "TFR")

    def prepare(self) -> None:
        self.panel.try_set("SENS1:CORR:INT:STAT", "ON")  # else any zoom switches correction off

    def correction_of(self, parameter: str) -> Correction:
        left_out = _LEFT_OUT.get(self.calibration_type(parameter).upper(), ())
        return "off" if parameter in left_out else super().correction_of(parameter)

    def set_averages(self, count: int) -> None:
        super().set_averages(count)
        if count > 1:
            self.panel.set("SENS1:AVER:TYP", "POIN")  # complete within one sweep

    def trigger(self, averages: int, wait: float) -> None:
        if averages > 1:
            self.link.write("SENS1:AVER:CLE")
        self.link.write("TRIG:SING")
        self.await_sweep(averages * wait)

    def leave(self) -> None:
        self.link.write("RTL")


class ShockLine(_Anritsu):
    POWER = None
    DATA = "CALC1:PAR{trace}:DATA:SDAT?"

    def prepare(self) -> None:
        super().prepare()
        self.panel.set("SENS1:HOLD:FUNC", "HOLD")

    def free_trigger(self) -> bool:
        return self.panel.try_set("TRIG:SOUR", "AUTO")

    def array(self, query: str) -> Reals:
        """Text is the default. The command that chooses it is in doubt, so it is a last resort."""
        try:
            return super().array(query)
        except UnreadableError:
            if not self.panel.try_set("FORM:DATA", "ASC"):
                raise
        return super().array(query)


class VectorStar(_Anritsu):
    POWER = "SOUR1:POW:PORT{port}"

    def prepare(self) -> None:
        super().prepare()
        self.panel.set("SENS1:HOLD:FUNC", "SING")
        self.panel.set("TRIG:SOUR", "AUTO")
        self.panel.set("FORM:DATA", "ASC")
        self.keep_selection("CALC1:PAR:SEL?")
