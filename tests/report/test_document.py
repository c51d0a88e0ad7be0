"""One document, in each writer."""

import html
import io
import re
import subprocess
import sys

import docx
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from graindry.errors import InputError
from graindry.report import style
from graindry.report.document import (
    EVERYWHERE,
    MANUSCRIPT,
    REPORT,
    SCREEN,
    File,
    Heading,
    Plot,
    Table,
    Text,
    warning_parts,
)
from graindry.report.html import Shown, html_page
from graindry.report.latex import latex_text
from graindry.report.markdown import markdown_text
from graindry.report.markup import Markup, literal
from graindry.report.outputs import Outputs
from graindry.report.save import save_document
from graindry.report.terminal import terminal_text
from graindry.report.word import word_file


def in_notebook(document):
    result = Shown()
    result.document = lambda: document
    return result._repr_html_()


def in_word(document):
    word = docx.Document(io.BytesIO(word_file(document, {})))
    cells = [cell.text for table in word.tables for row in table.rows for cell in row.cells]
    return "\n".join([*(paragraph.text for paragraph in word.paragraphs), *cells])


def as_read(page):
    return html.unescape(re.sub(r"<[^>]*>", "", page.split("</title>")[-1]))


READ_BACK = {
    "terminal": terminal_text,
    "notebook": lambda document: as_read(in_notebook(document)),
    "page": lambda document: as_read(html_page(document, {}, {})),
    "markdown": lambda document: as_read(MarkdownIt().enable("table").render(markdown_text(document))),
    "word": in_word,
}


def line():
    figure, axes = style.panels()
    axes.plot([0, 1], [1, 0], label="falling")
    return figure


@pytest.mark.parametrize("writer", READ_BACK)
@pytest.mark.parametrize("text", ["<b>a</b> &amp; $x$ | *b* _{c} [d](e) \\f 稻谷", "1. run", "- 5 °C"])
def test_users_text_stays_text(writer, text):
    table = Table(text, [text, "b"], [[text], [Markup(literal(text)), "1"]], place=EVERYWHERE)
    document = [Heading(text, place=EVERYWHERE), Text(text, place=EVERYWHERE), table]
    assert READ_BACK[writer](document).count(text) == (7 if writer == "word" else 6)  # Word repeats a merged cell


@pytest.mark.parametrize("write", [*READ_BACK.values(), latex_text])
def test_control_characters_are_dropped(write):
    assert "a [2Jb c" in write([Text("a\x1b[2Jb\nc", place=EVERYWHERE)]).replace("{[}", "[")


@pytest.mark.parametrize(
    ("write", "expected"),
    [
        (terminal_text, "usual screen"),
        (in_notebook, "usual screen doubt"),
        (markdown_text, "usual full doubt"),
        (READ_BACK["page"], "usual full doubt"),
        (in_word, "paper"),
        (latex_text, "paper"),
    ],
)
def test_each_part_is_shown_in_its_own_places(write, expected):
    places = {"screen": SCREEN, "full": REPORT, "paper": MANUSCRIPT}
    document = [Text("usual"), *(Text(word, place=place) for word, place in places.items()), *warning_parts(["doubt"])]
    document += [Heading("empty", place=EVERYWHERE), Table("empty", ["a"], [], place=EVERYWHERE)]
    assert re.findall(r"\b(?:usual|screen|full|paper|doubt|empty)\b", write(document)) == expected.split()


def test_markup_has_styles():
    document = [Text(Markup("*E*_{a} m^{−2}"), place=EVERYWHERE)]
    assert terminal_text(document) == "Ea m⁻²"
    assert "<i>E</i><sub>a</sub> m<sup>−2</sup>" in in_notebook(document)
    assert r"\textit{E}\textsubscript{a} m\textsuperscript{$-$2}" in latex_text(document)


def test_the_terminal_aligns_wide_letters_and_draws_nothing():
    document = [Table("", [], [["稻谷", "1"], ["wheat", "2"]]), Plot("never", "", lambda: 1 / 0)]
    assert terminal_text(document) == "稻谷   1\nwheat  2"


def test_printing_loads_neither_matplotlib_nor_pandas():
    code = (
        "import sys, graindry.report.terminal, graindry.report.html, graindry.report.tables;"
        "sys.exit('pandas' in sys.modules or 'matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_a_page_links_to_all_its_files_and_is_saved_whole_or_not_at_all(tmp_path):
    frame = pd.DataFrame({"a": [1.5]})
    document = [
        Table("Shown.", ["a"], [["1.5"]], "shown", frame),
        File("all points.csv", "Only saved.", frame),
        Plot("line", "A line.", line, place=EVERYWHERE),
    ]
    page = save_document(document, Outputs(tmp_path, "test")).read_text(encoding="utf-8")
    saved = {path.name: path.read_bytes() for path in tmp_path.glob("[!.]*")}
    links = {link.replace("%20", " ") for link in re.findall(r'href="(.*?)"', page)}
    assert links == saved.keys() - {"report.html"} >= {"shown.csv", "line.svg", "manuscript.docx"}

    (tmp_path / "mine.txt").write_text("mine")
    with pytest.raises(InputError, match=r"mine\.txt"):
        save_document([File("new.txt", "", "new"), File("mine.txt", "", "theirs")], Outputs(tmp_path, "test"))
    assert {path.name: path.read_bytes() for path in tmp_path.glob("[!.]*")} == saved | {"mine.txt": b"mine"}
