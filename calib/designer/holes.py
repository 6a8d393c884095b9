"""A hole or window of a given size, and what it is expected to do.

Every hole stands for an equivalent one: the perfect hole that couples as much in the field
solution. That is how a calibration's correction reaches the cascade.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from calib.designer.irises import NARROWEST_BAND, Iris, is_in_line
from calib.errors import CalibError
from calib.filters.spec import Spec
from calib.iris.formula import Formula
from calib.iris.fullwave import FullWave
from calib.iris.geometry import Geometry
from calib.iris.model import Model, Prediction
from calib.iris.shape import Shape
from calib.iris.solver import SizedAperture, sensitivity, solve
from calib.units import MM, format_frequency

FIELD = FullWave()


@dataclass(frozen=True)
class Hole:
    iris: Iris
    stated: Prediction  # by the chosen model
    equivalent: Prediction  # by the field solution
    loading: float  # how much it shortens each cavity that it opens into
    u_size: float | None

    @property
    def size(self) -> float:
        return self.stated.size

    @property
    def value(self) -> float:
        """The k or Qe to expect. For the formula, that is not the one it states."""
        return self.equivalent.value


def hole_of_size(model: Model, iris: Iris, size: float) -> Hole:
    stated = model.predict(iris.geometry, size)
    if isinstance(model, Formula | FullWave):
        equivalent = FIELD.predict(iris.geometry, size)
        return Hole(iris, stated, equivalent, equivalent.loading, None)
    equivalent = solve(FIELD, iris.geometry, stated.value).prediction
    # A fit of the formula to couplings alone knows no lengths, so its equivalent hole gives them.
    unlearnt = stated.u_length is None and isinstance(getattr(model, "base", None), Formula)
    u_size = SizedAperture(stated, sensitivity(model, stated)).u_size
    return Hole(iris, stated, equivalent, (equivalent if unlearnt else stated).loading, u_size)


def hole_for(spec: Spec, model: Model, iris: Iris, value: float) -> Hole:
    """The hole to which `model` gives this k or Qe."""
    check_reach(spec, model, iris, value)
    if not isinstance(model, Formula | FullWave):
        check_reach(spec, FIELD, iris, value)
    return hole_of_size(model, iris, solve(model, iris.geometry, value).size)


def size_limits(model: Model, iris: Iris) -> tuple[float, float]:
    """The field solution gives every design its lengths, so its limits hold too."""
    smallest, largest = zip(*(m.size_limits(iris.geometry) for m in (model, FIELD)), strict=True)
    return max(smallest), min(largest)


def check_reach(spec: Spec, model: Model, iris: Iris, value: float, slack: float = 0.0) -> None:
    """Refuse a k or Qe that no aperture gives. `slack` admits a coupling that much too strong."""
    geometry = iris.geometry
    symbol, noun = geometry.kind.symbol, geometry.shape.noun
    smallest, largest = size_limits(model, iris)
    if smallest >= largest:
        raise CalibError(
            f"Iris {iris.name} is too thick for a {noun} to couple. Use a thinner wall."
        )
    weakest, strongest = (model.predict(geometry, d).value for d in (smallest, largest))
    if (value / weakest) ** iris.exponent < 1:
        raise CalibError(
            f"Iris {iris.name} needs {symbol} = {value:.4g}, which is weaker than a {noun} of "
            f"{smallest / MM:.3g} mm. Leave this coupling out, or check the bandwidth's unit."
        )
    if (value / strongest) ** iris.exponent > 1 + slack:
        remedies = ", or ".join(_remedies(spec, iris, value, strongest))
        raise CalibError(
            f"Iris {iris.name} needs {symbol} = {value:.4g}, and its {noun} would not fit: the "
            f"largest that this wall in {geometry.guide.name} takes, {largest / MM:.4g} mm, gives "
            f"{strongest:.4g}. It would help to {remedies}."
        )


def _remedies(spec: Spec, iris: Iris, value: float, strongest: float) -> Iterator[str]:
    widest = 0.95 * spec.bandwidth * min(value / strongest, strongest / value)
    if widest > NARROWEST_BAND * spec.f0:
        yield f"narrow the bandwidth to about {format_frequency(float(f'{widest:.2g}'))}"
    geometry = iris.geometry

    def reaches(other: Geometry) -> bool:
        most = FIELD.predict(other, FIELD.size_limits(other)[1])
        return bool((most.value / value) ** iris.exponent > 1.02)

    largest = FIELD.size_limits(geometry)[1]
    thickness = 0.8 * min(geometry.thickness, largest)
    while thickness > largest / 100:
        if reaches(replace(geometry, thickness=thickness)):
            yield f"thin the wall to about {thickness / MM:.2g} mm"
            break
        thickness *= 0.7
    if geometry.corner_radius and reaches(replace(geometry, corner_radius=0.0)):
        yield "use a smaller corner radius"
    milled = replace(geometry, shape=Shape.WINDOW) if is_in_line(spec) else geometry
    if milled != geometry and reaches(milled):
        yield 'mill windows instead (iris = "window")'
    yield "use a guide in which f0 is further above cutoff"
