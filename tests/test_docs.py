import re
import tomllib
from pathlib import Path

import pytest
import typer

from calib.cli.main import build_app
from calib.fit.terms import TERMS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target).lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []


def test_the_reference_names_every_command():
    words = re.findall(r"[\w-]+", text_of(ROOT / "docs" / "reference.md").split("## Conv")[0])
    for name, command in typer.main.get_command(build_app()).commands.items():
        assert {name, *getattr(command, "commands", ())} <= set(words)


def test_every_term_of_the_fit_is_documented():
    page = text_of(ROOT / "docs" / "calibration.md")
    assert [term.name for term in TERMS if f"`{term.name}`" not in page] == []


def test_the_version_is_the_projects(run):
    version = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]["version"]
    assert run("--version").out == f"calib {version}\n"
