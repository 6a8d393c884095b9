"""The ports and the frequencies of a file that the user wants."""

from dataclasses import replace

from instruments.errors import InstrumentError
from instruments.files.hints import FileHints
from instruments.sweep import Sweep, listed


def chosen_part(sweep: Sweep, hints: FileHints) -> Sweep:
    return _between(_on_ports(sweep, hints.ports), hints.start, hints.stop)


def _on_ports(sweep: Sweep, wanted: tuple[int, ...] | None) -> Sweep:
    present = sweep.ports
    if wanted:
        if absent := [port for port in wanted if port not in present]:
            raise InstrumentError(
                f"It holds {listed(sweep.s)}, and nothing of port {absent[0]}. Give --ports as "
                "the file numbers them, or leave that flag out."
            )
        return sweep.on_ports(wanted)
    if len(present) > 2:
        warning = (
            f"The file holds ports {listed(present)}. Ports 1 and 2 are used unless you choose "
            "others with --ports."
        )
        return replace(sweep, warnings=(*sweep.warnings, warning))
    return sweep.on_ports(present) if present and present[-1] > 2 else sweep


def _between(sweep: Sweep, start: float | None, stop: float | None) -> Sweep:
    if start is None and stop is None:
        return sweep
    frequency = sweep.frequency
    # A frequency that was typed as it stands in the file may differ from it in the last bit.
    kept = frequency >= (start or 0) * (1 - 1e-14)
    if stop is not None:
        kept &= frequency <= stop * (1 + 1e-14)
    if not kept.any():
        raise InstrumentError(
            f"It runs from {frequency[0] / 1e9:.9g} to {frequency[-1] / 1e9:.9g} GHz, and has no "
            "point in the part that you chose. Change --from or --to."
        )
    traces = {name: trace[kept] for name, trace in sweep.s.items()}
    return replace(sweep, frequency=frequency[kept], s=traces)
