"""What every request must pass before it reaches a route."""

import base64
import hmac
from collections.abc import Collection
from contextlib import suppress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_URL_BYTES = 4096
MAX_BODY_BYTES = 100_000
_SAFETY_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src 'self' data:; "
    "style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def refusal(status: int, message: str, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"error": message, "warnings": []}, status, headers)


class Guard:
    """`hosts` are the names that the service answers to; None for any, which needs a token.

    Checking the name keeps another site's page from reading a loopback service by DNS rebinding.
    """

    def __init__(self, app: ASGIApp, hosts: Collection[str] | None, token: str | None) -> None:
        self._app, self._hosts, self._token = app, hosts, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_safely(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_SAFETY_HEADERS)
            await send(message)

        refused = None if scope["type"] == "lifespan" else self._refuse(scope)
        await (refused or self._app)(scope, receive, send_safely)

    def _refuse(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        url = scope["raw_path"] + scope["query_string"]
        if self._hosts is not None and _host_name(headers) not in self._hosts:
            return refusal(400, "The Host header is not this service's. Open it as localhost.")
        if self._token and not hmac.compare_digest(_credential(headers), self._token.encode()):
            return refusal(
                401,
                "This service needs its token: as the password in a browser, with any user name, "
                "or in the header 'Authorization: Bearer TOKEN'.",
                {"WWW-Authenticate": 'Basic realm="calib", charset="UTF-8"'},
            )
        if len(url) > MAX_URL_BYTES:
            return refusal(414, f"The URL is longer than {MAX_URL_BYTES} bytes. Shorten it.")
        if b"%00" in url:
            return refusal(400, "The URL holds a null character. Leave it out.")
        return None


def _host_name(headers: Headers) -> str | None:
    with suppress(ValueError):
        address = urlsplit(f"//{headers.get('host', '')}")
        if address.username is None:
            return address.hostname
    return None


def _credential(headers: Headers) -> bytes:
    scheme, _, value = headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return value.strip().encode("latin-1")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return base64.b64decode(value).partition(b":")[2]
    return b""
