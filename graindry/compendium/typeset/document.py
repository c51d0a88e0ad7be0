"""One PDF in the making: Markdown and notebooks go in, through pandoc, and Typst sets the pages."""

import base64
import hashlib
import json
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pypandoc
import typst

from graindry.compendium.contents import ANSWER, HOW_TO_RUN, facts_of
from graindry.compendium.typeset.fonts import SHIPPED_FONTS, fonts_for
from graindry.compendium.typeset.references import mark_citations, number_equations
from graindry.errors import InputError
from graindry.project import read_text

_HERE = Path(__file__).parent
_MARKDOWN = "gfm+raw_attribute-gfm_auto_identifiers-emoji-autolink_bare_uris"
_LONGEST_LINE = 120  # letters; layout.typ makes such a line fit
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")


class _Raw(str):
    """Markdown that holds no prose, so it has no equation to number and no citation to mark."""


def raw(code: str) -> _Raw:
    """Return Markdown that passes `code` to Typst as it is."""
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", code))])
    return _Raw(f"{fence}{{=typst}}\n{code}\n{fence}")


def plain_text(markdown: str) -> str:
    """Return `markdown` without its markup."""
    return pypandoc.convert_text(markdown, "plain", _MARKDOWN, ["--wrap=none", "--quiet"]).strip()


def _string(text: str) -> str:
    """Return `text` as a string in Typst, where nothing is markup."""
    printable = re.sub(r"[\x00-\x08\x0b-\x1f]", "", text.expandtabs(4))
    return json.dumps(printable, ensure_ascii=False)


def _pandoc(text: str, language: str, to: str, options: list[str], source: Path) -> str:
    """Convert `text`, which came from the file `source`. What does not convert is an error."""
    try:
        return pypandoc.convert_text(text, to, language, ["--fail-if-warnings", "--wrap=none", *options])
    except RuntimeError as error:
        details = str(error).partition("conversion: ")[2] or str(error)
        details = textwrap.indent(details.strip(), "  ")
        raise InputError(f"{source.name} cannot be typeset. Mend or simplify this:\n{details}") from None


def _printed(text: str) -> _Raw:
    """Return plain text, without a terminal's colours. Long lines are broken, even those without a space."""
    folded = re.sub(rf"(.{{{_LONGEST_LINE}}})(?=.)", "\\1\n", _TERMINAL_COLOUR.sub("", text).rstrip())
    return raw(f"#printed({_string(folded)})" if folded else "")


def _with_attachments(cell: Any) -> str:
    """Write each picture that was pasted into a text cell into its own link."""
    text = cell.source
    for name, data in cell.get("attachments", {}).items():
        for media_type, encoded in data.items():
            text = text.replace(f"(attachment:{name})", f"(data:{media_type};base64,{''.join(encoded.split())})")
    return text


class Pdf:
    """A PDF that is built in the empty folder `scratch`. Its `cover` is Typst, and reads the `facts`."""

    def __init__(self, scratch: Path, cover: str, facts: Mapping[str, Any]) -> None:
        self._scratch, self._facts = scratch, facts
        self._parts = [(_HERE / "layout.typ").read_text("utf-8"), cover]
        self._works: dict[str, Any] = {}  # that can be cited, by their keys

    def read_bibliography(self, file: Path) -> None:
        """Let the text cite the works in a .bib `file`."""
        works = json.loads(_pandoc(read_text(file), "biblatex", "csljson", [], file))
        self._works |= {work["id"]: work for work in works}

    def notebook_markdown(
        self, cells: Sequence[Any], figures: Path, shows_code: Callable[[list[str]], bool], shown_folder: str = ""
    ) -> str:
        """Return a notebook's `cells` for `add`, with the code of those whose tags pass `shows_code`.

        The saved figures are read from the folder `figures`. With a `shown_folder`, each has its path under it.
        """
        parts: list[str] = []
        for cell in cells:
            tags = cell.metadata.get("tags", [])
            if HOW_TO_RUN in tags:
                continue
            if cell.cell_type != "code":
                parts.append(_with_attachments(cell) if cell.cell_type == "markdown" else _printed(cell.source))
                continue
            if ANSWER in tags:  # on paper nothing is folded, so a word must separate it from the exercise
                parts.append(raw("#block(sticky: true, emph[Answer])"))
            if cell.source.strip() and shows_code(tags):
                parts.append(raw(f"#code({_string(cell.source)})"))
            for output in cell.outputs:
                parts += self._output(output, figures, shown_folder)
        prose = iter(number_equations([part for part in parts if not isinstance(part, _Raw)]))
        marked = [part if isinstance(part, _Raw) else mark_citations(next(prose), self._works) for part in parts]
        return "\n\n".join(marked) + "\n"

    def _output(self, output: Any, figures: Path, shown_folder: str) -> list[str]:
        facts, data = facts_of(output), output.get("data", {})
        if "caption_of" in facts:  # it comes with its figure
            return []
        if figure := facts.get("figure"):
            file = self._keep((figures / f"{figure['name']}.pdf").read_bytes())
            path = _string(f"{shown_folder}/{figure['name']}") if shown_folder else "none"
            return [raw(f"#plate({file}, {path})["), figure["caption"], raw("]")]
        if output.output_type == "stream" or set(data) == {"text/plain"}:
            return [_printed(output.text if output.output_type == "stream" else data["text/plain"])]
        if (text := data.get("text/markdown", data.get("text/latex"))) is not None:
            return [text]
        picture = data.get("image/svg+xml", "").encode()
        if picture := picture or base64.b64decode(data.get("image/png") or data.get("image/jpeg", "")):
            return [raw(f"#picture({self._keep(picture)})")]
        if "<table" in data.get("text/html", ""):
            return [raw(self._convert(data["text/html"], "html", figures / "A table"))]
        return ["*An output is left out here, because it needs a browser. Open the notebook to see it.*"]

    def _keep(self, picture: bytes) -> str:
        """Put a picture where Typst can read it, and return its name as a string in Typst."""
        name = hashlib.sha256(picture).hexdigest()
        (self._scratch / name).write_bytes(picture)
        return _string(name)

    def _convert(self, text: str, language: str, source: Path) -> str:
        works = self._scratch / "works.json"
        works.write_text(json.dumps(list(self._works.values())), "utf-8")
        options = [f"--lua-filter={_HERE / 'filter.lua'}", "--citeproc", f"--bibliography={works}"]
        # pandoc puts the later path first. The filter finds pictures in the first, and copies them to the second.
        options += [f"--resource-path={self._scratch}", f"--resource-path={source.parent}"]
        return _pandoc(text, language, "typst-citations", options, source)

    def add(self, markdown: str, source: Path) -> None:
        """Append `markdown`, which came from the file `source`, and then a list of the works that it cites."""
        self._parts.append(self._convert(markdown, _MARKDOWN, source))

    def pdf(self, announce: Callable[[str], None]) -> bytes:
        """Set the pages, and `announce` the letters that no font has.

        This machine's fonts serve only for what the libraries' fonts lack, so most documents are the same everywhere.
        """
        text, source = "\n".join(self._parts), self._scratch / "supplement.typ"
        source.write_text(text, "utf-8")
        fonts, missing = fonts_for(text + json.dumps(self._facts, ensure_ascii=False))
        if missing:
            announce(
                f"Warning: no font on this computer has {len(missing)} of the letters, such as {missing[:10]}, so the "
                "PDF shows boxes for them. Install a font that has them, and run this again. For Chinese, Debian and "
                "Ubuntu have fonts-wqy-zenhei."
            )
        try:
            return typst.compile(
                str(source),
                root=str(self._scratch),
                sys_inputs={"facts": json.dumps({**self._facts, "fonts": list(fonts)})},
                timestamp=0,
                font_paths=[str(folder) for folder in (SHIPPED_FONTS, *fonts.values())],
                ignore_system_fonts=True,
            )
        except typst.TypstError as error:
            raise InputError(f"The pages cannot be set. Simplify what Typst names here:\n{error.diagnostic}") from None
