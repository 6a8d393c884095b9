"""What seems to have happened, where a sweep belies the turns that were reported with it."""

from collections.abc import Iterator

from calib.tuning.filter.learning import Learned
from calib.tuning.filter.reports import Kind, Slip
from calib.tuning.hand import describe_turns, round_turns

_NOTICEABLE = 0.04  # turns


def surprises(learned: Learned) -> Iterator[str]:
    checked, names = learned.rounds[-1].checked, learned.screws.target.names
    if checked.is_still and any(slip.reported for slip in checked.slips.values()):
        yield (
            f"The sweep shows no turn of {', '.join(names[screw] for screw in checked.slips)}, "
            "though one was reported, so nothing was learned. If the moves were not made, make "
            "them now. If they were, this sweep is from before them: turn nothing, and sweep again."
        )
        return
    if checked.is_late:
        yield "This sweep shows turns that were reported earlier and not seen then. They count now."
    for screw, slip in sorted(checked.slips.items()):
        if not learned.screws.is_known(screw) and not slip.reported:
            yield f"{names[screw]} has moved, but no turn of it was reported."
        elif abs(slip.seen - slip.reported) > _NOTICEABLE:
            yield _described(names[screw], slip)
    for screw in sorted(learned.revised):
        yield (
            f"The screw {names[screw]} does not act as was expected. The advice now goes by what "
            "it did; if the turn was reported wrongly, undo this step."
        )


def _described(name: str, slip: Slip) -> str:
    cause = {
        Kind.UNMADE: "It seems not to have been turned. ",
        Kind.REVERSED: "It seems to have been turned the other way; in is clockwise. ",
    }.get(slip.kind, "")
    return (
        f"{name} acts as after {describe_turns(round_turns(slip.seen))}, but "
        f"{describe_turns(slip.reported)} was reported. {cause}The advice goes by the sweep."
    )
