"""What is expected of a unit's screws at first: from the fields, the spec and other units."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from calib.filters.spec import ScrewRating
from calib.filters.target import WIDEST_FOR_LOSS, Target
from calib.iris.screw import U_PRESET
from calib.tuning.filter.curves import Curves, Metal, Role, ScrewEffect, Term
from calib.tuning.filter.screws import Mask, Screws
from instruments.sweep import Reals

UNIT_SCATTER = 0.12  # of a slope, from unit to unit, until several units have shown it
BLIND = 5.0  # the uncertainty of a slope that nobody has given, as a multiple of the usual one
ROUGH = 0.6  # the same of one that is only guessed from its fellows, or from one trial
_OUTLIER = 3.3  # standard deviations

# What one unit showed: its design's dimensions, and each term's mean and variance by its name.
Lesson = Mapping[str, Any]

# A pull's spread as a multiple of the screw's own effect: for any screw, and beyond the fields'.
_PULLS = {
    "resonator on resonator": (0.1, 0.02),
    "resonator on coupling": (0.018, 0.015),
    "coupling on resonator": (2.0, 0.15),
    "coupling on coupling": (0.06, 0.03),
}
# A screw with no rating and no travel may start flush.
_BEND, _BEND_IF_RATED, _BEND_IF_UNTOLD = 0.15, 0.1, 0.25
# The mean and spread of a pull's bend. A port's window is wide, so its screw lowers the cavity: by
# more of the band, the narrower that is.
_PULL_BEND, _PORT_BEND = np.array([0.0, 0.17]), np.array([0.28, 0.16])


@dataclass(frozen=True)
class Knowledge:
    """All that does not come from the unit's own sweeps."""

    lessons: Sequence[Lesson] = ()  # of the design's other units, the latest first
    metal: Metal | None = None


class Expected(NamedTuple):
    term: Term
    family: str  # Terms of one family tend to miss in the same way.
    mean: float
    spread: float  # its sign says which way that is


def nominal_slopes(target: Target) -> Reals:
    """What the spec says of each part's screw; 0 where it says nothing."""
    slopes = np.zeros(len(target.parts))
    for index, pair in enumerate(target.parts):
        if pair in target.spec.screws and (per_turn := target.spec.screws[pair].per_turn):
            slopes[index] = per_turn * (
                -2 / target.bandwidth if pair[0] == pair[1] else target.matrix[pair]
            )
    return slopes


def usual_slopes(target: Target) -> Reals:
    """Roughly. Inward, a screw lowers a resonator and strengthens a coupling."""
    return np.array([0.4 if i == j else 0.03 * target.matrix[i, j] for i, j in target.parts])


def first_belief(target: Target, knowledge: Knowledge, turned: Collection[int]) -> Screws:
    """Before the unit's first move.

    Every resonator has a screw. A coupling has one if the spec or sheet says so, or it was turned.
    """
    metal, rods = knowledge.metal, knowledge.metal.rods if knowledge.metal else {}
    taught = [lesson["terms"] for lesson in knowledge.lessons if _is_about(lesson, target)]

    def shown(term: Term) -> Reals:
        name = _name(target, rods, term) if taught else ""
        return np.array([lesson[name] for lesson in taught if name in lesson]).reshape(-1, 2)

    slopes = [shown(Term(Role.SLOPE, part, part))[:, 0] for part in range(len(target.parts))]
    learned = np.array([np.median(seen) if seen.size else 0.0 for seen in slopes])
    nominal = nominal_slopes(target)
    # A spec that was wrong about the direction of several screws is no guide to the others.
    nominal *= np.sum(learned * nominal < 0) < 2
    sizes = np.where(learned, learned, np.where(nominal, nominal, usual_slopes(target)))
    expected: list[Expected] = []
    for screw, pair in enumerate(target.parts):
        if metal and screw in rods:
            expected += _by_the_fields(target, screw, metal)
        elif (
            screw < target.order or pair in target.spec.screws or screw in turned or learned[screw]
        ):
            expected += _as_usual(target, screw, np.copysign(nominal, sizes)[screw], sizes)
    terms, families, means, spreads = zip(
        *(_pooled(e, shown(e.term)) for e in expected), strict=True
    )
    covariance = _correlation(target, terms, families) * np.outer(spreads, spreads)
    curves = Curves(target, terms, metal)
    flush = np.where((curves.travel[:, 0] == 0) & ~curves.has_rod, 0, -np.inf)
    return Screws(curves, np.array(means), covariance, np.abs(spreads), 0 * sizes, flush)


def like_their_fellows(screws: Screws, untried: Mask) -> Screws:
    """An unknown screw is taken to be roughly like the known ones of its kind, if there are two."""
    curves = screws.curves
    for kind in curves.kinds:
        fellows = kind & screws.is_known & ~curves.has_rod
        if fellows.sum() > 1 and (like := kind & untried & screws.is_blind).any():
            ratios = np.where(like | fellows, screws.strengths / usual_slopes(screws.target), 1)
            factors = np.where(like, np.median(ratios[fellows]) / ratios, 1)
            screws = screws.scaled(factors).doubted(like, ROUGH)
    return screws


def _correlation(target: Target, terms: Sequence[Term], families: Sequence[str]) -> Reals:
    screws, names = np.array([term.screw for term in terms]), np.array(families)
    kin = (names == names[:, None]) & (names != "")
    # A window's screw stands as near to one of its cavities as to the other.
    alike = (screws == screws[:, None]) & target.spec.names_hardware
    return np.asarray(np.maximum(kin * (0.5 + 0.4 * alike), np.eye(len(terms))))


def lesson_of(screws: Screws, turned: Mask) -> Lesson | None:
    target, rods = screws.target, screws.curves.rods
    terms = {
        _name(target, rods, term): [float(screws.mean[i]), float(screws.covariance[i, i])]
        for i, term in enumerate(screws.curves.terms)
        if turned[term.screw] and screws.is_known[term.screw]
    }
    design = [target.order, target.f0, target.bandwidth]
    return {"design": design, "terms": terms} if terms else None


def _by_the_fields(target: Target, screw: int, metal: Metal) -> Iterator[Expected]:
    kind, u, slopes = _kind(target, screw), metal.u_effect, metal.per_turn[:, screw]
    yield Expected(Term(Role.SLOPE, screw, screw), f"{kind} rod", 1.0, u)
    yield Expected(Term(Role.ZERO, screw, screw), "", 0.0, U_PRESET / metal.rods[screw].pitch)
    for part, family in _neighbours(target, screw):
        spread = np.hypot(_PULLS[family][1], u * slopes[part] / slopes[screw])
        yield _pull(target, Term(Role.PULL, part, screw), f"{family} rod", spread)


def _as_usual(target: Target, screw: int, nominal: float, sizes: Reals) -> Iterator[Expected]:
    kind, size, pair = _kind(target, screw), sizes[screw], target.parts[screw]
    own = Term(Role.SLOPE, screw, screw)
    yield Expected(own, *((kind, nominal, 0.33 * size) if nominal else ("", size, BLIND * size)))
    is_untold = target.spec.screws.get(pair, ScrewRating()) == ScrewRating()
    bend = _BEND_IF_UNTOLD if is_untold and kind == "resonator" else _BEND
    bend = _BEND_IF_RATED if nominal else bend
    yield Expected(Term(Role.BEND, screw, screw), f"{kind} bend", 0.0, bend * size)
    # A screw pulls its resonators no less because its own coupling is weak, or negative.
    usual = np.median(np.abs(sizes[target.order : len(sizes) - len(target.crossing)]))
    bulk = max(abs(size), usual) * np.sign(size * target.matrix[pair])
    for part, family in _neighbours(target, screw):
        term, scale = Term(Role.PULL, part, screw), size
        if family == "coupling on resonator":
            scale, (mean, spread) = bulk, bulk * _PULL_BEND
            if target.is_port(pair):
                mean, spread = (
                    bulk * _PORT_BEND * [not nominal, 1] / target.fractional_bandwidth**0.5
                )
            yield Expected(Term(Role.PULL_BEND, part, screw), f"{family} bend", mean, spread)
        yield _pull(target, term, family, _PULLS[family][0], scale)


def _pull(target: Target, term: Term, family: str, spread: float, scale: float = 1.0) -> Expected:
    """In a guide, a cavity's offset also reads as a change of its couplings: one up, one down."""
    if term.screw < target.order <= term.part and target.skip is not None:
        family, spread = "", np.hypot(spread / 3, target.fractional_bandwidth)
    return Expected(term, family, 0.0, spread * scale)


def _kind(target: Target, part: int) -> str:
    return "resonator" if part < target.order else "coupling"


def _neighbours(target: Target, screw: int) -> Iterator[tuple[int, str]]:
    """The parts that a screw pulls, each with its kind of pull."""
    parts, nodes = target.parts, set(target.parts[screw])
    joined = {node for pair in parts if nodes & set(pair) for node in pair}
    for part, pair in enumerate(parts):
        reach = joined if max(part, screw) < target.order else nodes
        if part != screw and reach & set(pair):
            yield part, f"{_kind(target, screw)} on {_kind(target, part)}"


def _pooled(expected: Expected, seen: Reals) -> Expected:
    """With rows of other units' means and variances. One that stands alone is outvoted."""
    if not seen.size:
        return expected
    role, (values, variances) = expected.term.role, seen.T
    # Of two units that disagree, the one that agrees with the spec or the fields is believed.
    middle = np.median(values if len(values) % 2 else [*values, expected.mean or values[-1]])
    scatter = {Role.SLOPE: UNIT_SCATTER * middle, Role.ZERO: expected.spread}.get(
        role, 0.3 * expected.spread
    )
    scatter = min(abs(scatter), abs(expected.spread) * 0.7)
    values, variances = seen[(values - middle) ** 2 <= _OUTLIER**2 * (scatter**2 + variances)].T
    if not values.size:
        return expected
    excess = max(float(np.sum((values - values.mean()) ** 2 - variances / 2)), 0)
    between = (scatter**2 + excess) / len(values)
    weights = 1 / (variances + between)
    mean, spread = np.average(values, weights=weights), np.sqrt(1 / weights.sum() + between)
    if role is Role.ZERO:  # Each unit is preset anew, so only what many share is the thread's.
        return expected._replace(mean=mean * len(values) / (len(values) + 3))
    return expected._replace(mean=mean, spread=np.copysign(spread, expected.spread))


def _name(target: Target, rods: Mapping[int, ScrewEffect], term: Term) -> str:
    screw, part = (target.name_of(target.parts[index]) for index in (term.screw, term.part))
    rod = f" {rods[term.screw].thread}" if term.screw in rods else ""
    return f"{screw} {term.role} {part}{rod}"


def _is_about(lesson: Lesson, target: Target) -> bool:
    """Whether it is of a filter of this size. The band may have been widened for loss since."""
    order, f0, bandwidth = lesson["design"]
    is_same = order == target.order and abs(f0 / target.f0 - 1) < 1e-6
    return bool(is_same and 1 / WIDEST_FOR_LOSS <= bandwidth / target.bandwidth <= WIDEST_FOR_LOSS)
