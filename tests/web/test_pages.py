"""The pages in a real browser, which can resolve no host but loopback."""

import shutil
from dataclasses import replace

import pytest

import calib
from calib.workflows.models.choosing import stored_model
from calib.workflows.models.drift import drift_of
from db.records import Selection, new_uid
from db.results import add_result, list_results
from db.store import Store
from tests import SWEEPS
from tests.web.serving import serving

SWEEP = SWEEPS / "pair_clean.s2p"
MARKUP = "<u>a&b \"q\" 'r' $\\x$ 100% #1?"


@pytest.fixture
def tablet(browser):
    page = browser.new_page(viewport={"width": 768, "height": 1024})
    page.set_default_timeout(120_000)
    yield page
    page.close()


def crawl(page, url):
    """Follow every link from the front page, check each page, and give its text by path."""
    faults, texts, waiting = [], {}, ["/"]
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda r: r.url.startswith((url, "data:")) or faults.append(r.url))
    while waiting:
        path = waiting.pop()
        assert page.goto(url + path).status == 200, path
        assert page.evaluate("[...document.images].every(image => image.naturalWidth)"), path
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
        assert page.locator("u").count() == 0, path
        texts[path] = page.inner_text("main")
        for link in page.evaluate("[...document.links].map(link => link.href)"):
            found = link.removeprefix(url)
            if found.startswith(("/api/", "/openapi")):
                assert page.request.get(link).ok, link
            elif found not in {*texts, *waiting}:
                waiting.append(found)
    assert faults == []
    return texts


def test_every_page_works_offline_and_keeps_text_as_text(tablet, demo_store, tmp_path, run):
    db = ("--db", shutil.copy(demo_store, tmp_path))
    wall = ("--kind", "end", "--guide", "WR-90", "--f0", "12GHz", "--thickness", "1.23mm")
    run("fixture", "add", f"/{MARKUP}", *wall, "--diameter", "4.4", "--process", MARKUP, *db)
    run("measure", f"/{MARKUP}", "--file", SWEEP, "--note", MARKUP, *db)
    run("results", "exclude", 11, "--reason", MARKUP, *db)
    run("fit", MARKUP.replace("\\", ""), "--base", "formula", *db)
    with serving(db[1]) as url:
        texts = crawl(tablet, url)
    assert texts["/results/14"].count(MARKUP) == 3
    assert "calib-simulator" in texts["/results/1"]
    assert texts["/units/1"].count("not in spec") == texts["/units/1"].count("in spec") - 2 > 0
    assert "outlier" in texts["/models/paper@1"]
    assert sum(path.startswith("/models/") for path in texts) == 2


def test_an_empty_store_says_what_to_do_first(tablet, tmp_path):
    with serving(tmp_path / "empty.sqlite") as url:
        texts = crawl(tablet, url)
    assert "calib fixture add" in texts["/"]
    assert "calib fit" in texts["/models"]
    assert "No fitted model covers" in texts["/calculator"]


def test_the_calculator_sets_three_answers_side_by_side(tablet, url, demo_store):
    tablet.goto(f"{url}/calculator")
    tablet.select_option("[name=kind]", "io")
    tablet.fill("[name=target]", "229")
    tablet.click("button")
    iris = {"kind": "io", "guide": "WR-90", "f0": "12GHz", "thickness": 1.23, "qe": 229}
    assert tablet.locator(".big").all_inner_texts() == [
        f"{calib.solve(**iris, model=model, db=demo_store).diameter_mm:.3f} mm"
        for model in ("formula", "fullwave", "paper")
    ]
    tablet.fill("[name=f0]", "12")
    tablet.click("button")
    assert "needs a unit" in tablet.inner_text(".warning")
    assert tablet.input_value("[name=target]") == "229"


def test_filters_last_from_page_to_page(tablet, url):
    tablet.goto(f"{url}/results")
    tablet.select_option("[name=kind]", "io")
    tablet.click("button")
    tablet.goto(f"{tablet.url}&limit=2")
    tablet.click("text=Older")
    assert tablet.locator("td:nth-child(2)").all_inner_texts() == ["sim-io"]


def test_drift_shows_old_and_new_parts_and_no_simulation(demo_store, tmp_path):
    with Store.open(shutil.copy(demo_store, tmp_path)) as store:
        model = stored_model(store, "paper")
        (old,) = list_results(store, Selection(fixture="12"))
        new = replace(old.fixture, name="new")
        add_result(store, replace(old, fixture=new, value=old.value / 1.1, uid=new_uid()))
        errors = [point.error for point in drift_of(store, model).points]
    after = [part.error_after for part in model.calibration.validation.parts]
    assert errors == pytest.approx([1.1 * (1 + after[0]) - 1, *after[::-1]])


def test_the_results_filter_takes_part_of_a_name_in_any_case(client):
    name = client.get("/api/results/1").json()["fixture"]
    assert (
        'href="/results/1"' in client.get("/results", params={"fixture": name[1:].swapcase()}).text
    )
    assert 'href="/results/1"' not in client.get("/results", params={"fixture": "%"}).text
