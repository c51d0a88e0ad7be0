"""How the studies' results show themselves: `plot`, `repr`, tables and warnings."""

import dataclasses
import json

import pandas as pd
import pytest
from matplotlib.figure import Figure
from pytest import approx

import graindry
from graindry import InputError, RangeWarning, data_path, load_case, plot
from graindry.report import style
from graindry.report.figures import plotted_values

FILE = data_path("zheng", "straight.toml")
TUBE = load_case(FILE)
LENGTH = {"sections.0.length": (1, 30)}


def drawn(result, *output):
    """Return each series of the result's plot, by name."""
    return dict(list(plotted_values(plot(result, *output)).groupby("series")))


def test_a_sweep_is_drawn_from_memory_from_some_rows_and_from_its_file(tmp_path):
    grid = {"initial_moisture": [0.2, 0.25, 0.3]}
    table, file = graindry.sweep(TUBE, grid), graindry.sweep_to_file(TUBE, grid, tmp_path / "t.csv")
    assert type(table) is pd.DataFrame and json.dumps(table.attrs)  # pandas stores attrs as JSON, in Parquet
    for result in (table, file, file.read()):
        line = drawn(result, "heat_per_water")["model"]
        assert line["x"].tolist() == approx([20, 25, 30]) and line["y"].tolist() == approx(
            table["heat_per_water"] / 1e3
        )
    assert drawn(table.query("initial_moisture > 0.2"))["model"]["x"].tolist() == approx([25, 30])
    assert file.plot().axes[0].get_ylabel() == "Final moisture (% d.b.)"


def test_a_sweeps_file_counts_the_rows_with_warnings(tmp_path):
    file = graindry.sweep_to_file(TUBE, {"initial_temperature": [-999, -5]}, tmp_path / "t.csv")
    assert file.warnings == [f"1 of 2 rows have warnings. The first: {file.read()['warnings'][1]}"]
    assert "1 invalid" in repr(file) and "1 of 2 rows" in file._repr_html_()
    assert graindry.sweep_to_file(TUBE, {"air_flow": [1.5]}, tmp_path / "quiet.csv").warnings == []


def test_a_solution_is_marked_on_its_curve():
    solution = graindry.solve(TUBE, LENGTH, {"final_moisture": 0.15})
    series = drawn(solution)
    assert series["solution"][["x", "y"]].values.tolist() == [approx([solution.value, 15])]
    assert series["model"]["x"].iloc[[0, -1]].tolist() == [1, 30]
    assert "6.283" in solution._repr_html_() and "kJ/kg" in solution._repr_html_()
    assert json.loads(json.dumps(dataclasses.asdict(solution)))["value"] == solution.value


def test_a_missed_target_is_drawn_and_described():
    missed = graindry.solve(TUBE, LENGTH, {"final_moisture": 0.05})
    assert set(drawn(missed)) == {"model", "target, not reached"}
    assert "5 % d.b. is not reached; it runs from 12.8" in repr(missed) and "not reached" in missed._repr_html_()
    choked = graindry.solve(TUBE, {"air_flow": (0.02, 0.05)}, {"final_moisture": 0.15})
    assert "undefined" in repr(choked)
    with pytest.raises(InputError, match="no plot"):
        choked.plot()


def test_an_optimum_is_marked_among_its_runs():
    best = graindry.optimise(TUBE, LENGTH, minimise="drying_time", at_most={"final_moisture": 0.15})
    series = drawn(best)
    assert series["best"]["y"].item() == series["meets the limits"]["y"].min() == best.objective
    assert series["misses a limit"]["x"].max() < best.values["sections.0.length"]
    assert repr(best).endswith("at sections.0.length = 6.283 m>") and "Limited by" in best._repr_html_()
    assert best.warnings == []
    missed = graindry.optimise(TUBE, LENGTH, minimise="drying_time", at_most={"final_moisture": 0.05})
    assert set(drawn(missed)) == {"misses a limit"} and "No point meets" in missed._repr_html_()


def test_a_front_is_drawn_between_its_objectives():
    front = graindry.trade_off(
        TUBE, {"feed_rate": (0.4, 0.8)}, minimise="final_moisture", maximise="feed_rate", points=2
    )
    line = drawn(front)["front"]
    assert line["x"].tolist() == approx(100 * front["final_moisture"]) and line["y"].tolist() == approx([0.4, 0.8])


def test_a_calibration_and_an_uncertainty_are_drawn():
    readings = {"feed_rate": [0.3, 0.5, 0.7], "final_moisture": [0.09, 0.13, 0.16]}
    calibration = graindry.calibrate(TUBE, {"closures.transfer_factor": (0.2, 2)}, readings)
    assert drawn(calibration)["readings"]["x"].tolist() == approx([9, 13, 16])
    found = graindry.uncertainty(
        TUBE, {"feed_rate": (0.5, 0.8), "pressure": (1e5, 1.01e5)}, "final_moisture", samples=8
    )
    assert plotted_values(found.plot()).equals(plotted_values(graindry.plot_bands(TUBE, found)))
    assert "% d.b." in found._repr_html_() and "feed_rate" in found._repr_html_() and len(repr(found)) < 100


def test_a_fit_or_an_audit_is_asked_to_draw_itself():
    figure = Figure()

    class Fit:
        warnings = ()

        def plot(self):
            return figure

    assert plot(Fit()) is figure


@pytest.mark.parametrize(
    ("thing", "message"),
    [
        (None, "cannot draw an object of type NoneType"),
        ({"final_moisture": 0.2}, "whole result of simulate"),
        (pd.Series([1.0]), "type Series"),
        (pd.DataFrame({"a": [1], "outcome": "ok"}), r"plot_sweep\(case, table\)"),
        (TUBE, r"plot\(simulate\(case\)\)"),
    ],
)
def test_anything_else_is_refused(thing, message):
    with pytest.raises(InputError, match=message):
        plot(thing)


def test_only_a_sweep_takes_an_output():
    with pytest.raises(InputError, match="not a sweep"):
        plot(graindry.simulate(TUBE), "final_moisture")


def test_solve_searches_the_possible_part_of_a_range(command):
    """The tube's air has its dew point at 28.6 °C."""
    target = {"final_moisture": 0.2}
    with pytest.warns(RangeWarning, match=r"only 28\.\d+ to 300 was searched.*supersaturated"):
        solution = graindry.solve(TUBE, {"air_temperature": (0, 300)}, target)
    assert solution.value == approx(graindry.solve(TUBE, {"air_temperature": (50, 300)}, target).value)
    run = command("solve", FILE, "--vary", "air_temperature=0:300", "--target", "final_moisture=0.2", "--json")
    assert run.json()["value"] == solution.value and run.json()["warnings"] == list(solution.warnings)
    with pytest.raises(InputError, match=r"impossible at all 13 values.*supersaturated"):
        graindry.solve(TUBE, {"air_temperature": (0, 20)}, target)
    with pytest.raises(InputError, match="must be at least"):  # whatever the other keys are, so it is a slip
        graindry.solve(TUBE, {"sections.0.length": (-1, 30)}, target)


def test_an_error_names_the_keyword_in_python_and_the_flag_on_the_command_line(command):
    with pytest.raises(InputError, match=r"^at_most: final_moisture"):
        graindry.optimise(TUBE, LENGTH, minimise="drying_time", at_most={"final_moisture": "14 %"})
    words = ["optimise", FILE, "--vary", "air_flow=1:2", "--minimise", "drying_time", "--at-most", "final_moisture=14%"]
    assert "--at-most: final_moisture" in command(*words).err


def test_letters_without_a_font_are_explained(monkeypatch):
    monkeypatch.setattr(style, "_OTHER_SCRIPTS", ("Not installed",))
    figure, _ = style.panels()
    style.title_from_user(figure, "Ω 稻谷")
    assert figure.get_suptitle().startswith("Ω ?? (no font")
    monkeypatch.setattr(style, "_OTHER_SCRIPTS", ("STIXGeneral",))  # comes with matplotlib, and has script capitals
    style.title_from_user(figure, "𝒜")
    assert figure.get_suptitle() == "𝒜"


def test_a_stored_table_with_the_labels_of_another_release_asks_for_its_case():
    table = pd.DataFrame({"sections.0.length": [1.0], "outcome": "ok", "final_moisture": 0.2})
    table.attrs["labels"] = {"dryer": "pneumatic", "key_units": {"sections.0.length": "m"}, "grain": None}
    with pytest.raises(InputError, match=r"plot_sweep\(case, table\)"):
        plot(table)
