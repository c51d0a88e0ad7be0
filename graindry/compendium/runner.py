"""Running a notebook through papermill. Nothing is written to its destination unless every cell passes."""

import contextlib
import csv
import logging
import os
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import nbformat

from graindry.compendium.parameters import (
    changed_parameters,
    describe_changes,
    guide_names,
    input_files,
    load_paper,
    load_parameters,
    paper_names,
    read_parameters,
)
from graindry.errors import InputError, NotebookError, suggest
from graindry.project import (
    check_writable,
    in_project_of,
    project_folder,
    scratch_folder,
)
from graindry.report.outputs import RECORD_NAME, Outputs

KERNEL = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
OVERVIEW = "overview"
_LONGEST_SOCKET_PATH = 100  # bytes; macOS allows 104, with the port's number


def _notebook_names() -> list[str]:
    return [*paper_names(), OVERVIEW, *guide_names()]


def notebook_file(name: str) -> Path:
    """Return the file of a paper's, a guide's or the overview's notebook."""
    folder = project_folder() / "notebooks"
    if name in guide_names():
        return folder / "guides" / f"{name}.ipynb"
    stem = OVERVIEW if name == OVERVIEW else load_paper(name)[0].notebook
    return folder / f"{stem}.ipynb"


def notebook_files() -> dict[str, Path]:
    """Return every notebook by its name: the papers, the overview of their results, and the guides."""
    return {name: notebook_file(name) for name in _notebook_names()}


def baseline_folder(name: str) -> Path:
    """Return the folder of a notebook's committed results. A project that `graindry init` made has none."""
    return project_folder() / "figures" / (f"guides/{name}" if name in guide_names() else name)


def find_notebook(name: str) -> tuple[str, Path]:
    """Return the paper or guide, and the file, for its name, its notebook's name, or the path of a copy."""
    names, path = _notebook_names(), Path(name)
    if path.suffix == ".ipynb" and path.is_file():
        code = "\n".join(cell.source for cell in read_notebook(path).cells)
        opened = re.search(r"""(?:Paper|Guide|Overview)\(\s*["']([\w-]+)["']""", code)
        if opened is None or opened[1] not in names:
            raise InputError(
                f"{path} is not one of graindry's notebooks, nor a copy of one. Run it with papermill, or move its "
                "cells into a paper that you start with graindry new."
            )
        return opened[1], path
    if name in names:
        return name, notebook_file(name)
    for known in names:
        with contextlib.suppress(InputError):  # a mistake in one paper's file must not stop the others
            file = notebook_file(known)
            if name in (file.stem, file.name, f"guides/{file.stem}"):
                return known, file
    stems = [file.stem for file in notebook_files().values()]
    raise InputError(f"There is no notebook {name!r}. {suggest(path.stem, stems)}")


def read_notebook(path: Path) -> Any:
    """Return the notebook in the file `path`."""
    try:
        notebook = nbformat.reads(path.read_text(encoding="utf-8-sig"), as_version=4)
        nbformat.validate(notebook)
    except FileNotFoundError:
        raise InputError(f"{path} is missing. Restore it with git, or with graindry init.") from None
    except (OSError, ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(f"{path} cannot be read as a notebook. Open it in JupyterLab and save it again.") from None
    return notebook


@contextlib.contextmanager
def executed(name: str, path: Path, values: Mapping[str, Any], recording: bool = False) -> Iterator[tuple[Any, Path]]:
    """Run the notebook in a temporary folder; yield it, cleaned of timings, and the folder of its files."""
    import papermill

    notebook = read_notebook(path)
    if not any("parameters" in cell.metadata.get("tags", []) for cell in notebook.cells):
        raise InputError(f"{path} has no cell tagged 'parameters'. Tag the cell that sets them.")
    source = [cell.id for cell in notebook.cells]
    notebook.metadata["kernelspec"] = KERNEL
    with tempfile.TemporaryDirectory(prefix="graindry-") as scratch, _quiet_papermill():
        variables = {"PROJECT": project_folder(), "BUILD": scratch, "RECORDING": name if recording else ""}
        environment = os.environ | {f"GRAINDRY_{key}": str(value) for key, value in variables.items()}
        copy, output = Path(scratch) / "in.ipynb", Path(scratch) / "out.ipynb"
        nbformat.write(notebook, copy)
        # The folder travels in the environment, and overrides an output_dir that a copy has set.
        moved = {"output_dir": None} if values or not _keeps_default_folder(notebook) else {}
        typed = {key: str(value) if isinstance(value, Path) else value for key, value in values.items()}
        try:
            result = papermill.execute_notebook(
                copy, output, {**typed, **moved}, progress_bar=False, request_save_on_cell_execute=False,
                **_kernel_options(Path(scratch), environment),
            )  # fmt: skip
        except papermill.PapermillExecutionError as failure:
            raise _named(failure, path, notebook) from None
        except RuntimeError as failure:  # how Jupyter reports a kernel that dies or does not start
            raise NotebookError(f"{path.name} stopped: {failure}. Check the free memory, and run it again.") from None
        if not (Path(scratch) / name / "README.md").is_file():
            raise NotebookError(f"{path.name} ran to its end without calling finish().")
        (Path(scratch) / name / RECORD_NAME).unlink(missing_ok=True)  # it is no result, and must not be copied
        yield _cleaned(result, source), Path(scratch) / name


@contextlib.contextmanager
def _quiet_papermill() -> Iterator[None]:
    """papermill warns of each line among the parameters that it cannot parse, though it runs them all."""
    logger = logging.getLogger("papermill")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)


def _kernel_options(scratch: Path, environment: dict[str, str]) -> dict[str, Any]:
    """Start this environment's Python, quietly. Talk to it through files, or two kernels would race for ports."""
    from jupyter_client import AsyncKernelManager
    from jupyter_client.kernelspec import KernelSpecManager
    from traitlets.config import Config

    class OwnKernel(AsyncKernelManager):
        """With no folder of kernels to search, "python3" can only be the Python that is running."""

        def __init__(self, **options: Any) -> None:
            super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            await super().start_kernel(**options, env=environment)

    sockets = str(scratch / "kernel")
    possible = os.name == "posix" and len(os.fsencode(sockets)) < _LONGEST_SOCKET_PATH
    # Tornado can log a traceback if the kernel is shut down just after a cell failed.
    quiet = "__import__('logging').getLogger('tornado').setLevel('CRITICAL')"
    return {
        "extra_arguments": ["--IPKernelApp.log_level=CRITICAL", f"--IPKernelApp.exec_lines={quiet}"],
        "config": Config({"KernelManager": {"transport": "ipc", "ip": sockets}} if possible else {}),
        "kernel_manager_class": OwnKernel,
    }


def _keeps_default_folder(notebook: Any) -> bool:
    return any(re.search(r"^output_dir = None\b", cell.source, re.MULTILINE) for cell in notebook.cells)


def _named(failure: Any, path: Path, notebook: Any) -> Exception:
    heading, place = "the opening", 0
    for place, cell in enumerate(notebook.cells, start=1):  # noqa: B007
        if cell.cell_type == "code" and cell.source == failure.source:
            break
        if cell.cell_type == "markdown" and (headings := re.findall(r"^##+ (.*)", cell.source, re.MULTILINE)):
            heading = repr(headings[-1])
    where = f"{path.name} stopped in cell {place}, under {heading}, which starts: {failure.source.splitlines()[0]}"
    if failure.ename == InputError.__name__:
        return InputError(f"{failure.evalue}\n({where})")
    return NotebookError(f"{where}\n{failure.ename}: {failure.evalue}")


def _cleaned(notebook: Any, source: list[str]) -> Any:
    """Strip what differs from run to run, or from machine to machine."""
    notebook.metadata = nbformat.from_dict({"kernelspec": KERNEL, "language_info": {"name": "python"}})
    for cell in notebook.cells:
        kept = {key: cell.metadata[key] for key in ("jupyter", "tags") if cell.metadata.get(key)}  # "jupyter" folds it
        cell.metadata = nbformat.from_dict(kept)
        if cell.id not in source:
            cell.id = "injected-parameters"
    return notebook


def run_notebook(name: str, parameters: Mapping[str, Any] | None = None, out: Path | str | None = None) -> Path:
    """Run a paper's or a guide's notebook with `parameters`, and return the folder, `out`, that holds the results.

    They are the executed notebook, its HTML, the figures and tables, and a paper's claims.csv. Names and values are
    checked before any work is done.
    """
    with in_project_of(name):
        return _run(*find_notebook(name), parameters or {}, out)


def _run(name: str, path: Path, parameters: Mapping[str, Any], out: Path | str | None) -> Path:
    if name == OVERVIEW and parameters:
        raise InputError("The overview has no parameters. Leave out -p, or run a paper.")
    known = {} if name == OVERVIEW else load_parameters(name)
    if "output_dir" in parameters:
        raise InputError("output_dir is set by --out here. Give the folder there.")
    values = read_parameters(known, parameters)
    folder = Path(out or scratch_folder(name))
    if (folder / path.name).resolve() == path.resolve():
        raise InputError(f"The results would overwrite {path}. Choose another folder.")
    check_writable(folder)
    for other in folder.glob("*.ipynb"):
        if other.name != path.name and other.with_suffix(".html").exists():
            raise InputError(f"{folder} holds the results of {other.name}. Choose another folder.")
    outputs = Outputs(folder, "notebook", [path, *input_files(values)])
    likely = [file.name for file in baseline_folder(name).glob("[!.]*")]
    outputs.check([path.name, f"{path.stem}.html", "README.md", *likely])

    from graindry.compendium.notebook_page import notebook_page

    with_basis = {key: parameters[key] for key in values if known[key].needs_basis}  # the notebook asks for it too
    with executed(name, path, values | with_basis) as (notebook, files):
        if name in paper_names() and (moved := _claims_without_finding(files / "claims.csv")):
            notice = (
                f"**This run changes the numbers of these claims: {', '.join(moved)}.** The summary and the opening "
                "table are the published ones. The list of claims shows both numbers."
            )
            notebook.cells.insert(0, nbformat.v4.new_markdown_cell(notice, id="changed-claims"))
        if changed := changed_parameters(known, values):
            notebook.cells.insert(0, nbformat.v4.new_markdown_cell(describe_changes(known, changed), id="changes"))
        page = notebook_page(notebook, path.stem)
        results = {file.name: file.read_bytes() for file in sorted(files.iterdir())}
        outputs.save(results | {path.name: nbformat.writes(notebook) + "\n", f"{path.stem}.html": page})
    return folder


def _claims_without_finding(ledger: Path) -> list[str]:
    rows = csv.DictReader(ledger.read_text("utf-8").splitlines()) if ledger.is_file() else ()
    return [row["id"] for row in rows if row["primary"] == "True" and not row["finding"]]
