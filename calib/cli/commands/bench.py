"""`calib bench`."""

import socket
from pathlib import Path
from typing import Annotated

import typer

from calib.cli import options, output
from calib.errors import CalibError

_USUAL_PORT = 8150


def bench(
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help=f"0 takes any free one. Default: {_USUAL_PORT}."),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
    practice: Annotated[
        bool, typer.Option("--practice", help="Use the simulator, and a store that is not kept.")
    ] = False,
    db: options.Db = None,
) -> None:
    """Measure, tune and design on screens in this PC's browser, until Ctrl-C."""
    from calib.web.bench import server
    from instruments.analyzers.endings import orderly_ending

    def announce(url: str) -> None:
        output.say(f"The {'practice ' * practice}bench is at {url}")
        kept = "Nothing is kept." if practice else f"It stores in '{station.store.location.shown}'."
        output.note(f"{kept} Ctrl-C stops it.")
        if not no_browser:
            output.browse(url)

    with (
        orderly_ending(),
        _listen(server.HOST, port, practice) as listener,
        server.open_station(db, Path.cwd(), output.caution, practice=practice) as station,
    ):
        server.serve(station, listener, announce)


def _listen(host: str, port: int | None, practice: bool) -> socket.socket:
    """A second bench is not started unasked, because it would drive the same analyzer."""
    from calib.web.server import listen

    if port is None:
        port = 0 if practice else _USUAL_PORT
    try:
        return listen(host, port)
    except CalibError as error:
        raise CalibError(
            f"Cannot listen on port {port}. If a bench is running already, open "
            f"http://{host}:{port}/measure. If not, choose another --port."
        ) from error
