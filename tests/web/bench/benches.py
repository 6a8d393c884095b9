"""A real bench on a free loopback port, and a client that talks to it as its pages do."""

import json
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import httpx

from calib.web.bench.server import HOST, BenchServer, open_station
from calib.web.server import listen
from calib.workflows.bench.station import Station

SMALL_SPEC = """
f0 = "12 GHz"
bandwidth = "54 MHz"
order = 3
return_loss_db = 20
qu = 7000

[screws]
R1 = "-10 MHz"
R2 = "-10 MHz"
R3 = "-10 MHz"
S-1 = "+3 %"
1-2 = "+3 %"
2-3 = "+3 %"
3-L = "+3 %"
"""
SMALL = {"spec": "folder/small.toml", "serial": "1"}


@dataclass
class Bench:
    url: str
    station: Station
    client: httpx.Client
    terminal: list  # the warnings that it printed

    def get(self, path, **query):
        return self.client.get(f"/api/bench/{path}", params=query)

    def post(self, path, files=(), **fields):
        return self.client.post(f"/api/bench/{path}", content=body_of(fields, files))

    @contextmanager
    def watch(self, path, files=(), **fields):
        """A job's lines of news. Leaving the block is closing the tab."""
        content = body_of(fields, files)
        with self.client.stream("POST", f"/api/bench/{path}", content=content) as reply:
            assert reply.status_code == 200, reply.read()
            yield map(json.loads, reply.iter_lines())


def body_of(fields, files=()):
    """Each file is its field, its name and its bytes."""
    listed = [{"field": field, "name": name, "size": len(data)} for field, name, data in files]
    head = json.dumps({"fields": fields, "files": listed}).encode()
    return b"".join([head, b"\n", *(data for *_, data in files)])


def client_for(url):
    return httpx.Client(base_url=url, headers={"Origin": url}, trust_env=False, timeout=120)


@contextmanager
def running(folder, *, practice=True):
    terminal = []
    with (
        listen(HOST, 0) as listener,
        open_station(
            str(Path(folder, "bench.sqlite")), Path(folder), terminal.append, practice=practice
        ) as station,
    ):
        server = BenchServer(station)
        thread = threading.Thread(target=server.run, args=([listener],))
        url = f"http://{HOST}:{listener.getsockname()[1]}"
        thread.start()
        try:
            with client_for(url) as client:
                yield Bench(url, station, client, terminal)
        finally:
            server.should_exit = True
            thread.join()


def first(lines, wanted, patience=120):
    """The first line of news that is `wanted`."""
    deadline = time.monotonic() + patience
    for line in lines:
        if wanted(line):
            return line
        assert time.monotonic() < deadline, "it never came"
    raise AssertionError(f"The job ended first: {line['error']}")


def has_advice(line):
    return line["advice"] and not line["activity"]


def eventually(condition, patience=60):
    deadline = time.monotonic() + patience
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return found
