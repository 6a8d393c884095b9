"""Numbers, dates and text as people and spreadsheets write them in a cell."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache

from calib.errors import CalibError
from calib.tables.headings import LONGEST_WORDS, plain
from instruments.files.text import quoted

_QUANTITY = re.compile(r"'?([-+]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*)(e[-+]?\d{1,3})?\s*(.*)")
_PLAIN_NUMBER = re.compile(r"\d{1,20}(?:\.\d{1,20})?(?:e-\d\d?)?", re.ASCII)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 4,420 may be 4.42 or 4420
_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d*)?")
_NUMERIC_DATE = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)\b")
_FORMULA = re.compile(r"'*\s*[-=+@＝＋－＠]|'*[\t\r\n]")
_EMPTY = ("", "-", "--", "–", "—", "n/a", "na", "none", "null", "nan")
_DATES = {
    r"\d{4} \d+ \d+": "%Y %m %d",
    r"\d+ \w{3} \d{4}": "%d %b %Y",
    r"\d+ \w+ \d{4}": "%d %B %Y",
    r"\w{3} \d+ \d{4}": "%b %d %Y",
    r"\w+ \d+ \d{4}": "%B %d %Y",
    r"\d+ \w{3} \d\d": "%d %b %y",
}


def protect(text: str) -> str:
    """Text that a spreadsheet will not run as a formula: it gains a leading apostrophe."""
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def is_empty(text: str) -> bool:
    return len(text) < 5 and text.casefold() in _EMPTY


def decimal_mark(cells: Iterable[str], lengths: Iterable[str]) -> str | None:
    """The one mark that a table's numbers show to be decimal, if there is one.

    Where none does, `lengths` settle it: no iris measures thousands of millimetres.
    """
    marks = {_last_mark(digits) for digits in _digits(cells) if not _GROUPED.fullmatch(digits)}
    marks = marks - {""} or set(map(_last_mark, _digits(lengths))) - {""}
    return marks.pop() if len(marks) == 1 else None


def _digits(cells: Iterable[str]) -> list[str]:
    return [match[1] for cell in set(cells) if (match := _QUANTITY.fullmatch(plain(cell)))]


def _last_mark(digits: str) -> str:
    return digits.rstrip("0123456789 '’")[-1:].strip("+-")


def parse_quantity(text: str, decimal: str | None) -> tuple[Decimal, str]:
    """A number, and whatever follows it."""
    if decimal == "." and _PLAIN_NUMBER.fullmatch(text):
        return Decimal(text), ""
    if len(text) <= LONGEST_WORDS and (match := _QUANTITY.fullmatch(plain(text))):
        digits, exponent, unit = match.groups(default="")
        either = not exponent and _EITHER.fullmatch(digits)
        if either and decimal is None and "," in digits:
            raise CalibError(
                f"{quoted(text)} may be {digits.replace(',', '.')} or {digits.replace(',', '')}. "
                "Write it one of those ways."
            )
        is_fraction = _EITHER.fullmatch(digits) and (exponent or (decimal or ".") in digits)
        if not is_fraction and (grouped := _GROUPED.fullmatch(digits)):
            digits = grouped[1].replace(grouped[2], "") + (grouped[3] or "")
        with suppress(ArithmeticError):
            return Decimal(digits.replace(",", ".") + exponent), unit
    raise CalibError(f"{quoted(text)} is not a number.")


def day_comes_first(cells: Iterable[str]) -> bool | None:
    """Whether a column's dates are day/month or month/day, if any of them shows it."""
    dates = [match for cell in cells if (match := _NUMERIC_DATE.match(cell))]
    day_first = any(int(date[1]) > 12 or date[2] == "." for date in dates)
    month_first = any(int(date[3]) > 12 for date in dates)
    return None if day_first == month_first else day_first


@lru_cache
def parse_date(text: str, day_first: bool | None) -> datetime:
    """A time without a zone is taken as UTC."""
    with suppress(ValueError, OverflowError):
        moment = datetime.fromisoformat(text.removesuffix(" UTC"))
        return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    words = " ".join(re.split(r"[-/.,\s]+", text[:LONGEST_WORDS]))
    # Only a layout that fits is tried, because each miss costs strptime a new pattern.
    layout = next((layout for form, layout in _DATES.items() if re.match(form, words)), "")
    if date := _NUMERIC_DATE.match(text):
        if day_first is None and int(date[1]) != int(date[3]):
            raise CalibError(
                f"{quoted(text)} may be day/month or month/day. Write dates like 2024-03-19."
            )
        layout = ("%d %m " if day_first else "%m %d ") + ("%Y" if len(date[4]) == 4 else "%y")
    if ":" in words:
        minutes = ":%M:%S" if words.count(":") > 1 else ":%M"
        layout += f" %I{minutes} %p" if words[-1].isalpha() else f" %H{minutes}"
    with suppress(ValueError):
        return datetime.strptime(words, layout).replace(tzinfo=UTC)
    raise CalibError(f"{quoted(text)} is not a date. Write it like 2024-03-19.")
