"""An outcome as JSON. The terminal, the record and the store all hold this one document."""

import math
from dataclasses import asdict
from typing import Any

from calib.extract.matrix import MatrixExtraction
from calib.hardware.parts import Pair
from calib.tuning.filter.acceptance import with_its_loss
from calib.tuning.filter.screws import Screws
from calib.tuning.filter.tuner import Outcome

Document = dict[str, Any]


def document_of(outcome: Outcome) -> Document:
    found, advice, guidance = outcome.found, outcome.advice, outcome.guidance
    target, fitted = found.target, not found.refusal
    verdict, output = outcome.verdict, outcome.verdict.of("output_return_loss")
    is_judged = fitted or advice.in_spec  # without a fit, the cables' loss is only guessed
    qu, u_qu = (fitted and found.qu) or (None, None)
    return {
        "in_spec": advice.in_spec,
        "return_loss_db": verdict.return_loss_db if is_judged else None,
        "output_return_loss_db": output.value if output and is_judged else None,
        "worst_insertion_loss_db": verdict.insertion_loss_db if is_judged else None,
        "design_return_loss_db": with_its_loss(found, target.limits[0]) if is_judged else None,
        "required_return_loss_db": verdict.required_db if is_judged else None,
        "expected_return_loss_db": advice.expected_db,
        "reachable_return_loss_db": advice.reachable_db,
        "limits": [check.as_json() for check in verdict.checks],
        "fit_rms": found.fit_rms,
        "qu": qu,
        "u_qu": u_qu,
        "resonators": [_resonator(found, pair) for pair in target.resonators if fitted],
        "couplings": [_coupling(found, pair) for pair in target.couplings if fitted],
        "screws": [screw_effect(outcome.screws, screw) for screw in outcome.screws.own],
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


def _resonator(found: MatrixExtraction, pair: Pair) -> Document:
    offset, u = found.offset(pair)
    qu, _ = found.own_qu(pair) or (None, None)
    loss = {"qu": qu, "lossy": bool(found.is_lossy[pair[0] - 1])}
    return {"name": found.target.name_of(pair), "offset_hz": offset, "u_offset_hz": u} | loss


def _coupling(found: MatrixExtraction, pair: Pair) -> Document:
    value, u = found.coupling(pair)
    name = found.target.name_of(pair)
    return {"name": name, "value": value, "u_value": u, "target": float(found.target.matrix[pair])}


def screw_effect(screws: Screws, screw: int) -> Document:
    per_turn, u = screws.per_turn(screw)
    known = screws.is_known[screw]
    return {
        "name": screws.target.names[screw],
        "position": float(screws.turns_so_far[screw]),
        "per_turn": per_turn if known else None,
        "u_per_turn": u if known else None,
    }


def describe_effect(screw: Document) -> str:
    if screw["per_turn"] is None:
        return "not known"
    return _signed(screw["name"], screw["per_turn"], screw["u_per_turn"], 1)


def part_rows(document: Document) -> list[tuple[str, str, str, str]]:
    """For each part, in words: its name and error, and its screw's position and effect a turn."""
    screws = {screw["name"]: screw for screw in document["screws"]}
    errors = [(p["name"], p["offset_hz"], p["u_offset_hz"]) for p in document["resonators"]]
    for part in document["couplings"]:
        error, u = part["value"] / part["target"] - 1, abs(part["u_value"] / part["target"])
        errors.append((part["name"], error, u))
    lossy, rows = {part["name"] for part in document["resonators"] if part.get("lossy")}, []
    for name, error, u in errors:
        position, effect = "", "no screw"
        if screw := screws.get(name):
            position, effect = f"{screw['position']:+.2f}", describe_effect(screw)
        label = f"{name} (lossy)" if name in lossy else name
        rows.append((label, _signed(name, error, u, 2), position, effect))
    return rows


def _signed(part: str, value: float, u: float, decimals: int) -> str:
    """To fixed decimals, so that a column lines up; u is rounded up."""
    scale, unit = (1e-6, "MHz") if part.startswith("R") else (100, "%")
    u = math.ceil(scale * u * 10**decimals) / 10**decimals
    return f"{scale * value:+z.{decimals}f} ± {u:.{decimals}f} {unit}"
