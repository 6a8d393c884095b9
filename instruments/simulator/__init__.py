"""A network analyzer on a loopback socket. The device under test is passed in."""

from contextlib import AbstractContextManager

from instruments.dialects import Dialect
from instruments.errors import InstrumentError
from instruments.simulator import hp, keysight, others
from instruments.simulator.machine import Device, Machine
from instruments.simulator.server import Simulator
from instruments.simulator.state import State

__all__ = ["Device", "Simulator", "serve"]

LANGUAGES = {
    Dialect.PNA: keysight.pna,
    Dialect.E5080: keysight.e5080,
    Dialect.ENA: keysight.ena,
    Dialect.FIELDFOX: keysight.fieldfox,
    Dialect.ROHDE_SCHWARZ: others.rohde_schwarz,
    Dialect.COPPER_MOUNTAIN: others.copper_mountain,
    Dialect.SHOCKLINE: others.shockline,
    Dialect.VECTORSTAR: others.vectorstar,
    Dialect.HP: hp.hp,
}


def serve(
    device: Device,
    dialect: Dialect | str = Dialect.PNA,
    *,
    port: int = 0,
    wiring: tuple[int, int] = (1, 2),
    span: tuple[float, float] = (10e6, 220e9),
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
    machine = Machine(device, wiring, State(*span), noise, seed)
    try:
        return Simulator(machine, LANGUAGES[Dialect(dialect)](), port).running()
    except OSError as error:
        raise InstrumentError(
            f"The simulator cannot listen on port {port}: {error.strerror}. Choose another --port."
        ) from error
