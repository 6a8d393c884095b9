"""A measurement whose steps wait for a key on the screen."""

import threading
from contextlib import AbstractContextManager
from dataclasses import replace

from calib.errors import CalibError
from calib.workflows.bench.job import Job
from calib.workflows.bench.station import BusyError, Station
from calib.workflows.measuring.comparison import compared
from calib.workflows.measuring.plan import Plan
from calib.workflows.measuring.sources import measure_fixture
from calib.workflows.measuring.workflow import (
    FixtureMeasurement,
    UnusableSweepError,
    plan_of,
    unfinished,
)
from calib.workflows.records.mending import correct_air
from db.fixtures import get_fixture
from db.records import Result
from db.sweeps import get_sweep
from instruments.analyzers import Analyzer
from instruments.sweep import Sweep


class Measuring(Job):
    def __init__(self, station: Station, name: str, plan: Plan, resume: int | None = None) -> None:
        super().__init__(f"measuring '{name}'", station.warn)
        self.station = station
        self.fixture, self._resume = get_fixture(station.store, name), resume
        self.first = None if resume is None else get_sweep(station.store, resume)  # once stored
        self.plan = plan_of(self.first) if self.first else plan
        self.plan.check(self.fixture)
        typed = station.notes(self.first.uid) if self.first else {}
        self.celsius = typed.get("celsius", self.plan.celsius)  # as the screen first shows it
        self.steps = self.plan.steps()
        self.step = 0  # the index of the one that is being swept, or waited for
        self.instruction = ""  # what the technician must do before the next sweep
        self.measurement: FixtureMeasurement | None = None
        self.unusable: Sweep | None = None
        self._is_done = threading.Event()

    def go_on(self, step: int) -> None:
        """A key that is pressed twice must not start a sweep of probes that are not back in."""
        if not self.instruction or step != self.step:
            raise BusyError("That step is under way already. Wait for the next instruction.")
        self._is_done.set()

    def _work(self, borrowed: AbstractContextManager[Analyzer]) -> None:
        self._set_up()
        try:
            done = measure_fixture(
                self.station.store,
                self.fixture.name,
                analyzer=borrowed,
                plan=self.plan,
                resume=self._resume,
                progress=self._tell,
                instruct=self._instruct,
            )
        except UnusableSweepError as error:
            self.unusable = error.sweep
            raise
        self.measurement = replace(done, result=with_typed_air(self.station, done.result))

    def _instruct(self, instruction: str) -> None:
        self._is_done.clear()
        self.first = self.first or unfinished(self.station.store, self.fixture)[-1][0]
        # A step that is asked for again begins with what was wrong.
        self.step = max(i for i, s in enumerate(self.steps) if instruction.endswith(s.instruction))
        self.instruction = instruction
        self._tell("")
        while not self._is_done.wait(0.05):
            if self.is_stopping:
                self.instruction = ""
                raise CalibError("The measurement was stopped.")
        self.instruction = ""
        self._set_up()

    def _set_up(self) -> None:
        if rig := self.station.rig:
            rig.connect_fixture(self.fixture, self.plan, self.steps[self.step].role)


def with_typed_air(station: Station, result: Result) -> Result:
    """Stored sweeps never change, so a temperature that was typed among them mends their result."""
    store, first = station.store, get_sweep(station.store, result.sweep_id or 0)
    if air := station.notes(first.uid):
        (result,) = correct_air(store, [result.id], "Typed during the measurement", **air)
        station.note(first.uid, {})
    return compared(store, result) if air else result
