"""A verdict in the JSON of a design, a synthesis, a response and a first article."""

from typing import Any

from calib.filters.judge import Verdict
from calib.filters.target import Target

Document = dict[str, Any]


def verdict_json(verdict: Verdict) -> Document:
    return {
        "in_spec": verdict.passed,
        "limits": [check.as_json() for check in verdict.every_check],
        "worst_insertion_loss_db": verdict.insertion_loss_db,
    }


def masks_json(verdict: Verdict, target: Target) -> list[Document]:
    """At the spec's own frequencies, and in its units."""
    entries = []
    for mask, check in zip(target.spec.masks, verdict.masks, strict=True):
        unit, scale = ("ns", 1e9) if mask.kind == "group_delay" else ("db", 1.0)
        entries.append(
            {
                "kind": mask.kind,
                "from_hz": mask.start,
                "to_hz": mask.stop,
                f"limit_{unit}": mask.bound * scale,
                f"value_{unit}": check.value and check.value * scale,
                "passed": check.passed,
            }
        )
    return entries
