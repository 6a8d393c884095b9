"""The commands of each SCPI family."""

import numpy as np

from instruments.simulator import common
from instruments.simulator.language import Language, Reply, parse_number, parse_strings, parse_word
from instruments.simulator.machine import CommandError, Machine

_PNA_TYPE = common.calibration_type('"Full 2 Port(1,2)"', '"Response(S11)"')


def pna() -> Language:
    language = _pna_family("N5227B")
    common.add_selection_by_name(language, "SDATA")
    language.array("CALCulate1:X?", lambda m: m.axis())
    language.add("CALCulate1:CORRection:INDicator?", _indicator)
    language.add("CALCulate1:CORRection:TYPE?", _PNA_TYPE)
    return language


def e5080() -> Language:
    language = _pna_family("E5080B")
    language.add(
        "SYSTem:MEASurement:CATalog? _", lambda m, _: f'"{",".join(map(str, m.state.traces))}"'
    )
    language.count("CALCulate1:PARameter:MNUMber", "selected", 1, 2000)
    language.array("CALCulate1:MEASure<n>:DATA:SDATA?", lambda m, n: m.data(n))
    language.array("CALCulate1:MEASure<n>:X?", lambda m, n: m.trace(n) and m.axis())
    language.add("CALCulate1:MEASure<n>:CORRection:INDicator?", _indicator)
    language.add("CALCulate1:MEASure<n>:CORRection:TYPE?", _PNA_TYPE)
    return language


def _pna_family(model: str) -> Language:
    def set_mode(machine: Machine, text: str) -> None:
        mode = parse_word(text, ("CONT", "HOLD", "SING", "GRO"))
        machine.change("continuous", mode == "CONT")
        if mode in ("SING", "GRO"):
            machine.trigger(machine.state.group_count if mode == "GRO" else 1)

    language = Language(f"Keysight Technologies,{model},{{serial}},A.13.95", 100003)
    common.add_channel(language, "BWIDth", most_averages=65536)
    common.add_source(language, -90, 20)
    common.add_named_traces(language, "CATalog:EXTended", "DEFine:EXTended")
    common.add_processing(language)
    language.choice("TRIGger:SOURce", "trigger_source", {"IMM": "INT", "EXT": "EXT", "MAN": "MAN"})
    language.add("SENSe1:SWEep:MODE _", set_mode)
    language.add("SENSe1:SWEep:MODE?", lambda m: "CONT" if m.state.continuous else "HOLD")
    language.count("SENSe1:SWEep:GROups:COUNt", "group_count", 1, 2_000_000)
    language.choice("SENSe1:AVERage:MODE", "average_mode", ("SWE", "POIN"))
    language.array("SENSe1:CORRection:CSET:STIMulus?", lambda m: np.linspace(*m.calibrated))
    return language


def _indicator(machine: Machine, number: int | None = None) -> str:
    if not machine.corrects(machine.trace(number).parameter):
        return "NONE"
    return "INT" if machine.interpolated else "MAST"


class _RohdeSchwarz(Language):
    quote = "'"
    no_error = '0,"No error"'

    def run(self, machine: Machine, unit: str) -> Reply:
        if machine.state.sweep_type == "CW" and ":FREQ" in unit.upper():
            raise CommandError(-221, "Settings conflict")
        return super().run(machine, unit)


def rohde_schwarz() -> Language:
    def label(machine: Machine) -> str:
        labels = {"NONE": "'Cal Off'", "INT": "'Cal int'", "MAST": "'Cal'"}
        return labels[_indicator(machine)] if machine.state.calibrated_ports else "''"

    def calibration(machine: Machine, text: str) -> str:
        told = dict(zip(("STAR", "STOP", "POIN"), map(str, machine.calibrated), strict=True))
        told["TYPE"] = "RSH" if machine.state.response_only else "TOSM"
        return told[parse_word(text, list(told))]

    language = _RohdeSchwarz("Rohde-Schwarz,ZNB40-2Port,{serial},2.82", 100001, "{:.12g}")
    common.add_channel(language, "BANDwidth", most_averages=1000)
    common.add_source(language, -60, 15, "OUTPut1")
    common.add_named_traces(language, "CATalog", "SDEFine")
    common.add_selection_by_name(language, "SDAT")
    language.choice("TRIGger1:SOURce", "trigger_source", {"IMM": "INT", "EXT": "EXT", "MAN": "MAN"})
    language.flag("INITiate1:CONTinuous", "continuous")
    language.add("INITiate1[:IMMediate]", lambda m: m.trigger(m.state.group_count))
    language.count("SENSe1:SWEep:COUNt", "group_count", 1, 100000)
    language.add("SENSe1:CORRection:SSTate?", label)
    language.add("SENSe1:CORRection:DATA:PARameter? _", calibration)
    language.add("SYSTem:DISPlay:UPDate _", lambda *_: None)
    language.add("@LOC", lambda _: None)
    language.array("CALCulate1:DATA:STIMulus?", lambda m: m.axis())
    return language


def ena() -> Language:
    language = Language("Agilent Technologies,E5071C,{serial},A.09.10", 1601)
    language.block_digits = 6
    common.add_channel(language, "BANDwidth", most_averages=999)
    common.add_source(language, -55, 10)
    _add_ena_family(language, "TRIGger", response="RESPS")
    language.add("ABORt", lambda m: setattr(m, "armed", False))
    language.add("SERVice:CHANnel1:TRACe:ACTive?", lambda m: f"{m.state.selected:+d}")
    language.array("CALCulate1:DATA:SDATa?", lambda m: m.data())
    return language


def copper_mountain() -> Language:
    language = Language("CMT, M5180, {serial}, 25.3.1/2", 200001)
    language.no_error = "0, No error"
    common.add_channel(language, "BWIDth", most_averages=999)
    common.add_source(language, -55, 5, "OUTPut:STATe")
    _add_ena_family(language, "TRIGger:SEQuence", response="RS")
    language.array("CALCulate1:TRACe<n>:DATA:SDATa?", lambda m, n: m.data(n))
    return language


def _add_ena_family(language: Language, trigger: str, response: str) -> None:
    """The channel is held, armed, and triggered over the bus. Each trace tells its calibration."""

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

    def calibration(machine: Machine, number: int) -> str:
        covered = machine.corrects(machine.trace(number).parameter)
        ports = [p for p in machine.ports if covered and p in machine.state.calibrated_ports]
        listed = ",".join(map(str, [*ports, 0, 0, 0, 0][:4]))
        kind = response if machine.state.response_only else f"SOLT{len(ports)}"
        return f"{kind if covered else 'NONE'},{listed}"

    common.add_numbered_channel(language)
    common.add_processing(language)
    language.add("SENSe1:CORRection:TYPE<n>?", calibration)
    language.choice("TRIGger:SOURce", "trigger_source", ("INT", "EXT", "MAN", "BUS"))
    language.flag("INITiate1:CONTinuous", "continuous")
    language.add("INITiate1[:IMMediate]", arm)
    language.add(f"{trigger}:SINGle", fire)
    language.flag(f"{trigger}:AVERage", "trigger_runs_average")


def fieldfox() -> Language:
    def set_averages(machine: Machine, text: str) -> None:
        machine.state.average_count = round(parse_number(text, 1, 100))
        machine.state.averaging = machine.state.average_count > 1

    language = Language("Agilent Technologies,N9918A,{serial},A.07.29,2014-02-20.14:09", 10001)
    language.normal_order = "<"
    common.add_sweep(language, "BWIDth", "SENSe")
    common.add_sized_formats(language)
    common.add_numbered_traces(language, 4, "CALCulate")
    language.setting("INSTrument", "mode", lambda t: parse_strings(t, 1)[0], language.quoted)
    language.number("SOURce:POWer", "power", -45, 3)
    language.choice("SOURce:POWer:ALC", "power_mode", ("HIGH", "LOW", "MAN"))
    language.flag("INITiate:CONTinuous", "continuous")
    language.add("INITiate:IMMediate", lambda m: m.trigger())
    language.add("SENSe:AVERage:COUNt _", set_averages)
    language.add("SENSe:AVERage:COUNt?", lambda m: str(m.state.average_count))
    language.choice("SENSe:AVERage:MODE", "average_mode", {"SWE": "SWE", "POINT": "POIN"})
    language.flag("SENSe:CORRection:USER", "corrected")
    language.add("SENSe:CORRection:COLLect:METHod:TYPE?", common.calibration_type("SOLT2", "SRES"))
    language.array("CALCulate:DATA:SDATA?", lambda m: m.data())
    language.array("SENSe:FREQuency:DATA?", lambda m: m.axis())
    return language


def shockline() -> Language:
    language = _anritsu("ANRITSU,MS46522B,{serial},V2025.4.3")
    language.array("CALCulate1:PARameter<n>:DATA:SDATa?", lambda m, n: m.data(n))
    return language


def vectorstar() -> Language:
    def set_power(machine: Machine, port: int, text: str) -> None:
        state = machine.state
        powers = state.port_powers | {port: parse_number(text, -30, 30)}
        state.port_powers = {port: dbm for port, dbm in powers.items() if dbm != state.power}

    language = _anritsu("ANRITSU,MS4644B,{serial},V2.3.20")
    language.greeting = "100 Connection accepted "
    language.add("SOURce1:POWer:PORT<n> _", set_power)
    language.add("SOURce1:POWer:PORT<n>?", lambda m, port: language.spell(m.power_at(port)))
    language.add("CALCulate1:PARameter:SELect?", lambda m: str(m.state.selected))
    language.array("CALCulate1:DATA:SDATa?", lambda m: m.data())
    return language


def _anritsu(identity: str) -> Language:
    language = Language(identity, 20001, "{:.11E}")
    language.no_error = "No Error"
    language.block_digits, language.text_in_block = 9, True
    common.add_channel(language, "BANDwidth", most_averages=1024, sweep_type="TYPe")
    common.add_numbered_channel(language)
    language.choice("SENSe1:AVERage:TYPe", "average_mode", ("SWE", "POIN"))
    language.choice(
        "SENSe1:HOLD:FUNCtion", "continuous", {"CONT": True, "HOLD": False, "SING": False}
    )
    language.choice("TRIGger:SOURce", "trigger_source", {"AUTO": "INT", "EXT": "EXT", "MAN": "MAN"})
    language.add("TRIGger:SINGle", lambda m: m.trigger())
    language.add("RTL", lambda _: None)
    language.add("SENSe1:SWEep:TIMe?", lambda m: language.spell(m.reported_sweep_time))
    language.flag("SENSe1:CORRection:INTerpolation:STATe", "interpolation")
    language.add("SENSe1:CORRection:COLLect:TYPe?", common.calibration_type("FULL2", "RESPB"))
    return language
