"""`calib bench`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from calib.cli import options, output
from calib.errors import CalibError
from calib.workflows.options.values import switch, whole

_USUAL_PORT = 8150


def bench(
    port: Annotated[
        int | None, whole(0, 65535, f"0 takes any free one. Default: {_USUAL_PORT}.")
    ] = None,
    no_browser: Annotated[bool, switch("Only print the address.")] = False,
    practice: Annotated[bool, switch("Use the simulator, and a store that is not kept.")] = False,
    db: options.Db = None,
) -> None:
    """Measure, tune and design on screens in this PC's browser, until Ctrl-C."""
    from calib.web.bench.server import HOST, BenchServer, open_station
    from calib.web.server import listen
    from instruments.analyzers.endings import orderly_ending

    if port is None:
        port = 0 if practice else _USUAL_PORT
    try:
        listener = listen(HOST, port)
    except CalibError as error:
        # A second bench is not started unasked, because it would drive the same analyzer.
        raise CalibError(
            f"Cannot listen on port {port}. If a bench is running already, open "
            f"http://{HOST}:{port}/measure. If not, choose another --port."
        ) from error
    opening = open_station(db, Path.cwd(), output.caution, practice=practice)
    with orderly_ending(), listener, opening as station, suppress(KeyboardInterrupt):
        server, url = BenchServer(station), f"http://{HOST}:{listener.getsockname()[1]}/measure"
        output.say(f"The {'practice ' * practice}bench is at {url}")
        kept = "Nothing is kept." if practice else f"It stores in '{station.store.location.shown}'."
        output.note(f"{kept} Ctrl-C stops it.")
        if not no_browser:
            output.browse(url)
        server.run([listener])
