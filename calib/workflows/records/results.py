"""Stored records as JSON, the same on the command line and in the service."""

from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.units import MM
from db.records import Fixture, Result, StoredSweep


def fixture_json(fixture: Fixture) -> dict[str, object]:
    size = Shape(fixture.shape).size_name
    return {
        "name": fixture.name,
        "kind": fixture.kind,
        "guide": fixture.guide,
        "f0_hz": fixture.f0,
        "shape": fixture.shape,
        f"{size}_mm": _millimetres(fixture.size),
        f"u_{size}_mm": _millimetres(fixture.u_size),
        "corner_radius_mm": _millimetres(fixture.corner_radius),
        "thickness_mm": _millimetres(fixture.thickness),
        "u_thickness_mm": _millimetres(fixture.u_thickness),
        "length_mm": _millimetres(fixture.length),
        "u_length_mm": _millimetres(fixture.u_length),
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
        "temperature_c": result.celsius,
        "humidity_percent": _percent(result.humidity),
        "pressure_hpa": result.pressure_hpa,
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


def _percent(fraction: float | None) -> float | None:
    return None if fraction is None else float(f"{100 * fraction:.14g}")


def _millimetres(length: float | None) -> float | None:
    # Fifteen digits give back what was typed, without the noise of two conversions.
    return None if length is None else float(f"{length / MM:.15g}")
