"""Sweeps: the command, its file, interruptions, and the same rows from any workers."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from conftest import FROZEN

from graindry import (
    InputError,
    RangeWarning,
    SolverError,
    change,
    data_path,
    grid_values,
    load_case,
    load_grain,
    make_case,
    plot_sweep,
    sweep,
    sweep_to_file,
)
from graindry.dryers.case import Case
from graindry.report.figures import plotted_values
from graindry.studies import parallel, sweep_file

run_quietly = Case.run_quietly

FILE, TOWER_FILE = data_path("zheng", "straight.toml"), data_path("lifang2014", "tower.toml")
TUBE = load_case(FILE)
GRID = {"air_temperature": [10, 150, 250], "air_flow": [0.1, 1.0, 2.0, 3.0]}  # invalid, choked, saturated and ok


def exact(column):
    """Not every version of pandas reads a float to its last bit."""
    try:
        return column.map(float)
    except ValueError:
        return column


def read(path):
    return pd.read_csv(path, dtype=str).apply(exact)


@pytest.fixture
def whole(tmp_path):
    return sweep_to_file(TUBE, GRID, tmp_path / "table.csv").path


def test_the_file_holds_the_table_to_the_last_bit(whole):
    table, written = sweep(TUBE, GRID), read(whole)
    summary = run_quietly(change(TUBE, {"air_temperature": 250, "air_flow": 3})).summary
    assert list(written) == list(table) == [*GRID, *summary]
    assert set(written["outcome"]) == {"invalid", "choked", "saturated", "ok"}
    assert written.to_numpy(object, na_value="").tolist() == table.to_numpy(object, na_value="").tolist()
    assert written["final_moisture"].iloc[-1] == summary["final_moisture"]
    assert json.loads(sweep_file.record_path(whole).read_text())["columns"]["heat_per_water"] == "J/kg"


def test_any_number_reads_back(tmp_path, monkeypatch):
    numbers = np.random.default_rng(0).integers(2**64, size=500, dtype=np.uint64).view(float)
    numbers = [*numbers[:5], *numbers[5:].tolist(), 1e-5, 1e-7, 1e16, 5e-324, -np.inf, np.nan, None, 3]
    summary = run_quietly(TUBE).summary

    def run(case):
        return SimpleNamespace(summary=summary | {"heat_per_water": numbers[round(case.air_flow) - 1]})

    monkeypatch.setattr(Case, "run_quietly", run)
    sweep_to_file(TUBE, {"air_flow": range(1, len(numbers) + 1)}, tmp_path / "1.csv", jobs=1)
    np.testing.assert_array_equal(read(tmp_path / "1.csv")["heat_per_water"], np.array(numbers, float))


def test_a_file_cut_anywhere_is_finished_without_running_a_row_twice(whole, monkeypatch):
    expected, ran, row_at = whole.read_bytes(), [], sweep_file.row_at
    monkeypatch.setattr(sweep_file, "row_at", lambda case, point: ran.append(point) or row_at(case, point))
    header = expected.index(b"\n")
    for cut in [0, 5, header, header + 1, len(expected), *np.random.default_rng(0).integers(len(expected), size=25)]:
        whole.write_bytes(expected[:cut] + b"\0" * 9000 * bool(header < cut < len(expected) and cut % 2))
        kept = max(expected[:cut].count(b"\n") - 1, 0)
        ran.clear()
        done = sweep_to_file(TUBE, GRID, whole)
        assert whole.read_bytes() == expected
        assert (done.resumed, len(ran), sum(done.outcomes.values())) == (kept, 12 - kept, 12)


@pytest.mark.parametrize(
    ("case", "grid", "edit", "message"),
    [
        (change(TUBE, {"sections.0.length": 9}), GRID, None, "different case: sections.0.length is 11.9 there and 9"),
        (TUBE, GRID | {"air_flow": [0.1, 1.5, 2.0, 3.0]}, None, "different grid"),
        (TUBE, dict(reversed(GRID.items())), None, "different grid"),
        (TUBE, GRID, lambda lines: lines[:2] + lines[3:], "line 3 is not"),
        (TUBE, GRID, lambda lines: lines + lines[-1:], "line 14 is not"),
        (TUBE, GRID, lambda lines: [line.replace(b",", b";") for line in lines], "header"),
    ],
)
def test_another_sweeps_file_is_refused_and_kept(whole, case, grid, edit, message):
    whole.write_bytes(before := b"".join((edit or list)(whole.read_bytes().splitlines(keepends=True))))
    with pytest.raises(InputError, match=message):
        sweep_to_file(case, grid, whole)
    assert whole.read_bytes() == before


@pytest.fixture
def released(tmp_path, monkeypatch):
    """Finish the release's half-finished sweep with a later graindry, whose summaries pass through `later`."""
    for name in ("sweep.csv", "sweep.csv.sweep.json"):
        shutil.copy(FROZEN / "stored" / name, tmp_path)
    monkeypatch.setattr(sweep_file, "__version__", "9.0")

    def finish(later):
        monkeypatch.setattr(Case, "run_quietly", lambda case: SimpleNamespace(summary=later(run_quietly(case).summary)))
        grid = {"feed_rate": [0.4, 0.6, 0.8, 1.0], "air_flow": [1.0, 1.5, 2.0]}
        return sweep_to_file(load_case(FROZEN / "stored/cases/straight.toml"), grid, tmp_path / "sweep.csv")

    return finish


def test_a_later_version_with_new_keys_finishes_the_releases_sweep(released, tmp_path):
    record = json.loads((tmp_path / "sweep.csv.sweep.json").read_text())
    del record["case"]["closures"]["drag_factor"]  # as if the case had gained this key since
    (tmp_path / "sweep.csv.sweep.json").write_text(json.dumps(record))
    done = released(lambda summary: {"fuel_burnt": 1.0} | summary)
    expected = pd.read_csv(FROZEN / "stored/sweep_finished.csv")
    assert done.resumed > 0
    pd.testing.assert_frame_equal(pd.read_csv(done.path), expected, rtol=1e-5, atol=1e-6)
    with pytest.raises(InputError, match="has no column fuel_burnt"):
        done.read(["fuel_burnt"])


def test_a_later_version_with_other_results_finishes_it_and_says_so(released):
    with pytest.warns(RangeWarning, match="from graindry 0.1.0, which gave other results"):
        assert released(lambda summary: summary | {"final_moisture": 1.001 * summary["final_moisture"]}).rows == 12


def test_results_that_a_later_version_has_corrected_are_not_mixed(released, tmp_path):
    before = (tmp_path / "sweep.csv").read_bytes()
    with pytest.raises(InputError, match=r"cannot be mixed .* peak_grain_temperature was"):
        released(lambda summary: summary | {"peak_grain_temperature": 5 + summary["peak_grain_temperature"]})
    assert (tmp_path / "sweep.csv").read_bytes() == before


def test_the_releases_sweep_over_a_users_own_grains_is_finished(tmp_path):
    def millet(diffusivity):
        bed = {"dry_heat_capacity": 1200, "dry_bulk_density": 500, "kernel_radius": 0.002, "specific_surface": 1000}
        rate = {"diffusivity": diffusivity, "reference_temperature": 45, "activation_energy": 3e4}
        return load_grain("millet", isotherm={"model": "henderson", "a": 2e-5, "b": 2.4, "c": 51}, **bed, **rate)

    stage = {"duration": 600, "air_temperature": 45, "air_humidity_ratio": 0.01, "air_flux": 0.3}
    case = make_case(
        dryer="fixed_bed", grain=millet(1e-11), depth=0.1, layers=32, initial_moisture=0.25, stages=[stage]
    )
    shutil.copytree(Path(__file__).parents[1] / "files/grain_sweep_0.1.0", tmp_path, dirs_exist_ok=True)
    grid = {"grain": [millet(1e-11), millet(2e-11)]}
    with pytest.raises(InputError, match=r"packing_factor is 1\.0 there and 1\.5 here"):
        sweep_to_file(case, grid, tmp_path / "s.csv", jobs=1)
    done = sweep_to_file(change(case, packing_factor=1), grid, tmp_path / "s.csv", jobs=1)
    assert (done.resumed, done.rows) == (1, 2)


def test_a_strange_file_is_refused_and_a_deleted_one_begun_afresh(whole):
    whole.unlink()
    assert sweep_to_file(TUBE, {"air_flow": [1]}, whole).rows == 1
    (mine := whole.with_name("mine.csv")).write_text("a,b\n")
    with pytest.raises(InputError, match="exists"):
        sweep_to_file(TUBE, GRID, mine)
    assert mine.read_text() == "a,b\n"


def test_failing_points_are_rows_even_if_the_case_itself_fails(tmp_path, monkeypatch):
    def run(case):
        if case.air_flow < 2:
            raise SolverError('two\nlines, with "quotes"') if case.air_flow > 1 else ZeroDivisionError("by zero")
        return run_quietly(case)

    monkeypatch.setattr(Case, "run_quietly", run)
    table = read(sweep_to_file(TUBE, {"air_flow": [1, 1.5, 3]}, tmp_path / "t.csv").path)
    assert table["outcome"].tolist() == ["failed", "failed", "ok"] and table["final_moisture"].count() == 1
    assert table["reason"][1] == 'two lines, with "quotes"' and "by zero" in table["reason"][0]


def test_memory_does_not_grow_with_the_grid(tmp_path, monkeypatch):
    summary = run_quietly(TUBE).summary
    monkeypatch.setattr("graindry.studies.sweep.summary_at", lambda *_: summary)
    peaks = []
    for count in (10, 10, 100):
        tracemalloc.start()
        grid = {"feed_rate": np.linspace(0.2, 1, count), "air_flow": np.linspace(1, 2, 50)}
        sweep_to_file(TUBE, grid, tmp_path / f"{len(peaks)}.csv", jobs=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] - peaks[1] < 0.1 * (tmp_path / "2.csv").stat().st_size


# The command signals itself as soon as a worker's first row is in the file, so nothing depends on timing.
STOP_EARLY = """
import os, signal, time, tqdm
from graindry.cli.main import main

updates = iter(range(1000))

def stop(bar):
    if next(updates) == 20:
        {stop}
        time.sleep(60)

signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores Ctrl-C
tqdm.tqdm.update = stop
main()
"""
STOPS = {"Ctrl-C": "os.killpg(os.getpid(), signal.SIGINT)", "kill": "os.kill(os.getpid(), signal.SIGKILL)"}


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", STOPS)
def test_an_interrupted_command_is_finished_by_the_same_command(stop, tmp_path, command):
    out = tmp_path / "map.csv"
    words = ["sweep", FILE, "--vary", "feed_rate=0.2:1.5:20", "--vary", "air_flow=0.5:3.5:16", "--out", out]
    script = STOP_EARLY.format(stop=STOPS[stop])
    arguments = [sys.executable, "-c", script, *map(str, words), "--jobs", "2"]
    # Its pipes close only once the workers have gone too.
    run = subprocess.run(arguments, capture_output=True, text=True, start_new_session=True, timeout=180)
    assert "KeyboardInterrupt" not in run.stderr
    if stop == "kill":
        assert run.returncode == -signal.SIGKILL
    else:
        assert run.returncode == 130 and "same command" in run.stderr
    done = command(*words, "--jobs", 1, "--json").json()
    table = read(out)
    assert 0 < done["resumed"] < done["rows"] == len(table.drop_duplicates(["feed_rate", "air_flow"])) == len(table)
    seam = table.iloc[done["resumed"] - 1 : done["resumed"] + 1]
    for row in seam.itertuples():
        summary = run_quietly(change(TUBE, {"feed_rate": row.feed_rate, "air_flow": row.air_flow})).summary
        assert row.final_moisture == summary["final_moisture"]


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
def test_workers_that_are_still_starting_leave_ctrl_c_to_the_parent():
    script = """
import multiprocessing, os, signal
from graindry.studies.parallel import Workers

def items():
    for number in range(6):
        for child in multiprocessing.active_children():
            os.kill(child.pid, signal.SIGINT)
        yield -number

signal.signal(signal.SIGINT, signal.default_int_handler)
print(*Workers(2).map(abs, items(), 6), signal.pthread_sigmask(signal.SIG_BLOCK, []))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=120)
    assert (run.stdout, run.stderr) == ("0 1 2 3 4 5 set()\n", "")


def test_a_lost_worker_is_an_error_that_says_so():
    with pytest.raises(SolverError, match="worker was lost"):
        list(parallel.Workers(2).map(lambda status: status and os._exit(status), [0, 1], 2))


def test_python_gets_the_grids_of_the_command_line():
    assert grid_values(TUBE, "initial_moisture", "20 %wb", "30 %wb", 3) == pytest.approx([1 / 4, 1 / 3, 3 / 7])
    assert grid_values(TUBE, "initial_moisture", "20 %db", "30 %db", 3).tolist() == [0.2, 0.25, 0.3]
    assert grid_values(TUBE, "air_flow", "360 kg/h", 10, 3, log=True).tolist() == [0.1, 1, 10]
    with pytest.raises(InputError, match=r"count = 2\.5"):
        grid_values(TUBE, "air_flow", 1, 2, 2.5)
    with pytest.raises(InputError, match="not a number"):
        grid_values(TUBE, "sections.0.direction", "up", "down", 2)


def test_grids_lists_units_and_whole_numbers_on_the_command_line(command, tmp_path):
    vary = ["initial_moisture=20 %wb:30 %wb:3", "stages.0.count=2:6:3", "stages.0.flow=co,counter,=1+1"]
    vary += ["stages.0.air_temperature=104 degF, 50 degC", "rate_factor=0.1:10:3:log"]
    run = command("sweep", TOWER_FILE, *(f"--vary={v}" for v in vary), "--set", "area=2", "--out", tmp_path / "a/t.csv")
    table = read(tmp_path / "a/t.csv")
    assert run.status == 0 and "162 rows" in run.out
    moistures, *others = (table[name].unique().tolist() for name in table.columns[:5])
    assert moistures == pytest.approx([1 / 4, 1 / 3, 3 / 7], rel=1e-12)
    assert others == [[2, 4, 6], ["co", "counter", "'=1+1"], [40, 50], [0.1, 1, 10]]
    assert (table["outcome"] == "invalid").tolist() == (table["stages.0.flow"] == "'=1+1").tolist()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--vary air_flow=1:2:1e12", "1000000000000 points"),
        ("--vary air_flow=1:2:2000 --vary feed_rate=1:2:1001", "2002000 points. Give from 1 to 2000000"),
        ("--vary air_flow=1:2", "start:stop:count"),
        ("--vary air_flow=1:2:0.1", "not a step"),
        ("--vary air_flow=1:2:1", "count of 2"),
        ("--vary air_flow=1,,2", "not a list"),
        ("--vary air_flow=1,nan", "not a finite number"),
        ("--vary air_flow=0:2:3:log", "above 0"),
        ("--vary initial_moisture=20:30%wb:3", "some values only"),
        ("--vary initial_moisture=20,25,30%wb", "some values only"),
        ("--vary air_flo=1,2", "Did you mean 'air_flow'"),
        ("--vary sections.*.length=1,2 --vary sections.0.length=3,4", "same thing"),
        ("--vary air_humidity_ratio=0,0.1 --vary ambient_relative_humidity=0.5", "same thing"),
        ("--vary air_flow=1,2 --jobs 0", "jobs = 0"),
        ("--vary air_flow=1,2 --plot moisture_dro", "Did you mean 'moisture_drop'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(words, message, command, tmp_path):
    run = command("sweep", FILE, *words.split(), "--out", tmp_path / "t.csv")
    assert run.status == 2 and message in run.err and not list(tmp_path.iterdir())


def test_the_case_file_is_not_overwritten(command, tmp_path):
    (case := tmp_path / "case.csv").write_bytes(FILE.read_bytes())
    run = command("sweep", case, "--vary", "air_flow=1,2", "--out", case)
    assert run.status == 2 and case.read_bytes() == FILE.read_bytes()


def test_lines_maps_and_panels(command, tmp_path):
    table = sweep(TUBE, {"air_temperature": [150, 250], "initial_moisture": np.linspace(0.1, 0.3, 7)})
    values = plotted_values(plot_sweep(TUBE, table, "heat_per_water"))
    assert values["series"].unique().tolist() == ["150", "250"]
    assert values[["x_label", "y_label"]].iloc[0].tolist() == ["Initial moisture (% d.b.)", "Heat per water (kJ/kg)"]
    assert values["y"].tolist() == pytest.approx(table["heat_per_water"] / 1000)
    grid = {"feed_rate": np.linspace(0.2, 1, 8), "air_flow": np.linspace(0.1, 2, 7), "sections.0.length": [5, 10]}
    table = sweep(TUBE, grid)
    second_map = plot_sweep(TUBE, table).axes[1].collections[0].get_array().filled(np.nan)
    assert second_map == pytest.approx(100 * table["final_moisture"].to_numpy()[1::2].reshape(8, 7).T, nan_ok=True)
    command("sweep", FILE, "--vary", "air_flow=1:2:3", "--out", tmp_path / "t.csv", "--plot", "final_moisture")
    assert (tmp_path / "t_final_moisture.png").read_bytes().startswith(b"\x89PNG")


def test_long_work_shows_a_bar_on_stderr(command, tmp_path, monkeypatch):
    monkeypatch.setattr(parallel, "_PATIENCE", 0)
    run = command("sweep", FILE, "--vary", "air_flow=1:2:7", "--out", tmp_path / "t.csv", "--json")
    assert "7/7" in run.err and run.json()["rows"] == 7
