"""What a unit's certificate says, from its last stored sweep. What is not known stays blank."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from calib.errors import CalibError
from calib.filters.judge import Check
from calib.filters.spec import Spec
from calib.hardware.sheet_reading import read_sheet
from calib.home import Place
from calib.saving import write_whole
from calib.tuning.filter.acceptance import is_in_spec
from calib.units import format_time
from calib.workflows.options.units import Particulars
from calib.workflows.records.units import steps_of
from calib.workflows.tuning.filter.review import review
from calib.workflows.tuning.filter.warmth import temperature_of
from db.store import Store
from db.tuning import TuningStep
from instruments.files.sources import Upload
from instruments.sweep import Origin

_CORRECTIONS = {
    "on": "error correction on",
    "interpolated": "error correction on, interpolated",
    "off": "NO error correction",
}


@dataclass(frozen=True)
class Certificate:
    document: dict[str, Any]
    pdf: bytes

    def write(self, out: Place) -> dict[str, Any]:
        if Path(out).suffix.lower() != ".pdf":
            raise CalibError(f"The certificate is a PDF, so '{out}' must end in .pdf.")
        write_whole({Path(out): self.pdf})
        return self.document | {"file": str(out)}


def certify(store: Store, design: str, serial: str, given: Particulars) -> Certificate:
    """A unit conforms if it did on the bench, and its sweep still does by today's judge."""
    from calib.report.certificate import certificate_pdf, unprintable
    from calib.report.table import Phrase
    from calib.report.tuning_plot import response_figure

    last = steps_of(store, design, serial)[-1]
    found, verdict = review(store, last.unit)
    origin, celsius, spec = found.sweep.origin, temperature_of(found.sweep), found.target.spec
    conforms = bool(last.finding and last.finding.in_spec) and is_in_spec(found, verdict)
    facts = {
        "Part number": given.part_number or spec.part_number or spec.name,
        "Serial": last.unit.serial,
        "Sheet revision": given.revision or _revision(last, spec),
        "Measured": f"{format_time(last.measured_at)} UTC",
        "Operator": last.operator,
        "Temperature": "" if celsius is None else f"{celsius:.4g} °C",
        "Analyzer": origin.analyzer,
        "Calibration kind": _calibration(origin),
        "Calibration date": str(given.calibrated or ""),
    }
    words = "This unit meets every limit below." if conforms else "This unit is NOT IN SPEC."
    warnings = [] if conforms else [f"Unit {serial} is not in spec, and its certificate says so."]
    if origin.simulated:
        words = f"SIMULATED: no real unit was measured. {words}"
    if blank := [label.lower() for label, text in facts.items() if not text]:
        warnings.append(f"These are not recorded, so fill them in by hand: {', '.join(blank)}.")
    if missing := unprintable("".join(facts.values())):
        warnings.append(f"No font here has the characters {missing}, so they print as boxes.")
    limits = [check.as_json() | {"margin": _margin(check)} for check in verdict.checks]
    pdf = certificate_pdf(
        "Certificate of test",
        Phrase(words, "pass" if conforms and not origin.simulated else "fail"),
        facts,
        limits,
        response_figure(found, verdict),
    )
    document = {
        "design": design,
        "unit": last.unit.serial,
        "part_number": facts["Part number"],
        "revision": facts["Sheet revision"] or None,
        "temperature_c": celsius,
        "in_spec": conforms,
        "simulated": origin.simulated,
    }
    return Certificate(document | {"limits": limits, "warnings": warnings}, pdf)


def _revision(step: TuningStep, spec: Spec) -> str:
    if step.sheet is None:
        return ""
    return read_sheet(Upload("of the unit", step.sheet.encode()), spec.guide).revision


def _calibration(origin: Origin) -> str:
    kind = str(origin.settings.get("calibration_type", ""))
    return "; ".join(filter(None, (kind, _CORRECTIONS.get(origin.correction))))


def _margin(check: Check) -> float | None:
    """How far within its limit, in the limit's unit."""
    if check.value is None:
        return None
    return (check.value - check.limit.bound) * (1 if check.limit.is_least else -1)
