"""The history of mended mistakes, in the terminal."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from calib.cli import output
from calib.cli.views.records import describe_fixture
from calib.units import format_time

if TYPE_CHECKING:
    from calib.workflows.records.history import Entry
    from calib.workflows.records.mending import Registered


def show_registered(registered: "Registered", as_json: bool) -> None:
    if as_json:
        output.emit(registered.as_json())
        return
    describe_fixture(registered.fixture)
    append_history(registered.history)
    output.warn(registered.warnings)


def append_history(history: Sequence["Entry"]) -> None:
    if history:
        output.say("\nHistory:")
        show_history(history)


def show_history(history: Sequence["Entry"]) -> None:
    def row(entry: "Entry") -> tuple[str, ...]:
        change = entry.change
        when = format_time(change.created_at)
        return when, change.operator, entry.name, entry.describe(), change.reason

    output.table(("Date (UTC)", "By", "Fixture", "Change", "Reason"), map(row, history))
