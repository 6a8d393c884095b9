"""The advice for one iris, in the terminal."""

from calib.cli.output import say, warn
from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.tuning.hand import describe_turns
from calib.tuning.iris.advice import Remedy
from calib.units import MM, format_uncertain
from calib.workflows.tuning.iris_cut import Document
from db.records import Fixture


def show_advice(fixture: Fixture, advice: Document) -> None:
    kind, position, warnings = Kind(fixture.kind), advice["position"], advice["warnings"]
    now = f"{kind.symbol} = {_with_u(advice, kind.quantity)} at {position:g} turns"
    say(f"{fixture.name}: {now}; the target is {advice['target']:g}.")
    if cavity := advice["cavity"]:
        size = format_uncertain(abs(cavity["shift_hz"]) / 1e6, cavity["u_shift_hz"] / 1e6)
        how, way = ("lower", "in") if cavity["shift_hz"] < 0 else ("raise", "out")
        say(
            f"The cavities are unequal: {how} the one at port {cavity['port']} by {size} MHz "
            f"(its own screw {way})."
        )
    turns = advice["moves"][0]["turns"] if advice["moves"] else 0
    move, expected = describe_turns(turns), f"expected_{kind.quantity}"
    match advice["action"]:
        case Remedy.DONE:
            say("The iris is on target. Lock its screw.")
        case Remedy.PROBE:
            say(f"This screw's effect is not known yet. As a probing move: {move}.")
        case Remedy.TURN:
            say(f"{move}; expect {kind.symbol} {_with_u(advice, expected)}.")
        case _:
            say(f"The screw cannot reach that: at best {kind.symbol} {_with_u(advice, expected)}.")
            if advice["gauge_first"]:
                request, *warnings = warnings
                say(f"\n{request}\n\nOnly if the gauge confirms {fixture.size / MM:g} mm:")
            _show_cut(fixture, advice)
    if advice["pull_hz"] is not None:
        say(f"That moves the resonance by {_with_u(advice, 'pull_hz', 1e6)} MHz.")
    if turns:
        say(f'Then run: calib measure "{fixture.name}" --turns {position + turns:g}')
    warn(warnings)


def _show_cut(fixture: Fixture, advice: Document) -> None:
    shape, position = Shape(fixture.shape), advice["position"]
    basis = f"({advice['model']}, anchored on this part, with the screw at {position:g} turns)"
    if "remake_at_mm" in advice:
        size = _with_u(advice, "remake_at_mm")
        say(f"The {shape.noun} is already too large. A new iris needs {size} mm {basis}.")
        return
    verb = "Rebore" if shape is Shape.ROUND else "Widen the window"
    say(f"{verb} from {fixture.size / MM:g} to {_with_u(advice, 'rebore_to_mm')} mm {basis}.")
    if advice["cut_pull_hz"]:
        say(f"That lowers the resonance by about {-advice['cut_pull_hz'] / 1e6:.0f} MHz.")
    say("Metal does not go back: cut a little under, and measure it as a new fixture.")


def _with_u(advice: Document, key: str, unit: float = 1) -> str:
    return format_uncertain(advice[key] / unit, (advice[f"u_{key}"] or 0) / unit)
