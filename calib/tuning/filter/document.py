"""An outcome as JSON. The terminal, the record and the store all hold this one document."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from calib.extract.matrix import MatrixExtraction
from calib.filters.names import Pair
from calib.tuning.filter.acceptance import in_its_unit
from calib.tuning.filter.limits import Limit, Verdict
from calib.tuning.filter.tuner import Outcome

Document = dict[str, Any]


def document_of(outcome: Outcome) -> Document:
    found, advice, guidance = outcome.found, outcome.advice, outcome.guidance
    spec, fitted = found.spec, not found.refusal
    judgement = outcome.judgement
    is_judged = fitted or advice.in_spec  # without a fit, the cables' loss is only guessed
    qu, u_qu = (fitted and found.qu) or (None, None)
    return {
        "in_spec": advice.in_spec,
        "return_loss_db": judgement.return_loss_db if is_judged else None,
        "output_return_loss_db": judgement.output_return_loss_db if is_judged else None,
        "design_return_loss_db": judgement.design_return_loss_db if is_judged else None,
        "required_return_loss_db": judgement.required_db if is_judged else None,
        "expected_return_loss_db": advice.expected_db,
        "reachable_return_loss_db": advice.reachable_db,
        "limits": [limit_entry(verdict) for verdict in judgement.verdicts],
        "fit_rms": found.fit_rms,
        "qu": qu,
        "u_qu": u_qu,
        "resonators": [_resonator(found, pair) for pair in spec.resonators if fitted],
        "couplings": [_coupling(found, pair) for pair in spec.couplings if fitted],
        "screws": [_screw(outcome, screw) for screw in outcome.screws.own],
        "moves": [asdict(move) for move in advice.moves],
        "refused": found.refusal and found.refusal.fault.value,
        "guidance": guidance
        and {
            "resonator": f"R{guidance.resonator}",
            "instruction": guidance.instruction,
            "delays_s": list(guidance.delays),
        },
        "warnings": [*outcome.surprises, *outcome.warnings],
    }


def limit_entry(verdict: Verdict) -> Document:
    """`limit` and `value` are in dB, or in seconds for group delay."""
    limit = verdict.limit
    return {
        "kind": limit.kind,
        "from_hz": limit.start,
        "to_hz": limit.stop,
        "limit": limit.bound,
        "value": verdict.value,
        "passed": verdict.passed,
        "reason": verdict.reason,
    }


def limit_rows(entries: Iterable[Document]) -> list[tuple[str, str, str, str, str]]:
    """For each limit, in words: its kind, range and bound, what was measured, and the verdict."""
    rows = []
    for entry in entries:
        limit = Limit(entry["kind"], entry["from_hz"], entry["to_hz"], entry["limit"])
        rows.append(
            (
                limit.kind.replace("_", " ").capitalize(),
                limit.span,
                f"{'>=' if limit.is_least else '<='} {in_its_unit(limit, limit.bound)}",
                "" if entry["value"] is None else in_its_unit(limit, entry["value"]),
                {True: "pass", False: "FAIL", None: "not judged"}[entry["passed"]],
            )
        )
    return rows


def _resonator(found: MatrixExtraction, pair: Pair) -> Document:
    offset, u = found.offset(pair)
    return {"name": found.spec.name_of(pair), "offset_hz": offset, "u_offset_hz": u}


def _coupling(found: MatrixExtraction, pair: Pair) -> Document:
    value, u = found.coupling(pair)
    name = found.spec.name_of(pair)
    return {"name": name, "value": value, "u_value": u, "target": float(found.target[pair])}


def _screw(outcome: Outcome, screw: int) -> Document:
    screws, spec = outcome.screws, outcome.found.spec
    per_turn, u = screws.per_turn(screw, outcome.found.target)
    known = screws.is_known(screw)
    return {
        "name": spec.name_of(spec.parts[screw]),
        "position": float(screws.position[screw]),
        "per_turn": per_turn if known else None,
        "u_per_turn": u if known else None,
    }


def part_rows(document: Document) -> list[tuple[str, str, str, str]]:
    """For each part, in words: its name and error, and its screw's position and effect a turn."""
    screws = {screw["name"]: screw for screw in document["screws"]}
    errors = [
        (part["name"], part["offset_hz"], part["u_offset_hz"], 1e-6, "MHz")
        for part in document["resonators"]
    ]
    for part in document["couplings"]:
        error, u = part["value"] / part["target"] - 1, abs(part["u_value"] / part["target"])
        errors.append((part["name"], error, u, 100, "%"))
    rows = []
    for name, error, u, scale, unit in errors:
        position, effect = "", "no screw"
        if screw := screws.get(name):
            position, effect = f"{screw['position']:+.2f}", "not known"
            if screw["per_turn"] is not None:
                effect = _signed(scale * screw["per_turn"], scale * screw["u_per_turn"], unit, 1)
        rows.append((name, _signed(scale * error, scale * u, unit, 2), position, effect))
    return rows


def _signed(value: float, u: float, unit: str, decimals: int) -> str:
    """To fixed decimals, so that a column lines up; u is rounded up."""
    u = math.ceil(u * 10**decimals) / 10**decimals
    return f"{value:+z.{decimals}f} ± {u:.{decimals}f} {unit}"
