"""In a merge: whose changes hold, for the fixtures and results that both stores have."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from db import changes, twins
from db.errors import StoreError
from db.fixtures import differences, every_fixture, find_fixture
from db.records import Change, Fixture
from db.store import Store
from db.tables import fixtures
from db.transfer import Row


class Reconciler:
    """Give `place` to the transfer as its adjustment of fixtures, and `settle` after it."""

    def __init__(self, source: Store, target: Store) -> None:
        self._target = target
        self._theirs, self._ours = every_fixture(source), every_fixture(target)
        their_history, our_history = changes.read_changes(source), changes.read_changes(target)
        self._known = {change.uid for change in our_history}
        self._shared = self._known & {change.uid for change in their_history}
        self._twins = twins.find_twins(source, target)
        self._measured_as = [
            (self._twins.get(part.uid, part.uid), part)
            for store, parts in ((source, self._theirs), (target, self._ours))
            for part in parts.values()
            if changes.result_count(store, part)
        ]

    def place(self, row: Row) -> Row:
        """A new part waits for its name until it is known which names the merge sets free."""
        return row | {"uid": self._twins.get(row["uid"], row["uid"]), "name": row["uid"]}

    def settle(self) -> list[str]:
        """Bring the target in line with the merged history. Returns warnings."""
        twins.remember(self._target, self._twins)
        history = changes.read_changes(self._target)
        warnings = list(self._mend_results(history))
        incoming = {self._twins.get(part.uid, part.uid): part for part in self._theirs.values()}
        names = {}
        for part in every_fixture(self._target).values():
            if (other := incoming.get(part.uid)) is None:
                continue
            if part.id not in self._ours:
                names[part.id] = other.name
                continue
            edits = changes.edits_of(part, history)
            warnings += self._conflicts(f"'{part.name}'", edits)
            values = self._arrived(part, other, edits)
            if "name" in values:
                names[part.id], values["name"] = values["name"], part.uid
            self._target.update(fixtures, fixtures.c.id == part.id, **values)
        for part in every_fixture(self._target, names).values():
            warnings += self._name(part, names[part.id])
        parts = every_fixture(self._target).values()
        self._check_quantities({part.uid: part for part in parts})
        for removed in (part for part in parts if part.removed):
            warnings += self._settle_removal(removed, history)
        return warnings

    def _arrived(self, part: Fixture, other: Fixture, edits: list[Change]) -> dict[str, Any]:
        """The fields whose last edit is the source's, and the blanks that the source fills."""
        last = {name: edit for edit in edits for name in edit.after}
        blanks = [name for name in twins.OPTIONAL if name not in last and not getattr(part, name)]
        return {name: getattr(other, name) for name in blanks if getattr(other, name)} | {
            name: edit.after[name] for name, edit in last.items() if edit.uid not in self._known
        }

    def _mend_results(self, history: list[Change]) -> Iterator[str]:
        """Exclusions are carried apart, since those that calib made itself have no history."""
        by_subject = defaultdict(list)
        for change in history:
            if not (change.is_of_fixture or "excluded" in change.after):
                # Also an old one: the source may bring a reanalysis that has not had it.
                changes.carry_out(self._target, change)
                by_subject[change.subject].append(change)
        for own in by_subject.values():
            result, sweep = own[-1].result_id, own[-1].sweep_id
            yield from self._conflicts(f"result {result}" if result else f"sweep {sweep}", own)

    def _conflicts(self, subject: str, own: list[Change]) -> Iterator[str]:
        """Where each store changed one field in its own way, not knowing of the other."""
        apart = [change for change in own if change.uid not in self._shared]
        ours, theirs = (
            {k: v for c in apart if (c.uid in self._known) is is_ours for k, v in c.after.items()}
            for is_ours in (True, False)
        )
        if any(ours[name] != theirs[name] for name in ours.keys() & theirs.keys()):
            yield (
                f"The two stores changed {subject} in different ways, and the later change holds. "
                "Check it with 'calib fixture history'."
            )

    def _name(self, part: Fixture, name: str) -> Iterator[str]:
        namesakes = fixtures.select().where(fixtures.c.name == name)
        for taken in self._target.records(Fixture, namesakes):
            differing = " and ".join(differences(taken, part)) or "history"
            name = changes.suffixed(name, part.uid)
            yield (
                f"The two stores' fixtures '{taken.name}' differ in {differing}. "
                f"The copied one is named '{name}'."
            )
        self._target.update(fixtures, fixtures.c.id == part.id, name=name)

    def _settle_removal(self, part: Fixture, history: list[Change]) -> Iterator[str]:
        if not (
            changes.result_count(self._target, part) or changes.kept_sweeps(self._target, part)
        ):
            if part.name[-7:-6] != "~":  # The other store renamed it. That name must be free.
                name = changes.suffixed(part.name, part.uid)
                self._target.update(fixtures, fixtures.c.id == part.id, name=name)
            return
        name = next((s.name for s in changes.states_of(part, history) if not s.removed), part.name)
        values = {"removed": False, "name": part.name if find_fixture(self._target, name) else name}
        changes.change_fixture(self._target, part, values, "Another store has measured it")
        yield (
            f"'{name}' was removed in one store, but was measured in the other. It is kept as "
            f"'{values['name']}'."
        )

    def _check_quantities(self, merged: dict[str, Fixture]) -> None:
        """No merge may turn a k into a Qe."""
        for uid, measured in self._measured_as:
            part = merged[uid]
            if (part.kind == "io") != (measured.kind == "io"):
                raise StoreError(
                    f"'{measured.name}' was measured as kind {measured.kind} in one store, and "
                    f"changed to {part.kind} in the other. Nothing was copied. Change it back with "
                    "'calib fixture edit', or move those results to another fixture."
                )
