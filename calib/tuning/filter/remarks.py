"""What seems to have happened, where a sweep belies the turns that were reported with it."""

from collections.abc import Iterator

import numpy as np

from calib.tuning.filter.learning import Learned
from calib.tuning.hand import describe_turns, round_turns

_NOTICEABLE = 0.04  # turns


def surprises(learned: Learned) -> Iterator[str]:
    account, names = learned.rounds[-1], np.array(learned.screws.target.names)
    if len(learned.rounds) <= 2 and np.any(learned.screws.start):
        yield (
            "The screws seem to have started flush, and not preset to the sheet. The moves allow "
            "for that."
        )
    if account.is_still:
        yield (
            f"The sweep shows no turn of {', '.join(names[account.slipped])}, though one was "
            "reported, so nothing was learned. Either the moves were not made, or this sweep is "
            "from before them. The moves that are advised now are safe either way. If you are sure "
            "that you made the last ones, it is quicker to turn nothing and sweep again."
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
            is_out = any(rival.position[screw] <= rival.flush[screw] for rival in learned.rivals)
            yield _described(names[screw], reported, made, is_out)
    has_left = account.screws.flush > account.believed.flush
    for name in names[has_left]:
        yield f"{name} did less than expected as it came out, so it is taken to be flush."
    if revised := ", ".join(names[learned.revised & learned.tried & ~has_left]):
        yield (
            f"These screws do not act as was expected: {revised}. The advice now goes by what "
            "they did; if a turn was reported wrongly, undo this step."
        )


def _described(name: str, reported: float, made: float, may_be_out: bool) -> str:
    cause = ""
    if abs(made) < 0.15 * abs(reported):
        otherwise = ", or else to have been wound out beyond flush" * may_be_out
        cause = f"It seems not to have been turned{otherwise}. "
    elif made * reported < 0:
        cause = "It seems to have been turned the other way; in is clockwise. "
    return (
        f"{name} acts as after {describe_turns(round_turns(made))}, but "
        f"{describe_turns(reported)} was reported. {cause}The advice goes by the sweep."
    )
