"""Whether a hand can set a design's screws finely enough, and which thread would let it."""

from collections.abc import Callable, Iterator

import numpy as np

from calib.designer.screws import Screws, Travel, per_turn
from calib.hardware.parts import Pair
from calib.iris.screw import FINEST_TURN, Screw, parse_thread
from calib.units import format_frequency
from instruments.sweep import Reals

# ISO 261's fine threads, from the strongest effect to the weakest.
_FINE = ("M10x0.75", "M8x0.75", "M6x0.75", "M5x0.5", "M4x0.5", "M3x0.35", "M2.5x0.35", "M2x0.25")
_FINEST = ("M1.6x0.2", "M1x0.2")
_UNITS, _ENOUGH = 100, 0.9


def thread_warnings(
    travel: Travel, screws: Screws, errors: Reals, share_kept: Callable[[Reals], float]
) -> Iterator[str]:
    """The screws are set to take up `errors`. `share_kept` judges units, as [unit, part]."""
    part = travel.part
    if short := travel.too_short(errors):
        yield (
            f"The tolerance is more than the screws of {', '.join(short)} can take up. Use thicker "
            "screws, or a tighter tolerance."
        )
    draws = np.random.default_rng(0).uniform(-0.5, 0.5, (_UNITS, errors.size))

    def can_be_set(travel: Travel, screws: Screws, pairs: list[Pair]) -> bool:
        left = travel.turned(screws, draws * errors)[1]
        return share_kept(left * [pair in pairs for pair in part.parts]) >= _ENOUGH * exact

    exact = share_kept(np.zeros((1, errors.size)))
    for key, pairs in {"cavity_screw": part.resonators, "iris_screw": part.couplings}.items():
        if pairs[0] not in screws or can_be_set(travel, screws, pairs):
            continue
        used, advice = (
            screws[pairs[0]],
            "No standard thread is fine enough. Tighten the tolerance, so that they can be set "
            "shallower, or widen the band.",
        )
        for thread in map(parse_thread, _FINE + _FINEST):
            if not _is_finer(thread, used):
                continue
            # The windows' screws pull the cavities, but not the reverse.
            others = {} if key == "iris_screw" else screws
            finer = Travel(part.with_screws({**others, **dict.fromkeys(pairs, thread)}))
            if not finer.too_short(errors) and can_be_set(finer, finer.presets(errors), pairs):
                advice = f'{key} = "{thread.name}" would do.'
                break
        step = FINEST_TURN * max(abs(per_turn(part.with_screws(screws), pair)) for pair in pairs)
        moved = (
            f"a cavity by {format_frequency(step, 3)}"
            if key == "cavity_screw"
            else f"a coupling by {100 * step:.2g} %"
        )
        yield f"1/32 turn of {used.name} moves {moved}, which is too coarse for this band. {advice}"


def _is_finer(thread: Screw, used: Screw) -> bool:
    """And no larger, so that it fits."""
    return (
        thread.outer_diameter <= 1.001 * used.outer_diameter
        and (thread.pitch or 0) <= (used.pitch or 0)
        and thread.name != used.name
    )
