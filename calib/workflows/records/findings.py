"""What the sweep of a whole filter shows of its irises and cavities, stored as results."""

from collections.abc import Sequence
from dataclasses import replace

from db import fixtures, results
from db.records import Fixture, Result, uid_of
from db.store import Store


def store_findings(store: Store, findings: Sequence[Result], source: str) -> list[Result]:
    """Store results that have no sweep, and their fixtures, all or none. Returns them as stored.

    `source` identifies what they were found in, such as a sweep's checksum: the findings of one
    source are stored once, however often they are given. A fixture whose name another part has
    gets a number after it.
    """
    with store.write() as connection:
        stored = []
        for finding in findings:
            fixture, number = finding.fixture, 1
            while _is_another(fixtures.find_fixture(connection, fixture.name), fixture):
                number += 1
                fixture = replace(fixture, name=f"{finding.fixture.name}.{number}")
            uid = uid_of(finding.method, source, finding.fixture.name, finding.fixture.size)
            stored.append(
                results.ensure_result(connection, replace(finding, fixture=fixture, uid=uid))
            )
    return stored


def _is_another(namesake: Fixture | None, fixture: Fixture) -> bool:
    return namesake is not None and bool(fixtures.differences(namesake, fixture))
