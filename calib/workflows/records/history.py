"""The history of mended mistakes in words and as JSON, and the models that it makes stale."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from calib.iris.shape import Shape
from calib.units import MM, format_frequency, format_time
from calib.workflows.records.results import fixture_json
from db.models import unseen_changes
from db.records import Change, Fixture, Result
from db.store import Store

_LENGTHS = ("size", "thickness", "corner_radius", "length")
_SHOWN_BY_GUIDE = ("a", "b")
_UNUSED_BY_FITS = {"note", "screw"}
_CHANGES_NAMED = 3


@dataclass(frozen=True)
class Entry:
    """A change, with its fixture as that is today."""

    fixture: Fixture
    change: Change

    @property
    def action(self) -> str:
        after = self.change.after
        if self.change.is_move:
            return "move"
        if "removed" in after:
            return "remove" if after["removed"] else "restore"
        return "rename" if "name" in after else "edit"

    @property
    def name(self) -> str:
        """Without the suffix under which a removed fixture is kept."""
        name = self.fixture.name
        return name.rpartition("~")[0] if self.fixture.removed else name

    def describe(self) -> str:
        """Like `diameter from 4.5 mm to 4.4 mm`."""
        before, after = self.change.before, self.change.after
        match self.action:
            case "move":
                return (
                    f"result {self.change.result_id} moved from '{before['fixture']}' to "
                    f"'{after['fixture']}'"
                )
            case "rename":
                return f"renamed from '{before['name']}' to '{after['name']}'"
            case "remove" | "restore":
                return f"{self.action}d"
        return ", ".join(
            f"{self._label(field)} from {_in_words(field, before[field])} to "
            f"{_in_words(field, after[field])}"
            for field in after
            if field not in _SHOWN_BY_GUIDE
        )

    def as_json(self) -> dict[str, object]:
        change = self.change
        return {
            "fixture": self.name,
            "action": self.action,
            "result_id": change.result_id,
            "old": self._values(change.before, change.after),
            "new": self._values(change.after, change.before),
            "operator": change.operator,
            "changed_at": change.created_at.isoformat(),
            "reason": change.reason,
        }

    def _label(self, field: str) -> str:
        size_name = Shape(self.change.after.get("shape", self.fixture.shape)).size_name
        words = field.replace("size", size_name).replace("_", " ")
        return f"uncertainty of the {words[2:]}" if field.startswith("u_") else words

    def _values(self, these: Mapping[str, Any], those: Mapping[str, Any]) -> dict[str, object]:
        """Under the keys, and in the units, of a fixture's JSON."""
        if self.action in ("remove", "restore"):
            return {"removed": these["removed"]}
        if self.change.is_move:
            return dict(these)
        one, other = (fixture_json(replace(self.fixture, **values)) for values in (these, those))
        return {key: value for key, value in one.items() if value != other.get(key)}


def history_of(store: Store, subject: Fixture | Result | None = None) -> list[Entry]:
    """Of a fixture, of a result and its fixture, or of the store. The oldest first."""
    from db.changes import list_changes  # a plain `solve` must not wait for SQLAlchemy

    return [Entry(*found) for found in list_changes(store, subject)]


def unseen_by(store: Store, name: str, version: int) -> list[Entry]:
    """The changes to what this stored model was fitted to, that its fit did not see."""
    if not (unseen := unseen_changes(store, name, version)):
        return []
    return [entry for entry in history_of(store) if entry.change.id in unseen]


def stale_warnings(store: Store, name: str, version: int) -> tuple[str, ...]:
    """One warning if what this stored model was fitted to has been changed since, else none."""
    entries = unseen_by(store, name, version)
    entries = [entry for entry in entries if entry.change.after.keys() - _UNUSED_BY_FITS]
    return (_staleness(name, version, entries),) if entries else ()


def _staleness(name: str, version: int, entries: Sequence[Entry]) -> str:
    weighty = [entry for entry in entries if entry.action != "rename"]
    named = [
        ("" if entry.change.is_move else f"{entry.name}: ")
        + f"{entry.describe()} on {format_time(entry.change.created_at)} UTC"
        for entry in (weighty or entries)[-_CHANGES_NAMED:]
    ]
    if len(entries) > len(named):
        named.append(f"{len(entries) - len(named)} more in 'calib fixture history'")
    effect = "" if weighty else "Its predictions hold, but its report has the old names. "
    return (
        f"The model {name}@{version} is stale: its parts were changed after the fit "
        f"({'; '.join(named)}). {effect}Fit it again with 'calib fit'."
    )


def _in_words(field: str, value: Any) -> str:
    if value is None or value == "":
        return "none"
    if field.removeprefix("u_") in _LENGTHS:
        return f"{value / MM:.7g} mm"
    if field == "f0":
        return format_frequency(value, 9)
    return f"'{value}'" if field in ("process", "screw", "note") else str(value)
