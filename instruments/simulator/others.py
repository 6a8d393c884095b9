"""The commands of the Rohde & Schwarz, Copper Mountain and Anritsu families."""

from instruments.simulator import common
from instruments.simulator.language import Language, Reply, parse_number, parse_word
from instruments.simulator.machine import CommandError, Machine


class _RohdeSchwarz(Language):
    def run(self, machine: Machine, unit: str) -> Reply:
        if machine.state.sweep_type == "CW" and ":FREQ" in unit.upper():
            raise CommandError(-221, "Settings conflict")
        return super().run(machine, unit)


def rohde_schwarz() -> Language:
    def label(machine: Machine) -> str:
        if not machine.state.calibrated_ports:
            return "''"
        if not machine.corrects(machine.trace(machine.state.selected).parameter):
            return "'Cal Off'"
        return "'Cal int'" if machine.interpolated else "'Cal'"

    def calibration(machine: Machine, text: str) -> str:
        told = dict(zip(("STAR", "STOP", "POIN"), map(str, machine.calibrated), strict=True))
        told["TYPE"] = "RSH" if machine.state.response_only else "TOSM"
        return told[parse_word(text, list(told))]

    language = _RohdeSchwarz("Rohde-Schwarz,ZNB40-2Port,{serial},2.82", "{:.12g}")
    encode = common.encoder(language)
    common.add_sweep(language, 100001, "BANDwidth")
    common.add_error_queue(language, '0,"No error"')
    common.add_averaging(language, 1000)
    common.add_sized_formats(language)
    common.add_named_traces(language, "CATalog", "SDEFine", "'")
    language.choice("SENSe1:SWEep:TYPE", "sweep_type", common.SWEEP_TYPES)
    language.number("SOURce1:POWer", "power", -60, 15)
    language.flag("OUTPut1", "source_on")
    language.choice("TRIGger1:SOURce", "trigger_source", {"IMM": "INT", "EXT": "EXT", "MAN": "MAN"})
    language.flag("INITiate1:CONTinuous", "continuous")
    language.add("INITiate1[:IMMediate]", lambda m: m.trigger(m.state.group_count))
    language.count("SENSe1:SWEep:COUNt", "group_count", 1, 100000)
    language.add("SENSe1:SWEep:TIME?", lambda m: language.spell(m.reported_sweep_time))
    language.flag("SENSe1:CORRection[:STATe]", "corrected")
    language.add("SENSe1:CORRection:SSTate?", label)
    language.add("SENSe1:CORRection:DATA:PARameter? _", calibration)
    language.add("SYSTem:DISPlay:UPDate _", lambda *_: None)
    language.add("@LOC", lambda _: None)
    language.add("CALCulate1:DATA? _", lambda m, t: encode(m, common.selected_data(m, t, "SDAT")))
    language.add("CALCulate1:DATA:STIMulus?", lambda m: encode(m, m.axis()))
    return language


def copper_mountain() -> Language:
    language = Language("CMT, M5180, {serial}, 25.3.1/2")
    common.add_sweep(language, 200001, "BWIDth")
    common.add_numbered_traces(language, 16)
    common.add_bus_trigger(language, "TRIGger:SEQuence")
    common.add_worded_formats(language)
    common.add_error_queue(language, "0, No error")
    common.add_typed_correction(language, "RS")
    encode = common.encoder(language)
    language.choice("SENSe1:SWEep:TYPE", "sweep_type", common.SWEEP_TYPES)
    language.number("SOURce:POWer", "power", -55, 5)
    language.flag("OUTPut:STATe", "source_on")
    language.flag("SENSe1:AVERage:STATe", "averaging")
    language.count("SENSe1:AVERage:COUNt", "average_count", 1, 999)
    language.add("CALCulate1:TRACe<n>:DATA:SDATa?", lambda m, n: encode(m, m.data(n)))
    language.add("SENSe1:FREQuency:DATA?", lambda m: encode(m, m.axis()))
    return language


def shockline() -> Language:
    language = _anritsu("ANRITSU,MS46522B,{serial},V2025.4.3")
    encode = common.encoder(language, digits=9, text_in_block=True)
    language.add("CALCulate1:PARameter<n>:DATA:SDATa?", lambda m, n: encode(m, m.data(n)))
    return language


def vectorstar() -> Language:
    def set_power(machine: Machine, port: int, text: str) -> None:
        state = machine.state
        powers = state.port_powers | {port: parse_number(text, -30, 30)}
        state.port_powers = {port: dbm for port, dbm in powers.items() if dbm != state.power}

    def power(machine: Machine, port: int) -> str:
        return language.spell(machine.state.port_powers.get(port, machine.state.power))

    language = _anritsu("ANRITSU,MS4644B,{serial},V2.3.20")
    encode = common.encoder(language, digits=9, text_in_block=True)
    language.greeting = "100 Connection accepted "
    language.add("SOURce1:POWer:PORT<n> _", set_power)
    language.add("SOURce1:POWer:PORT<n>?", power)
    language.add("CALCulate1:PARameter:SELect?", lambda m: str(m.state.selected))
    language.add("CALCulate1:DATA:SDATa?", lambda m: encode(m, m.data(m.state.selected)))
    return language


def _anritsu(identity: str) -> Language:
    language = Language(identity, "{:.11E}")
    encode = common.encoder(language, digits=9, text_in_block=True)
    common.add_sweep(language, 20001, "BANDwidth")
    common.add_error_queue(language, "No Error")
    common.add_averaging(language, 1024)
    common.add_worded_formats(language)
    common.add_numbered_traces(language, 16)
    language.choice("SENSe1:SWEep:TYPe", "sweep_type", common.SWEEP_TYPES)
    language.choice("SENSe1:AVERage:TYPe", "average_mode", ("SWE", "POIN"))
    language.choice(
        "SENSe1:HOLD:FUNCtion", "continuous", {"CONT": True, "HOLD": False, "SING": False}
    )
    language.choice("TRIGger:SOURce", "trigger_source", {"AUTO": "INT", "EXT": "EXT", "MAN": "MAN"})
    language.add("TRIGger:SINGle", lambda m: m.trigger())
    language.add("RTL", lambda _: None)
    language.add("SENSe1:SWEep:TIMe?", lambda m: language.spell(m.reported_sweep_time))
    language.flag("SENSe1:CORRection:STATe", "corrected")
    language.flag("SENSe1:CORRection:INTerpolation:STATe", "interpolation")
    language.add("SENSe1:CORRection:COLLect:TYPe?", common.calibration_type("FULL2", "RESPB"))
    language.add("SENSe1:FREQuency:DATA?", lambda m: encode(m, m.axis()))
    return language
