"""What the routes share: the store, its models, and a bound on computation."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from calib.fit.calibrated import CalibratedModel
from calib.iris.bases import DEFAULT_BASE, Base
from calib.iris.geometry import Geometry
from calib.iris.model import Model
from calib.workflows.models.choosing import named_for, stored_model
from calib.workflows.models.defaults import Defaults
from db.errors import NotFoundError
from db.models import model_versions
from db.store import Store

_LONGEST_WAIT_S = 20


class Lane:
    """One computation at a time, with a short queue."""

    def __init__(self, most_waiting: int) -> None:
        self._waiting = threading.Semaphore(most_waiting)
        self._working = threading.Lock()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        busy = HTTPException(429, "The service is busy. Try again.", {"Retry-After": "5"})
        if not self._waiting.acquire(blocking=False):
            raise busy
        has_turn = self._working.acquire(timeout=_LONGEST_WAIT_S)
        self._waiting.release()
        if not has_turn:
            raise busy
        try:
            yield
        finally:
            self._working.release()


class Service:
    def __init__(self, store: Store) -> None:
        self.store = store
        # Each is loaded anew only after a history has grown: a mended part may make a model stale.
        self._model = lru_cache(256)(lambda label, _changes: stored_model(store, label))
        self._file = lru_cache(16)(lambda *key: self._model(*key).calibration.as_text().encode())
        self._defaults = lru_cache(1)(lambda _promotions, _changes: Defaults.of(store))
        # The queues stay well below the server's 40 threads, so that cheap requests still get one.
        self.computing = Lane(most_waiting=16)  # also every plot: Matplotlib is not thread-safe
        self.designing = Lane(most_waiting=4)  # apart, because a design can take many seconds

    def model(self, label: str, process: str = "") -> CalibratedModel:
        return self._model(self._version(label, process), self.store.count("changes"))

    def model_file(self, label: str, process: str) -> bytes:
        return self._file(self._version(label, process), self.store.count("changes"))

    def models(self, name: str | None = None) -> list[CalibratedModel]:
        changes = self.store.count("changes")
        return [
            self._model(f"{stored}@{version}", changes)
            for stored, versions in model_versions(self.store).items()
            for version in versions
            if name in (None, stored)
        ]

    def defaults(self) -> Defaults:
        return self._defaults(self.store.count("promotions"), self.store.count("changes"))

    def promoted(self) -> list[str]:
        """Of every process."""
        return self.defaults().labels()

    def covering(self, *geometries: Geometry, process: str = "") -> CalibratedModel | None:
        """The process's promoted model that covers all these irises."""
        return self.defaults().model_for(geometries, process, self.model)

    def choose(self, choice: str | None, *geometries: Geometry, process: str = "") -> Model:
        """As `--model`, except that a request can name no file and no URL."""
        if not choice:
            return self.covering(*geometries, process=process) or DEFAULT_BASE.model
        if choice.lower() in list(Base):
            return Base(choice.lower()).model
        return named_for(self.model(choice, process), process)

    def _version(self, label: str, process: str) -> str:
        """`NAME@VERSION` itself, the latest version of `NAME`, or the process's `promoted`."""
        if label == "promoted":
            if not (promoted := self.defaults().labels(process)):
                scope = f" for '{process}'" if process else ""
                raise NotFoundError(f"No model is promoted{scope}. See 'calib model promote'.")
            return promoted[0]
        versions = model_versions(self.store).get(label)
        return f"{label}@{versions[-1]}" if versions else label


async def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_service_of)]
