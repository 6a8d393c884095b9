"""Live tuning. One thread sweeps and judges and another fits, so the picture never waits.

The advice is that of the last stored step, and stands still while it is carried out. The live fit
only says how far each screw has yet to go.
"""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from calib.errors import CalibError
from calib.extract.matrix import MatrixExtraction
from calib.filters.spec import Spec
from calib.tuning.filter.acceptance import is_in_spec
from calib.tuning.filter.advice import Move
from calib.tuning.filter.goal import Goal
from calib.tuning.filter.limits import Judgement
from calib.workflows.bench.job import Job
from calib.workflows.bench.station import BusyError, Station
from calib.workflows.tuning.filter.live import sweep_filter
from calib.workflows.tuning.filter.session import Progress, Session
from instruments.analyzers import Analyzer, ClosedError
from instruments.sweep import Sweep

SHORTEST_PERIOD_S = 0.125  # The eye gains nothing from more sweeps, and the fit needs the time.
LEAST_PATIENCE_S = 1.0  # with a late sweep, before its verdict is taken down
_REST_S = 0.15  # after each fit


@dataclass(frozen=True, eq=False)
class Seen:
    """A sweep, judged with the fit of a moment before. Times are by the wall clock."""

    sweep: Sweep
    found: MatrixExtraction | None
    judgement: Judgement
    number: int
    at: float
    good_until: float  # by when the next sweep is overdue

    @property
    def in_spec(self) -> bool:
        return self.found is not None and is_in_spec(self.found, self.judgement)


@dataclass(frozen=True, eq=False)
class Fitted:
    found: MatrixExtraction
    at: float  # when its sweep was taken


class Tuning(Job):
    def __init__(self, station: Station, spec: Spec, serial: str, *, restart: bool = False) -> None:
        self.session = Session(station.store, spec, serial.strip())
        super().__init__(station, f"tuning unit '{self.session.serial}'")
        self.goal: Goal | None = None
        self.seen: Seen | None = None
        self.fitted: Fitted | None = None
        self.progress: Progress | None = None  # the last stored step, whose advice is shown
        self.turned: Mapping[str, float] = {}  # since that step
        self._restart = restart
        self._hand: Callable[[Mapping[str, float]], None] | None = None
        self._stored: Seen | None = None
        self._is_finished = False
        self._keys, self._fitting = threading.Lock(), threading.Lock()

    @property
    def step(self) -> int:
        """Names the advice. A key must quote it, so that none answers advice that nobody saw."""
        return self.progress.steps[-1].id if self.progress else 0

    @property
    def moves(self) -> tuple[Move, ...]:
        return self.progress.outcome.advice.moves if self.progress else ()

    @property
    def screws(self) -> list[str]:
        spec = self.session.spec
        return [spec.name_of(p) for p in spec.parts if p in spec.screws or p in spec.resonators]

    @property
    def is_live(self) -> bool:
        return bool(self.seen and not self.is_stopping and time.time() < self.seen.good_until)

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

    def _work(self) -> None:
        self._tell("Working out the targets")
        self.goal = goal = self.session.goal
        if rig := self.station.rig:
            self._hand = rig.connect_filter(goal, self.session.serial).turn
        fitter = threading.Thread(target=self._fit_on, args=(goal,), name="fitting")
        # A lost analyzer is told of before it is put back, which may take several timeouts.
        with self._borrowed() as analyzer, self._failing_aloud(), suppress(ClosedError):
            fitter.start()
            self._sweep_on(analyzer, goal)
        fitter.join()
        with self._keys:
            if self.seen and self.seen is not self._stored and not self._is_finished:
                self._store(self.seen, reported=False)

    def _sweep_on(self, analyzer: Analyzer, goal: Goal) -> None:
        self._tell("Sweeping")
        periods: deque[float] = deque(maxlen=5)
        while not self.is_stopping:
            begun = time.monotonic()
            sweep, at = sweep_filter(analyzer, goal.spec), time.time()
            found = self._found()
            judgement = goal.judge(sweep, found)
            periods.append(time.monotonic() - begun)
            patience = LEAST_PATIENCE_S + 1.5 * sorted(periods)[(len(periods) - 1) // 2]
            number = self.seen.number + 1 if self.seen else 1
            self.seen = Seen(sweep, found, judgement, number, at, time.time() + patience)
            self.version += 1
            self._stopping.wait(SHORTEST_PERIOD_S - periods[-1])

    def _fit_on(self, goal: Goal) -> None:
        with self._failing_aloud():
            with self._keys:
                seen = self._sweep_after(0)
                if seen:
                    self._store(seen, reported=False)
            while seen and self._sweep_after(seen.number):
                with self._fitting:
                    seen = self.seen or seen
                    self.fitted = Fitted(goal.extract(seen.sweep, self._found()), seen.at)
                self._stopping.wait(_REST_S)

    def _found(self) -> MatrixExtraction | None:
        return self.fitted.found if self.fitted else None

    def _sweep_after(self, number: int) -> Seen | None:
        while not self.is_stopping:
            if self.seen and self.seen.number > number:
                return self.seen
            self._stopping.wait(0.02)
        return None

    def _next_sweep(self) -> Seen:
        """Not the one under way, which may have begun while a screw still moved."""
        self._tell("Sweeping")
        if seen := self._sweep_after(self.seen.number + 1 if self.seen else 0):
            return seen
        raise CalibError("The analyzer stopped before it gave a new sweep. Connect again.")

    def _store(self, seen: Seen, *, reported: bool) -> Progress:
        self._tell("Working out the moves")
        with self._fitting:
            turned, restart = self.turned, self._restart
            # Whatever happens next, these turns and this advice must not be reported twice.
            self.progress, self.turned, self._restart, self._stored = None, {}, False, seen
            progress = self.session.submit(
                seen.sweep, turned, restart=restart, reported=reported, previous=self._found()
            )
            self.fitted, self.progress = Fitted(progress.outcome.found, seen.at), progress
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
