"""The bench's server: the read-only service, with the three screens on top of it."""

import asyncio
import socket
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response

from calib.failures import explain
from calib.home import open_store, store_location
from calib.web.bench import analyzer, design, measure, mend, spec, tune, unit
from calib.web.bench.guard import OwnPagesOnly
from calib.web.guard import refusal
from calib.web.server import server_for
from calib.workflows.bench.station import BusyError, Station
from calib.workflows.bench.tuning import UnreportedError
from calib.workflows.practice.bench import practice_rig
from db.errors import NotFoundError

HOST = "127.0.0.1"
_STATIC = Path(__file__).with_name("static")
# Stated here, because on Windows the registry may call a script plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}


class BenchServer(uvicorn.Server):
    def __init__(self, station: Station) -> None:
        super().__init__(server_for(station.store, HOST, None).config)
        self._station = station
        assert isinstance(self.config.app, FastAPI)
        _add_screens(self.config.app, station)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """Here a second Ctrl-C cannot interrupt putting the analyzer back."""
        await asyncio.to_thread(self._station.close)
        await super().shutdown(sockets)


@contextmanager
def open_station(
    db: str | None, folder: Path, warn: Callable[[str], None], *, practice: bool
) -> Iterator[Station]:
    with ExitStack() as stack:
        rig = stack.enter_context(practice_rig()) if practice else None
        place = str(rig.folder / "practice.sqlite") if rig else store_location(db)
        store = stack.enter_context(open_store(place))
        if rig:
            rig.stock(store)
        yield stack.enter_context(closing(Station(store, place, folder, warn, rig)))


def serve(station: Station, listener: socket.socket, ready: Callable[[str], object]) -> None:
    """Serve until Ctrl-C. `ready` is told the URL once requests can be made."""
    server = BenchServer(station)
    with suppress(KeyboardInterrupt):
        ready(f"http://{HOST}:{listener.getsockname()[1]}/measure")
        server.run([listener])


def _add_screens(app: FastAPI, station: Station) -> None:
    app.state.station, app.state.designs = station, design.Designs()
    for module in (analyzer, measure, mend, unit, tune, spec, design):
        app.include_router(module.router, include_in_schema=False)
    app.add_api_route("/static/{name}", _static, include_in_schema=False)
    for error in BusyError, UnreportedError, OSError:
        app.add_exception_handler(error, _explain)
    app.add_middleware(OwnPagesOnly)


def _static(name: str) -> Response:
    for path in _STATIC.iterdir():
        if path.name == name and path.suffix in _MEDIA_TYPES:
            return Response(path.read_bytes(), media_type=_MEDIA_TYPES[path.suffix])
    raise NotFoundError("The bench has no such file. Reload the page.")


def _explain(_: Request, error: Exception) -> Response:
    if isinstance(error, OSError):
        return refusal(500, explain(error))
    return refusal(428 if isinstance(error, UnreportedError) else 409, str(error))
