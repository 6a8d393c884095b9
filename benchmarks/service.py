"""The service on a store of 100,000 results, over loopback."""

import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import httpx

from benchmarks.store import fill
from benchmarks.timing import report, run_calib, seconds
from calib.workflows.practice.tuning import demonstrate
from db.store import Store

REQUESTS = 1000
PAGES = (
    "/",
    "/fixtures",
    "/results",
    "/results?kind=io&current=true&offset=30000",
    "/results?fixture=P007",
    "/results/1",
    "/models",
    "/models/shop",
    "/calculator",
    "/units",
    "/units/1",
    "/docs",
)


@contextmanager
def service(store: Path) -> Iterator[httpx.Client]:
    command = [sys.executable, "-m", "calib", "serve", "--port", "0", "--db", str(store)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        try:
            url = server.stdout.readline().split()[-1].decode()
            with httpx.Client(base_url=url, trust_env=False, timeout=60) as client:
                client.get("/api/fixtures?limit=1")
                yield client
        finally:
            server.terminate()


def load(client: httpx.Client, path: str) -> None:
    """A page and all its pictures."""
    page = client.get(path).raise_for_status()
    for picture in re.findall('<img src="(/[^"]+)"', page.text):
        client.get(picture).raise_for_status()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "store.sqlite")
        with Store.open(path) as store:
            fill(store, 100_000)
            list(demonstrate(store=store))
        run_calib("fit", "shop", "--db", path)
        run_calib("model", "promote", "shop", "--db", path)
        with service(path) as client:
            for page in PAGES:
                first = seconds(lambda page=page: load(client, page), repeats=1)
                report(f"First load of {page}", first, "s", at_most=0.5)
            for route in ("/api/models/shop", "/api/models/promoted", "/api/models"):
                start = time.perf_counter()
                for _ in range(REQUESTS):
                    client.get(route).raise_for_status()
                rate = REQUESTS / (time.perf_counter() - start)
                report(f"GET {route}, one client", rate, "/s", at_least=200)


if __name__ == "__main__":
    main()
