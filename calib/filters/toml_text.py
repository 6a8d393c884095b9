"""A spec's text to keys and values, and back."""

import re
import tomllib
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING

from calib.errors import CalibError
from instruments.files.text import decode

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


def content_of(path: Path) -> bytes:
    """No more of it than shows that it is too long."""
    with path.open("rb") as file:
        return file.read(MAX_BYTES + 1)


def text_of(content: bytes) -> str:
    check_size(len(content))
    return decode(content)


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


def with_comments(before: str, after: str) -> str:
    """`after`, with the lines of comment that went when a table or a list was taken out."""
    lines = []
    for old, new in _changes(before, after):
        kept = set(map(_plain, new))
        lines += new + [o for o in old if o.lstrip().startswith("#") and _plain(o) not in kept]
    return "".join(lines)


def as_written(original: str, edited: str) -> str:
    """The edited text in its file's own habits. A line that was not changed keeps every byte."""
    ending, lines = "\r\n" if "\r\n" in original else "\n", []
    for old, new in _changes(original, edited):
        is_same = list(map(_plain, old)) == list(map(_plain, new))
        lines += old if is_same else [line.rstrip("\r\n") for line in new]
    text = "".join(line if line.endswith("\n") else line + ending for line in lines)
    if original[-1:] not in "\n":
        text = text.removesuffix(ending)
    return "\ufeff" * original.startswith("\ufeff") + text.lstrip("\ufeff")


def _changes(before: str, after: str) -> Iterator[tuple[list[str], list[str]]]:
    """Runs of lines, each as it was and as it is."""
    old, new = (re.findall(r".*\n|.+", text) for text in (before, after))
    matcher = SequenceMatcher(None, list(map(_plain, old)), list(map(_plain, new)))
    return ((old[a:b], new[c:d]) for _, a, b, c, d in matcher.get_opcodes())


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
