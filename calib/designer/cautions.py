"""What a designer must be told about a design before it is cut."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress

from calib.designer.design import Design
from calib.designer.holes import SizedIris
from calib.designer.room import reach_of
from calib.filters import circuit
from calib.filters.target import ROUNDING_DB
from calib.units import format_frequency

_NOTICEABLE_DB = 1.0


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


def rounding_by_loss(design: Design) -> str | None:
    spec, lossy = design.spec, design.verdict.return_loss_db or 0.0
    lossless = design.lossless_db(design.finished, spec.accepted_band)
    promised = spec.acceptance.return_loss_db
    wanted = promised - ROUNDING_DB if promised else spec.return_loss_db - _NOTICEABLE_DB
    if lossy >= min(wanted, lossless - (ROUNDING_DB if promised else _NOTICEABLE_DB)):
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
    needed, (least, most) = (
        design.ideal.tuning - design.cut.tuning,
        reach_of(design.target, design.room),
    )
    beyond = (least < most) & (abs(needed - needed.clip(least, most)) > 1e-9)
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
