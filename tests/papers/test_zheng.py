"""The pneumatic notebook's own functions, against conservation laws, limits and independent libraries."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import notebook_model
from fluids.drag import drag_sphere
from scipy.optimize import brentq

from graindry import air


@pytest.fixture(scope="module")
def zheng():
    """The notebook's model, without its figures and its ledger."""
    return notebook_model("zheng")


@pytest.mark.parametrize("changes", [{}, {"air_temperature": 400}, {"feed_rate": 1.5}, {"voidage_as_printed": True}])
def test_water_and_enthalpy_are_the_same_at_every_height(zheng, changes):
    tube = replace(zheng.base, **changes)
    t_p, t_g, H, M, _ = zheng.integrate(tube, np.linspace(0, tube.length, 20))
    water = tube.air_flow * H + tube.feed_rate * M
    enthalpy = tube.air_flow * air.enthalpy(t_g, H) + tube.feed_rate * (tube.dry_heat_capacity + 4186 * M) * t_p
    assert water == pytest.approx(water[0], rel=1e-9)
    assert enthalpy == pytest.approx(enthalpy[0], rel=1e-5)


@pytest.mark.parametrize("temperature", [150, 400])
def test_a_long_tube_reaches_the_equilibrium_limit(zheng, temperature):
    tube = replace(zheng.base, air_temperature=temperature, length=200)
    assert zheng.performance(tube).drop == pytest.approx(zheng.equilibrium_drop(tube), abs=1e-6)


def test_without_wall_friction_the_slip_tends_to_the_falling_speed(zheng):
    """The weight is in eq. 5. Another drag law gives the falling speed; such laws differ by a few per cent."""
    tube = replace(zheng.base, wall_friction_factor=0, length=200)
    _, t_g, H, M, v_p = zheng.integrate(tube, [0, tube.length])[:, -1]
    slip = zheng.air_speed(t_g, H, zheng.solids_fraction(M, v_p, tube), tube) - v_p
    # The exhaust is saturated to within rounding, so we take a little vapour off.
    density, viscosity, size = air.density(t_g, 0.999 * H), 1.96e-5, tube.particle_diameter

    def net_force(speed):
        drag = 0.75 * drag_sphere(density * speed * size / viscosity) * density * speed**2 / size
        return drag - tube.dry_density * (1 + M) * 9.80665

    assert slip == pytest.approx(brentq(net_force, 0.1, 10), rel=0.05)


def test_air_that_cannot_lift_the_powder_gives_no_result(zheng):
    assert math.isnan(zheng.performance(replace(zheng.base, particle_diameter=1e-3, air_flow=0.6)).drop)
    assert math.isnan(zheng.performance(replace(zheng.base, initial_velocity=0.01)).drop)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({}, 353), ({"transfer_factor": 1.25}, 337), ({"transfer_factor": 2}, 326), ({"voidage_as_printed": True}, 364)],
)
def test_the_breakpoint_depends_on_the_transfer_rate(zheng, changes, expected):
    """The expected values are those of the package's solver."""
    assert zheng.breakpoint_temperature(replace(zheng.base, **changes)) == pytest.approx(expected, abs=0.6)


def test_the_ambient_air_can_hold_the_printed_humidity(zheng):
    assert zheng.base.ambient_temperature > air.dew_point(zheng.base.air_humidity_ratio)


def test_the_papers_definitions_on_its_own_drops(zheng):
    assert zheng.heat_by_definition == pytest.approx(1.49 * (1.006 + 1.86 * 0.025) * (360 - 30) / (0.667 * 0.23))
    assert zheng.intensity_by_definition == pytest.approx(162.2, abs=0.05)
    assert (zheng.printed_saving, zheng.our_saving) == pytest.approx((11.1, 7.7), abs=0.05)


@pytest.mark.parametrize(("factor", "feed", "flow"), [(0.75, 0.78, 1.21), (1, 0.64, 1.38), (1.25, 0.55, 1.53)])
def test_the_optima_depend_on_the_transfer_rate(zheng, factor, feed, flow):
    tube = replace(zheng.base, transfer_factor=factor)
    assert zheng.least_heat_at(zheng.vary(tube, "feed_rate", zheng.FEED_RATES)) == pytest.approx(feed, abs=0.005)
    assert zheng.least_heat_at(zheng.vary(tube, "air_flow", zheng.AIR_FLOWS)) == pytest.approx(flow, abs=0.005)


def test_a_minimum_is_found_between_the_points_and_never_at_an_end(zheng):
    x = np.linspace(0, 1, 9)
    assert zheng.least_heat_at(pd.DataFrame({"heat": (x - 0.3) ** 2}, index=x)) == pytest.approx(0.3)
    assert math.isnan(zheng.least_heat_at(pd.DataFrame({"heat": x}, index=x)))


def test_fig_6_starts_at_the_papers_lowest_feed(zheng):
    assert zheng.smaller_feeds["feed"].iloc[0] == pytest.approx(0.2, abs=0.001)


@pytest.mark.parametrize("larger_feed", [False, True])
def test_both_feeds_of_fig_6_meet_the_limit(zheng, larger_feed):
    point = zheng.at_heat_limit(1.49, larger_feed)
    result = zheng.performance(replace(zheng.base, feed_rate=point["feed"]))
    assert (result.heat, result.drop) == pytest.approx((4000, point["drop"]))
    assert (point["feed"] > zheng.best_feed) == larger_feed
