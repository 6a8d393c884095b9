"""Groups of SCPI commands that several families share."""

from instruments.simulator.language import (
    Handler,
    Language,
    WhenDone,
    parse_number,
    parse_strings,
    parse_word,
)
from instruments.simulator.machine import CommandError, Machine, VnaTrace
from instruments.sweep import Reals

HIGHEST_FREQUENCY = 1e13
_BANDWIDTHS = [step * 10.0**decade for decade in range(7) for step in (1, 1.5, 2, 3, 5, 7)]


def add_sweep(language: Language, bandwidth: str, sense: str) -> None:
    """What every SCPI family has."""
    language.add("*OPC?", lambda _: WhenDone())
    language.add("SYSTem:ERRor?", lambda m: m.errors.pop(0) if m.errors else language.no_error)
    language.choice("FORMat:BORDer", "swapped", {"NORM": False, "SWAP": True})
    language.number(f"{sense}:FREQuency:STARt", "start", 1, HIGHEST_FREQUENCY)
    language.number(f"{sense}:FREQuency:STOP", "stop", 1, HIGHEST_FREQUENCY)
    language.count(f"{sense}:SWEep:POINts", "points", 2, language.most_points)
    language.setting(f"{sense}:{bandwidth}", "if_bandwidth", legal_bandwidth, language.spell)
    language.add(f"{sense}:AVERage:CLEar", Machine.clear_average)


def add_channel(
    language: Language, bandwidth: str, most_averages: int, sweep_type: str = "TYPE"
) -> None:
    """What every family with numbered channels has."""
    add_sweep(language, bandwidth, "SENSe1")
    language.choice(f"SENSe1:SWEep:{sweep_type}", "sweep_type", ("LIN", "LOG", "CW"))
    language.flag("SENSe1:AVERage[:STATe]", "averaging")
    language.count("SENSe1:AVERage:COUNt", "average_count", 1, most_averages)


def legal_bandwidth(text: str) -> float:
    wanted = parse_number(text, 1, 1e6)
    return next(legal for legal in _BANDWIDTHS if legal >= wanted)


def add_source(language: Language, least: float, most: float, output: str = "OUTPut") -> None:
    language.number("SOURce1:POWer", "power", least, most)
    language.flag(output, "source_on")


def add_sized_formats(language: Language) -> None:
    language.setting(
        "FORMat[:DATA]",
        "bits",
        lambda text: int(parse_word(text, ["ASC,0", "REAL,32", "REAL,64"]).split(",")[1]),
        lambda bits: f"{'REAL' if bits else 'ASC'}, +{bits}",
    )


def add_numbered_channel(language: Language) -> None:
    """What the ENA, Copper Mountain and Anritsu have in common."""
    add_numbered_traces(language, 16, "CALCulate1")
    language.choice("FORMat:DATA", "bits", {"ASC": 0, "REAL": 64, "REAL32": 32})
    language.flag("SENSe1:CORRection:STATe", "corrected")
    language.array("SENSe1:FREQuency:DATA?", lambda m: m.axis())


def add_numbered_traces(language: Language, most: int, calculate: str) -> None:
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


def add_named_traces(language: Language, catalogue: str, definition: str) -> None:
    """With what else the PNA and Rohde & Schwarz have in common."""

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
        traces = machine.state.traces.values()
        return language.quoted(",".join(f"{trace.name},{trace.parameter}" for trace in traces))

    add_sized_formats(language)
    language.add(f"CALCulate1:PARameter:{catalogue}?", listing)
    language.add(f"CALCulate1:PARameter:{definition} _", define)
    language.add("CALCulate1:PARameter:DELete _", delete)
    language.add("SENSe1:SWEep:TIME?", lambda m: language.spell(m.reported_sweep_time))
    language.flag("SENSe1:CORRection[:STATe]", "corrected")


def add_selection_by_name(language: Language, word_for_data: str) -> None:
    def selection(machine: Machine) -> str:
        trace = machine.state.traces.get(machine.state.selected)
        return language.quoted(trace.name if trace else "")

    def data(machine: Machine, text: str) -> Reals:
        parse_word(text, [word_for_data])
        return machine.data()

    language.add("CALCulate1:PARameter:SELect?", selection)
    language.add(
        "CALCulate1:PARameter:SELect _", lambda m, t: m.change("selected", _number_named(m, t))
    )
    language.array("CALCulate1:DATA? _", data)


def add_processing(language: Language) -> None:
    language.flag("SENSe1:CORRection:EXTension[:STATe]", "port_extension")
    language.flag("CALCulate1:FSIMulator:STATe", "fixture_simulator")


def calibration_type(full: str, response: str) -> Handler:
    return lambda machine, *_: response if machine.state.response_only else full


def _number_named(machine: Machine, text: str) -> int:
    [name] = parse_strings(text, 1)
    for number, trace in machine.state.traces.items():
        if trace.name == name:
            return number
    raise CommandError(-224, "Illegal parameter value")
