"""What the screws cannot reach, and why."""

from collections.abc import Iterator

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.filters.judge import Verdict
from calib.hardware.parts import Pair
from calib.tuning.filter.problem import Problem
from calib.tuning.filter.screws import Screws
from calib.units import MM
from instruments.sweep import Reals

_NEAR_DB = 3.0
_SLIGHT = 0.05  # of the reflection that is allowed: a coupling that errs by less is no cause


def shortfalls(
    problem: Problem, verdict: Verdict, screws: Screws, exact: Reals, best: float, moving: bool
) -> Iterator[str]:
    """Each limit that the moves will not meet."""
    why = "; ".join(_causes(problem, screws, exact)[:4])
    why = f": {why}" if why else ""
    masks = verdict.masks if moving else verdict.beyond_the_match
    is_unmatched = any(c.calls_for_moves for c in verdict.checks if c.limit.trace != 1)
    is_matched = best >= verdict.required_db
    # Far from tune, a shortfall with no cause is likelier to be the reading's than the unit's.
    is_plain = bool(why) or verdict.worse_port_db > best - _NEAR_DB
    if is_matched and is_unmatched and not moving:
        yield (
            f"These screws can reach {best:.1f} dB, but only by moves too small to name. Make the "
            "last touches while you watch the sweep, or fit screws with a finer thread."
        )
    elif not is_matched and (is_plain or (is_unmatched and not moving)):
        outlook = "These screws can reach about" if moving else "No move helps further. The best is"
        best = np.floor(10 * best) / 10  # Rounded up, it could read as enough.
        yield f"{outlook} {best:.1f} dB, and {verdict.required_db:.1f} dB is required{why}."
    aimed = [aim.check for aim in problem.aims] * moving
    for check in masks if is_matched or not moving else ():
        if check.calls_for_moves and check not in aimed and check.value is not None:
            limit, otherwise = check.limit, ". Check the design against it, and look for leakage"
            yield (
                f"The {limit.name} is {limit.format(check.value)}, and no move brings it "
                f"to the spec's {limit.format(limit.bound)}{why or otherwise}."
            )


def _as_cut(problem: Problem, screws: Screws) -> list[str]:
    """How far each part's dimension is from the sheet's, once the screws are taken out."""
    target, curves = problem.found.target, screws.curves
    if not curves.metal:
        return [""] * len(target.parts)
    by_screws = screws.since_the_sheet() @ screws.mean
    sizes = np.linalg.solve(curves.metal.per_metre, problem.errors - by_screws)
    words = [("short", "long")] * target.order + [("small", "large")] * len(target.couplings)
    return [
        f", as it was cut about {abs(size) / MM:.2f} mm too {sides[int(size > 0)]}"
        * bool(abs(size) > 0.01 * MM)
        for size, sides in zip(sizes, words, strict=True)
    ]


def _u_error(found: MatrixExtraction, pair: Pair) -> float:
    """What the circuit lacks cancels, if the target was read from the hardware by the same one."""
    if found.target.skip is None:
        return found.coupling(pair)[1]
    return float(np.hypot(found.trusted.u_matrix[pair], found.u_ports[pair]))


def _causes(problem: Problem, screws: Screws, exact: Reals) -> list[str]:
    found, causes = problem.found, list[str]()
    target, (low, high) = found.target, screws.travel
    cut, slight = _as_cut(problem, screws), _SLIGHT * problem.aims[0].bound
    for part in np.argsort(-np.abs(problem.errors)):
        pair, error = target.parts[part], problem.errors[part]
        name = target.name_of(pair)
        if part not in screws.own:
            if abs(error) > max(slight, 2 * _u_error(found, pair)):
                share = 100 * error / found.target.matrix[pair]
                side = "strong" if share > 0 else "weak"
                causes.append(
                    f"{name} is {abs(share):.1f} % too {side} and has no screw{cut[part]}"
                )
        elif min(exact[part] - low[part], high[part] - exact[part]) < 0.01:
            causes.insert(0, f"{name} runs out of travel{cut[part]}")
    if found.qu and found.qu[0] < 0.8 * (target.qu or 0):
        causes.append(f"Qu is {found.qu[0]:.0f}, where the spec has {target.qu:.0f}")
    elif (
        found.qu
        and not target.qu
        and target.figure(target.limits[0], None) > target.limits[0].bound
    ):
        causes.append(
            f"the limit allows for no loss, and Qu is {found.qu[0]:.0f}; give the spec a qu"
        )
    return causes
