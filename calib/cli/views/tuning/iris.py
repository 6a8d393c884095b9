"""The advice for one iris, in the terminal."""

from calib.iris.kind import Kind
from calib.iris.shape import Shape
from calib.tuning.hand import describe_turns
from calib.tuning.iris.advice import Remedy
from calib.units import MM, format_uncertain
from calib.workflows.tuning.iris import IrisAdvice


def advice_lines(advice: IrisAdvice) -> list[str]:
    last, screw = advice.last, advice.screw
    symbol = Kind(last.fixture.kind).symbol
    lines = [
        f"{last.fixture.name}: {symbol} = {format_uncertain(last.value, last.u_value)} at "
        f"{advice.position:g} turns; the target is {advice.target:g}."
    ]
    if cavity := advice.cavity:
        size = format_uncertain(abs(cavity.shift.value) / 1e6, cavity.shift.u / 1e6)
        how, way = ("lower", "in") if cavity.shift.value < 0 else ("raise", "out")
        lines.append(
            f"The cavities are unequal: {how} the one at port {cavity.port} by {size} MHz "
            f"(its own screw {way})."
        )
    expected = screw.expected and format_uncertain(screw.expected.value, screw.expected.u)
    move = describe_turns(screw.turns)
    match screw.action:
        case Remedy.DONE:
            lines.append("The iris is on target. Lock its screw.")
        case Remedy.PROBE:
            lines.append(f"This screw's effect is not known yet. As a probing move: {move}.")
        case Remedy.TURN:
            lines.append(f"{move}; expect {symbol} {expected}.")
        case _:
            lines.append(f"The screw cannot reach that: at best {symbol} {expected}.")
    if screw.pull:
        pull = format_uncertain(screw.pull.value / 1e6, screw.pull.u / 1e6)
        lines.append(f"That moves the resonance by {pull} MHz.")
    if screw.turns:
        end = advice.position + screw.turns
        lines.append(f'Then run: calib measure "{last.fixture.name}" --turns {end:g}')
    return lines + _recut_lines(advice)


def _recut_lines(advice: IrisAdvice) -> list[str]:
    recut, fixture = advice.recut, advice.last.fixture
    if recut is None:
        return []
    shape, present = Shape(fixture.shape), f"{fixture.size / MM:g}"
    size = format_uncertain(recut.size / MM, recut.u_size and recut.u_size / MM)
    basis = f"({recut.model}, anchored on this part, with the screw at {advice.position:g} turns)"
    lines = []
    if recut.miss:
        lines = ["", recut.miss.request, "", f"Only if the gauge confirms {present} mm:"]
    if recut.size < fixture.size:
        return [
            *lines,
            f"The {shape.noun} is already too large. A new iris needs {size} mm {basis}.",
        ]
    verb = "Rebore" if shape is Shape.ROUND else "Widen the window"
    lines.append(f"{verb} from {present} to {size} mm {basis}.")
    if recut.pull:
        lines.append(f"That lowers the resonance by about {-recut.pull / 1e6:.0f} MHz.")
    return [*lines, "Metal does not go back: cut a little under, and measure it as a new fixture."]
