from itertools import islice

import pytest

from calib.designer.cautions import warnings_about
from calib.designer.choices import Choices
from calib.designer.choosing.search import choose
from calib.errors import CalibError
from calib.filters.datasheet import parse_either
from calib.workflows.designing.design import design_filter
from tests.designer.datasheets import KA, KU, C, datasheet_text, figures_by_finite_elements

BAND, MASK = (10, 10.2), [(10.6, 11, 26)]
SMALL = datasheet_text("WR-90", BAND, MASK)


def designed(text):
    return design_filter(parse_either(text), "fullwave", choices=Choices(trials=0))


@pytest.mark.parametrize(("text", "order"), [(KU, 4), (C, 7), (KA, 5)], ids=["Ku", "C", "Ka"])
def test_finite_elements_confirm_every_limit_with_the_fewest_cavities(text, order):
    chosen, fewer = islice(choose(parse_either(text)), 2)
    assert (chosen.spec.order, tuple(warnings_about(chosen))) == (order, ())
    assert (fewer.spec.order, fewer.verdict.passed) == (order - 1, False)
    for limit, figure in figures_by_finite_elements(chosen):
        assert figure >= limit.bound if limit.is_least else figure <= limit.bound, limit.name


def test_the_chosen_spec_gives_the_same_filter_and_a_better_yield_than_the_plainest(run, tmp_path):
    (sheet := tmp_path / "pump.toml").write_text(SMALL, encoding="utf-8")
    options = "--tolerance", "15um", "--json"
    chosen = (answer := run("design", sheet, *options)).json
    assert f"Trying {chosen['order']} cavities" in answer.err
    assert [each["in_spec"] for each in chosen["choice"]["orders"]] == [False, True, True]
    (spec := tmp_path / "chosen.toml").write_text(chosen["choice"]["spec"], encoding="utf-8")
    again = run("design", spec, *options).json
    assert (again["name"], again["revision"]) == ("pump", chosen["revision"])
    plainest = f'order = {chosen["order"]}\nf0 = "10.0995 GHz"\nbandwidth = "200 MHz"\n'
    plainest += 'return_loss_db = 21\niris = "window"\nthickness = 1.5\n'
    spec.write_text(plainest + SMALL, encoding="utf-8")
    plain = run("design", spec, *options).json
    assert chosen["monte_carlo"]["yield"] > plain["monte_carlo"]["yield"] + 0.3
    assert "chosen.toml" in run("tune", "filter", sheet, "--unit", "A", status=1).err


def test_an_order_with_no_margin_left_points_to_the_next():
    text = datasheet_text("WR-90", BAND, [(10.6, 11, 29.7)])
    (warning,) = design_filter(parse_either(text), "fullwave", choices=Choices(trials=50)).warnings
    assert warning.endswith("With 4, 100 % do: add order = 4 to the datasheet.")


def test_a_datasheet_that_cannot_be_kept_is_told_what_would_keep_it():
    masks = [(10.3, 10.4, 30)]
    text = datasheet_text("WR-90", (10, 10.05), masks, "vswr = 1.2\ninsertion_loss_db = 0.22")
    result = designed(text)
    assert not result.design.verdict.passed
    assert "misses the insertion loss from 10 GHz to 10.05 GHz by 0.0" in result.warnings[0]
    assert result.warnings[1].startswith('With plating = "silver"')


def test_a_mask_over_the_second_passband_needs_a_low_pass_filter():
    result = designed(datasheet_text("WR-90", BAND, [(11, 17, 30)], keys="order = 3"))
    assert "second passband, which begins at 1" in result.warnings[1]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SMALL.replace("return_loss_db = 20", ""), "return_loss_db or vswr"),
        (SMALL.replace('guide = "WR-90"', ""), "needs a guide"),
        (f'zeros = "10.5 GHz"\n{SMALL}', "zeros cannot stand in a datasheet"),
        (f'f0 = "10.1 GHz"\n{SMALL}', "'bandwidth' is missing"),
        (datasheet_text("WR-90", BAND[::-1], MASK), "`from` below `to`"),
        (datasheet_text("WR-90", BAND, [(10.1, 11, 30)]), "reaches the accepted band"),
        (datasheet_text("WR-28", BAND, MASK), "outside the range of WR-28"),
        (KU.replace("material =", "#").replace("plating =", "#"), "needs the metal"),
    ],
)
def test_a_faulty_datasheet_is_refused_with_the_next_step(text, words):
    with pytest.raises(CalibError, match=words):
        designed(text)
