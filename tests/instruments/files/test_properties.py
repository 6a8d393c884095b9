"""What holds for every layout, on seeded random networks."""

import codecs
import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from instruments.errors import InstrumentError
from instruments.files.reading import read_sweep
from instruments.files.writing import touchstone_suffix
from instruments.sweep import Origin, Sweep
from tests.instruments.files.layouts import BY_COLUMN, LAYOUTS, random_network
from tests.touchstone import write_touchstone

each_layout = pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
seeds = st.integers(0, 2**32)
fractions = st.floats(0, 1, exclude_max=True)
ENCODINGS = [
    *((b"", name) for name in ("utf-8", "cp1252", "cp850", "utf-16-le", "utf-16-be")),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]
TITLES = ["", "Iris 12, reamed; 23 °C\n", "12 GHz fixture (Müller)\n2024-03-19\n", "sep=;\n"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts")


def read(folder, layout, data):
    path = folder / f"sweep{layout.suffix}"
    path.write_bytes(data.encode() if isinstance(data, str) else data)
    return read_sweep(path, layout.hints)


def assert_holds(sweep, layout, frequency, s, points=slice(None)):
    np.testing.assert_allclose(sweep.frequency, frequency[points], rtol=1e-12)
    for name, trace in sweep.s.items():
        expected = s[name] if layout.has_phase else np.abs(s[name])
        np.testing.assert_allclose(trace, expected[points], rtol=1e-9)


@each_layout
@settings(max_examples=12)
@given(
    seed=seeds,
    points=st.integers(3, 30),
    encoding=st.sampled_from(ENCODINGS),
    line_end=st.sampled_from(["\n", "\r\n", "\r", "\n\n", " \n", "\r\r\n"]),
    title=st.sampled_from(TITLES),
    last_line_ends=st.booleans(),
)
def test_how_a_file_was_saved_changes_nothing(
    folder, layout, seed, points, encoding, line_end, title, last_line_ends
):
    frequency, s = random_network(seed, points)
    text = title + layout.text(frequency, s)
    text = (text if last_line_ends else text.rstrip()).replace("\n", line_end)
    sweep = read(folder, layout, encoding[0] + text.encode(encoding[1]))
    assert (tuple(sweep.s), sweep.warnings) == (layout.parameters, ())
    assert bool(sweep.magnitude_only) != layout.has_phase
    assert_holds(sweep, layout, frequency, s)


@each_layout
@settings(max_examples=5)
@given(seed=seeds)
def test_semicolons_and_decimal_commas_change_nothing(folder, layout, seed):
    frequency, s = random_network(seed, 12)
    text = layout.text(frequency, s)
    if ";" not in text:
        text = re.sub(r"(?<!\[\d),", ";", text)
    text = re.sub(r"(?m)^[-+\d].*", lambda row: row[0].replace(".", ","), text)
    sweep = read(folder, layout, text)
    assert tuple(sweep.s) == layout.parameters
    assert_holds(sweep, layout, frequency, s)


@each_layout
@settings(max_examples=12)
@given(seed=seeds, cut=fractions)
def test_a_file_cut_anywhere_gives_true_points_or_an_error(folder, layout, seed, cut):
    frequency, s = random_network(seed, 20)
    text = layout.text(frequency, s)
    with suppress(InstrumentError):
        sweep = read(folder, layout, text[: int(cut * len(text))])
        # The last number may have lost digits, which no reader can know.
        whole = slice(sweep.frequency.size - 1)
        np.testing.assert_allclose(sweep.frequency, frequency[: sweep.frequency.size], rtol=1e-12)
        for name, trace in sweep.s.items():
            expected = np.abs(s[name]) if name in sweep.magnitude_only else s[name]
            np.testing.assert_allclose(trace[whole], expected[whole], rtol=1e-9)


@each_layout
@settings(max_examples=12)
@given(
    seed=seeds,
    where=fractions,
    lost=st.integers(0, 40),
    typed=st.text('0123456789 \t\n.,;:-+eE!#[]"()xµ', max_size=6),
)
def test_a_slip_of_the_hand_gives_a_sweep_or_a_clear_error(
    folder, layout, seed, where, lost, typed
):
    text = layout.text(*random_network(seed, 5))
    at = int(where * len(text))
    try:
        outcome = read(folder, layout, text[:at] + typed + text[at + lost :]).frequency.size > 0
    except InstrumentError as error:
        outcome = re.fullmatch(r"Cannot read '.*'\. .*\.", str(error))
    assert outcome


@given(
    seed=seeds,
    names=st.sets(st.sampled_from(BY_COLUMN), min_size=1),
    origin=st.builds(
        Origin,
        source=st.text(min_size=1),
        analyzer=st.text(),
        correction=st.sampled_from(["on", "interpolated", "off", "unknown"]),
        settings=st.dictionaries(st.text(), st.text() | st.floats(-1e12, 1e12), max_size=2),
        simulated=st.booleans(),
    ),
    warnings=st.lists(st.text(), max_size=2).map(tuple),
)
def test_a_written_sweep_reads_back_bit_for_bit(folder, seed, names, origin, warnings):
    frequency, s = random_network(seed, 7)
    sweep = Sweep(frequency, {name: s[name] for name in names}, frozenset(), origin, warnings)
    path = folder / f"written{touchstone_suffix(sweep)}"
    write_touchstone(sweep, path)
    back = read_sweep(path)
    assert (back.origin, back.warnings, set(back.s)) == (origin, warnings, names)
    assert back.frequency.tobytes() == frequency.tobytes()
    assert all(back.s[name].tobytes() == s[name].tobytes() for name in names)
