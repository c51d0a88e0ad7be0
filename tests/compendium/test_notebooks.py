"""The habits that every notebook keeps."""

import re

import pandas as pd
import pytest
from conftest import ROOT, notebook_cells

from graindry import InputError
from graindry.compendium.ledger import FINDINGS
from graindry.compendium.parameters import (
    changed_parameters,
    guide_names,
    load_parameters,
    read_parameters,
    recomputed_papers,
)
from graindry.compendium.runner import baseline_folder

each_notebook = pytest.mark.parametrize("paper", recomputed_papers() + guide_names())


@each_notebook
def test_outputs_are_stored_and_clean(paper):
    """nbval passes a notebook that has no outputs."""
    code = [cell for cell in notebook_cells(paper) if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    outputs = [output for cell in code for output in cell.outputs]
    assert all(output.output_type == "display_data" for output in outputs)
    assert sum("image/png" in output.data for output in outputs) == len(list(baseline_folder(paper).glob("*.png")))
    assert not any("NBVAL" in cell.source or "nbval" in str(cell.metadata) for cell in code)


@each_notebook
def test_the_parameters_cell_holds_the_baseline(paper):
    (cell,) = (cell for cell in notebook_cells(paper) if "parameters" in cell.metadata.get("tags", []))
    values = {}
    exec(cell.source, {}, values)
    assert values.pop("output_dir") is None
    known = load_parameters(paper)
    assert list(values) == list(known)
    assert not changed_parameters(known, read_parameters(known, values))


@each_notebook
def test_figures_name_the_section_that_they_stand_in(paper):
    headings = []
    for cell in notebook_cells(paper):
        if cell.cell_type == "markdown":
            headings += re.findall(r"^## (\d+)\. (.*)", cell.source, re.MULTILINE)
        assert re.findall(r"(?:paper|guide)\.begin\((\d+)\)", cell.source) in ([], [str(len(headings))])
    assert [int(number) for number, _ in headings] == list(range(1, len(headings) + 1))


@each_notebook
def test_no_function_is_cached(paper):
    """A cache would outlive a reader's edit."""
    assert not [cell for cell in notebook_cells(paper) if re.search(r"@(functools\.)?(lru_)?cache", cell.source)]


def test_the_merged_ledger_is_the_papers_ledgers():
    def read(folder):
        return pd.read_csv(folder / "claims.csv", dtype=str, keep_default_na=False)

    merged = read(ROOT / "figures")
    assert merged.equals(
        pd.concat([read(ROOT / "figures" / paper) for paper in recomputed_papers()], ignore_index=True)
    )
    assert set(merged["met"]) == {"True", "False"} and set(merged["finding"]) <= {*FINDINGS, ""}
    assert not merged.duplicated(["paper", "id", "variant"]).any()


@pytest.mark.parametrize(
    ("paper", "changes", "message"),
    [
        ("li2014", {"air_flow": -1}, "air_flow = -1"),
        ("li2014", {"grain": "oats"}, 'grain = "oats"'),
        ("xiang2005", {"ambient_relative_humidity": "68"}, "ambient_relative_humidity.*did you mean 0.68"),
        ("xiang2005", {"target_moisture": 0.5}, "target_moisture must be below initial_moisture"),
    ],
)
def test_the_notebook_itself_refuses_impossible_values(paper, changes, message, notebook_variables):
    with pytest.raises(InputError, match=message):
        notebook_variables(paper, changes)
