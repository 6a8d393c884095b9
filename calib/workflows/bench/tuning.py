"""Live tuning. One thread sweeps and judges and another fits, so the picture never waits.

The advice is that of the last stored step, and stands still while it is carried out. The live fit
only says how far each screw has yet to go.
"""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress

from calib.errors import CalibError
from calib.filters.spec import Spec
from calib.filters.target import target_of
from calib.tuning.filter.advice import Move
from calib.workflows.bench.job import Job
from calib.workflows.bench.station import BusyError, Station
from calib.workflows.tuning.filter.live import LiveUnit, Seen
from calib.workflows.tuning.filter.session import Progress, Session
from instruments.analyzers import Analyzer, ClosedError

_REST_S = 0.15  # after each fit


class Tuning(Job):
    def __init__(self, station: Station, spec: Spec, serial: str, *, restart: bool = False) -> None:
        self.session = Session(station.store, spec, serial.strip())
        super().__init__(f"tuning unit '{self.session.serial}'", station.warn)
        self.station = station
        self.parts = target_of(spec)  # which are known at once; their targets take a while
        self.unit = LiveUnit(self.session, restart=restart)
        self.turned: Mapping[str, float] = {}  # since the last stored step
        self._hand: Callable[[Mapping[str, float]], None] | None = None
        self._is_finished = False
        self._keys = threading.Lock()

    @property
    def step(self) -> int:
        """Names the advice. A key must quote it, so that none answers advice that nobody saw."""
        return self.unit.progress.steps[-1].id if self.unit.progress else 0

    @property
    def moves(self) -> tuple[Move, ...]:
        return self.unit.progress.outcome.advice.moves if self.unit.progress else ()

    @property
    def screws(self) -> list[str]:
        parts, screws = self.parts, self.session.spec.screws
        return [parts.name_of(p) for p in parts.parts if p in screws or p in parts.resonators]

    @property
    def is_live(self) -> bool:
        seen = self.unit.seen
        return bool(seen and not self.is_stopping and time.time() < seen.good_until)

    def note(self, step: int, turns: Mapping[str, float]) -> None:
        """These screws have been turned so far in all since the advice. In practice, turn them."""
        with self._answering(step):
            self._note(turns)

    def done_as_advised(self, step: int) -> None:
        """Every advised move was made, but for the screws that were noted otherwise."""
        with self._answering(step):
            self._note({move.screw: move.turns for move in self.moves} | dict(self.turned))
            self._store(self._next_sweep(), reported=True)

    def advise_again(self, step: int) -> None:
        """After screws were turned by eye: only what was noted is learned from."""
        with self._answering(step):
            self._store(self._next_sweep(), reported=False)

    def finish(self, step: int) -> Progress:
        """Store the unit as a new sweep shows it, and end."""
        with self._answering(step):
            progress = self._store(self._next_sweep(), reported=False)
            self._is_finished = True
        self.stop()
        return progress

    def _work(self, borrowed: AbstractContextManager[Analyzer]) -> None:
        self._tell("Working out the targets")
        target = self.session.target
        if rig := self.station.rig:
            self._hand = rig.connect_filter(target, self.session.serial).turn
        fitter = threading.Thread(target=self._fit_on, name="fitting")
        # A lost analyzer is told of before it is put back, which may take several timeouts.
        with borrowed as analyzer, self._failing_aloud(), suppress(ClosedError):
            self._tell("Sweeping")
            fitter.start()
            for _ in self.unit.sweeps(analyzer):
                self.version += 1
                if self.is_stopping:
                    break
        fitter.join()
        with self._keys:
            if not self._is_finished:
                self.unit.store_last(self.turned)

    def _fit_on(self) -> None:
        with self._failing_aloud():
            with self._keys:
                if seen := self._sweep_after(0):
                    self._store(seen, reported=False)
            while seen and (seen := self._sweep_after(seen.number)):
                self.unit.fit(seen)
                self._stopping.wait(_REST_S)

    def _sweep_after(self, number: int) -> Seen | None:
        while not self.is_stopping:
            if self.unit.seen and self.unit.seen.number > number:
                return self.unit.seen
            self._stopping.wait(0.02)
        return None

    def _next_sweep(self) -> Seen:
        """Not the one under way, which may have begun while a screw still moved."""
        self._tell("Sweeping")
        if seen := self._sweep_after(self.unit.seen.number + 1 if self.unit.seen else 0):
            return seen
        raise CalibError("The analyzer stopped before it gave a new sweep. Connect again.")

    def _store(self, seen: Seen, *, reported: bool) -> Progress:
        self._tell("Working out the moves")
        # Whatever happens next, these turns must not be reported twice.
        turned, self.turned = self.turned, {}
        progress = self.unit.store(seen, turned, reported=reported)
        self._tell("")
        return progress

    def _note(self, turns: Mapping[str, float]) -> None:
        if missing := [name for name in turns if name not in self.screws]:
            raise CalibError(f"{missing[0]} has no screw. Choose from {', '.join(self.screws)}.")
        if self._hand:
            self._hand({name: total - self.turned.get(name, 0) for name, total in turns.items()})
        self.turned = {**self.turned, **turns}

    @contextmanager
    def _answering(self, step: int) -> Iterator[None]:
        if not self._keys.acquire(timeout=0.3):
            raise BusyError("The last key is still being worked on. Wait for the new advice.")
        try:
            if not self.is_live:
                raise BusyError("The analyzer is not sweeping. Check it and its cable.")
            if step != self.step:
                raise BusyError("The advice has changed meanwhile. Look at it first.")
            yield
        finally:
            self._tell("")
            self._keys.release()
