"""Bytes to and from a VISA resource. Only this module and `backend` know PyVISA."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

import pyvisa
from pyvisa.constants import StatusCode
from pyvisa.resources import MessageBasedResource

from instruments.analyzers import backend
from instruments.analyzers.replies import MAX_REPLY, is_whole
from instruments.errors import InstrumentError

_FAREWELL = 0.25  # seconds allowed for going to local, which not every instrument acknowledges
_EXAMPLES = (
    "A resource looks like TCPIP0::192.168.0.5::inst0::INSTR, "
    "TCPIP0::192.168.0.5::5025::SOCKET or GPIB0::16::INSTR."
)


class VisaPort:
    """A read raises TimeoutError when nothing comes in time, and another OSError when it fails."""

    ends_messages: bool  # The bus marks each message's end. A socket or serial line does not.
    may_poll: bool  # A read that times out leaves the reply to come. On USB it aborts the transfer.

    def __init__(self, resource: str, timeout: float) -> None:
        check_name(resource)
        self._name, self._timeout = resource, timeout
        self._open()

    def write(self, data: bytes, wait: float) -> None:
        with self._waiting(wait):
            self._resource.write_raw(data)

    def read_start(self, wait: float) -> bytes:
        """A whole message where the bus marks its end; otherwise one byte."""
        if not self.ends_messages:
            return self.read_exactly(1, wait)
        # pyvisa-py hides the end of a VXI-11 message that fills its last chunk exactly, and a
        # further read would then time out. So after a full chunk, the message's form decides.
        size = self._resource.chunk_size
        message = chunk = self.read_line(wait, size)
        while len(chunk) == size and len(message) < MAX_REPLY and not is_whole(message):
            try:
                message += (chunk := self.read_line(self._timeout, size))
            except TimeoutError:
                if not message.startswith(b"#"):
                    raise
                break  # a block may lack its line feed, and its count shows whether it is complete
        return message

    def read_line(self, wait: float, most: int = MAX_REPLY) -> bytes:
        """Up to the line feed, or to the message's end where the bus marks it."""
        with self._waiting(wait):
            return self._resource.read_bytes(most, break_on_termchar=True)

    def read_exactly(self, count: int, wait: float) -> bytes:
        with self._waiting(wait):
            return self._resource.read_bytes(count)

    def reset(self) -> None:
        """Make the instrument drop what it was going to reply, and listen again."""
        if self.ends_messages:
            with suppress(OSError), self._waiting(self._timeout):
                return self._resource.clear()
        else:  # A socket has no device clear.
            backend.await_hang_up(self._resource)
        self._disconnect()
        return self._open()

    def close(self) -> None:
        """Also gives the front panel back, where the bus can."""
        if self.ends_messages:
            with suppress(OSError), self._waiting(_FAREWELL):
                backend.go_to_local(self._resource)
        self._disconnect()

    def _disconnect(self) -> None:
        with suppress(pyvisa.Error, OSError):
            self._resource.close()

    def _open(self) -> None:
        try:
            manager = _manager()
            with backend.silenced():
                opened = manager.open_resource(self._name, open_timeout=round(1e3 * self._timeout))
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
        self.may_poll = not self.ends_messages or isinstance(
            opened, pyvisa.resources.TCPIPInstrument
        )
        backend.adopt(opened)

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
    return (
        " ".join((str(error) or str(error.__cause__ or "")).split()).rstrip(".")
        or type(error).__name__
    )
