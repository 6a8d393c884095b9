"""The dialogue of `calib measure`. It asks on standard error, and reads standard input."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calib.cli import output
from calib.cli.views import trace
from calib.errors import CalibError
from calib.extract.resonators import Extraction
from calib.report.records import remarks
from calib.report.table import Table, plain
from calib.workflows.measuring.description import comparison_fields
from calib.workflows.measuring.hookup import Hookup
from calib.workflows.measuring.plan import Plan
from calib.workflows.measuring.sources import measure_fixture
from calib.workflows.measuring.workflow import FixtureMeasurement, UnusableSweepError, unfinished
from calib.workflows.records.results import detailed_json
from db.errors import StoreError
from db.fixtures import get_fixture
from db.store import Store
from instruments.errors import InstrumentError
from instruments.files.hints import FileHints
from instruments.sweep import Sweep

Entry = dict[str, object]


class StoppedError(CalibError):
    """Nobody is there to go on."""


@dataclass(frozen=True)
class Batch:
    store: Store
    plan: Plan
    hookup: Hookup
    hints: FileHints
    resume: bool
    quiet: bool  # standard output is kept for the JSON

    def measure_all(
        self, names: Sequence[str], files: Sequence[Path], plots: Sequence[Path | None]
    ) -> list[Entry]:
        """An entry for each fixture. One that fails does not stop the others."""
        for name in names:
            self.plan.check(get_fixture(self.store, name))
        share, is_batch = len(files) // len(names), len(names) > 1
        entries: list[Entry] = []
        for index, (name, plot) in enumerate(zip(names, plots, strict=True)):
            own = files[index * share : (index + 1) * share]
            entry: Entry = {"fixture": name, "file": str(own[0]) if own else None, "warnings": []}
            entries.append(entry)
            try:
                if is_batch and not _is_wanted(name, f"{index + 1} of {len(names)}", ask=not own):
                    entry["skipped"] = True
                else:
                    entry |= self._measure(name, own, plot)
            except (CalibError, InstrumentError, StoreError) as error:
                output.note(f"Error: {error}")
                entry["error"] = str(error)
                if isinstance(error, StoppedError | StoreError):
                    break
        unreached: Entry = {"file": None, "error": "The batch stopped before it.", "warnings": []}
        entries += [{"fixture": name, **unreached} for name in names[len(entries) :]]
        if is_batch and not self.quiet:
            _summarise(entries)
        return entries

    def _measure(self, name: str, files: Sequence[Path], plot: Path | None) -> Entry:
        try:
            done = measure_fixture(
                self.store,
                name,
                analyzer=None if files else self.hookup.open(output.caution),
                files=files,
                hints=self.hints,
                allow_uncorrected=self.hookup.allow_uncorrected,
                plan=self.plan,
                resume=self._interrupted(name) if self.resume else None,
                progress=output.note,
                instruct=_instruct,
            )
        except UnusableSweepError as error:
            output.warn([*error.sweep.warnings, *self._draw(name, error.sweep, None, plot)])
            raise
        not_drawn = self._draw(name, done.analysis.sweep, done.analysis.extraction, plot)
        warnings = [*done.result.warnings, *not_drawn]
        if not self.quiet:
            _describe(done)
        output.warn(warnings)
        return detailed_json(done.result) | {"warnings": warnings}

    def _interrupted(self, name: str) -> int:
        if begun := unfinished(self.store, get_fixture(self.store, name)):
            return begun[-1][0].id
        raise CalibError(f"'{name}' has no interrupted measurement. Leave out --resume.")

    def _draw(
        self, name: str, sweep: Sweep, found: Extraction | None, plot: Path | None
    ) -> list[str]:
        """A plot that cannot be written is only a warning: the measurement is stored by now."""
        if not self.quiet:
            trace.show_trace(sweep, found)
        try:
            if plot:
                trace.save_trace(sweep, found, name, plot)
        except OSError as error:
            return [f"The plot '{plot}' could not be written: {error.strerror}."]
        return []


def _describe(done: FixtureMeasurement) -> None:
    result = done.result
    trace.show_extraction(done.analysis.extraction, comparison_fields(result))
    marks = plain(remarks(result))
    stored = f"Stored as result {result.id} of '{result.fixture.name}'"
    output.say(f"{stored} ({marks})." if marks else f"{stored}.")


def _summarise(entries: Sequence[Entry]) -> None:
    def row(entry: Entry) -> tuple[str, ...]:
        if "id" not in entry:
            return str(entry["fixture"]), "", "failed" if "error" in entry else "skipped", ""
        value = f"k = {entry['k']:.5g}" if "k" in entry else f"Qe = {entry['qe']:.5g}"
        return str(entry["fixture"]), str(entry["id"]), value, "yes" if entry["warnings"] else ""

    output.say()
    output.show(Table("", ("Fixture", "Result", "Value", "Warnings"), [*map(row, entries)], "<>"))


def _is_wanted(name: str, place: str, *, ask: bool) -> bool:
    output.note(f"\nFixture {place}: {name}")
    while ask and (answer := _ask("Connect it and press Enter, or type s to skip it.")):
        if answer in ("s", "skip"):
            return False
    return True


def _instruct(instruction: str) -> None:
    _ask(f"{instruction}, then press Enter.")


def _ask(request: str) -> str:
    _forget_typed_ahead()
    output.note(request)
    try:
        line = sys.stdin.readline() if sys.stdin else ""
    except KeyboardInterrupt:
        raise StoppedError("Stopped.") from None
    except OSError:  # a service may have no readable input at all
        line = ""
    if not line:
        raise StoppedError(
            "This step needs someone at the bench, and the input has ended. Run it in a terminal, "
            "or send a line for each step."
        )
    return line.strip().lower()


def _forget_typed_ahead() -> None:
    """Enter pressed twice must not start a sweep of probes that are not back in yet."""
    if not (sys.stdin and sys.stdin.isatty()):
        return
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)
