"""What a designer must be told about a design before it is cut."""

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from calib.designer.holes import Hole
from calib.filters import circuit
from calib.iris.formula import Formula
from calib.iris.model import Model
from calib.units import format_frequency
from instruments.sweep import Reals

if TYPE_CHECKING:
    from calib.designer.design import Design

ROUNDING_DB = 0.05  # what a matrix printed to four decimals may lose
_NOTICEABLE_DB = 1.0


def warnings_about(design: "Design", model: Model, matrix: Reals) -> Iterator[str]:
    yield from design.spec.warnings
    yield from dict.fromkeys(text for end in design.ends for text in end.conditions.warnings)
    yield from _shortfall(design, model, matrix)
    yield from _rounding_by_loss(design)
    yield from _masks(design)
    yield from _holes(design.cut.holes)


def _shortfall(design: "Design", model: Model, matrix: Reals) -> Iterator[str]:
    spec, reached = design.spec, design.finished_return_loss_db
    if (promised := spec.stated_acceptance) and not design.meets_return_loss:
        yield (
            f"From {format_frequency(promised.start)} to {format_frequency(promised.stop)} the "
            f"return loss is {design.acceptance_return_loss_db:.1f} dB, short of the "
            f"{promised.return_loss_db:g} dB in [acceptance]. Design for a wider band or a higher "
            "return loss."
        )
    if reached >= spec.return_loss_db - ROUNDING_DB:
        return
    text = (
        f"The return loss is {reached:.1f} dB, short of the {spec.return_loss_db:g} dB specified."
    )
    if (own := circuit.return_loss_db(matrix)) < spec.return_loss_db - ROUNDING_DB:
        text += f" The coupling matrix itself gives {own:.1f} dB over this band."
    if isinstance(model, Formula):
        text += (
            " The diameters are the formula's, and the field solution finds other couplings in "
            "them. Use --model fullwave, or tune with screws."
        )
    if design.choices.step:
        text += (
            f" The {spec.shape.size_name}s are rounded: use a finer step, or leave room for iris "
            "screws."
        )
    yield text


def _rounding_by_loss(design: "Design") -> Iterator[str]:
    expected = min(design.spec.acceptance.return_loss_db, design.acceptance_return_loss_db)
    if design.lossy_return_loss_db < expected - _NOTICEABLE_DB:
        yield (
            f"Loss rounds off the band's edges: with Qu = {design.qu:.0f} the return loss there is "
            f"only {design.lossy_return_loss_db:.1f} dB. Design for a wider band, and put the band "
            "that you need in [acceptance]; or use a metal that conducts better."
        )


def _masks(design: "Design") -> Iterator[str]:
    next_cutoff = design.cut.guide.next_cutoff
    for verdict in design.verdicts:
        name = verdict.mask.description
        if verdict.passed is None:
            yield f"{name} reaches above the range that can be predicted, so it has no verdict."
        elif not verdict.passed:
            yield f"{name} is not met."
        elif verdict.mask.stop > next_cutoff:
            yield (
                f"{name} reaches above {format_frequency(next_cutoff, 4)}, where the guide carries "
                "a second mode. A screw or any asymmetry can leak through it."
            )


def _holes(holes: Sequence[Hole]) -> Iterator[str]:
    """The models' own, with those that differ only in their numbers given once."""
    alike: dict[str, dict[str, str]] = {}
    for hole in holes:
        for warning in (*hole.stated.warnings, *hole.equivalent.warnings):
            alike.setdefault(re.sub(r"\d*\.\d+", "", warning), {})[hole.iris.name] = warning
    for warnings in alike.values():
        (name, warning), *others = warnings.items()
        if len(warnings) == len(holes) and len(set(warnings.values())) == 1:
            yield warning
        else:
            likewise = f" Likewise {', '.join(name for name, _ in others)}." if others else ""
            yield f"Iris {name}: {warning}{likewise}"
