"""One iris, predicted or solved for, in the terminal."""

from calib.cli import output
from calib.units import MICRON, MM, format_uncertain
from calib.workflows.models.irises import Iris

_UNCALIBRATED = {
    "formula": "formula (uncalibrated; can be 11 % off in k and 25 % in Qe)",
    "fullwave": "fullwave (uncalibrated; for a perfectly made part)",
}


def show_iris(iris: Iris, as_json: bool) -> None:
    if as_json:
        output.emit(iris.as_json())
        return
    prediction = iris.prediction
    symbol = prediction.geometry.kind.symbol
    rows = {} if iris.accuracy is None else _machining(iris, iris.accuracy)
    rows[symbol] = format_uncertain(prediction.value, prediction.u_value)
    if prediction.interval:
        rows[symbol] += "; next part {:.4g} to {:.4g} (95 %)".format(*prediction.interval)
    rows["Cavity length"] = f"{prediction.length / MM:.3f} mm"
    if prediction.length == prediction.geometry.closed_length:
        rows["Cavity length"] += ", not shortened for the hole (fullwave does that)"
    else:
        rows["Cavity length"] += ", with this iris alone on its walls"
    rows["Sensitivity"] = "{:+.2%} per 10 µm of diameter, {:+.2%} per 10 µm of thickness".format(
        *iris.per_step
    ).replace("%", " %")
    if factors := iris.factors:
        rows["Table I"] = f"c0 = {factors.c0:.4f}, c1 = {factors.c1:.4f}, c2 = {factors.c2:.4f}"
    rows["Model"] = _UNCALIBRATED.get(prediction.model, prediction.model)
    output.fields(rows)
    output.warn(prediction.warnings)


def _machining(iris: Iris, accuracy: float) -> dict[str, str]:
    diameter = f"{iris.solution.size / MM:.4f} mm"
    if (u := iris.solution.u_size) and (interval := iris.diameter_interval):
        low, high = (end / MM for end in interval)
        diameter = (
            f"{format_uncertain(iris.solution.size / MM, u / MM)} mm; "
            f"{low:.3f} to {high:.3f} mm (95 %)"
        )
    of_diameter, of_thickness = (size / MICRON for size in iris.tolerances(accuracy))
    return {
        "Diameter": diameter,
        "Tolerance": f"±{of_diameter:.1f} µm on the diameter, or ±{of_thickness:.1f} µm on the "
        f"thickness, moves {iris.prediction.geometry.kind.symbol} by {100 * accuracy:g} %",
    }
