"""A filter's irises as fixtures: as they were designed, and as a sweep of it shows them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count

from db import changes
from db.fixtures import add_fixture, differences, find_fixture
from db.records import Change, Fixture, Result, uid_of
from db.results import add_result
from db.rows import MAX_NAME_LENGTH
from db.store import Store

REDESIGNED = "The design changed"
_DRAWN = (
    *("kind", "guide", "a", "b", "f0", "shape", "size", "corner_radius", "thickness"),
    *("mode_index", "length", "material", "process", "note"),
)


def register_design(store: Store, irises: Sequence[Fixture]) -> tuple[list[Fixture], list[str]]:
    """Store fixtures from `new_fixture`, all or none. Returns them as stored, and warnings.

    A fixture of the same name that exists only on paper takes the new dimensions. One that was
    measured or gauged is a part of the earlier design, and keeps its results under another name.
    """
    stored: list[Fixture] = []
    warnings: list[str] = []
    with store.write():
        history = changes.read_changes(store)
        for iris in irises:
            old = find_fixture(store, iris.name)
            drawn = old and _as_drawn(old, history)
            if not (old and drawn):
                stored.append(add_fixture(store, iris))
            elif not differences(drawn, iris):
                stored.append(old)
            elif changes.result_count(store, old) or differences(drawn, old):
                names = (f"{old.name[: MAX_NAME_LENGTH - 10]}.v{number}" for number in count(1))
                name = next(free for free in names if not find_fixture(store, free))
                changes.change_fixture(store, old, {"name": name}, REDESIGNED)
                stored.append(add_fixture(store, iris))
                warnings.append(
                    f"'{old.name}' was measured or gauged before the design changed. That part "
                    f"and its results are now named '{name}'."
                )
            else:
                iris = replace(iris, process=iris.process or old.process)
                values = {field: getattr(iris, field) for field in _DRAWN}
                stored.append(changes.change_fixture(store, old, values, REDESIGNED))
    return stored, warnings


def store_findings(store: Store, findings: Sequence[Result], source: str) -> list[Result]:
    """Store results that have no sweep, and their fixtures, all or none. Returns them as stored.

    `source` identifies what they were found in, such as a sweep's checksum: the findings of one
    source are stored once, however often they are given. A fixture whose name another part has
    gets a number after it.
    """
    stored = []
    with store.write():
        for finding in findings:
            part, number = finding.fixture, 1
            uid = uid_of(finding.method, source, part.name, part.size)
            while differences(find_fixture(store, part.name) or part, part):
                number += 1
                part = replace(part, name=f"{finding.fixture.name}.{number}")
            stored.append(add_result(store, replace(finding, fixture=part, uid=uid)))
    return stored


def _as_drawn(fixture: Fixture, history: Sequence[Change]) -> Fixture:
    """Before whatever people have edited since the design last set it."""
    for edit in reversed(changes.edits_of(fixture, history)):
        if edit.reason == REDESIGNED:
            break
        fixture = replace(fixture, **edit.before)
    return fixture
