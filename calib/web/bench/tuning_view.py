"""What the tuning screen shows of a running job."""

import time
from collections.abc import Mapping
from contextlib import suppress

from calib.errors import CalibError
from calib.extract.matrix import Fault, MatrixExtraction
from calib.filters.target import Target
from calib.hardware.layout import Cell, arrange
from calib.hardware.parts import Pair
from calib.report.limits import limits_table
from calib.report.table import plain
from calib.report.tuning_plot import filter_charts
from calib.tuning.filter.group_delay import guide
from calib.tuning.filter.tuner import Outcome
from calib.tuning.hand import describe_turns, round_turns
from calib.web.bench.frame import Document
from calib.workflows.bench.tuning import Tuning, turns_to_go
from calib.workflows.tuning.filter.live import Seen
from calib.workflows.tuning.filter.session import Progress

_SCALES = (1 / 4, 1 / 2, 1, 1.5, 2, 3, 4, 6, 10)  # turns, from the middle of a bar to its end
_OLDEST_FIT_S = 2.0  # behind the picture, before the bars are shown as out of date


def tuning_view(job: Tuning, cells: list[Cell]) -> Document:
    seen, fitted, progress = job.unit.seen, job.unit.fitted, job.unit.progress
    view: Document = {
        "design": job.session.design,
        "serial": job.session.serial,
        "temperature": job.session.celsius,
        "sketch": {"cells": cells, "parts": _parts(job.parts, job.screws)},
        "is_fitting": job.is_fitting,
        "is_lost": job.is_lost,
        "step": progress.steps[-1].id if progress else 0,
        "turned": _by_screw(job.turned),
        "recovered": _by_screw(job.recovered),
        "advice": progress and _advice(progress),
        "warnings": [],
        "guidance": None,
        "sweep": seen and _sweep(seen, is_live=job.is_live),
        "bars": None,
    }
    if seen and fitted and progress:
        is_old = seen.at - fitted.at > max(_OLDEST_FIT_S, seen.good_until - seen.at)
        view["bars"] = _bars(progress.outcome, fitted.found) | {"is_old": is_old}
        view |= _notes(progress, fitted.found)
    return view


def _notes(progress: Progress, found: MatrixExtraction) -> Document:
    """The step's warnings, with the live fit's refusal in place of the step's own."""
    outcome, refusal = progress.outcome, found.refusal
    earlier = outcome.found.refusal and outcome.found.refusal.message
    warnings = [warning for warning in progress.document["warnings"] if warning != earlier]
    if not refusal:
        return {"warnings": warnings}
    guidance = guide(found, outcome.screws) if refusal.fault is Fault.NO_FIT else None
    return {"warnings": [refusal.message, *warnings], "guidance": guidance and guidance.instruction}


def _sweep(seen: Seen, *, is_live: bool) -> Document:
    """The page drops the verdict by its own clock too, in case no further line reaches it."""
    verdict, table = seen.verdict, limits_table(check.as_json() for check in seen.verdict.checks)
    state = "pass" if seen.in_spec else "fail" if verdict.failures else "open"
    if seen.measured.found is None:  # The cables' loss is not known yet.
        state = "waiting"
    return {
        "number": seen.number,
        "at": seen.at,
        "good_until": seen.good_until if is_live else min(seen.good_until, time.time()),
        "verdict": state if is_live else None,
        "simulated": seen.measured.sweep.origin.simulated,
        "return_loss_db": verdict.return_loss_db and verdict.worse_port_db,
        "ports_db": [check.value for check in verdict.checks if check.limit.trace != 1],
        "insertion_loss_db": verdict.insertion_loss_db,
        "required_db": verdict.required_db,
        "limits": [list(map(plain, row)) for row in table.rows],
        "reasons": list(dict.fromkeys(c.reason for c in verdict.checks if c.reason)),
        "charts": filter_charts(seen.measured, [check.limit for check in verdict.checks]),
    }


def _advice(progress: Progress) -> Document:
    document = progress.document
    return {
        "after": _by_screw(progress.steps[-1].turned),
        "number": document["sweep"],
        "moves": [move | _turns(move["turns"]) for move in document["moves"]],
        "expected_db": document["expected_return_loss_db"],
    }


def _bars(advised: Outcome, found: MatrixExtraction) -> Document:
    """A screw whose effect is not known has no bar: it cannot be put on a scale of turns."""
    to_go, target = turns_to_go(advised, found), found.target
    rows = [
        {
            "screw": name,
            "error": "" if found.refusal else _error(found, target.parts[screw]),
            "to_go": _turns(round_turns(to_go[name])) if name in to_go else None,
            "instead": "no fit" if advised.screws.is_known[screw] else "not learned yet",
        }
        for screw, name in enumerate(target.names)
        if screw in advised.screws.own
    ]
    # The scale is set with the advice, so that a bar shrinks as its screw is turned.
    longest = max((abs(move.turns) for move in advised.advice.moves), default=0)
    scale = next((scale for scale in _SCALES if scale >= longest), _SCALES[-1])
    return {"rows": rows, "scale": _turns(scale)}


def _error(found: MatrixExtraction, pair: Pair) -> str:
    if pair[0] == pair[1]:
        return f"{found.offset(pair)[0] / 1e6:+z.2f} MHz"
    return f"{100 * (found.coupling(pair)[0] / found.target.matrix[pair] - 1):+z.1f} %"


def _turns(turns: float) -> Document:
    """`3/8 turn in` in its three parts, for the page to lay out."""
    amount, noun, way = describe_turns(turns).rsplit(" ", 2) if turns else ("0", "turns", "")
    return {"turns": turns, "amount": amount, "noun": noun, "way": way}


def _by_screw(turned: Mapping[str, float]) -> Document:
    return {name: _turns(turns) for name, turns in turned.items()}


def _parts(target: Target, screws: list[str]) -> list[Document]:
    parts = zip(target.names, target.parts, strict=True)
    return [{"name": name, "between": pair, "screw": name in screws} for name, pair in parts]


def cells_for(target: Target) -> list[Cell]:
    """The cavities where the spec puts them, or in a line if it does not say how they lie."""
    with suppress(CalibError):
        return arrange(target.order, tuple(target.couplings), frozenset(target.spec.side_wall))
    return [(node - 1, 0) for node in range(target.order + 2)]
