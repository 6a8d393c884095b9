"""Commands and their replies, kept in step whatever the connection does."""

import re
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import numpy as np

from instruments.analyzers.replies import MAX_REPLY, UnreadableError, numbers
from instruments.errors import InstrumentError
from instruments.sweep import Reals

if TYPE_CHECKING:
    from instruments.analyzers.visa import VisaPort

Log = Callable[[str], None]

_GREETING = re.compile(r"^100 Connection accepted\s*")  # a VectorStar's, on a socket
_SLOWEST_BUS = 50_000  # bytes a second
_SLOW = 40  # timeouts that a slow command is allowed
_SLICE = 0.25  # seconds between looks at Ctrl-C and at `cancelled`, while a sweep runs


class NoReplyError(InstrumentError):
    """A reply did not come in time. A refused query looks the same."""

    def __init__(self, finding: str, advice: str) -> None:
        super().__init__(f"{finding} {advice}")
        self.finding, self.advice = finding, advice


class ClosedError(InstrumentError):
    def __init__(self, name: str) -> None:
        super().__init__(f"{name} has been closed. Connect to it again to sweep.")


class Link:
    """After a failed or interrupted exchange, the next query first discards what is left of it.

    It does so by asking for the identity and reading up to that, so a late reply is never taken
    for the answer to another query.
    """

    def __init__(self, port: "VisaPort", name: str, timeout: float, log: Log | None = None) -> None:
        self.name, self.timeout, self.ends_messages = name, timeout, port.ends_messages
        self.identity = ""
        self.failures = 0
        self.cancelled = threading.Event()  # another thread sets it to end the wait for a sweep
        self.slow_commands: re.Pattern[str] | None = None
        self._is_busy = False  # with one of those
        self._port, self._log = port, log or (lambda _: None)
        self._identity_query = "*IDN?"
        self._buffer = b""
        self._after_block = False  # whether a block's line feed may still come
        self._needs_reset = self._out_of_step = False

    @property
    def _patience(self) -> float:
        return self.timeout * (_SLOW if self._is_busy else 1)

    def identify(self) -> str:
        try:
            self.identity = self._ask_identity(self.timeout)
        except NoReplyError as silence:
            self._identity_query = "OUTPIDEN;"  # the early HP 8720s know no other
            self._out_of_step = False
            try:
                self.identity = self._ask_identity(self.timeout / 2)
            except InstrumentError:
                raise silence from None
        return self.identity

    def write(self, command: str) -> None:
        with self._exchange(command, self._patience):
            self._send(command)
        self._is_busy |= bool(self.slow_commands and self.slow_commands.match(command))

    def ask(self, query: str, wait: float | None = None) -> str:
        wait = wait or self.timeout
        with self._asking(query, wait):
            return self._text(wait)

    def ask_and_wait(self, query: str, wait: float) -> str:
        """The short reply that comes when a long operation has ended."""
        with self._asking(query, wait):
            deadline = time.monotonic() + wait
            while (left := deadline - time.monotonic()) > 0:
                if self.cancelled.is_set():
                    raise ClosedError(self.name)
                with suppress(TimeoutError):
                    self._start(min(left, _SLICE) if self._port.may_poll else left)
                    break
            else:
                raise TimeoutError
            return self._text(self.timeout)

    def try_ask(self, query: str, wait: float) -> str | None:
        """None if no reply begins within `wait`, which does not show that the query was refused."""
        with self._asking(query, self.timeout):
            try:
                self._start(wait)
            except TimeoutError:
                self._log(f"  (no reply in {wait:.3g} s)")
                if self.ends_messages:  # the next message discards the reply
                    self._needs_reset = self._out_of_step = True
                    return None
                late = self._read_to_identity()
                return late[-1] if late else None
            return self._text(self.timeout)

    def ask_array(self, query: str, binary: str | None) -> Reals:
        """Numbers in a block of the NumPy type `binary`; or else as text, in a block or not."""
        with self._asking(query, self.timeout):
            self._start(self.timeout)
            if not self._buffer.startswith(b"#"):
                return numbers(self._text(self.timeout), query)
            payload = self._block(query)
            if binary is None:
                return numbers(payload.decode("latin-1"), query)
            if len(payload) % np.dtype(binary).itemsize:
                raise UnreadableError(query, f"a block of {len(payload)} bytes")
            return np.frombuffer(payload, binary).astype(np.float64)

    def _ask_identity(self, wait: float) -> str:
        with self._asking(self._identity_query, wait):
            for _ in range(3):  # a greeting, or the reply to a program that gave up, may come first
                if re.search("[A-Za-z]{2}", reply := _GREETING.sub("", self._text(wait))):
                    return reply
            raise UnreadableError(self._identity_query, reply)

    @contextmanager
    def _asking(self, query: str, wait: float) -> Iterator[None]:
        """Get in step, and send the query. The block reads its reply."""
        if self._out_of_step or self._is_busy:
            with self._exchange(self._identity_query, self._patience):
                self._read_to_identity()
            self._out_of_step = False
        with self._exchange(query, wait):
            self._send(query)
            yield

    def _read_to_identity(self) -> list[str]:
        self._send(self._identity_query)
        deadline, self._is_busy = time.monotonic() + self._patience, False
        earlier = []
        while not (line := self._text(deadline - time.monotonic())).endswith(self.identity):
            earlier.append(line)
            if time.monotonic() > deadline:
                raise TimeoutError
        return earlier

    @contextmanager
    def _exchange(self, message: str, wait: float) -> Iterator[None]:
        try:
            if self._needs_reset:
                self._log("  (clearing the connection)")
                self._port.reset()
                self._buffer, self._needs_reset = b"", False
            yield
        except BaseException as error:
            self.failures += 1
            self._needs_reset = self._out_of_step = True
            if isinstance(error, TimeoutError):
                self._log(f"  (no complete reply in {wait:.3g} s)")
                raise NoReplyError(
                    f"{self.name} gave no complete reply to '{message}' in {wait:.3g} s.",
                    "Close any dialog on the analyzer and any other program that uses it. If it is "
                    "only slow, raise --timeout; 'calib instrument check' shows the dialogue.",
                ) from error
            if isinstance(error, OSError):
                raise InstrumentError(
                    f"The connection to {self.name} failed at '{message}' "
                    f"({error.strerror or error}). Check the address and the cable, and that the "
                    "analyzer is on with remote control enabled."
                ) from error
            raise

    def _send(self, message: str) -> None:
        self._log(f"> {message}")
        self._port.write(message.encode("latin-1") + b"\n", self._patience)

    def _start(self, wait: float) -> None:
        """Wait for a reply to begin. A block's terminator is skipped here, as it may never come."""
        while True:
            if self._after_block:
                self._buffer = self._buffer.lstrip(b"\r\n")
            self._buffer = self._buffer.lstrip(b" \0")
            if self._buffer:
                self._after_block = False
                return
            self._buffer = self._port.read_start(wait)
            if not self._buffer:
                raise TimeoutError

    def _text(self, wait: float) -> str:
        self._start(wait)
        if b"\n" not in self._buffer and not self.ends_messages:
            self._buffer += self._port.read_line(self.timeout)
        line, self._buffer = self._buffer, b""
        text = line.decode("latin-1").strip(" \t\r\n\0")
        self._log(f"< {text}" if len(text) < 200 else f"< {text[:60]}... ({len(text)} characters)")
        return text

    def _block(self, query: str) -> bytes:
        """IEEE 488.2's `#`, d, d digits of count; or HP's `#A` and two bytes of count."""
        header = self._take(2)
        if header == b"#A":
            count = int.from_bytes(self._take(2), "big")
        elif header[1:] in b"123456789" and (digits := self._take(int(header[1:]))).isdigit():
            count = int(digits)
        else:
            raise UnreadableError(query, "a block with no byte count")
        if count > MAX_REPLY:
            raise UnreadableError(query, f"a block of {count} bytes")
        payload = self._take(count)
        self._after_block = True
        self._log(f"< (a block of {count} bytes)")
        return payload

    def _take(self, count: int) -> bytes:
        if (missing := count - len(self._buffer)) > 0 and not self.ends_messages:
            wait = self.timeout + missing / _SLOWEST_BUS
            self._buffer += self._port.read_exactly(missing, wait)
        taken, self._buffer = self._buffer[:count], self._buffer[count:]
        if len(taken) < count:
            raise TimeoutError
        return taken
