"""A spec's text as the fields of a form, and back. The text rules, and keeps its comments.

A field is named by its path: `f0`, `acceptance.from` or `rejection.0.min_db`.
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from calib.errors import CalibError
from calib.filters.toml_text import editable_toml, read_toml, with_comments

_MASKS = ("rejection", "ripple", "group_delay")
_NUMBERS = {"order", "return_loss_db", "mode_index", "qu", "min_db", "max_db", "max_ns"}
_NUMBERS |= {"vswr", "insertion_loss_db"}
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


def with_fields(text: str, typed: Mapping[str, str]) -> str:
    """A blank takes the key out, and with it a table that is left empty, but no comment's line."""
    if not typed:
        return text
    document, places = editable_toml(text), []
    for field, words in typed.items():
        if not (path := _FIELD.fullmatch(field)):
            raise CalibError(f"'{field}' is not a field of the form. Write it in the text instead.")
        table, row, key = path.groups()
        _set(_place_for(document, table, row), key, _value(key, words.strip()))
        places.append(table)
    for table in filter(None, dict.fromkeys(places)):
        if isinstance(rows := document[table], list):
            for index in reversed([index for index, row in enumerate(rows) if not row]):
                del rows[index]
        if not rows:
            del document[table]
    return with_comments(text, document.as_string())


def _set(place: dict[str, Any], key: str, value: object) -> None:
    old = place.get(key)
    if value is None:
        place.pop(key, None)
    elif isinstance(old, list):
        _set_entries(old, value if isinstance(value, list) else [value])
    else:
        place[key] = value


def _set_entries(old: list[object], new: list[object]) -> None:
    """In place, so that each entry that stays keeps its line and its comment."""
    for index, entry in enumerate(new):
        while len(old) > len(new) and str(old[index]) != entry:
            del old[index]
        if index == len(old) or (len(old) < len(new) and str(old[index]) != entry):
            old.insert(index, entry)
        elif str(old[index]) != entry:
            old[index] = entry
    del old[len(new) :]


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
    elif place is None or (isinstance(place, dict) and int(row)):  # the first mask, or the second
        document[table] = [{}] if place is None else [dict(document.pop(table))]
        return _place_for(document, table, row)
    elif isinstance(place, list):
        while int(row) >= len(place):
            place.append({})
        place = place[int(row)]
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
