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
from calib.tuning.filter.document import Document, document_of
from calib.tuning.filter.history import Visit
from calib.tuning.filter.screws import Lesson
from calib.tuning.filter.tuner import Outcome, tune
from calib.workflows.designing.target import resolve
from calib.workflows.records.sweeps import header_of, rescue, traces_of
from calib.workflows.tuning.filter import state
from db import tuning
from db.errors import StoreError
from db.rows import check_name
from db.store import Store
from db.tuning import Finding, TuningStep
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

    def __post_init__(self) -> None:
        check_name(self.spec.name, "design")
        check_name(self.serial, "unit")

    @cached_property
    def target(self) -> Target:
        """What the unit is tuned to, as it lies in lab air."""
        target, last = (
            resolve(self.spec),
            tuning.history(self.store, self.spec.name, self.serial)[-1:],
        )
        is_same = last and last[0].spec == target.text
        return on_the_bench(target, state.known_matrix(last[0], target) if is_same else None)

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
        target = self.target
        sweep = in_lab_air(sweep, target)
        try:
            steps, stale = self._keep(sweep, turned, as_advised, restart)
        except StoreError as error:
            raise StoreError(f"{error} {rescue([sweep], self.serial)}") from error
        step = steps[-1]
        try:
            found = extract_matrix(
                sweep, target, previous or state.last_network(steps[:-1], target)
            )
        except CalibError as error:
            raise CalibError(f"{error} {_RECORDED}" if step.turned else str(error)) from error
        earlier = [self.visit(step) for step in steps[:-1]]
        outcome = tune(found, self.visit(step).turned, earlier, self.lessons(step))
        if not reported:
            outcome = replace(outcome, surprises=())
        remarks = [*sweep.warnings, *target.warnings]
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
        document = self.describe(outcome, len(steps), step.simulated)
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

    def describe(self, outcome: Outcome, number: int, simulated: bool) -> Document:
        names = {"design": self.spec.name, "unit": self.serial}
        return names | {"sweep": number, "simulated": simulated} | document_of(outcome)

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
        steps = steps_that_count(tuning.history(self.store, self.spec.name, self.serial))
        traces = traces_of(sweep)
        is_repeated = bool(steps) and not restart and steps[-1].checksum == traces.checksum
        advised = _advice(steps[:-1] if is_repeated else steps) if as_advised else {}
        turned = {screw: turns for screw, turns in {**advised, **turned}.items() if turns}
        if is_repeated:
            last = steps[-1]
            completes = len(steps) > 1 and last.turned.items() < turned.items()
            # "As advised" may mean the moves that this very sweep led to.
            is_news = (turned and turned != last.turned) or (as_advised and _advice(steps))
            stale = bool(is_news) and not completes
            if not completes and last.spec == self.target.text:
                return steps, stale
            turned, restart = turned if completes else last.turned, last.restart
        step = tuning.add_step(
            self.store,
            self.spec.name,
            self.serial,
            replace(header_of(sweep), role="filter"),
            traces,
            spec=self.target.text,
            turned=turned,
            restart=restart,
        )
        return steps_that_count([*steps, step]), False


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
