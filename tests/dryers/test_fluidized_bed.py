"""The fluidized bed, its heat pump and the fluidization check."""

import sys

import fluids
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from pytest import approx
from scipy.integrate import simpson, solve_ivp
from scipy.optimize import brentq

from graindry import RangeWarning, SolverError, change, data_path, load_case, plot, simulate
from graindry.dryers.case import Case
from graindry.dryers.fluidized_bed import march, model
from graindry.physics import air, kinetics, refrigerants
from graindry.physics.fluidization import haider_levenspiel, scales, wen_yu
from graindry.physics.refrigerants import cycle_cop
from graindry.physics.transfer import viscosity

run_quietly = Case.run_quietly

PATH = data_path("xiang2005", "prototype.toml")
BED = load_case(PATH)
INLET, OPEN, COIL = {"kinetics_air": "inlet"}, {"fresh_air_fraction": 1}, {"heat_pump.evaporator": "exhaust"}
CLOSED = COIL | {"fresh_air_fraction": 0, "heat_pump.coil_bypass": 0.8}
KWH = 3.6e6


def run(changes):
    return run_quietly(change(BED, changes))


def summary(changes):
    return run(changes).summary


def warned(changes, words):
    return any(words in message for message in summary(changes)["warnings"])


@pytest.mark.parametrize(
    ("changes", "expected"),
    [  # from a separate implementation of the same equations
        (
            {},
            {"drying_time": 5801.26, "dry_air_flow": 0.371535, "fan_power": 2105.89, "water_removed": 9.54023}
            | {"final_temperature": 59.927, "mean_grain_temperature": 55.920, "mean_heating_power": 4262.68}
            | {"mean_exhaust_relative_humidity": 0.44224, "smer": 1.44640 / KWH, "electricity_per_water": 2.48894e6}
            | {"cop": 2.68565, "minimum_fluidization_velocity": 1.17869, "entrainment_velocity": 7.01146},
        ),
        (
            INLET,
            {"drying_time": 3501.37, "mean_grain_temperature": 49.140, "mean_exhaust_relative_humidity": 0.84088}
            | {"mean_heating_power": 6821.47, "smer": 1.94397 / KWH},
        ),
        (
            OPEN | {"max_heating_power": "10 kW"},
            {"drying_time": 6257.78, "mean_air_temperature": 61.332, "cop": 2.97605, "smer": 0.935612 / KWH},
        ),
        (OPEN | COIL, {"drying_time": 4985.56, "mean_heating_power": 12576.3, "cop": 2.93901, "smer": 1.01531 / KWH}),
        (CLOSED, {"drying_time": 5579.53, "condensate": 9.52025, "cop": 1.49729, "smer": 1.01846 / KWH}),
        (
            {"initial_temperature": 10, "max_time": 600},
            {"final_moisture": 0.267141, "final_temperature": 48.083, "water_removed": 0.276007},
        ),
        ({"heat_pump.refrigerant": "R134a"}, {"cop": 3.0646}),
    ],
)
def test_check_values(changes, expected):
    found = summary(changes)
    assert {key: found[key] for key in expected} == approx(expected, rel=1e-4, abs=0)


def test_the_manuals_time_with_a_misprinted_exponent():
    assert round(summary({"grain.thin_layer.moisture_slope": -6.5137e-3})["drying_time"] / 60) == 83


def test_no_dryer_inherits_the_prototypes_auxiliaries():
    prototype, plain = summary({}), summary({"auxiliary_power": None})
    assert prototype["mean_electric_power"] - plain["mean_electric_power"] == approx(400)
    assert plain["mean_electric_power"] == approx(plain["mean_heating_power"] / plain["cop"] + plain["fan_power"])


def test_an_open_loop_read_at_the_inlet_follows_the_closed_form():
    result = run(OPEN | INLET | {"initial_temperature": 50})  # warm grain keeps the exhaust unsaturated
    inlet = (68, air.relative_humidity(68, air.humidity_ratio(30, 0.68)), BED.initial_moisture, BED.law)
    profile = result.profile
    np.testing.assert_allclose(profile["moisture"], kinetics.drying_curve(profile["time"], *inlet), rtol=1e-7)
    assert result.summary["drying_time"] == approx(kinetics.drying_time(BED.target_moisture, *inlet), rel=1e-7)


def test_grain_that_cannot_dry_warms_as_one_lump():
    found = summary(OPEN | {"grain.thin_layer.rate": -1, "wall_conductance": 85, "max_time": 400})
    humid_heat = 1006 + 1860 * air.humidity_ratio(30, 0.68)
    stream, capacity = found["dry_air_flow"] * humid_heat, 78.7 * 1300 + 21.3 * 4186 + humid_heat
    steady = (stream * 68 + 85 * 30) / (stream + 85)
    assert found["final_temperature"] == approx(steady + (30 - steady) * np.exp(-400 * (stream + 85) / capacity))


def test_against_an_algebraic_air_loop(monkeypatch):
    """A second formulation, with no air in the loop and the checked functions. Ours tends to it."""
    flow, fresh, start = summary({})["dry_air_flow"], air.humidity_ratio(30, 0.68), BED.initial_moisture

    def slopes(_, state):
        moisture, t = state

        def drying(w):
            humidity = air.relative_humidity(t, w)
            rate, equilibrium = kinetics._rate_and_equilibrium(t, humidity, start, BED.law)
            return 78.7 * rate * (moisture - equilibrium)

        w = brentq(lambda w: 0.3 * flow * (w - fresh) - drying(w), fresh, air.humidity_ratio(t, 0.9))
        gain = flow * (air.enthalpy(68, 0.3 * fresh + 0.7 * w) - air.enthalpy(t, w))
        return -drying(w) / 78.7, (gain + 4186 * t * drying(w)) / (78.7 * (1300 + 4186 * moisture))

    with pytest.warns(RangeWarning):
        exact = solve_ivp(slopes, (0, 1500), [start, 50], rtol=1e-7, atol=1e-9).y[:, -1]
    errors = []
    for hold_up in (1e-2, 1e-3):
        monkeypatch.setattr(model, "HOLD_UP", hold_up)
        found = summary({"fresh_air_fraction": 0.3, "initial_temperature": 50, "max_time": 1500})
        errors.append(abs(found["final_moisture"] / exact[0] - 1))
    assert errors[0] < 1e-3 and errors[0] / errors[1] == approx(10, rel=0.1)
    assert found["final_temperature"] == approx(exact[1], abs=0.005)


def random_changes(random):
    coil = random.random() < 0.5
    return {
        "wet_mass": 10 ** random.uniform(0, 2.5),
        "initial_moisture": random.uniform(0.2, 0.5),
        "target_moisture": random.uniform(0.05, 0.19),
        "initial_temperature": random.uniform(-10, 70),
        "air_temperature": random.uniform(45, 130),
        "air_velocity": random.uniform(0.3, 3),
        "ambient_temperature": random.uniform(-20, 40),
        "ambient_relative_humidity": random.uniform(0, 1),
        "pressure": random.uniform(60e3, 110e3),
        "fresh_air_fraction": random.choice([0.0 if coil else 0.01, random.uniform(0.02, 1), 1.0]).item(),
        "kinetics_air": str(random.choice(["bed", "inlet"])),
        "rate_factor": 10 ** random.uniform(-1, 2),
        "wall_conductance": random.uniform(0, 100),
        "max_heating_power": random.uniform(0, 2e4) if random.random() < 0.4 else None,
        "grain": str(random.choice(["wheat", "paddy"])),
        "heat_pump.evaporator": "exhaust" if coil else "ambient",
        "heat_pump.coil_temperature": random.uniform(2, 40),
        "heat_pump.coil_bypass": random.uniform(0, 0.95),
    }


PAGE = {"model": "page", "time_unit": "min", "k": 0.06, "n": 0.6, "reference_temperature": 50, "activation_energy": 3e4}
KINETICS = [
    {"grain.fluidized_kinetics": "thin_layer"},
    {"grain.fluidized_kinetics": "kernel"},
    {"grain.drying_law": PAGE},
    {"grain.drying_law": PAGE | {"n": 1}},
]


@pytest.mark.parametrize(
    ("seed", "kinetics"), [(seed, KINETICS[0]) for seed in range(25)] + list(enumerate(5 * KINETICS[1:]))
)
def test_any_dryer_conserves_water_and_energy(seed, kinetics):
    changes = random_changes(np.random.default_rng(seed)) | kinetics
    result = run(changes)
    found, profile = result.summary, result.profile
    assert found["water_residual"] < 1e-6 and found["energy_residual"] < 1e-6
    assert (found["outcome"] == "ok") == (found["final_moisture"] < changes["target_moisture"] + 1e-9)
    assert (found["outcome"] == "ok") == (found["reason"] is None) == (found["drying_time"] is not None)
    assert np.isfinite(profile.to_numpy()).all()
    assert profile["heating_power"].between(0, changes["max_heating_power"] or np.inf).all()
    assert profile["grain_temperature"].max() <= found["peak_grain_temperature"] + 1e-3
    assert all(type(value) in (float, str, list, type(None)) for value in found.values())


def test_very_wet_grain_in_saturated_air_does_not_stall_the_solver(monkeypatch):
    monkeypatch.setattr(march, "MAX_EVALUATIONS", 10_000)
    air_loop = {"air_temperature": 102, "air_velocity": 0.8, "fresh_air_fraction": 0.01, "max_heating_power": 5e3}
    grain = {"wet_mass": 17, "initial_moisture": 0.385, "grain.drying_law": PAGE | {"k": 0.08, "n": 1}}
    found = summary(air_loop | grain | {"ambient_temperature": 39, "initial_temperature": 34})
    assert found["water_residual"] < 1e-6 and found["energy_residual"] < 1e-6


def test_the_residuals_notice_a_wrong_balance(monkeypatch):
    right = march._thin_layer_slopes
    monkeypatch.setattr(march, "_thin_layer_slopes", lambda *arguments: right(*arguments) * [1.001, 1.001, 1])
    found = summary({})
    assert found["water_residual"] > 1e-5 and found["energy_residual"] > 1e-5


def test_the_summary_agrees_with_the_profile():
    result = run(CLOSED)
    found, profile = result.summary, result.profile
    electricity, heat = (simpson(profile[name], x=profile["time"]) for name in ("electric_power", "heating_power"))
    assert electricity / found["water_removed"] == approx(found["electricity_per_water"], rel=1e-3)
    assert heat / found["water_removed"] == approx(found["heat_per_water"], rel=1e-3)
    assert profile["heating_power"].max() == approx(found["peak_heating_power"], rel=1e-2)
    assert len(plot(result).axes) == 4


def test_size_does_not_matter():
    small, large = summary({}), summary({"wet_mass": "10 t", "area": 33.6, "auxiliary_power": "40 kW"})
    assert all(large[key] == approx(small[key], rel=1e-6, abs=0) for key in ("drying_time", "smer", "pressure_drop"))


def test_in_an_open_loop_the_heater_changes_only_the_electricity():
    plain, recovering, electric = (summary(OPEN | changes) for changes in ({}, COIL, COIL | {"heater": "electric"}))
    for key in ("drying_time", "final_temperature", "heat_per_water"):
        assert plain[key] == approx(recovering[key], rel=1e-7) == electric[key]
    assert recovering["smer"] > plain["smer"] > electric["smer"]
    assert electric["cop"] == 1
    assert electric["mean_electric_power"] == approx(electric["mean_heating_power"] + electric["fan_power"] + 400)


def test_air_may_be_given_either_way():
    ours = summary({})
    other = summary({"air_flux": ours["dry_air_flow"] / 0.336, "air_humidity_ratio": air.humidity_ratio(30, 0.68)})
    assert all(other[key] == approx(ours[key], rel=1e-7) for key in ("drying_time", "fan_power", "air_volume_flow"))


def test_water_condenses_on_cold_grain():
    assert run({"initial_temperature": 5}).profile["moisture"].max() > BED.initial_moisture + 1e-4


def test_a_users_own_law_takes_the_correlations_place():
    isotherm = {"model": "oswin", "a": 15.303, "b": -0.10184, "c": 3.0358}
    law = {"time_unit": "h", "rate": 2e4, "activation_energy": "30 kJ/mol", "isotherm": isotherm}
    case = change(BED, OPEN | INLET | {"grain": {"name": "mine", "thin_layer": law, "dry_heat_capacity": 1500}})
    found, humidity = run_quietly(case).summary, air.relative_humidity(68, air.humidity_ratio(30, 0.68))
    exact = kinetics.drying_time(case.target_moisture, 68, humidity, case.initial_moisture, case.law)
    assert found["drying_time"] == approx(exact, rel=1e-6)
    assert found["minimum_fluidization_velocity"] is None and "grain.kernel_radius" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"initial_moisture": "35 %wb"}, "gives no drying for grain that starts at 35.0 % w.b."),
        ({"initial_moisture": "35 %wb"} | INLET, "It is the correlation that fails"),
        ({"initial_moisture": "34.5 %wb"}, "almost no drying"),
        ({"target_moisture": "3 %db"}, "the grain settles at 4.0 % w.b."),
        ({"max_time": "30 min"}, "ended by max_time"),
        ({"fresh_air_fraction": 1e-5, "target_moisture": 0.05}, "The fan's 2.11 kW alone"),
    ],
)
def test_an_unreachable_target_ends_promptly_with_its_reason(changes, words, monkeypatch):
    monkeypatch.setattr(march, "MAX_EVALUATIONS", 3000)
    found = summary(changes)
    assert (found["outcome"], found["drying_time"]) == ("not reached", None) and words in found["reason"]
    assert found["water_residual"] < 1e-6 and found["energy_residual"] < 1e-6


def test_a_trial_state_without_meaning_gives_no_nan():
    case = change(BED, {"grain": "paddy"})
    law = case.grain.thin_layer
    constants = (model.loop_of(case), law.constants, law.isotherm.constants)
    assert np.isfinite(march._thin_layer_slopes(np.array([0.28, -522, 0.009]), *constants)).all()


def test_a_march_without_headway_is_an_error(monkeypatch):
    monkeypatch.setattr(march, "MAX_EVALUATIONS", 10)
    with pytest.raises(SolverError, match="no headway"):
        summary({})


def test_a_closed_loop_runs_in_winter_and_pays_for_the_cold():
    winter = CLOSED | {"ambient_temperature": -10}
    result = run(winter)
    assert result.summary["outcome"] == "ok" and warned(winter, "too cold") and not warned(CLOSED, "too cold")
    first = result.profile.iloc[0]  # the exhaust is colder than the coil, so all heat comes from outdoors
    assert first["heating_power"] / first["compressor_power"] == approx(0.45 * 346.15 / (73 + 15))


def test_leaving_the_laws_range_warns_once_and_says_for_how_long():
    case = change(BED, {"air_temperature": 78, "air_velocity": 1.5, "initial_moisture": "27 %wb"})
    with pytest.warns(RangeWarning) as caught:
        profile = simulate(case).profile
    (message,) = (str(warning.message) for warning in caught)
    share = np.interp(60, profile["grain_temperature"], profile["time"]) / profile["time"].max()
    assert 0.02 < share < 0.9 and f"60 to 80 °C for {100 * share:.0f} % of the run" in message
    assert "27.0 % w.b." in message
    assert not summary({"air_temperature": 78, "air_velocity": 1.5, "initial_temperature": 70})["warnings"]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (INLET, "optimistic: for 57 % of the run"),
        ({"air_velocity": 0.5}, "will not be well mixed"),
        ({"air_velocity": 8}, "carries the kernels out"),
        ({"grain.sphericity": 0.3}, "the sphericity is 0.3"),
        ({"fresh_air_fraction": 0.01}, "above air_temperature"),
        ({"ambient_temperature": 5}, "Frost"),
        ({"heat_pump.carnot_fraction": 0.1}, "held at 1.1"),
        ({"initial_temperature": -5}, "Freezing"),
    ],
)
def test_warnings(changes, words):
    assert warned(changes, words) and not warned({}, words)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ("fresh_air_fraction=15", "did you mean 0.15?"),
        ("fresh_air_fraction=0", "no water can leave"),
        ("fresh_air_fraction=0 heat_pump.evaporator=exhaust heater=electric", "no water can leave"),
        ("target_moisture=0.3", "below initial_moisture"),
        ("target_moisture=0", "above 0"),
        ("air_velocity=0", "needs air"),
        ("air_temperature=none", "air_temperature (the heater's set point) is missing"),
        ("air_temperature=15", "dew point"),
        ("wet_mass=1e5", "no fan gives"),
        ("heat_pump.coil_bypass=1", "must be below 1"),
        ("heat_pump.coil_temperature=0", "must be above 0"),
        ("heat_pump.refrigerant=R13a4", "Did you mean"),
        ("heat_pump.refrigerant=REFPROP::Water", "not a fluid that CoolProp knows"),
        ("heat_pump.refrigerant=R454B", "is a blend. Blends are not supported, except"),
        ("heat_pump.refrigerant=r-513a", "is a blend"),
        ("heat_pump.refrigerant=R32[0.5]&R125[0.5]", "is a blend"),
        ("heat_pump.refrigerant=R744", "critical temperature is 31.0 °C"),
        ("grain=sorghum", "'sorghum' has no dry_heat_capacity or kernel_radius or diffusivity"),
        ("grain=sorghum grain.fluidized_kinetics=thin_layer", "'sorghum' has no thin_layer"),
    ],
)
def test_bad_input_exits_2(command, settings, words):
    done = command("simulate", PATH, *(part for setting in settings.split() for part in ("--set", setting)))
    assert done.status == 2 and words in done.err, done.err


@pytest.mark.filterwarnings("ignore::graindry.RangeWarning")
def test_without_coolprop_only_a_refrigerant_is_refused(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "CoolProp", None)
    refrigerants._fluid_name.cache_clear()
    assert "1.446 kg/kWh" in command("simulate", PATH).out
    done = command("simulate", PATH, "--set", "heat_pump.refrigerant=R134a")
    assert done.status == 2 and "pip install 'graindry[refrigerants]'" in done.err


@pytest.mark.parametrize("fluid", ["R134a", "R290", "R1234ze(E)", "R717"])
def test_the_cycle_against_its_four_states_and_the_second_law(fluid):
    low, high = PropsSI("P", "T", 278.15, "Q", 1, fluid), PropsSI("P", "T", 333.15, "Q", 0, fluid)
    h1, s1 = PropsSI(["H", "S"], "T", 285.15, "P", low, fluid)
    work = (PropsSI("H", "P", high, "S", s1, fluid) - h1) / 0.7
    taken_up = h1 - PropsSI("H", "T", 330.15, "P", high, fluid)
    assert cycle_cop(5, 60, fluid, 0.7, 7, 3) == approx(1 + taken_up / work, rel=1e-6)
    hot = np.array([20.01, 40, 60, 80])
    share = cycle_cop(20, hot, fluid, 1, 0, 0) / ((hot + 273.15) / (hot - 20))
    vapour, liquid = (PropsSI("D", "T", 293.15, "Q", quality, fluid) for quality in (1, 0))
    # At no lift only the throttle loses work, and by Clapeyron's equation its share is the ratio of densities.
    assert share[0] == approx(1 - vapour / liquid, abs=1e-4)
    assert np.all(np.diff(share) < 0) and share.max() < 1


def test_a_real_cycle_follows_an_inlet_that_the_heating_limit_cools():
    profile = run(OPEN | {"max_heating_power": 8e3, "heat_pump.refrigerant": "r-290"}).profile
    limited = run({"max_heating_power": 4e3, "heat_pump.refrigerant": "propane"}).profile
    for rows in (profile[::25], limited[::10]):
        exact = cycle_cop(15, rows["air_temperature"] + 5, "R290", 0.6, 5, 5)
        np.testing.assert_allclose(rows["heating_power"] / rows["compressor_power"], exact, rtol=1e-4)
    assert np.isnan(cycle_cop([np.nan, 15], 73, "R134a", 0.6, 5, 5)).tolist() == [True, False]


@pytest.mark.parametrize("diameter", [2e-4, 1e-3, 3.6e-3, 8e-3])
def test_fluidization_against_fluids(diameter):
    gas = {"rho": air.density(68, 0.02), "mu": viscosity(68)}
    # Wen and Yu is Ergun's equation with 1/(φ ε³) = 14 and (1 − ε)/(φ² ε³) = 11, to its rounding.
    voidage = brentq(lambda e: 196 * (1 - e) * e**3 - 11, 0.2, 0.7)
    surface_diameter, weight = diameter / (14 * voidage**3), (1 - voidage) * (1300 - gas["rho"]) * 9.80665
    lifting = brentq(lambda u: fluids.Ergun(surface_diameter, voidage, u, **gas) - weight, 1e-4, 20)
    archimedes, unit_velocity = scales(diameter, 1300, 68, 0.02, 101325)
    assert unit_velocity * wen_yu(archimedes) == approx(lifting, rel=0.003)
    # The explicit form approximates its authors' drag curve, most roughly between the two regimes.
    falling = fluids.v_terminal(diameter, 1300, **gas, Method="Haider_Levenspiel")
    sphere, kernel = unit_velocity * haider_levenspiel(archimedes, np.array([1, 0.8]))
    assert sphere == approx(falling, rel=0.2) and lifting < kernel < sphere


def test_a_very_fine_kernel_falls_as_stokes_says():
    stokes = 1e-12 * (1300 - air.density(20, 0)) * 9.80665 / (18 * viscosity(20))
    archimedes, unit_velocity = scales(1e-6, 1300, 20, 0, 101325)
    assert unit_velocity * haider_levenspiel(archimedes, 0.8) == approx(stokes, rel=1e-3)


def test_a_blend_that_coolprop_treats_as_one_fluid_is_taken():
    assert 1 < cycle_cop(5, 50, "R 410A", 0.6, 5, 5) < 323.15 / 45
