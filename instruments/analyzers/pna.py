"""Keysight PNA, PNA-L and PNA-X; and the E5080 and Streamline, which use the newer command form."""

import numpy as np

from instruments.analyzers.driver import EXTENSION_AND_FIXTURE
from instruments.analyzers.replies import fields, numbers
from instruments.analyzers.traces import NamedTraces
from instruments.sweep import Correction

_INDICATORS: dict[str, Correction] = {
    "MAS": "on",
    "DEL": "on",
    "INT": "interpolated",
    "NON": "off",
    "INV": "off",
}


class Pna(NamedTraces):
    CORRECTION = "SENS1:CORR"
    CALIBRATION_TYPE = "CALC1:CORR:TYPE?"
    INDICATOR = "CALC1:CORR:IND?"
    RESPONSE = ("RESPONSE", "OPEN", "SHORT", "THRU")
    PROCESSING = EXTENSION_AND_FIXTURE
    CATALOGUE = "CALC1:PAR:CAT:EXT?"
    DEFINE = "CALC1:PAR:DEF:EXT"
    DATA = "CALC1:DATA? SDATA"
    AXIS = "CALC1:X?"
    BINARY = "<f8"

    def prepare(self) -> None:
        self.panel.keep("SENS1:SWE:MODE")
        self.panel.set("TRIG:SOUR", "IMM")
        self.panel.set("FORM", "REAL,64")
        self.panel.set("FORM:BORD", "SWAP")
        self.keep_selection()

    def set_averages(self, count: int) -> None:
        super().set_averages(count)
        if count > 1:
            self.panel.set("SENS1:AVER:MODE", "SWE")
            self.panel.set("SENS1:SWE:GRO:COUN", count)

    def trigger(self, averages: int, wait: float) -> None:
        if averages > 1:
            self.link.write("SENS1:AVER:CLE")
        mode = "GRO" if averages > 1 else "SING"
        self.await_sweep(averages * wait, f"SENS1:SWE:MODE {mode};*OPC?")

    def correction_of(self, parameter: str) -> Correction:
        return _INDICATORS.get(self.label(parameter, self.INDICATOR).upper()[:3], "unknown")

    def calibration_step(self, span: tuple[float, float]) -> float:
        """The widest inside the span. It is asked for as text, since a model may refuse it."""
        query = "SENS1:CORR:CSET:STIM?"
        self.panel.set("FORM", "ASC,0")
        points = np.sort(numbers(self.panel.try_ask(query) or "", query))
        self.panel.set("FORM", "REAL,64")
        steps = np.diff(points)[(points[1:] > span[0]) & (points[:-1] < span[1])]
        return float(steps.max()) if steps.size else super().calibration_step(span)


class E5080(Pna):
    """Addresses each trace by its measurement number, and needs to select none."""

    CALIBRATION_TYPE = "CALC1:MEAS{trace}:CORR:TYPE?"
    INDICATOR = "CALC1:MEAS{trace}:CORR:IND?"
    DATA = "CALC1:MEAS{trace}:DATA:SDATA?"
    AXIS = "CALC1:MEAS{trace}:X?"

    def keep_selection(self) -> None:
        """Where the selected trace cannot be asked for, the first is left selected."""
        if found := self._measurements():
            selected = self.panel.try_number("CALC1:PAR:MNUM")
            self.reselect = f"CALC1:PAR:MNUM {selected if selected in found else min(found):.0f}"

    def selecting(self, parameter: str) -> str:
        return f"CALC1:PAR:MNUM {self.numbers[parameter]}"

    def define(self, parameter: str) -> str:
        before = self._measurements()
        name = super().define(parameter)
        added = self._measurements() - before
        if len(added) != 1:
            raise self.no_trace(parameter, ["its list of measurements did not grow by one"])
        self.numbers[parameter] = added.pop()
        return name

    def _measurements(self) -> set[int]:
        items = fields(self.link.ask("SYST:MEAS:CAT? 1"))
        return {int(item) for item in items if item.lstrip("+").isdecimal()}
