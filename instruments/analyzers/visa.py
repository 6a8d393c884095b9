"""Bytes to and from a VISA resource. Everything that depends on PyVISA is here."""

import re
import select
import socket
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Protocol

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from instruments.errors import InstrumentError

MAX_REPLY = 16_000_000  # bytes; 200,001 complex points as text take half of it
_SLICE = 0.25  # seconds between looks at Ctrl-C and at the connection, during a long wait
_HANG_UP = 1.0  # seconds
_EXAMPLES = (
    "A resource looks like TCPIP0::192.168.0.5::inst0::INSTR, "
    "TCPIP0::192.168.0.5::5025::SOCKET or GPIB0::16::INSTR."
)


class Port(Protocol):
    """A read raises TimeoutError when nothing comes in time, and another OSError when it fails."""

    @property
    def ends_messages(self) -> bool:
        """Whether the bus marks each message's end. A socket or serial line does not."""

    def write(self, data: bytes) -> None: ...

    def read_start(self, wait: float) -> bytes:
        """A whole message where the bus marks its end; otherwise one byte."""

    def read_line(self, wait: float) -> bytes: ...

    def read_exactly(self, count: int, wait: float) -> bytes: ...

    def reset(self) -> None:
        """Make the instrument drop what it was going to reply, and listen again."""

    def close(self) -> None: ...


class VisaPort:
    def __init__(self, resource: str, timeout: float) -> None:
        check_name(resource)
        self._name, self._timeout = resource, timeout
        self._open()

    def write(self, data: bytes) -> None:
        with self._waiting(self._timeout):
            self._resource.write_raw(data)

    def read_start(self, wait: float) -> bytes:
        if self.ends_messages:
            return self.read_line(wait)  # no terminator is set, so this reads to the end
        deadline = time.monotonic() + wait
        while (left := deadline - time.monotonic()) > 0:
            with suppress(TimeoutError):
                return self.read_exactly(1, min(left, _SLICE))
            self._check_connected()
        raise TimeoutError

    def read_line(self, wait: float) -> bytes:
        with self._waiting(wait):
            return self._resource.read_bytes(MAX_REPLY, break_on_termchar=True)

    def read_exactly(self, count: int, wait: float) -> bytes:
        with self._waiting(wait):
            return self._resource.read_bytes(count)

    def reset(self) -> None:
        if self.ends_messages:
            with suppress(OSError), self._waiting(self._timeout):
                return self._resource.clear()
        # A socket has no device clear.
        self._await_hang_up()
        self.close()
        return self._open()

    def close(self) -> None:
        with suppress(pyvisa.Error, OSError):
            self._resource.close()

    def _open(self) -> None:
        try:
            opened = _manager().open_resource(self._name, open_timeout=round(1e3 * self._timeout))
        except Exception as error:  # pyvisa-py raises bare Exceptions, among many others
            raise InstrumentError(
                f"Cannot open '{self._name}': {_reason(error)}. Check the address and the cable, "
                f"and that the analyzer is on. {_EXAMPLES}"
            ) from error
        if not isinstance(opened, MessageBasedResource):
            opened.close()
            raise InstrumentError(f"'{self._name}' does not take commands. {_EXAMPLES}")
        self._resource = opened
        self.ends_messages = not isinstance(
            opened, pyvisa.resources.TCPIPSocket | pyvisa.resources.SerialInstrument
        )
        opened.read_termination = None if self.ends_messages else "\n"
        # pyvisa-py cannot set VI_ATTR_TCPIP_NODELAY, without which each query that follows a
        # command waits 40 to 200 ms for an acknowledgement. A vendor's VISA sets it by default.
        session = getattr(opened.visalib, "sessions", {}).get(opened.session)
        interface = getattr(session, "interface", None)
        self._socket = interface if isinstance(interface, socket.socket) else None
        if self._socket:
            with suppress(OSError):
                self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _await_hang_up(self) -> None:
        """Let commands on the old connection finish, or they could undo those on the new one."""
        deadline = time.monotonic() + _HANG_UP
        if self._socket is None:
            time.sleep(_HANG_UP)
            return
        with suppress(OSError):
            self._socket.shutdown(socket.SHUT_WR)
            while (left := deadline - time.monotonic()) > 0:
                self._socket.settimeout(left)
                if not self._socket.recv(65536):
                    break

    def _check_connected(self) -> None:
        """pyvisa-py takes a closed socket for a silent one."""
        readable = self._socket and select.select([self._socket], [], [], 0)[0]
        if readable and not readable[0].recv(1, socket.MSG_PEEK):
            raise ConnectionError("closed by the analyzer")

    @contextmanager
    def _waiting(self, seconds: float) -> Iterator[None]:
        try:
            self._resource.timeout = max(1, round(1e3 * seconds))
            yield
        except OSError:
            raise
        except Exception as error:
            if getattr(error, "error_code", None) == StatusCode.error_timeout:
                raise TimeoutError from error
            raise ConnectionError(_reason(error)) from error


def list_resources() -> list[str]:
    """What VISA finds. It sends broadcasts on the local network, and cannot find plain sockets."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about optional packages, one per bus
            return sorted(_manager().list_resources("?*::INSTR"))
    except Exception as error:
        raise InstrumentError(
            f"VISA could not look for instruments: {_reason(error)}. "
            "Give the analyzer's address with --resource instead."
        ) from error


def check_name(resource: str) -> None:
    """Refuse a mistyped address. A single word may be an alias that a vendor's VISA knows."""
    try:
        if not re.fullmatch(r"[A-Za-z][\w-]*", resource):
            pyvisa.rname.parse_resource_name(resource)
    except ValueError as error:
        raise InstrumentError(f"'{resource}' is not a VISA resource. {_EXAMPLES}") from error


def library() -> str:
    """Which VISA is in use."""
    try:
        path = str(_manager().visalib.library_path)
    except (pyvisa.Error, OSError, ValueError) as error:
        raise InstrumentError(
            f"No VISA library could be loaded: {_reason(error)}. "
            "Set PYVISA_LIBRARY=@py to use the one that comes with calib."
        ) from error
    return f"PyVISA {pyvisa.__version__} with {'pyvisa-py' if path == 'py' else path}"


def _manager() -> pyvisa.ResourceManager:
    """It is never closed: the whole process shares it."""
    return pyvisa.ResourceManager(_implementation())


@cache
def _implementation() -> pyvisa.highlevel.VisaLibraryBase:
    """A vendor's VISA, else pyvisa-py. Looking for the first is slow."""
    return pyvisa.highlevel.open_visa_library()


def _reason(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".") or type(error).__name__
