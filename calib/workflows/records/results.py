"""Stored records as JSON, the same on the command line and in the service."""

from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import MM
from db.records import Fixture, Result, StoredSweep

# A result's air by field: its key in JSON, and that key's unit.
AIR = {
    "celsius": ("temperature_c", 1.0),
    "humidity": ("humidity_percent", 0.01),
    "pressure_hpa": ("pressure_hpa", 1.0),
}


def fixture_json(fixture: Fixture) -> dict[str, object]:
    size = Shape(fixture.shape).size_name
    return {
        "name": fixture.name,
        "kind": fixture.kind,
        "guide": fixture.guide,
        "f0_hz": fixture.f0,
        "shape": fixture.shape,
        f"{size}_mm": in_unit(fixture.size, MM),
        f"u_{size}_mm": in_unit(fixture.u_size, MM),
        "corner_radius_mm": in_unit(fixture.corner_radius, MM),
        "thickness_mm": in_unit(fixture.thickness, MM),
        "u_thickness_mm": in_unit(fixture.u_thickness, MM),
        "length_mm": in_unit(fixture.length, MM),
        "u_length_mm": in_unit(fixture.u_length, MM),
        "mode_index": fixture.mode_index,
        "material": fixture.material,
        "process": fixture.process,
        "screw": fixture.screw,
        "note": fixture.note,
        "warnings": [],
    }


def result_json(result: Result) -> dict[str, object]:
    quantity = Kind(result.fixture.kind).quantity
    return {
        "id": result.id,
        "fixture": result.fixture.name,
        quantity: result.value,
        f"u_{quantity}": result.u_value,
        "f0_hz": result.f0,
        "qu": result.qu,
        "turns": result.turns,
        **{key: in_unit(getattr(result, field), unit) for field, (key, unit) in AIR.items()},
        "method": method_of(result),
        "simulated": result.simulated,
        "excluded": result.excluded,
        "superseded_by": result.superseded_by,
        "sweep_id": result.sweep_id,
        "operator": result.operator,
        "measured_at": result.measured_at.isoformat(),
        "note": result.note,
        "warnings": list(result.warnings),
    }


def detailed_json(result: Result) -> dict[str, object]:
    """With all that the analysis found: for a measurement, the keys of `calib analyze`."""
    summary = result_json(result)
    return summary | {key: value for key, value in result.details.items() if key not in summary}


def sweep_json(sweep: StoredSweep) -> dict[str, object]:
    return {
        "id": sweep.id,
        "role": sweep.role,
        "source": sweep.source,
        "analyzer": sweep.analyzer,
        "correction": sweep.correction,
        "settings": dict(sweep.settings),
        "simulated": sweep.simulated,
        "operator": sweep.operator,
        "measured_at": sweep.measured_at.isoformat(),
        "warnings": list(sweep.warnings),
    }


def method_of(result: Result) -> str:
    return "/".join(filter(None, (result.method, result.method_version)))


def in_unit(value: float | None, unit: float) -> float | None:
    """As it was typed, without the noise of two conversions: 4.42, not 4.420000000000001."""
    return None if value is None else float(f"{value / unit:.14g}")
