"""Network analyzers over VISA."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from instruments.analyzers.analyzer import Analyzer, Settings
from instruments.analyzers.anritsu import ShockLine, VectorStar
from instruments.analyzers.driver import TWO_PORT, Driver, NoSuchParameterError
from instruments.analyzers.ena import CopperMountain, Ena
from instruments.analyzers.endings import on_console_close, orderly_ending, undisturbed
from instruments.analyzers.fieldfox import FieldFox
from instruments.analyzers.hp import Hp
from instruments.analyzers.link import ClosedError, Link, Log
from instruments.analyzers.pna import E5080, Pna
from instruments.analyzers.rohde_schwarz import RohdeSchwarz
from instruments.dialects import Dialect, dialect_of
from instruments.errors import InstrumentError

__all__ = [
    "TWO_PORT",
    "Analyzer",
    "ClosedError",
    "NoSuchParameterError",
    "Settings",
    "borrow",
    "connect",
    "open_link",
]

DEFAULT_TIMEOUT = 5.0

_DRIVERS: dict[Dialect, type[Driver]] = {
    Dialect.PNA: Pna,
    Dialect.E5080: E5080,
    Dialect.ENA: Ena,
    Dialect.FIELDFOX: FieldFox,
    Dialect.ROHDE_SCHWARZ: RohdeSchwarz,
    Dialect.COPPER_MOUNTAIN: CopperMountain,
    Dialect.SHOCKLINE: ShockLine,
    Dialect.VECTORSTAR: VectorStar,
    Dialect.HP: Hp,
}


@contextmanager
def connect(
    resource: str,
    dialect: Dialect | str | None = None,
    settings: Settings | None = None,
    *,
    timeout: float | None = None,
    log: Log | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> Iterator[Analyzer]:
    """Borrow an analyzer. Its traces and settings are put back however the block ends.

    `timeout` is the seconds allowed for a reply, `log` gets each line of the dialogue, and `warn`
    is told if the analyzer could not be put back.
    """
    with open_link(resource, timeout, log) as link:
        chosen = Dialect(dialect) if dialect else dialect_of(link.identity)
        with borrow(link, chosen, settings or Settings(), warn) as analyzer:
            yield analyzer


@contextmanager
def open_link(
    resource: str, timeout: float | None = None, log: Log | None = None
) -> Iterator[Link]:
    """A link to an instrument that has given its identity."""
    from instruments.analyzers.visa import VisaPort  # a command that reads a file needs no PyVISA

    timeout = DEFAULT_TIMEOUT if timeout is None else timeout
    if not 0 < timeout <= 3600:
        raise InstrumentError(f"A timeout cannot be {timeout:g} s. Give seconds, like 10.")
    with closing(VisaPort(resource, timeout)) as port:
        link = Link(port, resource, timeout, log)
        link.identify()
        yield link


@contextmanager
def borrow(
    link: Link, dialect: Dialect, settings: Settings, warn: Callable[[str], None]
) -> Iterator[Analyzer]:
    analyzer = Analyzer(_DRIVERS[dialect](link), dialect, settings, warn)
    with orderly_ending(), on_console_close(analyzer.close):
        try:
            analyzer.take_over()
            yield analyzer
        finally:
            with undisturbed():
                analyzer.close()
