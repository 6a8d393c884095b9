"""A bench that stores measurements in a process of its own, and prints each as it is acknowledged.

Arguments: the store, a name, the number of measurements, and optionally a fault.
"""

import os
import signal
import sys

import sqlalchemy as sa

from db import fixtures, results, sweeps
from db.records import StoredSweep
from db.store import Store
from tests.stores import a_fixture, a_result, some_traces


def limit_file_size(size):
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def die_while_committing(store):
    """Be killed with a write half in the file: this sweep is too large for SQLite's cache."""
    sa.event.listen(store.engine, "commit", lambda _: os.kill(os.getpid(), signal.SIGKILL))
    sweeps.add_sweep(store, StoredSweep(), some_traces(3_000_000))


def main(location, name, count, fault=None):
    print("ready", flush=True)
    sys.stdin.readline()
    with Store.open(location) as store:
        fixture = fixtures.add_fixture(store, a_fixture())
        if fault == "full":
            limit_file_size(os.path.getsize(location) + 300_000)  # noqa: PTH202
        for number in range(int(count)):
            sweep = sweeps.add_sweep(store, StoredSweep(fixture_id=fixture.id), some_traces(8000))
            result = a_result(fixture, sweep_id=sweep.id, note=f"{name}-{number}")
            print(results.add_result(store, result).note, flush=True)
        if fault == "kill":
            die_while_committing(store)


if __name__ == "__main__":
    main(*sys.argv[1:])
