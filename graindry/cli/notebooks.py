"""`graindry run`, `init`, `new` and `supplement`, and the `baseline` commands behind `make figures` and `make test`."""

from pathlib import Path
from typing import Annotated

import typer

from graindry.cli.common import Texts, option, pairs
from graindry.errors import InputError

Notebook = Annotated[str, typer.Argument(metavar="NOTEBOOK", help="A paper, a guide, overview, or a notebook's path.")]
baseline = typer.Typer(help="Update or check the committed figures.", no_args_is_help=True, rich_markup_mode=None)


def run(
    notebook: Notebook,
    parameter: Annotated[Texts, option("NAME=VALUE", "Change a parameter.", "--parameter", "-p")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: build/<name>.")] = None,
) -> None:
    """Run a paper or a guide; write the notebook, its HTML, its figures and a paper's claims."""
    from graindry.compendium.runner import run_notebook

    folder = run_notebook(notebook, pairs("-p", parameter), out)
    typer.echo(f"The results are in {folder}")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Made if need be. No file in it is replaced.")],
) -> None:
    """Copy the notebooks, data, example cases and manual to a folder of your own."""
    from graindry.compendium.new_project import copy_project

    written, kept = copy_project(folder)
    for path in kept:
        typer.echo(f"Kept your {path}, which differs from the shipped file.", err=True)
    typer.echo(f"Copied {len(written)} of the shipped files to {folder}. Inside it, graindry reads those. Try there:")
    typer.echo("  jupyter lab notebooks/overview.ipynb\n  graindry simulate data/examples/flat_bed.toml")


def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A short name for its files, such as paddy2026.")],
    title: Annotated[str, typer.Option(metavar="TEXT", help="The paper's title, for the PDF.")] = "",
    author: Annotated[Texts, typer.Option(metavar="TEXT", help="An author. Repeat it for each.")] = None,
    data: Annotated[Path | None, option("FILE", "Your workbook or CSV of drying curves or sorption points.")] = None,
) -> None:
    """Start a paper of your own: a notebook that fits your data, or else a small made-up model."""
    from graindry.compendium.new_paper import new_paper

    notebook, folder = new_paper(name, title, author or [], data)
    typer.echo(f"Wrote {notebook} and the files in {folder}.")
    typer.echo("The notebook says what to do next. Try:" if data else "Their numbers are made up: replace them. Try:")
    typer.echo(f"  graindry run {name}\n  graindry supplement {name} --out {name}.pdf")


def supplement(
    notebook: Notebook,
    out: Annotated[Path | None, typer.Option(metavar="FILE.pdf", help="Default: build/<name>.pdf.")] = None,
) -> None:
    """Run one notebook, and typeset it as a PDF with its title, authors, model and environment."""
    try:
        from graindry.compendium.typeset import one_notebook
    except ModuleNotFoundError as error:
        raise InputError(
            f"A PDF needs the extra 'supplement', and {error.name} is not installed. Install graindry[supplement] as "
            'you installed graindry, such as pip install ".[supplement]", or run: pip install pypandoc-binary typst'
        ) from None

    written = one_notebook.supplement(notebook, out, announce=lambda message: typer.echo(message, err=True))
    typer.echo(f"Wrote {written}")


@baseline.command()
def update(
    notebooks: Annotated[Texts, typer.Argument(metavar="[NOTEBOOK]...", help="Default: every notebook.")] = None,
) -> None:
    """Rerun notebooks, and copy the results of each that passes into figures/ and notebooks/."""
    from graindry.compendium import baseline
    from graindry.compendium.runner import notebook_files

    for notebook in notebooks or notebook_files():
        typer.echo(f"Running {notebook}", err=True)
        baseline.update(notebook)


@baseline.command()
def merge() -> None:
    """Gather the papers' ledgers in figures/claims.csv."""
    from graindry.compendium import baseline
    from graindry.compendium.ledger import FINDINGS

    for paper, claims in baseline.merge_claims().groupby("paper"):
        counts = claims["finding"].value_counts()
        tally = "; ".join(f"{finding}: {counts.get(finding, 0)}" for finding in FINDINGS)
        typer.echo(f"{paper:<12}{tally}")


@baseline.command()
def check(
    fresh: Annotated[Path, typer.Argument(metavar="DIR", help="Holds a folder of results for each notebook.")],
    paper: Annotated[Texts, typer.Option(metavar="NAME", help="Check only this paper or guide.")] = None,
) -> None:
    """Compare a fresh run's files with figures/, number by number."""
    from graindry.compendium import baseline

    if found := baseline.differences(fresh, paper):
        typer.echo(
            "\n".join([*found, "If the change is meant, run `make figures guides` and commit the result."]), err=True
        )
        raise typer.Exit(1)
    typer.echo("The fresh run matches figures/.")
