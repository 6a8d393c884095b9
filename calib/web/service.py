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
from db.models import count_promotions, model_versions, promoted_models
from db.store import Store

_MOST_WAITING = 16  # well below the server's 40 threads, so that cheap requests still get one
_LONGEST_WAIT_S = 20


@dataclass(frozen=True)
class ServedModel:
    model: CalibratedModel
    file: bytes
    etag: str


class Service:
    def __init__(self, store: Store) -> None:
        self.store = store
        # A version never changes, so it is loaded once.
        self._version = lru_cache(maxsize=256)(self._load)
        self._promoted: tuple[int, list[str]] = 0, []
        self._waiting = threading.Semaphore(_MOST_WAITING)
        self._working = threading.Lock()

    def model(self, label: str) -> ServedModel:
        """`NAME@VERSION`, the latest version of `NAME`, or `promoted`."""
        if label == "promoted":
            if not (promoted := self.promoted()):
                raise NotFoundError("No model is promoted. 'calib model promote NAME' does it.")
            label = promoted[0]
        elif "@" not in label and (versions := model_versions(self.store).get(label)):
            label = f"{label}@{versions[-1]}"
        return self._version(label)

    def models(self, name: str | None = None) -> list[CalibratedModel]:
        return [
            self._version(f"{stored}@{version}").model
            for stored, versions in model_versions(self.store).items()
            for version in versions
            if name in (None, stored)
        ]

    def promoted(self) -> list[str]:
        """The most recently promoted first."""
        count = count_promotions(self.store)
        if count != self._promoted[0]:
            self._promoted = count, [stored.label for stored in promoted_models(self.store)]
        return self._promoted[1]

    def covering(self, *geometries: Geometry) -> CalibratedModel | None:
        """The most recently promoted model that covers all these irises."""
        return first_covering((self._version(label).model for label in self.promoted()), geometries)

    def choose(self, choice: str | None, *geometries: Geometry) -> Model:
        """As `--model`, except that a request can name no file and no URL."""
        if not choice:
            return self.covering(*geometries) or DEFAULT_BASE.model
        if choice.lower() in list(Base):
            return Base(choice.lower()).model
        return self.model(choice).model

    @contextmanager
    def computing(self) -> Iterator[None]:
        """One computation at a time, with a short queue. Matplotlib is not thread-safe either."""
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

    def _load(self, label: str) -> ServedModel:
        model = stored_model(self.store, label)
        file = model.calibration.as_text().encode()
        return ServedModel(model, file, etag_of(file))


async def _service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


Served = Annotated[Service, Depends(_service_of)]
