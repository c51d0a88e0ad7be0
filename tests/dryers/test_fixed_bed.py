"""The fixed bed, and the layer that it is built of."""

import bed_reference
import numpy as np
import pandas as pd
import pytest
from scipy.integrate import dblquad

from graindry import (
    InputError,
    RangeWarning,
    change,
    data_path,
    equilibrium_moisture,
    load_case,
    load_grain,
    make_case,
    read_inlet_air,
)
from graindry.dryers.case import Case
from graindry.dryers.layered.run import Leg, run_legs, steady_air
from graindry.physics import air, air_equations, isotherms, kernel, layer, radiation
from graindry.physics.fick import fick_ratio

run = Case.run_quietly

INFRARED = load_case(data_path("wang2013", "infrared.toml"))
BRIGHT = change(INFRARED, {"grain.diffusivity": 2.55e-11, "emitter.irradiance_factor": 3.04})
HOT_AIR = {"air_temperature": 45, "air_humidity_ratio": 0.010, "air_flux": 0.25, "duration": 14400}
DEEP = change(INFRARED, {"emitter": None, "depth": 0.5, "initial_moisture": 0.28, "stages": [HOT_AIR]})
COLD = change(DEEP, {"initial_temperature": 5, "stages.0.air_humidity_ratio": 0.015, "stages.0.duration": 1800})
PULSE = HOT_AIR | {"air_temperature": 55, "air_flux": 0.5, "duration": 1800}
THIN = change(DEEP, {"depth": 0.01, "layers": 1, "stages": [PULSE]})
TEMPERED = change(THIN, {"stages": [PULSE, {"air_flux": 0, "duration": 3600}]})
ISOTHERMS = [
    load_grain("paddy").isotherm,
    load_grain("wheat", isotherm="xiang2005").isotherm,
    load_grain("soybean").isotherm,
    isotherms.Isotherm(model="oswin", a=12.9, b=-0.0646, c=2.944),
]


def balanced(result):
    return max(result.summary["water_residual"], result.summary["energy_residual"]) < 1e-9


@pytest.mark.parametrize(
    ("case", "moistures", "temperatures"),
    [
        (INFRARED, (0.24175, 0.07787, 0.34998, 0.20881, 0.007512), (34.519, 41.818, 33.692)),
        (BRIGHT, (0.17007, 0.05948, 0.32765, 0.05866, 0.007603), (44.425, 67.326, 42.095)),
        (
            change(BRIGHT, {"stages.0.direction": "up"}),
            (0.22236, 0.08338, 0.33577, 0.04468, 0.007525),
            (33.521, 72.739, 42.271),
        ),
        (DEEP, (0.18230, 0.08676, 0.27587, 0.22752, 0.01487), (39.204, 32.846, 32.951)),
        (COLD, (0.28143, 0.27218, 0.28000, 0.29263, 0.02170), (29.506, 26.265, 26.267)),
        (THIN, (0.19629, 0.05240, 0.28000, 0.19629, 0.010224), (54.173, 54.173, 54.475)),
        (TEMPERED, (0.19629, 0.16759, 0.27418, 0.19629, np.nan), (54.173, 54.173, np.nan)),
    ],
)
def test_values_from_a_separate_implementation(case, moistures, temperatures):
    result = run(case)
    last = result.profile.iloc[-1]
    wet = ["moisture", "surface_moisture", "centre_moisture", "top_moisture", "exhaust_humidity_ratio"]
    assert list(last[wet]) == pytest.approx(moistures, rel=1e-3, nan_ok=True)
    warm = ["grain_temperature", "top_temperature", "exhaust_temperature"]
    assert list(last[warm]) == pytest.approx(temperatures, abs=0.05, nan_ok=True)
    assert balanced(result)


@pytest.mark.parametrize("case", [BRIGHT, change(BRIGHT, {"stages.0.direction": "up"}), COLD])
def test_against_the_method_of_lines(case):
    case = change(case, {"layers": 8})
    profile = run(case).profile
    moisture, temperature = bed_reference.means(case, profile["time"].to_numpy())
    assert profile["moisture"].to_numpy() == pytest.approx(moisture, rel=5e-4)
    assert profile["grain_temperature"].to_numpy() == pytest.approx(temperature, abs=0.05)


def test_the_modes():
    assert np.tan(np.sqrt(kernel.RATES[:3])) == pytest.approx(np.sqrt(kernel.RATES[:3]))
    assert kernel.GAINS[0] == pytest.approx(2 / 3) and (kernel.GAINS / kernel.RATES).sum() == pytest.approx(1 / 15)
    r, root = np.linspace(0.01, 1, 9), np.sqrt(kernel.RATES[0])
    assert kernel.shapes(r)[0] == pytest.approx(np.sin(root * r) / (r * np.sin(root)))


def test_a_single_kernel_follows_cranks_series():
    fast = {"depth": 0.001, "initial_temperature": 45, "grain.transfer_coefficient": 1e3, "tolerance": 1e-4}
    case = change(THIN, fast | {"stages": [HOT_AIR | {"air_flux": 1e4, "duration": 1e5}]})
    profile, limit = run(case).profile, equilibrium_moisture(45, air.relative_humidity(45, 0.01), case.grain.isotherm)
    fourier, k = profile["time"].to_numpy()[1:] * 1.6e-11 / 0.00177**2, np.arange(1, 2000)[:, None]
    series = 6 / np.pi**2 * np.sum(np.exp(-((k * np.pi) ** 2) * fourier) / k**2, axis=0)
    assert ((profile["moisture"] - limit) / (0.28 - limit)).to_numpy()[1:] == pytest.approx(series, abs=1e-4)
    assert fick_ratio(fourier) == pytest.approx(series, abs=1e-12)


def test_tempering_keeps_the_water_and_ends_in_the_slowest_mode():
    case = change(TEMPERED, {"stages.1.duration": 20_000})
    rest = run(case).profile.query("stage == 2")
    gap, time = (rest["moisture"] - rest["surface_moisture"]).to_numpy(), rest["time"].to_numpy()
    rate = 1.6e-11 * np.exp(6420 * (1 / 318.15 - 1 / (rest["grain_temperature"].iloc[0] + 273.15))) / 0.00177**2
    assert np.log(gap[-2] / gap[-1]) / (time[-1] - time[-2]) == pytest.approx(20.1907 * rate, rel=2e-3)
    assert np.ptp(rest["moisture"]) < 1e-14


def test_up_and_down_mirror_each_other():
    up, down = (run(change(COLD, {"stages.0.direction": way})).state for way in ("up", "down"))
    assert up[:, :2] == pytest.approx(down[::-1, :2], rel=1e-9)


@pytest.mark.parametrize("isotherm", ISOTHERMS)
def test_grain_in_equilibrium_stays_so_and_dry_grain_rewets(isotherm):
    limit = equilibrium_moisture(30, air.relative_humidity(30, 0.016), isotherm)
    stage = HOT_AIR | {"air_temperature": 30, "air_humidity_ratio": 0.016, "duration": 3e6}
    case = change(DEEP, {"grain.isotherm": isotherm, "initial_temperature": 30, "layers": 4, "stages": [stage]})
    assert run(change(case, {"initial_moisture": limit})).profile["moisture"].to_numpy() == pytest.approx(limit)
    assert run(change(case, {"initial_moisture": 0.0})).summary["final_moisture"] == pytest.approx(limit, rel=1e-4)


@pytest.mark.parametrize("isotherm", ISOTHERMS)
def test_the_activitys_slopes(isotherm):
    def at(t, moisture):
        return isotherms.activity_at(t, moisture, isotherm.constants)

    expected = (at(40.001, 0.15) - at(39.999, 0.15)) / 0.002, (at(40, 0.150001) - at(40, 0.149999)) / 2e-6
    assert isotherms.activity_tangent(40, 0.15, isotherm.constants) == pytest.approx(
        (at(40, 0.15), *expected), rel=1e-6
    )


def order(values):
    first, second = np.diff(values)
    return np.log2(first / second)


def test_second_order_in_depth():
    finals = [run(change(BRIGHT, {"layers": n, "tolerance": 1e-5})).summary["final_moisture"] for n in (40, 80, 160)]
    assert order(finals) == pytest.approx(2, abs=0.15)


def test_order_three_halves_in_time():
    """Knots of the inlet air fix the steps. A surface responds as the root of time, which costs half an order."""
    case = change(DEEP, {"layers": 4, "stages.0.duration": 3600})
    start, finals = run(case).state, []
    for steps in (320, 640, 1280):
        time = np.linspace(0, 1800, steps + 1)
        ramp = steady_air(0.5, 45, 0.01, 0.25, False)._replace(
            time=time, temperature=45 + time / 180, humidity_ratio=0 * time + 0.01, flux=0 * time + 0.25
        )
        finals.append(run_legs(start, [Leg(ramp, 1800.0)], case.properties, 1.0, report="ends").state[:, 1].mean())
    assert order(finals) == pytest.approx(1.5, abs=0.1)


BIN = {"air_temperature": 25, "air_humidity_ratio": 0.008, "air_flux": 0.1, "duration": "20 d"}


@pytest.mark.parametrize(
    ("case", "converged"),
    [
        (change(BRIGHT, {"depth": 0.02, "stages.0.duration": 1200}), 400),
        (change(DEEP, {"depth": 0.02, "stages.0.duration": 1200}), 200),
        (change(DEEP, {"depth": 3, "stages": [BIN]}), 1500),
        (COLD, 800),
    ],
)
def test_chosen_layers_and_steps_meet_the_tolerance_at_every_time(case, converged):
    ours = run(change(case, {"layers": None})).profile
    exact = run(change(case, {"layers": converged, "tolerance": 5e-5})).profile
    assert ours["moisture"].to_numpy() == pytest.approx(exact["moisture"].to_numpy(), rel=1e-3)
    assert ours["grain_temperature"].to_numpy() == pytest.approx(exact["grain_temperature"].to_numpy(), abs=0.05)


def test_until_moisture_ends_a_stage_as_the_target_does():
    long = change(BRIGHT, {"stages.0.duration": "6 h"})
    aimed, cut = (run(change(long, {key: 0.14})) for key in ("target_moisture", "stages.0.until_moisture"))
    assert aimed.summary["drying_time"] == pytest.approx(10985, rel=1e-3)
    assert aimed.summary == cut.summary and balanced(cut)
    assert cut.summary["final_moisture"] == pytest.approx(0.14, abs=1e-8)


@pytest.mark.parametrize("key", ["target_moisture", "stages.0.until_moisture"])
def test_a_missed_aim_is_an_outcome_and_one_already_met_takes_no_time(key):
    missed, met = (run(change(DEEP, {key: moisture})) for moisture in (0.05, 0.3))
    assert missed.summary["outcome"] == "not reached" and "5.00 % d.b." in missed.summary["reason"]
    assert (met.summary["outcome"], met.summary["drying_time"]) == ("ok", 0) and len(met.profile)


def test_heat_fan_and_cost_by_hand():
    prices = {"heat_per_kwh": 0.06, "electricity_per_kwh": 0.2, "per_hour": 3}
    summary = run(change(DEEP, {"area": 10, "prices": prices})).summary
    power, velocity = 2.5 * (1006 + 18.6) * 25, 0.25 / air.dry_air_density(45, 0.01)
    drop = 0.5 * 25700 * velocity**2 / np.log(1 + 13.2 * velocity)
    assert summary["heat_per_water"] == pytest.approx(power * 14400 / (2500 * (0.28 - summary["final_moisture"])))
    assert (summary["pressure_drop"], summary["fan_power"]) == pytest.approx((drop, 20 * drop * velocity))
    assert summary["cost_per_tonne"] == pytest.approx(4 * (0.06 * power / 1e3 + 0.2 * drop * velocity / 50 + 3) / 3.2)
    assert summary["shrink"] == pytest.approx(1 - (1 + summary["final_moisture"]) / 1.28)


def test_a_state_carries_over_and_cycles_repeat_the_stages():
    twice, legs = run(change(TEMPERED, {"cycles": 2})), [Leg(steady_air(0.01, 55, 0.01, 0.5), 1800.0)]
    legs.append(Leg(steady_air(0.01, 20, 0, 0), 3600.0))
    continued = run_legs(run(TEMPERED).state, legs, THIN.properties, 1e-3)
    assert continued.state == pytest.approx(twice.state)
    assert twice.summary["final_moisture"] < run(change(THIN, {"stages.0.duration": 3600})).summary["final_moisture"]


def test_the_layers_table_holds_the_profile():
    result = run(change(TEMPERED, {"layers": 5, "target_moisture": 0.22}))
    names = ["moisture", "surface_moisture", "centre_moisture", "grain_temperature"]
    assert result.layers.groupby("time")[names].mean().to_numpy() == pytest.approx(result.profile[names].to_numpy())


def test_a_table_of_inlet_air():
    def tabled(ambient=20, **columns):
        return run(
            change(DEEP, {"ambient_temperature": ambient, "stages": [{"duration": 14400, "inlet_air": columns}]})
        ).summary

    step = [0, 7200, 7200.01, 14400]
    stepped = tabled(time=step, air_temperature=[45, 45, 30, 30], air_humidity_ratio=[0.01] * 4, air_flux=[0.25] * 4)
    halves = [HOT_AIR | {"duration": 7200, "air_temperature": t} for t in (45, 30)]
    staged = run(change(DEEP, {"stages": halves})).summary
    for key in ("final_moisture", "final_temperature", "heat_per_water", "electricity_per_water"):
        assert stepped[key] == pytest.approx(staged[key], rel=3e-4)
    weather = {"air_temperature": [25, 35], "ambient_temperature": [25, 35], "air_relative_humidity": [0.6, 0.4]}
    unheated = tabled(None, time=[0, 14400], air_flux=[0.3, 0], **weather)
    assert unheated["heat_per_water"] == 0 and unheated["water_residual"] < 1e-9
    assert not stepped["warnings"] and not unheated["warnings"]
    unknown = tabled(None, time=[0, 14400], air_temperature=[30, 30], air_humidity_ratio=[0.01] * 2, air_flux=[0.2] * 2)
    assert unknown["heat_per_water"] is None and "temperature_rise" in unknown["warnings"][0]


def test_weather_with_a_heater_and_a_fan_schedule():
    weather = {"time": [0, 14400], "air_temperature": [40, 40], "air_humidity_ratio": [0.01] * 2}
    stage = {"duration": 14400, "temperature_rise": "9 degF", "inlet_air": weather | {"air_velocity": [0.2, 0.2]}}
    steady = change(DEEP, {"ambient_temperature": 40, "stages.0.air_velocity": 0.2})
    ours, expected = (run(case).summary for case in (change(DEEP, {"stages": [stage]}), steady))
    assert ours.pop("warnings") == expected.pop("warnings") and ours == pytest.approx(expected)


def random_bed(rng):
    def stage():
        t = rng.uniform(-10, 130)
        most = min(air_equations.holding_capacity(t, 101325.0), 0.15)
        flux = rng.choice([0, 10 ** rng.uniform(-2.5, 0.7)], p=[0.2, 0.8])
        return {
            "air_temperature": t,
            "air_humidity_ratio": most * rng.choice([0, rng.uniform(), 0.999]),
            "air_flux": flux,
            "duration": 10 ** rng.uniform(1, 5.5),
            "direction": rng.choice(["up", "down"]),
            "irradiance": rng.choice([0, 0, 8000 * rng.uniform()]) * (flux > 0),
        }

    return {
        "depth": 10 ** rng.uniform(-2.5, 0.6),
        "layers": int(rng.integers(1, 40)),
        "initial_moisture": rng.choice([rng.uniform(0, 0.6), 0.45]),
        "initial_temperature": rng.choice([rng.uniform(-5, 60), 2]),
        "grain.diffusivity": 10 ** rng.uniform(-12, -9),
        "grain.isotherm": ISOTHERMS[rng.integers(4)],
        "stages": [stage() for _ in range(rng.integers(1, 4))],
    }


@pytest.mark.slow
def test_random_beds():
    rng = np.random.default_rng(5)
    for _ in range(150):
        result = run(change(INFRARED, random_bed(rng)))
        grain = result.profile[["moisture", "surface_moisture", "grain_temperature"]]
        assert balanced(result) and np.isfinite(grain).all(axis=None) and grain["moisture"].min() > -1e-4


def test_view_factor_and_emitter():
    def integrand(y, x):  # over the offsets between two points, one on each rectangle
        return 4 * (0.3 - x) * (0.2 - y) * 0.1**2 / (np.pi * (x * x + y * y + 0.1**2) ** 2) / 0.06

    assert radiation.view_factor(0.3, 0.2, 0.1) == pytest.approx(dblquad(integrand, 0, 0.3, 0, 0.2)[0])
    assert radiation.view_factor(0.001, 0.001, 100) == pytest.approx(1e-10 / np.pi, rel=1e-4)
    emissivities = [INFRARED.emitter.system_emissivity(distance) for distance in (0.05, 0.1, 0.15)]
    assert emissivities == pytest.approx([0.59038, 0.43012, 0.31758], abs=1e-5)
    assert INFRARED.emitter.temperature(5000) == pytest.approx(405.7, abs=0.05)
    assert run(INFRARED).profile["irradiance"][0] == pytest.approx(3500)
    assert -np.log1p(-layer.effectiveness(0.80565, 0.001, INFRARED.properties)) == pytest.approx(0.08574, rel=1e-4)


def test_water_beyond_saturation_is_mist():
    enthalpy, water = np.array([88837.5, air.enthalpy(40, 0.01)]), np.array([0.025, 0.01])
    temperature, humidity = air_equations.foggy_state(enthalpy, water, 101325.0)
    assert temperature == pytest.approx([27.779, 40], abs=1e-3)
    assert humidity == pytest.approx([1, air.relative_humidity(40, 0.01)])


def test_hot_grain_warns():
    summary = run(change(BRIGHT, {"emitter.distance": 0.05, "stages.0.irradiance": 6000})).summary
    assert "boiling" in summary["warnings"][0]


TABLE = {"time": [0, 7200], "air_temperature": [40, 20], "air_humidity_ratio": [0.01, 0.01]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stages.0.air_flux": 0}, "without air"),
        ({"stages.0.air_flux": -1}, "stages.0.air_flux = -1"),
        ({"stages.0.air_humidity_ratio": 0.05}, "stages.0.air_humidity_ratio"),
        ({"emitter": None}, r"needs an \[emitter\]"),
        ({"grain": "sorghum"}, "'sorghum' has no dry_bulk_density or dry_heat_capacity or kernel_radius"),
        ({"cycles": 1001, "stages": [HOT_AIR] * 2}, "at most 2000"),
        ({"stages.0.inlet_air": TABLE}, "air_temperature would be ignored"),
        ({"stages": [{"duration": 9000, "air_flux": 1, "inlet_air": TABLE}]}, "outlasts"),
        ({"stages": [{"duration": 60, "air_flux": 1, "inlet_air": TABLE | {"time": [5, 5]}}]}, "does not rise"),
        ({"stages": [{"duration": 60, "air_flux": 1, "inlet_air": TABLE | {"air_temperature": [40]}}]}, "one a row"),
        ({"stages": [{"duration": 60, "air_flux": 1, "inlet_air": TABLE | {"air_temperature": [40, 5]}}]}, "inlet_air"),
    ],
)
def test_impossible_cases(changes, message):
    with pytest.raises(InputError, match=message):
        change(INFRARED, changes)


def test_a_new_grain_borrows_nothing():
    bean = {"name": "bean", "isotherm": dict(ISOTHERMS[2]), "kernel_radius": "3 mm", "dry_bulk_density": 650}
    bean |= {"dry_heat_capacity": 1600, "diffusivity": 5e-11, "reference_temperature": 40, "activation_energy": 3e4}
    table = {"dryer": "fixed_bed", "depth": 0.2, "initial_moisture": 0.25, "stages": [HOT_AIR]}
    with pytest.raises(InputError, match=r"Give grain\.specific_surface"):
        make_case(table | {"grain": bean})
    summary = run(make_case(table | {"grain": bean | {"specific_surface": 600, "conductivity": 0.12}})).summary
    assert 0.1 < summary["final_moisture"] < 0.25 and summary["pressure_drop"] is summary["fan_power"] is None


def test_inlet_air_from_a_file_beside_the_case(tmp_path, command):
    rows = [
        "Logger 2",
        "Time;Temperature (°F);RH (%)",
        "23:00;104;20,5",
        "00:00;;30",
        "01:00;86;40",
    ]
    (tmp_path / "air.csv").write_text("\r\n".join(rows), encoding="cp1252")
    text = 'dryer = "fixed_bed"\ngrain = "wheat"\ndepth = 0.3\ninitial_moisture = 0.25\n'
    (tmp_path / "bed.toml").write_text(text + '[[stages]]\nduration = "2 h"\nair_flux = 0.2\ninlet_air = "air.csv"\n')
    table = load_case(tmp_path / "bed.toml").stages[0].inlet_air
    assert (table.time, table.air_temperature) == ((0, 3600, 7200), (40, 35, 30))
    assert table.air_relative_humidity == pytest.approx((0.205, 0.3, 0.4))
    summary = command("simulate", tmp_path / "bed.toml", "--json", "--out", tmp_path / "out").json()
    (tmp_path / "air.csv").write_text("time,air_temperature\n0,40\n1,30\n")
    assert command("simulate", tmp_path / "out/resolved_case.toml", "--json").json() == summary
    refused = command("simulate", tmp_path / "bed.toml")
    assert refused.status == 2 and "stages.0.inlet_air" in refused.err and "states no unit" in refused.err


def test_a_doubt_about_the_inlet_air_stays_with_the_case_and_its_results(tmp_path, command):
    (tmp_path / "air.csv").write_text("time (h),Temperature (°C),RH (%)\n0,40,20\n1,-127,20\n2,40,20\n", "utf-8")
    text = 'dryer = "fixed_bed"\ngrain = "wheat"\ndepth = 0.3\ninitial_moisture = 0.25\n'
    (tmp_path / "bed.toml").write_text(text + '[[stages]]\nduration = "2 h"\nair_flux = 0.2\ninlet_air = "air.csv"\n')
    first = command("simulate", tmp_path / "bed.toml", "--json", "--out", tmp_path / "out")
    again = command("simulate", tmp_path / "out/resolved_case.toml", "--json")
    for ran in (first, again):
        (warning,) = [text for text in ran.json()["warnings"] if "is impossible" in text]
        assert ran.err.count(warning) == 1


def test_a_sensor_that_stops_early_is_not_filled_in_silently():
    log = pd.DataFrame({"time (h)": range(6), "Tin": 40, "air humidity ratio (g/kg)": [8, 9, 10, None, None, None]})
    with pytest.warns(RangeWarning, match="air_humidity_ratio has no reading for 3 h"):
        table = read_inlet_air(log, {"air_temperature": "Tin"})
    assert table["air_humidity_ratio"] == pytest.approx([0.008, 0.009, 0.01, 0.01, 0.01, 0.01])
