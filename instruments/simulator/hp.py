"""The mnemonics of the HP 8720 family."""

import re

from instruments.simulator.common import HIGHEST_FREQUENCY, legal_bandwidth
from instruments.simulator.language import Language, Reply, WhenDone, parse_number, parse_word
from instruments.simulator.machine import Machine

_POINTS = ("3", "11", "21", "26", "51", "101", "201", "401", "801", "1601")


class _Mnemonics(Language):
    def run(self, machine: Machine, unit: str) -> Reply:
        """A number may follow its mnemonic without a space."""
        return super().run(machine, re.sub(r"^(NUMG|AVERO|POIN)(?=\d)", r"\1 ", unit.upper()))


def hp() -> Language:
    language = _Mnemonics("HEWLETT PACKARD,8722ES,{serial},7.74", 1601, "{: .15E}")
    language.add("OUTPIDEN", lambda _: language.identity)
    language.add("OPC?", lambda _: WhenDone())
    language.number("STAR", "start", 1, HIGHEST_FREQUENCY)
    language.number("STOP", "stop", 1, HIGHEST_FREQUENCY)
    language.number("POWE", "power", -85, 10)
    language.setting("POIN", "points", lambda t: int(parse_word(t, _POINTS)), language.spell)
    language.setting("IFBW", "if_bandwidth", legal_bandwidth, language.spell)
    language.setting(
        "AVERFACT", "average_count", lambda t: round(parse_number(t, 1, 999)), language.spell
    )
    language.flag("AVERO", "averaging")
    language.add("AVERREST", Machine.clear_average)
    language.add("NUMG _", _sweep_groups)
    language.add("CORR?", lambda m: f"{m.corrects(m.trace().parameter):d}")
    language.add("OUTPERRO", lambda m: m.errors.pop(0) if m.errors else "0")  # its form is made up
    language.add("CORI?", lambda m: f"{m.state.interpolation:d}")
    language.add("PORE?", lambda m: f"{m.state.port_extension:d}")
    language.add("FORM2", lambda _: None)  # no other is simulated
    language.add("OUTPDATA", _data)
    for mnemonic, name, value in (
        ("CONT", "continuous", True),
        ("EXTTON", "trigger_source", "EXT"),
        ("EXTTOFF", "trigger_source", "INT"),
        ("LINFREQ", "sweep_type", "LIN"),
        ("LOGFREQ", "sweep_type", "LOG"),
        ("CWTIME", "sweep_type", "CW"),
        ("LISFREQ", "sweep_type", "SEGM"),
        ("POWS", "sweep_type", "POW"),
        ("CORION", "interpolation", True),
        ("CORIOFF", "interpolation", False),
        ("CORRON", "corrected", True),
    ):
        language.add(mnemonic, lambda m, n=name, v=value: m.change(n, v))
        language.add(f"{mnemonic}?", lambda m, n=name, v=value: f"{getattr(m.state, n) == v:d}")
    for kind in ("FUL2", "TRL2", "RESP", "RAI", "S111", "S221", "ONE2"):
        language.add(f"CALI{kind}?", lambda m, k=kind: f"{_calibration_type(m) == k:d}")
    for name in ("S11", "S21", "S12", "S22"):
        language.add(name, lambda m, p=name: setattr(m.trace(), "parameter", p))
        language.add(f"{name}?", lambda m, p=name: f"{m.trace().parameter == p:d}")
    return language


def _sweep_groups(machine: Machine, text: str) -> None:
    machine.change("continuous", False)
    machine.trigger(round(parse_number(text, 1, 999)))
    if machine.state.corrected and _calibration_type(machine) == "FUL2":
        machine.measured = set(machine.parameters)


def _calibration_type(machine: Machine) -> str:
    if machine.state.response_only:
        return "RESP"
    return "FUL2" if machine.corrects("S21") else "S111" if machine.corrects("S11") else "S221"


def _data(machine: Machine) -> bytes:
    payload = machine.data().astype(">f4").tobytes()
    return b"#A" + len(payload).to_bytes(2, "big") + payload
