"""Where the service listens."""

import socket
from collections.abc import Callable
from contextlib import suppress
from ipaddress import ip_address

import uvicorn

from calib.errors import CalibError
from calib.web.app import create_app
from db.store import Store

_LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")
_MOST_CONNECTIONS = 200


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host.lower() == "localhost"


def check_exposure(host: str, token: str | None) -> None:
    if not (token or is_loopback(host)):
        raise CalibError(
            f"Other machines can reach '{host}', so the service needs a token there. "
            "Set CALIB_TOKEN to a long random text, or leave out --host."
        )


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family)
    except (OSError, UnicodeError) as error:
        raise CalibError(
            f"Cannot listen on {host}, port {port}: {error}. Choose another --host or --port."
        ) from error
    # Else each reply on a kept connection waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def server_for(store: Store, host: str, token: str | None) -> uvicorn.Server:
    check_exposure(host, token)
    app = create_app(store, {*_LOOPBACK_NAMES, host} if is_loopback(host) else None, token)
    return uvicorn.Server(
        uvicorn.Config(
            app,
            log_level="warning",
            lifespan="off",
            ws="none",
            proxy_headers=False,
            server_header=False,
            limit_concurrency=_MOST_CONNECTIONS,
            timeout_graceful_shutdown=3,
        )
    )


def serve(
    store: Store, host: str, port: int, token: str | None, ready: Callable[[str], object]
) -> None:
    """Serve until Ctrl-C. `ready` is told the URL once requests can be made."""
    server = server_for(store, host, token)
    with listen(host, port) as listener, suppress(KeyboardInterrupt):
        ready(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
        server.run([listener])
