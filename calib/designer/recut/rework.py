"""What can still be done to a first article. A cutter only takes metal away."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from calib.designer.design import Design, at_ends
from calib.designer.performance import return_loss_db
from calib.designer.recut.article import Article
from calib.iris.model import COVERAGE
from instruments.sweep import Reals


class Action(StrEnum):
    LEAVE = "leave"  # it is right, as far as the sweep can tell
    ENLARGE = "enlarge"
    REMAKE = "remake"  # it would need metal put back


@dataclass(frozen=True, eq=False)
class Rework:
    """Return losses are the worst over the accepted band and environment, without loss."""

    changes: Reals  # that would make each part right
    actions: tuple[Action, ...]
    return_loss_db: float  # as the unit is
    reworked_return_loss_db: float  # once those parts that can be enlarged have been
    saves_the_unit: bool


def rework_for(article: Article, u_errors: Reals, design: Design) -> Rework:
    body, spec = article.body.with_loss(None), design.spec
    changes = design.finished.network().sizes - body.sizes
    matters = abs(changes) > COVERAGE * u_errors
    actions = [
        (Action.ENLARGE if change > 0 else Action.REMAKE) if matter else Action.LEAVE
        for change, matter in zip(changes, matters, strict=True)
    ]
    reworked = body.resized(body.sizes + np.where(matters & (changes > 0), changes, 0))
    band = spec.acceptance.start, spec.acceptance.stop
    before, after = (
        return_loss_db(at_ends(part, spec, design.qu), *band) for part in (body, reworked)
    )
    saved = max(before, after) >= design.choices.accepted_db(spec)
    return Rework(changes, tuple(actions), before, after, saved)
