"""Keysight PNA, PNA-L and PNA-X; and the E5080 and Streamline, which use the newer command form."""

from collections.abc import Sequence

from instruments.analyzers.driver import NoSuchParameterError
from instruments.analyzers.link import Link
from instruments.analyzers.replies import fields, unquoted
from instruments.analyzers.traces import NamedTraces
from instruments.sweep import Correction, Reals


class Pna(NamedTraces):
    CORRECTION = "SENS1:CORR"
    CATALOGUE = "CALC1:PAR:CAT:EXT?"
    DEFINE = "CALC1:PAR:DEF:EXT"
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

    def trace(self, parameter: str) -> Reals:
        self.select(parameter)
        return self.array("CALC1:DATA? SDATA")

    def correction(self, parameters: Sequence[str]) -> Correction:
        """A one-port calibration leaves the channel's switch on, so each trace is asked."""
        state = super().correction(parameters)
        if state == "off":
            return state
        labels = {unquoted(self.indicator(name) or "").strip().upper()[:3] for name in parameters}
        if labels & {"NON", "INV"}:
            return "off"
        return "interpolated" if "INT" in labels else state

    def indicator(self, parameter: str) -> str | None:
        self.select(parameter)
        return self.panel.try_ask("CALC1:CORR:IND?")


class E5080(Pna):
    """Addresses each trace by its measurement number, and selects none."""

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._prefixes: dict[str, str] = {}

    def keep_selection(self) -> None:
        pass

    def define(self, parameter: str) -> str:
        before = self._numbers()
        name = super().define(parameter)
        added = self._numbers() - before
        if len(added) != 1:
            raise NoSuchParameterError(parameter, "its list of measurements did not grow by one")
        self._prefixes[parameter] = f"CALC1:MEAS{added.pop()}"
        return name

    def trace(self, parameter: str) -> Reals:
        return self.array(f"{self._prefixes[parameter]}:DATA:SDATA?")

    def axis(self) -> Reals:
        return self.array(f"{next(iter(self._prefixes.values()))}:X?")

    def indicator(self, parameter: str) -> str | None:
        return self.panel.try_ask(f"{self._prefixes[parameter]}:CORR:IND?")

    def _numbers(self) -> set[int]:
        items = fields(self.link.ask("SYST:MEAS:CAT? 1"))
        return {int(item) for item in items if item.lstrip("+").isdecimal()}
