"""Dimensions that a part could have, but that a slip of the hand explains better."""

from calib.iris.conditions import LAB_AIR
from calib.iris.geometry import Geometry
from calib.units import INCH, MM, format_frequency
from calib.workflows.records.fixtures import geometry_of
from db.records import Fixture

_PER_INCH = INCH / MM
_THINNEST = 0.004  # of the guide's width: 0.09 mm in WR-90
# An iris shortens its cavity, the widest window by a third. Nothing lengthens one by much.
_SHORTEST, _LONGEST = -0.4, 0.05  # beyond a closed cavity, in half-waves


def slips_in(fixture: Fixture) -> tuple[str, ...]:
    """A question for each likely slip."""
    geometry = geometry_of(fixture, LAB_AIR)
    in_inches = _in_inches(fixture, geometry)
    questions = [
        f"The {name} of {value / MM:g} mm is very small for {fixture.guide}. Is it in inches? "
        f"A bare number is mm; {value / MM:g}in is {value * _PER_INCH / MM:.4g} mm."
        for name, value in in_inches.items()
    ]
    size_name = geometry.shape.size_name
    could_be_swapped = fixture.size < fixture.thickness <= geometry.largest_size
    if could_be_swapped and (size_name in in_inches) == ("thickness" in in_inches):
        questions.append(
            f"The wall, at {fixture.thickness / MM:g} mm, is thicker than the "
            f"{geometry.shape.noun} is wide, at {fixture.size / MM:g} mm. Are the {size_name} and "
            "the thickness swapped?"
        )
    elif could_be_swapped:
        questions[0] += f" Or are the {size_name} and the thickness swapped?"
    length, closed = fixture.length, geometry.closed_length
    excess = (length - closed) / (closed / fixture.mode_index) if length else 0.0
    if length and "length" not in in_inches and not _SHORTEST <= excess <= _LONGEST:
        questions.append(
            f"A TE10{fixture.mode_index} cavity for {format_frequency(fixture.f0)} is a little "
            f"under {closed / MM:.4g} mm long, and this one is {length / MM:g} mm. Is "
            "that the length of one cavity, between its walls, and is the mode index right?"
        )
    return tuple(questions)


def _in_inches(fixture: Fixture, geometry: Geometry) -> dict[str, float]:
    """Those that are implausibly small as they stand, and would fit if they were inches."""
    length, closed = fixture.length or 0.0, geometry.closed_length
    largest = {
        geometry.shape.size_name: (fixture.size, geometry.largest_size / _PER_INCH),
        "thickness": (fixture.thickness, _THINNEST * fixture.a),
        "corner radius": (fixture.corner_radius, geometry.largest_radius / _PER_INCH),
        "length": (length, 2 * closed / _PER_INCH),
    }
    return {name: value for name, (value, limit) in largest.items() if 0 < value <= limit}
