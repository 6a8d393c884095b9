"""The analyzer's settings, with a record of how to put back each one that is changed."""

import re

from instruments.analyzers.link import Link
from instruments.analyzers.replies import argument, number, spelled


class Panel:
    def __init__(self, link: Link, error_query: str | None) -> None:
        self._link, self._error_query = link, error_query
        self._values: dict[str, str | None] = {}  # as last read or set
        self._refused: set[str] = set()
        self._undo: dict[str, str] = {}

    def read(self, header: str) -> str:
        return argument(self._link.ask(f"{header}?"), f"{header}?")

    def number(self, header: str) -> float:
        return number(self._link.ask(f"{header}?"), f"{header}?")

    def try_ask(self, query: str, patient: bool = False) -> str | None:
        """None where the analyzer refuses the query, which is then not sent again."""
        if query in self._refused:
            return None
        reply = self._link.try_ask(query, patient)
        if reply is None:
            self._refused.add(query)
            self.errors()
        return reply

    def try_read(self, header: str) -> str | None:
        reply = self.try_ask(f"{header}?")
        return None if reply is None else argument(reply, f"{header}?")

    def try_number(self, header: str, patient: bool = False) -> float | None:
        reply = self.try_ask(f"{header}?", patient)
        return None if reply is None else number(reply, f"{header}?")

    def keep(self, header: str) -> str:
        """Have a setting put back that something else than `set` is going to change."""
        value = self._values[header] = self._values.get(header) or self.read(header)
        self.on_restore(f"{header} {value}", header)
        return value

    def set(self, header: str, value: str | float, unit: str = "") -> None:
        text = value if isinstance(value, str) else spelled(value)
        now = self._values[header] = self._values.get(header) or self.read(header)
        if re.fullmatch(re.escape(argument(text, header)) + "[A-Z]*", now):  # LIN, or LINEAR
            return
        if text in ("ON", "OFF"):
            now = "OFF" if now == "0" else "ON"
        # Recorded first, so that Ctrl-C cannot come between the change and its record.
        self.on_restore(f"{header} {now}{unit}", header)
        self._values[header] = argument(text, header)
        self._link.write(f"{header} {text}{unit}")

    def try_set(self, header: str, value: str) -> bool:
        """Set what some models cannot report, only if this one can. Say whether it changed."""
        before = self._values[header] = self._values.get(header) or self.try_read(header)
        if before:
            self.set(header, value)
        return self._values[header] != before

    def on_restore(self, command: str, subject: str | None = None) -> None:
        """Only the first command for each subject counts."""
        self._undo.setdefault(subject or command, command)

    def forget(self, subject: str) -> None:
        del self._undo[subject]

    @property
    def changed(self) -> bool:
        return bool(self._undo)

    def restore(self) -> None:
        """Undo every change, the last first. No reply is needed, so a busy analyzer gets it too."""
        for command in reversed(self._undo.values()):
            self._link.write(command)

    def errors(self) -> list[str]:
        """Empty the analyzer's error queue, where it has one."""
        errors: list[str] = []
        while self._error_query and len(errors) < 100:
            reply = self._link.ask(self._error_query)
            if reply.split(",")[0].strip(" +-0.\"'").lower() in ("", "no error", "no errors"):
                break
            errors.append(reply)
        return errors
