"""What a vendor's VISA does by itself and pyvisa-py does not. It reaches into pyvisa-py's sessions.

Each function also takes a resource of any other VISA.
"""

import io
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

from pyvisa.constants import RENLineOperation
from pyvisa.resources import Resource

# A pulled cable closes nothing. With these, the system gives the connection up after some 4 s.
_KEEPALIVE = {"TCP_KEEPIDLE": 1, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 3}
_HANG_UP = 1.0  # seconds
_redirecting = threading.Lock()


class _WatchfulSocket(socket.socket):
    """pyvisa-py takes a closed socket for a silent one, and spins on it until the timeout."""

    def recv(self, size: int, flags: int = 0, /) -> bytes:
        if not (data := super().recv(size, flags)):
            raise ConnectionError("closed by the analyzer")
        return data


@contextmanager
def silenced() -> Iterator[None]:
    """It prints to standard output on meeting a HiSLIP server that prefers overlap."""
    with _redirecting, redirect_stdout(io.StringIO()):
        yield


def adopt(resource: Resource) -> None:
    """Make the connection quick, and make its loss an error."""
    interface = _interface(resource)
    if isinstance(interface, socket.socket):
        connection = _session(resource).interface = _watchful(interface)
    elif hasattr(interface, "sock"):  # VXI-11
        connection = interface.sock = _watchful(interface.sock)
    elif hasattr(interface, "_sync"):  # HiSLIP, which notices a closed socket
        connection = interface._sync
    else:
        return
    with suppress(OSError):
        # Otherwise each query that follows a command waits 40 to 200 ms for an acknowledgement.
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for name, value in _KEEPALIVE.items():
            if hasattr(socket, name):
                connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def await_hang_up(resource: Resource) -> None:
    """Let commands on a stream finish, or they could undo those on the next connection."""
    connection, deadline = _interface(resource), time.monotonic() + _HANG_UP
    if not isinstance(connection, socket.socket):
        time.sleep(_HANG_UP)
        return
    with suppress(OSError):  # which the hang-up itself raises
        connection.shutdown(socket.SHUT_WR)
        while (left := deadline - time.monotonic()) > 0:
            connection.settimeout(left)
            connection.recv(65536)


def go_to_local(resource: Resource) -> None:
    """Over VXI-11 and HiSLIP, pyvisa-py lacks viGpibControlREN."""
    interface = _interface(resource)
    if hasattr(interface, "device_local"):
        interface.device_local(_session(resource).link, 0, 0, round(resource.timeout))
    elif hasattr(interface, "async_remote_local_control"):
        interface.async_remote_local_control("justGTL")
    else:
        resource.visalib.gpib_control_ren(resource.session, RENLineOperation.address_gtl)


def _watchful(connection: socket.socket) -> socket.socket:
    return _WatchfulSocket(connection.family, connection.type, fileno=connection.detach())


def _session(resource: Resource) -> Any:
    return getattr(resource.visalib, "sessions", {}).get(resource.session)


def _interface(resource: Resource) -> Any:
    return getattr(_session(resource), "interface", None)
