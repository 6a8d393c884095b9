"""A simulated analyzer's socket."""

import select
import socket
import socketserver
import threading
import time
from collections import deque
from contextlib import suppress

from instruments.simulator.language import Language, Reply, WhenDone
from instruments.simulator.machine import CommandError, Device, Machine

HOST = "127.0.0.1"
_LONGEST_MESSAGE = 65536
_POLL = 0.02  # seconds


class Simulator(socketserver.ThreadingTCPServer):
    """`device`, `state` and `faults` may be changed between sweeps."""

    daemon_threads = True
    # On Windows this option would let two servers share one port.
    allow_reuse_address = not hasattr(socket, "SO_EXCLUSIVEADDRUSE")

    def __init__(self, machine: Machine, language: Language, port: int) -> None:
        super().__init__((HOST, port), _Connection)
        self.machine, self.language = machine, language
        self.state, self.faults = machine.state, machine.faults
        self.resource = f"TCPIP0::{HOST}::{self.server_address[1]}::SOCKET"
        self.received: deque[str] = deque(maxlen=10_000)
        self.refused: deque[str] = deque(maxlen=10_000)
        self.stopping = threading.Event()
        self._lock = threading.Lock()

    @property
    def device(self) -> Device:
        return self.machine.device

    @device.setter
    def device(self, device: Device) -> None:
        self.machine.device = device

    def execute(self, message: str) -> list[Reply]:
        """A refused command ends its message, as it does on an analyzer."""
        replies = []
        with self._lock:
            for unit in self.language.split(message):
                self.received.append(unit)
                self.machine.is_remote = True
                try:
                    if any(text in unit for text in self.faults.refused):
                        raise CommandError
                    replies.append(self.language.run(self.machine, unit))
                except CommandError as error:
                    self.refused.append(unit)
                    self.machine.errors[99:] = [str(error)]
                    break
        return [reply for reply in replies if reply is not None]


class _Connection(socketserver.StreamRequestHandler):
    server: Simulator
    disable_nagle_algorithm = True

    def handle(self) -> None:
        faults, greeting = self.server.faults, self.server.language.greeting.encode("ascii")
        with suppress(ConnectionError):
            while line := self.rfile.readline(_LONGEST_MESSAGE):
                message = line.decode("latin-1")
                if self.server.stopping.is_set():
                    return
                if faults.drop_at and faults.drop_at in message:
                    faults.drop_at = None
                    return
                replies = self.server.execute(message)
                for text in [text for text in faults.late if text in message]:
                    self.server.stopping.wait(faults.late.pop(text))
                for seconds in [late for text, late in faults.slow.items() if text in message]:
                    self.server.stopping.wait(seconds)
                if replies:
                    self.wfile.write(greeting)
                    greeting = b""
                    self._send(replies)

    def _send(self, replies: list[Reply]) -> None:
        if any(isinstance(reply, WhenDone) for reply in replies):
            self._await_sweep()
        texts = [r if isinstance(r, str) else "1" for r in replies if not isinstance(r, bytes)]
        if texts:
            self.wfile.write(";".join(texts).encode("latin-1") + b"\n")
        for reply in replies:
            if isinstance(reply, bytes):
                self._send_array(reply)

    def _await_sweep(self) -> None:
        while time.monotonic() < self.server.machine.done_at:
            readable = select.select([self.connection], [], [], 0)[0]
            hung_up = readable and not self.connection.recv(1, socket.MSG_PEEK)
            if hung_up or self.server.stopping.wait(_POLL):
                raise ConnectionError

    def _send_array(self, array: bytes) -> None:
        fault = self.server.faults.block
        if fault == "cut short":
            array = array[: len(array) // 2]
        if fault == "unterminated" and array.startswith(b"#") and not array.startswith(b"#A"):
            array = array[:-1]
        cuts = [1, 3, len(array) // 2, len(array) - 1] if fault == "in pieces" else []
        for start, stop in zip([0, *cuts], [*cuts, len(array)], strict=True):
            time.sleep(_POLL / 4 if start else 0)
            self.wfile.write(array[start:stop])
