"""Putting an analyzer back however the program is told to end."""

import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

_ENDINGS = [number for number in signal.Signals if number.name in ("SIGTERM", "SIGHUP", "SIGBREAK")]
_CTRL_CLOSE_EVENT = 2  # logging off and shutting down come after it


def orderly_ending() -> AbstractContextManager[None]:
    """A closed terminal or a `kill` unwinds the block as Ctrl-C does, and then ends the program."""
    fatal = [number for number in _ENDINGS if signal.getsignal(number) is signal.SIG_DFL]
    return _held_back(fatal, interrupt=True)


def undisturbed() -> AbstractContextManager[None]:
    """Hold Ctrl-C and the other endings back until the block has ended."""
    return _held_back([signal.SIGINT, *_ENDINGS], interrupt=False)


@contextmanager
def on_console_close(act: Callable[[], None]) -> Iterator[None]:
    """Windows sends no signal. It calls this in a new thread, and then ends the program."""
    with ExitStack() as stack:
        if sys.platform == "win32":
            import ctypes

            @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)
            def handler(event: int) -> bool:
                if event >= _CTRL_CLOSE_EVENT:
                    act()
                return False

            ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
            stack.callback(ctypes.windll.kernel32.SetConsoleCtrlHandler, handler, False)
        yield


@contextmanager
def _held_back(numbers: Iterable[signal.Signals], *, interrupt: bool) -> Iterator[None]:
    """The signals that came are raised again afterwards. Only the main thread gets any."""
    received: list[int] = []

    def note(number: int, _: object) -> None:
        received.append(number)
        if interrupt and len(received) == 1:
            raise KeyboardInterrupt

    try:
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                for number in numbers:
                    if signal.getsignal(number) is not None:  # else Python could not put it back
                        stack.callback(signal.signal, number, signal.signal(number, note))
            yield
    finally:
        for pending in dict.fromkeys(received):
            signal.raise_signal(pending)
