"""One iris, predicted or solved for, in the terminal."""

from calib.cli import output
from calib.iris.model import Prediction
from calib.units import MICRON, MM, format_uncertain
from calib.workflows.models.irises import RatedAperture

_UNCALIBRATED = {
    "formula": "formula (uncalibrated; can be 11 % off in k and 25 % in Qe)",
    "fullwave": "fullwave (uncalibrated; for a perfectly made part)",
}


def show_iris(iris: RatedAperture) -> None:
    prediction = iris.prediction
    geometry = prediction.geometry
    symbol, shape = geometry.kind.symbol, geometry.shape
    rows = {} if iris.accuracy is None else _machining(iris, iris.accuracy)
    rows[symbol] = format_uncertain(prediction.value, prediction.u_value)
    if prediction.interval:
        rows[symbol] += "; next part {:.4g} to {:.4g} (95 %)".format(*prediction.interval)
    rows["Cavity length"] = _length(prediction)
    if geometry.corner_radius:
        rows["Corner radius"] = f"{geometry.corner_radius / MM:g} mm"
    if screw := geometry.screw:
        rows["Screw"] = f"{screw.name}, {screw.depth / MM:g} mm deep"
    per_size, per_thickness = (100 * change for change in iris.per_step)
    rows["Sensitivity"] = (
        f"{per_size:+.2f} % per 10 µm of {shape.size_name}, "
        f"{per_thickness:+.2f} % per 10 µm of thickness"
    )
    if factors := iris.factors:
        rows["Table I"] = f"c0 = {factors.c0:.4f}, c1 = {factors.c1:.4f}, c2 = {factors.c2:.4f}"
    rows["Conditions"] = geometry.conditions.describe()
    rows["Model"] = _UNCALIBRATED.get(prediction.model, prediction.model)
    output.fields(rows)


def _length(prediction: Prediction) -> str:
    length = f"{prediction.length / MM:.3f} mm"
    if prediction.u_length:
        length = f"{format_uncertain(prediction.length / MM, prediction.u_length / MM)} mm"
    if prediction.length == prediction.geometry.closed_length:
        return f"{length}, not shortened for the hole (fullwave does that)"
    return f"{length}, with this iris alone on its walls"


def _machining(iris: RatedAperture, accuracy: float) -> dict[str, str]:
    name = iris.prediction.geometry.shape.size_name
    size = f"{iris.solution.size / MM:.4f} mm"
    if (u := iris.solution.u_size) and (interval := iris.size_interval):
        low, high = (end / MM for end in interval)
        size = (
            f"{format_uncertain(iris.solution.size / MM, u / MM)} mm; "
            f"{low:.3f} to {high:.3f} mm (95 %)"
        )
    of_size, of_thickness = (error / MICRON for error in iris.tolerances(accuracy))
    return {
        name.capitalize(): size,
        "Tolerance": f"±{of_size:.1f} µm on the {name}, or ±{of_thickness:.1f} µm on the "
        f"thickness, moves {iris.prediction.geometry.kind.symbol} by {100 * accuracy:g} %",
    }
