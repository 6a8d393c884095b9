"""Live tuning. One thread sweeps and judges and another fits, so the picture never waits.

The advice is that of the last stored step, and stands still while it is carried out. The live fit
only says how far each screw has yet to go.
"""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import compress

import numpy as np

from calib.errors import CalibError
from calib.extract.matrix import MatrixExtraction
from calib.filters.target import target_of
from calib.tuning.filter.history import reading_of
from calib.tuning.filter.tuner import Outcome
from calib.workflows.bench.job import Job
from calib.workflows.bench.station import BusyError, Station
from calib.workflows.records.sweeps import load_sweep
from calib.workflows.tuning.filter.live import LiveUnit, Seen
from calib.workflows.tuning.filter.session import Progress, Session
from instruments.analyzers import Analyzer, ClosedError

_REST_S = 0.15  # after each fit, and longer after a long one, which slows the sweeps
_LEAST_CHANGE = 1e-3  # rms; less may be drift


class UnreportedError(CalibError):
    """The unit has changed, and it is not known which of the advised moves did that."""


class Tuning(Job):
    def __init__(self, station: Station, session: Session, *, restart: bool = False) -> None:
        super().__init__(f"tuning unit '{session.serial}'", station.warn)
        self.station, self.session, self._restart = station, session, restart
        self.parts = target_of(session.spec)  # which are known at once; their targets take a while
        self.screws: list[str] = []
        self.unit = LiveUnit(session, restart=restart)
        self.turned: Mapping[str, float] = {}  # since the last stored step, the latest last
        self.recovered: Mapping[str, float] = {}  # noted when the unit was last on this bench
        self.is_fitting = False
        self._noted_during = 0  # the number of the last sweep that may not show them all
        self._hand: Callable[[Mapping[str, float]], None] | None = None
        self._is_finished = False
        self._keys = threading.Lock()

    @property
    def step(self) -> int:
        """Names the advice. A key must quote it, so that none answers advice that nobody saw."""
        return self.unit.progress.steps[-1].id if self.unit.progress else 0

    @property
    def unnoted(self) -> dict[str, float]:
        """The advised moves that nothing has been said of."""
        moves = self.unit.progress.outcome.advice.moves if self.unit.progress else ()
        return {move.screw: move.turns for move in moves if move.screw not in self.turned}

    @property
    def is_live(self) -> bool:
        seen = self.unit.seen
        return bool(seen and not self.is_stopping and time.time() < seen.good_until)

    def note(self, step: int, turns: Mapping[str, float]) -> None:
        """These screws have been turned so far in all since the advice. In practice, turn them."""
        with self._answering(step) as progress:
            earlier = {name: total for name, total in self.turned.items() if name not in turns}
            self._note(progress, {**earlier, **turns})

    def unnote(self, step: int) -> None:
        """Take back the latest note."""
        with self._answering(step) as progress:
            self._note(progress, dict([*self.turned.items()][:-1]))

    def done(self, step: int) -> None:
        """Every advised move was made, but for the screws that were noted otherwise."""
        with self._answering(step) as progress:
            noted, unnoted = self.turned, self.unnoted
            if self._live_sweep().in_spec and unnoted:
                raise UnreportedError("The unit is in spec. Say which turns brought it there.")
            self._note(progress, {**noted, **unnoted})
            seen = self._next_sweep()
            if unnoted and not self._has_changed(progress, seen):
                self._note(progress, noted)
                raise CalibError(
                    "The sweep has not changed since this advice, so nothing was stored. Make the "
                    "moves first. If a screw was turned and did nothing, note that with Space."
                )
            self._store(seen, reported=True)

    def again(self, step: int) -> None:
        """New advice, after screws were turned by eye: only what was noted is learned from."""
        with self._answering(step):
            self._store(self._next_sweep(), reported=False)

    def undo(self, step: int) -> None:
        """Back to the advice before. In practice, the screws go back too."""
        with self._answering(step) as progress:
            self._tell("Going back a step")
            self.unit.undo()
            self._note(progress, {})
            if self._hand:
                self._hand({name: -turns for name, turns in progress.steps[-1].turned.items()})

    def correct(self, step: int, turns: Mapping[str, float]) -> None:
        """These turns, and not those reported, were made before the last stored sweep."""
        with self._answering(step):
            self._check_screws(turns)
            self._tell("Working out the moves")
            self.unit.correct(turns)

    def finish(self, step: int) -> Progress:
        """Store the unit as a new sweep shows it, and end."""
        with self._answering(step) as progress:
            seen = self._next_sweep()
            if self.unnoted and self._has_changed(progress, seen):
                raise UnreportedError("The unit has changed. Say which turns were made.")
            progress = self._store(seen, reported=False)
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
            seen = self.unit.seen
            # Turns that the last sweep may not show wait on the disk for the unit's next.
            if seen and not self._is_finished and seen.number > self._noted_during:
                self.unit.store_last(self.turned)
                self._forget_notes()

    def _fit_on(self) -> None:
        with self._failing_aloud():
            with self._keys:
                if not self._restart and (steps := self.session.steps()):
                    self.turned = self.recovered = self.station.notes(steps[-1].checksum)
                if seen := self._sweep_after(0):
                    self._store(seen, reported=False)
            while seen and (seen := self._sweep_after(seen.number)):
                begun, self.is_fitting = time.monotonic(), True
                self.unit.fit(seen)
                self.is_fitting = False
                self._stopping.wait(max(_REST_S, time.monotonic() - begun))

    def _sweep_after(self, number: int) -> Seen | None:
        while not self.is_stopping:
            if self.unit.seen and self.unit.seen.number > number:
                return self.unit.seen
            self._stopping.wait(0.02)
        return None

    def _live_sweep(self) -> Seen:
        if not (self.unit.seen and self.is_live):
            raise BusyError("The analyzer is not sweeping. Check it and its cable.")
        return self.unit.seen

    def _next_sweep(self) -> Seen:
        """Not the one under way, which may have begun while a screw still moved."""
        self._tell("Sweeping")
        if seen := self._sweep_after(self._live_sweep().number + 1):
            return seen
        raise CalibError("The analyzer stopped before it gave a new sweep. Connect again.")

    def _has_changed(self, advised: Progress, seen: Seen) -> bool:
        """By more than noise, which unlike a turn's effect is new at every point."""
        before, now = load_sweep(self.session.store, advised.steps[-1].sweep_id), seen.sweep
        if before.s.keys() != now.s.keys() or before.frequency.size != now.frequency.size:
            return True
        change = np.array([now.s[name] - before.s[name] for name in now.s])
        smooth = np.mean(change[:, 1:] * change[:, :-1].conj()).real
        return bool(smooth > max(_LEAST_CHANGE**2, np.mean(np.abs(change) ** 2) / 2))

    def _store(self, seen: Seen, *, reported: bool) -> Progress:
        self._tell("Working out the moves")
        # Whatever happens next, these turns must not be reported twice.
        turned, self.turned = self.turned, {}
        progress = self.unit.store(seen, turned, reported=reported)
        self._forget_notes()
        self.screws = [self.parts.names[screw] for screw in progress.outcome.screws.own]
        self._tell("")
        return progress

    def _note(self, since: Progress, turned: Mapping[str, float]) -> None:
        """In place of all that was noted."""
        self._check_screws(turned)
        self.station.note(since.steps[-1].checksum, turned)
        if self._hand:
            self._hand({s: turned.get(s, 0) - self.turned.get(s, 0) for s in self.screws})
        self.turned, seen = turned, self.unit.seen
        self._noted_during = seen.number + 1 if seen and turned else 0

    def _forget_notes(self) -> None:
        """Once they are stored, lest an undo bring them back."""
        self._noted_during = 0
        for step in self.unit.progress.steps[-2:-1] if self.unit.progress else ():
            self.station.note(step.checksum, {})

    def _check_screws(self, names: Iterable[str]) -> None:
        if missing := [name for name in names if name not in self.screws]:
            raise CalibError(f"{missing[0]} has no screw. Choose from {', '.join(self.screws)}.")

    @contextmanager
    def _answering(self, step: int) -> Iterator[Progress]:
        if not self._keys.acquire(timeout=0.3):
            raise BusyError("The last key is still being worked on. Wait for the new advice.")
        try:
            if not self.unit.progress or step != self.step:
                raise BusyError("The advice has changed meanwhile. Look at it first.")
            yield self.unit.progress
        finally:
            self._tell("")
            self._keys.release()


def turns_to_go(advised: Outcome, found: MatrixExtraction) -> dict[str, float]:
    """For each screw whose effect is known: its advised move, less the turn that `found` shows.

    A new plan for every sweep would often differ from the advice, since many sets of moves are as
    good as each other. The technician would then have two instructions for one screw.
    """
    if advised.found.refusal or found.refusal:
        return {}
    screws, names = advised.screws, found.target.names
    moves = {move.screw: move.turns for move in advised.advice.moves}
    turns = np.array([moves.get(name, 0.0) for name in names])
    before, now = reading_of(advised.found).values, reading_of(found)
    change = min((values - before for values in (now.values, *now.twins)), key=lambda c: c @ c)
    made = screws.turns_for(change, np.zeros_like(turns))
    return dict(compress(zip(names, (turns - made).tolist(), strict=True), screws.is_known))
