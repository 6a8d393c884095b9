"""Where a measurement's sweeps come from: an analyzer, or files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from calib.errors import CalibError
from calib.workflows.measuring.comparison import predict
from calib.workflows.measuring.hookup import Hookup, require_correction
from calib.workflows.measuring.plan import ONE_SWEEP, Plan, PlannedSweep, SweepRole
from calib.workflows.measuring.shorted import ShortedSweepError, frequency_alone
from calib.workflows.measuring.workflow import FixtureMeasurement, measure, plan_of, unfinished
from calib.workflows.records.fixtures import geometry_of
from calib.workflows.records.sweeps import load_sweep, traces_of
from db.fixtures import get_fixture
from db.records import Fixture, StoredSweep
from db.store import Store
from db.sweeps import measurement_sweeps
from instruments.files.hints import NO_HINTS, FileHints
from instruments.files.reading import read_sweep
from instruments.files.sources import Source, name_of
from instruments.sweep import Sweep

if TYPE_CHECKING:
    from instruments.analyzers import Analyzer

Tell = Callable[[str], None]

_SECOND_CHANCES = 3


def measure_fixture(
    store: Store,
    name: str,
    *,
    analyzer: AbstractContextManager["Analyzer"] | None = None,
    files: Sequence[Source] = (),
    hints: FileHints = NO_HINTS,
    allow_uncorrected: bool = False,
    plan: Plan = ONE_SWEEP,
    resume: int | None = None,
    progress: Tell | None = None,
    instruct: Tell | None = None,
) -> FixtureMeasurement:
    """Measure a stored fixture, and store its sweeps and its result.

    `analyzer` is what `Hookup.open` returns; with neither that nor `files`, it is the saved one.
    `instruct` is told what the operator must do between sweeps, and returns when that is done.
    Each of the `files` is a repeat, but for the last two of a plan with shorted cavities.
    `allow_uncorrected` is for those; an analyzer has its own setting.
    `resume` is the first sweep of an interrupted measurement, whose own plan is then carried on.
    """
    if files and (analyzer or resume):
        raise CalibError("A measurement comes from an analyzer or from files. Give only one.")
    fixture = get_fixture(store, name)
    earlier = [] if resume is None else _begun(store, fixture, resume)
    plan = plan_of(earlier[0]) if earlier else plan
    plan.check(fixture)
    if files:
        return _from_files(store, fixture, files, hints, plan, allow_uncorrected)
    if hints.start is not None or hints.stop is not None:
        raise CalibError("Only a file can be cut to a range. On an analyzer, set its span instead.")
    if instruct is None and len(plan.steps()) > 1:
        raise CalibError("These steps need someone at the bench. Use 'calib measure' for them.")

    def swept(borrowed: "Analyzer") -> Iterator[Sweep]:
        """The first finds the resonance, and the others sweep the same range."""
        from calib.workflows.measuring.acquire import acquire_fixture, repeat_sweep

        if earlier:
            first = load_sweep(store, earlier[0].id)
        else:
            geometry = geometry_of(fixture, plan.conditions(fixture))
            prediction = predict(store, fixture, geometry)
            expected = prediction.value if prediction else None
            yield (first := acquire_fixture(borrowed, geometry, expected, plan.port, progress))
        for step in plan.steps()[len(earlier) or 1 :]:
            assert instruct
            yield _guided(step, instruct, partial(repeat_sweep, borrowed, first, progress))

    with analyzer or Hookup().open() as borrowed:
        return measure(store, fixture, swept(borrowed), plan, earlier)


def _begun(store: Store, fixture: Fixture, first_id: int) -> list[StoredSweep]:
    if not any(first.id == first_id for first, _, _ in unfinished(store, fixture)):
        raise CalibError(
            f"Sweep {first_id} begins no interrupted measurement of '{fixture.name}'. "
            "Measure it afresh."
        )
    return measurement_sweeps(store, first_id)


def _guided(step: PlannedSweep, instruct: Tell, take: Callable[[], Sweep]) -> Sweep:
    """A short that is forgotten or misplaced is told at once, and the step is asked for again."""
    instruct(step.instruction)
    sweep = take()
    for _ in range(0 if step.role is SweepRole.IRIS else _SECOND_CHANCES):
        try:
            frequency_alone(sweep, step.role)
            break
        except ShortedSweepError as error:
            instruct(f"{error} {step.instruction}")
            sweep = take()
    return sweep


def _from_files(
    store: Store,
    fixture: Fixture,
    files: Sequence[Source],
    hints: FileHints,
    plan: Plan,
    allow_uncorrected: bool,
) -> FixtureMeasurement:
    repeats = len(files) - 2 * plan.shorted
    if repeats < 1 or plan.repeats not in (1, repeats):
        cavities = ", then one for cavity 1 alone and one for cavity 2" * plan.shorted
        raise CalibError(
            f"This measurement takes {len(plan.steps())} files, not {len(files)}. "
            f"Give one for each sweep of the iris{cavities}."
        )
    sweeps = [_read_uncropped(file, hints) for file in files]
    seen: dict[str, int] = {}
    for index, sweep in enumerate(sweeps):
        if not allow_uncorrected:
            require_correction(sweep)
        first = seen.setdefault(traces_of(sweep).checksum, index)
        if first != index:  # as a repeat, it would shrink the uncertainty
            raise CalibError(
                f"'{name_of(files[first])}' and '{name_of(files[index])}' hold the same sweep. "
                "Give each sweep once."
            )
    plan = replace(plan, repeats=repeats, start=hints.start, stop=hints.stop)
    return measure(store, fixture, sweeps, plan)


def _read_uncropped(file: Source, hints: FileHints) -> Sweep:
    """A range that the file does not have is refused here, before anything is stored."""
    part, whole = read_sweep(file, hints), replace(hints, start=None, stop=None)
    return part if whole == hints else read_sweep(file, whole)
