import numpy as np
import pytest
from scipy.optimize import curve_fit

from graindry import InputError, RangeWarning, calibrate, change, data_path, load_case, make_case, simulate

BED = load_case(data_path("wang2013", "infrared.toml"), {"layers": 10})
TOWER = load_case(data_path("lifang2014", "tower.toml"))
DIFFUSIVITY = {"grain.diffusivity": (1e-12, 1e-9)}
SPEEDS = np.array([0.6, 0.8, 1, 1.3, 1.7, 2]) / 3600


def outlets(speeds, factor):
    cases = (change(TOWER, {"grain_speed": float(speed), "rate_factor": float(factor)}) for speed in speeds)
    return np.array([simulate(case).summary["final_moisture"] for case in cases])


def test_known_inputs_come_back_from_a_model_curve_with_blanks():
    truth = {"grain.diffusivity": 4e-11, "emitter.irradiance_factor": 1.7}
    curve = change(BED, truth).run().profile[["time", "moisture", "grain_temperature"]][::6]
    curve.iloc[::2, 1] = np.nan
    found = calibrate(BED, DIFFUSIVITY | {"emitter.irradiance_factor": (0.5, 3)}, curve)
    assert found.values == pytest.approx(truth, rel=1e-4) and not found.warnings
    assert found.case == change(BED, found.values) and len(found.residuals) == curve.iloc[:, 1:].count().sum()


def test_value_and_interval_agree_with_scipy():
    readings = outlets(SPEEDS, 1.4) + np.random.default_rng(3).normal(0, 0.002, SPEEDS.size)
    measured = {"grain_speed": SPEEDS, "final_moisture": readings}
    (factor,), variance = curve_fit(outlets, SPEEDS, readings, 1)
    found = calibrate(TOWER, {"rate_factor": (0.5, 3)}, measured)
    assert found.values["rate_factor"] == pytest.approx(factor, rel=1e-4)
    assert np.ptp(found.intervals["rate_factor"]) / 2 == pytest.approx(2.5706 * variance[0, 0] ** 0.5, rel=0.02)
    stated = calibrate(TOWER, {"rate_factor": (0.5, 3)}, measured, uncertainty={"final_moisture": 0.01})
    variance = curve_fit(outlets, SPEEDS, readings, 1, sigma=np.full(6, 0.01), absolute_sigma=True)[1]
    assert np.ptp(stated.intervals["rate_factor"]) / 2 == pytest.approx(1.96 * variance[0, 0] ** 0.5, rel=0.02)


def test_logging_a_drifting_sensor_more_often_does_not_narrow_the_interval():
    profile = simulate(BED).profile
    end = profile["time"].iloc[-1]

    def width(points):
        time = np.linspace(0.02, 0.98, points) * end
        moisture = np.interp(time, profile["time"], profile["moisture"]) + 0.002 * np.sin(25 * time / end)
        return np.ptp(calibrate(BED, DIFFUSIVITY, {"time": time, "moisture": moisture}).intervals["grain.diffusivity"])

    assert width(160) > 0.9 * width(40)  # independent errors would halve it


CURVE = {"time": ["30 min", "1 h", "2 h"], "moisture": ["28 %db", 0.255, 0.22]}


@pytest.mark.parametrize(
    ("vary", "measured", "message"),
    [
        (DIFFUSIVITY | {"grain.kernel_radius": (0.001, 0.003)}, CURVE, "cannot tell grain.diffusivity and"),
        (DIFFUSIVITY, {"final_moisture": 0.2}, "as many readings as fitted inputs"),
    ],
)
def test_what_the_readings_cannot_fix_has_no_interval(vary, measured, message):
    with pytest.warns(RangeWarning, match=message):
        assert calibrate(BED, vary, measured).intervals[list(vary)[-1]] is None


@pytest.mark.parametrize("others", [{}, DIFFUSIVITY])
def test_a_key_without_effect_is_refused_since_any_value_would_fit(others):
    with pytest.raises(InputError, match="do not depend on area"):
        calibrate(BED, others | {"area": (1, 2)}, CURVE)


def test_readings_from_a_file(tmp_path):
    (tmp_path / "run.csv").write_text("Time (min),Moisture (% d.b.)\n30,28\n60,25.5\n120,22\n")
    assert calibrate(BED, DIFFUSIVITY, tmp_path / "run.csv").values == pytest.approx(
        calibrate(BED, DIFFUSIVITY, CURVE).values
    )


def test_a_fit_at_the_end_of_its_range_says_so():
    with pytest.warns(RangeWarning) as caught:
        calibrate(BED, {"grain.diffusivity": (1e-12, 2e-12)}, CURVE)
    assert ["end of its range" in str(caught[0].message), "misses" in str(caught[1].message)] == [True, True]


@pytest.mark.parametrize(
    ("measured", "message"),
    [
        ({"final_moistur": 0.2}, "Did you mean 'final_moisture'"),
        ({"time": [60], "moistur": [0.2]}, "Did you mean 'moisture'"),
        ({"time": [9000], "moisture": [0.2]}, "no moisture for row 1"),
        ({"time": [60, 120], "moisture": [0.2]}, "differ in length"),
        ({"time": [None], "moisture": [0.2]}, "blank in time"),
        ({"final_moisture": "20 %"}, "ambiguous"),
        ({"final_moisture": 20}, "looks like per cent"),
        ({"final_moisture": [None]}, "0 reading"),
        ({"grain.diffusivity": 1e-11, "final_moisture": 0.2}, "both varied"),
    ],
)
def test_bad_readings(measured, message):
    with pytest.raises(InputError, match=message):
        calibrate(BED, DIFFUSIVITY, measured)


def curve_of(case):
    """Return the mean moisture of a run at eight times, the last of them near its end."""
    profile = case.run_quietly().profile
    time = np.linspace(0.1, 0.98, 8) * profile["time"].max()
    return {"time": time, "moisture": np.interp(time, profile["time"], profile["moisture"])}


def test_a_bin_is_fitted_to_readings_past_its_target():
    case = load_case(data_path("examples", "bin.toml"), {"layers": 32})
    readings = curve_of(change(case, air_flow_factor=0.8, target_moisture="14.5 %wb"))
    early = change(case, target_moisture="19 %wb")
    assert change(early, air_flow_factor=0.8).run_quietly().summary["drying_time"] < readings["time"][-1]
    found = calibrate(early, {"air_flow_factor": (0.5, 1.2)}, readings)
    assert found.values["air_flow_factor"] == pytest.approx(0.8, rel=0.01)


def test_a_last_stage_of_logged_unheated_air_still_waits_for_the_target():
    drying = {"duration": "10 h", "air_temperature": 45, "air_velocity": 0.2}
    logged = {"time": [0, 7200], "air_temperature": [20, 20], "air_relative_humidity": [0.6, 0.6]}
    cooling = {"duration": "2 h", "air_velocity": 0.2, "inlet_air": logged, "temperature_rise": 0}
    keys = {"grain": "paddy", "depth": 0.2, "initial_moisture": 0.28, "target_moisture": 0.2, "layers": 32}
    case = make_case(dryer="fixed_bed", ambient_relative_humidity=0.6, stages=[drying, cooling], **keys)
    readings = curve_of(change(case, rate_factor=1.3))
    found = calibrate(case, {"rate_factor": (0.5, 3)}, readings)
    assert found.values["rate_factor"] == pytest.approx(1.3, rel=0.02)
