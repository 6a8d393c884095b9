"""A calibration as data: the content of a model's JSON file.

Lengths are in metres. An error in k or Qe is (model − measurement)/measurement, and its scatter is
a fraction. An error in a length is model − gauge. For a window, d stands for its width.
"""

import hashlib
import json
from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

import numpy as np
import pydantic
from pydantic import AwareDatetime, Field

from calib.errors import CalibError
from calib.fit.terms import FitTerm, terms_of
from calib.iris.bases import Base
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from instruments.files.text import decode
from instruments.sweep import Reals

FORMAT = "calib-model"
FORMAT_VERSION = 2
MAX_BYTES = 32 * 2**20
# No fit should move a term further than this many prior widths.
MAX_WIDTHS = 12

Quantity = Literal["k", "qe"]
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[Number, Field(gt=0)]
Fraction = Annotated[Number, Field(ge=0, le=100)]
Span = tuple[Positive, Positive]

SYMBOLS: dict[Quantity, str] = {"k": "k", "qe": "Qe"}
_PLAUSIBLE_RMS = {"k": 0.08, "qe": 0.16}


class _Record(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Repeatability(_Record):
    part: Annotated[Fraction, Field(gt=0)]  # between parts of the same stated size
    measurement: Fraction  # of one typical measurement, its dimensions included

    @property
    def variance(self) -> float:
        """Of one new part, measured once."""
        return self.part**2 + self.measurement**2


class Range(_Record):
    """The least and greatest values among the calibrating parts of one kind."""

    a: Span
    d_over_a: Span
    t_over_d: Span
    f_over_cutoff: Span
    mode_index: Span

    @pydantic.model_validator(mode="after")
    def _rises(self) -> Self:
        if any(least > greatest for _, (least, greatest) in self):
            raise ValueError("a range must give its least value first")
        return self


class CheckedPart(_Record):
    fixture: str
    kind: Kind
    d_over_a: Positive
    t_over_d: Positive
    repeats: Annotated[int, Field(ge=1)]
    measured: Positive
    error_before: Annotated[Number, Field(gt=-1)]
    error_after: Annotated[Number, Field(gt=-1)]
    error_left_out: Annotated[Number, Field(gt=-1)]
    outlier: bool
    corner_radius: Annotated[Number, Field(ge=0)] = 0.0


class CheckedLength(_Record):
    fixture: str
    kind: Kind
    f_over_cutoff: Positive
    gauged: Positive
    error_before: Number
    error_after: Number
    error_left_out: Number
    outlier: bool


class Errors(_Record):
    """Root-mean-square errors of the parts that are not outliers."""

    parts: Annotated[int, Field(ge=1)]
    before: Fraction
    after: Fraction
    left_out: Fraction


class Validation(_Record):
    rms: Mapping[Quantity, Errors]
    beats_base: bool
    outliers: tuple[str, ...]
    parts: Annotated[tuple[CheckedPart, ...], Field(min_length=1)]
    warnings: tuple[str, ...]


class Lengths(_Record):
    """What was learnt from cavities of gauged length."""

    rms: Errors
    scatter: Repeatability
    conductivity: Annotated[Number, Field(ge=1, le=1e30)]  # of smooth walls with their Qu, in S/m
    parts: Annotated[tuple[CheckedLength, ...], Field(min_length=1)]


class FitProvenance(_Record):
    created_at: AwareDatetime
    calib_version: str
    operator: str
    filters: Mapping[str, str]
    simulated: bool
    results: Annotated[int, Field(ge=0)]  # how many; the store that fitted them knows which
    results_sha256: str  # of their sorted uids, which are the same in every store


class Calibration(_Record):
    format: Literal["calib-model"] = "calib-model"
    format_version: Literal[2] = 2
    name: Annotated[str, Field(min_length=1, max_length=200)]
    version: Annotated[int, Field(ge=1, lt=10**9, strict=True)]
    base: Base
    shape: Shape
    parameters: Mapping[str, Number]
    covariance: Mapping[str, Mapping[str, Number]]
    scatter: Mapping[Quantity, Repeatability]
    valid_range: Annotated[Mapping[Kind, Range], Field(min_length=1)]
    validation: Validation
    lengths: Lengths | None
    provenance: FitProvenance
    # Format 1 was fitted as if in vacuum, so its correction of k and Qe includes the bench's air.
    holds_lab_air: bool = False
    stale: tuple[str, ...] = ()  # what had changed in its store when this copy was taken

    @pydantic.model_validator(mode="after")
    def _is_usable(self) -> Self:
        if self.base is Base.FORMULA and self.shape is not Shape.ROUND:
            raise ValueError("the formula is for round holes")
        terms = self.terms
        names = {term.name for term in terms}
        by_term = self.parameters, self.covariance, *self.covariance.values()
        if any(set(each) != names for each in by_term):
            raise ValueError(f"parameters and covariance must hold {', '.join(sorted(names))}")
        if set(self.scatter) != {"k", "qe"}:
            raise ValueError("scatter must hold k and qe")
        for term in terms:
            if abs(self.parameters[term.name] - term.neutral) > MAX_WIDTHS * term.width(self.base):
                raise ValueError(f"{term.name} is further from {term.neutral:g} than a fit can go")
        widths = np.array([term.width(self.base) for term in terms])
        scaled = self.covariance_matrix() / np.outer(widths, widths)
        if not np.allclose(scaled, scaled.T, atol=1e-6) or np.linalg.eigvalsh(scaled)[0] <= 0:
            raise ValueError("covariance must be symmetric and positive definite")
        return self

    @property
    def label(self) -> str:
        return f"{self.name}@{self.version}"

    @property
    def process(self) -> str:
        """That of all its parts; blank if they have none, or several."""
        return self.provenance.filters.get("process", "")

    @property
    def terms(self) -> tuple[FitTerm, ...]:
        """Format 1 had no trends."""
        has_lengths = self.lengths is not None
        return terms_of(self.base, self.shape, trends=not self.holds_lab_air, lengths=has_lengths)

    def covariance_matrix(self) -> Reals:
        """In the order of `terms`."""
        names = [term.name for term in self.terms]
        return np.array([[self.covariance[row][column] for column in names] for row in names])

    def as_text(self) -> str:
        """In ASCII, which no editor's choice of code page can garble."""
        return json.dumps(self.model_dump(mode="json"), indent=2) + "\n"


def is_mostly_outliers(parts: Sequence[CheckedPart]) -> bool:
    """Then the few parts left agree with the fit because they were chosen to, and prove nothing."""
    for_qe = [part for part in parts if part.kind is Kind.IO]
    for_k = [part for part in parts if part.kind is not Kind.IO]
    return 2 * sum(part.outlier for part in parts) >= len(parts) or any(
        2 * sum(part.outlier for part in group) > len(group) > 2 for group in (for_k, for_qe)
    )


def disarray(rms: Mapping[Quantity, Errors], parts: Sequence[CheckedPart]) -> list[str]:
    """A warning where the parts are too far from the fit for machining to be the cause."""
    outliers = sum(part.outlier for part in parts)
    misses = [
        f"{SYMBOLS[quantity]} misses by {100 * errors.after:.0f} % rms after the fit"
        for quantity, errors in rms.items()
        if errors.after > _PLAUSIBLE_RMS[quantity]
    ]
    if outliers > max(1, len(parts) / 4) or is_mostly_outliers(parts):
        misses.append(f"{outliers} of {len(parts)} parts are outliers")
    warning = (
        f"In this model {' and '.join(misses)}, which no workshop explains. Check the fixtures' "
        "kinds, frequencies and units before you cut metal."
    )
    return [warning] if misses else []


def etag_of(data: bytes) -> str:
    """The HTTP entity tag of a model's file."""
    return f'"{hashlib.sha256(data).hexdigest()[:32]}"'


def parse_calibration(data: bytes, source: str) -> Calibration:
    """Read a model's file, wherever it came from. `source` names it in messages."""
    if len(data) > MAX_BYTES:
        raise CalibError(f"{source} is too large to be a model. Check that it is the right file.")
    try:
        document = json.loads(decode(data))
    except (ValueError, RecursionError) as error:
        raise CalibError(f"{source} is not JSON ({error}). Export the model again.") from error
    return calibration_of(document, source)


def calibration_of(document: object, source: str) -> Calibration:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise CalibError(f"{source} is not a calib model. Make one with 'calib model export'.")
    version = document.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise CalibError(
            f"{source} has format {version}, and this calib reads up to {FORMAT_VERSION}. "
            "Upgrade calib."
        )
    try:
        return _from_format_1(document) if version == 1 else Calibration.model_validate(document)
    except pydantic.ValidationError as error:
        first = error.errors()[0]
        place = "".join(f"{step}: " for step in first["loc"])
        problem = first["msg"].removeprefix("Value error, ")
        raise CalibError(f"{source} is damaged ({place}{problem}). Export it again.") from error


def _from_format_1(document: dict[str, object]) -> Calibration:
    added = {"format_version": 2, "shape": "round", "lengths": None, "holds_lab_air": True}
    calibration = Calibration.model_validate(document | added)
    validation = calibration.validation
    if is_mostly_outliers(validation.parts):
        validation = validation.model_copy(update={"beats_base": False})
    return calibration.model_copy(update={"validation": validation})
