"""A spec's text as the fields of a form, and back. The text rules, and keeps its comments.

A field is named by its path: `f0`, `acceptance.from` or `rejection.0.min_db`.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from typing import Any

from calib.errors import CalibError
from calib.filters.toml_text import read_toml, write_toml

_MASKS = ("rejection", "ripple", "group_delay")
_NUMBERS = {"order", "return_loss_db", "mode_index", "qu", "min_db", "max_db", "max_ns"}
# A comma between digits is a decimal comma, except in a list of names.
_QUANTITIES, _NAMES = r";|,(?!\d)|(?<!\d),", r"[;,\s]"
_LISTS = {
    **dict.fromkeys(("thickness", "zeros", "temperature"), _QUANTITIES),
    **dict.fromkeys(("side_wall", "topology"), _NAMES),
}
_FIELD = re.compile(r"(?:([a-z_]+)\.(?:(\d\d?)\.)?)?(\w+)", re.ASCII)
_BEFORE_TABLE = re.compile(r"^(?=[ \t]*\[\[?[\w.\" -]+\]\]?[ \t]*(?:#.*)?$)", re.MULTILINE)


def fields_of(text: str) -> dict[str, str]:
    return dict(_flattened(_document(text)))


def with_field(text: str, field: str, typed: str) -> str:
    """A blank takes the key out, and with it a table that is left empty."""
    before = _document(text)
    if not (path := _FIELD.fullmatch(field)):
        raise CalibError(f"'{field}' is not a field of the form. Write it in the text instead.")
    table, row, key = path.groups()
    after = deepcopy(before)
    _place_for(after, table, row)[key] = _value(key, typed.strip())
    top = table or key
    after[top] = _pruned(after[top])
    after = {name: value for name, value in after.items() if value is not None}
    edited = _replaced(text, top, after.get(top))
    with suppress(CalibError):
        if _document(edited) == after:
            return edited
    # The text is laid out in some way that cannot be edited line by line.
    in_order = sorted(after.items(), key=lambda entry: _is_table(entry[1]))
    return "".join(_written(name, value) for name, value in in_order)


def _document(text: str) -> dict[str, Any]:
    return {
        key: [value] if key in _MASKS and isinstance(value, dict) else value
        for key, value in read_toml(text).items()
    }


def _flattened(value: Any, path: str = "") -> Iterator[tuple[str, str]]:
    if _is_table(value):
        for key, entry in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _flattened(entry, f"{path}.{key}".lstrip("."))
    else:
        yield path, ", ".join(map(str, value)) if isinstance(value, list) else str(value)


def _place_for(document: dict[str, Any], table: str | None, row: str | None) -> dict[str, Any]:
    if table is None:
        return document
    place = document.setdefault(table, {} if row is None else [])
    if row is not None and isinstance(place, list):
        place.append({})
        place = place[min(int(row), len(place) - 1)]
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


def _pruned(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: entry for key, entry in value.items() if entry is not None} or None
    if isinstance(value, list):
        return [entry for entry in map(_pruned, value) if entry is not None] or None
    return value


def _is_table(value: object) -> bool:
    rows = value if isinstance(value, list) and value else [value]
    return all(isinstance(row, dict) for row in rows)


def _written(key: str, value: Any) -> str:
    if value is None:
        return ""
    if not _is_table(value):
        return write_toml({key: value})
    if isinstance(value, dict):
        return f"\n[{key}]\n{write_toml(value)}"
    return "".join(f"\n[[{key}]]\n{write_toml(row)}" for row in value)


def _replaced(text: str, key: str, value: object) -> str:
    head, *tables = _BEFORE_TABLE.split(text.rstrip() + "\n")
    written = _written(key, value)
    own = [table for table in tables if re.match(rf"\s*\[+\s*{key}\s*\]", table)]
    if own or _is_table(value):
        place = tables.index(own[0]) if own else len(tables)
        tables = [table for table in tables if table not in own]
        tables.insert(place, written)
    elif line := re.search(rf"^[ \t]*{key}[ \t]*=.*?([ \t]+#[^\"\n]*)?\n", head, re.MULTILINE):
        kept = written and f"{written.rstrip()}{line[1] or ''}\n"
        head = head[: line.start()] + kept + head[line.end() :]
    else:
        head = f"{head.rstrip()}\n{written}"
    return "\n\n".join(part.strip("\n") for part in (head, *tables) if part.strip()) + "\n"
