"""Never a lost file: what a command may replace or remove, and what it refuses."""

import codecs
import errno
import itertools
import json
import math
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from conftest import ROOT
from matplotlib.figure import Figure

import graindry
from graindry import InputError, data_path, load_case
from graindry.report.outputs import RECORD_NAME, Outputs
from graindry.studies import sweep_file

TUBE = data_path("zheng", "straight.toml")
OPTIMISE = "optimise tube.toml --vary feed_rate=0.4:0.8 --maximise feed_rate --scan 2 --out out"
# Each command, with its words, a file that it writes, and its long work.
COMMANDS = {
    "sim": ("simulate tube.toml --out out", "profile.csv", "graindry.dryers.registry.simulate"),
    "best": (OPTIMISE, "best_case.toml", "graindry.optimise"),
    "front": (f"{OPTIMISE} --minimise final_moisture --points 2", "front.csv", "graindry.trade_off"),
    "unc": (
        "uncertainty tube.toml --vary feed_rate=0.5:0.8 --samples 8 --no-indices --out out",
        "curves.csv",
        "graindry.uncertainty",
    ),
    "cal": (
        "calibrate tube.toml readings.csv --vary closures.transfer_factor=0.2:2 --out out/c.toml",
        "c.toml",
        "graindry.calibrate",
    ),
    "fit": (
        "fit curves.csv --by run --model newton --out out --grain paddy --grain-out out/g.toml",
        "models.csv",
        "graindry.fit",
    ),
    "sw": (
        "sweep tube.toml --vary air_flow=0.1:2:8 --vary feed_rate=0.2:1:7 --out out/map.csv --plot final_moisture",
        "map_final_moisture.png",
        "graindry.studies.sweep_file.sweep_to_file",
    ),
}

REPORTS = {
    "simulate": COMMANDS["sim"][0],
    "fit": "fit curves.csv --by run --model newton --out out",
    "isotherm": "isotherm sorption.csv --out out",
}
OLD, NEW = {"a": "1", "b": "1", "stale": "1"}, {"a": "2", "b": "2", "fresh": "2"}
# Saves NEW in the folder argv[1], and is killed just before its file operation number argv[2].
KILLED_SAVE = f"""
import itertools, os, signal, sys
from pathlib import Path
from graindry.report.outputs import Outputs

steps = itertools.count()
def kill_in_time(event, arguments):
    if event in ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir") and next(steps) == int(sys.argv[2]):
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(kill_in_time)
Outputs(Path(sys.argv[1]), "job").save({NEW})
"""
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, signals or ulimit")


@pytest.fixture
def out(tmp_path, monkeypatch):
    """Work among small inputs, and give the empty folder `out`. Figures are not rendered, which takes long."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(TUBE, "tube.toml")
    (tmp_path / "readings.csv").write_text("feed rate (kg/s),final_moisture\n0.3,0.09\n0.5,0.13\n0.7,0.16\n")
    rows = [(t, 0.01 * t, time, math.exp(-2e-4 * t * time)) for t in (40, 50) for time in range(0, 90, 10)]
    curves = pd.DataFrame(rows, columns=["temperature (degC)", "run", "time (min)", "moisture ratio"])
    curves.round(3).to_csv("curves.csv", index=False)
    points = "".join(f"{aw},{0.1 * (aw / (1 - aw)) ** 0.3:.4f}\n" for aw in (0.1, 0.2, 0.4, 0.5, 0.6, 0.8, 0.9))
    (tmp_path / "sorption.csv").write_text(f"water activity,moisture (kg/kg d.b.)\n{points}")

    def savefig(figure, file, **_):
        from PIL import Image

        Image.new("RGB", (9, 9)).save(file, format="png")

    monkeypatch.setattr(Figure, "savefig", savefig)
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def names(folder):
    return set(contents(folder)) - {RECORD_NAME}


@pytest.mark.parametrize("which", COMMANDS)
def test_a_command_replaces_its_own_files_but_not_an_edited_one(which, out, command):
    words, name, _ = COMMANDS[which]
    assert command(*words.split()).status == 0 and command(*words.split()).status == 0
    with (out / name).open("ab") as file:
        file.write(b"# mine\n")
    before = contents(out)
    refused = command(*words.split())
    assert refused.status == 2 and f"{name}, which was edited" in refused.err and contents(out) == before


@pytest.mark.parametrize("which", COMMANDS)
def test_a_users_file_is_refused_before_the_work(which, out, command, monkeypatch):
    words, name, work = COMMANDS[which]
    (out / name).write_text("mine")
    monkeypatch.setattr(work, None)
    refused = command(*words.split())
    assert refused.status == 2 and name in refused.err and contents(out) == {name: b"mine"}


def test_a_folder_without_the_list_is_the_users(out, command):
    words = COMMANDS["sim"][0].split()
    command(*words)
    (out / RECORD_NAME).unlink()
    before = contents(out)
    assert command(*words).status == 2 and contents(out) == before


@pytest.mark.parametrize(("first", "second"), list(itertools.permutations(REPORTS, 2)))
def test_a_command_keeps_another_commands_result(first, second, out, command):
    assert command(*REPORTS[first].split()).status == 0
    before = contents(out)
    refused = command(*REPORTS[second].split())
    assert refused.status == 2 and f"another result ({first})" in refused.err and contents(out) == before


def test_results_with_different_names_share_a_folder(out, command):
    command(*COMMANDS["sim"][0].split())
    before = contents(out)
    del before[RECORD_NAME]
    assert command(*OPTIMISE.split()).status == 0
    assert before.items() < contents(out).items()


@pytest.mark.parametrize(
    ("table", "job"), [("points.csv", "fit"), ("summary.csv", "audit"), ("models.csv", "isotherm")]
)
def test_a_stored_report_belongs_to_the_command_that_made_it(table, job, out):
    Outputs(out, "report").save({"result.json": "1", table: "1"})
    for other in {"fit", "audit", "isotherm"} - {job}:
        with pytest.raises(InputError, match="another result"):
            Outputs(out, other).save({"result.json": "2"})
    Outputs(out, job).save({"result.json": "2"})
    assert names(out) == {"result.json"}


def test_excel_is_told_of_utf8_and_graindry_reads_that_back(out):
    text = "time (min),温度 (°C),moisture ratio\n" + "".join(f"{t},40,{math.exp(-t / 50)}\n" for t in range(0, 90, 10))
    Outputs(out, "job").save({"curve.csv": text, "plain.csv": "a\n1\n", "notes.txt": "°C"})
    Outputs(out, "notebook").save({"table.csv": text})
    marked = {name for name, content in contents(out).items() if content.startswith(codecs.BOM_UTF8)}
    assert marked == {"curve.csv"}
    newton = graindry.fit(out / "curve.csv", models="newton").curves[0].model("newton")
    assert newton.parameters["k"] == pytest.approx(0.02)


def test_a_users_own_grain_table_is_kept(out, command):
    (out / "g.toml").write_text('[grain]\nname = "corn"\n')
    assert command(*COMMANDS["fit"][0].split()).status == 2 and names(out) == {"g.toml"}


def test_a_file_that_the_case_names_is_an_input_even_if_graindry_wrote_it(out, command):
    air = "time (h),air temperature (degC),relative humidity (%)\n0,40,30\n1,45,25\n"
    Outputs(out, "simulate").save({"profile.csv": air})
    bed = 'dryer = "fixed_bed"\ngrain = "paddy"\ndepth = 0.3\ninitial_moisture = 0.3\n[[stages]]\nair_velocity = 0.2\n'
    bed += 'duration = "1 h"\n'
    (out / "bed.toml").write_text(f'{bed}inlet_air = "profile.csv"\n')
    (out / "plain.toml").write_text(bed)
    for words in ("out/bed.toml", "out/plain.toml --set stages.0.inlet_air=out/profile.csv"):
        assert "overwrite the input" in command("simulate", *words.split(), "--out", "out").err


def test_an_optimum_that_is_not_reached_leaves_no_earlier_answer(out, command):
    command(*OPTIMISE.split())
    assert "Not reached" in command(*OPTIMISE.split(), "--at-most", "final_moisture=0.001").out
    assert contents(out) == {}


def test_the_save_functions_refuse_too(out):
    (out / "plot.csv").write_text("mine")
    with pytest.raises(InputError, match=r"plot\.csv"):
        graindry.save_result(graindry.simulate(load_case(TUBE)), out)
    assert contents(out) == {"plot.csv": b"mine"}


def test_only_unedited_stale_files_of_an_outdated_job_are_removed(out):
    Outputs(out, "first").save(dict.fromkeys(["kept", "stale", "edited", "input"], "1"))
    Outputs(out, "second").save({"other": "1", "its plot": "1"})
    (out / "edited").write_text("2")
    Outputs(out, "first", [out / "input"]).save({"kept": "3"})
    assert names(out) == {"kept", "edited", "input", "other", "its plot"}


def texts(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


@posix_only
@pytest.mark.slow
def test_a_kill_at_any_step_mixes_nothing_and_the_next_run_works(tmp_path):
    found = []
    for step in itertools.count():
        outputs = Outputs(tmp_path / str(step), "job")
        outputs.save(OLD)
        status = subprocess.run([sys.executable, "-c", KILLED_SAVE, outputs.folder, str(step)], cwd=ROOT).returncode
        if status == 0:
            break
        assert status == -signal.SIGKILL
        assert len(set(texts(outputs.folder).values())) <= 1
        outputs.check(NEW)
        found.append(texts(outputs.folder))
        outputs.save({"a": "3"})
        assert contents(outputs.folder).keys() == {"a", RECORD_NAME}
    assert [result for result, _ in itertools.groupby(found)] == [OLD, NEW]


@posix_only
@pytest.mark.slow
def test_a_full_disk_leaves_the_old_result_whole(tmp_path, command):
    words = ["simulate", TUBE, "--out", tmp_path]
    command(*words)
    before = contents(tmp_path)
    words += ["--set", "feed_rate=0.5"]
    limited = ["sh", "-c", 'ulimit -f 40; exec "$@"', "sh", sys.executable, "-m", "graindry", *words]
    failed = subprocess.run(limited, cwd=ROOT, capture_output=True, text=True)
    assert failed.returncode == 2 and "Make room on the disk" in failed.stderr and contents(tmp_path) == before
    assert command(*words).status == 0 and contents(tmp_path) != before


@posix_only
@pytest.mark.parametrize("which", COMMANDS)
def test_every_command_keeps_the_old_result_when_no_file_can_grow(which, out, command):
    import resource

    words = COMMANDS[which][0].split()
    command(*words)
    for name, entry in json.loads((out / RECORD_NAME).read_text())["files"].items():
        Outputs(out, entry["job"]).add({name: "# an older result"})
    before, limits = contents(out), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        failed = command(*words)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert failed.status == 2 and "Make room on the disk" in failed.err and contents(out) == before
    assert command(*words).status == 0 and contents(out) != before


@pytest.mark.parametrize("locked", [*OLD, RECORD_NAME])
def test_a_file_that_is_open_in_excel_leaves_the_old_result_whole(locked, out, monkeypatch):
    Outputs(out, "job").save(OLD)
    before, rename = contents(out), Path.rename

    def as_on_windows(source, target):
        if out / locked in (source, target):
            raise PermissionError(errno.EACCES, "used by another process", str(source))
        return rename(source, target)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=f"{locked} is locked.*Close it"):
        patch.setattr(Path, "rename", as_on_windows)
        Outputs(out, "job").save(NEW)
    assert contents(out) == before
    Outputs(out, "job").save(NEW)
    assert texts(out) == NEW


def test_jobs_that_save_at_once_are_all_recorded(out):
    jobs = [f"job{number}" for number in range(8)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda job: Outputs(out, job).save({job: "1"}), jobs))
    assert names(out) == set(jobs) == set(json.loads((out / RECORD_NAME).read_text())["files"])


@posix_only
def test_a_link_or_a_folder_is_kept_and_an_empty_file_is_used(out):
    (out / "link").symlink_to("elsewhere")
    (out / "folder").mkdir()
    (out / "empty").touch()
    for name in ("link", "folder"):
        with pytest.raises(InputError, match=name):
            Outputs(out, "job").save({name: "1"})
    Outputs(out, "job").save({"empty": "1"})


def test_a_damaged_record_is_named_and_no_record_reaches_outside_its_folder(out):
    Outputs(out, "job").save({"a": "1"})
    (out.parent / "a").write_text("1")
    (out / RECORD_NAME).write_text((out / RECORD_NAME).read_text().replace('"a"', '"../a"'))
    Outputs(out, "job").save({})
    assert (out.parent / "a").exists()
    (out / RECORD_NAME).write_text("[]")
    with pytest.raises(InputError, match="damaged"):
        Outputs(out, "job").check(["b"])


def test_a_second_sweep_is_refused_while_the_first_has_written_nothing_yet(out, monkeypatch):
    tube, finished_rows = load_case(TUBE), sweep_file._finished_rows

    def after_a_second_sweep(*arguments):
        monkeypatch.setattr(sweep_file, "_finished_rows", finished_rows)
        with pytest.raises(InputError, match="Another sweep is writing"):
            graindry.sweep_to_file(tube, {"feed_rate": [0.5]}, out / "t.csv")
        return finished_rows(*arguments)

    monkeypatch.setattr(sweep_file, "_finished_rows", after_a_second_sweep)
    assert graindry.sweep_to_file(tube, {"air_flow": [1, 2]}, out / "t.csv").read()["air_flow"].tolist() == [1, 2]
    assert names(out) == {"t.csv", "t.csv.sweep.json"}


def test_a_sweep_keeps_its_plots_until_it_is_begun_afresh(out, command):
    words = ["sweep", TUBE, "--vary", "air_flow=1,2", "--out", "out/t.csv"]
    for output in ("final_moisture", "drying_time"):
        command(*words, "--plot", output)
    assert {"t_final_moisture.png", "t_drying_time.png"} < names(out)
    (out / "t.csv").unlink()
    command(*words)
    assert names(out) == {"t.csv", "t.csv.sweep.json"}
    (out / "t.csv").unlink()
    (out / "t.csv.sweep.json").write_text("mine")
    assert command(*words).status == 2 and contents(out) == {"t.csv.sweep.json": b"mine"}


def test_run_refuses_a_users_file_before_the_notebook_starts(out, command, monkeypatch):
    monkeypatch.setattr("graindry.compendium.runner.executed", None)
    (out / "claims.csv").write_text("mine")
    refused = command("run", "li2014", "--out", out)
    assert refused.status == 2 and "claims.csv" in refused.err
