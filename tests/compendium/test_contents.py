"""What a run tells programs about itself, whatever its captions and messages say."""

import nbformat
import pytest
from small_paper import NOTEBOOK

from graindry.compendium import contents


@pytest.mark.slow
def test_a_run_names_its_figures(small_project, command, tmp_path):
    small_project.edit(NOTEBOOK, "A model curve.", "Two paragraphs.\\\\n\\\\n[PDF] section 9")
    assert command("run", "small", "-p", "rate=0.6", "--out", tmp_path / "out").status == 0
    notebook = nbformat.read(tmp_path / "out/small_newton.ipynb", 4)
    figure = contents.SavedFigure("fig01_curve", "**Fig. 1.** Two paragraphs.\n\n[PDF] section 9", 1, True)
    assert figure in contents.saved_figures(notebook)
