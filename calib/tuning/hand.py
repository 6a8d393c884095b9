"""Moves that a hand can make. Turns are positive inward."""

from fractions import Fraction

from calib.iris.screw import FINEST_TURN


def hand_step(turns: float, finest: float = FINEST_TURN) -> float:
    """What a move is rounded to: coarser for long moves, which a hand makes less exactly."""
    if abs(turns) < 1 / 4:
        return finest
    return max(finest, 1 / 8 if abs(turns) >= 1 else 1 / 16)


def round_turns(turns: float, step: float = FINEST_TURN) -> float:
    """The nearest multiple of `step`, or of a coarser one for a long move."""
    step = hand_step(turns, step)
    return round(turns / step) * step + 0.0


def describe_turns(turns: float) -> str:
    """As a technician would say it: `3/8 turn in`, `1 1/4 turns out`."""
    return f"{_amount(turns)} {_way(turns)}" if turns else "no turn"


def describe_move(screw: str, turns: float) -> str:
    """`3-4: in by 1 3/4 turns`. Words keep the screw's numbers apart from the amount's."""
    return f"{screw}: {_way(turns)} by {_amount(turns)}" if turns else f"{screw}: no turn"


def _way(turns: float) -> str:
    return "in" if turns > 0 else "out"


def _amount(turns: float) -> str:
    size = Fraction(abs(turns))
    if size.denominator > 128:
        number = f"{abs(turns):.3g}"
    else:
        number = " ".join(str(part) for part in divmod(size, 1) if part)
    return f"{number} {'turns' if size > 1 else 'turn'}"
