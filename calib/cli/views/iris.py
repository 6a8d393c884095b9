"""One iris, predicted or solved for, in the terminal."""

from calib.cli import output
from calib.iris.model import Prediction
from calib.units import MM, format_uncertain
from calib.workflows.models.irises import RatedAperture

_UNCALIBRATED = {
    "formula": "formula (uncalibrated; can be 11 % off in k and 25 % in Qe)",
    "fullwave": "fullwave (uncalibrated; for a perfectly made part)",
}


def show_iris(iris: RatedAperture) -> dict[str, object]:
    prediction, answer = iris.prediction, iris.as_json()
    geometry, rows = prediction.geometry, {}
    symbol, name = geometry.kind.symbol, geometry.shape.size_name
    if accuracy := answer.get("accuracy_percent"):
        size = f"{answer[f'{name}_mm']:.4f} mm"
        if u := answer[f"u_{name}_mm"]:
            size = f"{format_uncertain(answer[f'{name}_mm'], u)} mm; "
            size += "{:.3f} to {:.3f} mm (95 %)".format(*answer[f"{name}_interval_mm"])
        of_size, of_thickness = (1000 * answer[f"{of}_tolerance_mm"] for of in (name, "thickness"))
        rows[name.capitalize()] = size
        rows["Tolerance"] = (
            f"±{of_size:.1f} µm on the {name}, or ±{of_thickness:.1f} µm on the thickness, "
            f"moves {symbol} by {accuracy:g} %"
        )
    rows[symbol] = format_uncertain(prediction.value, prediction.u_value)
    if prediction.interval:
        rows[symbol] += "; next part {:.4g} to {:.4g} (95 %)".format(*prediction.interval)
    rows["Cavity length"] = _length(prediction)
    if geometry.corner_radius:
        rows["Corner radius"] = f"{geometry.corner_radius / MM:g} mm"
    if screw := geometry.screw:
        rows["Screw"] = f"{screw.name}, {screw.depth / MM:g} mm deep"
    rows["Sensitivity"] = ", ".join(
        f"{answer[f'percent_per_10um_{of}']:+.2f} % per 10 µm of {of}" for of in (name, "thickness")
    )
    if answer["c0"]:
        rows["Table I"] = "c0 = {c0:.4f}, c1 = {c1:.4f}, c2 = {c2:.4f}".format_map(answer)
    rows["Conditions"] = geometry.conditions.describe()
    rows["Model"] = _UNCALIBRATED.get(prediction.model, prediction.model)
    output.fields(rows)
    return answer


def _length(prediction: Prediction) -> str:
    length = f"{prediction.length / MM:.3f} mm"
    if prediction.u_length:
        length = f"{format_uncertain(prediction.length / MM, prediction.u_length / MM)} mm"
    if prediction.length == prediction.geometry.closed_length:
        return f"{length}, not shortened for the hole (fullwave does that)"
    return f"{length}, with this iris alone on its walls"
