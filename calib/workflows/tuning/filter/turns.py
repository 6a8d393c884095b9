"""Turns as the technician reports them."""

import re
from collections.abc import Iterable
from fractions import Fraction

from calib.errors import CalibError
from calib.hardware.parts import Topology, pair_of

MOST_TURNS = 100
_NAME = r"(?:R ?\d+|[SL\d]+[-‐‑–−][SL\d]+)"
_BEFORE_NAME = re.compile(rf"[\s,;]+(?={_NAME}(?:[\s:=]|$))", re.IGNORECASE)
_MOVE = re.compile(rf"(?P<name>[^:=]+(?=[:=])|{_NAME}(?=\s))[:=]?(?P<amount>.*)", re.I | re.S)
_REMARK = re.compile(r"\(a probe[^()]*\)")
_AMOUNT = re.compile(
    r"(?:(?P<way_first>in|out)\s*(?:by)?\s*)?(?P<sign>[-+]?)"
    r"(?:(?P<decimal>\d+[.,]?\d*|[.,]\d+)(?P<power>e[-+]?\d{1,2})?"
    r"|(?:(?P<whole>\d+)\s+)?(?P<fraction>\d+/0*[1-9]\d*))\s*(?:turns?)?\s*(?P<way>in|out)?"
)


def parse_turns(reports: Iterable[str], parts: Topology) -> dict[str, float]:
    """By screw, from `R3=-0.25`, `1-2=3/8`, `R1 1 1/4 turns out` or `3-4: in by 1/2 turn`.

    Turns of one screw add up. A screw that is reported as not turned is kept, with 0.
    """
    turned: dict[str, float] = {}
    texts = (_REMARK.sub("", text).strip() for text in reports)
    for report in (part for text in texts for part in _BEFORE_NAME.split(text)):
        if not (move := _MOVE.fullmatch(report)):
            raise CalibError(f"'{report}' names no turn. Write it like R3=-0.25; inward is +.")
        pair = pair_of(move["name"], parts.order)
        if pair not in parts.parts:
            known = ", ".join(map(parts.name_of, parts.couplings))
            raise CalibError(f"This filter has no coupling {move['name'].strip()}. It has {known}.")
        screw = parts.name_of(pair)
        turned[screw] = turned.get(screw, 0.0) + _amount(move["amount"])
    return turned


def _amount(text: str) -> float:
    plain = text.strip().rstrip(",;").lower().replace("−", "-")
    match = _AMOUNT.fullmatch("0" if plain == "no turn" else plain[:60])
    ways = [way for way in match.group("way_first", "sign", "way") if way] if match else []
    if match and len(ways) < 2:
        decimal = (match["decimal"] or "0").replace(",", ".") + (match["power"] or "")
        size = float(decimal) + float(int(match["whole"] or 0) + Fraction(match["fraction"] or 0))
        if size <= MOST_TURNS:
            return -size if ways in (["-"], ["out"]) else size
    raise CalibError(
        f"'{text.strip()}' is not a number of turns. Write it like 0.25, -3/8 or '1 1/4 out'."
    )
