"""The site: a copy of the project's pages and notebooks, with some generated pages, built by Sphinx."""

import shutil
import tempfile
from pathlib import Path

from sphinx.cmd.build import build_main

from graindry import citation
from graindry.compendium.contents import saved_figures
from graindry.compendium.runner import baseline_folder, notebook_files
from graindry.errors import InputError
from graindry.project import project_folder
from publish import claims, content, downloads, notebooks, reference
from publish.content import relative

_FRONT_LINKS = """:::{container} front-links
[Answers for your grain](notebooks/guides/answers.ipynb) [Check a claim](ledger.md) [Get graindry](get.md)
:::"""
_NOT_SEARCHED = "---\nnosearch: true\n---\n"  # for a page that repeats what the notebooks say


def _gallery() -> str:
    page = [
        "# Figure gallery",
        "We drew all of these figures. One that has a paper's figure number is our version of that figure, made "
        "without seeing the original. Each CSV holds the plotted values with their units. A schematic has none.",
    ]
    for name in notebook_files():
        figures = saved_figures(content.stored_notebook(name))
        if not figures:
            continue
        conditions = f"[Conditions, tables and credit](/{relative(baseline_folder(name))}/README.md)"
        page += [f"## {content.label(name)}", conditions, "::::{container} gallery"]
        for figure in figures:
            section = f"[Notebook](#{content.section_anchor(name, figure.section)})"
            page += [":::{container} tile", notebooks.figure_markdown(name, figure, section), ":::"]
        page.append("::::")
    return _NOT_SEARCHED + "\n\n".join(page)


def _cite() -> str:
    page = [
        "# How to cite",
        "Name the version that you used, because results can change between versions. `graindry cite` prints the "
        "same citation for the version that you have installed.",
        ":::{container} cite",
        f"```text\n{citation.citation_text()}\n```",
        f"```bibtex\n{citation.citation_bibtex()}\n```",
        ":::",
        "A reference manager can also read [CITATION.cff](CITATION.cff).",
        "Each figure has its own citation under it, in its notebook and in the [gallery](gallery.md). Cite the "
        "figure's paper too, from the [references](references.md).",
    ]
    return "\n\n".join(page)


def toctrees(pages: list[str]) -> str:
    """Return the sidebar of these `pages`, as the hidden tables of contents that Sphinx makes it from."""
    groups = content.sidebar()
    listed = {page for labels in groups.values() for page in labels}
    groups["More pages"] = {page: "" for page in pages if page not in listed}
    trees = []
    for heading, labels in groups.items():
        if entries := [f"{text} <{page}>" if text else page for page, text in labels.items() if page in pages]:
            trees.append("\n".join(["```{toctree}", ":hidden:", f":caption: {heading}", "", *entries, "```"]))
    return "\n\n".join(trees)


def _front(pages: list[str]) -> str:
    title, opening, rest = (project_folder() / "README.md").read_text("utf-8").split("\n\n", 2)
    rest = rest.replace("](figures/claims.csv)", "](ledger.md)")
    return "\n\n".join([title, opening, _FRONT_LINKS, rest, toctrees(pages)])


def _write_sources(source: Path) -> None:
    root = project_folder()
    for folder in ("docs", "data", "figures"):
        shutil.copytree(root / folder, source / folder, ignore=shutil.ignore_patterns(".*"))
    for file in ("LICENSE", "CITATION.cff", "references.bib", "environment.yml"):
        shutil.copy(root / file, source)
    downloads.build(source)

    pages = {
        relative(path): path.read_text("utf-8") for path in [*sorted(root.glob("docs/**/*.md")), root / "CHANGELOG.md"]
    }
    pages |= {relative(path): notebooks.for_the_site(name) for name, path in notebook_files().items()}
    pages |= {
        "get.md": downloads.page(),
        "ledger.md": claims.ledger_page(),
        "gallery.md": _gallery(),
        "cite.md": _cite(),
        "references.md": content.references() + "\n[These papers as BibTeX](references.bib)\n",
        "reference/keys.md": reference.case_files(),
        "reference/commands.md": reference.commands(),
        "reference/python.rst": reference.python_interface(),
    }
    pages["index.md"] = _front([file.rpartition(".")[0] for file in pages])
    pages |= {relative(path): _NOT_SEARCHED + path.read_text("utf-8") for path in root.glob("figures/**/README.md")}
    for file, text in pages.items():
        (source / file).parent.mkdir(parents=True, exist_ok=True)
        (source / file).write_text(text.replace("](../README.md", "](/index.md"), "utf-8")


def build(out: Path) -> Path:
    """Build the site in `out`/site, and return its first page. Any warning, such as a broken link, fails the build."""
    target = out / "site"
    if target.exists() and not (target / ".buildinfo").is_file():
        raise InputError(f"{target} exists and is not a site that we built. Move it, or choose another --out.")
    with tempfile.TemporaryDirectory(prefix="graindry-") as scratch:
        source, html = Path(scratch, "source"), Path(scratch, "html")
        _write_sources(source)
        options = ["-q", "-W", "-c", Path(__file__).parent, "-d", Path(scratch, "cache"), source, html]
        if build_main([str(option) for option in options]):
            raise InputError("Sphinx gave the warnings above. Mend the pages that they name.")
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(html, target)
    return target / "index.html"
