"""Testing the connection to an analyzer, one step after another."""

import platform
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from calib.units import format_frequency
from calib.workflows.measuring.acquire import sweep_band
from calib.workflows.measuring.hookup import Hookup
from instruments.analyzers import TWO_PORT, borrow, open_link
from instruments.analyzers.visa import library
from instruments.dialects import dialect_of
from instruments.errors import InstrumentError

STEPS = ("VISA", "Identity", "Dialect", "Setup", "Sweep", "Correction", "Restored")


@dataclass
class Checkup:
    passed: dict[str, str] = field(default_factory=dict)  # what each step found, in order
    error: str | None = None
    transcript: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def failed_step(self) -> str | None:
        return STEPS[len(self.passed)] if self.error else None


def check_analyzer(hookup: Hookup) -> Checkup:
    """Do all that a measurement does, over the operator's whole span. Nothing is stored."""
    hookup.settings()  # A setting out of range is no failed step.
    checkup = Checkup()
    try:
        for step, finding in zip(STEPS, _steps(checkup, hookup), strict=True):
            checkup.passed[step] = finding
    except InstrumentError as error:
        checkup.error = str(error)
    return checkup


def _steps(checkup: Checkup, hookup: Hookup) -> Iterator[str]:
    address, settings = hookup.address(), hookup.settings()
    yield f"{library()}, Python {platform.python_version()} on {platform.system()}"
    complaints: list[str] = []
    with open_link(address.resource, hookup.timeout, checkup.transcript.append) as link:
        yield link.identity
        dialect = address.dialect or dialect_of(link.identity)
        yield f"{dialect}, {'as given' if address.dialect else 'from the identity'}"
        lenient = replace(settings, allow_uncorrected=True, points=settings.points or 201)
        try:
            with borrow(link, dialect, lenient, complaints.append) as analyzer:
                yield " to ".join(map(format_frequency, analyzer.span))
                parameters = TWO_PORT if len(settings.ports) == 2 else ("S11",)
                sweep = sweep_band(analyzer, *analyzer.span, parameters=parameters)
                checkup.warnings += sweep.warnings
                yield f"{sweep.frequency.size} points of {', '.join(sweep.s)}"
                yield sweep.origin.correction
        except InstrumentError:
            checkup.warnings += complaints
            raise
    if complaints:
        raise InstrumentError(complaints[0])
    yield "every change undone"
