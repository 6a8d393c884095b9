"""Column types that behave alike on SQLite and PostgreSQL."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

import sqlalchemy as sa

_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_LARGEST_INTEGER = 2**31 - 1


class Text(sa.TypeDecorator[str]):
    """Any text. NUL, and the stray bytes of a file's name, become the replacement character."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return None if value is None else _UNSTORABLE.sub("\ufffd", value)


class Strings(sa.TypeDecorator[tuple[str, ...]]):
    impl = sa.JSON
    cache_ok = True

    def process_result_value(
        self, value: Iterable[str] | None, dialect: sa.Dialect
    ) -> tuple[str, ...]:
        return tuple(value or ())


class UtcTime(sa.TypeDecorator[datetime]):
    """An aware time, kept in UTC whatever the zone of the bench or the server."""

    impl = sa.DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return None if value is None else value.replace(tzinfo=UTC)


def is_number(column: sa.ColumnElement[int], number: int) -> sa.ColumnElement[bool]:
    """`column == number`, also for a number that is too large for the column."""
    return column == number if abs(number) <= _LARGEST_INTEGER else sa.false()


def is_among(column: sa.ColumnElement[int], ids: Iterable[int]) -> sa.ColumnElement[bool]:
    """`column IN ids`, also for more of them than a statement can have parameters."""
    return column.in_(sa.bindparam(None, list(ids), expanding=True, literal_execute=True))
