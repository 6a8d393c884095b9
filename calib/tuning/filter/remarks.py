"""What seems to have happened, where a sweep belies the turns that were reported with it."""

from collections.abc import Iterator

import numpy as np

from calib.tuning.filter.learning import Learned
from calib.tuning.hand import describe_turns, round_turns

_NOTICEABLE = 0.04  # turns


def surprises(learned: Learned) -> Iterator[str]:
    account, names = learned.rounds[-1], np.array(learned.screws.target.names)
    if account.is_still:
        yield (
            f"The sweep shows no turn of {', '.join(names[account.slipped])}, though one was "
            "reported, so nothing was learned. Either the moves were not made, or this sweep is "
            "from before them. Make only the moves that are advised now: they are safe either way."
        )
        return
    if (account.due != (trial := account.trial).turns).any():
        yield "This sweep shows turns that were reported earlier and not seen then. They count now."
    for screw in np.flatnonzero(account.slipped).tolist():
        reported, made = account.due[screw], account.turns[screw]
        if not reported and not account.screws.is_known[screw]:
            if abs(trial.change[screw]) > 4 * trial.noise[screw]:
                yield f"{names[screw]} has moved, but no turn of it was reported."
        elif abs(made - reported) > _NOTICEABLE:
            yield _described(names[screw], reported, made)
    if revised := ", ".join(names[learned.revised & learned.tried]):
        yield (
            f"These screws do not act as was expected: {revised}. The advice now goes by what "
            "they did; if a turn was reported wrongly, undo this step."
        )


def _described(name: str, reported: float, made: float) -> str:
    cause = ""
    if abs(made) < 0.15 * abs(reported):
        cause = "It seems not to have been turned. "
    elif made * reported < 0:
        cause = "It seems to have been turned the other way; in is clockwise. "
    return (
        f"{name} acts as after {describe_turns(round_turns(made))}, but "
        f"{describe_turns(reported)} was reported. {cause}The advice goes by the sweep."
    )
