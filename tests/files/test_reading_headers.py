"""Headers as people write them. Every number here is computed from known constants."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import graindry
from graindry import InputError
from graindry.measured.isotherms.read import read_branches
from graindry.measured.logs.read import read_sensors

pytestmark = pytest.mark.filterwarnings("ignore::graindry.RangeWarning")

T = np.array([0, 10, 20, 30, 45, 60, 75, 90, 120, 150])  # min
MR = np.exp(-0.012 * T)
DRY = 32 * MR  # % d.b.
WET = 100 * DRY / (100 + DRY)
MASS = 50 * (1 + DRY / 100)
LOG = {
    "air_temperature": ("Inlet temp (°C)", 60),
    "exhaust_temperature": ("Exhaust temp (°C)", 35),
    "ambient_temperature": ("Ambient temp (°C)", 20),
    "grain_temperature": ("Grain temp (°C)", 31),
    "exhaust_relative_humidity": ("Exhaust RH (%)", 70),
}


def fitted(columns, time="Time (min)", **options):
    if not any("MR" in header for header in columns) or "Moisture (% db)" in columns:
        options["equilibrium"] = 0
    return graindry.fit(pd.DataFrame({time: T, **columns}), models="newton", **options)


def curves(result):
    return [each.curve for each in result.curves]


def is_warned_of(header, warnings):
    return any(header in message and "It is taken for" in message for message in warnings)


@pytest.mark.parametrize(
    "header", ["取样时间(min)", "Messzeit (min)", "Kurutma süresi (dk)", "Hot air drying time (min)", "Time_point"]
)
def test_headers_of_time(header):
    (curve,) = curves(fitted({"MR": MR}, header, time_unit="min"))
    assert curve.time == approx(T)


@pytest.mark.parametrize(
    ("header", "values", "options", "is_doubtful"),
    [
        ("MR ambient", MR, {}, False),
        ("籽粒含水率(%,干基)", DRY, {}, False),
        ("Outlet moisture (%db)", DRY, {}, True),
        ("Chickpea moisture (% w.b.)", WET, {}, True),
        ("荞麦水分(%,湿基)", WET, {}, True),
        ("Mass of moist sample (g)", MASS, {"dry_mass": 50}, False),
        ("Ağırlık (g)", MASS, {"dry_mass": 50}, False),
    ],
)
def test_the_only_column_that_could_be_meant_is_taken(header, values, options, is_doubtful):
    result = fitted({header: values}, **options)
    assert curves(result)[0].moisture_ratio == approx(MR)
    assert is_warned_of(header, result.warnings) or not is_doubtful


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Weight_IR64 (g)": MASS}, {"dry_mass": 50}),
        ({"MR": MR, "Coolant temperature (°C)": 80}, {}),
        ({"MR": MR}, {"time": "Tempering time (min)"}),
        ({"Mass kering (g)": MASS}, {"dry_mass": 50}),
        ({"Mass tabung (g)": np.full(10, 60)}, {"dry_mass": 50}),
        ({"带盘质量(g)": MASS + 200}, {"dry_mass": 50}),
        ({"Mass top (g)": MASS, "Mass bottom (g)": MASS}, {"dry_mass": 50}),
        ({"Cabinet moisture (%)": WET}, {"basis": "wet"}),
        ({"Air moisture (%)": WET}, {"basis": "wet"}),
        ({"Umidade do túnel (%)": WET}, {"basis": "wet"}),
        ({"含水率变化(%)": WET}, {"basis": "wet"}),
        ({"MR": MR}, {"time": "Time between weighings (min)"}),
    ],
)
def test_a_column_that_may_be_something_else_is_not_taken(columns, options):
    with pytest.raises(InputError):
        fitted(columns, **options)


@pytest.mark.parametrize("deviation", ["MC s.d. (% db)", "MC S.E. (% db)", "MC D.P. (% db)"])
def test_a_dotted_deviation_is_no_run(deviation):
    assert len(fitted({"MC (% db)": DRY, deviation: DRY / 10}).curves) == 1


def test_a_gross_weight_needs_its_tare():
    gross = {"Gross weight (g)": MASS + 200}
    with pytest.raises(InputError, match=r"may include a tray.*tare=0"):
        fitted(gross, dry_mass=50)
    assert not fitted(gross, dry_mass=50, tare=200).warnings


def test_temperatures_of_runs():
    assert curves(fitted({"MR": MR, "Cabinet temperature (°C)": 50}, temperature=3))[0].temperature == 50
    assert curves(fitted({"MR": MR, "Temperatura da sala (°C)": 22}))[0].temperature is None
    assert curves(fitted({"MR": MR, "Setpoint temp (°C)": 50, "Air temp (°C)": 48}))[0].temperature == 48
    assert [each.temperature for each in curves(fitted({"MR 零下10℃": MR, "MR 20℃": MR**2}))] == [-10, 20]


@pytest.mark.parametrize(
    ("name", "header"),
    [
        ("grain_temperature", "Grain temp in bin (°C)"),
        ("exhaust_relative_humidity", "Dryer exhaust RH (%)"),
    ],
)
def test_the_only_sensor_that_could_be_meant_is_taken(name, header):
    columns = {header if key == name else usual: value for key, (usual, value) in LOG.items()}
    table = graindry.read_table(pd.DataFrame({"Time (min)": T, **columns}))
    readings = read_sensors(table, ["air_temperature"]).readings
    assert [readings[key].values[0] for key in LOG] == approx([60, 35, 20, 31, 0.7])


@pytest.mark.parametrize(
    "headers", [["Burner air temp", "Fan air temp"], ["Air dewpoint temp"], ["Coolant inlet temp"]]
)
def test_a_sensor_in_doubt_is_asked_for(headers):
    table = graindry.read_table(pd.DataFrame({"Time (min)": T, **dict.fromkeys(headers, 60)}))
    with pytest.raises(InputError, match="air_temperature"):
        read_sensors(table, ["air_temperature"])


@pytest.mark.parametrize("humidity", ["RH of salt solution (%)", "Chamber RH (%)", "Target RH (%)"])
def test_headers_of_an_isotherm(humidity):
    frame = pd.DataFrame({humidity: [20, 50, 80], "Final moisture (% db)": [8, 12, 19], "Water bath temp (°C)": 25})
    table = graindry.read_table(frame)
    (branch,) = read_branches(table, None, None, None, None, None)
    assert branch.water_activity == approx([0.2, 0.5, 0.8]) and branch.moisture == approx([0.08, 0.12, 0.19])
    assert branch.temperature == approx(25)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-16"])
@pytest.mark.parametrize("rows", [3, 300])
def test_a_degree_sign_alone_in_any_encoding(tmp_path, encoding, rows):
    (tmp_path / "a.csv").write_bytes(("time (min),T\n" + "5,122 °F\n" * rows).encode(encoding))
    assert graindry.read_table(tmp_path / "a.csv").column("T").unit == "°F"


def test_a_misspelt_keyword_is_an_input_error():
    with pytest.raises(InputError, match=r"'dry_mas' is not an option of fit.*dry_mass"):
        graindry.fit("a.csv", dry_mas=1)
    with pytest.raises(InputError, match=r"'airflow' is not an option.*air_flow"):
        graindry.audit_log("a.csv", airflow=1)


def test_computed_values_are_taken_only_where_no_measured_ones_stand():
    result = fitted({"Calculated moisture (% db)": DRY})
    assert curves(result)[0].moisture_ratio == approx(MR) and is_warned_of("Calculated moisture", result.warnings)
    (curve,) = curves(fitted({"Predicted MR": MR**2, "MR": MR}))
    assert curve.moisture_ratio == approx(MR)
    (curve,) = curves(fitted({"Predicted MR": MR**2, "Moisture (% db)": DRY}))
    assert curve.moisture_ratio == approx(MR)
    points = pd.DataFrame({"RH (%)": [20, 40, 60, 70, 80], "Moisture, model points (% db)": [8, 11, 14, 16, 18]})
    assert graindry.fit_isotherm(points).branches[0].branch.moisture[0] == approx(0.08)
