"""What a designer must be told about a design before it is cut."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from calib.designer.design import Design
from calib.designer.holes import SizedIris
from calib.designer.room import beyond_reach, reach_of
from calib.designer.screws import Travel
from calib.designer.tolerance import share_kept
from calib.filters import circuit
from calib.filters.target import ROUNDING_DB
from calib.hardware.parts import Pair
from calib.iris.screw import FINEST_TURN, Screw, parse_thread
from calib.units import format_frequency

_NOTICEABLE_DB = 1.0
# ISO 261's fine threads, from the strongest effect to the weakest.
_FINE = ("M10x0.75", "M8x0.75", "M6x0.75", "M5x0.5", "M4x0.5", "M3x0.35", "M2.5x0.35", "M2x0.25")
_FINEST = ("M1.6x0.2", "M1x0.2")
_UNITS, _ENOUGH = 100, 0.9  # on which a thread is tried, and the share of them that it must serve


def warnings_about(design: Design) -> Iterator[str]:
    yield from design.target.warnings
    ends = design.spec.environment.ends()
    yield from dict.fromkeys(text for conditions in ends for text in conditions.warnings)
    yield from design.verdict.failures
    yield from design.verdict.unjudged
    yield from _shortfall(design)
    yield from filter(None, [rounding_by_loss(design)])
    yield from _travel(design)
    yield from _second_mode(design)
    yield from _holes(design.cut.holes)
    if design.cut.screws:
        yield from _threads(design)


def rounding_by_loss(design: Design) -> str | None:
    spec, lossy = design.spec, design.verdict.return_loss_db or 0.0
    promised = spec.acceptance.return_loss_db
    wanted = promised - ROUNDING_DB if promised else spec.return_loss_db - _NOTICEABLE_DB
    lost = design.lossless_db(design.finished, spec.accepted_band) - lossy if lossy < wanted else 0
    if lost <= (ROUNDING_DB if promised else _NOTICEABLE_DB):
        return None
    return (
        f"Loss rounds off the band's edges: with Qu = {design.qu:.0f} the return loss there is "
        f"only {lossy:.1f} dB. Design for a wider band, and put the band that you need in "
        "[acceptance]; or use a metal that conducts better."
    )


def _shortfall(design: Design) -> Iterator[str]:
    spec, reached = design.spec, design.lossless_db(design.finished)
    if reached >= spec.return_loss_db - ROUNDING_DB:
        if design.verdict.checks[0].passed is False and not rounding_by_loss(design):
            yield "To keep [acceptance], design for a wider band or a higher return loss."
        return
    text = (
        f"The return loss is {reached:.1f} dB, short of the {spec.return_loss_db:g} dB specified."
    )
    if (own := circuit.return_loss_db(design.target.matrix)) < spec.return_loss_db - ROUNDING_DB:
        text += f" The coupling matrix itself gives {own:.1f} dB over this band."
    if not design.polished:
        text += (
            " The diameters are the formula's, and the field solution finds other couplings in "
            "them. Use --model fullwave, or tune with screws."
        )
    if design.choices.step:
        remedy = "tune the screws" if spec.iris_screw else "leave room for iris screws"
        text += f" The {spec.shape.size_name}s are rounded: use a finer step, or {remedy}."
    yield text


def _travel(design: Design) -> Iterator[str]:
    if not design.room:
        return
    least, most = reach_of(design.target, design.room)
    lacking = beyond_reach(design.target, design.room, design.ideal.tuning - design.cut.tuning)
    beyond = (least < most) & (abs(lacking) > 1e-9)
    if names := list(compress(design.target.names, beyond)):
        yield (
            f"The room that is left is beyond the travel of {', '.join(names)}. Leave less, or "
            "use screws that reach further."
        )


def _second_mode(design: Design) -> Iterator[str]:
    next_cutoff = design.cut.geometry.guide.next_cutoff
    for check in design.verdict.masks:
        if check.passed and check.limit.stop > next_cutoff:
            yield (
                f"The {check.limit.name} reaches above {format_frequency(next_cutoff, 4)}, where "
                "the guide carries a second mode. A screw or any asymmetry can leak through it."
            )


def _holes(holes: Sequence[SizedIris]) -> Iterator[str]:
    """The models' own, with those that differ only in their numbers given once."""
    alike: dict[str, dict[str, str]] = {}
    for hole in holes:
        for warning in (*hole.stated.warnings, *hole.equivalent.warnings):
            alike.setdefault(re.sub(r"\d*\.\d+", "", warning), {})[hole.coupling.name] = warning
    for warnings in alike.values():
        (name, warning), *others = warnings.items()
        if len(warnings) == len(holes) and len(set(warnings.values())) == 1:
            yield warning
        else:
            likewise = f" Likewise {', '.join(name for name, _ in others)}." if others else ""
            yield f"Iris {name}: {warning}{likewise}"


def _threads(design: Design) -> Iterator[str]:
    """Whether a hand can set the screws finely enough, and which thread would let it."""
    travel, part, checks = design.travel, design.ideal.equivalent, design.yield_checks
    if travel.too_short:
        yield (
            f"The tolerance is more than the screws of {', '.join(travel.too_short)} can take up. "
            "Use thicker screws, or a tighter tolerance."
        )
    units = np.random.default_rng(0).uniform(-0.5, 0.5, (_UNITS, len(part.parts))) * travel.errors

    def can_be_set(travel: Travel, pairs: list[Pair]) -> bool:
        left = travel.turned(units)[1] * [pair in pairs for pair in part.parts]
        kept = share_kept(part, checks, left)
        return kept >= _ENOUGH or not share_kept(part, checks, 0 * left)

    def would_do(thread: Screw, pairs: list[Pair]) -> bool:
        # The windows' screws pull the cavities, but not the reverse.
        others = travel.screws if pairs == part.resonators else {}
        screws = {**others, **dict.fromkeys(pairs, thread)}
        finer = Travel(travel.part.with_screws(screws), travel.errors)
        return not finer.too_short and can_be_set(finer, pairs)

    for key, pairs in {"cavity_screw": part.resonators, "iris_screw": part.couplings}.items():
        if (used := part.screws.get(pairs[0])) is None or can_be_set(travel, pairs):
            continue
        step = FINEST_TURN * max(abs(design.per_turn[pair]) for pair in pairs)
        moved = f"a coupling by {100 * step:.2g} %"
        if key == "cavity_screw":
            moved = f"a cavity by {format_frequency(step, 3)}"
        advice = next(
            (f'{key} = "{each.name}" would do.' for each in _finer(used) if would_do(each, pairs)),
            "No standard thread is fine enough. Tighten the tolerance, so that they can be set "
            "shallower, or widen the band.",
        )
        yield f"1/32 turn of {used.name} moves {moved}, which is too coarse for this band. {advice}"


def _finer(used: Screw) -> Iterator[Screw]:
    """And no larger, so that it fits."""
    for thread in map(parse_thread, _FINE + _FINEST):
        fits = thread.outer_diameter <= 1.001 * used.outer_diameter
        if fits and thread.pitch <= used.pitch and thread.name != used.name:
            yield thread
