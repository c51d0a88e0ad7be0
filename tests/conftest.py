import ast
import json
import os
import shutil
import subprocess
import symtable
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
import small_paper

from graindry.cli.main import main
from graindry.compendium.notebook import TRIAL
from graindry.compendium.runner import find_notebook
from graindry.physics.compiling import NOTICE

ROOT = Path(__file__).resolve().parents[1]
FROZEN = ROOT / "tests/frozen/0.1.0"
RELEASED = ROOT / "tests/frozen/0.2.0"


@pytest.fixture
def command(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        err = err.replace(f"{NOTICE}\n", "")  # it depends on the state of the cache
        return SimpleNamespace(status=stop.value.code, out=out, err=err, json=lambda: json.loads(out))

    return run


class Project:
    """A scratch project, and commands that run in it."""

    def __init__(self, folder):
        self.folder = folder

    def edit(self, file, old, new):
        text = (self.folder / file).read_text(encoding="utf-8")
        assert old in text
        (self.folder / file).write_text(text.replace(old, new), encoding="utf-8")

    def python(self, *arguments):
        environment = {
            **os.environ,
            "PYTHONPATH": os.pathsep.join([str(self.folder), str(ROOT)]),
            "GRAINDRY_BUILD": str(self.folder / "build"),
        }
        options = {"cwd": self.folder, "env": environment, "capture_output": True, "encoding": "utf-8"}
        return subprocess.run([sys.executable, "-m", *map(str, arguments)], **options)

    def contents(self):
        files = [path for name in ("figures", "notebooks") for path in (self.folder / name).rglob("*")]
        return {path: path.read_bytes() for path in files if path.is_file()}


@pytest.fixture
def checkout(tmp_path):
    """A copy of the whole project, whose own package runs its own notebooks."""
    for name in ("graindry", "data", "notebooks", "figures"):
        shutil.copytree(ROOT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__"))
    return Project(tmp_path)


@pytest.fixture
def small_project(tmp_path, monkeypatch):
    """A project that holds only the made-up paper of small_paper.py."""
    small_paper.write(tmp_path / "project")
    monkeypatch.setenv("GRAINDRY_PROJECT", str(tmp_path / "project"))
    return Project(tmp_path / "project")


def notebook_cells(name):
    return nbformat.read(find_notebook(name)[1], 4).cells


def tags(cell):
    return set(cell.metadata.get("tags", []))


def notebook_model(paper):
    """Return the names that a paper's model cells define. Nothing is drawn or saved."""
    variables = {"__name__": "__main__", TRIAL: True}
    for cell in notebook_cells(paper):
        if cell.cell_type == "code" and tags(cell) & {"parameters", "model"}:
            exec(cell.source, variables)
    return SimpleNamespace(**variables)


def assigned_names(source):
    symbols = symtable.symtable(source, "<cell>", "exec").get_symbols()
    names = {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}
    # From Python 3.12 on, the table lists a comprehension's own variables too.
    loops = [node.target for node in ast.walk(ast.parse(source)) if isinstance(node, ast.comprehension)]
    own = {node.id for target in loops for node in ast.walk(target) if isinstance(node, ast.Name)}
    return names - own if sys.version_info >= (3, 12) else names


def imported_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def run_cells(paper, changes=None, until=lambda variables: False, without=()):
    """Run a paper's or a guide's code cells in this process, `without` those so tagged, and return their variables."""
    variables = {"__name__": "__main__"}
    for cell in notebook_cells(paper):
        if cell.cell_type == "code" and not until(variables) and tags(cell).isdisjoint(without):
            exec(cell.source, variables)
            if "parameters" in tags(cell):
                variables.update(changes or {})
    return variables


@pytest.fixture
def notebook_variables(tmp_path, monkeypatch):
    """Run a notebook without drawing its figures. `saved` gathers every table that it would write."""
    from graindry.compendium import notebook as module

    saved = {}
    monkeypatch.setattr(module, "display", lambda *_: None)
    monkeypatch.setattr(module.Outputs, "add", lambda _, files: saved.update(files))
    monkeypatch.setattr(module, "render_figure", lambda _, name, values: {name: values.to_csv(), f"{name}.png": b""})
    monkeypatch.setattr(module, "screen_preview", lambda png: png)

    def run(paper, changes=None, until=lambda variables: False, without=()):
        saved.clear()
        return run_cells(paper, {"output_dir": tmp_path, **(changes or {})}, until, without)

    run.saved = saved
    return run
