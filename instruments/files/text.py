"""The one place where users' bytes become text."""

import math
import re

# A few accents among numbers are too little to tell one code page from another, and a wrong guess
# would garble Ø and ×. Latin-1 is there because it takes any byte.
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "latin_1"]


def decode(data: bytes) -> str:
    """Text with `\\n` line ends and no byte-order mark, however it was saved. Never fails."""
    from charset_normalizer import from_bytes  # not every command that quotes a text reads one

    # Rows of numbers and the symbols in notes look like a mess to it. So it has no threshold, and
    # judges the style of the start alone; every byte must still be valid.
    found = from_bytes(data, steps=1, chunk_size=64, threshold=math.inf, cp_isolation=_ENCODINGS)
    text = str(found.best()).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS ends a file with Ctrl-Z, and some instruments pad theirs with zeros.
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


def is_binary(text: str) -> bool:
    """Whether decoded bytes were never text: a pickle, an archive, a picture."""
    return re.search(r"[\x00-\x08\x0e-\x19]", text[:4096]) is not None


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = " ".join(text[:200].split())
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"
