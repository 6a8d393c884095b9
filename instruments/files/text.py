"""The one place where users' bytes become text."""

import codecs
import re

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
LEGACY = "cp1252"


def decode(data: bytes) -> str:
    """Text with `\\n` line ends and no byte-order mark, however it was saved. Never fails.

    What is neither UTF-8, UTF-16 nor UTF-32 is read as Windows-1252.
    """
    text = data.decode(encoding_of(data), errors="replace").replace("\ufeff", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS ends a file with Ctrl-Z, and some instruments pad theirs with zeros.
    return text.rstrip("\x1a\x00")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    start = data[:1024].rstrip(b"\x00")
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if not data.isascii() and not data.startswith(codecs.BOM_UTF8):
        try:
            data.decode("utf-8")
        except UnicodeDecodeError:
            return LEGACY
    return "utf-8"


def code_page_doubt(data: bytes) -> str | None:
    """A warning if `decode` had to guess the code page, which may have garbled names."""
    if encoding_of(data) != LEGACY:
        return None
    return (
        "The file is not Unicode, and was read as Windows-1252 (Western European). If names look "
        "wrong, save it as UTF-8."
    )


def is_binary(text: str) -> bool:
    """Whether decoded bytes were never text: a pickle, an archive, a picture."""
    return re.search(r"[\x00-\x08\x0e-\x19]", text[:4096]) is not None


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = " ".join(text[:200].split())
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"
