"""A whole study, from sorption points and weighings that are made up here from a known truth."""

import itertools
import tomllib

import numpy as np
import pandas as pd
import pytest
from fit_reference import sphere
from pytest import approx
from scipy import constants, stats

import graindry
from graindry import InputError, fit, fit_isotherm
from graindry.measured.anova import analysis_of_variance, tukey_letters
from graindry.measured.curves.rates import air_equation, arrhenius
from graindry.measured.curves.tables import best_model
from graindry.measured.statistics import mean_relative_error

MINUTES = np.array([0, 10, 20, 30, 45, 60, 90, 120, 180, 240, 360.0])
HUMIDITY = {40: 0.3, 50: 0.2, 60: 0.12}
ENERGY, EXPONENT, R = 28e3, 0.15, constants.R
SAMPLES = [
    [10.2, 11.1, 9.7],
    [12.0, 11.2],
    [13.9, 15.1, 14.2, 14.8],
    [15.0, 16.3, 15.2],
    [18.8, 20.1],
    [23, 21.7, 22.4],
]
SAMPLES = [np.array(each) for each in SAMPLES]
QUICK = {"models": "page", "radius": "2 mm"}


def henderson(t, humidity):
    return (-np.log(1 - humidity) / (2e-5 * (t + 50))) ** (1 / 2.4) / 100


def diffusivity(t, speed):
    return 3e-11 * speed**EXPONENT * np.exp(-ENERGY / R * (1 / (t + 273.15) - 1 / 323.15))


def sorption(temperatures=(30, 45, 60)):
    t, activity = np.array([*itertools.product(temperatures, (0.11, 0.23, 0.33, 0.53, 0.75, 0.85))]).T
    return pd.DataFrame({"Temperature (°C)": t, "aw": activity, "EMC (% db)": 100 * henderson(t, activity)})


def masses(t, speed, humidity, factor=1):
    equilibrium = henderson(t, humidity)
    return 40 * (1 + equilibrium + (0.3 - equilibrium) * sphere(factor * diffusivity(t, speed) * 60 * MINUTES / 4e-6))


def weighings(speeds=(0.5, 2), replicates=3, scatter=0.02):
    random, runs = np.random.default_rng(5), []
    for t, speed, replicate in itertools.product(HUMIDITY, speeds, range(1, replicates + 1)):
        run = {"Temperature (°C)": t, "Air speed (m/s)": speed, "RH (%)": 100 * HUMIDITY[t], "Replicate": replicate}
        mass = masses(t, speed, HUMIDITY[t], random.lognormal(0, scatter))
        runs.append(pd.DataFrame(run | {"Time (min)": MINUTES, "Mass (g)": mass, "Dry mass (g)": 40}))
    return pd.concat(runs, ignore_index=True)


@pytest.fixture(scope="module")
def isotherms():
    return fit_isotherm(sorption())


@pytest.fixture(scope="module")
def study(isotherms):
    return fit(weighings(), grain=isotherms, **QUICK)


def test_the_truth_is_found(study):
    assert [each.label for each in study.treatments][:2] == ["40 °C, 0.5 m/s", "40 °C, 2 m/s"]
    for each in study.curves:
        assert each.curve.equilibrium_moisture == approx(
            henderson(each.curve.temperature, each.curve.relative_humidity)
        )
    law = study.quantity("series").air_equation
    assert law.activation_energy_interval[0] < ENERGY < law.activation_energy_interval[1]
    assert law.velocity_exponent_interval[0] < EXPONENT < law.velocity_exponent_interval[1]
    tests = {each["factor"]: each for each in study.as_dict()["anova"] if each["quantity"] == "series"}
    assert tests["Temperature (°C)"]["p"] < 1e-6 > tests["Air speed (m/s)"]["p"]
    assert {each["error_degrees_of_freedom"] for each in tests.values()} == {12}  # replicates, and not weighings


def test_an_unbalanced_analysis_of_variance_agrees_with_statsmodels():
    """The values are those of statsmodels' anova_lm(ols("y ~ C(t) * C(v)"), typ=2)."""
    effects = analysis_of_variance(SAMPLES, {"t": [40, 40, 50, 50, 60, 60], "v": list("ababab")})
    assert [effect[:3] for effect in effects] == [("t", 2, 11), ("v", 1, 11), ("t × v", 2, 11)]
    assert [effect.f for effect in effects] == approx([279.47858, 24.753293, 3.1722624])
    assert [effect.p for effect in effects] == approx([3.7198684e-10, 0.00041855744, 0.081708369])


def test_factors_that_change_together_get_no_test():
    assert analysis_of_variance(SAMPLES[:3], {"t": [40, 50, 60], "v": list("abc")}) == []


def test_means_share_a_letter_where_scipy_finds_no_difference():
    letters, p = tukey_letters(SAMPLES), stats.tukey_hsd(*SAMPLES).pvalue
    for one, other in itertools.combinations(range(6), 2):
        assert bool(set(letters[one]) & set(letters[other])) == (p[one, other] > 0.05)
    assert tukey_letters([np.array([-0.5, 0, 0.5]) + mean for mean in (0, 1, 2)]) == ["b", "ab", "a"]


@pytest.mark.slow
def test_intervals_and_tests_keep_their_level():
    random, temperatures, hits = np.random.default_rng(0), [40.0, 50, 60] * 3, []
    for _ in range(3000):
        values = [diffusivity(np.array(temperatures), speed) * random.lognormal(0, 0.03, 9) for speed in (0.5, 2)]
        laws = [arrhenius(temperatures, [*each], quantity="", unit="", group=1, conditions={}) for each in values]
        both = air_equation(laws, [0.5, 2])
        intervals = laws[0].activation_energy_interval, both.activation_energy_interval, both.velocity_exponent_interval
        (no_effect,) = analysis_of_variance([*random.normal(10, 1, (3, 3))], {"t": [1, 2, 3]})
        covered = [low < truth < high for (low, high), truth in zip(intervals, [ENERGY, ENERGY, EXPONENT], strict=True)]
        hits.append([*covered, no_effect.p > 0.05])
    assert all(stats.binomtest(int(count), 3000, 0.95).pvalue > 0.01 for count in np.sum(hits, axis=0))


def test_eyrings_equation_gives_back_the_rate(study):
    for law in study.arrhenius:
        assert [each.temperature for each in law.thermodynamics] == [40, 50, 60]
        for t, enthalpy, entropy, gibbs in law.thermodynamics:
            kelvin = t + 273.15
            assert constants.k * kelvin / constants.h * np.exp(-gibbs / (R * kelvin)) / law.at(t) == approx(1)
            assert (enthalpy, gibbs) == approx((law.activation_energy - R * kelvin, enthalpy - kelvin * entropy))


def test_the_isosteric_heat_is_the_closed_form():
    heats = fit_isotherm(sorption([30, 60])).branches[0].isosteric_heat
    assert len(heats) > 5
    for moisture, net, total in heats:
        power = 2e-5 * (100 * moisture) ** 2.4
        rise = np.log(np.expm1(-power * 110) / np.expm1(-power * 80))  # of ln RH, from 30 to 60 °C
        assert net == approx(461.52 * rise / (1 / 303.15 - 1 / 333.15), rel=1e-4)
        assert total - net == approx(2394e3, rel=0.002)  # steam tables, 45 °C
    assert fit_isotherm(sorption([30])).branches[0].isosteric_heat == []


def test_the_relative_error_leaves_out_readings_near_zero():
    assert mean_relative_error(np.array([0.1, -0.1, 0.1, 0.1]), np.array([1, 0.5, 0.001, 0])) == approx(0.15)


def test_no_statistic_is_invented(isotherms):
    for table in (weighings(replicates=1), weighings(replicates=2, scatter=0)):
        result = fit(table, grain=isotherms, **QUICK)
        assert result.as_dict()["anova"] == [] and not any(result.quantity("series").letters)


@pytest.mark.filterwarnings("ignore:.*extrapolated")
def test_a_measured_humidity_does_not_part_replicates_but_a_chosen_one_does(isotherms):
    table = weighings([1], replicates=2)
    for step, sizes in {0.7: [2] * 3, 10: [1] * 6}.items():
        result = fit(
            table.assign(**{"RH (%)": table["RH (%)"] - step * (table["Replicate"] - 1)}), grain=isotherms, **QUICK
        )
        assert [len(each.curves) for each in result.treatments] == sizes


def test_sheets_and_runs_side_by_side_have_their_own_air(isotherms, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for t, humidity in HUMIDITY.items():
            runs = {f"Mass {speed} m/s (g)": masses(t, speed, humidity) for speed in (0.5, 2)}
            pd.DataFrame({"Time (min)": MINUTES} | runs).to_excel(book, sheet_name=f"{t} C", index=False)
    given = QUICK | {"dry_mass": 40, "grain": isotherms, "relative_humidity": [*HUMIDITY.values()]}
    result = fit(tmp_path / "book.xlsx", sheet=["40 C", "50 C", "60 C"], **given)
    with pytest.raises(InputError, match=r"(?s)3 things.*sheet=\['40 C', '50 C', '60 C'\]"):
        fit(tmp_path / "book.xlsx")
    law = result.quantity("series").air_equation
    assert (law.activation_energy, law.velocity_exponent) == approx((ENERGY, EXPONENT), rel=1e-3)
    assert result.treatments[-1].label == "60 °C, 2 m/s"
    wide = pd.DataFrame({"Time (min)": MINUTES} | {f"Mass {t} °C (g)": masses(t, 1, rh) for t, rh in HUMIDITY.items()})
    assert fit(wide, **given).arrhenius[0].activation_energy == approx(ENERGY, rel=1e-3)


def test_sheets_of_different_materials_are_not_pooled(tmp_path):
    for names, count in {("rice", "maize"): 2, ("rep 1", "rep 2"): 1}.items():
        with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
            for name in names:
                weighings([1], 1)[:11].to_excel(book, sheet_name=name, index=False)
        assert len(fit(tmp_path / "book.xlsx", sheet=names, equilibrium=0.05, **QUICK).treatments) == count


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({}, "Give grain='NAME'"),
        ({"grain": "pady"}, "Did you mean 'paddy'"),
        ({"grain": "paddy", "relative_humidity": 28}, "28 %"),
        ({"relative_humidity": 0.3}, "isotherm"),
        ({"grain": "paddy", "relative_humidity": 0.3, "equilibrium": 0}, "only one of"),
        ({"grain": "paddy", "relative_humidity": [0.3, 0.2]}, "has 2 values"),
        ({"grain": "paddy", "relative_humidity": 0.9999}, "not below the first"),
        ({"grain": "absent.toml"}, "absent.toml"),
    ],
)
def test_bad_air_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        fit(weighings([1], 1), models="newton", **keywords)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::graindry.RangeWarning")
def test_two_commands_give_a_paper_and_a_grain_for_every_dryer(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pd.ExcelWriter("study.xlsx") as book:
        weighings([1]).to_excel(book, sheet_name="Drying", index=False)
        sorption().to_excel(book, sheet_name="Sorption", index=False)
    assert command("isotherm", "study.xlsx", "--grain", "paddy", "--grain-out", "g.toml").status == 0
    flags = ["--grain", "g.toml", "--grain-out", "g.toml", "--radius", "2 mm", "--out", "paper"]
    done = command("fit", "study.xlsx", *flags)
    assert done.status == 0 and len(done.out.splitlines()) < 50 and len([*(tmp_path / "paper").iterdir()]) < 26
    assert "--" not in (tmp_path / "paper/manuscript_methods.txt").read_text("utf-8")
    grain = tomllib.loads((tmp_path / "g.toml").read_text("utf-8"))["grain"]
    assert grain["isotherm"]["b"] == approx(2.4) and grain["activation_energy"] == approx(ENERGY, rel=0.06)
    cases = [graindry.data_path("examples", f"{name}.toml") for name in ("flat_bed", "cross_flow")]
    for path in (*cases, graindry.data_path("lifang2014", "tower.toml")):
        case = graindry.load_case(path, {"grain": grain})
        assert case.simulate().summary["final_moisture"] < case.initial_moisture


def energies(result):
    return [law.activation_energy for law in result.arrhenius if law.quantity == "series"]


def on_trays(dry_header="Dry mass (g)"):
    """Each run has its own tray and its own dry mass, as in a laboratory."""
    data = weighings()
    run = data.index // len(MINUTES)
    data["Tray (g)"] = 80.0 + run
    data["Mass with tray (g)"] = data.pop("Mass (g)") * (1 + run / 100) + data["Tray (g)"]
    data[dry_header] = data.pop("Dry mass (g)") * (1 + run / 100)
    return data


@pytest.mark.parametrize(
    ("header", "options"), [("Dry matter (g)", {}), ("Mass of dry solids (g)", {}), ("Wd", {"dry_mass": "Wd"})]
)
def test_a_dry_mass_is_no_condition(isotherms, study, header, options):
    result = fit(on_trays(header), grain=isotherms, **options, **QUICK)
    assert [each.label for each in result.treatments] == [each.label for each in study.treatments]
    assert energies(result) == approx(energies(study))


@pytest.mark.filterwarnings("ignore::graindry.RangeWarning")
@pytest.mark.parametrize(
    ("header", "row", "cell"),
    [
        *((header, 15, -999) for header in ("Mass with tray (g)", "Time (min)", "Air speed (m/s)", "Tray (g)")),
        ("Mass with tray (g)", 15, 0),
        ("Air speed (m/s)", [15, 33, 70], -999),
        ("Tray (g)", 11, -999),
        ("Dry mass (g)", 15, 404),
    ],
)
def test_a_faulty_cell_leaves_the_study_as_it_is(isotherms, study, header, row, cell):
    data = on_trays()
    data.loc[row, header] = cell
    result = fit(data, grain=isotherms, **QUICK)
    assert [len(each.curves) for each in result.treatments] == [3] * 6
    assert energies(result) == approx(energies(study), rel=1e-4)


def test_a_grain_is_that_of_the_slowest_air(isotherms):
    result = fit(weighings(speeds=(2, 0.5), replicates=1, scatter=0), grain=isotherms, **QUICK)
    table = graindry.grain_table(result, "paddy")
    assert table["diffusivity"] == approx(diffusivity(50, 0.5), rel=1e-3)
    assert "at 0.5 m/s only" in table["drying_law"]["source"]
    varieties = weighings(replicates=1).rename(columns={"Air speed (m/s)": "Variety"})
    with pytest.raises(InputError, match="Choose the conditions"):
        graindry.grain_table(fit(varieties, grain=isotherms, **QUICK), "paddy")


@pytest.mark.filterwarnings("ignore:.*no unit of time")
def test_json_has_no_diffusivity_outside_si():
    def in_json(header):
        result = fit(pd.DataFrame({header: MINUTES, "MR": sphere(6e-4 * MINUTES)}), models="page")
        return result.as_dict()["curves"][0]["diffusivity"]["series"]["per_length_squared"]

    assert in_json("Time (min)") == approx(1e-5, rel=1e-3) and in_json("Time") is None


def test_six_constants_take_two_tables():
    ratio = np.exp(-np.outer(MINUTES, [0.002, 0.02, 0.15])) @ [0.6, 0.25, 0.15]
    result = fit(pd.DataFrame({"Time (min)": MINUTES, "MR": ratio}), models="modified_henderson_pabis")
    first, second, _ = best_model(result)
    assert [name[1] for each in (first, second) for name in each.columns[1:]] == list("akbgch")
    assert len(first.columns) == len(second.columns) and second.rows[0][0] == first.rows[0][0]


def newton_run(temperature, rate, **labels):
    time = np.arange(8) * 15.0
    return pd.DataFrame({"Time (min)": time, "MR": np.exp(-rate * time), "Temperature (°C)": temperature} | labels)


@pytest.mark.parametrize("on_sheets", [False, True])
def test_materials_keep_their_own_arrhenius_lines_if_their_temperatures_round_apart(on_sheets, tmp_path):
    runs = {"rice": [(49.4, 0.01), (59.4, 0.02)], "maize": [(49.6, 0.03), (59.6, 0.04)]}
    frames = {name: pd.concat(newton_run(*each) for each in own) for name, own in runs.items()}
    if on_sheets:
        with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
            for name, frame in frames.items():
                frame.to_excel(book, sheet_name=name, index=False)
        result = fit(tmp_path / "a.xlsx", sheet=list(runs), models="newton")
    else:
        result = fit(pd.concat(frame.assign(Sample=name) for name, frame in frames.items()), models="newton")
    expected = [8.314463 * np.log(b / a) / (1 / (t + 273.15) - 1 / (u + 273.15)) for (t, a), (u, b) in runs.values()]
    assert [law.activation_energy for law in result.quantity("newton").laws] == approx(expected, rel=1e-4)


def test_two_air_speeds_are_not_replicates_if_their_temperatures_differ_a_little():
    runs = [newton_run(50, 0.01, **{"v (m/s)": 0.5}), newton_run(50.1, 0.02, **{"v (m/s)": 1})]
    result = fit(pd.concat(runs), models="newton")
    assert [each.best.parameters["k"] for each in result.treatments] == approx([0.01, 0.02])


def test_varieties_are_not_replicates_if_each_run_has_its_own_variety_and_temperature():
    runs = {"A": (40.1, 0.01), "B": (39.8, 0.015), "C": (50.2, 0.02), "D": (49.9, 0.03)}
    with pytest.warns(graindry.RangeWarning, match="no Arrhenius constants"):
        result = fit(pd.concat(newton_run(*each, Variety=name) for name, each in runs.items()), models="newton")
    assert [each.best.parameters["k"] for each in result.treatments] == approx([0.01, 0.015, 0.02, 0.03])


@pytest.mark.parametrize("temperatures", [(40, 40, 50, 50), (40.1, 39.8, 50.2, 49.9)])
def test_replicates_stay_together_if_their_measured_humidities_differ_a_little(temperatures):
    runs = zip(temperatures, (0.010, 0.011, 0.020, 0.021), (27.3, 27.9, 21.9, 22.4), strict=True)
    frames = [newton_run(t, rate, **{"RH (%)": humidity}) for t, rate, humidity in runs]
    result = fit(pd.concat(frame.assign(Run=run) for run, frame in enumerate(frames)), models="newton")
    assert [len(each.curves) for each in result.treatments] == [2, 2]
    assert len(result.quantity("newton").laws) == 1


@pytest.mark.parametrize("temperature", ["50 °C", 2])
def test_a_given_temperature_is_not_the_column_of_readings(temperature):
    run = newton_run(0, 0.01)[["Time (min)", "MR"]].rename(columns={"MR": "50 °C"})
    result = fit(run, moisture_ratio=2, temperature=temperature, models="newton")
    assert result.curves[0].curve.temperature == float(str(temperature).removesuffix(" °C"))
