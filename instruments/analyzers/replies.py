"""Reading what analyzers reply, in any of their styles, and writing what they can take back."""

import math
import re

import numpy as np

from instruments.errors import InstrumentError
from instruments.sweep import Reals

MAX_REPLY = 16_000_000  # bytes; 200,001 complex points as text take half of it
_FLAGS = {"ON": "1", "TRUE": "1", "OFF": "0", "FALSE": "0"}


class UnreadableError(InstrumentError):
    def __init__(self, query: str, reply: str) -> None:
        super().__init__(
            f"The analyzer's reply to '{query}' makes no sense: {reply[:60]!a}. Check that no "
            "other program is using it, and that --dialect suits it; "
            "'calib instrument check' shows the dialogue."
        )


def unquoted(reply: str) -> str:
    text = reply.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        return text[1:-1].replace(2 * text[0], text[0])
    return text


def quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def fields(reply: str) -> list[str]:
    """The items of a list, whether it is quoted as a whole, item by item, or not at all."""
    return [item for part in reply.split(",") if (item := part.strip(" \t\"'"))]


def is_no_error(reply: str) -> bool:
    """Whether a reply from the error queue says that it is empty."""
    return reply.split(",")[0].strip(" +-0.\"'").lower() in ("", "no error", "no errors")


def is_whole(message: bytes) -> bool:
    """Whether a reply has come up to its line feed. One inside a block does not count."""
    header = re.match(rb"#([1-9])(\d+)", message[:11])
    digits = int(header[1]) if header else 0
    length = 2 + digits + int(header[2][:digits]) if header else 0
    return message.endswith(b"\n") and len(message) > length


def spelled(value: float) -> str:
    """A number with all its digits."""
    return str(int(value)) if value == int(value) else repr(float(value))


def argument(reply: str, query: str) -> str:
    """A setting's value in one spelling, fit to compare and to send: `ASC, +0` is `ASC,0`."""
    items = []
    for item in fields(reply.upper()) or [""]:
        if re.fullmatch(r"[A-Z][\w/]*", item, re.ASCII):
            items.append(_FLAGS.get(item, item))
        else:
            items.append(spelled(number(item, query)))
    return ",".join(items)


def number(reply: str, query: str) -> float:
    text = unquoted(reply).upper()
    try:
        value = float(_FLAGS.get(text) or re.sub(r"\s+|(HZ|DBM|S)$", "", text))
    except ValueError:
        raise UnreadableError(query, reply) from None
    if not math.isfinite(value) or abs(value) > 1e30:
        raise UnreadableError(query, reply)
    return value


def numbers(reply: str, query: str) -> Reals:
    try:
        return np.array(unquoted(reply).replace(",", " ").split(), np.float64)
    except ValueError:
        raise UnreadableError(query, reply) from None
