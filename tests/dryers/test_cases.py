"""Case files, the commands that take them, and the studies that work on any of them."""

import json
import tomllib

import pandas as pd
import pytest
from pytest import approx

import graindry
from graindry import InputError, change, data_path, load_case, plot, simulate, solve, sweep
from graindry.dryers.case import Case
from graindry.report.figures import plotted_values
from graindry.studies.solve import _roots

run_quietly = Case.run_quietly

TUBE = data_path("zheng", "straight.toml")
SHIPPED = sorted(path for path in data_path().glob("*/*.toml") if "dryer" in tomllib.loads(path.read_text("utf-8")))


@pytest.mark.filterwarnings("ignore::graindry.RangeWarning")
@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_every_shipped_case_keeps_the_interface(path, command, tmp_path):
    summary = command("simulate", path, "--json", "--out", tmp_path).json()
    assert summary["outcome"] == "ok" and summary["drying_time"] > 0 and isinstance(summary["warnings"], list)
    assert 0 < summary["final_moisture"] < 0.4
    closed_form = getattr(load_case(path), "model", None) == "analytical"  # which has no grain temperature
    assert summary["final_temperature"] is None if closed_form else 0 < summary["final_temperature"] < 100
    assert summary["water_residual"] < 1e-6 and summary["energy_residual"] < 1e-6
    assert json.loads((tmp_path / "result.json").read_text())["summary"] == summary
    assert load_case(tmp_path / "resolved_case.toml") == load_case(path)
    result = run_quietly(load_case(path))
    assert pd.read_csv(tmp_path / "profile.csv").shape == result.profile.shape
    assert "Moisture (% d.b.)" in set(plotted_values(plot(result))["y_label"])
    assert "% w.b." in command("simulate", path).out


def test_every_exported_name_loads():
    assert all(callable(getattr(graindry, name)) for name in graindry.__all__ if name != "air")


def test_a_notepad_file_reads_like_any_other(tmp_path):
    (tmp_path / "a.toml").write_bytes(b"\xef\xbb\xbf" + TUBE.read_bytes().replace(b"\n", b"\r\n"))
    assert load_case(tmp_path / "a.toml") == load_case(TUBE)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("feed_rate = 0.667", "", ["feed_rate (dry matter) is missing", "kg/s"]),
        ("feed_rate", "feed_rte", ["feed_rte is not a known key", "Did you mean 'feed_rate'?"]),
        ("length", "lenght", ["sections.0.lenght", "Did you mean 'length'?"]),
        ("0.2 mm", "0.2 kg", ['particles.diameter = "0.2 kg"', "converts to m"]),
        ("length = 11.9", "length = -11.9", ["sections.0.length = -11.9", "must be at least"]),
        ("length = 11.9", "length = 1e9", ["at most 1000 m"]),
        ("air_flow = 1.49", "air_flow = nan", ["air_flow = nan", "finite"]),
        ("air_flow = 1.49", "air_flow = true", ["air_flow = true", "not a number"]),
        ("air_flow = 1.49", "air_flow = [1, 2]", ["air_flow = [1, 2]", "must be a number"]),
        ("25 %db", "25 %", ['initial_moisture = "25 %"', '"25 %wb"']),
        ('"25 %db"', "25", ["initial_moisture = 25", '"25 %wb"']),
        ("air_temperature = 200", "air_temperature = 20", ["air_humidity_ratio = 0.025", "supersaturated", "at most"]),
        ("air_humidity_ratio = 0.025", "", ["air_humidity_ratio is missing", "ambient_relative_humidity"]),
        ("air_humidity_ratio = 0.025", "ambient_relative_humidity = 60", ["did you mean 0.60?"]),
        ("format = 1", "ambient_relative_humidity = 0.5", ["would be ignored"]),
        ("initial_temperature = 20", "initial_temperature = 120", ["initial_temperature = 120", "boil"]),
        ("air_flow = 1.49", "air_flow = 1,49", ["not valid TOML", "air_flow = 1,49", "decimal point"]),
        ("format = 1", "format = 2\nnew_key = 1", ["format = 2", "Upgrade"]),
        ('"pneumatic"', '"pnuematic"', ["Did you mean 'pneumatic'?"]),
        ('dryer = "pneumatic"', "", ["dryer is missing"]),
        ('"up"', '"sideways"', ['sections.0.direction = "sideways"', "'up' or 'down'"]),
        ("[[sections]]", "[sections]", ["sections =", "double brackets"]),
        (
            "[[sections]]",
            "[[sections]]\nlength = 1\ndiameter = 1\n" * 200 + "[[sections]]",
            ["201 entries", "at most 200"],
        ),
        ("format = 1", "#" * 1_000_001, ["limit of 1 MB"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_files_exit_2_naming_file_key_value_and_remedy(command, tmp_path, old, new, words):
    path = tmp_path / "bad.toml"
    path.write_text(TUBE.read_text().replace(old, new))
    run = command("simulate", path)
    assert (run.status, run.out) == (2, "")
    assert all(word in run.err for word in [str(path), *words]), run.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("simulate --set sections.3.length=1", "Give 0 to 0"),
        ("simulate --set air_flow.x=1", "single value"),
        ("simulate --set airflow=none", "Did you mean 'air_flow'?"),
        ("simulate --set closures.dragfactor=2", "Did you mean"),
        ("solve --vary air_flow=2:1 --target final_moisture=0.1", "low end first"),
        ("solve --vary air_flow=1 --target final_moisture=0.1", "two ends"),
        ("solve --vary air_flow=3000:9000kg/h --target final_moisture=0.1", "some values only"),
        ("solve --vary air_flow=-1:2 --target final_moisture=0.1", "air_flow = -1.0"),
        ("solve --vary airflow=1:2 --target final_moisture=0.1", "Did you mean 'air_flow'?"),
        ("solve --vary sections.0.direction=1:2 --target final_moisture=0.1", "continuously"),
        ("solve --vary air_flow=1:2 --target final_moistur=0.1", "Did you mean 'final_moisture'?"),
        ("solve --vary air_flow=1:2 --target final_moisture=14%", "ambiguous"),
    ],
)
def test_bad_flags_exit_2(command, arguments, message):
    run = command(*arguments.split(), TUBE)
    assert run.status == 2 and message in run.err


def test_missing_file_and_output_over_input(command, tmp_path):
    assert "cannot be read" in command("simulate", tmp_path / "none.toml").err
    (tmp_path / "resolved_case.toml").write_text(TUBE.read_text())
    assert command("simulate", tmp_path / "resolved_case.toml", "--out", tmp_path).status == 2
    assert (tmp_path / "resolved_case.toml").read_text() == TUBE.read_text()


def test_set_takes_units_nested_keys_and_none(command):
    flags = ["air_temperature=392 degF", "sections.*.length=1190 cm", "air_humidity_ratio=none"]
    flags += ["ambient_temperature=30", "ambient_relative_humidity=92.2 %"]
    summary = command("simulate", TUBE, "--json", *(part for flag in flags for part in ("--set", flag))).json()
    assert summary["final_moisture"] == approx(0.133935, rel=1e-3)  # that ambient air holds 0.025 kg/kg


def test_a_choked_run_is_a_result(command, tmp_path):
    run = command("simulate", TUBE, "--json", "--set", "initial_velocity=0.01", "--out", tmp_path)
    assert run.status == 0 and run.json()["outcome"] == "choked" and run.json()["final_moisture"] is None


def test_solve_command(command):
    flags = ("solve", TUBE, "--vary", "sections.0.length=1 m:30 m", "--target")
    found = command(*flags, "final_moisture=15 %db", "--json").json()
    assert found["value"] == approx(6.2832, rel=1e-4) and found["summary"]["final_moisture"] == approx(0.15, abs=1e-6)
    assert command(*flags, "final_moisture=0.1", "--json").json()["value"] is None
    assert "runs from 12.8" in command(*flags, "final_moisture=0.1").out


@pytest.mark.filterwarnings("ignore::graindry.RangeWarning")
def test_solve_finds_a_root_beside_a_choked_stretch():
    case = load_case(TUBE, {"particles.diameter": "1 mm"})
    goal = simulate(change(case, {"air_flow": 0.8})).summary["drying_time"]
    assert solve(case, {"air_flow": (0.3, 3)}, {"drying_time": goal}, scan=3).value == approx(0.8, rel=1e-5)
    assert solve(case, {"air_flow": (0.1, 0.3)}, {"drying_time": goal}).attainable is None


def test_a_jump_or_a_pole_is_no_root():
    assert _roots(lambda x: 1.0 if x > 0.3 else -1.0, [0, 1], 0) == []
    assert _roots(lambda x: 1 / (x - 0.3123), [0, 1], 0) == []


def test_sweep_gives_a_row_for_every_point():
    case = load_case(TUBE)
    table = sweep(case, {"air_temperature": [10, "392 degF"], "sections.0.direction": ["up", "down"]})
    assert list(table.columns[:3]) == ["air_temperature", "sections.0.direction", "outcome"]
    assert table["outcome"].tolist() == ["invalid", "invalid", "ok", "ok"]
    assert "supersaturated" in table["reason"][0]
    assert table["final_moisture"][2] == simulate(case).summary["final_moisture"]
    with pytest.raises(InputError, match="4000000 points"):
        sweep(case, {"air_flow": range(2000), "feed_rate": range(2000)})
    with pytest.raises(InputError, match="Did you mean"):
        sweep(case, {"air_flo": [1]})
