"""`units="us"` and `basis="wet"` change what people read, and nothing that programs read."""

import json
import pickle

import pytest
from pytest import approx

import graindry
from graindry.display import QUANTITIES, Display
from graindry.errors import InputError
from graindry.units import to_inside_unit

COLUMN = graindry.data_path("examples", "cross_flow.toml")
TOWER = graindry.data_path("lifang2014", "tower.toml")
US = ("--units", "us", "--basis", "wet")
pytestmark = pytest.mark.filterwarnings("ignore::graindry.errors.RangeWarning")


@pytest.mark.parametrize(
    ("name", "value", "text"),
    [  # by the definitions of the units
        ("air_temperature", 100, "212.0 °F"),
        ("height", 3.048, "10 ft"),
        ("heat_per_water", 2326e3, "1000 Btu/lb"),
        ("total_heat", 1.055056e9, "1 million Btu"),
        ("pressure_drop", 249.089, "1 inH2O"),
        ("fuel_volume", 3.785412e-3, "1 gal"),
        ("wet_mass", 56 * 0.45359237, "1 bu"),
        ("heat_transfer_coefficient", 5.678263, "1 Btu/(ft² h °F)"),
        ("air_volume_flow", 0.3048**3, "60 cfm"),
    ],
)
def test_us_units(name, value, text):
    assert Display("us", grain="corn").text(name, value) == text


@pytest.mark.parametrize("grain", ["corn", "millet"])
def test_each_stated_factor_agrees_with_pint_and_each_us_unit_converts(grain):
    for name, unit in QUANTITIES.items():
        assert Display("us", grain=grain).shown(name).factor > 0
        if unit.metric and "points" not in unit.metric:
            text = f"{7 * unit.factor} {unit.metric.removesuffix(' dry air')}"
            assert to_inside_unit(text, unit.si) == approx(7), name


class Approach(graindry.Case):
    def run(self):
        return graindry.Result(self, {"approach_temperature": 10.0}, {"time": [0, 1], "approach_temperature": [9, 10]})


class DeclaredApproach(Approach):
    output_units = {"approach_temperature": "K"}  # noqa: RUF012


def test_an_own_output_has_the_declared_unit_or_none():
    unknown, declared = (kind(dryer="approach").simulate() for kind in (Approach, DeclaredApproach))
    assert unknown.describe(units="us").splitlines()[1] == "Approach temperature  10"
    assert declared.describe(units="us").splitlines()[1] == "Approach temperature  18 °F"
    assert "approach_temperature (K)" in declared.profile._repr_html_()
    assert list(declared.profile) == ["time", "approach_temperature"]
    assert ">K</td>" in declared.summary._repr_html_()
    assert json.loads(json.dumps(declared.summary)) == declared.summary == pickle.loads(pickle.dumps(declared.summary))


@pytest.mark.parametrize("name", graindry.example_cases())
def test_every_output_of_a_shipped_dryer_is_declared(name):
    result = graindry.load_case(graindry.example_cases()[name]).simulate()
    assert {*result.summary, *result.profile} - {*QUANTITIES} == {"outcome", "reason", "warnings"}


def test_a_summary_in_the_units_of_the_trade():
    result = graindry.load_case(COLUMN).simulate()
    summary = result.summary
    lines = dict(line.split("  ", 1) for line in result.describe(units="us", basis="wet").splitlines())
    numbers = {name: text.split()[0] for name, text in lines.items()}
    final = 100 * summary["final_moisture"] / (1 + summary["final_moisture"])
    assert float(numbers["Final moisture"]) == approx(final, abs=0.006)
    assert float(numbers["Moisture drop"]) == approx(25 - final, abs=0.006)
    assert float(numbers["Wet throughput"]) == approx(5400 / 25.401, abs=0.06)
    assert float(numbers["Cost per bushel"]) == approx(summary["cost_per_tonne"] * 0.025401, rel=1e-3)
    assert [name for name, text in lines.items() if "d.b." in text] == ["Peak kernel moisture difference"]
    assert "°C" in result.describe()  # the options do not outlast the call
    with pytest.raises(InputError, match="Give si or us"):
        result.describe(units="imperial")


def test_a_study_is_drawn_in_the_units_of_the_trade():
    table = graindry.sweep(graindry.load_case(TOWER), {"stages.*.air_temperature": [40, 50]})
    (line,) = graindry.plot(table, units="us", basis="wet").axes[0].lines
    moisture = table["final_moisture"].to_numpy()
    assert list(line.get_xdata()) == approx([104, 122])
    assert list(line.get_ydata()) == approx(100 * moisture / (1 + moisture))


@pytest.mark.slow
def test_the_options_change_pictures_and_no_json_or_csv(command, tmp_path):
    usual = command("simulate", TOWER, "--out", tmp_path / "si", "--json")
    assert command("simulate", TOWER, "--out", tmp_path / "us", "--json", *US).json() == usual.json()
    for path in (tmp_path / "si").glob("[a-z]*"):
        is_same = path.read_bytes() == (tmp_path / "us" / path.name).read_bytes()
        assert is_same == (path.suffix not in (".png", ".pdf")), path.name


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("simulate", TOWER), "bu/h"),
        (("air", "--temperature", "60 degC", "--relative-humidity", "0.2"), "140.0 °F"),
        (
            ("solve", TOWER, "--vary", "stages.*.air_temperature=35 degC:70 degC", "--target", "final_moisture=18 %db"),
            "°F)",
        ),
        (
            ("optimise", TOWER, "--vary", "stages.*.air_temperature=40 degC:50 degC", "--minimise", "final_moisture"),
            "(122 °F)",
        ),
        (("uncertainty", TOWER, "--vary", "rate_factor=0.9:1.1", "--samples", "8", "--no-indices"), "Btu/lb"),
    ],
)
def test_commands_print_the_units_of_the_trade(command, arguments, expected):
    assert expected in command(*arguments, *US).out
