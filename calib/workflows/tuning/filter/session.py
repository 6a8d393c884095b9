"""A unit's steps in the store. Each sweep is committed before anything is made of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from calib.errors import CalibError
from calib.extract.matrix import MatrixExtraction, extract_matrix
from calib.extract.measured import in_lab_air
from calib.filters.spec import Spec
from calib.filters.target import Target
from calib.tuning.filter.advice import Advice
from calib.tuning.filter.bench_target import on_the_bench
from calib.tuning.filter.curves import Metal
from calib.tuning.filter.document import Document, document_of
from calib.tuning.filter.history import Visit
from calib.tuning.filter.prior import Lesson
from calib.tuning.filter.tuner import Outcome, tune
from calib.workflows.designing.target import resolve
from calib.workflows.records.sweeps import header_of, load_sweep, rescue, traces_of
from calib.workflows.tuning.filter import state
from calib.workflows.tuning.filter.identity import check_current, check_unclaimed, design_of
from calib.workflows.tuning.filter.warmth import (
    at_drawing_temperature,
    temperature_of,
    why_unjudged,
    with_temperature,
)
from db import tuning
from db.errors import StoreError
from db.rows import check_name
from db.store import Store
from db.tuning import Finding, TuningStep
from instruments.files.sources import Upload
from instruments.sweep import Sweep

TEACHERS = 10  # units of the design whose screws are learned from
_RECORDED = "The turns are recorded: do not report them again."


@dataclass(frozen=True, eq=False)
class Progress:
    """Where a unit stands. `steps` are those that count, this one last."""

    steps: Sequence[TuningStep]
    outcome: Outcome
    document: Document


@dataclass(frozen=True)
class Session:
    """All of its state is in the store, so another process or bench can carry on."""

    store: Store
    spec: Spec
    serial: str
    sheet: str | None = None  # the text of the one that the unit was cut to, if newly given
    celsius: float | None = None  # of the unit

    def __post_init__(self) -> None:
        check_name(self.spec.name, "design")
        check_name(self.serial, "unit")

    @cached_property
    def design(self) -> str:
        """The name that the unit is stored under."""
        return design_of(self.store, self.spec)

    @cached_property
    def target(self) -> Target:
        """What the unit is tuned to, as it lies in lab air."""
        target, last = resolve(self.spec), self.history()[-1:]
        is_same = last and last[0].spec == target.text
        return on_the_bench(target, state.known_matrix(last[0], target) if is_same else None)

    @cached_property
    def metal(self) -> Metal | None:
        """From the unit's sheet, or from the design of a spec that names its threads."""
        spec, last = self.spec, self.steps()[-1:]
        sheet = self.sheet or (last[0].sheet if last else None)
        if not (sheet or spec.cavity_screw or spec.iris_screw):
            return None
        for step in self.history():
            is_same = (step.spec, step.sheet) == (self.target.text, sheet)
            if is_same and (known := state.known_metal(step, self.target)):
                return known
        return from_the_fields(self.target, sheet)

    def history(self) -> list[TuningStep]:
        return tuning.history(self.store, self.design, self.serial)

    def steps(self) -> list[TuningStep]:
        return steps_that_count(self.history())

    def step_with(self, sweep: Sweep) -> TuningStep | None:
        """The unit's last step, if this is its sweep again."""
        checksum = traces_of(in_lab_air(sweep, self.target)).checksum
        return next((step for step in self.steps()[-1:] if step.checksum == checksum), None)

    def submit(
        self,
        sweep: Sweep,
        turned: Mapping[str, float],
        *,
        as_advised: bool = False,
        restart: bool = False,
        reported: bool = True,
        previous: MatrixExtraction | None = None,
    ) -> Progress:
        """Store a sweep with the turns made since the last, and advise on it.

        With `as_advised`, the last advice was carried out, but for the screws in `turned`.
        `reported` is False where screws were turned freely, so that no change is a surprise.
        """
        sweep = in_lab_air(sweep, self.target)
        if last := self.step_with(sweep):
            sweep = with_temperature(sweep, temperature_of(load_sweep(self.store, last.sweep_id)))
        sweep = with_temperature(sweep, self.celsius)
        try:
            steps, stale = self._keep(sweep, turned, as_advised, restart)
        except StoreError as error:
            raise StoreError(f"{error} {rescue([sweep], self.serial)}") from error
        how = {"reported": reported, "stale": stale, "as_advised": as_advised}
        return self._advise(sweep, steps, previous, **how)

    def correct(self, turned: Mapping[str, float]) -> Progress:
        """Advise anew on the last sweep, with these turns in place of those reported with it."""
        if len(steps := self.steps()) < 2:
            raise CalibError("Turns count only after a unit's first sweep. Sweep it again.")
        sweep = load_sweep(self.store, steps[-1].sweep_id)
        return self._advise(sweep, self._add(steps, sweep, turned, restart=False))

    def resume(self) -> Progress:
        """The last step again, with its advice."""
        steps = self.steps()
        return self._advise(load_sweep(self.store, steps[-1].sweep_id), steps)

    def _advise(
        self,
        sweep: Sweep,
        steps: Sequence[TuningStep],
        previous: MatrixExtraction | None = None,
        *,
        reported: bool = True,
        stale: bool = False,
        as_advised: bool = False,
    ) -> Progress:
        step, target = steps[-1], self.target
        celsius, sweep = temperature_of(sweep), at_drawing_temperature(sweep, self.spec)
        try:
            metal = self.metal
            found = extract_matrix(
                sweep, target, previous or state.last_network(steps[:-1], target)
            )
        except CalibError as error:
            raise CalibError(f"{error} {_RECORDED}" if step.turned else str(error)) from error
        earlier = [self.visit(step) for step in steps[:-1]]
        outcome = tune(found, self.visit(step).turned, earlier, self.lessons(step), metal)
        if not reported:
            outcome = replace(outcome, surprises=())
        remarks = [*sweep.warnings, *target.warnings]
        if any(check.passed is None for check in outcome.verdict.masks):
            remarks += why_unjudged(target, celsius)
        if self.design != self.spec.name and len(steps) == 1:
            remarks.append(
                f"Another filter is stored as '{self.spec.name}', so this one is kept apart as "
                f"'{self.design}'. Give each spec a name of its own."
            )
        if metal and not step.sheet and len(steps) == 1:
            remarks.append(
                "The screws are taken to be preset as the spec's design has them. If the unit was "
                "designed with other options, or recut, give its sheet."
            )
        if stale:
            outcome = replace(outcome, advice=Advice(outcome.advice.in_spec))
            remarks.append(
                "This is the unit's last sweep again, so it cannot show these turns, and they "
                "were not recorded. Save a new sweep, and report them with it."
            )
        elif step.turned and len(steps) == 1:
            remarks.append("Turns before a unit's first sweep teach nothing, and are not counted.")
        elif as_advised and not _advice(steps[:-1]):
            remarks.append("No moves had been advised before this sweep, so none were counted.")
        if outcome.found.refusal and step.turned and len(steps) > 1:
            remarks.append(_RECORDED)
        document: Document = {"design": self.design, "unit": self.serial, "sweep": len(steps)}
        document |= {"simulated": step.simulated, **document_of(outcome), "temperature_c": celsius}
        document["warnings"] += remarks
        finding = Finding(
            in_spec=outcome.advice.in_spec,
            return_loss_db=document["return_loss_db"],
            document=document,
            state=state.of(outcome, target),
            lesson=outcome.lesson,
        )
        stored = tuning.add_finding(self.store, step, finding)
        return Progress([*steps[:-1], stored], outcome, document)

    def lessons(self, step: TuningStep) -> list[Lesson]:
        return tuning.lessons(self.store, step.unit, simulated=step.simulated, limit=TEACHERS)

    def visit(self, step: TuningStep) -> Visit:
        parts = dict(zip(self.target.names, self.target.parts, strict=True))
        turned = {parts[name]: turns for name, turns in step.turned.items() if name in parts}
        return Visit(turned, state.reading_in(step, self.target), _advice([step]))

    def _keep(
        self, sweep: Sweep, turned: Mapping[str, float], as_advised: bool, restart: bool
    ) -> tuple[list[TuningStep], bool]:
        """The steps that count with this one, and whether the turns came with an old sweep.

        The last sweep given again replaces its step: the command was repeated, or the spec was
        corrected, or a forgotten turn was added.
        """
        steps, traces = self.steps(), traces_of(sweep)
        check_unclaimed(self.store, self.serial, traces.checksum)
        check_current([] if restart else steps, traces.checksum)
        is_repeated = bool(steps) and not restart and steps[-1].checksum == traces.checksum
        advised = _advice(steps[:-1] if is_repeated else steps) if as_advised else {}
        turned = _made({**advised, **turned})
        if is_repeated:
            last = steps[-1]
            completes = len(steps) > 1 and last.turned.items() < turned.items()
            # "As advised" may mean the moves that this very sweep led to.
            is_news = (turned and turned != last.turned) or (as_advised and _advice(steps))
            stale = bool(is_news) and not completes
            is_restated = self.sheet not in (None, last.sheet) or self._corrects_temperature(last)
            if not (completes or is_restated) and last.spec == self.target.text:
                return steps, stale
            turned, restart = turned if completes else last.turned, last.restart
        return self._add(steps, sweep, turned, restart=restart), False

    def _corrects_temperature(self, step: TuningStep) -> bool:
        return self.celsius not in (None, temperature_of(load_sweep(self.store, step.sweep_id)))

    def _add(
        self, steps: list[TuningStep], sweep: Sweep, turned: Mapping[str, float], *, restart: bool
    ) -> list[TuningStep]:
        step = tuning.add_step(
            self.store,
            self.design,
            self.serial,
            replace(header_of(sweep), role="filter"),
            traces_of(sweep),
            spec=self.target.text,
            sheet=self.sheet or (steps[-1].sheet if steps else None),
            turned=_made(turned),
            restart=restart,
        )
        return steps_that_count([*steps, step])


def from_the_fields(target: Target, sheet: str | None) -> Metal:
    from calib.tuning.filter.metal import UNSEEN_SHEET_ERROR, designed, metal_of
    from calib.workflows.designing.recut import sheet_for

    if sheet is None:
        return metal_of(designed(target.spec), target, UNSEEN_SHEET_ERROR)
    read = sheet_for(resolve(target.spec), Upload("sheet.csv", sheet.encode()))
    return metal_of(read.filter, target)


def _made(turned: Mapping[str, float]) -> dict[str, float]:
    return {screw: turns for screw, turns in turned.items() if turns}


def _advice(steps: Sequence[TuningStep]) -> dict[str, float]:
    """The moves that were advised after the last of these steps."""
    moves = steps[-1].finding.document["moves"] if steps and steps[-1].finding else []
    return {move["screw"]: move["turns"] for move in moves}


def steps_that_count(history: Sequence[TuningStep]) -> list[TuningStep]:
    """Those since the last restart, without any that the next one replaced."""
    steps: list[TuningStep] = []
    for step in history:
        if step.restart:
            steps = []
        elif steps and steps[-1].checksum == step.checksum:
            steps.pop()
        steps.append(step)
    return steps
