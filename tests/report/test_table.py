"""One table, in the terminal and on a page."""

from calib.cli import output
from calib.report.page import environment
from calib.report.table import Phrase, Table

TABLE = Table(
    "Parts",
    ["Name", "k", "Remarks"],
    [
        [Phrase("<b>A1</b>", link='/results?fixture="A1'), "0.0123", ""],
        ["B\n2", "1.5", [Phrase("simulated", "muted"), Phrase(""), Phrase("outlier", "fail")]],
    ],
    "<>",
    note="Model minus measurement.",
)


def test_the_terminal_aligns_the_words_alone(capsys):
    output.show(TABLE)
    assert capsys.readouterr().out.splitlines() == [
        "",
        "Parts",
        "Name            k  Remarks",
        "---------  ------  ------------------",
        "<b>A1</b>  0.0123",
        "B 2           1.5  simulated, outlier",
        "Model minus measurement.",
    ]


def test_a_page_links_and_colours_them_and_text_stays_text():
    html = environment().from_string("{{ shown | table }}").render(shown=TABLE)
    assert '<a href="/results?fixture=&#34;A1">&lt;b&gt;A1&lt;/b&gt;</a>' in html
    assert '<td class="number">0.0123</td>' in html
    assert '<span class="muted">simulated</span>, <span class="fail">outlier</span></td>' in html


def test_blank_fields_are_left_out_of_both(capsys):
    rows = {"Qu": "", "Verdict": Phrase("pass", "pass")}
    output.fields(rows)
    assert capsys.readouterr().out == "Verdict  pass\n"
    html = environment().from_string("{{ rows | fields }}").render(rows=rows)
    assert "Qu" not in html
    assert '<th>Verdict</th><td><span class="pass">pass</span></td>' in html


def test_a_column_that_says_nothing_can_be_left_out():
    table = Table("", ["Name", "r", "t"], [["A", "", "1.2"], ["B", Phrase(""), ""]], "<<>")
    assert table.without_blank_columns() == Table(
        "", ["Name", "t"], [["A", "1.2"], ["B", ""]], "<>"
    )
