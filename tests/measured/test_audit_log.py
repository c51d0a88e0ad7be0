"""Audits of raw logs. Apart from li2014's Table 3, the logs are computed from an adiabatic dryer's balances."""

import numpy as np
import pandas as pd
import psychrolib
import pytest
from pytest import approx
from test_audit import LOG, SETTINGS

from graindry import InputError, RangeWarning, audit, audit_log, data_path
from graindry.compendium.parameters import load_paper
from graindry.display import QUANTITIES
from graindry.measured.logs import align
from graindry.physics import air

FRESH = air.humidity_ratio(15, 0.7)
GAINED = (1006 + 1860 * FRESH) * (65 - 32) / (2501000 - 2326 * 32)  # by air cooled from 65 to 32 °C
HEAT = (1006 + 1860 * FRESH) * 50  # J/kg of air
BATCH = {"dry_mass": 2000, "air_flow": 1}
FLAGS = ("--dry-mass", "2 t", "--air-flow", 1)


def farm_log(step=10, sparse=True):
    """Idle for an hour, heating from 23:00 for 4 h, then cooling for half an hour and idle again."""
    t = np.arange(-3600, 6 * 3600 + 1, step)
    heating = (t >= 0) & (t <= 4 * 3600)
    exhaust = np.where(heating, 32, np.where((t > 0) & (t <= 4.5 * 3600), 25, 15))
    moisture = 0.3 - GAINED * np.clip(t, 0, 4 * 3600) / 2000
    log = pd.DataFrame(
        {
            "Timestamp": (pd.Timestamp("2024-09-13 23:00") + pd.to_timedelta(t, "s")).strftime("%d/%m/%Y %H:%M:%S"),
            "Plenum temp (°F)": np.where(heating, 149, 59.0),
            "Exhaust temp (°C)": exhaust * 1.0,
            "Ambient temp (°C)": 15.0,
            "Exhaust RH (%)": 100 * air.relative_humidity(exhaust, FRESH + GAINED * heating),
            "Ambient RH (%)": 70.0,
            "Moisture (% wb)": np.where(heating & (t % 1800 == 0), 100 * moisture / (1 + moisture), np.nan),
        }
    )
    if sparse:  # each sensor in its own rows, so that no row is whole
        for turn, name in enumerate(log.columns[1:6]):
            log.loc[(log.index % 5 != turn) & (t % 1800 != 0), name] = np.nan
    return log


def check_totals(s, hours=4):
    assert (s["water_balance"], s["duration"]) == ("closes", 3600 * hours)
    assert (s["water_in_air"], s["water_from_grain"]) == approx([3600 * hours * GAINED] * 2)
    assert (s["heat_supplied"], s["heat_per_water"]) == approx((3600 * hours * HEAT, HEAT / GAINED))


def test_a_sparse_log_with_idle_hours_and_drop_outs(command, tmp_path):
    log = farm_log()
    log.loc[[501, 506, 511, 516, 521], "Exhaust temp (°C)"] = -0.015
    log.loc[702, "Ambient temp (°C)"], log.loc[803, "Exhaust RH (%)"], log.loc[900, "Plenum temp (°F)"] = 85, 0, -999
    pd.concat([log, log[600:650]]).to_csv(tmp_path / "log.csv.gz", sep=";", decimal=",", index=False)
    s = command("audit", tmp_path / "log.csv.gz", *FLAGS, "--json").json()
    check_totals(s)
    assert sorted(row for each in s["reading"]["skipped"] for row in each["rows"]) == [
        503,
        508,
        513,
        518,
        523,
        704,
        805,
        902,
    ]
    assert [step["heat_per_water"] for step in s["trend"]] == approx([HEAT / GAINED] * 8)
    assert list(s["periods"]) == ["heating"]
    causes = ("drops out", "out of order", "as in '-999")
    assert all(any(cause in warning for cause in causes) for warning in s["warnings"]) and s["warnings"]


def test_averaging_a_dense_log_keeps_its_totals(monkeypatch):
    log = farm_log(1, sparse=False)
    log["Plenum temp (°F)"] += 20 * np.sin(log.index / 7)  # a burner that cycles
    whole = audit_log(log, **BATCH)
    monkeypatch.setattr(align, "MAX_INSTANTS", 500)
    averaged = audit_log(log, **BATCH)
    assert len(averaged.log) < 520 and averaged.summary["heat_supplied"] == approx(
        whole.summary["heat_supplied"], rel=1e-4
    )
    assert averaged.summary["water_from_grain"] == approx(whole.summary["water_from_grain"])


def test_start_and_end_pass_midnight_and_never_extrapolate():
    check_totals(audit_log(farm_log(), **BATCH, start="23:15", end="02:15").summary, 3)
    check_totals(audit_log(farm_log(), **BATCH, start="2024-09-14 00:00").summary, 3)
    with pytest.warns(RangeWarning, match="never extrapolated"):
        check_totals(audit_log(farm_log(), **BATCH, start="22:10", end="04:30").summary)


def test_periods_are_apart_and_add_up():
    log = farm_log(sparse=False)
    log.iloc[-1, -1] = log.iloc[:, -1].min()
    with pytest.warns(RangeWarning, match="idle for 1.5 of the 6 h"):
        result = audit_log(log, **BATCH)
    assert (result.periods["duration"] / 3600).to_dict() == approx(
        {"heating": 4, "cooling": 0.5, "idle": 1.5}, abs=0.01
    )
    assert result.periods["heat_supplied"].sum() == approx(result.summary["heat_supplied"])
    assert result.periods["heat_per_water"]["heating"] == approx(HEAT / GAINED, rel=1e-3)


def test_a_sensor_that_stops_cuts_the_audit():
    log = farm_log(sparse=False)
    log.loc[log.index > 4 * 360, "Ambient RH (%)"] = np.nan
    with pytest.warns(RangeWarning, match="cut to the 3 h that ambient_relative_humidity covers"):
        check_totals(audit_log(log, **BATCH).summary, 3)


def test_tonnes_volumes_fuel_and_prices():
    psychrolib.SetUnitSystem(psychrolib.SI)
    known = {"wet_mass": "2.6 t", "fuel_used": "25 L", "fuel": "diesel", "fuel_price": "€1.20/L"}
    known |= {"electricity_used": "10 kWh", "electricity_price": 0.3}
    for place, temperature in (("ambient", 15), ("inlet", 65)):
        volume = f"{3600 * psychrolib.GetMoistAirVolume(temperature, FRESH, 101325)} m3/h"
        s = audit_log(farm_log(), air_flow=volume, air_flow_at=place, **known).summary
        assert s["water_in_air"] == approx(s["water_from_grain"], rel=1e-5)
    assert (s["fuel_energy"], s["heater_efficiency"]) == approx((900e6, 14400 * HEAT / 900e6), rel=1e-5)
    assert (s["cost"], s["cost_per_tonne"]) == approx((33, 33 / 2.6))


@pytest.mark.parametrize("columns", [slice(None), [0, 6]])
def test_fuel_without_air_flow(command, tmp_path, columns):
    farm_log().iloc[:, columns].to_csv(tmp_path / "log.csv", index=False)
    arguments = ("audit", tmp_path / "log.csv", "--dry-mass", 2000, "--fuel-used", "250 kWh")
    s = command(*arguments, "--json").json()
    assert (s["water_balance"], s["water_balance_closes"], s["water_in_air"]) == ("not testable", None, None)
    assert s["heat_per_water"] == approx(900e6 / (14400 * GAINED))
    relative = np.hypot(np.hypot(0.05, 0.02), np.sqrt(2) * 0.005 * 2000 / (14400 * GAINED))
    assert s["heat_per_water_uncertainty"] == approx(relative * s["heat_per_water"], rel=0.01)
    out = command(*arguments, "--out", tmp_path / "out").out
    assert len(out.splitlines()) < 40 and "== Water balance ==\nThe water balance is not testable" in out
    sankey = pd.read_csv(tmp_path / "out/heat_sankey.csv")["MJ"]
    assert sankey[0] == approx(900) == sankey[1:].sum()


def test_every_total_declares_its_unit():
    summary = audit_log(farm_log(600), **BATCH, grain="wheat").summary
    numbers = {name for name, value in summary.items() if value is None or isinstance(value, float)}
    assert {name.removesuffix("_uncertainty") for name in numbers} <= set(QUANTITIES)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fuel_used": "200 kWh", "fuel_energy": 1e9}, "both given"),
        ({"air_flow": "-9000 cfm"}, "must be above 0"),
        ({"air_flow": "9,000 cfm"}, "no thousands separator"),
        ({"air_flow_at": "fan"}, "'ambient' or 'inlet'"),
        ({"electricity_used": "80 kg"}, "electricity_used.*converts to J"),
        ({"encodng": "cp1251"}, "Did you mean 'encoding'"),
    ],
)
def test_bad_settings_are_refused_before_the_file_is_read(settings, message):
    with pytest.raises(InputError, match=message):
        audit_log("absent.csv", **BATCH | settings)


def test_a_grain_without_an_isotherm_loses_only_its_exergy():
    with pytest.warns(RangeWarning, match="exergy destroyed is left out"):
        oats = audit_log(farm_log(), **BATCH, grain="oats").summary
    wheat = audit_log(farm_log(), **BATCH, grain="wheat").summary
    assert {key for key in wheat if wheat[key] != oats[key]} == {"exergy_to_grain", "exergy_destroyed", "warnings"}


def test_table3_from_its_file_is_the_papers_audit(command, tmp_path):
    flags = ["--wet-mass", 3100, "--air-flow", "9556.645 kg/h", "--grain", "paddy", "--ambient-dew-point", 15]
    flags += ["--column", "grain_temperature=unlabelled_temperature_c", "--out", tmp_path, "--json"]
    s = command("audit", data_path("li2014", "table3.csv"), *flags).json()
    expected = {key: value for key, value in audit(LOG, **SETTINGS).summary.items() if isinstance(value, float)}
    assert {key: s[key] for key in expected} == approx(expected)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("The water balance does not close") < page.index("kJ/kg") < page.index("Heating is indirect")


def test_the_guide_audits_the_papers_batch_without_a_warning(notebook_variables):
    variables = notebook_variables("audit", until=lambda variables: "report" in variables)
    paper = {name: parameter.value for name, parameter in load_paper("li2014")[1].items()}
    assert all(variables["options"][name] == paper[name] for name in ("wet_mass", "ambient_dew_point", "grain"))
    assert variables["result"].settings.air_flow == approx(9556.645 / 3600 * 273.15 / 293.15, rel=1e-5)
    assert not variables["result"].warnings


@pytest.mark.parametrize(
    ("renamed", "flags", "message"),
    [
        ({"Plenum temp (°F)": "temp1"}, FLAGS, "--column air_temperature=HEADER"),
        ({"Moisture (% wb)": "moist"}, FLAGS, "--unit moisture=%wb"),
        ({"Ambient RH (%)": "anbient_relative_humidity"}, FLAGS, "If it is ambient_relative_humidity"),
        ({}, (*FLAGS, "--column", "grain_temprature=3"), "Did you mean 'grain_temperature'?"),
        ({}, (*FLAGS, "--unit", "air_temperature=kg"), "not a unit that converts"),
        ({}, (*FLAGS, "--wet-mass", 3), "exactly one of --dry-mass"),
        ({}, (*FLAGS, "--ambient-dew-point", 3), "exactly one place"),
        ({}, (*FLAGS, "--fuel-used", "20 L"), "--heating-value"),
        ({}, (*FLAGS, "--fuel-used", "20", "--fuel", "diesel"), "read as an energy"),
        ({}, (*FLAGS, "--fuel-used", "200 kWh", "--fuel-price", "1/L"), "does not fit --fuel-used"),
        ({}, (*FLAGS, "--start", "03:30"), "no time between"),
        ({}, (*FLAGS, "--fuel", "diesel"), "need --fuel-used"),
        ({}, (*FLAGS, "--dead-temperature", 10), "both --dead-temperature and --dead-relative-humidity"),
        ({}, FLAGS[:2], "--air-flow, --fuel-used or both"),
    ],
)
def test_doubts_name_their_flag(command, tmp_path, renamed, flags, message):
    farm_log(600).rename(columns=renamed).to_csv(tmp_path / "log.csv", index=False)
    run = command("audit", tmp_path / "log.csv", *flags)
    assert run.status == 2 and message in run.err
