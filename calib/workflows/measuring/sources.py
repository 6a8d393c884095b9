"""Where a measurement's sweeps come from: an analyzer, or files."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from calib.errors import CalibError
from calib.workflows.measuring.comparison import predict
from calib.workflows.measuring.plan import ONE_SWEEP, Plan, Step
from calib.workflows.measuring.workflow import Measurement, measure
from calib.workflows.records.fixtures import geometry_of
from calib.workflows.records.sweeps import traces_of
from db.fixtures import get_fixture
from db.records import Fixture
from db.store import Store
from instruments.files.hints import NO_HINTS, FileHints
from instruments.files.reading import read_sweep
from instruments.sweep import Sweep

if TYPE_CHECKING:
    from instruments.analyzers import Analyzer

Resource = str | AbstractContextManager["Analyzer"]
Tell = Callable[[str], None]


def measure_fixture(
    store: Store,
    name: str,
    *,
    resource: Resource | None = None,
    files: Sequence[str | os.PathLike[str]] = (),
    hints: FileHints = NO_HINTS,
    plan: Plan = ONE_SWEEP,
    progress: Tell | None = None,
    instruct: Tell | None = None,
) -> Measurement:
    """Measure a stored fixture, and store its sweeps and its result.

    `resource` is a VISA address or what `instruments.analyzers.connect` returns; with neither that
    nor `files`, it is the bench's saved analyzer. `instruct` is told what the operator must do
    between sweeps, and returns when that is done.

    Each of the `files` is a repeat, but for the last two of a plan with shorted cavities.
    """
    if files and resource is not None:
        raise CalibError("A measurement comes from an analyzer or from files. Give only one.")
    fixture = get_fixture(store, name)
    plan.check(fixture)
    if files:
        return _from_files(store, fixture, [Path(file) for file in files], hints, plan)
    if instruct is None and len(plan.steps()) > 1:
        raise CalibError("These steps need someone at the bench. Use 'calib measure' for them.")
    with _borrowed(resource) as analyzer:
        take = _sweeper(store, fixture, analyzer, plan, progress, instruct)
        return measure(store, fixture, take, plan)


def _from_files(
    store: Store, fixture: Fixture, paths: Sequence[Path], hints: FileHints, plan: Plan
) -> Measurement:
    repeats = len(paths) - 2 * plan.shorted
    if repeats < 1 or plan.repeats not in (1, repeats):
        cavities = ", then one for cavity 1 alone and one for cavity 2" * plan.shorted
        raise CalibError(
            f"This measurement takes {len(plan.steps())} files, not {len(paths)}. "
            f"Give one for each sweep of the iris{cavities}."
        )
    sweeps = [read_sweep(path, hints) for path in paths]
    seen: dict[str, int] = {}
    for index, sweep in enumerate(sweeps):
        first = seen.setdefault(traces_of(sweep).checksum, index)
        if first != index:  # as a repeat, it would shrink the uncertainty
            raise CalibError(
                f"'{paths[first]}' and '{paths[index]}' hold the same sweep. Give each sweep once."
            )
    remaining = iter(sweeps)
    return measure(store, fixture, lambda _: next(remaining), replace(plan, repeats=repeats))


def _borrowed(resource: Resource | None) -> AbstractContextManager["Analyzer"]:
    if isinstance(resource, AbstractContextManager):
        return resource
    from calib.workflows.measuring.default_analyzer import choose_address
    from instruments.analyzers import connect

    address = choose_address(resource, None)
    return connect(address.resource, address.dialect)


def _sweeper(
    store: Store,
    fixture: Fixture,
    analyzer: "Analyzer",
    plan: Plan,
    progress: Tell | None,
    instruct: Tell | None,
) -> Callable[[Step], Sweep]:
    """The first step finds the resonance, and the others sweep the same range."""
    from calib.workflows.measuring.acquire import acquire_fixture, repeat_sweep

    first: Sweep | None = None

    def take(step: Step) -> Sweep:
        nonlocal first
        if first is None:
            prediction = predict(store, fixture)
            expected = prediction.value if prediction else None
            first = acquire_fixture(analyzer, geometry_of(fixture), expected, plan.port, progress)
            return first
        if instruct:
            instruct(step.instruction)
        return repeat_sweep(analyzer, first, progress)

    return take
