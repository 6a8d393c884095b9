"""How a first article stands, and what can still be done to it. A cutter only takes metal away."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from calib.designer.design import Design
from calib.designer.recut.article import Article
from calib.designer.room import once_tuned
from calib.designer.sizing import sizing_of
from calib.filters.judge import Computed, Verdict, judge
from calib.hardware.filter import Filter
from calib.iris.model import COVERAGE
from instruments.sweep import Reals


class Repair(StrEnum):
    LEAVE = "leave"  # it is right, as far as the sweep can tell
    ENLARGE = "enlarge"
    REMAKE = "remake"  # it would need metal put back


@dataclass(frozen=True, eq=False)
class Rework:
    verdict: Verdict  # on its sweep
    changes: Reals  # that would make each part as it was meant to be cut
    remedies: tuple[Repair, ...]
    # These are on its fitted dimensions, with the limits for yield, and tuned if it has room.
    as_it_is: Verdict
    reworked: Verdict  # once those parts that can be enlarged have been

    @property
    def saves_the_unit(self) -> bool:
        return self.as_it_is.passed or self.reworked.passed


def rework_for(article: Article, design: Design) -> Rework:
    body, target = article.body.under(design.conditions), design.target

    def prospect(part: Filter) -> Verdict:
        if design.room:
            part = once_tuned(sizing_of(part, target), design.ideal, design.room).equivalent
        return judge(Computed.of(part), map(design.for_yield, target.limits))

    changes = design.cut.equivalent.sizes - body.sizes
    matters = abs(changes) > COVERAGE * article.u_errors
    remedies = [
        (Repair.ENLARGE if change > 0 else Repair.REMAKE) if matter else Repair.LEAVE
        for change, matter in zip(changes, matters, strict=True)
    ]
    reworked = body.resized(body.sizes + np.where(matters & (changes > 0), changes, 0))
    measured = article.measured(target)
    verdict = judge(measured, measured.target.limits)
    return Rework(verdict, changes, tuple(remedies), prospect(body), prospect(reworked))
