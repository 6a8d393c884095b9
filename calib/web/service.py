"""What the routes share: the store, its models, and a bound on computation."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated

from fastapi import Depends, HTTPException, Request

from calib.fit.calibrated import CalibratedModel
from calib.fit.document import etag_of
from calib.iris.bases import DEFAULT_BASE, Base
from calib.iris.geometry import Geometry
from calib.iris.model import Model
from calib.workflows.models.choosing import first_covering, stored_model
from db.errors import NotFoundError
from db.models import model_versions, promoted_models
from db.store import Store

_LONGEST_WAIT_S = 20


@dataclass(frozen=True)
class ServedModel:
    model: CalibratedModel
    file: bytes
    etag: str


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
        # A version is loaded anew only after a fixture is mended, which may make it stale.
        self._loaded = lru_cache(maxsize=256)(self._load)
        self._promoted: tuple[int, list[str]] = 0, []
        # The queues stay well below the server's 40 threads, so that cheap requests still get one.
        self.computing = Lane(most_waiting=16)  # also every plot: Matplotlib is not thread-safe
        self.designing = Lane(most_waiting=4)  # apart, because a design can take many seconds

    def model(self, label: str) -> ServedModel:
        """`NAME@VERSION`, the latest version of `NAME`, or `promoted`."""
        if label == "promoted":
            if not (promoted := self.promoted()):
                raise NotFoundError("No model is promoted. 'calib model promote NAME' does it.")
            label = promoted[0]
        elif "@" not in label and (versions := model_versions(self.store).get(label)):
            label = f"{label}@{versions[-1]}"
        return self._loaded(label, self.store.count("changes"))

    def models(self, name: str | None = None) -> list[CalibratedModel]:
        changes = self.store.count("changes")
        return [
            self._loaded(f"{stored}@{version}", changes).model
            for stored, versions in model_versions(self.store).items()
            for version in versions
            if name in (None, stored)
        ]

    def promoted(self) -> list[str]:
        """The most recently promoted first."""
        count = self.store.count("promotions")
        if count != self._promoted[0]:
            self._promoted = count, [stored.label for stored in promoted_models(self.store)]
        return self._promoted[1]

    def covering(self, *geometries: Geometry) -> CalibratedModel | None:
        """The most recently promoted model that covers all these irises."""
        return first_covering((self.model(label).model for label in self.promoted()), geometries)

    def choose(self, choice: str | None, *geometries: Geometry) -> Model:
        """As `--model`, except that a request can name no file and no URL."""
        if not choice:
            return self.covering(*geometries) or DEFAULT_BASE.model
        if choice.lower() in list(Base):
            return Base(choice.lower()).model
        return self.model(choice).model

    def _load(self, label: str, _changes: int) -> ServedModel:
        model = stored_model(self.store, label)
        file = model.calibration.as_text().encode()
        return ServedModel(model, file, etag_of(file))


async def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_service_of)]
