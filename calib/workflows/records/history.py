"""The history of mended mistakes in words and as JSON, and the models that it makes stale."""

import re
from collections.abc import Mapping, Set
from dataclasses import dataclass, replace
from typing import Any

from calib.units import format_frequency, format_time
from calib.workflows.records.results import AIR, fixture_json, in_unit
from db.models import unseen_changes
from db.records import Change, Fixture, Result
from db.store import Store

_UNITS = {"mm": "mm", "hz": "Hz", "c": "°C", "percent": "%", "hpa": "hPa"}
_UNUSED_BY_FITS = {"note", "screw"}
_CHANGES_NAMED = 3


@dataclass(frozen=True)
class Entry:
    """A change, with its fixture as that is today, but in the shape that it had then."""

    fixture: Fixture
    change: Change

    @property
    def action(self) -> str:
        after = self.change.after
        if self.change.is_move:
            return "move"
        if "excluded" in after:
            return "exclude" if after["excluded"] else "include"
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
        result, sweep = self.change.result_id, self.change.sweep_id
        subject = f"result {result}" if result else f"sweep {sweep}"
        match self.action:
            case "move":
                return f"{subject} moved from '{before['fixture']}' to '{after['fixture']}'"
            case "exclude":
                return f"{subject} excluded"
            case "include":
                return f"{subject} included again, after '{before['excluded']}'"
            case "rename":
                return f"renamed from '{before['name']}' to '{after['name']}'"
            case "remove" | "restore":
                return f"{self.action}d"
        old, new = self._values(before, after), self._values(after, before)
        edits = (_edit_in_words(key, old.get(key), new.get(key)) for key in old | new)
        return f"{subject}: " * bool(result) + ", ".join(edits)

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

    def _values(self, these: Mapping[str, Any], those: Mapping[str, Any]) -> dict[str, object]:
        """Under the keys, and in the units, of a fixture's JSON."""
        if self.action in ("remove", "restore"):
            return {"removed": these["removed"]}
        if "fixture" in these or "excluded" in these:
            return dict(these)
        if self.change.result_id:
            return {key: in_unit(these[f], unit) for f, (key, unit) in AIR.items() if f in these}
        one, other = (fixture_json(replace(self.fixture, **values)) for values in (these, those))
        return {key: value for key, value in one.items() if value != other.get(key)}


def history_of(store: Store, subject: Fixture | Result | None = None) -> list[Entry]:
    """Of a fixture, of a result and its fixture, or of the store. The oldest first."""
    from db.changes import list_changes  # a plain `solve` must not wait for SQLAlchemy

    entries, shapes = [], dict[int, str]()
    for fixture, change in reversed(list_changes(store, subject)):
        shape = shapes.get(fixture.id, fixture.shape)
        entries.append(Entry(replace(fixture, shape=shape), change))
        shapes[fixture.id] = change.before.get("shape", shape)
    return entries[::-1]


def stale_warnings(
    store: Store, name: str, version: int, by_parts: Set[int] | None = None
) -> tuple[str, ...]:
    """One warning if what this stored model was fitted to has been changed since, else none.

    With `by_parts`, only if one of the fixtures with these ids is among the causes.
    """
    entries = _unseen_by(store, name, version)
    if not any(by_parts is None or entry.fixture.id in by_parts for entry in entries):
        return ()
    weighty = [entry for entry in entries if entry.action != "rename"]
    named = [
        f"{entry.name}: " * entry.change.is_of_fixture
        + f"{entry.describe()} on {format_time(entry.change.created_at)} UTC"
        for entry in (weighty or entries)[-_CHANGES_NAMED:]
    ]
    if len(entries) > len(named):
        named.append(f"{len(entries) - len(named)} more in 'calib fixture history'")
    effect = "" if weighty else "Its predictions hold, but its report has the old names. "
    return (
        f"The model {name}@{version} is stale: its parts or results were changed after the fit "
        f"({'; '.join(named)}). {effect}Fit it again with 'calib fit'.",
    )


def _unseen_by(store: Store, name: str, version: int) -> list[Entry]:
    """The changes since a stored model's fit that matter to it."""
    if not (unseen := unseen_changes(store, name, version)):
        return []
    entries = [entry for entry in history_of(store) if entry.change.id in unseen]
    decisions = {e.change.subject: e for e in entries if "excluded" in e.change.after}

    def matters(entry: Entry) -> bool:
        change = entry.change
        if "excluded" in change.after:  # One that was included again is as the fit had it.
            return entry.action == "exclude" and decisions[change.subject] is entry
        is_bare_sweep = change.sweep_id and not change.result_id
        return not is_bare_sweep and bool(change.after.keys() - _UNUSED_BY_FITS)

    return [*filter(matters, entries)]


def _edit_in_words(key: str, old: Any, new: Any) -> str:
    """`key` is that of JSON, which ends in the unit."""
    stem, _, suffix = key.rpartition("_")

    def said(value: Any) -> str:
        if value is None or value == "":
            return "none"
        if suffix in _UNITS:
            return format_frequency(value, 9) if suffix == "hz" else f"{value:.7g} {_UNITS[suffix]}"
        return f"'{value}'" if key in ("process", "screw", "note") else str(value)

    label = re.sub("^u_", "uncertainty of the ", stem if suffix in _UNITS else key)
    return f"{label.replace('_', ' ')} from {said(old)} to {said(new)}"
