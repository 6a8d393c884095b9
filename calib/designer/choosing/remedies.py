"""What to say when no filter keeps a datasheet, or few units would."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from calib.designer.choices import Choices
from calib.designer.choosing.ladder import Ladder
from calib.designer.choosing.orders import GOOD_YIELD, failed_checks, final_yield
from calib.designer.choosing.search import choose, likely_order
from calib.designer.design import Design
from calib.designer.holes import FIELD
from calib.designer.making import dimensioned, with_study, with_warnings
from calib.errors import CalibError
from calib.filters.datasheet import Datasheet
from calib.filters.spec import Spec
from calib.filters.target import target_of
from calib.iris.model import Model
from calib.iris.shape import Shape
from calib.units import format_frequency


def among_orders(
    datasheet: Datasheet, found: Sequence[Design], model: Model, choices: Choices
) -> Design:
    """What `choose` has `found`, as the user makes it."""

    def remade(design: Design) -> Design:
        if (model, choices.of_the_metal) != (FIELD, design.choices.of_the_metal):
            design = dimensioned(design.target, model, choices)
        return with_study(replace(design, choices=choices))

    chosen, *beside = found
    choices.check(chosen.target.f0, chosen.cut.drawn.guide.b)
    orders = [design := with_warnings(remade(chosen))]
    for other in beside:
        with suppress(CalibError):  # The user's model or step may not reach its irises.
            orders.append(remade(other))
    orders.sort(key=lambda each: each.spec.order)
    warnings = *_remedies(datasheet, chosen), *_better_yield(design, orders), *design.warnings
    return replace(design, orders=tuple(orders), warnings=warnings)


def _remedies(datasheet: Datasheet, nearest: Design) -> Iterator[str]:
    if not (failed := failed_checks(nearest)):
        return
    misses = " and ".join(
        f"the {limit.name} by {limit.format(abs((value or 0) - limit.bound))}"
        for limit, value in ((check.limit, check.value) for check in failed)
    )
    fixed = f" of order {datasheet.order}" if datasheet.order else ""
    yield (
        f"No filter{fixed} was found that keeps this datasheet. This is the nearest, with "
        f"{nearest.target.order} cavities, and it misses {misses}."
    )
    second = nearest.stopband.second_passband
    if second and any(c.limit.kind == "rejection" and c.limit.stop > second for c in failed):
        yield (
            f"A mask reaches the second passband, which begins at {format_frequency(second, 4)}. "
            "More cavities do not close it: add a low-pass filter."
        )
        return
    if datasheet.order:
        yield "Leave out the order, and calib will choose it."
        return
    yield _change_that_serves(datasheet)
    if any(mask.kind == "rejection" for mask in nearest.spec.masks):
        yield (
            "Transmission zeros beside the band would give the rejection with fewer cavities and "
            "less loss, but these irises cannot make them."
        )


def _better_yield(chosen: Design, orders: Sequence[Design]) -> Iterator[str]:
    """The fewest cavities may leave no margin at all."""
    best = max(orders, key=final_yield)
    if final_yield(chosen) < GOOD_YIELD <= final_yield(best):
        own, other = (math.floor(100 * final_yield(design)) for design in (chosen, best))
        yield (
            f"With {chosen.spec.order} cavities, only {own} % of units keep the datasheet. With "
            f"{best.spec.order}, {other} % do: add order = {best.spec.order} to the datasheet."
        )


def _change_that_serves(datasheet: Datasheet) -> str:
    """The first that the fields confirm."""
    for keys in _changes(datasheet.plainest):
        with suppress(CalibError):
            changed = datasheet.with_keys(keys)
            is_likely = likely_order(Ladder.of(target_of(changed.plainest)))[1]
            if is_likely and not failed_checks(design := next(choose(changed))):
                lines = " and ".join(f"{k} = {v!r}".replace("'", '"') for k, v in keys.items())
                return f"With {lines}, {design.target.order} cavities keep it."
    return "Neither plating nor a larger cavity mode was found to keep it. Ease a limit."


def _changes(spec: Spec) -> Iterator[dict[str, str | int]]:
    """Each with those before it, the cheapest first."""
    keys: dict[str, str | int] = {}
    if spec.shape is Shape.ROUND:
        yield (keys := keys | {"iris": "window"})
    if spec.material and not (spec.qu or spec.conductivity) and "silver" not in spec.walls:
        yield (keys := keys | {"plating": "silver"})
    for mode_index in range(spec.mode_index + 1, 4):
        yield keys | {"mode_index": mode_index}
    if spec.material not in (None, "invar") and len(spec.environment.ends()) > 1:
        yield keys | {"material": "invar", "plating": "silver"}
