import tomllib
from importlib.resources import files

import pytest

from calib.errors import CalibError
from calib.filters.toml_text import as_written
from calib.workflows.bench.spec_form import fields_of, with_fields

EXAMPLES = [path for path in (files("calib") / "examples").iterdir() if path.name.endswith(".toml")]
TEXT = """# A comment
f0 = "12 GHz"  # the centre
order = 5

[[rejection]]
from = "11 GHz"
to = "11.9 GHz"
min_db = 45

[screws]
R1 = "-10 MHz"  # M3
"""
LISTED = """
zeros = [  # of the buyer
  # below
  "11.95 GHz",  # the transmitter
  "12.05 GHz",  # the beacon
  "12.1 GHz",   # spare
]

[ripple]
# firm
max_db = 1

# about the screws
[screws]
"""


def with_field(text, field, typed):
    return with_fields(text, {field: typed})


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_a_field_changes_its_own_key_and_no_other(example):
    text = example.read_text(encoding="utf-8")
    document = tomllib.loads(text)
    for field, typed in fields_of(text).items():
        if not field.startswith(("screws", "matrix", "cross_coupling")):
            assert tomllib.loads(with_field(text, field, typed)) == document, field
    assert tomllib.loads(with_field(text, "plating", "gold")) == document | {"plating": "gold"}


def test_comments_and_layout_are_kept():
    assert with_field(TEXT, "f0", "10 GHz") == TEXT.replace('"12 GHz"', '"10 GHz"')
    assert with_field(TEXT, "rejection.0.min_db", "50,5") == TEXT.replace("45", "50.5")
    assert with_field(TEXT, "order", "") == TEXT.replace("order = 5\n", "")


@pytest.mark.parametrize(
    ("field", "typed", "value"),
    [
        ("thickness", "1,5 mm", "1,5 mm"),
        ("thickness", "1,5 mm, 2 mm,3", ["1,5 mm", "2 mm", "3"]),
        ("side_wall", "3-4,5-6", ["3-4", "5-6"]),
        ("qu", "7,000", "7,000"),  # for the spec to refuse: it must not become 7
        ("name", '007"\n[x] # \\', '007"\n[x] # \\'),
        ("name", "12", "12"),
    ],
)
def test_what_is_typed_stays_one_value(field, typed, value):
    assert tomllib.loads(with_field(TEXT, field, typed)) == tomllib.loads(TEXT) | {field: value}


def test_masks_and_tables_come_and_go():
    text = with_field(with_field(TEXT, "rejection.1.from", "12.1 GHz"), "acceptance.to", "12 GHz")
    assert tomllib.loads(text)["rejection"][1] == {"from": "12.1 GHz"}
    assert with_fields(TEXT, {"rejection.1.from": "", "acceptance.to": ""}) == TEXT
    blanks = {f"rejection.0.{key}": "" for key in ("from", "to", "min_db")}
    edited = with_fields(TEXT, blanks | {"rejection.2.min_db": "3"})
    assert tomllib.loads(edited)["rejection"] == [{"min_db": 3}]


def test_the_entries_of_a_list_keep_their_comments():
    edited = with_field(LISTED, "zeros", "11.95 GHz, 12.06 GHz, 12.1 GHz")
    assert edited == LISTED.replace("12.05", "12.06")
    edited = with_field(LISTED, "zeros", "11.95 GHz, 12.1 GHz")
    assert edited == LISTED.replace('  "12.05 GHz",  # the beacon\n', "")


@pytest.mark.parametrize("field", ["zeros", "ripple.0.max_db"])
def test_lines_of_comment_outlast_their_table_or_list(field):
    edited = with_field(LISTED, field, "")
    assert field not in fields_of(edited)
    assert all(words in edited for words in ("# below", "# firm", "# about the screws"))


@pytest.mark.parametrize(
    "written",
    [
        TEXT,
        "\ufeff" + TEXT.replace("\n", "\r\n"),
        "\n\n" + TEXT.rstrip(),
        TEXT.replace("A comment\n", "A\xa0comment \r\n").replace("centre\n", "centre\r\n"),
    ],
)
def test_a_file_comes_back_byte_for_byte_but_for_the_field(written):
    edited = with_field(written, "f0", "10 GHz")
    assert as_written(written, edited) == written.replace("12 GHz", "10 GHz")


def test_any_other_layout_is_edited_too():
    text = (
        'zeros = [\n  "1 GHz",\n  "2 GHz",\n]\nripple = {max_db = 1}\nenvironment.medium = "air"\n'
    )
    for field, typed in ("zeros", "3 GHz"), ("ripple.0.max_db", "2"), ("environment.medium", "x"):
        assert fields_of(with_field(text, field, typed)) == fields_of(text) | {field: typed}


def test_an_edit_in_a_table_keeps_its_comments_and_its_order():
    text = '[acceptance]  # of the buyer\n# upper edge\nto = "2 GHz"  # firm\nfrom = "1 GHz"\n'
    assert with_field(text, "acceptance.to", "3 GHz") == text.replace("2 GHz", "3 GHz")


@pytest.mark.parametrize("text", ["[ripple]\nmax_db = 1\n", "ripple = [{max_db = 1}]\n"])
def test_a_second_mask_joins_the_first_however_that_is_written(text):
    edited = with_field(text, "ripple.1.max_db", "2")
    assert tomllib.loads(edited) == {"ripple": [{"max_db": 1}, {"max_db": 2}]}


def test_a_field_in_what_is_no_table_is_refused():
    with pytest.raises(CalibError, match="not written as a table"):
        with_field("acceptance = 3\n", "acceptance.to", "12 GHz")
