"""Copies one store into another, all or nothing. What the target has already is skipped."""

from dataclasses import dataclass, field

import sqlalchemy as sa

from db.errors import StoreError
from db.fixtures import differences, find_fixture
from db.models import promoted_models
from db.records import Fixture, uid_of
from db.rows import MAX_NAME_LENGTH
from db.store import Store
from db.tables import models, results
from db.transfer import Row, transfer

_DEFINING = ("kind", "a", "b", "f0", "size", "thickness", "mode_index", "process", "screw")
_EXCLUSION = ("excluded", "exclusion_by", "exclusion_at")


@dataclass(frozen=True)
class Merged:
    added: dict[str, int]  # rows, by table
    warnings: tuple[str, ...]


def merge(source: Store, target: Store) -> Merged:
    if _same_store(source, target):
        raise StoreError(f"'{target.location.shown}' is the store itself. Name another to copy to.")
    default = promoted_models(target)[:1]
    with source.read() as reading, target.write() as writing:
        clashes = _Clashes(writing)
        added = transfer(reading, writing, {"fixtures": clashes.fixture, "models": clashes.model})
        _carry_exclusions(reading, writing)
    warnings = clashes.warnings
    if default and promoted_models(target)[:1] != default:
        warnings.append(
            f"The copied promotions are later, so {default[0].label} is no longer the first "
            "promoted model. Promote it again if it should be."
        )
    return Merged(added, tuple(warnings))


def _same_store(source: Store, target: Store) -> bool:
    if source.location.path and target.location.path:
        return source.location.path.samefile(target.location.path)
    return source.location == target.location


@dataclass
class _Clashes:
    """Finds room for what has the name of something else in the target."""

    target: sa.Connection
    warnings: list[str] = field(default_factory=list)
    _versions: dict[str, set[int]] = field(default_factory=dict)

    def fixture(self, row: Row) -> Row:
        incoming = Fixture(**row)
        namesake = find_fixture(self.target, incoming.name)
        if namesake is None or not (differing := differences(namesake, incoming)):
            return row
        # The suffix follows from the part, so that a second merge finds it again.
        suffix = uid_of(*(row[name] for name in _DEFINING))[:6]
        name = f"{incoming.name[: MAX_NAME_LENGTH - 7]}~{suffix}"
        self.warnings.append(
            f"The two stores' fixtures '{incoming.name}' differ in {' and '.join(differing)}. "
            f"The copied one is named '{name}'."
        )
        return row | {"name": name}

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
