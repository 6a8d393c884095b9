"""One bench: its store, its folder of specs, and the analyzer that one job at a time may drive."""

import json
import threading
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from calib.errors import CalibError
from calib.home import data_folder
from calib.saving import write_whole
from calib.workflows.bench.job import Job
from calib.workflows.measuring.checkup import Checkup, check_analyzer
from calib.workflows.measuring.default_analyzer import Address, save_address, saved_address
from calib.workflows.measuring.hookup import Hookup
from calib.workflows.practice.bench import Rig
from db.store import Store

J = TypeVar("J", bound=Job)
_HANDOVER_S = 15  # for a job that is ending, as when its page was reloaded


class BusyError(CalibError):
    """Something else has the analyzer, or the screen that asks is out of date."""


class Station:
    """`warn` is told what no screen may be left to show.

    With a `rig`, the bench is for practice: it has the rig's simulator and no other analyzer.
    """

    def __init__(
        self, store: Store, folder: Path, warn: Callable[[str], None], rig: Rig | None = None
    ) -> None:
        self.store, self.folder, self.warn, self.rig = store, folder, warn, rig
        home = Path(store.location.shown).parent if rig else data_folder()
        self.records, self.noted = home / "records", home / "noted-turns"
        self.hookup: Hookup | None = None
        self._job: Job | None = None
        self._taken = threading.Lock()
        self._is_closed = False
        try:
            address = Address(rig.resource) if rig else saved_address()
            self.hookup = Hookup(address.resource, address.dialect) if address else None
        except CalibError as error:
            warn(str(error))

    def choose(self, hookup: Hookup, *, save: bool = False) -> Checkup:
        """Check an analyzer, and use it from here on if it passes."""
        if self.rig and (save or hookup.resource != self.rig.resource):
            raise CalibError("Practice has only its simulator. Use the real bench for that.")
        self._take()
        try:
            if self.rig:
                self.rig.disconnect()
            checkup = check_analyzer(hookup)
        finally:
            self._release()
        if not checkup.error:
            self.hookup = hookup
            if save:
                save_address(hookup.address())
        return checkup

    def start(self, job: J) -> J:
        """The job has the analyzer until it ends."""
        if self.hookup is None:
            raise CalibError("No analyzer is chosen. Choose one at the top right of the screen.")
        self._take()
        self._job = job
        job.start(self.hookup, self._release)
        return job

    def job(self, key: str, kind: type[J]) -> J:
        """Only the screen that started a job knows its key."""
        job = self._job
        if not (isinstance(job, kind) and job.key == key):
            raise BusyError("This screen does not have the analyzer. Start again.")
        return job

    def note(self, sweep: str, typed: Mapping[str, float]) -> None:
        """Keep what was typed after a sweep until the store has it, through a power cut too."""
        if typed:
            self.noted.mkdir(parents=True, exist_ok=True)
            write_whole({self.noted / sweep: json.dumps(dict(typed)).encode()})
        else:
            (self.noted / sweep).unlink(missing_ok=True)

    def notes(self, sweep: str) -> dict[str, Any]:
        path = self.noted / sweep
        return json.loads(path.read_bytes()) if path.exists() else {}

    def close(self) -> None:
        """Return once the analyzer is put back and what was swept is stored."""
        was_closed, self._is_closed = self._is_closed, True
        while not was_closed and not self._taken.acquire(timeout=0.1):
            if job := self._job:
                job.stop()

    def _take(self) -> None:
        if self._is_closed:
            raise BusyError("The bench is stopping. Start it again.")
        job = self._job
        if not self._taken.acquire(timeout=_HANDOVER_S if job and job.is_stopping else 0.3):
            raise BusyError(
                f"The analyzer is busy {job.purpose if job else 'with a connection check'}. "
                "Stop that, or close its tab, and try again."
            )

    def _release(self) -> None:
        self._job = None
        self._taken.release()
