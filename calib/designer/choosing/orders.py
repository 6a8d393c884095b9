"""A design against its datasheet, beside the orders on either side."""

from collections.abc import Sequence

import numpy as np

from calib.designer.design import Design
from calib.filters.judge import Check
from calib.filters.limits import Limit
from calib.filters.target import Target
from calib.hardware.filter import Filter
from instruments.sweep import Reals

GOOD_YIELD = 0.9
_MATCH_FIRST = 20.0  # Where something must give, a filter keeps its return loss.


def stated_limits(target: Target) -> tuple[Limit, ...]:
    """Those of the datasheet. Its filter is symmetric, so one port stands for both."""
    unstated = ["output_return_loss"]
    if not target.spec.acceptance.insertion_loss_db:
        unstated.append("insertion_loss")
    return tuple(limit for limit in target.design_limits if limit.kind not in unstated)


def stated_checks(design: Design) -> list[Check]:
    limits = stated_limits(design.target)
    return [check for check in design.verdict.every_check if check.limit in limits]


def failed_checks(design: Design) -> list[Check]:
    return [check for check in stated_checks(design) if check.passed is False]


def binding(design: Design) -> Check:
    """The limit that is missed by the greatest share of its bound, or kept by the least."""
    shown = (check for check in stated_checks(design) if check.value is not None)
    return min(shown, key=lambda check: float(slack(check.limit, check.value or 0.0)))


def slack(limit: Limit, figure: Reals | float) -> Reals:
    """The share of its bound by which a limit is kept; negative where it is missed."""
    return np.asarray((figure / limit.bound - 1) * (1 if limit.is_least else -1))


def shortfall(limits: Sequence[Limit], figures: Sequence[Reals | float]) -> Reals:
    missed = (
        np.maximum(-slack(limit, figure), 0) * (1 if limit.trace == 1 else _MATCH_FIRST)
        for limit, figure in zip(limits, figures, strict=True)
    )
    return np.asarray(sum(missed))


def final_yield(design: Design) -> float:
    """Once tuned, if it has screws."""
    if not (study := design.study):
        return 0.0
    return study.yield_fraction if study.tuned_yield is None else study.tuned_yield


def length_of(part: Filter) -> float:
    """Along the guide, over the walls at both ends."""
    middles = np.array(part.layout.cavities)[:, 0]
    walls = part.irises[0].geometry.thickness + part.irises[part.order].geometry.thickness
    return float(np.ptp([middles - part.lengths / 2, middles + part.lengths / 2]) + walls)
