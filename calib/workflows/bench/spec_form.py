"""A spec's text as the fields of a form, and back. The text rules, and keeps its comments.

A field is named by its path: `f0`, `acceptance.from` or `rejection.0.min_db`.
"""

import re
from collections.abc import Iterator
from typing import Any

from calib.errors import CalibError
from calib.filters.toml_text import editable_toml, read_toml

_MASKS = ("rejection", "ripple", "group_delay")
_NUMBERS = {"order", "return_loss_db", "mode_index", "qu", "min_db", "max_db", "max_ns"}
# A comma between digits is a decimal comma, except in a list of names.
_QUANTITIES, _NAMES = r";|,(?!\d)|(?<!\d),", r"[;,\s]"
_LISTS = {
    **dict.fromkeys(("thickness", "zeros", "temperature"), _QUANTITIES),
    **dict.fromkeys(("side_wall", "topology"), _NAMES),
}
_FIELD = re.compile(r"(?:([a-z_]+)\.(?:(\d\d?)\.)?)?(\w+)", re.ASCII)


def fields_of(text: str) -> dict[str, str]:
    document = {
        key: [value] if key in _MASKS and isinstance(value, dict) else value
        for key, value in read_toml(text).items()
    }
    return dict(_flattened(document))


def with_field(text: str, field: str, typed: str) -> str:
    """A blank takes the key out, and with it a table that is left empty."""
    document = editable_toml(text)
    if not (path := _FIELD.fullmatch(field)):
        raise CalibError(f"'{field}' is not a field of the form. Write it in the text instead.")
    table, row, key = path.groups()
    value = _value(key, typed.strip())
    if value is None and field not in fields_of(text):
        return text
    place = _place_for(document, table, row)
    if value is None:
        del place[key]
    else:
        place[key] = value
    if table and not place:
        if isinstance(rows := document[table], list):
            rows.remove(place)
        if not rows:
            del document[table]
    return document.as_string().strip("\n") + "\n"


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if _is_table(value):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(entry, f"{path}.{key}".lstrip("."))
    else:
        yield path, ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _place_for(document: dict[str, Any], table: str | None, row: str | None) -> dict[str, Any]:
    if table is None:
        return document
    place = document.get(table)
    if row is None:
        document.setdefault(table, {})
        place = document[table]
    elif isinstance(place, list):
        if int(row) >= len(place):
            place.append({})
        place = place[min(int(row), len(place) - 1)]
    elif place is None or (isinstance(place, dict) and int(row)):  # the first mask, or the second
        document[table] = [{}] if place is None else [dict(document.pop(table)), {}]
        place = document[table][-1]
    if not isinstance(place, dict):
        raise CalibError(f"'{table}' is not written as a table. Correct it in the text.")
    return place


def _value(key: str, typed: str) -> object:
    if key in _NUMBERS and re.fullmatch(r"[-+]?\d{1,15}([.,]\d{1,2}|\.\d+)?", typed, re.ASCII):
        return int(typed) if typed.lstrip("+-").isdigit() else float(typed.replace(",", "."))
    if key in _LISTS:
        entries = [entry.strip() for entry in re.split(_LISTS[key], typed) if entry.strip()]
        return entries if len(entries) > 1 else next(iter(entries), None)
    return typed or None


def _is_table(value: object) -> bool:
    rows = value if isinstance(value, list) and value else [value]
    return all(isinstance(row, dict) for row in rows)
