"""What the bench adds to the service's guard: it takes writes only from its own pages."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from calib.web.bench.frame import LINKS
from calib.web.guard import refusal
from calib.web.pages.frame import SCREENS

_SCREEN_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; frame-src 'self'; form-action 'none'; frame-ancestors 'none'; "
    "base-uri 'none'"
)
# A record is a page of its own with no script, which the tuning screen shows in a frame.
_RECORD_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; form-action 'none'; "
    "frame-ancestors 'self'; base-uri 'none'"
)


class OwnPagesOnly:
    """A browser names the page that a write comes from in Origin, and no page can forge that."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_headers_for(scope["path"]))
            await send(message)

        app = self._app
        if scope["method"] not in ("GET", "HEAD") and not _is_ours(Headers(scope=scope)):
            app = refusal(403, "The bench takes changes only from its own pages. Use those.")
        SCREENS.set(LINKS)
        await app(scope, receive, send_with_policy)


def _is_ours(headers: Headers) -> bool:
    """The service's guard sees to it that the Host is this machine."""
    is_same_site = headers.get("sec-fetch-site", "same-origin") == "same-origin"
    return is_same_site and headers.getlist("origin") == [f"http://{headers.get('host')}"]


def _headers_for(path: str) -> dict[str, str]:
    # Without no-cache, a browser would run the scripts of an earlier calib after an upgrade.
    headers = {"Cross-Origin-Resource-Policy": "same-origin", "Cache-Control": "no-cache"}
    if path in dict(LINKS):
        headers["Content-Security-Policy"] = _SCREEN_POLICY
    elif path.startswith("/records/"):
        headers["Content-Security-Policy"] = _RECORD_POLICY
    return headers
