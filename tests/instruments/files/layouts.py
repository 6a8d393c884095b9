"""Writes two-port data in each layout that calib reads. It shares no code with the readers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from instruments.files.hints import NO_HINTS, DataFormat, FileHints, FrequencyUnit

BY_COLUMN = ("S11", "S21", "S12", "S22")
BY_ROW = ("S11", "S12", "S21", "S22")
HERTZ = {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9}


def pair(trace, form):
    if form == "RI":
        return [trace.real, trace.imag]
    magnitude = 20 * np.log10(np.abs(trace)) if form == "DB" else np.abs(trace)
    return [magnitude, np.angle(trace, deg=True)]


def pairs(s, names, form):
    return [part for name in names for part in pair(s[name], form)]


def rows(columns, separator=" ", number="%.15g", end="\n"):
    template = separator.join([number] * len(columns)) + end
    return "".join(template % tuple(row) for row in np.column_stack(columns).tolist())


def immittances(s, kind, ohms):
    """Z or Y in ohms or siemens, from the definition of S with real reference impedances."""
    matrix = np.stack([s[name] for name in BY_ROW], axis=1).reshape(-1, 2, 2)
    root = np.diag(np.sqrt(ohms))
    z = root @ (np.eye(2) + matrix) @ np.linalg.inv(np.eye(2) - matrix) @ root
    return dict(zip(BY_ROW, (z if kind == "Z" else np.linalg.inv(z)).reshape(-1, 4).T, strict=True))


def touchstone_1(f, s, unit="Hz", form="RI", kind="S"):
    data = s if kind == "S" else immittances(s, kind, [1, 1])
    header = f"! A pair of cavities\n# {unit} {kind} {form} R 50\n"
    return header + rows([f / HERTZ[unit], *pairs(data, BY_COLUMN, form)])


def touchstone_with_noise(f, s):
    noise = [f[:3] / 1e9, *np.full((4, len(f[:3])), 0.5)]
    return touchstone_1(f, s, "GHz", "MA") + "! Noise parameters\n" + rows(noise)


def touchstone_2(f, s, kind="S"):
    data = s if kind == "S" else immittances(s, kind, [50, 75])
    return (
        f"[Version] 2.0\n# MHz {kind} RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        f"[Number of Frequencies] {len(f)}\n[Reference]\n50 75\n[Network Data]\n"
        + rows([f / 1e6, *pairs(data, BY_ROW, "RI")])
        + "[End]\n"
    )


def pna(f, s, form="DB"):
    parts = {"DB": ("DB", "DEG"), "MA": ("MAG", "DEG"), "RI": ("REAL", "IMAG")}[form]
    header = ",".join(["Freq(Hz)", *(f"{name}({part})" for name in BY_ROW for part in parts)])
    data = rows([f, *pairs(s, BY_ROW, form)], ",")
    return f"!CSV A.01.01\n!Source: Standard\n\nBEGIN CH1_DATA\n{header}\n{data}END\n\n"


def ena(f, s):
    header = '"# Channel 1"\n"# Trace 1"\nFrequency, Formatted Data, Formatted Data\n'
    return header + rows([f, *pair(s["S21"], "RI")], ", ", "%+.14E")


def fieldfox(f, s):
    return "! FILETYPE CSV\n! VERSION 1.0,2\n" + "".join(
        f"! DATA Freq,{name}\n! FREQ UNIT Hz\n! DATA UNIT dB\nBEGIN\n"
        + rows([f, pair(s[name], "DB")[0]], ",")
        + "END\n"
        for name in ("S11", "S21")
    )


def rohde_schwarz(f, s, decimal="."):
    traces = (f"re:Trc{n}_{name};im:Trc{n}_{name};" for n, name in enumerate(BY_COLUMN, start=1))
    data = rows([f, *pairs(s, BY_COLUMN, "RI")], ";", "%.15E", ";\n").replace(".", decimal)
    return "# Version 1.00\n#\nfreq[Hz];" + "".join(traces) + "\n" + data


def citi(f, s, form="RI"):
    stated = {"RI": "RI", "MA": "MAGANGLE", "DB": "DBANGLE"}[form]
    return (
        f"CITIFILE A.01.01\nNAME CH1_DATA\nVAR Freq MAG {len(f)}\n"
        + "".join(f"DATA S[{name[1]},{name[2]}] {stated}\n" for name in BY_ROW)
        + f"VAR_LIST_BEGIN\n{rows([f])}VAR_LIST_END\n"
        + "".join(f"BEGIN\n{rows(pair(s[name], form), ',')}END\n" for name in BY_ROW)
    )


def anritsu(f, s):
    headings = (f"FREQ{n}.GHZ,LOGMAG{n},PHASE{n}.DEG" for n in range(1, 5))
    columns = [part for name in BY_ROW for part in (f / 1e9, *pair(s[name], "DB"))]
    return (
        f"MS46122B\n!CHANNEL.1\n!PARAMETER:   ,{','.join(BY_ROW)}\nPNT,{','.join(headings)}\n"
        + rows([np.arange(1, len(f) + 1), *columns], ",")
    )


def hfss(f, s):
    header = '"Freq [GHz]","dB(S(Port2:1,Port1:1)) []","cang_deg_val(S(Port2:1,Port1:1)) []"\n'
    return header + rows([f / 1e9, *pair(s["S21"], "DB")], ",")


def cst(f, s):
    return "".join(
        f'#Parameters = {{d=4.4; t=1.23}}\n#"Frequency / GHz"\t"S2,1 [{part}]"\n#--------\n'
        + rows([f / 1e9, values], "\t")
        for part, values in zip(("Real Part", "Imaginary Part"), pair(s["S21"], "RI"), strict=True)
    )


def comsol(f, s):
    header = "% Model:  iris.mph\n% freq (GHz)       S-parameter, 21 component (1)\n"
    points = zip(f / 1e9, s["S21"], strict=True)
    return header + "".join(f"{x:.15g}    {z.real:.15g}{z.imag:+.15g}i\n" for x, z in points)


def mdif(f, s):
    header = (
        "VAR d = 4.4\nBEGIN ACDATA\n# GHz S RI R 50\n% F n11x n11y n12x n12y n21x n21y n22x n22y\n"
    )
    return header + rows([f / 1e9, *pairs(s, BY_ROW, "RI")]) + "END\n"


def headed_columns(f, s):
    header = "Freq (GHz)\tS21 (dB)\tS21 phase (deg)\n"
    return header + rows([f / 1e9, *pair(s["S21"], "DB")], "\t")


def bare_columns(f, s):
    return rows([f / 1e6, *pair(s["S21"], "RI")])


@dataclass(frozen=True)
class Layout:
    suffix: str
    text: Callable
    parameters: tuple[str, ...] = BY_COLUMN
    hints: FileHints = NO_HINTS
    has_phase: bool = True

    def write(self, folder, frequency, s):
        path = folder / f"sweep{self.suffix}"
        path.write_text(self.text(frequency, s), encoding="ascii", newline="\r\n")
        return path


LAYOUTS = {
    "Touchstone 1, RI": Layout(".s2p", touchstone_1),
    "Touchstone 1, dB": Layout(".S2P", partial(touchstone_1, unit="kHz", form="DB")),
    "Touchstone 1, noise": Layout(".s2p", touchstone_with_noise),
    "Touchstone 1, Z": Layout(".s2p", partial(touchstone_1, kind="Z")),
    "Touchstone 1, Y": Layout(".s2p", partial(touchstone_1, kind="Y")),
    "Touchstone 2, S": Layout(".ts", touchstone_2),
    "Touchstone 2, Z": Layout(".ts", partial(touchstone_2, kind="Z")),
    "Touchstone 2, Y": Layout(".s2p", partial(touchstone_2, kind="Y")),
    "PNA CSV, dB": Layout(".csv", pna),
    "PNA CSV, linear": Layout(".csv", partial(pna, form="MA")),
    "PNA CSV, RI": Layout(".csv", partial(pna, form="RI")),
    "ENA CSV": Layout(".CSV", ena, ("S21",), FileHints(None, DataFormat.RI, "S21")),
    "FieldFox CSV": Layout(".csv", fieldfox, ("S11", "S21"), has_phase=False),
    "R&S CSV": Layout(".csv", rohde_schwarz),
    "R&S CSV, decimal commas": Layout(".csv", partial(rohde_schwarz, decimal=",")),
    "CITIfile, RI": Layout(".cti", citi),
    "CITIfile, dB": Layout(".cti", partial(citi, form="DB")),
    "Anritsu CSV": Layout(".csv", anritsu),
    "HFSS report": Layout(".csv", hfss, ("S21",)),
    "CST plot data": Layout(".txt", cst, ("S21",)),
    "COMSOL table": Layout(".txt", comsol, ("S21",)),
    "MDIF": Layout(".mdf", mdif),
    "Columns with headings": Layout(".txt", headed_columns, ("S21",)),
    "Bare columns": Layout(
        ".dat", bare_columns, ("S21",), FileHints(FrequencyUnit.MHZ, DataFormat.RI, "S21")
    ),
}


def random_network(seed, points):
    """Passive, not reciprocal, and with no two parameters alike."""
    rng = np.random.default_rng(seed)
    size = (4, points)
    traces = rng.uniform(0.01, 0.45, size) * np.exp(2j * np.pi * rng.uniform(size=size))
    return np.linspace(11.9e9, 12.1e9, points), dict(zip(BY_COLUMN, traces, strict=True))
