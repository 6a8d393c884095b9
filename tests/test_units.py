from datetime import datetime

import pytest

from calib.errors import CalibError
from calib.iris.guides import STANDARD_GUIDES, parse_guide
from calib.units import (
    format_time,
    format_uncertain,
    parse_frequency,
    parse_length,
    parse_percent,
    parse_pressure,
    parse_temperature,
)


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("4.42mm", 4.42e-3),
        ("4.42", 4.42e-3),
        (" 0.174 IN ", 4.4196e-3),
        ("174mil", 4.4196e-3),
        ("10µm", 1e-5),
        ("10μm", 1e-5),
    ],
)
def test_lengths(text, metres):
    assert parse_length(text) == pytest.approx(metres)


def test_frequencies_and_percentages():
    assert parse_frequency("12 ghz") == parse_frequency("12000MHz") == 12e9
    assert parse_percent("1.5 %") == parse_percent("1.5") == 0.015


@pytest.mark.parametrize(
    ("text", "hint"),
    [("12", "needs a unit"), ("12Gz", "Did you mean GHz"), ("nan", "not a number"),
     ("1e999GHz", "too large"), ("12,000MHz", "not a number")],
)  # fmt: skip
def test_a_bad_frequency_is_explained(text, hint):
    with pytest.raises(CalibError, match=hint):
        parse_frequency(text)


@pytest.mark.parametrize("text", ["wr90", "WG16", "R100", "22.86x10.16mm", "0.9 x 0.4 in"])
def test_every_name_of_a_guide_gives_the_same_one(text):
    guide = parse_guide(text)
    assert (guide.name, guide.a, guide.b) == ("WR-90", 0.02286, 0.01016)


def test_a_wr_number_is_the_width_in_hundredths_of_an_inch():
    for guide in STANDARD_GUIDES:
        assert guide.a / 0.000254 == pytest.approx(int(guide.name[3:]), abs=0.5)


@pytest.mark.parametrize("text", ["WR-91", "10.16x22.86", "0x0", ""])
def test_a_bad_guide_is_refused_with_an_example(text):
    with pytest.raises(CalibError, match=r"22\.86x10\.16mm"):
        parse_guide(text)


def test_a_value_is_rounded_to_its_uncertainty():
    assert format_uncertain(0.00405037, 1.234e-5) == "0.004050 ± 0.000012"
    assert format_uncertain(216.44, None) == "216.44"


@pytest.mark.parametrize("text", ["25", "25C", "25 °C", "25 deg c", "298.15K", "77 °F", "25℃"])
def test_a_temperature(text):
    assert parse_temperature(text) == pytest.approx(25)


@pytest.mark.parametrize("text", ["", "warm", "296", "-5K", "25 mm"])
def test_what_is_no_temperature(text):
    with pytest.raises(CalibError, match="296K"):
        parse_temperature(text)


@pytest.mark.parametrize("text", ["1013", "101.3 kPa", "1.013bar", "29.914 inHg", "759.8 mmHg"])
def test_a_pressure(text):
    assert parse_pressure(text) == pytest.approx(1013, abs=0.05)


@pytest.mark.parametrize(
    ("text", "name", "a_mm", "b_mm"),
    [
        ("WR-3", "WR-3", 0.8636, 0.4318),
        ("wr03", "WR-3", 0.8636, 0.4318),
        ("WR-6.5", "WR-6", 1.651, 0.8255),
        ("WM-864", "WM-864", 0.864, 0.432),
        ("WM-2540", "WR-10", 2.54, 1.27),
        ("BJ100", "WR-90", 22.86, 10.16),
        ("WG00", "WR-2300", 584.2, 292.1),
        ("R9", "WR-975", 247.65, 123.825),
    ],
)
def test_the_largest_and_smallest_guides_and_their_other_names(text, name, a_mm, b_mm):
    guide = parse_guide(text)
    assert (guide.name, 1e3 * guide.a, 1e3 * guide.b) == pytest.approx((name, a_mm, b_mm))


def test_the_air_may_have_a_decimal_comma_but_no_comma_that_may_mark_thousands():
    assert (parse_temperature("27,5 °C"), parse_pressure("1013,25")) == (27.5, 1013.25)
    with pytest.raises(CalibError):
        parse_pressure("1,013")


def test_a_time_is_shown_in_utc():
    assert format_time(datetime.fromisoformat("2027-01-02T01:30+02:00")) == "2027-01-01 23:30"
