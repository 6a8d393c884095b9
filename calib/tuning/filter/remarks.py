"""What seems to have happened, where a sweep belies the turns that were reported with it."""

from collections.abc import Iterator

from calib.tuning.filter.learning import Learned
from calib.tuning.filter.reports import Slip, SlipKind
from calib.tuning.hand import describe_turns, round_turns

_NOTICEABLE = 0.04  # turns


def surprises(learned: Learned) -> Iterator[str]:
    checked, names = learned.rounds[-1].checked, learned.screws.target.names
    if checked.is_still:
        yield (
            f"The sweep shows no turn of {', '.join(names[screw] for screw in checked.slips)}, "
            "though one was reported, so nothing was learned. Either the moves were not made, or "
            "this sweep is from before them. Make none of them twice. The next sweep will tell."
        )
        return
    if checked.is_late:
        yield "This sweep shows turns that were reported earlier and not seen then. They count now."
    for screw, slip in sorted(checked.slips.items()):
        if not learned.screws.is_known(screw) and not slip.reported:
            yield f"{names[screw]} has moved, but no turn of it was reported."
        elif abs(slip.seen - slip.reported) > _NOTICEABLE:
            yield _described(names[screw], slip)
    if revised := ", ".join(names[screw] for screw in sorted(learned.revised)):
        yield (
            f"These screws do not act as was expected: {revised}. The advice now goes by what "
            "they did; if a turn was reported wrongly, undo this step."
        )


def _described(name: str, slip: Slip) -> str:
    cause = {
        SlipKind.UNMADE: "It seems not to have been turned. ",
        SlipKind.REVERSED: "It seems to have been turned the other way; in is clockwise. ",
    }.get(slip.kind, "")
    return (
        f"{name} acts as after {describe_turns(round_turns(slip.seen))}, but "
        f"{describe_turns(slip.reported)} was reported. {cause}The advice goes by the sweep."
    )
