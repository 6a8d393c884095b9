"""Errors that a user can act on."""

from collections.abc import Iterator
from contextlib import contextmanager


class CalibError(Exception):
    """Something that cannot be done. The message gives the cause and the next step."""


@contextmanager
def prefixed(words: str) -> Iterator[None]:
    """Put `words` before the message of a refusal, to say where it arose."""
    try:
        yield
    except CalibError as error:
        raise CalibError(f"{words} {error}") from error
