"""What the screws cannot reach, and why."""

from collections.abc import Iterator

import numpy as np

from calib.tuning.filter.acceptance import in_its_unit
from calib.tuning.filter.limits import Judgement
from calib.tuning.filter.problem import Problem
from calib.tuning.filter.screws import Screws
from instruments.sweep import Reals


def shortfalls(
    problem: Problem, judgement: Judgement, screws: Screws, exact: Reals, best: float, moving: bool
) -> Iterator[str]:
    """Each limit that the moves will not meet."""
    why = "; ".join(_causes(problem, screws, exact)[:4])
    why = f": {why}" if why else ""
    first, *masks = judgement.verdicts
    is_matched = best >= judgement.required_db
    if not is_matched or (first.calls_for_moves and not moving):
        outlook = "These screws can reach about" if moving else "No move helps further. The best is"
        yield f"{outlook} {best:.1f} dB, and {judgement.required_db:.1f} dB is required{why}."
    aimed = [aim.verdict for aim in problem.aims] * moving
    for verdict in masks if is_matched or not moving else ():
        if verdict.calls_for_moves and verdict not in aimed and verdict.value is not None:
            limit, otherwise = verdict.limit, ". Check the design against it, and look for leakage"
            yield (
                f"The {limit.name} is {in_its_unit(limit, verdict.value)}, and no move brings it "
                f"to the spec's {in_its_unit(limit, limit.bound)}{why or otherwise}."
            )


def _causes(problem: Problem, screws: Screws, exact: Reals) -> list[str]:
    found, causes = problem.found, list[str]()
    spec, (low, high) = found.spec, screws.travel
    for part in np.argsort(-np.abs(problem.errors)):
        pair, error = spec.parts[part], problem.errors[part]
        name = spec.name_of(pair)
        if part not in screws.own:
            if abs(error) > max(0.005, 2 * found.coupling(pair)[1]):
                share = 100 * error / found.target[pair]
                side = "strong" if share > 0 else "weak"
                causes.append(f"{name} is {abs(share):.1f} % too {side} and has no screw")
        elif min(exact[part] - low[part], high[part] - exact[part]) < 0.01:
            causes.insert(0, f"{name} runs out of travel")
    return causes
