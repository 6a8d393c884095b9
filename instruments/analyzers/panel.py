"""The analyzer's settings, with a record of how to put back each one that is changed."""

import re

from instruments.analyzers.link import Link
from instruments.analyzers.replies import argument, is_no_error, number, spelled

# What comes of giving up on a reply, whatever held it up. It says nothing about the query.
_ABANDONED = re.compile(r"^\W*4[12]0\b|query (interrupted|unterminated)", re.IGNORECASE)


class Panel:
    def __init__(self, link: Link, error_query: str | None) -> None:
        self._link, self._error_query = link, error_query
        self._values: dict[str, str] = {}
        self._answers: dict[str, bool] = {}  # whether it answers each query that it might not
        self._unreported: list[str] = []  # errors that were read only to get them out of the way
        self._undo: dict[str, str] = {}

    @property
    def has_error_queue(self) -> bool:
        return self._error_query is not None

    def read(self, header: str) -> str:
        """As last read or set."""
        if header not in self._values:
            self._values[header] = argument(self._link.ask(f"{header}?"), f"{header}?")
        return self._values[header]

    def number(self, header: str) -> float:
        return number(self._link.ask(f"{header}?"), f"{header}?")

    def try_ask(self, query: str, insist: bool = False) -> str | None:
        """None where the query gets no answer; it is then not sent again.

        With `insist`, silence is an error unless the analyzer's error queue shows a refusal.
        """
        if query in self._answers:
            return self._link.ask(query) if self._answers[query] else None
        reply = self._probe(query, insist)
        self._answers[query] = reply is not None
        return reply

    def try_number(self, header: str, insist: bool = False) -> float | None:
        reply = self.try_ask(f"{header}?", insist)
        return number(reply, f"{header}?") if reply else None

    def try_write(self, command: str) -> None:
        """Send a command that some models refuse, which is then no error."""
        self._unreported += self._drain()
        self._link.write(command)
        self._drain()

    def keep(self, header: str) -> None:
        """Have a setting put back that something else than `set` is going to change."""
        self.on_restore(f"{header} {self.read(header)}", header)

    def set(self, header: str, value: str | float, unit: str = "") -> None:
        text = value if isinstance(value, str) else spelled(value)
        now = self.read(header)
        if re.fullmatch(re.escape(argument(text, header)) + "[A-Z]*", now):  # LIN, or LINEAR
            return
        if text in ("ON", "OFF"):
            now = "OFF" if now == "0" else "ON"
        self._values[header] = argument(text, header)
        self.change(f"{header} {text}{unit}", f"{header} {now}{unit}", header)

    def change(self, command: str, undo: str, subject: str | None = None) -> None:
        # Recorded first, so that Ctrl-C cannot come between the change and its record.
        self.on_restore(undo, subject)
        self._link.write(command)

    def try_set(self, header: str, value: str) -> bool:
        """Set what some models cannot report, only if this one can. Say whether it changed."""
        if header not in self._values:
            if not (reply := self.try_ask(f"{header}?")):
                return False
            self._values[header] = argument(reply, f"{header}?")
        before = self._values[header]
        self.set(header, value)
        return self._values[header] != before

    def distrust(self) -> None:
        """Read each setting again before it is next set."""
        self._values.clear()

    def on_restore(self, command: str, subject: str | None = None) -> None:
        """Only the first command for each subject counts."""
        self._undo.setdefault(subject or command, command)

    def forget(self, command: str) -> None:
        """The change that `command` would undo was refused."""
        self._undo = {subject: undo for subject, undo in self._undo.items() if undo != command}

    @property
    def changed(self) -> bool:
        return bool(self._undo)

    def restore(self) -> None:
        """Undo every change, the last first. No reply is needed, so a busy analyzer gets it too."""
        for command in reversed(self._undo.values()):
            self._link.write(command)

    def clear_errors(self) -> None:
        """Drop what others left in the error queue, and learn whether there is one."""
        if self._error_query and self._link.try_ask(self._error_query, self._link.timeout) is None:
            self._error_query = None
        self._drain()

    def errors(self) -> list[str]:
        """What the analyzer has complained of since the last call, where it has an error queue."""
        errors, self._unreported = self._unreported + self._drain(), []
        if errors:
            self.distrust()
        return errors

    def _probe(self, query: str, insist: bool) -> str | None:
        """A refused query and a slow one are both silent. Only the error queue tells them apart."""
        link = self._link
        if self.has_error_queue:
            self._unreported += self._drain()
            reply = link.try_ask(query, link.timeout / 10)
            if reply is not None or self._drain():
                return reply
            if insist:
                return link.ask(query)
        return link.try_ask(query, link.timeout)

    def _drain(self) -> list[str]:
        errors: list[str] = []
        while self._error_query and len(errors) < 100:
            if is_no_error(reply := self._link.ask(self._error_query)):
                break
            errors.append(reply)
        return [error for error in errors if not _ABANDONED.search(error)]
