"""Work with the analyzer that goes on in the background while a screen watches it."""

import secrets
import threading
import traceback
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from calib.failures import FORESEEN, explain
from calib.workflows.measuring.hookup import Hookup
from instruments.analyzers import Analyzer
from instruments.errors import InstrumentError


class Job(ABC):
    """`version` grows whenever there is something new to show."""

    def __init__(self, purpose: str, warn: Callable[[str], None]) -> None:
        self.purpose, self._warn_terminal = purpose, warn
        self.key = secrets.token_urlsafe()
        self.version = 0
        self.activity = ""
        self.error: str | None = None
        self.is_lost = False  # whether the error is the analyzer's
        self.warnings: list[str] = []
        self.ended = threading.Event()
        self._stopping = threading.Event()
        self._analyzer: Analyzer | None = None

    @property
    def is_stopping(self) -> bool:
        return self._stopping.is_set()

    def start(self, hookup: Hookup, release: Callable[[], None]) -> None:
        def run() -> None:
            with self._failing_aloud():
                self._work(self._borrowed(hookup))
            self._stopping.set()
            release()
            self.ended.set()

        threading.Thread(target=run, name=self.purpose).start()

    def stop(self) -> None:
        """Return at once. A running sweep is cut short, and the job then ends in good order."""
        if not self.is_stopping:
            self._stopping.set()
            if analyzer := self._analyzer:
                threading.Thread(target=analyzer.close).start()

    @abstractmethod
    def _work(self, borrowed: AbstractContextManager[Analyzer]) -> None: ...

    @contextmanager
    def _borrowed(self, hookup: Hookup) -> Iterator[Analyzer]:
        self._tell("Connecting to the analyzer")
        with hookup.open(self._warn) as analyzer:
            self._analyzer = analyzer
            if self.is_stopping:
                analyzer.close()
            yield analyzer

    @contextmanager
    def _failing_aloud(self) -> Iterator[None]:
        """An error ends the job. The terminal is told too, since the screen may be gone."""
        try:
            yield
        except Exception as error:
            if not isinstance(error, FORESEEN):
                traceback.print_exc()
            self.is_lost |= isinstance(error, InstrumentError)
            message = explain(error, "Report what its terminal shows.")
            if message not in (self.error or ""):
                self.error = " ".join(filter(None, (self.error, message)))
                self._warn_terminal(message)
            self.version += 1
            self.stop()

    def _warn(self, warning: str) -> None:
        self.warnings.append(warning)
        self._warn_terminal(warning)

    def _tell(self, activity: str) -> None:
        self.activity = activity
        self.version += 1
