"""Copies one store into another, all or nothing. What the target has already is skipped."""

from dataclasses import dataclass, field

import sqlalchemy as sa

from db.errors import StoreError
from db.mended_units import place_steps
from db.models import standing_promotions
from db.reconcile import Reconciler
from db.store import Store
from db.tables import metadata, models, results
from db.transfer import Row, transfer

_EXCLUSION = ("excluded", "exclusion_by", "exclusion_at")


@dataclass(frozen=True)
class Merged:
    added: dict[str, int]  # rows, by table
    warnings: tuple[str, ...]


def merge(source: Store, target: Store) -> Merged:
    if _same_store(source, target):
        raise StoreError(f"'{target.location.shown}' is the store itself. Name another to copy to.")
    leaders = _leaders(target)
    with source.read() as reading, target.write() as writing:
        parts, clashes = Reconciler(reading, writing), _Clashes(writing)
        adjustments = {"fixtures": parts.place, "models": clashes.model}
        added = transfer(reading, writing, adjustments, metadata.sorted_tables)
        warnings = parts.settle() + clashes.warnings
        _carry_exclusions(reading, writing)
        place_steps(writing)
    warnings += [
        f"The copied promotions are later, so {leaders[process]} is no longer the first "
        "promoted model. Promote it again if it should be."
        for process, _ in sorted(leaders.items() - _leaders(target).items())
    ]
    return Merged(added, tuple(warnings))


def _leaders(store: Store) -> dict[str, str]:
    """The model promoted last for each process."""
    return {each.process: each.model.label for each in reversed(standing_promotions(store))}


def _same_store(source: Store, target: Store) -> bool:
    if source.location.path and target.location.path:
        return source.location.path.samefile(target.location.path)
    return source.location == target.location


@dataclass
class _Clashes:
    """Finds room for a model that has the name and version of another in the target."""

    target: sa.Connection
    warnings: list[str] = field(default_factory=list)
    _versions: dict[str, set[int]] = field(default_factory=dict)

    def model(self, row: Row) -> Row:
        if self.target.scalar(sa.select(models.c.id).where(models.c.uid == row["uid"])):
            return row
        name, version = row["name"], row["version"]
        stored = self.target.scalars(sa.select(models.c.version).where(models.c.name == name))
        taken = self._versions.setdefault(name, set(stored))
        if version in taken:
            version = max(taken) + 1
            self.warnings.append(
                f"The target has another {name}@{row['version']}. "
                f"The copied one is {name}@{version}."
            )
        taken.add(version)
        return row | {"version": version}


def _carry_exclusions(source: sa.Connection, target: sa.Connection) -> None:
    """The latest decision on a result holds in the target, and for its reanalyses too."""
    decided = results.select().where(results.c.exclusion_at.is_not(None))
    for row in source.execute(decided).mappings().all():
        _decide(target, row, results.c.uid == row["uid"])
    for row in target.execute(decided.where(results.c.sweep_id.is_not(None))).mappings().all():
        same_measurement = sa.and_(
            results.c.sweep_id == row["sweep_id"], results.c.fixture_id == row["fixture_id"]
        )
        _decide(target, row, same_measurement & (results.c.revision >= row["revision"]))


def _decide(target: sa.Connection, decision: sa.RowMapping, which: sa.ColumnElement[bool]) -> None:
    outdated = results.c.exclusion_at.is_(None) | (
        results.c.exclusion_at < decision["exclusion_at"]
    )
    change = {name: decision[name] for name in _EXCLUSION}
    target.execute(results.update().where(which, outdated).values(change))
