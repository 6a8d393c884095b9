"""Groups of SCPI commands that several families share."""

from collections.abc import Callable

from instruments.simulator.language import (
    Handler,
    Language,
    WhenDone,
    block,
    parse_number,
    parse_strings,
    parse_word,
)
from instruments.simulator.machine import CommandError, Machine
from instruments.simulator.state import VnaTrace
from instruments.sweep import Reals

SWEEP_TYPES = ("LIN", "LOG", "CW")
HIGHEST_FREQUENCY = 1e13
_BANDWIDTHS = [step * 10.0**decade for decade in range(7) for step in (1, 1.5, 2, 3, 5, 7)]


def add_sweep(language: Language, most_points: int, bandwidth: str, sense: str = "SENSe1") -> None:
    language.most_points = most_points
    language.add("*OPC?", lambda _: WhenDone())
    language.number(f"{sense}:FREQuency:STARt", "start", 1, HIGHEST_FREQUENCY)
    language.number(f"{sense}:FREQuency:STOP", "stop", 1, HIGHEST_FREQUENCY)
    language.count(f"{sense}:SWEep:POINts", "points", 2, most_points)
    language.setting(f"{sense}:{bandwidth}", "if_bandwidth", legal_bandwidth, language.spell)


def legal_bandwidth(text: str) -> float:
    wanted = parse_number(text, 1, 1e6)
    return next(legal for legal in _BANDWIDTHS if legal >= wanted)


def add_error_queue(language: Language, empty: str) -> None:
    language.add("SYSTem:ERRor?", lambda m: m.errors.pop(0) if m.errors else empty)
    language.add("*CLS", lambda m: m.errors.clear())


def add_averaging(language: Language, most: int) -> None:
    language.flag("SENSe1:AVERage[:STATe]", "averaging")
    language.count("SENSe1:AVERage:COUNt", "average_count", 1, most)
    language.add("SENSe1:AVERage:CLEar", Machine.clear_average)


def add_byte_order(language: Language) -> None:
    language.choice("FORMat:BORDer", "swapped", {"NORM": False, "SWAP": True})


def add_sized_formats(language: Language) -> None:
    language.setting(
        "FORMat[:DATA]",
        "bits",
        lambda text: int(parse_word(text, ["ASC,0", "REAL,32", "REAL,64"]).split(",")[1]),
        lambda bits: f"{'REAL' if bits else 'ASC'}, +{bits}",
    )
    add_byte_order(language)


def add_worded_formats(language: Language) -> None:
    language.choice("FORMat:DATA", "bits", {"ASC": 0, "REAL": 64, "REAL32": 32})
    add_byte_order(language)


def encoder(
    language: Language, digits: int = 0, normal: str = ">", text_in_block: bool = False
) -> Callable[[Machine, Reals], bytes]:
    """Sends an array in the chosen format. `normal` is the byte order that is not swapped."""

    def encode(machine: Machine, values: Reals) -> bytes:
        if bits := machine.state.bits:
            order = {"<": ">", ">": "<"}[normal] if machine.state.swapped else normal
            return block(values.astype(f"{order}f{bits // 8}").tobytes(), digits)
        text = language.text(values)
        return block(text, digits) if text_in_block else text + b"\n"

    return encode


def add_numbered_traces(language: Language, most: int, calculate: str = "CALCulate1") -> None:
    def set_count(machine: Machine, text: str) -> None:
        state, numbers = machine.state, range(1, round(parse_number(text, 1, most)) + 1)
        state.traces = {n: state.traces.get(n, VnaTrace(f"Trc{n}", "S11")) for n in numbers}
        state.selected = min(state.selected, len(numbers))

    def define(machine: Machine, number: int, text: str) -> None:
        machine.trace(number).parameter = parse_word(text, machine.parameters)

    def select(machine: Machine, number: int) -> None:
        machine.trace(number)
        machine.state.selected = number

    language.add(f"{calculate}:PARameter:COUNt _", set_count)
    language.add(f"{calculate}:PARameter:COUNt?", lambda m: f"{len(m.state.traces):+d}")
    language.add(f"{calculate}:PARameter<n>:DEFine _", define)
    language.add(f"{calculate}:PARameter<n>:DEFine?", lambda m, n: m.trace(n).parameter)
    language.add(f"{calculate}:PARameter<n>:SELect", select)


def add_named_traces(
    language: Language, catalogue: str, definition: str, quote: str, selectable: bool = True
) -> None:
    def quoted(text: str) -> str:
        return quote + text.replace(quote, 2 * quote) + quote

    def define(machine: Machine, text: str) -> None:
        name, parameter = parse_strings(text, 2)
        traces = machine.state.traces
        if any(trace.name == name for trace in traces.values()):
            raise CommandError(-221, "Settings conflict")
        traces[max(traces, default=0) + 1] = VnaTrace(
            name, parse_word(parameter, machine.parameters)
        )

    def delete(machine: Machine, text: str) -> None:
        if machine.state.selected not in machine.state.traces:
            raise CommandError(103, "CALC measurement selection set to none")
        del machine.state.traces[_number_named(machine, text)]

    def listing(machine: Machine) -> str:
        return quoted(",".join(f"{t.name},{t.parameter}" for t in machine.state.traces.values()))

    def selection(machine: Machine) -> str:
        trace = machine.state.traces.get(machine.state.selected)
        return quoted(trace.name if trace else "")

    language.add(f"CALCulate1:PARameter:{catalogue}?", listing)
    language.add(f"CALCulate1:PARameter:{definition} _", define)
    language.add("CALCulate1:PARameter:DELete _", delete)
    if selectable:
        language.add("CALCulate1:PARameter:SELect?", selection)
        language.add(
            "CALCulate1:PARameter:SELect _", lambda m, t: m.change("selected", _number_named(m, t))
        )


def add_processing(language: Language) -> None:
    language.flag("SENSe1:CORRection:EXTension[:STATe]", "port_extension")
    language.flag("CALCulate1:FSIMulator:STATe", "fixture_simulator")


def calibration_type(full: str, response: str) -> Handler:
    return lambda machine, *_: response if machine.state.response_only else full


def add_typed_correction(language: Language, response: str) -> None:
    def calibration(machine: Machine, number: int) -> str:
        covered = machine.corrects(machine.trace(number).parameter)
        ports = [p for p in machine.ports if covered and p in machine.state.calibrated_ports]
        listed = ",".join(map(str, [*ports, 0, 0, 0, 0][:4]))
        kind = response if machine.state.response_only else f"SOLT{len(ports)}"
        return f"{kind if covered else 'NONE'},{listed}"

    add_processing(language)
    language.flag("SENSe1:CORRection:STATe", "corrected")
    language.add("SENSe1:CORRection:TYPE<n>?", calibration)


def add_bus_trigger(language: Language, trigger: str) -> None:
    """The channel is held, armed, and then triggered over the bus."""

    def arm(machine: Machine) -> None:
        if machine.state.continuous:
            raise CommandError(-213, "Init ignored")
        machine.armed = True

    def fire(machine: Machine) -> None:
        state = machine.state
        if state.trigger_source != "BUS" or not (machine.armed or state.continuous):
            raise CommandError(-211, "Trigger ignored")
        machine.armed = False
        whole = state.averaging and state.trigger_runs_average
        if whole:
            machine.clear_average()
        machine.trigger(state.average_count if whole else 1, "BUS")

    language.choice("TRIGger:SOURce", "trigger_source", ("INT", "EXT", "MAN", "BUS"))
    language.flag("INITiate1:CONTinuous", "continuous")
    language.add("INITiate1[:IMMediate]", arm)
    language.add(f"{trigger}:SINGle", fire)
    language.flag(f"{trigger}:AVERage", "trigger_runs_average")


def selected_data(machine: Machine, text: str, word: str) -> Reals:
    parse_word(text, [word])
    return machine.data(machine.state.selected)


def _number_named(machine: Machine, text: str) -> int:
    [name] = parse_strings(text, 1)
    for number, trace in machine.state.traces.items():
        if trace.name == name:
            return number
    raise CommandError(-224, "Illegal parameter value")
