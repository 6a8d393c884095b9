"""The bench's server: the read-only service, with the three screens on top of it."""

import asyncio
import mimetypes
import socket
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.staticfiles import StaticFiles

from calib.failures import explain
from calib.home import open_store
from calib.web.bench import analyzer, design, measure, mend, spec, tune
from calib.web.bench.guard import OwnPagesOnly
from calib.web.guard import refusal
from calib.web.server import server_for
from calib.workflows.bench.station import BusyError, Station
from calib.workflows.bench.tuning import UnreportedError
from calib.workflows.practice.bench import practice_rig
from calib.workflows.practice.tuning import scratch_store

HOST = "127.0.0.1"
_STATUS: dict[type[Exception], int] = {BusyError: 409, UnreportedError: 428}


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
    with (
        scratch_store() if practice else open_store(db) as store,
        practice_rig(store) if practice else nullcontext() as rig,
        closing(Station(store, folder, warn, rig)) as station,
    ):
        yield station


def _add_screens(app: FastAPI, station: Station) -> None:
    app.state.station = station
    for module in (analyzer, measure, mend, tune, spec, design):
        app.include_router(module.router, include_in_schema=False)
    # On Windows the registry may call a script plain text.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("text/css", ".css")
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for error in *_STATUS, OSError:
        app.add_exception_handler(error, _explain)
    app.add_middleware(OwnPagesOnly)


def _explain(_: Request, error: Exception) -> Response:
    return refusal(_STATUS.get(type(error), 500), explain(error))
