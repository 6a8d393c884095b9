"""What the store holds, as plain values. Lengths are in m, frequencies in Hz, times in UTC.

`id` numbers a row within one store, and is 0 until the record is stored. `uid` is the same in
every store that the row is copied to.
"""

import getpass
import hashlib
import json
import os
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any


def now() -> datetime:
    return datetime.now(UTC)


def current_operator() -> str:
    """CALIB_OPERATOR, else the login name."""
    try:
        return os.environ.get("CALIB_OPERATOR") or getpass.getuser()
    except (OSError, KeyError, ImportError):
        return "unknown"


def new_uid() -> str:
    return uuid.uuid4().hex


def uid_of(*key: str | float | None) -> str:
    """An identity that follows from `key`, so that the same thing stored twice is recognised."""
    return hashlib.sha256(json.dumps(key).encode()).hexdigest()[:32]


@dataclass(frozen=True, kw_only=True)
class Fixture:
    """One machined iris between its cavities, with its measured dimensions."""

    name: str
    kind: str  # end, side or io
    guide: str
    a: float
    b: float
    f0: float
    size: float  # a round hole's diameter, or a window's width
    thickness: float
    u_size: float | None = None
    u_thickness: float | None = None
    mode_index: int = 1
    shape: str = "round"  # or window
    corner_radius: float = 0.0
    length: float | None = None  # of its cavities, where they were gauged
    u_length: float | None = None
    material: str = ""  # of its body
    process: str = ""
    screw: str = ""  # the type of its tuning screw, if it has one
    note: str = ""
    removed: bool = False
    created_at: datetime = field(default_factory=now)
    uid: str = field(default="", compare=False)  # the store gives it
    id: int = 0


@dataclass(frozen=True, kw_only=True)
class StoredSweep:
    """How a sweep was taken. Its numbers are `PackedSweep`, which are loaded apart.

    A measurement of several sweeps goes by its first; the others name that one in `first_id`.
    """

    fixture_id: int | None = None
    first_id: int | None = None
    role: str = "iris"  # what was on the analyzer
    options: Mapping[str, Any] = field(default_factory=dict)  # how it is to be analysed
    turns: float | None = None
    source: str = ""
    analyzer: str = ""
    correction: str = "unknown"
    settings: Mapping[str, float | str] = field(default_factory=dict)
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    operator: str = field(default_factory=current_operator)
    measured_at: datetime = field(default_factory=now)
    uid: str = field(default_factory=new_uid)
    id: int = 0


@dataclass(frozen=True, kw_only=True)
class PackedSweep:
    """Little-endian doubles: the frequencies, and each parameter's real and imaginary pairs."""

    parameters: tuple[str, ...]
    magnitude_only: tuple[str, ...]
    frequency: bytes
    samples: bytes

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.frequency + self.samples).hexdigest()


@dataclass(frozen=True, kw_only=True)
class Result:
    """The k or Qe of a fixture. A later result of the same sweep and fixture supersedes it."""

    fixture: Fixture
    value: float
    method: str
    method_version: str = ""
    u_value: float | None = None
    f0: float | None = None
    qu: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    turns: float | None = None  # the screw's position; inward is positive
    celsius: float | None = None  # these three where they were given
    humidity: float | None = None  # relative, as a fraction
    pressure_hpa: float | None = None
    note: str = ""
    operator: str = field(default_factory=current_operator)
    measured_at: datetime = field(default_factory=now)
    created_at: datetime = field(default_factory=now)
    sweep_id: int | None = None
    excluded: str | None = None  # the reason
    exclusion_by: str | None = None  # who last excluded or restored it, and when
    exclusion_at: datetime | None = None
    superseded_by: int | None = None
    uid: str = field(default_factory=new_uid)
    id: int = 0


@dataclass(frozen=True, kw_only=True)
class Change:
    """A line of the history: fields of a fixture or a result changed, or a result or sweep moved.

    A result's change names its own sweep too, whose other analyses change with it. A move names the
    fixture that it came from, and its one field, `fixture`, holds the two names at that time.
    """

    fixture_id: int
    before: Mapping[str, Any]
    after: Mapping[str, Any]
    reason: str
    from_id: int | None = None
    result_id: int | None = None
    sweep_id: int | None = None
    operator: str = field(default_factory=current_operator)
    created_at: datetime = field(default_factory=now)
    uid: str = field(default_factory=new_uid)
    id: int = 0

    @property
    def is_move(self) -> bool:
        return self.from_id is not None

    @property
    def is_of_fixture(self) -> bool:
        return self.result_id is None and self.sweep_id is None

    @property
    def subject(self) -> tuple[int | None, int | None]:
        """The same for all changes to one measurement, whichever of its analyses they name."""
        return self.sweep_id, None if self.sweep_id else self.result_id


@dataclass(frozen=True, kw_only=True)
class Selection:
    """Which results are meant. None matches anything; the default is every current, valid one."""

    fixture: str | None = None
    named_like: str | None = None  # a part of the fixture's name, in any case
    process: str | None = None
    kind: str | None = None
    guide: str | None = None
    screw: str | None = None
    since: datetime | None = None
    before: datetime | None = None
    sweep_id: int | None = None
    simulated: bool | None = None
    excluded: bool | None = False
    superseded: bool | None = False


@dataclass(frozen=True)
class StoredModel:
    """One version of a fitted model. It never changes."""

    name: str
    version: int
    document: Mapping[str, Any]
    uid: str
    operator: str = field(default_factory=current_operator)
    created_at: datetime = field(default_factory=now)
    id: int = 0

    @property
    def label(self) -> str:
        return f"{self.name}@{self.version}"
