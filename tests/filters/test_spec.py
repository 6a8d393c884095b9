import pytest

from calib.errors import CalibError
from calib.filters.limits import Limit
from calib.filters.reading import load_spec, parse_spec
from calib.filters.spec import Acceptance, ScrewRating
from calib.filters.target import target_of

BASIC = """name = "Kanal µ"
f0 = "12 GHz"
bandwidth = "54 MHz"
order = 4
return_loss_db = 22
"""
LINE = '[matrix]\n"S-1" = 1\n"1-2" = 0.9\n"3-2" = 0.7\n"3-4" = 0.9\n"4-L" = 1\n'


def test_every_key_is_read_into_si():
    spec = parse_spec(
        BASIC
        + 'guide = "wr90"\nthickness = 1.23\nside_wall = ["2-3"]\nmaterial = "Copper"\n'
        + LINE
        + '"1-4" = -0.1\n"2-2" = 0.05\n'
        + '[screws]\nR1 = "-10 MHz"\n"s-1" = "+3 %"\nR2 = { travel = [-2, 3] }\n'
        + "[ripple]\nmax_db = 0.5\n"
        + '[[group_delay]]\nfrom = "11.99 GHz"\nto = "12.01 GHz"\nmax_ns = 2'
    )
    assert (spec.f0, spec.bandwidth, spec.guide.name) == (12e9, 54e6, "WR-90")
    assert spec.thickness == spec.side_wall_thickness == pytest.approx(1.23e-3)
    assert spec.material == "copper"
    assert target_of(spec).names[-2:] == ["4-L", "1-4"]
    assert spec.matrix[2, 2] == 0.05
    assert spec.screws == {
        (1, 1): ScrewRating(-10e6),
        (0, 1): ScrewRating(0.03),
        (2, 2): ScrewRating(None, (-2, 3)),
    }
    assert spec.masks == (
        Limit("ripple", *spec.band_edges, 0.5),
        Limit("group_delay", 11.99e9, 12.01e9, 2e-9),
    )
    low, high = spec.band_edges
    assert (low * high, high - low) == pytest.approx((12e9**2, 54e6))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_spec_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "spec.toml"
    path.write_bytes(BASIC.replace("\n", "\r\n").encode(encoding))
    assert load_spec(path) == parse_spec(BASIC)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BASIC.replace("bandwidth", "bandwith"), "Did you mean 'bandwidth'"),
        (BASIC.replace("MHz", "MHs"), "Did you mean MHz"),
        (BASIC.replace('"12 GHz"', "12"), "f0: '12' needs a unit"),
        (BASIC.replace('"12 GHz"', "12 GHz"), "line 2.*quotes"),
        (BASIC.replace("54 MHz", "54 GHz"), "Check the units"),
        (BASIC.replace("54 MHz", "-54 MHz"), "above zero"),
        (BASIC.replace("order = 4", "order = 4000"), "order.*20"),
        (BASIC.replace("order = 4", ""), "'order' is missing"),
        (BASIC.replace("22", "nan"), "return_loss_db"),
        (BASIC + 'material = "coper"', "Did you mean 'copper'"),
        (BASIC + "[acceptance]\nvswr = 1.2\nreturn_loss_db = 20", "Keep one"),
        (BASIC + 'side_wall = ["S-1"]', "Choose from 1-2, 2-3, 3-4"),
        (BASIC + LINE.replace('"3-4" = 0.9\n', ""), "lacks 3-4"),
        (BASIC + LINE + '"2-3" = 0.6', "2-3 has two values"),
        (BASIC + LINE + '"4-5" = 0.6', "no part of a filter of order 4"),
        (BASIC + LINE + 'guide = "WR-90"', "Move it up"),
        (BASIC + '[screws]\nR1 = "3 %"', "screws.R1"),
        (BASIC + '[screws]\n"1-2" = "3 MHz"', r"\+3 %"),
        (BASIC + '[screws]\n"1-3" = "3 %"', "1-3 cannot stand here"),
        (BASIC + "[[ripple]]\nmax_dB = 1", "Did you mean 'max_db'"),
        (BASIC + '[[rejection]]\nfrom = "50 MHz"\nto = "90 MHz"\nmin_db = 40', "absolute"),
        (BASIC + '[cross_coupling]\nbetween = "1-3"\nzero_offset = "50 MHz"', "three apart"),
        (BASIC + '[cross_coupling]\nbetween = "1-4"\nzero_offset = "20 MHz"', "in the passband"),
        (BASIC + '[cross_coupling]\nbetween = "1-4"', "either zero_offset"),
        (BASIC + "thickness = [1, 2, 3]", "or 5: one for each iris"),
        (BASIC + 'iris = "windows"', "Did you mean 'window'"),
        (BASIC + "corner_radius = 2", 'iris = "window"'),
        (BASIC + 'zeros = "12.1 GHz"\n' + LINE, "Both matrix and zeros"),
        (BASIC + 'golden = "absent.s2p"', "folder"),
        (BASIC + '[environment]\ntemperature = ["-10 C", "60 C"]', "needs the body's metal"),
        (BASIC + '[environment]\nmedium = "vacum"', "Did you mean 'vacuum'"),
        (BASIC + "[environment]\nhumidity = 150", "0 to 100"),
        (BASIC + '[acceptance]\nfrom = "1922 MHz"', "no part of the band"),
        (BASIC + "[acceptance]\norder = 3", "Move it up"),
        pytest.param("a." * 30_000 + "a = 1", "8 deep", id="dotted key"),
        pytest.param('"a" . ' * 10_000 + "'a' = 1", "8 deep", id="quoted key"),
        pytest.param("[" + "a." * 30_000 + "a]", "8 deep", id="dotted table"),
        pytest.param("a = " + "[{a=" * 20_000, "8 deep", id="brackets"),
        pytest.param('a = "' + '\\"' * 45_000, "not valid TOML", id="open string"),
        pytest.param(BASIC + "#" * 200_000, "too long", id="long"),
    ],
)
def test_a_mistake_is_named(text, words):
    with pytest.raises(CalibError, match=words):
        target_of(parse_spec(text))


def test_the_keys_of_a_milled_filter_for_space():
    spec = parse_spec(
        BASIC
        + 'iris = "Window"\ncorner_radius = "1.5 mm"\nthickness = [1, 2, 3, 2, "40 mil"]\n'
        + 'material = "invar"\nplating = "silver"  # 1.2.3.4.5.6.7.8.9.10 [[[[[[[[[\n'
        + '[environment]\nmedium = "vacuum"\ntemperature = ["140 °F", "263.15 K"]\n'
        + '[acceptance]\nfrom = "11.98 GHz"\nreturn_loss_db = 18\n[ripple]\nmax_db = 1'
    )
    assert (spec.shape, spec.corner_radius) == ("window", 1.5e-3)
    assert [1e3 * spec.thickness_of(p) for p in target_of(spec).couplings] == pytest.approx(
        [1, 2, 3, 2, 1.016]
    )
    assert (spec.plating, spec.environment.expansion) == ("silver", 1.6e-6)
    assert spec.environment.celsius == pytest.approx((-10, 60))
    assert spec.environment.at(60, qu=5000).factor == pytest.approx(1 + 64e-6 + 100e-6, abs=1e-8)
    assert spec.acceptance == Acceptance(11.98e9, None, 18)
    assert spec.accepted_band == (11.98e9, spec.band_edges[1])
    assert spec.masks[0].start == 11.98e9


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["Gerät", "Ø 3 × 4", "São João", "é"])
def test_a_name_is_the_same_however_the_spec_was_saved(tmp_path, encoding, name):
    path = tmp_path / "spec.toml"
    path.write_bytes(BASIC.replace("Kanal µ", name).encode(encoding))
    assert load_spec(path).name == name


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('name = "a\\nb"', "Keep it to one line"),
        ('mode_index = "two"', "mode_index must be a whole number, not 'two'"),
        ("qu = 3", "qu must be greater than or equal to 10, not '3'"),
        ("[environment]\ntemperature = [1, 2, 3]", "temperature must have at most 2 items, not"),
    ],
)
def test_a_wrong_type_is_told_in_plain_words(line, words):
    with pytest.raises(CalibError, match=words):
        parse_spec(f'f0 = "10 GHz"\nbandwidth = "1 GHz"\norder = 3\nreturn_loss_db = 20\n{line}')


def test_screws_and_flanges_are_named_or_given_as_tables():
    plain = 'f0 = "10 GHz"\nbandwidth = "100 MHz"\norder = 3\nreturn_loss_db = 20\n'
    plain += 'guide = "WR-90"\n'
    named = parse_spec(f'{plain}cavity_screw = "M2x0.25"\nflange = "UG-39/U"')
    assert (named.cavity_screw.thread, named.cavity_screw.pitch) == ("M2x0.25", 0.25e-3)
    assert (named.iris_screw, named.flange.name) == (None, "UG-39/U")
    tables = parse_spec(
        f'{plain}iris_screw = {{ diameter = "2 mm", pitch = "0.25 mm" }}\n[flange]\n'
        'width = 40\nheight = "30 mm"\nscrew = "M3"\nholes = [["15 mm", 0], [8, 12]]'
    )
    assert (tables.iris_screw.diameter, tables.iris_screw.pitch) == (2e-3, 0.25e-3)
    assert tables.flange.holes == ((15e-3, 0), (8e-3, 12e-3))
    with pytest.raises(CalibError, match="cavity_screw: 'M7' is no thread"):
        parse_spec(f'{plain}cavity_screw = "M7"')
    with pytest.raises(CalibError, match="Did you mean 'pitch'"):
        parse_spec(f"{plain}cavity_screw = {{ diameter = 2, pich = 0.25 }}")
