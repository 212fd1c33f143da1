import csv
import io
import re
import xml.etree.ElementTree as ElementTree

import pytest
from markdown_it import MarkdownIt

from swarmsim.experiments.report.table_formats import Table

NAMES = ["<b>x</b> &amp;", "a|b *c* _d_ `e` [f](g) ~~h~~", "\\input{x} 5% #1 $a^b$", "é 名"]


def cells(markup):
    root = ElementTree.fromstring(f"<root>{markup}</root>")
    return [cell.text for cell in root.iter("td")]


def test_names_stay_text_in_html_and_markdown():
    table = Table("<title>", ["<name>"], [[name] for name in NAMES], "<note>")
    assert cells(table.html()) == NAMES
    assert cells(MarkdownIt().enable(["table", "strikethrough"]).render(table.markdown())) == NAMES


def test_names_stay_text_in_latex():
    latex = Table("a_b", ["name", "n"], [[NAMES[2], 1], ["[x] & ~", None]]).latex()
    assert r"\caption{a\_b}" in latex
    assert r"\textbackslash{}input\{x\} 5\% \#1 \$a\textasciicircum{}b\$ & 1 \\" in latex
    assert r"{[}x{]} \& \textasciitilde{} & - \\" in latex


@pytest.mark.parametrize("name", ["=1+1", "+cmd|x", "-2+3", "@SUM(A1)", "\t=1", "\r=1"])
def test_a_spreadsheet_computes_no_name(name):
    header, row = csv.reader(io.StringIO(Table("", [name, "b", "c"], [[name, -1.23456789, None]]).csv()))
    assert header[0][0] == row[0][0] == "'"
    assert row[1:] == ["-1.23456789", ""]


def test_the_terminal_gets_aligned_columns_and_no_escape_codes():
    text = Table("T", ["name", "mean"], [["a\x1b[2J", 1234.5678], ["名", 0.123456]]).text()
    assert re.split("\n", text) == ["T", "name     mean", "-----  ------", "a [2J    1235", "名     0.1235"]
