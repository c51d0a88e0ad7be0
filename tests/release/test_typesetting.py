"""Markdown as authors write it, typeset without running a notebook."""

import io
import unicodedata

import pypdf
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from graindry import InputError
from graindry.compendium import escape
from graindry.compendium.typeset.document import Pdf

BIBLIOGRAPHY = """% Both works are made up.
@article{able:2001, author = {Able, Ann and M{\\"u}ller, Bo}, title = {Drying at 50\\%}, journal = {Tests}, year = 2001}
@book{baker_b, author = {Baker, Cy}, title = {Kernels}, publisher = {Nobody}, year = {1999}, month = jan}
@misc{unused, author = {Uncited, Una}, title = {Never}, year = {2000}}
"""


@pytest.fixture
def typeset(tmp_path):
    """Return the text of the PDF that some cells give, without its spaces."""

    def run(*cells, bibliography=BIBLIOGRAPHY):
        document = Pdf(tmp_path, "", {})
        (tmp_path / "mine.bib").write_text(bibliography, "utf-8")
        document.read_bibliography(tmp_path / "mine.bib")
        cells = [new_markdown_cell(cell) if isinstance(cell, str) else cell for cell in cells]
        document.add(document.notebook_markdown(cells, tmp_path, lambda _: False), tmp_path / "mine.ipynb")
        pages = pypdf.PdfReader(io.BytesIO(document.pdf(run.messages.append))).pages
        return squeezed("".join(page.extract_text() for page in pages))

    run.messages = []
    return run


def squeezed(text):
    return "".join(unicodedata.normalize("NFKC", text).split())


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        ("[@able:2001]", "(Able and Müller 2001)"),
        ("[see @baker_b, p. 3; @able:2001]", "(see Baker 1999, 3; Able and Müller 2001)"),
        ("As @baker_b found, by @name.", "As Baker (1999) found, by @name."),
        (r"It dries~\cite{able:2001, baker_b}.", "It dries (Able and Müller 2001; Baker 1999)."),
        (r"\citet{baker_b} and \citep[p.~3]{baker_b}", "Baker (1999) and (Baker 1999, 3)"),
        (r"[as in \citet{baker_b}]", "[as in Baker (1999)]"),
        ("| a |\n|---|\n| [@baker_b] |", "a (Baker 1999)"),
    ],
)
def test_a_citation_is_printed_and_listed(typeset, typed, printed):
    text, _, listed = typeset(typed).partition("References")
    assert text == squeezed(printed)
    assert ("Kernels" in listed) == ("baker" in typed) and ("Dryingat50%" in listed) == ("able" in typed)
    assert "Uncited" not in listed


def test_what_only_looks_like_a_citation_stays_text(typeset):
    label = r"[@baker_b] @baker_b \cite{x} \eqref{y}"
    plain = "[a@b.org] [@ 50 °C] [@50] [1, 2]"
    assert typeset(plain, escape(label), f"`{label}`") == squeezed(plain + 2 * label)


def test_an_authors_own_heading_is_not_repeated(typeset):
    assert typeset("[@baker_b]", "## References").count("References") == 1


def test_a_broken_bibliography_is_named(typeset):
    with pytest.raises(InputError, match=r"mine\.bib cannot be typeset"):
        typeset("Text.", bibliography="@book{a, title = {Unclosed")


def test_equations_are_numbered_as_latex_would(typeset):
    text = typeset(
        r"See eq.~\eqref{last}, $\eqref{first}$, \ref{row} and \eqref{own}.",
        r"\begin{equation} a = 1 \label{first} \end{equation} $$b = 2$$ \begin{equation*} c = 3 \end{equation*}",
        r"$$d = 4 \tag{7b} \label{own}$$",
        r"\begin{align} e &= \begin{cases} 5 \\ 6 \end{cases} \\ f &= 7 \nonumber \\ g &= 8 \label{row} \\ \end{align}",
        "\\begin{eqnarray}\nh &=& 9 \\\\\ni &=& 0\n\\end{eqnarray}",
        r"$$j = 1 \label{last}$$",
    )
    assert text.startswith("Seeeq.(S6),(S1),S3and(7b).a=1(S1)b=2c=3d=4(7b)")
    assert text.endswith("(S2)f=7g=8(S3)h=9(S4)i=0(S5)j=1(S6)")


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        (r"$a \cap b \otimes c \odot d \ominus e \text{sect}$", "a∩b⊗c⊙d⊖e sect"),
        (r"$\bigcap \bigotimes \bigodot \sqcap \circleddash ⟦x⟧$", "⋂⨂⨀⊓⊝⟦x⟧"),
        ("**b**.foo *c*.d [e](https://example.org).f ~~g~~.h", "b.foo c.d e.f g.h"),
    ],
)
def test_what_typst_would_misread(typeset, typed, printed):
    assert typeset(typed).replace("\ufe0e", "") == squeezed(printed)


def test_an_answer_is_printed_and_marked(typeset):
    assert typeset("Exercise.", new_code_cell("x = 1", metadata={"tags": ["answer"]}), "One.") == "Exercise.AnswerOne."


def test_chinese_is_printed(typeset):
    assert typeset("稻谷的㶲") == "稻谷的㶲" and not typeset.messages


def test_without_a_chinese_font_there_is_a_pdf_and_one_message(typeset, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    assert "Exergy" in typeset("Exergy (㶲) of 稻谷")
    (message,) = typeset.messages
    assert "㶲" in message and "Install a font" in message


def test_every_kind_of_output_is_kept_or_accounted_for(typeset):
    outputs = [
        new_output("stream", text="\x1b[31mred\x1b[0m"),
        new_output("display_data", {"text/html": "<table><tr><td>cell</td></tr></table>", "text/plain": "frame"}),
        new_output("display_data", {"text/html": "<script></script>", "text/plain": "<Map>"}),
    ]
    hidden = new_markdown_cell("Choose Run All.", metadata={"tags": ["how-to-run"]})
    assert typeset(hidden, new_code_cell("x", outputs=outputs)).startswith("redcellAnoutputisleftout")
