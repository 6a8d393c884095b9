"""Where a saved sweep may come from: a file, a file's bytes, or a network in memory."""

import os
from dataclasses import dataclass, field
from typing import Any, Protocol


@dataclass(frozen=True)
class Upload:
    """A file that came as bytes."""

    name: str
    data: bytes = field(repr=False)


class NetworkLike(Protocol):
    """What calib needs of scikit-rf's `Network`. A `name` and `comments` are used if present."""

    @property
    def f(self) -> Any:
        """The frequencies in Hz."""

    @property
    def s(self) -> Any:
        """The S-parameters, as [point, receiving port, driven port]."""


Source = str | os.PathLike[str] | Upload | NetworkLike


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    return str(getattr(source, "name", None) or "network")
