"""What is believed of a filter's screws, as a Gaussian over their effects.

A turn inward moves the screw's own matrix entry by a slope that changes along its travel, and
pulls the entries next to it. Effects are in normalised units a turn.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.filters.spec import ScrewRating
from calib.filters.target import WIDEST_FOR_LOSS, Target
from calib.hardware.parts import Pair
from instruments.sweep import Reals

HAND_ERROR = 0.05  # of a move
LEAST_HAND_ERROR = 0.002  # turns
BEND_TURNS = 3.0  # A slope is taken to change over about this much travel, and then to level off.
UNIT_SCATTER = 0.12  # of a slope, from unit to unit, until several units have shown it

# What one unit showed: its design's dimensions, and each term's mean and variance by its name.
Lesson = Mapping[str, Any]


class Role(StrEnum):
    SLOPE = "slope"
    BEND = "bend"
    PULL = "pull"


class Term(NamedTuple):
    role: Role
    part: int  # both index `Target.parts`
    screw: int


@dataclass(frozen=True, eq=False)
class Screws:
    """Vectors of turns have one entry for each of `target.parts`, and 0 where there is no screw."""

    target: Target
    terms: tuple[Term, ...]
    mean: Reals
    covariance: Reals
    position: Reals  # turns inward since the unit's first sweep

    @cached_property
    def own(self) -> dict[int, int]:
        """For each part that has a screw, the index of its slope among the terms."""
        return {t.screw: index for index, t in enumerate(self.terms) if t.role is Role.SLOPE}

    @cached_property
    def is_pull(self) -> NDArray[np.bool_]:
        return np.array([term.role is Role.PULL for term in self.terms])

    @property
    def travel(self) -> tuple[Reals, Reals]:
        """The turns that are left, outward and inward."""
        ends = np.array(
            [self.target.spec.screws.get(pair, ScrewRating()).travel for pair in self.target.parts]
        )
        return np.minimum(ends[:, 0] - self.position, 0), np.maximum(ends[:, 1] - self.position, 0)

    def is_known(self, screw: int) -> bool:
        """Whether its direction is sure."""
        index = self.own[screw]
        return bool(self.mean[index] ** 2 > 4 * self.covariance[index, index])

    def per_turn(self, screw: int) -> tuple[float, float]:
        """Where it stands now, with its uncertainty: in Hz, or as a fraction of the coupling."""
        pair, nudge = self.target.parts[screw], 1e-3 * np.eye(len(self.position))[screw]
        scale = -self.target.bandwidth / 2 if pair[0] == pair[1] else 1 / self.target.matrix[pair]
        u = np.sqrt(self.doubt(nudge)[screw]) / nudge[screw]
        return float(self.slopes()[screw, screw] * scale), float(abs(u * scale))

    def regressors(self, turns: Reals) -> Reals:
        """[part, term]: what each term adds to the parts over these turns."""
        roles, parts, screws = map(np.array, zip(*self.terms, strict=True))
        bent = _bend(self.position + turns) - _bend(self.position)
        rows = np.zeros((len(turns), len(self.terms)))
        rows[parts, np.arange(len(parts))] = np.where(roles == "bend", bent[screws], turns[screws])
        return rows

    def slopes(self, turns: Reals | float = 0.0) -> Reals:
        """[part, screw]: the mean effect of a turn, over a move this long."""
        turns = np.where(np.abs(turns) < 1e-6, 1e-6, turns) + np.zeros_like(self.position)
        bent = (_bend(self.position + turns) - _bend(self.position)) / turns
        slopes, bends = np.zeros((len(turns), len(turns))), np.zeros(len(turns))
        for (role, part, screw), value in zip(self.terms, self.mean, strict=True):
            if role is Role.BEND:
                bends[screw] = value * bent[screw]
            else:
                slopes[part, screw] = value
        # A screw never turns back on itself, whatever the fitted bend says.
        own = slopes.diagonal()
        bends = np.sign(own) * np.maximum(np.sign(own) * bends, -0.75 * abs(own))
        return np.asarray(slopes + np.diag(bends))

    def scatter(self, turns: Reals) -> Reals:
        """The covariance of what these turns will do, with the hand's error."""
        rows, slipped = self.regressors(turns), self.slopes(turns) * hand_error(turns)
        return np.asarray(rows @ self.covariance @ rows.T + slipped @ slipped.T)

    def doubt(self, turns: Reals) -> Reals:
        """The variance of what these turns will do to each screw's own part, pulls aside."""
        rows = self.regressors(turns) * ~self.is_pull
        return np.asarray(np.sum(rows @ self.covariance * rows, axis=1))

    def pull_doubt(self) -> Reals:
        """For each screw, the variance of what one turn does to all parts but its own."""
        screws, variances = [term.screw for term in self.terms], self.covariance.diagonal()
        return np.asarray(np.bincount(screws, variances * self.is_pull, len(self.position)), float)

    def lesson(self, turned: Collection[int]) -> Lesson | None:
        terms = {
            _name(self.target, term): [float(self.mean[i]), float(self.covariance[i, i])]
            for i, term in enumerate(self.terms)
            if term.screw in turned and self.is_known(term.screw)
        }
        return {"design": _dimensions(self.target), "terms": terms} if terms else None


def hand_error(turns: Reals) -> Reals:
    return np.asarray(np.hypot(HAND_ERROR * turns, LEAST_HAND_ERROR * (turns != 0)))


def nominal_slopes(target: Target) -> Reals:
    """What the spec says of each part's screw; 0 where it says nothing."""
    slopes = np.zeros(len(target.parts))
    for index, pair in enumerate(target.parts):
        if pair in target.spec.screws and (per_turn := target.spec.screws[pair].per_turn):
            slopes[index] = per_turn * (
                -2 / target.bandwidth if pair[0] == pair[1] else target.matrix[pair]
            )
    return slopes


def first_belief(
    target: Target,
    nominal: Reals,
    sizes: Reals,
    turned: Collection[int],
    lessons: Sequence[Lesson],
    rough: Mapping[Term, float],
) -> Screws:
    """Before the unit's first move. Rough slopes (`sizes`) and `rough` pulls set the spreads.

    Every resonator has a screw. A coupling has one if the spec lists it or it has been turned.
    """
    parts = target.parts
    taught = [lesson["terms"] for lesson in lessons if _is_about(lesson, target)]
    slope_names = [_name(target, Term(Role.SLOPE, part, part)) for part in range(len(parts))]
    if taught:
        shown = np.array([taught[0].get(name, [0.0])[0] for name in slope_names])
        # A spec that was wrong about the direction of several screws is no guide to the others.
        nominal = nominal * (np.sum(shown * nominal < 0) < 2)
    # A screw pulls its resonators no less because its own coupling is weak, or negative.
    usual = np.median(np.abs(sizes[target.order : 2 * target.order + 1]))
    bulks = np.maximum(np.abs(sizes), usual) * np.sign(
        sizes * [target.matrix[pair] for pair in parts]
    )
    terms, families, spreads = [], [], []
    for screw, pair in enumerate(parts):
        listed = pair[0] == pair[1] or pair in target.spec.screws
        if listed or screw in turned or any(slope_names[screw] in lesson for lesson in taught):
            for term, family, multiple in _expectations(parts, screw, bool(nominal[screw])):
                terms.append(term)
                families.append(family)
                size = bulks[screw] if family == "coupling on resonator" else sizes[screw]
                large = rough.get(term, 0.0) * (term.role is Role.PULL) / size
                spreads.append(np.hypot(multiple, large) * size)
    mean = np.array([nominal[t.screw] if t.role is Role.SLOPE else 0.0 for t in terms])
    spread = np.array(spreads)
    for index, term in enumerate(terms):
        if seen := [lesson[name] for lesson in taught if (name := _name(target, term)) in lesson]:
            is_slope = term.role is Role.SLOPE
            scatter = UNIT_SCATTER * seen[0][0] if is_slope else 0.3 * spread[index]
            mean[index], pooled = _pooled(np.array(seen), scatter)
            spread[index] = np.copysign(pooled, spread[index])
    # Screws of one kind tend to depart from what was expected in the same way.
    kin = np.array([[bool(a) and a == b for b in families] for a in families])
    correlation = np.maximum(0.5 * kin, np.eye(len(terms)))
    covariance = correlation * np.outer(spread, spread)
    return Screws(target, tuple(terms), mean, covariance, np.zeros(len(parts)))


def _expectations(parts: list[Pair], screw: int, rated: bool) -> list[tuple[Term, str, float]]:
    """A screw's terms, each with its family and its spread as a multiple of the slope."""
    kinds = ["resonator" if row == column else "coupling" for row, column in parts]
    kind, nodes = kinds[screw], set(parts[screw])
    joined = {node for pair in parts if nodes & set(pair) for node in pair}
    terms = [
        (Term(Role.SLOPE, screw, screw), kind if rated else "", 0.33 if rated else 5.0),
        (Term(Role.BEND, screw, screw), f"{kind} bend", 0.08),
    ]
    pulls = {
        ("resonator", "resonator"): (joined, 0.1),
        ("resonator", "coupling"): (nodes, 0.018),
        ("coupling", "resonator"): (nodes, 2.0),
        ("coupling", "coupling"): (nodes, 0.06),
    }
    for part, pair in enumerate(parts):
        reach, spread = pulls[kind, kinds[part]]
        if part != screw and reach & set(pair):
            terms.append((Term(Role.PULL, part, screw), f"{kind} on {kinds[part]}", spread))
    return terms


def _pooled(seen: Reals, scatter: float) -> tuple[float, float]:
    """The next unit's value and its spread, from rows of other units' means and variances."""
    values, variances = seen.T
    excess = max(float(np.sum((values - values.mean()) ** 2 - variances / 2)), 0)
    between = (scatter**2 + excess) / len(values)
    weights = 1 / (variances + between)
    return float(np.average(values, weights=weights)), float(np.sqrt(1 / weights.sum() + between))


def _bend(position: Reals) -> Reals:
    """position² near the start, and a straight line far from it."""
    return np.asarray(2 * BEND_TURNS * (np.hypot(position, BEND_TURNS) - BEND_TURNS))


def _name(target: Target, term: Term) -> str:
    screw, part = (target.name_of(target.parts[index]) for index in (term.screw, term.part))
    return f"{screw} {term.role} {part}"


def _is_about(lesson: Lesson, target: Target) -> bool:
    """Whether it is of a filter of this size. The band may have been widened for loss since."""
    order, f0, bandwidth = lesson["design"]
    is_same = order == target.order and abs(f0 / target.f0 - 1) < 1e-6
    return bool(is_same and 1 / WIDEST_FOR_LOSS <= bandwidth / target.bandwidth <= WIDEST_FOR_LOSS)


def _dimensions(target: Target) -> list[float]:
    return [target.order, target.f0, target.bandwidth]
