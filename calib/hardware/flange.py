"""Flanges: the standard ones by name, or any other by its pattern of holes."""

import re
from dataclasses import dataclass

from calib.errors import CalibError
from calib.iris.guides import Guide
from calib.iris.screw import Screw, parse_thread
from calib.units import MM


@dataclass(frozen=True)
class Flange:
    """x runs along the broad wall and y along the narrow one, from the guide's centre."""

    name: str
    width: float
    height: float
    holes: tuple[tuple[float, float], ...]  # each stands for its mirror images too
    screw: Screw
    unconfirmed: str = ""  # what a drawing must ask to be checked

    @property
    def centres(self) -> list[tuple[float, float]]:
        signs = (1, 1), (-1, 1), (-1, -1), (1, -1)
        return sorted({(u * x + 0.0, v * y + 0.0) for x, y in self.holes for u, v in signs})

    def check(self, guide: Guide) -> None:
        """Refuse a pattern whose holes are not in metal."""
        radius = self.screw.outer_diameter / 2
        for x, y in self.holes:
            in_guide = abs(x) - radius < guide.a / 2 and abs(y) - radius < guide.b / 2
            outside = abs(x) + radius > self.width / 2 or abs(y) + radius > self.height / 2
            if in_guide or outside:
                raise CalibError(
                    f"The flange's hole at {x / MM:g}, {y / MM:g} mm breaks "
                    f"{'into the guide' if in_guide else 'out of the flange'}. Give each hole's "
                    "x along the broad wall and y along the narrow one, from the guide's centre."
                )


# From transcriptions of Spinner's TD-00077 and of Flann's tables. A guide's first is its usual one.
# The square ones: x and y of a hole, then each flange's side and screw.
_SQUARE = {
    "WR-112": (17.17, 18.72, {"UG-51/U": (47.63, "8-32"), "UBR84": (47.8, "M4")}),
    "WR-90": (15.49, 16.26, {"UG-39/U": (41.28, "8-32"), "UBR100": (41.4, "M4")}),
    "WR-75": (13.21, 14.25, {"UBR120": (38.1, "6-32")}),
    "WR-62": (12.62, 12.14, {"UG-419/U": (33.35, "6-32"), "UBR140": (33.3, "M4")}),
    "WR-51": (10.29, 11.25, {"UBR180": (30.1, "6-32")}),
    "WR-42": (8.13, 8.51, {"UG-595/U": (22.22, "4-40"), "UBR220": (22.4, "M3")}),
    "WR-34": (7.50, 7.90, {"UBR260": (22.1, "4-40")}),
    "WR-28": (6.35, 6.73, {"UG-599/U": (19.05, "4-40"), "UBR320": (19.1, "M3")}),
}
# The oblong ones: names, outline, holes, and the largest screw that passes them.
_OBLONG = {
    "WR-137": (("CPR137", "UDR70"), 68.3, 49.2, ((11.11, 18.26), (27.79, 7.94)), "10-32"),
    "WR-112": (("CPR112", "UDR84"), 63.5, 44.5, ((9.52, 16.27), (24.21, 7.94)), "M4"),
    "WR-90": (("CPR90", "UDR100"), 53.2, 40.5, ((7.94, 14.68), (21.03, 7.94)), "M4"),
    "WR-75": (("UDR120",), 49.0, 39.5, ((7.94, 14.29), (19.05, 0)), "M3.5"),
    "WR-62": (("UDR140",), 44.5, 36.5, ((5.97, 12.7), (16.67, 0)), "M3.5"),
}


def flanges_for(guide: Guide) -> list[Flange]:
    """The standard ones that calib knows, the usual one first."""
    flanges = []
    if guide.name in _SQUARE:
        x, y, sizes = _SQUARE[guide.name]
        for name, (side, thread) in sizes.items():
            hole, screw = (x * MM, y * MM), parse_thread(thread)
            flanges.append(Flange(name, side * MM, side * MM, (hole,), screw, "outline and thread"))
    if guide.name in _OBLONG:
        names, width, height, pattern, thread = _OBLONG[guide.name]
        holes, screw = tuple((x * MM, y * MM) for x, y in pattern), parse_thread(thread)
        doubt = "outline, holes and thread"
        flanges += [Flange(name, width * MM, height * MM, holes, screw, doubt) for name in names]
    return flanges


def flange_named(name: str, guide: Guide) -> Flange:
    known = {_plain(flange.name): flange for flange in flanges_for(guide)}
    if flange := known.get(_plain(name)):
        return flange
    choice = "".join(f"{flange.name}, " for flange in known.values()) + "or " * bool(known)
    raise CalibError(
        f"calib knows no flange '{name}' for {guide.name}. Give {choice}its pattern, like "
        '{ width = "41.4 mm", height = "41.4 mm", screw = "M4", '
        'holes = [["15.49 mm", "16.26 mm"]] }.'
    )


def _plain(name: str) -> str:
    """`UG-39/U`, `ug39` and `UG 39/U` are one flange."""
    return re.sub(r"[\W_]", "", name).upper().removesuffix("U")
