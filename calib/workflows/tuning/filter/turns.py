"""Turns as the technician reports them."""

import re
from collections.abc import Iterable
from fractions import Fraction

from calib.errors import CalibError
from calib.filters.names import pair_of
from calib.filters.spec import Spec

MOST_TURNS = 100
_AMOUNT = re.compile(
    r"(?P<sign>[-+]?)(?:(?P<decimal>\d+[.,]?\d*|[.,]\d+)(?P<power>e[-+]?\d{1,2})?"
    r"|(?:(?P<whole>\d+)\s+)?(?P<fraction>\d+/0*[1-9]\d*))\s*(?:turns?)?\s*(?P<way>in|out)?"
)
_BEFORE_NAME = re.compile(r"[\s,;]+(?=[^\s,;=]+\s*=)")


def parse_turns(reports: Iterable[str], spec: Spec) -> dict[str, float]:
    """By screw, from `R3=-0.25`, `1-2=3/8` or `R1=1 1/4 out`. Turns of one screw add up."""
    turned: dict[str, float] = {}
    for report in (part for text in reports for part in _BEFORE_NAME.split(text.strip())):
        name, equals, amount = report.partition("=")
        if not equals:
            raise CalibError(f"'{report}' names no turn. Write it like R3=-0.25; inward is +.")
        pair = pair_of(name, spec.order)
        if pair not in spec.parts:
            known = ", ".join(map(spec.name_of, spec.couplings))
            raise CalibError(f"This filter has no coupling {name.strip()}. It has {known}.")
        screw = spec.name_of(pair)
        turned[screw] = turned.get(screw, 0.0) + _amount(amount)
    return {screw: turns for screw, turns in turned.items() if turns}


def _amount(text: str) -> float:
    match = _AMOUNT.fullmatch(text.strip().lower().replace("−", "-")[:60])
    if match and not (match["sign"] and match["way"]):
        decimal = (match["decimal"] or "0").replace(",", ".") + (match["power"] or "")
        size = float(decimal) + float(int(match["whole"] or 0) + Fraction(match["fraction"] or 0))
        if size <= MOST_TURNS:
            return -size if match["sign"] == "-" or match["way"] == "out" else size
    raise CalibError(
        f"'{text.strip()}' is not a number of turns. Write it like 0.25, -3/8 or '1 1/4 out'."
    )
