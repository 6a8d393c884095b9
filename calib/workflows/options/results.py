"""Which of the stored results are meant."""

from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time
from typing import Annotated

from calib.iris.bases import DEFAULT_BASE, Base
from calib.iris.guides import Guide
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.workflows.options import Option, Options, values
from calib.workflows.options.iris import guide_option
from db.records import Selection


@dataclass(frozen=True)
class PartFilters(Options):
    process: Annotated[str | None, Option("Only parts made this way.")] = None
    guide: Annotated[Guide | None, guide_option("Only parts in this guide, like WR-90.")] = None
    kind: Annotated[Kind | None, values.choice(Kind, "Only this kind of iris.")] = None


@dataclass(frozen=True)
class _DatedFilters(PartFilters):
    since: Annotated[date | None, values.day("Only results from this UTC day on.")] = None
    until: Annotated[date | None, values.day("Only results to the end of this UTC day.")] = None

    @property
    def selection(self) -> Selection:
        return Selection(
            process=self.process,
            guide=self.guide.name if self.guide else None,
            kind=self.kind.value if self.kind else None,
            since=datetime.combine(self.since, time.min, UTC) if self.since else None,
            before=datetime.combine(self.until, time.max, UTC) if self.until else None,
        )


@dataclass(frozen=True)
class ResultFilters(_DatedFilters):
    fixture: Annotated[str | None, Option("Only this fixture's.")] = None
    current: Annotated[bool, values.switch("Leave out excluded and superseded results.")] = False

    @property
    def selection(self) -> Selection:
        hidden = False if self.current else None
        return replace(super().selection, fixture=self.fixture, excluded=hidden, superseded=hidden)


@dataclass(frozen=True)
class FitOptions(_DatedFilters):
    base: Annotated[
        Base, values.choice(Base, f"The model to correct. Default: {DEFAULT_BASE}.")
    ] = DEFAULT_BASE
    shape: Annotated[
        Shape | None, values.choice(Shape, "Which to fit, if both shapes were measured.")
    ] = None
    include_simulated: Annotated[bool, values.switch("Use the simulator's results too.")] = False

    @property
    def selection(self) -> Selection:
        return replace(super().selection, simulated=None if self.include_simulated else False)
