"""Between records and rows."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import fields
from difflib import get_close_matches
from functools import cache
from typing import TYPE_CHECKING, Any

from db.errors import RefusedError

if TYPE_CHECKING:
    import sqlalchemy as sa

MAX_NAME_LENGTH = 200


def columns_of(table: sa.Table, record_type: type) -> list[sa.Column[Any]]:
    """The columns that `record_type` has fields for."""
    return [table.c[field.name] for field in fields(record_type) if field.name in table.c]


def row_of(table: sa.Table, record: object, **more: object) -> dict[str, Any]:
    """What to insert for `record`. The store gives the id."""
    names = _given_columns(table)
    row = {name: value for name, value in vars(record).items() if name in names}
    for name, value in row.items():
        if isinstance(value, float) and not math.isfinite(value):
            raise RefusedError(f"{value} cannot be stored as {name}. Give a finite number.")
    return row | more


@cache
def _given_columns(table: sa.Table) -> frozenset[str]:
    return frozenset(table.c.keys()) - {"id"}


def check_name(name: str, of: str) -> None:
    if not 0 < len(name) <= MAX_NAME_LENGTH or name != name.strip() or not name.isprintable():
        raise RefusedError(
            f"{name[:MAX_NAME_LENGTH]!r} cannot name a {of}. Use 1 to {MAX_NAME_LENGTH} "
            "printable characters, with no space at either end."
        )


def did_you_mean(name: str, names: Iterable[str]) -> str:
    """A question that offers the nearest of `names`, followed by a space; or nothing."""
    spellings = {known.casefold(): known for known in names}
    nearest = get_close_matches(name.casefold(), spellings, n=1)
    return f"Did you mean '{spellings[nearest[0]]}'? " if nearest else ""
