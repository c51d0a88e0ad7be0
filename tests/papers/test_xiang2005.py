"""The wheat notebook's own functions, against independent values and balances."""

from dataclasses import replace

import numpy as np
import pytest
from conftest import notebook_model

from graindry import RangeWarning, air, dry_basis, load_grain
from graindry.physics.kinetics import drying_time

TARGET = dry_basis(0.13)


@pytest.fixture(scope="module")
def cells():
    """The names that the model cells define. Nothing is drawn or saved."""
    return notebook_model("xiang2005")


def test_the_laws_constants_are_the_quoted_ones(cells):
    for name in ("y0", "b1", "b2", "y1", "A2", "t1"):
        assert getattr(cells.in_bed, name) == pytest.approx(cells.quoted[name], rel=1e-12)


@pytest.mark.parametrize(("t", "humidity", "start"), [(70, 0.1, 0.25), (60, 0.5, 0.30), (80, 0.3, 0.34)])
def test_the_packages_wheat_is_the_printed_law(cells, t, humidity, start):
    drying = cells.Drying(t, humidity, start)
    minutes = cells.minutes_to(0.15, drying)
    assert 60 * minutes == pytest.approx(drying_time(0.15, t, humidity, start, load_grain("wheat").thin_layer))
    assert cells.moisture(drying, minutes) == pytest.approx(0.15)


def test_a_target_that_the_law_never_reaches_takes_infinite_time(cells):
    assert cells.minutes_to(TARGET, cells.Drying(30, 0.3, 0.30)) == np.inf  # A is zero
    assert cells.minutes_to(TARGET, cells.Drying(60, 0.9, 0.30)) == np.inf  # the target is below equilibrium


def test_the_moist_air_relations_are_the_packages(cells):
    assert cells.enthalpy(47, 0.05) == pytest.approx(air.enthalpy(47, 0.05))
    assert cells.relative_humidity(47, 0.05) == pytest.approx(air.relative_humidity(47, 0.05))


def test_the_loop_conserves_water_and_energy(cells):
    run, flow = cells.test_run, cells.air_flow(cells.test_run)
    assert 3600 * cells.evaporation(run) == pytest.approx(100 - 100 * 0.787 / 0.87)
    assert cells.W_in(run) == pytest.approx(run.f * cells.W_AMBIENT + (1 - run.f) * cells.W_out(run))
    vented = run.f * flow * (air.enthalpy(47, cells.W_out(run)) - air.enthalpy(30, cells.W_AMBIENT))
    left_in_bed = flow * (air.enthalpy(68, cells.W_in(run)) - air.enthalpy(47, cells.W_out(run)))
    assert cells.heating(run) == pytest.approx(vented + left_in_bed)


def test_table_1_is_one_power(cells):
    assert list(cells.electric_power) == pytest.approx([6.356, 6.351, 6.335, 6.347], abs=5e-4)


def test_the_range_of_initial_moistures_is_told_on_wet_basis():
    with pytest.warns(RangeWarning, match=r"initial_moisture = 30 % w\.b\. is outside 18 to 26 % w\.b\."):
        drying_time(0.15, 70, 0.3, dry_basis(0.3), load_grain("wheat").thin_layer)


@pytest.mark.parametrize(
    ("law", "minutes", "error"), [("in_bed", 134.6, 34.3), ("smaller_b2", 56.9, -2.4), ("at_inlet", 50.4, -8.3)]
)
def test_the_test_run_by_the_law_and_by_each_explanation(cells, law, minutes, error):
    assert cells.minutes_to(TARGET, getattr(cells, law)) == pytest.approx(minutes, abs=0.05)
    assert cells.end_error(getattr(cells, law)) == pytest.approx(error, abs=0.05)


def test_two_more_changes_match_the_test_run(cells):
    assert cells.without_100 == pytest.approx(53.8, abs=0.05)
    assert cells.with_mean_temperature == pytest.approx(59.2, abs=0.05)


def test_the_stated_humidity_is_too_low_for_the_papers_loop_even_in_a_longer_run(cells):
    assert cells.exhaust_humidity(replace(cells.most_fresh_air, minutes=72.0)) > 0.6
    assert cells.exhaust_humidity(replace(cells.all_vented, minutes=72.0)) == pytest.approx(0.35, abs=0.005)


def test_a_small_batch_in_fresh_air_is_an_oven(cells):
    oven = replace(cells.at_inlet, RH=cells.heated_humidity(68))
    run = cells.whole_dryer(cells.Run(wet_mass=1, f=1), cells.in_bed, use_inlet_air=True)
    assert run["time (min)"] == pytest.approx(cells.minutes_to(TARGET, oven), rel=1e-6)


@pytest.mark.parametrize("use_inlet_air", [False, True])
def test_the_whole_dryer_conserves_water_and_energy(cells, use_inlet_air):
    run, (moisture, humidity, t) = cells.test_run, (0.22, 0.05, 48.0)
    slopes = cells.three_balances(0, (moisture, humidity, t), run, cells.in_bed, use_inlet_air)
    flow, mass = cells.air_flow(run), cells.dry_mass(run)
    assert mass * slopes[0] + slopes[1] == pytest.approx(run.f * flow * (cells.W_AMBIENT - humidity))

    inlet = run.f * cells.W_AMBIENT + (1 - run.f) * humidity
    from_air = flow * (air.enthalpy(68, inlet) - air.enthalpy(t, humidity))
    into_wheat = mass * ((1300 + 4186 * moisture) * slopes[2] + 4186 * t * slopes[0])
    into_vapour = (2501e3 + 1860 * t) * slopes[1]
    assert into_wheat + into_vapour == pytest.approx(from_air)


def test_only_the_inlet_air_matches_the_whole_dryer(cells):
    """The expected values come from a separate implementation."""
    inlet = cells.whole_dryer(cells.test_run, cells.in_bed, use_inlet_air=True)
    assert list(inlet.values()) == pytest.approx([58.4, 49.1, 0.309, 0.841], rel=0.003)
    assert cells.whole_dryer(cells.test_run, cells.smaller_b2)["time (min)"] == pytest.approx(82.6, rel=0.003)


def test_a_batch_that_never_dries_takes_infinite_time(cells):
    assert cells.whole_dryer(cells.Run(M_i=dry_basis(0.38)), cells.in_bed)["time (min)"] == np.inf


def test_the_saving_of_energy_does_not_rest_on_table_1(cells):
    assert cells.water_per_electricity(cells.test_run) == pytest.approx(9.54 / (9.7 / 2.6 + 3.24), rel=0.005)
