"""Fits, audits and calibrations as a notebook shows them, and their options in Python."""

import inspect

import numpy as np
import pandas as pd
import pytest
import typer
from matplotlib.figure import Figure
from pytest import approx

import graindry
from graindry import InputError, data_path
from graindry.cli.main import app
from graindry.measured.curves.options import CurveOptions

TIME, ACTIVITY = np.arange(0.0, 100, 10), np.linspace(0.1, 0.9, 9)
CURVES = pd.DataFrame({"time (min)": TIME, "MR 40 °C": np.exp(-0.01 * TIME), "MR 60 °C": np.exp(-0.02 * TIME)})
SORPTION = pd.DataFrame({"aw": ACTIVITY, "moisture (% db)": 12 * (ACTIVITY / (1 - ACTIVITY)) ** (1 / 3)})
LOG = pd.DataFrame({"time (h)": [0, 2, 4], "moisture (% wb)": [20, 17, 14]})


def calibration():
    tower = graindry.load_case(data_path("lifang2014", "tower.toml"))
    return graindry.calibrate(tower, {"rate_factor": (0.2, 5)}, {"time": [3600, 7200], "moisture": [0.3, 0.28]})


RESULTS = {
    "0.0200000": lambda: graindry.fit(CURVES, models="newton"),
    "k = 0.01": lambda: graindry.fit(CURVES, models="newton").curves[0],
    "a = 12": lambda: graindry.fit_isotherm(SORPTION),
    "kJ/kg": lambda: graindry.audit_log(LOG, wet_mass="12 t", fuel_used="1100 kWh"),
    "MJ": lambda: graindry.audit(pd.DataFrame({"time": [0, 60], "moisture": [0.3, 0.2]}), dry_mass=10, fuel_energy=5e6),
    "rate_factor": calibration,
}


@pytest.mark.filterwarnings("ignore::graindry.RangeWarning")
@pytest.mark.parametrize("shown", RESULTS)
def test_a_result_is_short_and_draws_itself(shown):
    result = RESULTS[shown]()
    assert len(repr(result)) < 160 and shown in result._repr_html_()
    figure = result.plot()
    assert isinstance(figure, Figure) and any(axes.has_data() for axes in figure.axes)


@pytest.mark.filterwarnings("ignore::graindry.RangeWarning")
def test_a_calibration_has_its_rmse():
    found = calibration()
    misses = found.residuals["model"] - found.residuals["measured"]
    assert found.rmse == approx({"moisture": np.linalg.norm(misses) / np.sqrt(2)})


def test_an_error_names_the_keyword():
    with pytest.raises(InputError, match="Give dry_mass='MASS' or initial_moisture=") as refused:
        graindry.fit(pd.DataFrame({"time (min)": TIME, "mass (g)": 130 - TIME / 10}))
    assert "--" not in str(refused.value)


def test_each_flag_is_a_keyword():
    commands = typer.main.get_command(app).commands
    of_commands = {"file", "out", "all_files", "as_json", "grain_out", "grain", "grain_group"}
    for name, options in {"fit": CurveOptions, "isotherm": graindry.fit_isotherm}.items():
        flags = {parameter.name for parameter in commands[name].params}
        assert flags - of_commands == set(inspect.signature(options).parameters) - {"source", "grain"}
    with pytest.raises(InputError, match=r"'model' is not an option of fit\. Did you mean 'models'"):
        graindry.fit(CURVES, model="page")
