"""Keysight PNA, PNA-L and PNA-X; and the E5080 and Streamline, which use the newer command form."""

import numpy as np

from instruments.analyzers.driver import EXTENSION_AND_FIXTURE
from instruments.analyzers.link import Link
from instruments.analyzers.replies import fields, numbers, unquoted
from instruments.analyzers.traces import NamedTraces
from instruments.sweep import Correction, Reals

_INDICATORS: dict[str, Correction] = {
    "MAS": "on",
    "DEL": "on",
    "INT": "interpolated",
    "NON": "off",
    "INV": "off",
}


class Pna(NamedTraces):
    CORRECTION = "SENS1:CORR"
    CALIBRATION_TYPE = "CORR:TYPE?"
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
        return _INDICATORS.get(self._ask_of(parameter, "CORR:IND?").upper()[:3], "unknown")

    def calibration_type(self, parameter: str) -> str | None:
        return self._ask_of(parameter, self.CALIBRATION_TYPE) or None

    def calibration_step(self, span: tuple[float, float]) -> float:
        """The widest inside the span. It is asked for as text, since a model may refuse it."""
        query = "SENS1:CORR:CSET:STIM?"
        self.panel.set("FORM", "ASC,0")
        points = np.sort(numbers(self.panel.try_ask(query) or "", query))
        self.panel.set("FORM", "REAL,64")
        steps = np.diff(points)[(points[1:] > span[0]) & (points[:-1] < span[1])]
        return float(steps.max()) if steps.size else super().calibration_step(span)

    def address(self, parameter: str) -> str:
        """How a query about this trace begins."""
        self.select(parameter)
        return "CALC1"

    def _ask_of(self, parameter: str, query: str) -> str:
        reply = self.panel.try_ask(f"{self.address(parameter)}:{query}", insist=True)
        return unquoted(reply or "").strip()


class E5080(Pna):
    """Addresses each trace by its measurement number, and needs to select none."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._measurements: dict[str, int] = {}

    def keep_selection(self) -> None:
        """Where the selected trace cannot be asked for, the first is left selected."""
        if found := self._numbers():
            selected = self.panel.try_number("CALC1:PAR:MNUM")
            self.reselect = f"CALC1:PAR:MNUM {selected if selected in found else min(found):.0f}"

    def selecting(self, parameter: str) -> str:
        return f"CALC1:PAR:MNUM {self._measurements[parameter]}"

    def define(self, parameter: str) -> str:
        before = self._numbers()
        name = super().define(parameter)
        added = self._numbers() - before
        if len(added) != 1:
            raise self.no_trace(parameter, ["its list of measurements did not grow by one"])
        self._measurements[parameter] = added.pop()
        return name

    def trace(self, parameter: str) -> Reals:
        return self.array(f"{self.address(parameter)}:DATA:SDATA?")

    def axis(self) -> Reals:
        return self.array(f"CALC1:MEAS{min(self._measurements.values())}:X?")

    def address(self, parameter: str) -> str:
        return f"CALC1:MEAS{self._measurements[parameter]}"

    def _numbers(self) -> set[int]:
        items = fields(self.link.ask("SYST:MEAS:CAT? 1"))
        return {int(item) for item in items if item.lstrip("+").isdecimal()}
