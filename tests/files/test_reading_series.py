"""Different series are never pooled, and a value that matters is never assumed. Every number is computed here."""

import shlex

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from graindry import InputError, audit_log, fit, fit_isotherm

pytestmark = pytest.mark.filterwarnings("ignore::graindry.RangeWarning")
T = np.arange(0, 270, 30)  # min
MOISTURE = 0.08 + 0.22 * np.exp(-0.01 * T)
WEIGHINGS = pd.DataFrame({"Time (min)": T, "Mass (g)": 100 * (1 + MOISTURE)})


def rates(source, **options):
    return [curve.models[0].parameters["k"] for curve in fit(source, models="newton", **options).curves]


def curve(k, **labels):
    return pd.DataFrame({**labels, "Time (min)": T, "MR": np.exp(-k * T)})


@pytest.fixture
def saved(tmp_path):
    def save(content):
        (tmp_path / "a.csv").write_text(content if isinstance(content, str) else content.to_csv(index=False), "utf-8")
        return tmp_path / "a.csv"

    return save


def test_the_initial_moisture_belongs_to_the_first_weighing():
    known = {"initial_moisture": "30 %db", "equilibrium": "8 %db"}
    assert rates(WEIGHINGS, start=60, **known) == approx([0.01])
    blank = WEIGHINGS.assign(**{"Mass (g)": WEIGHINGS["Mass (g)"].mask(T == 0)})
    with pytest.raises(InputError, match=r"lacks its first weighing.*dry_mass="):
        rates(blank, **known)
    assert rates(blank, dry_mass=100, equilibrium="8 %db") == approx([0.01])


@pytest.mark.parametrize(
    ("mass", "tare", "included"),
    [
        ("Mass (g)", "Tare (g)", 50),
        ("Mass with tray (g)", "Tray (g)", 50),
        ("Sample + tray (g)", "Empty tray weight (g)", 50),
        ("Peso bruto (g)", "Tara", 50),
        ("Net mass (g)", "Tare (g)", 0),
    ],
)
def test_a_tare_column_is_used(mass, tare, included):
    frame = pd.DataFrame({"Time (min)": T, mass: WEIGHINGS["Mass (g)"] + included, tare: 50, "Dry mass (kg)": 0.1})
    assert rates(frame, equilibrium=0.08) == approx([0.01])


def test_the_number_of_a_tray_is_no_tare():
    with pytest.raises(InputError, match="tare=0"):
        rates(WEIGHINGS.assign(Tray=3), dry_mass=100, equilibrium=0.08)


def test_the_equilibrium_moisture_is_asked_for_unless_the_sample_dries_fully():
    with pytest.raises(InputError, match="equilibrium=0"):
        rates(WEIGHINGS, dry_mass=100)
    assert rates(pd.DataFrame({"Time (min)": T, "MC (% db)": 30 * np.exp(-0.02 * T)}), end=90) == approx([0.02])


def test_a_bare_equilibrium_beside_a_wet_basis_is_a_question():
    frame = pd.DataFrame({"Time (min)": T, "Moisture (w.b.)": MOISTURE / (1 + MOISTURE)})
    with pytest.raises(InputError, match="equilibrium='8 %wb' or equilibrium='8 %db'"):
        rates(frame, equilibrium=0.08)


@pytest.mark.parametrize("labels", [("1.1", "1.10"), ("Control", "#2"), ("#1", "#2"), ("a", "A"), ("7", "07")])
@pytest.mark.parametrize("by", ["Sample", None])
def test_a_label_is_text_as_typed(saved, labels, by):
    stacked = pd.concat([curve(0.01, Sample=labels[0]), curve(0.02, Sample=labels[1])])
    assert rates(saved(stacked), by=by) == approx([0.01, 0.02])
    assert rates(saved(stacked.sort_values("Time (min)", kind="stable")), by=by) == approx([0.01, 0.02])


def test_runs_that_start_again_later_or_on_another_day(saved):
    second = curve(0.02)[1:].to_csv(index=False, header=["x", "70C"])
    result = fit(saved(curve(0.01).to_csv(index=False, header=["x", "50C"]) + "\n" + second), time=1, moisture_ratio=2)
    assert [each.curve.temperature for each in result.curves] == [50, 70]
    days = pd.concat([curve(0.01, Run="A"), curve(0.02, Run="B")])
    days["Time (min)"] = pd.Timestamp("2024-05-01 08:00") + pd.to_timedelta(np.r_[T, T + 1440], "min")
    assert rates(days.rename(columns={"Time (min)": "Time"})) == approx([0.01, 0.02])


@pytest.mark.parametrize("first", [0, 1])
def test_elapsed_hours_beside_a_date_are_not_those_of_the_day(first):
    hours = np.arange(first, 21, 2)
    dates = (pd.Timestamp("2024-05-01 10:00") + pd.to_timedelta(hours, "h")).strftime("%Y-%m-%d")
    assert rates(pd.DataFrame({"Date": dates, "Time (h)": hours, "MR": np.exp(-0.1 * hours)})) == approx([0.1])


def test_by_is_completed_by_any_other_condition():
    runs = pd.concat(
        [curve(0.01, Oven=1, Velocity=1), curve(0.02, Oven=1, Velocity=2), curve(0.03, Oven=2, Velocity=1)]
    )
    assert rates(runs, by="Oven") == approx([0.01, 0.02, 0.03])


def test_a_twelve_hour_clock_is_not_two_runs():
    clock = ["10:00", "10:30", "11:00", "11:30", "12:00", "12:30", "1:00", "1:30", "2:00"]
    with pytest.raises(InputError, match="goes back in row 8"):
        rates(pd.DataFrame({"Time": clock, "MR": np.exp(-0.01 * T)}))


@pytest.mark.parametrize("header", ["umidade_g_agua_g_ms", "X (kg water per kg DM)", "Moisture g H2O/g dry matter"])
def test_a_unit_in_words(header):
    (found,) = fit(pd.DataFrame({"t (min)": T, header: 3 * np.exp(-0.01 * T)}), equilibrium=0, models="newton").curves
    assert found.curve.moisture[0] == 3


def test_the_command_that_a_question_shows_gives_the_right_number(command, saved):
    def k(fahrenheit):
        return 0.01 * np.exp(-30e3 / 8.314462618 * (1.8 / (fahrenheit + 459.67) - 1 / 323.15))

    runs = pd.concat([curve(k(degrees), Temp=degrees) for degrees in (104, 122, 140)])
    runs["Time (min)"] = [f"{minutes}:00" for minutes in runs["Time (min)"]]
    asked = command("fit", saved(runs.rename(columns={"Time (min)": "Time"})), "--model", "newton", "--json")
    assert asked.status == 2 and "2 things are unclear" in asked.err
    answered = command(*shlex.split(asked.err.splitlines()[-1])[1:])
    assert answered.json()["arrhenius"][0]["activation_energy"] == approx(30e3)


UP = np.arange(0.1, 0.95, 0.1)


def oswin(a, activity, **labels):
    return pd.DataFrame({**labels, "aw": activity, "EMC (% db)": a * (activity / (1 - activity)) ** 0.4})


def sizes(source, **options):
    branches = fit_isotherm(source, **options).branches
    return {each.branch.label: next(m for m in each.models if m.name == "oswin").parameters["a"] for each in branches}


@pytest.mark.parametrize("down", [UP[::-1], UP[-2::-1]])
def test_a_loop_is_two_branches(down):
    assert sizes(pd.concat([oswin(12, UP), oswin(14, down)])) == approx({"adsorption": 12, "desorption": 14})


def test_sorption_points_in_any_order_and_replicates_are_one_branch_and_varieties_are_not(saved):
    assert list(sizes(oswin(12, UP).sample(frac=1, random_state=1)).values()) == approx([12])
    assert list(sizes(pd.concat([oswin(11, UP, Rep=1), oswin(13, UP, Rep=2)])).values()) == approx([12])
    assert sizes(pd.concat([oswin(11, UP, Variety="A"), oswin(13, UP, Variety="B")])) == approx({"A": 11, "B": 13})
    titled = "\n".join(f"{name}\n{oswin(a, UP).to_csv(index=False)}" for name, a in (("Wetting", 12), ("Drying", 14)))
    assert sizes(saved(titled)) == approx({"Wetting": 12, "Drying": 14})


@pytest.mark.parametrize("header", ["Pe/kPa", "p (mbar)", "Pe"])
def test_a_vapour_pressure_is_no_water_activity(header):
    with pytest.raises(InputError, match="column 1"):
        fit_isotherm(oswin(12, UP).assign(aw=3.17 * UP).rename(columns={"aw": header}), water_activity=1)


LOG = pd.DataFrame({"Time (h)": range(6), "Moisture (% wb)": np.linspace(24, 15, 6)})


@pytest.mark.parametrize(
    ("log", "message"),
    [
        (pd.concat([LOG, LOG.assign(**{"Moisture (% wb)": LOG["Moisture (% wb)"] - 2})]), "goes back in row 8"),
        (LOG.assign(Batch=list("AAABBB")), "several series"),
        (LOG.assign(**{"Inlet temp (°F)": 140, "Exhaust temp": 45}), "exhaust_temperature': 'degF'"),
        (LOG.assign(**{"Inlet temp (Ré)": 48}), "not a known unit"),
        (pd.DataFrame({"Time (h)": range(3), "Moisture": [0.24, 0.2, 0.15]}), "wet or dry"),
    ],
)
def test_a_log_in_doubt_is_refused(log, message):
    with pytest.raises(InputError, match=message):
        audit_log(log, wet_mass=3000, fuel_used="300 kWh")


@pytest.mark.parametrize("header", ["Month", "Year"])
def test_a_month_or_a_year_without_its_day_is_no_time(header):
    with pytest.raises(InputError, match="no column holds the day"):
        rates(pd.DataFrame({header: np.arange(1, 10), "MR": np.exp(-0.01 * T)}), time=header)


@pytest.mark.parametrize("header", ["Day", "Minute"])
def test_a_column_of_missing_codes_is_no_part_of_the_time(header):
    log = pd.DataFrame({header: -999, "Hour": [8, 9, 11], "Moisture (% db)": [30, 25, 20]})
    assert audit_log(log, columns={"time": "Hour"}, dry_mass=100, fuel_energy=1e8).summary["duration"] == 3 * 3600
