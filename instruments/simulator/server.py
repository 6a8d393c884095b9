"""A simulated analyzer's socket."""

import select
import socket
import socketserver
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Self

from instruments.simulator.language import Language, Reply, WhenDone
from instruments.simulator.machine import CommandError, Device, Machine

HOST = "127.0.0.1"
_LONGEST_MESSAGE = 65536
_POLL = 0.02  # seconds


class Simulator(socketserver.ThreadingTCPServer):
    """Its machine's device may be changed between sweeps."""

    daemon_threads = True
    # On Windows this option would let two servers share one port.
    allow_reuse_address = not hasattr(socket, "SO_EXCLUSIVEADDRUSE")

    def __init__(self, machine: Machine, language: Language, port: int) -> None:
        super().__init__((HOST, port), Conversation)
        self.machine, self.language = machine, language
        self.resource = f"TCPIP0::{HOST}::{self.server_address[1]}::SOCKET"
        self.stopping = threading.Event()
        self._lock = threading.Lock()

    @property
    def device(self) -> Device:
        return self.machine.device

    @device.setter
    def device(self, device: Device) -> None:
        self.machine.device = device

    @contextmanager
    def running(self) -> Iterator[Self]:
        with self:
            threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
            try:
                yield self
            finally:
                self.stopping.set()
                self.shutdown()

    def execute(self, message: str) -> list[Reply]:
        """A refused command ends its message, as it does on an analyzer."""
        replies = []
        with self._lock:
            try:
                for unit in self.language.split(message):
                    replies.append(self.language.run(self.machine, unit))
            except CommandError as error:
                self.machine.errors[99:] = [str(error)]
        return [reply for reply in replies if reply is not None]


class Conversation(socketserver.StreamRequestHandler):
    server: Simulator
    disable_nagle_algorithm = True

    def handle(self) -> None:
        greeting = self.server.language.greeting.encode("ascii")
        with suppress(ConnectionError):
            while line := self.rfile.readline(_LONGEST_MESSAGE):
                if self.server.stopping.is_set():
                    return
                if replies := self.server.execute(line.decode("latin-1")):
                    self.wfile.write(greeting)
                    greeting = b""
                    self.send(replies)

    def send(self, replies: list[Reply]) -> None:
        if any(isinstance(reply, WhenDone) for reply in replies):
            self._await_sweep()
        texts = [r if isinstance(r, str) else "1" for r in replies if not isinstance(r, bytes)]
        if texts:
            self.wfile.write(";".join(texts).encode("latin-1") + b"\n")
        for reply in replies:
            if isinstance(reply, bytes):
                self.wfile.write(reply)

    def _await_sweep(self) -> None:
        while time.monotonic() < self.server.machine.done_at:
            readable = select.select([self.connection], [], [], 0)[0]
            hung_up = readable and not self.connection.recv(1, socket.MSG_PEEK)
            if hung_up or self.server.stopping.wait(_POLL):
                raise ConnectionError
