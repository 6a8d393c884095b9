"""A spec's text to keys and values, and back."""

import re
import tomllib
from itertools import accumulate
from typing import TYPE_CHECKING

from calib.errors import CalibError

if TYPE_CHECKING:
    from tomlkit import TOMLDocument

MAX_BYTES = 100_000
MAX_DEPTH = 8  # of dotted keys and of brackets; a spec needs 3

# Each may run unclosed to the end, so that no text makes the search start over.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)'
    r"|'''.*?(?:'{3,5}|\Z)"
    r'|"(?:\\.|[^"\\\n])*"?'
    r"|'[^'\n]*'?"
    r"|#[^\n]*",
    re.DOTALL,
)
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MAX_DEPTH}}}")


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise CalibError(f"This is too long for a spec (over {MAX_BYTES} bytes). Check the file.")


def read_toml(text: str) -> dict[str, object]:
    check_size(len(text))
    text = _plain(text)
    _check_depth(text)
    try:
        return tomllib.loads(text)
    except ValueError as error:
        raise CalibError(
            f"This is not valid TOML: {error}. A value with a unit needs straight quotes, like "
            'f0 = "12 GHz"; a plain number needs a decimal point, not a comma.'
        ) from error


def editable_toml(text: str) -> "TOMLDocument":
    """A document that keeps its comments and its order through an edit."""
    import tomlkit  # only an edit needs it

    read_toml(text)  # for its limits and its messages
    return tomlkit.parse(_plain(text))


def _plain(text: str) -> str:
    return "\n".join(text.lstrip("\ufeff").replace("\xa0", " ").splitlines()) + "\n"


def _check_depth(text: str) -> None:
    """The parser's memory grows with the square of a key's depth."""
    bare = _STRING_OR_COMMENT.sub("x", text)
    depths = accumulate(1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", bare))
    if _DEEP_KEY.search(bare) or max(depths, default=0) > MAX_DEPTH:
        raise CalibError(
            f"This nests keys or brackets more than {MAX_DEPTH} deep, which no spec does. "
            "Check that it is the right file."
        )
