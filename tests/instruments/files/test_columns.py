"""Which columns make up a trace, in files that hold more than the measurement."""

import numpy as np
import pytest

from instruments.errors import InstrumentError
from instruments.files.hints import DataFormat, FileHints
from instruments.files.reading import read_sweep
from instruments.files.vocabulary import parameters_in
from tests.instruments.files.layouts import random_network, rows

FREQUENCY, _S = random_network(3, 12)
TRUE, OTHER = _S["S11"], _S["S22"]
COLUMNS = {
    "db": 20 * np.log10(np.abs(TRUE)),
    "loss": -20 * np.log10(np.abs(TRUE)),
    "mag": np.abs(TRUE),
    "deg": np.angle(TRUE, deg=True),
    "re": TRUE.real,
    "im": TRUE.imag,
}
MEASUREMENTS = [
    {"S11 (dB)": "db", "S11 phase (deg)": "deg"},
    {"s11_re": "re", "s11_im": "im"},
    {"|S11|": "mag", "arg(S11) [°]": "deg"},
    {"S11dB": "db", "Phase (deg)": "deg"},
    {"db:Trc1_S11": "db", "ang:Trc2_S11": "deg"},
    {"S11 measured (dB)": "db", "S11 measured (deg)": "deg"},
    {"S11 iris34 (dB)": "db", "S11 iris34 (deg)": "deg"},
    {"S11 Betrag (dB)": "db", "S11 Phase (Grad)": "deg"},
    {"Return Loss (dB)": "loss", "Phase (deg)": "deg"},
    {"Return Loss (dB)": "db", "Phase (deg)": "deg"},
]
DECOYS = [
    ["Model real", "Model imag"],
    ["S11 model real", "S11 model imag"],
    ["S11_fit_db", "S11_fit_deg"],
    ["Simulated S11 (dB)", "Simulated S11 (deg)"],
    ["FitReal", "FitImag"],
    ["re:Mem2[Trc1]_S11", "im:Mem2[Trc1]_S11"],
    ["S21 model (dB)"],
    ["Limit (dB)"],
    ["S11 upper limit (dB)", "S11 lower limit (dB)"],
    ["zin_real", "zin_imag"],
    ["Re(Z11)", "Im(Z11)"],
    ["S11 real (Ω)", "S11 imag (Ω)"],
    ["Rs", "SWR", "Xs", "|Z|", "Theta"],
    ["S11(s)"],
    ["S11 group delay (ns)"],
    ["S11(VSWR)"],
]


@pytest.fixture
def read(tmp_path):
    def read_columns(columns, above="", **hints):
        path = tmp_path / "sweep.csv"
        header = ",".join(heading for heading, _ in columns)
        table = rows([values for _, values in columns], ",")
        path.write_text(f"{above}{header}\n{table}", encoding="utf-8")
        return read_sweep(path, FileHints(**hints))

    return read_columns


def columns_of(measurement, decoys=()):
    false = [np.abs(OTHER), OTHER.imag, OTHER.real, np.abs(OTHER) / 2, OTHER.real / 2]
    return [
        ("Freq (Hz)", FREQUENCY),
        *((heading, COLUMNS[part]) for heading, part in measurement.items()),
        *zip(decoys, false, strict=False),
    ]


def assert_true_trace(sweep, left_out=()):
    assert list(sweep.s) == ["S11"]
    np.testing.assert_allclose(sweep.s["S11"], TRUE)
    assert len(sweep.warnings) == bool(left_out)
    assert all(f"'{heading}'" in sweep.warnings[0] for heading in left_out)


@pytest.mark.parametrize("measurement", MEASUREMENTS, ids=" ".join)
def test_nothing_beside_the_measurement_replaces_it_in_any_order(read, measurement):
    rng = np.random.default_rng(0)
    assert_true_trace(read(columns_of(measurement)))
    for decoys in DECOYS:
        columns = columns_of(measurement, decoys)
        if "Phase (deg)" in measurement and decoys == ["S21 model (dB)"]:
            orders = [range(len(columns))]  # elsewhere, it might be the decoy's phase
        else:
            orders = [range(len(columns)), *(rng.permutation(len(columns)) for _ in range(3))]
        for order in orders:
            assert_true_trace(read([columns[i] for i in order]), decoys)


@pytest.mark.parametrize(
    "decoys", [["Return loss (dB)"], ["Real", "Imag"], ["S11 Lorentzian re", "S11 Lorentzian im"]]
)
def test_the_plainest_heading_is_the_measurement(read, decoys):
    columns = columns_of(MEASUREMENTS[0], decoys)
    for order in (columns, columns[::-1]):
        assert_true_trace(read(order), decoys)


@pytest.mark.parametrize("decoys", [*DECOYS[:2], *DECOYS[9:], ["Return loss (dB)"]], ids=" ".join)
def test_a_nameless_trace_is_not_replaced_either(read, decoys):
    columns = columns_of({"Real": "re", "Imag": "im"}, decoys)
    assert_true_trace(read(columns, parameter="S11"), decoys)


def test_a_model_is_read_where_the_file_has_nothing_else(read):
    assert_true_trace(read(columns_of({"S11 sim re": "re", "S11 sim im": "im"})))


@pytest.mark.parametrize("decoys", [["zin_real", "zin_imag"], ["S11 limit (dB)"], ["S11(s)"]])
def test_what_is_no_s_parameter_is_never_read_as_one(read, decoys):
    with pytest.raises(InstrumentError, match="no S-parameter"):
        read(columns_of({}, decoys), parameter="S11", data_format=DataFormat.DB)


def test_a_phase_that_may_be_another_traces_is_left_out(read):
    levels = [("S11 dB", COLUMNS["db"]), ("S21 dB", COLUMNS["db"] - 1)]
    sweep = read([("Freq (Hz)", FREQUENCY), *levels, *[("Phase (deg)", COLUMNS["deg"])] * 2])
    assert sweep.magnitude_only == {"S11", "S21"}
    assert "'Phase (deg)'" in sweep.warnings[0]


def test_a_comment_names_a_trace_only_by_a_whole_word(read):
    columns = columns_of({"Real": "re", "Imag": "im"})
    assert_true_trace(read(columns, "! S11 of iris34, on the MS46122B\n"))
    with pytest.raises(InstrumentError, match="--parameter"):
        read(columns, "! iris21, serial S12-0045\n")


@pytest.mark.parametrize(
    "text", ["S21", "s_21", "S_{21}", "S[2,1]", "S2(1),1(1)", "St(P2_T1,P1_T1)", "dbS21", "S21Real"]
)
def test_spellings_of_a_parameter(text):
    assert parameters_in(text) == ["S21"]


@pytest.mark.parametrize("text", ["iris34", "Pass12", "S5180", "Sdd21", "RS21x", "S21st", "S2P"])
def test_words_that_are_no_parameter(text):
    assert parameters_in(text) == []


@pytest.mark.parametrize(
    "row",
    [
        "{f} {z.real}{z.imag:+}i",
        "{f},{z.real}{z.imag:+}j",
        " ({f}+0j)  ({z.real}{z.imag:+}j)",
        "{f}\t{z.real} {sign} j{size}",
        "{f};{z.real} {sign} {size}i",
    ],
)
def test_complex_cells(tmp_path, row):
    lines = (
        row.format(f=f, z=z, sign="-" if z.imag < 0 else "+", size=abs(z.imag))
        for f, z in zip(FREQUENCY, TRUE, strict=True)
    )
    path = tmp_path / "cells.txt"
    path.write_text("\n".join(["Freq (Hz)\tS11", *lines, ""]), encoding="utf-8")
    assert_true_trace(read_sweep(path))


def test_a_phase_that_wraps_at_pi_is_in_radians(read):
    turning = 0.5 * np.exp(1j * np.linspace(2, 4, 12))
    columns = [("f (Hz)", FREQUENCY), ("S11 mag", abs(turning)), ("phase", np.angle(turning))]
    np.testing.assert_allclose(read(columns).s["S11"], turning)


@pytest.mark.parametrize(
    ("heading", "cell", "separator"),
    [
        ('"S(2,1)\nType : Complex\nComplex Format : Mag/Deg"', "0.5 / -90.0", ","),
        ('"S(2,1)\nType : Complex\nComplex Format : dB/Deg"', "-6.0206 / -90", ","),
        ('"S(2,1)\nType : Complex\nComplex Format : Real/Imag"', "0.0 - j0.5", ","),
        ("S21 (Mag/Rad)", "0,5/-1,570796", ";"),
        ("S21 mag/deg", '"0.5∠-90°"', "\t"),
    ],
)
def test_cells_with_a_unit_or_a_slash(tmp_path, heading, cell, separator):
    point = "," if separator == ";" else "."
    frequencies = [f.replace(".", point) for f in ("998.0 MHz", "999.0MHz", "1.000 GHz")]
    rows = [f"freq{separator}{heading}", *(f + separator + cell for f in frequencies)]
    (tmp_path / "a.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    sweep = read_sweep(tmp_path / "a.csv")
    assert list(sweep.frequency) == [998e6, 999e6, 1e9]
    assert sweep.s["S21"] == pytest.approx([-0.5j] * 3, abs=1e-5)
