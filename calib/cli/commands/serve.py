"""`calib serve`."""

import os
from typing import Annotated

import typer

from calib.cli import options, output
from calib.home import mistyped_store, open_existing, open_store

_SHORT_TOKEN = 16


def serve(
    host: Annotated[
        str, typer.Option(help="Any address but loopback needs a token in CALIB_TOKEN.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free one.")] = 8000,
    db: options.Db = None,
) -> None:
    """Serve the store's pages and API, read-only, until Ctrl-C."""
    from calib.web import server

    # Not a flag: every user of the machine can read a command line.
    token = os.environ.get("CALIB_TOKEN", "").strip() or None
    server.check_exposure(host, token)
    if token and len(token) < _SHORT_TOKEN:
        output.warn(
            [f"CALIB_TOKEN is short enough to guess. Use {_SHORT_TOKEN} characters or more."]
        )

    # The usual store is made if need be, so that the pages show what is measured later.
    with open_existing(db, output.warn) if mistyped_store(db) else open_store(db) as store:

        def announce(url: str) -> None:
            access = ", with the token as the password" if token else ""
            output.say(f"Serving '{store.location.shown}' at {url}{access}")
            output.note("Ctrl-C stops it.")

        server.serve(store, host, port, token, announce)
