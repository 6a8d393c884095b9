"""The one place where users' bytes become text."""

import math
import re

# A few accents among numbers are too little to tell one code page from another, and a wrong guess
# would garble Ø and ×. Latin-1 is there because it takes any byte.
_CODE_PAGES = ["cp1252", "latin_1"]
_ENCODINGS = ["ascii", "utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", *_CODE_PAGES]


def decode(data: bytes) -> str:
    """Text with `\\n` line ends and no byte-order mark, however it was saved. Never fails."""
    from charset_normalizer import from_bytes  # not every command that quotes a text reads one

    # No threshold, because rows of numbers look like a mess to it.
    guesses = from_bytes(data, cp_isolation=_ENCODINGS, threshold=math.inf)
    # It may rank a code page above UTF-8 for a few symbols, but no file is UTF-8 by chance.
    is_utf_8 = any(guess.encoding == "utf_8" for guess in guesses)
    text = next(str(g) for g in guesses if not (is_utf_8 and g.encoding in _CODE_PAGES))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # DOS ends a file with Ctrl-Z, and some instruments pad theirs with zeros.
    return text.replace("\ufeff", "").rstrip("\x1a\x00")


def is_binary(text: str) -> bool:
    """Whether decoded bytes were never text: a pickle, an archive, a picture."""
    return re.search(r"[\x00-\x08\x0e-\x19]", text[:4096]) is not None


def quoted(text: str) -> str:
    """A piece of a file, short enough for a message."""
    text = " ".join(text[:200].split())
    return f"'{text}'" if len(text) <= 40 else f"'{text[:37]}...'"
