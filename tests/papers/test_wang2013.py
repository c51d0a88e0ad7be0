"""The models of the infrared notebook, against conservation laws, closed forms and values computed apart from it."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import notebook_model
from scipy.integrate import dblquad, simpson, solve_ivp
from scipy.linalg import expm

from graindry import air


@pytest.fixture(scope="module")
def cells():
    """The notebook's models. Nothing is drawn."""
    return notebook_model("wang2013")


def first_experiment(cells, **constants):
    return cells.experiments(cells.Trial(**constants))["irradiance"]


@pytest.mark.parametrize("fourier", [0.01, 0.1, 0.3])
def test_the_shells_follow_cranks_series(cells, fourier):
    k = np.arange(1, 200)
    series = 6 / np.pi**2 * np.sum(np.exp(-(k**2) * np.pi**2 * fourier) / k**2)
    inner = cells.diffusion[:-1, :-1]  # the surface stays at a moisture ratio of 0
    assert expm(inner * fourier).sum(axis=0) @ cells.volumes[:-1] == pytest.approx(series, abs=0.003)


def test_eq_23_at_a_right_angle_is_the_solid_angle_below_a_corner():
    x, y = 3, 2
    integral, _ = dblquad(lambda u, v: (u**2 + v**2 + 1) ** -1.5, 0, x, 0, y)
    assert np.arctan(x * y / np.sqrt(1 + x**2 + y**2)) == pytest.approx(integral)


def test_the_view_factor_is_its_defining_integral(cells):
    def weight(x, y):
        return 4 * (0.3 - x) * (0.2 - y) * 0.1**2 / (np.pi * (x**2 + y**2 + 0.1**2) ** 2)

    assert cells.view_factor(0.1) == pytest.approx(dblquad(weight, 0, 0.2, 0, 0.3)[0] / 0.06)


def test_grain_at_the_reference_absorbs_its_share_of_the_irradiance(cells):
    assert cells.radiation(np.full(10, 20.0), 0.005, cells.Trial(absorbed_share=0.6)).sum() == pytest.approx(0.6 * 3500)


def test_the_air_flux_is_that_of_the_packages_moist_air(cells):
    assert cells.air_flux(cells.Trial()) == pytest.approx(0.7 * air.dry_air_density(40, 0.0073), rel=1e-4)


@pytest.mark.parametrize("exchange", ["through_flow", "still_pores"])
def test_grain_in_equilibrium_with_the_air_stays_so(cells, exchange):
    moisture = (np.log(1 - air.relative_humidity(40, 0.0073)) / (-1.9187e-5 * (40 + 51.161))) ** (1 / 2.4451) / 100
    theta = np.full(10, 40.0)
    heat, water = getattr(cells, exchange)(theta, cells.surface_humidity(theta, moisture), 0.005, cells.Trial())
    assert np.abs(heat).max() < 1 and np.abs(water).max() < 1e-6


def test_the_still_bed_loses_only_the_water_that_crosses_its_face(cells):
    rng = np.random.default_rng(1)
    theta, w_s = rng.uniform(20, 90, 10), rng.uniform(0.01, 0.3, 10)
    _, water = cells.still_pores(theta, w_s, 0.005, cells.Trial())
    assert -water.sum() == pytest.approx(8.36 / 1006 * np.log((1 + w_s[0]) / 1.0073))


def test_the_tray_conserves_energy(cells):
    run = cells.runs["irradiance"][2]
    seconds, M, theta = 3600 * run.hours, run.moisture / 100, run.temperature
    stored = 25 * (1110 + 4186 * M) * theta
    supplied = simpson(cells.tray.absorbed_share * 5000 + 8.36 * (30 - theta), x=seconds)
    in_vapour = 25 * np.trapezoid(2501e3 + 1860 * theta, -M)
    assert stored.iloc[-1] - stored.iloc[0] + in_vapour == pytest.approx(supplied, rel=1e-4)


def test_the_calibrated_tray_has_its_known_values(cells):
    assert cells.tray.absorbed_share == pytest.approx(0.47, abs=0.005)
    assert cells.hours["irradiance"] == pytest.approx([6, 2.73, 1.94], abs=0.005)
    assert cells.peak_ratio == pytest.approx(3.34, abs=0.01)
    assert cells.spread(cells.hours["air temperature"]) == pytest.approx(1.09, abs=0.005)
    assert cells.runs["irradiance"][2].temperature.iloc[-1] == pytest.approx(61, abs=0.5)
    assert cells.temperature_by_distance == pytest.approx([44, 40, 36], abs=1)


@pytest.mark.parametrize(("units", "hours"), [({}, 8.8), ({"kernel_surface": 1}, 2.1), ({"air_share": 1 / 3600}, 2.5)])
def test_the_authors_model_has_its_known_times(cells, units, hours):
    assert cells.drying_time(cells.solve_bed(first_experiment(cells, **units)[2])) == pytest.approx(hours, abs=0.05)


@pytest.mark.slow
def test_thinner_layers_hardly_change_the_bed_with_little_air(cells):
    coarse = first_experiment(cells, kernel_surface=1)[2]
    hours = [cells.drying_time(cells.solve_bed(trial)) for trial in (coarse, replace(coarse, layer_thickness=0.0025))]
    assert hours[0] == pytest.approx(hours[1], rel=0.05)


@pytest.mark.slow
def test_a_run_does_not_depend_on_the_solvers_steps(cells, monkeypatch):
    trial = first_experiment(cells, air_share=1 / 3600)[2]
    usual = cells.solve_bed(trial)
    tighter = {"rtol": 1e-9, "atol": 1e-10}
    monkeypatch.setitem(cells.integrate.__globals__, "solve_ivp", lambda *a, **k: solve_ivp(*a, **k | tighter))
    for name, column in cells.solve_bed(trial).items():
        assert usual[name].to_numpy() == pytest.approx(column.to_numpy(), rel=3e-6, abs=5e-8 * column.max())


def test_grain_that_never_gets_dry_has_no_drying_time(cells):
    assert np.isnan(cells.drying_time(cells.solve_tray(cells.Trial(irradiance=0, target=0.01))))
