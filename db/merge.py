"""Copies one store into another, all or nothing. What the target has already is skipped."""

from dataclasses import dataclass

import sqlalchemy as sa

from db.errors import StoreError
from db.mended_units import place_steps
from db.models import model_versions, standing_promotions
from db.reconcile import Reconciler
from db.store import Store
from db.tables import metadata, results
from db.transfer import Row, transfer

_EXCLUSION = ("excluded", "exclusion_by", "exclusion_at")
_MODELS = "SELECT uid, name, version FROM models ORDER BY id"


@dataclass(frozen=True)
class Merged:
    added: dict[str, int]  # rows, by table
    warnings: tuple[str, ...]


def merge(source: Store, target: Store) -> Merged:
    if _same_store(source, target):
        raise StoreError(f"'{target.location.shown}' is the store itself. Name another to copy to.")
    leaders = _leaders(target)
    with source.read(), target.write():
        parts = Reconciler(source, target)
        versions, clashes = _room_for_models(source, target)
        added = transfer(
            source,
            target,
            metadata.sorted_tables,
            fixtures=parts.place,
            models=lambda row: row | {"version": versions.get(row["uid"], row["version"])},
        )
        warnings = parts.settle() + clashes
        _carry_exclusions(source, target)
        place_steps(target)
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


def _room_for_models(source: Store, target: Store) -> tuple[dict[str, int], list[str]]:
    """By uid, a free version for each model whose own is another's in the target; and warnings."""
    taken, known = model_versions(target), {uid for uid, *_ in target.select(_MODELS)}
    versions, warnings = {}, []
    for uid, name, version in (row for row in source.select(_MODELS) if row[0] not in known):
        own = taken.setdefault(name, [])
        if version in own:
            versions[uid] = max(own) + 1
            warnings.append(
                f"The target has another {name}@{version}. The copied one is {name}@{max(own) + 1}."
            )
        own.append(versions.get(uid, version))
    return versions, warnings


def _carry_exclusions(source: Store, target: Store) -> None:
    """The latest decision on a result holds in the target, and for its reanalyses too."""
    decided = results.select().where(results.c.exclusion_at.is_not(None))
    for row in source.dicts(decided):
        _decide(target, row, results.c.uid == row["uid"])
    for row in target.dicts(decided.where(results.c.sweep_id.is_not(None))):
        same_measurement = sa.and_(
            results.c.sweep_id == row["sweep_id"], results.c.fixture_id == row["fixture_id"]
        )
        _decide(target, row, same_measurement & (results.c.revision >= row["revision"]))


def _decide(target: Store, decision: Row, which: sa.ColumnElement[bool]) -> None:
    last = results.c.exclusion_at
    outdated = last.is_(None) | (last < decision["exclusion_at"])
    target.update(results, which & outdated, **{name: decision[name] for name in _EXCLUSION})
