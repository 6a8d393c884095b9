"""A network analyzer on a loopback socket. The device under test is passed in."""

from contextlib import AbstractContextManager

from instruments.dialects import Dialect
from instruments.errors import InstrumentError
from instruments.simulator import families, hp
from instruments.simulator.language import Language
from instruments.simulator.machine import Device, Machine, State
from instruments.simulator.server import Simulator

__all__ = ["Device", "Simulator", "serve", "widest_span"]

_SPAN = (10e6, 220e9)
_STEP = 5e6  # between the points of its calibration

LANGUAGES = {
    Dialect.PNA: families.pna,
    Dialect.E5080: families.e5080,
    Dialect.ENA: families.ena,
    Dialect.FIELDFOX: families.fieldfox,
    Dialect.ROHDE_SCHWARZ: families.rohde_schwarz,
    Dialect.COPPER_MOUNTAIN: families.copper_mountain,
    Dialect.SHOCKLINE: families.shockline,
    Dialect.VECTORSTAR: families.vectorstar,
    Dialect.HP: hp.hp,
}


def serve(
    device: Device,
    dialect: Dialect | str = Dialect.PNA,
    *,
    port: int = 0,
    wiring: tuple[int, int] = (1, 2),
    span: tuple[float, float] = _SPAN,
    noise: float = 1e-4,
    seed: int = 0,
) -> AbstractContextManager[Simulator]:
    """Serve until the block ends, on any free port unless one is given.

    The device is on the test ports that `wiring` names; the analyzer has four if that needs more
    than two. It is found set up and calibrated over `span`. `noise` is the rms of each S-parameter
    at 0 dBm in 1 kHz.
    """
    if len(set(wiring) & {1, 2, 3, 4}) != 2:
        raise InstrumentError("The simulator has ports 1 to 4. Give two of them, like --ports 3,4.")
    language = LANGUAGES[Dialect(dialect)]()
    machine = Machine(device, wiring, calibrated_over(span, language), noise, seed)
    try:
        return Simulator(machine, language, port).running()
    except OSError as error:
        raise InstrumentError(
            f"The simulator cannot listen on port {port}: {error.strerror}. Choose another --port."
        ) from error


def calibrated_over(span: tuple[float, float], language: Language) -> State:
    """Densely, if the analyzer has enough points."""
    needed = round((span[1] - span[0]) / _STEP) + 1
    return State(*span, min(max(needed, 1601), language.most_points))


def widest_span(dialect: Dialect, f0: float) -> tuple[float, float]:
    """The most about `f0` that this family can be calibrated densely over."""
    reach = _STEP * (LANGUAGES[dialect]().most_points - 1) / 2
    return max(f0 - reach, min(_SPAN[0], f0 / 4)), min(f0 + reach, max(_SPAN[1], 4 * f0))
