"""Where a measurement's sweeps come from: an analyzer, or files."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import TYPE_CHECKING

from calib.errors import CalibError
from calib.workflows.measuring.comparison import predict
from calib.workflows.measuring.hookup import Hookup
from calib.workflows.measuring.plan import ONE_SWEEP, Plan
from calib.workflows.measuring.workflow import FixtureMeasurement, measure
from calib.workflows.records.fixtures import geometry_of
from calib.workflows.records.sweeps import traces_of
from db.fixtures import get_fixture
from db.records import Fixture
from db.store import Store
from instruments.files.hints import NO_HINTS, FileHints
from instruments.files.reading import read_sweep
from instruments.files.sources import Source, name_of
from instruments.sweep import Sweep

if TYPE_CHECKING:
    from instruments.analyzers import Analyzer

Tell = Callable[[str], None]


def measure_fixture(
    store: Store,
    name: str,
    *,
    analyzer: AbstractContextManager["Analyzer"] | None = None,
    files: Sequence[Source] = (),
    hints: FileHints = NO_HINTS,
    plan: Plan = ONE_SWEEP,
    progress: Tell | None = None,
    instruct: Tell | None = None,
) -> FixtureMeasurement:
    """Measure a stored fixture, and store its sweeps and its result.

    `analyzer` is what `Hookup.open` returns; with neither that nor `files`, it is the saved one.
    `instruct` is told what the operator must do between sweeps, and returns when that is done.
    Each of the `files` is a repeat, but for the last two of a plan with shorted cavities.
    """
    if files and analyzer:
        raise CalibError("A measurement comes from an analyzer or from files. Give only one.")
    fixture = get_fixture(store, name)
    plan.check(fixture)
    if files:
        return _from_files(store, fixture, files, hints, plan)
    if hints.start is not None or hints.stop is not None:
        raise CalibError(
            "--from and --to choose a part of a file. On an analyzer, set its span instead."
        )
    if instruct is None and len(plan.steps()) > 1:
        raise CalibError("These steps need someone at the bench. Use 'calib measure' for them.")

    def swept(borrowed: "Analyzer") -> Iterator[Sweep]:
        """The first finds the resonance, and the others sweep the same range."""
        from calib.workflows.measuring.acquire import acquire_fixture, repeat_sweep

        geometry = geometry_of(fixture, plan.conditions(fixture))
        prediction = predict(store, fixture, geometry)
        expected = prediction.value if prediction else None
        yield (first := acquire_fixture(borrowed, geometry, expected, plan.port, progress))
        for step in plan.steps()[1:]:
            if instruct:
                instruct(step.instruction)
            yield repeat_sweep(borrowed, first, progress)

    with analyzer or Hookup().open() as borrowed:
        return measure(store, fixture, swept(borrowed), plan)


def _from_files(
    store: Store, fixture: Fixture, files: Sequence[Source], hints: FileHints, plan: Plan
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
