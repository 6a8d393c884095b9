"""The commands of the Keysight families."""

import numpy as np

from instruments.simulator import common
from instruments.simulator.language import Language, parse_number, parse_strings, parse_word
from instruments.simulator.machine import Machine

_TYPE = common.calibration_type('"Full 2 Port(1,2)"', '"Response(S11)"')


def pna() -> Language:
    language = _pna_family("N5227B", selectable=True)
    encode = common.encoder(language)
    language.add("CALCulate1:DATA? _", lambda m, t: encode(m, common.selected_data(m, t, "SDATA")))
    language.add("CALCulate1:X?", lambda m: encode(m, m.axis()))
    language.add("CALCulate1:CORRection:INDicator?", lambda m: _indicator(m, m.state.selected))
    language.add("CALCulate1:CORRection:TYPE?", _TYPE)
    return language


def e5080() -> Language:
    language = _pna_family("E5080B", selectable=False)
    encode = common.encoder(language)
    language.add(
        "SYSTem:MEASurement:CATalog? _", lambda m, _: f'"{",".join(map(str, m.state.traces))}"'
    )
    language.count("CALCulate1:PARameter:MNUMber", "selected", 1, 2000)
    language.add("CALCulate1:MEASure<n>:DATA:SDATA?", lambda m, n: encode(m, m.data(n)))
    language.add("CALCulate1:MEASure<n>:X?", lambda m, n: m.trace(n) and encode(m, m.axis()))
    language.add("CALCulate1:MEASure<n>:CORRection:INDicator?", _indicator)
    language.add("CALCulate1:MEASure<n>:CORRection:TYPE?", _TYPE)
    return language


def ena() -> Language:
    language = Language("Agilent Technologies,E5071C,{serial},A.09.10")
    common.add_sweep(language, 1601, "BANDwidth")
    encode = common.encoder(language, digits=6)
    common.add_error_queue(language, '+0,"No error"')
    common.add_averaging(language, 999)
    common.add_worded_formats(language)
    common.add_numbered_traces(language, 16)
    common.add_typed_correction(language, "RESPS")
    common.add_bus_trigger(language, "TRIGger")
    language.choice("SENSe1:SWEep:TYPE", "sweep_type", common.SWEEP_TYPES)
    language.number("SOURce1:POWer", "power", -55, 10)
    language.flag("OUTPut", "source_on")
    language.add("ABORt", lambda m: setattr(m, "armed", False))
    language.add("SERVice:CHANnel1:TRACe:ACTive?", lambda m: f"{m.state.selected:+d}")
    language.add("CALCulate1:DATA:SDATa?", lambda m: encode(m, m.data(m.state.selected)))
    language.add("SENSe1:FREQuency:DATA?", lambda m: encode(m, m.axis()))
    return language


def fieldfox() -> Language:
    def set_averages(machine: Machine, text: str) -> None:
        machine.state.average_count = round(parse_number(text, 1, 100))
        machine.state.averaging = machine.state.average_count > 1

    language = Language("Agilent Technologies,N9918A,{serial},A.07.29,2014-02-20.14:09")
    common.add_sweep(language, 10001, "BWIDth", sense="SENSe")
    encode = common.encoder(language, normal="<")
    common.add_error_queue(language, '+0,"No error"')
    common.add_sized_formats(language)
    common.add_numbered_traces(language, 4, "CALCulate")
    language.setting("INSTrument", "mode", lambda t: parse_strings(t, 1)[0], '"{}"'.format)
    language.number("SOURce:POWer", "power", -45, 3)
    language.choice("SOURce:POWer:ALC", "power_mode", ("HIGH", "LOW", "MAN"))
    language.flag("INITiate:CONTinuous", "continuous")
    language.add("INITiate:IMMediate", lambda m: m.trigger())
    language.add("SENSe:AVERage:COUNt _", set_averages)
    language.add("SENSe:AVERage:COUNt?", lambda m: str(m.state.average_count))
    language.add("SENSe:AVERage:CLEar", Machine.clear_average)
    language.choice("SENSe:AVERage:MODE", "average_mode", {"SWE": "SWE", "POINT": "POIN"})
    language.flag("SENSe:CORRection:USER", "corrected")
    language.add("SENSe:CORRection:COLLect:METHod:TYPE?", common.calibration_type("SOLT2", "SRES"))
    language.add("CALCulate:DATA:SDATA?", lambda m: encode(m, m.data(m.state.selected)))
    language.add("SENSe:FREQuency:DATA?", lambda m: encode(m, m.axis()))
    return language


def _pna_family(model: str, selectable: bool) -> Language:
    def set_mode(machine: Machine, text: str) -> None:
        mode = parse_word(text, ("CONT", "HOLD", "SING", "GRO"))
        machine.change("continuous", mode == "CONT")
        if mode in ("SING", "GRO"):
            machine.trigger(machine.state.group_count if mode == "GRO" else 1)

    language = Language(f"Keysight Technologies,{model},{{serial}},A.13.95")
    common.add_sweep(language, 100003, "BWIDth")
    common.add_error_queue(language, '+0,"No error"')
    common.add_averaging(language, 65536)
    common.add_sized_formats(language)
    common.add_named_traces(language, "CATalog:EXTended", "DEFine:EXTended", '"', selectable)
    language.choice("SENSe1:SWEep:TYPE", "sweep_type", common.SWEEP_TYPES)
    language.number("SOURce1:POWer", "power", -90, 20)
    language.flag("OUTPut", "source_on")
    language.choice("TRIGger:SOURce", "trigger_source", {"IMM": "INT", "EXT": "EXT", "MAN": "MAN"})
    language.add("SENSe1:SWEep:MODE _", set_mode)
    language.add("SENSe1:SWEep:MODE?", lambda m: "CONT" if m.state.continuous else "HOLD")
    language.add("SENSe1:SWEep:TIME?", lambda m: language.spell(m.reported_sweep_time))
    language.count("SENSe1:SWEep:GROups:COUNt", "group_count", 1, 2_000_000)
    language.choice("SENSe1:AVERage:MODE", "average_mode", ("SWE", "POIN"))
    language.flag("SENSe1:CORRection[:STATe]", "corrected")
    language.flag("SENSe1:CORRection:INTerpolate", "interpolation")
    encode = common.encoder(language)
    language.add(
        "SENSe1:CORRection:CSET:STIMulus?", lambda m: encode(m, np.linspace(*m.calibrated))
    )
    common.add_processing(language)
    return language


def _indicator(machine: Machine, number: int) -> str:
    if not machine.corrects(machine.trace(number).parameter):
        return "NONE"
    return "INT" if machine.interpolated else "MAST"
