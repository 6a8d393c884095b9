"""Getting a trace for each parameter, in the two ways that analyzers keep their traces."""

from collections.abc import Sequence
from itertools import count

from instruments.analyzers.driver import Driver
from instruments.analyzers.link import Link
from instruments.analyzers.replies import fields, number, quoted, unquoted

_ROOM = 4  # every model with numbered traces has this many


class NamedTraces(Driver):
    """Adds traces of its own: the operator's may be gated, or named for what they once were."""

    CATALOGUE: str
    DEFINE: str

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.names: dict[str, str] = {}
        self.reselect: str | None = None  # the command that selects the operator's trace

    def provide(self, parameters: Sequence[str]) -> None:
        for parameter in parameters:
            if parameter not in self.names:
                self.names[parameter] = self.define(parameter)
                # Undone last first, so this precedes the deletion, which needs a selected trace.
                selection = self.reselect or self.selecting(parameter)
                self.panel.on_restore(selection, f"selection for {parameter}")

    def define(self, parameter: str) -> str:
        taken = {name.casefold() for name in fields(self.link.ask(self.CATALOGUE))}
        names = (f"calib{n}_{parameter}" for n in count(1))
        name = next(name for name in names if name.casefold() not in taken)
        delete = f"CALC1:PAR:DEL {quoted(name)}"
        self.panel.change(f"{self.DEFINE} {quoted(name)},{quoted(parameter)}", undo=delete)
        if errors := self.panel.errors():
            self.panel.forget(delete)
            raise self.no_trace(parameter, errors)
        return name

    def keep_selection(self) -> None:
        """Where the selected trace cannot be asked for, the first is left selected."""
        name = unquoted(self.panel.try_ask("CALC1:PAR:SEL?") or "")
        if not name:
            listed = fields(self.link.ask(self.CATALOGUE))
            name = listed[0] if len(listed) > 1 else ""
        if name:
            self.reselect = f"CALC1:PAR:SEL {quoted(name)}"

    def select(self, parameter: str) -> None:
        self.link.write(self.selecting(parameter))

    def selecting(self, parameter: str) -> str:
        return f"CALC1:PAR:SEL {quoted(self.names[parameter])}"


class NumberedTraces(Driver):
    """Reads the traces that are there, adds others while there is room, and then borrows."""

    CALC = "CALC1"

    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self._measured: list[str] = []  # by trace 1, 2 and so on

    def provide(self, parameters: Sequence[str]) -> None:
        traces = round(self.panel.number(f"{self.CALC}:PAR:COUN"))
        measured = [self._measured_by(n) for n in range(1, min(traces, 64) + 1)]
        if self._measured and measured != self._measured:  # a hand on the panel, between sweeps
            self.panel.distrust()
        self._measured = measured
        for parameter in parameters:
            if parameter not in self._measured:
                self._define(self._spare_trace(parameters), parameter)
        self.numbers = {name: self._measured.index(name) + 1 for name in parameters}

    def keep_selection(self, query: str | None) -> None:
        """Where the active trace cannot be asked for, the first is left active."""
        several = self.panel.number(f"{self.CALC}:PAR:COUN") > 1
        reply = self.panel.try_ask(query) if query and several else None
        active = round(number(reply, query)) if reply and query else 1
        self.panel.on_restore(f"{self.CALC}:PAR{active}:SEL")

    def select(self, parameter: str) -> None:
        self.link.write(f"{self.CALC}:PAR{self.numbers[parameter]}:SEL")

    def _spare_trace(self, needed: Sequence[str]) -> int:
        if len(self._measured) < _ROOM:
            self._measured.append("")
            self.panel.set(f"{self.CALC}:PAR:COUN", len(self._measured))
            return len(self._measured)
        return max(
            trace
            for trace, parameter in enumerate(self._measured, 1)
            if parameter not in needed or parameter in self._measured[: trace - 1]
        )

    def _define(self, trace: int, parameter: str) -> None:
        header = f"{self.CALC}:PAR{trace}:DEF"
        self.panel.set(header, parameter)
        errors = self.panel.errors()
        self._measured[trace - 1] = self._measured_by(trace)
        if self._measured[trace - 1] != parameter:
            self.panel.forget(f"{header} {self._measured[trace - 1]}")
            raise self.no_trace(parameter, errors)

    def _measured_by(self, trace: int) -> str:
        return unquoted(self.link.ask(f"{self.CALC}:PAR{trace}:DEF?")).strip().upper()
