"""What the tuning screen shows of a running job."""

import re
import time
from contextlib import suppress

from calib.designer.layout import arrange
from calib.errors import CalibError
from calib.filters.spec import Spec
from calib.tuning.filter.document import document_of, limit_entry, limit_rows, part_rows
from calib.tuning.filter.measured import Measured
from calib.tuning.filter.tuner import Outcome
from calib.tuning.hand import describe_turns, round_turns
from calib.web.bench.charts import filter_charts
from calib.web.bench.frame import Document
from calib.workflows.bench.tuning import Seen, Tuning

_SCALES = (1 / 4, 1 / 2, 1, 1.5, 2, 3, 4, 6, 10)  # turns, from the middle of a bar to its end
_OLDEST_FIT_S = 2.0  # behind the picture, before the bars are shown as out of date


class TuningView:
    def __init__(self, job: Tuning) -> None:
        self._job = job
        self._sketch = _sketch(job.session.spec, job.screws)

    def __call__(self) -> Document:
        job = self._job
        seen, fitted, progress = job.seen, job.fitted, job.progress
        outcome = fitted and fitted.outcome
        view: Document = {
            "design": job.session.spec.name,
            "serial": job.session.serial,
            "sketch": self._sketch,
            "is_lost": job.is_lost,
            "step": progress.steps[-1].id if progress else 0,
            "turned": {name: _turns(turns) for name, turns in job.turned.items()},
            "advice": progress and _advice(progress.document),
            "warnings": progress.document["warnings"] if progress else [],
            "sweep": None,
            "bars": None,
        }
        if seen and job.goal:
            limits = [verdict.limit for verdict in seen.judgement.verdicts]
            charts = filter_charts(Measured(seen.sweep, job.goal.spec, seen.found), limits)
            view["sweep"] = _sweep(seen, is_live=job.is_live) | {"charts": charts}
        if seen and fitted and outcome:
            view["bars"] = {
                "rows": _bars(outcome, job.screws),
                "scale": _turns(_scale(progress.outcome if progress else outcome)),
                "is_old": seen.at - fitted.at > max(_OLDEST_FIT_S, seen.good_until - seen.at),
            }
            if outcome.found.refusal:
                view["warnings"] = list(dict.fromkeys([*outcome.warnings, *view["warnings"]]))
        return view


def _sweep(seen: Seen, *, is_live: bool) -> Document:
    """The page drops the verdict by its own clock too, in case no further line reaches it."""
    judgement = seen.judgement
    has_failed = any(verdict.passed is False for verdict in judgement.verdicts)
    verdict = "pass" if seen.in_spec else "fail" if has_failed else "open"
    if seen.found is None:  # The cables' loss is not known yet.
        verdict = "waiting"
    return {
        "number": seen.number,
        "at": seen.at,
        "good_until": seen.good_until if is_live else min(seen.good_until, time.time()),
        "verdict": verdict if is_live else None,
        "simulated": seen.sweep.origin.simulated,
        "return_loss_db": judgement.return_loss_db,
        "required_db": judgement.required_db,
        "limits": limit_rows(map(limit_entry, judgement.verdicts)),
        "reasons": list(dict.fromkeys(v.reason for v in judgement.verdicts if v.reason)),
    }


def _advice(document: Document) -> Document:
    return {
        "number": document["sweep"],
        "moves": [move | _turns(move["turns"]) for move in document["moves"]],
        "expected_db": document["expected_return_loss_db"],
        "guidance": document["guidance"] and document["guidance"]["instruction"],
    }


def _bars(outcome: Outcome, screws: list[str]) -> list[Document]:
    """A screw whose effect is not known has no bar: it cannot be put on a scale of turns."""
    document = document_of(outcome)
    errors = {name: error for name, error, *_ in part_rows(document)}
    known = {screw["name"] for screw in document["screws"] if screw["per_turn"] is not None}
    remaining = outcome.advice.remaining
    return [
        {
            "screw": name,
            "is_known": name in known,
            "error": re.sub(r" ± \S+", "", errors.get(name, "")),
            "to_go": _turns(round_turns(remaining[name], 1 / 64)) if name in remaining else None,
        }
        for name in screws
    ]


def _scale(outcome: Outcome) -> float:
    """It is set with the advice, so that a bar shrinks as its screw is turned."""
    longest = max(map(abs, outcome.advice.remaining.values()), default=0)
    return next((scale for scale in _SCALES if scale >= longest), _SCALES[-1])


def _turns(turns: float) -> Document:
    """`3/8 turn in` in its three parts, for the page to lay out."""
    amount, noun, way = describe_turns(turns).rsplit(" ", 2) if turns else ("0", "turns", "")
    return {"turns": turns, "amount": amount, "noun": noun, "way": way}


def _sketch(spec: Spec, screws: list[str]) -> Document:
    """The cavities where the spec puts them, or in a line if it does not say how they lie."""
    cells = [(node - 1, 0) for node in range(spec.order + 2)]
    with suppress(CalibError):
        cells = arrange(spec)
    parts = [{"name": spec.name_of(pair), "between": pair} for pair in spec.parts]
    return {"cells": cells, "parts": [part | {"screw": part["name"] in screws} for part in parts]}
