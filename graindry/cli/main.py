"""The `graindry` command. Each command imports what it needs when it runs, so that --help is quick."""

import contextlib
import io
import sys
import warnings
from collections.abc import Iterator
from typing import Annotated

import typer

from graindry.citation import ONE_FIGURE, citation_bibtex, citation_text
from graindry.cli import air, cases, measured, notebooks, studies
from graindry.errors import InputError, NotebookError, RangeWarning, SolverError, naming_flags
from graindry.physics.compiling import announcing_compilation
from graindry.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(air.air)
app.command()(cases.simulate)
app.command()(studies.solve)
app.command()(studies.sweep)
app.command()(studies.optimise)
app.command()(measured.calibrate)
app.command()(studies.uncertainty)
app.command()(studies.seasons)
app.command()(measured.fit)
app.command()(measured.isotherm)
app.command()(measured.audit)
app.command()(notebooks.run)
app.command()(notebooks.init)
app.command()(notebooks.new)
app.command()(notebooks.supplement)
app.add_typer(notebooks.baseline, name="baseline")


@app.command()
def cite(bibtex: Annotated[bool, typer.Option("--bibtex", help="Print only the BibTeX entry.")] = False) -> None:
    """Print how to cite this version of graindry, and one of its figures."""
    typer.echo(citation_bibtex() if bibtex else f"{citation_text()}\n\n{ONE_FIGURE}")


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"graindry {__version__}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Grain-drying models, checked against their papers.

    A bare number is in SI with °C, moisture as decimal dry basis and relative humidity from 0 to 1.
    Text may carry its unit: "160 degF", "60 %", "21.3 %wb".
    """


def _say(message: str) -> None:
    typer.echo(message, err=True)


@contextlib.contextmanager
def _any_letter() -> Iterator[None]:
    """Within this block, print an escape for a letter that the terminal's code page lacks, and do not fail."""
    with contextlib.ExitStack() as restore:
        if isinstance(sys.stdout, io.TextIOWrapper):  # stderr does so already
            restore.callback(sys.stdout.reconfigure, errors=sys.stdout.errors)
            sys.stdout.reconfigure(errors="backslashreplace")
        yield


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input exits with 2 and a failed computation with 1, each with a message on stderr."""
    with warnings.catch_warnings(record=True) as caught, naming_flags(), announcing_compilation(_say), _any_letter():
        warnings.simplefilter("always", RangeWarning)
        try:
            app(arguments, prog_name="graindry")
        except (InputError, NotebookError, SolverError) as error:
            caught.clear()
            typer.echo(f"Error: {error}", err=True)
            sys.exit(2 if isinstance(error, InputError) else 1)
        except OSError as error:  # such as a full disk under a scratch file
            caught.clear()
            typer.echo(f"Error: {error}. Check that the disk has room, and that you may use the file.", err=True)
            sys.exit(2)
        finally:
            for message in dict.fromkeys(str(warning.message) for warning in caught):
                typer.echo(f"Warning: {message}", err=True)
