"""How far a piece of advice has been carried out, by a live fit."""

import numpy as np

from calib.extract.matrix import MatrixExtraction
from calib.tuning.filter.history import reading_of
from calib.tuning.filter.tuner import Outcome


def turns_to_go(advised: Outcome, found: MatrixExtraction) -> dict[str, float]:
    """For each screw whose effect is known: its advised move, less the turn that `found` shows.

    A new plan for every sweep would often differ from the advice, since many sets of moves are as
    good as each other. The technician would then have two instructions for one screw.
    """
    if advised.found.refusal or found.refusal:
        return {}
    screws, names = advised.screws, found.target.names
    moves = {move.screw: move.turns for move in advised.advice.moves}
    turns = np.array([moves.get(name, 0.0) for name in names])
    before, now = reading_of(advised.found).values, reading_of(found)
    change = min((values - before for values in (now.values, *now.twins)), key=lambda c: c @ c)
    made = screws.turns_for(change, np.zeros_like(turns))
    return {names[screw]: float(turns[screw] - made[screw]) for screw in screws.known}
