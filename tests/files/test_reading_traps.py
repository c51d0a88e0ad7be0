"""Files that tempt a reader into a wrong number. Each gives the right one, or an error whose advice gives it.

Every number here is computed from known constants.
"""

import datetime as dt
import re
import shlex
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import ROOT
from pytest import approx

import graindry
from graindry import InputError, RangeWarning, data_path
from graindry.files.digitized import read_digitized
from graindry.measured.curves import read as fitting
from graindry.physics import air
from graindry.units import to_inside_unit

T = np.array([0, 10, 20, 30, 45, 60, 75, 90, 120, 150])  # min
K = 0.012  # per min
MR = np.exp(-K * T)
DRY = 32 * MR  # % d.b.
WET = 100 * DRY / (100 + DRY)
MASS = 50 * (1 + DRY / 100)
HUMIDITY = 45 - T / 20
ENERGY = 35_000  # J/mol


def ratio_at(celsius, time=T):
    return np.exp(-K * np.exp(-ENERGY / 8.314462618 * (1 / (celsius + 273.15) - 1 / 323.15)) * time)


def text(*columns, header=True):
    """Write (header, cells) pairs as CSV; a short column is padded."""
    frame = pd.concat([pd.Series(list(cells), dtype=object) for _, cells in columns], axis=1)
    return frame.to_csv(index=False, header=[name for name, _ in columns] if header else False)


def timed(*columns):
    return text(("Time (min)", T), *columns)


def clock(minutes, form):
    return [form.format(*divmod(int(each), 60)) for each in minutes]


def changed(values, place, value):
    return [value if index == place else each for index, each in enumerate(values)]


def stacked(labels, **more):
    """Runs at 40, 50 and 60 °C, one under another. `more` has further columns, with a value for each run."""
    columns = [(name, np.repeat(np.array(values, dtype=object), len(T))) for name, values in (labels | more).items()]
    return [*columns, ("Time (min)", np.tile(T, 3)), ("MR", np.concatenate([ratio_at(t) for t in (40, 50, 60)]))]


@pytest.fixture
def run(command, tmp_path):
    def run(name, content, flags="", case=()):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        only = ["--model", "newton"] if name == "fit" else []
        if name == "fit" and not re.search(rb"MR|Me\b|Gleich|X,Y|y1", path.read_bytes()) and "ratio" not in flags:
            only += ["--equilibrium", "0"]  # the samples here dry towards 0, unless the file says otherwise
        return command(name, *case, path, *only, *shlex.split(flags), "--json")

    return run


def rates(result):
    assert result.status == 0, result.err
    return [curve["models"][0]["parameters"]["k"] for curve in result.json()["curves"]]


def advised(result, flags):
    """Check that the command stopped and recommended exactly these `flags`, and return them."""
    assert result.status == 2 and flags in result.err, result.err
    return flags


ONE_CURVE = {
    "air beside moisture": (timed(("Raumluftfeuchte (%)", HUMIDITY), ("Kornfeuchte (%)", WET)), "--basis wet"),
    "air beside weighings": (timed(("Umidade relativa (%)", HUMIDITY), ("Massa (g)", MASS)), "--dry-mass 50"),
    "air in French": (timed(("Humidité de l'air (%)", HUMIDITY), ("Teneur en eau (% b.s.)", DRY)), ""),
    "deviations": (timed(("MR", MR), ("MR st. dev.", MR / 50), ("σ MR", MR / 50), ("1-MR", 1 - MR)), ""),
    "both bases": (timed(("MC (% wb)", WET.round(1)), ("MC (% db)", DRY)), ""),
    "mean and deviation": (timed(("Moisture (% db) ± SD", [f"{m:.3f} +/- 0.2a" for m in DRY])), ""),
    "a stopwatch": (text(("Zeit (min)", clock(60 * T, "{}:{:02}")), ("MR", MR)), ""),
    "a stated stopwatch": (text(("t (min:sec)", clock(60 * T + 30, "{}:{:02}")), ("MR", MR)), ""),
    "1h30": (text(("Durée", clock(T, "{}h{:02}")), ("MR", MR)), ""),
    "hhmm": (text(("Time (HHMM)", clock(T + 1380, "{:02}{:02}")), ("MR", MR)), ""),
    "hours and minutes apart": (text(("Hours", T // 60), ("Minutes", T % 60), ("MR", MR)), ""),
    "time along a row": ("Oven 2\n" + "\n".join(",".join(map(str, r)) for r in (["t (min)", *T], ["MR", *MR])), ""),
    "Cyrillic": (
        text(("Время, мин", T), ("Влагосодержание, %", DRY)).encode("cp1251"),
        "--encoding cp1251 --basis dry",
    ),
    "equilibrium in a column": (timed(("Moisture (% db)", 8 + 24 * MR), ("Me", [8] * 10)), ""),
    "equilibrium in German": (timed(("Wassergehalt (% db)", 8 + 24 * MR), ("Gleichgewichtsfeuchte (%)", [8])), ""),
    "wetter than per cent": (timed(("Mass (g)", 10 * (1 + 5 * MR))), "--initial-moisture 5"),
}


@pytest.mark.parametrize("name", ONE_CURVE)
def test_one_curve_is_read_without_a_warning(run, name):
    result = run("fit", *ONE_CURVE[name])
    assert rates(result) == approx([K], rel=1e-3) and not result.json()["warnings"]


ASKED = {  # the file, the flags, and the advice that must be given and must work
    "sun dry is no basis": (timed(("Moisture air dry (%)", WET)), "--moisture 2", "--basis wet"),
    "an unknown word": (timed(("Umidade lote (%)", WET)), "--basis wet", "--moisture 2"),
    "humidity or moisture": (timed(("Humedad (%)", WET), ("Peso (g)", MASS)), "--basis wet", "--moisture 2"),
    "fractions under %": (timed(("Moisture (% wb)", WET / 100)), "", '--basis "kg/kg wet"'),
    "an unknown unit": (timed(("Moisture (ml/hg)", DRY)), "--moisture 2", "--basis %db"),
    "a clock without a colon": (text(("Hora", clock(T + 480, "{}{:02}")), ("MR", MR)), "", "--time-unit hhmm"),
    "a clock with a point": (text(("Time (h)", clock(T + 480, "{}.{:02}")), ("MR", MR)), "", "--time-unit hh.mm"),
    "a clock under min": (text(("Time (min)", clock(T + 480, "{}:{:02}")), ("MR", MR)), "", "--time-unit hh:mm"),
    "a bare stopwatch": (text(("Time", clock(60 * T, "{}:{:02}")), ("MR", MR)), "", "--time-unit mm:ss"),
    "a spreadsheet's stopwatch": (text(("t/min", clock(60 * T, "{}:{:02}:00")), ("MR", MR)), "", "--time-unit mm:ss"),
    "a bare per cent": (timed(("Mass (g)", MASS)), "--initial-moisture 32", '--initial-moisture "32 %db"'),
    "a code page": (text(("Время, мин", T), ("Масса, г", MASS)).encode("cp1251"), "--dry-mass 50", "--encoding cp1251"),
    "a tray in the title": ("Tray,0\n" + timed(("Mass (g)", MASS)), "--dry-mass 50", "--tare 0"),
    "a stopwatch in hours": (text(("Time", clock(T, "{}:{:02}")), ("MR", MR)), "", "--time-unit hh:mm"),
    "per cent or kg/kg": (timed(("Moisture (db)", DRY / 4)), "", "--basis %db"),
    "an analyser": (timed(("Weight (g)", MASS), ("%MC", 100 * (1 - MASS / MASS[0]))), "--basis wet", "--mass 2"),
}


@pytest.mark.parametrize("name", ASKED)
def test_following_the_advice_gives_the_right_curve(run, name):
    content, flags, advice = ASKED[name]
    advised(run("fit", content, flags), advice)
    also = " --dry-mass 50" if name == "an analyser" else ""
    kept = "" if flags.split()[:1] == advice.split()[:1] else flags  # the advice replaces a flag of its own name
    assert rates(run("fit", content, f"{kept} {advice}{also}")) == approx([K], rel=1e-3)


WARNED = {
    "no first reading": (timed(("MC (% db)", changed(DRY, 0, ""))), "", "blank in its first row"),
    "0 for no reading": (timed(("MC (% db)", [*DRY[:6], 0])), "", "drops to 0"),
    "a zeroed balance": (timed(("mass_g", changed(MASS, 4, 0.03))), "--dry-mass 50", "skipped row 6: column 2"),
    "an unreadable cell": (timed(("MR", changed(MR, 3, "lost"))), "", "skipped row 5: column 2"),
    "a note": (timed(("MR", changed(MR, 3, f"{MR[3]} (lid open)"))), "", "row 5, the number is used"),
    "a foreign deviation": (timed(("MR", MR), ("MR simpangan", 0.01 + T / 9000)), "", "column 3"),
    "a variety": (timed(("Moisture Koshihikari (% db)", DRY)), "", "'koshihikari'"),
}


@pytest.mark.parametrize("name", WARNED)
def test_a_doubt_is_a_warning_in_both_places(run, name):
    content, flags, message = WARNED[name]
    result = run("fit", content, flags)
    assert rates(result) == approx([K], rel=1e-3)
    assert message in result.err and any(message in warning for warning in result.json()["warnings"])


def test_a_time_with_an_unknown_word_is_confirmed(run):
    content = text(("Time jeda (min)", T), ("MR", MR))
    advised(run("fit", content, ""), "--time 1")
    assert rates(run("fit", content, "--time 1")) == approx([K], rel=1e-3)


def test_an_unknown_count_beside_a_clock_may_be_days(run):
    content = text(("Päivä", range(1, 7)), ("Time", [f"{hour}:00" for hour in range(8, 14)]), ("MR", MR[:6]))
    advised(run("fit", content, ""), "under the header 'Day'")


@pytest.mark.parametrize("day", ["Day", "Tag", "Día", "天"])
@pytest.mark.parametrize("hour", [("Time", "{}:00"), ("Hour", "{}")])
def test_days_count_beside_the_hour(run, day, hour):
    days, hours = np.arange(1, 7), np.arange(8, 14)
    content = text((day, days), (hour[0], map(hour[1].format, hours)), ("MR", np.exp(-0.02 * 25 * (days - 1))))
    assert rates(run("fit", content, "--time-unit h")) == approx([0.02])


def test_days_that_cannot_be_read_are_not_ignored(run):
    content = text(("Day", ["Mon", "Tue", "Wed", "Thu"]), ("Time", clock(480 + T[:4], "{}:{:02}")), ("MR", MR[:4]))
    assert "a part of the time" in run("fit", content).err


def test_a_dry_mass_in_another_unit_is_refused(run):
    assert "in the unit of the weighings" in run("fit", timed(("Mass (g)", MASS)), "--dry-mass 0.05").err


def test_words_such_as_dry_season_name_runs(run):
    content = timed(("MC dry year (%)", DRY), ("MC wet year (%)", 32 * MR**2))
    assert rates(run("fit", content, advised(run("fit", content), "--basis dry"))) == approx([K, 2 * K])
    two_samples = timed(("MC A (% db)", 32 * MR**2), ("MC B (% wb)", WET))
    assert run("fit", two_samples).status == 2


@pytest.mark.parametrize("label", ["None", "NA", "-"])
def test_a_label_that_looks_like_a_blank_is_a_run(run, label):
    content = text(*stacked({"treatment": ["Blanched", label, "Dipped"]}))
    assert len(rates(run("fit", content, "--by treatment"))) == 3


def test_a_run_without_a_label_does_not_join_the_one_above(run):
    result = run("fit", text(*stacked({"treatment": ["Blanched", "", "Dipped"]})), "--by treatment")
    assert result.status == 2 and "row 12" in result.err


def test_each_run_has_its_own_time(run):
    twins = text(("X", T), ("Y", MR), ("X", T / 2), ("Y", MR))
    flags = "--moisture-ratio 2 --moisture-ratio 4 --time-unit min"
    assert rates(run("fit", twins, f"{flags} --time 1")) == approx([K, 2 * K])
    bare = text(("", T), ("", MR), ("", T / 2), ("", MR), header=False)
    named = text(("x1", T), ("y1", MR), ("x2", T / 2), ("y2", MR))
    for content in (bare, named):
        advice = advised(run("fit", content, f"{flags} --time 1"), "--time 1 --time 3")
        assert rates(run("fit", content, f"{flags} {advice}")) == approx([K, 2 * K])


def blocks():
    for t in (40, 50, 60):
        yield from (("T (°C)", [t]), ("t (min)", T), ("MR", ratio_at(t)), ("", []))


ARRHENIUS = {
    "below zero": (timed(*((f"MR {t} °C".replace("-", "−"), ratio_at(t)) for t in (-15, 5, 50))), ""),
    "kelvin": (timed(*((f"MR_{t + 273.15}K", ratio_at(t)) for t in (40, 50, 60))), ""),
    "hyphens": (timed(*((f"MR-{t}C", ratio_at(t)) for t in (40, 50, 60))), ""),
    "a side table": (timed(*((f"MR {t} C", ratio_at(t)) for t in (40, 50, 60)), ("Temp", [40, 50, 60])), ""),
    "titled blocks": ("\n".join(f"Oven at {t} °C\n" + timed(("MR", ratio_at(t))) for t in (40, 50, 60)), ""),
    "blocks": (text(*blocks()), ""),
    "an error code": (
        text(*stacked({"run": list("ABC")}), ("temp_C", changed(np.repeat([40, 50, 60], 10), 14, -127))),
        "--by run",
    ),
    "a spike": (
        text(*stacked({"run": list("ABC")}), ("temp_C", changed(np.repeat([40, 50, 60], 10), 4, 85))),
        "--by run",
    ),
}


@pytest.mark.parametrize("name", ARRHENIUS)
def test_each_curve_gets_its_temperature(run, name):
    assert run("fit", *ARRHENIUS[name]).json()["arrhenius"][0]["activation_energy"] == approx(ENERGY, rel=1e-4)


def test_stacked_runs_keep_the_arrhenius_constants(run):
    *columns, (_, ratio) = stacked({"Me (% db)": [9, 7, 5]}, **{"RH (%)": [30, 20, 10], "T (°C)": [40, 50, 60]})
    equilibrium = columns[0][1].astype(float)
    content = text(*columns, ("Moisture (% db)", equilibrium + (30 - equilibrium) * ratio))
    for flags in ("", "--by 3", "--by 3 --by 1"):
        assert run("fit", content, flags).json()["arrhenius"][0]["activation_energy"] == approx(ENERGY, rel=1e-4)


def test_too_many_curves_are_refused_before_any_is_read(run, monkeypatch):
    monkeypatch.setattr(fitting, "form_curve", None)
    monkeypatch.setattr("graindry.measured.curves.read.Run", None)
    content = text(("run", np.repeat(range(501), 10)), ("t (min)", np.tile(T, 501)), ("MR", np.tile(MR, 501)))
    assert all("501 runs" in run("fit", content, flags).err for flags in ("", "--by run"))


def test_what_was_read_comes_first(command, tmp_path):
    (tmp_path / "a.csv").write_text(timed(("Moisture (% wb)", changed(WET, 2, "n/a")), ("Fan", T)), encoding="utf-8")
    opening = " ".join(
        command("fit", tmp_path / "a.csv", "--model", "newton", "--equilibrium", 0)
        .out.partition("== Curve 1")[0]
        .split()
    )
    assert all(part in opening for part in ("in min", "in %, wet basis", "Skipped row 4", "not used: 3 'Fan'"))


def test_an_unreadable_time_is_shown(run):
    content = text(("09:00:00.1 -> ms", [f"09:00:01.2 -> {t}" for t in T]), ("MR", MR))
    assert "'09:00:01.2 -> 0'" in run("fit", content).err


def newton(source, **options):
    return graindry.fit(source, models="newton", **options).curves[0].best.parameters["k"]


def test_workbooks(tmp_path):
    assert newton(ROOT / "tests/files/curve_1904.xls") == approx(K / 20)  # its clock runs past 24 h
    cell = '<table:table-cell office:value-type="{}" office:{}="{}"/>'
    rows = [[cell.format("string", "string-value", name) for name in ("Time (min)", "MR")]]
    rows += [[cell.format("float", "value", number) for number in row] for row in zip(T, MR, strict=True)]
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as ods:
        ods.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        ods.writestr("META-INF/manifest.xml", "<manifest/>")
        ods.writestr("content.xml", f'<office:body><table:table table:name="a">{body}</table:table></office:body>')
    assert newton(tmp_path / "a.ods") == approx(K)

    book = openpyxl.Workbook()
    book.epoch = dt.datetime(1904, 1, 1)
    book.active.append(["When", "Stopwatch", "MR", "Formula"])
    for minutes, ratio in zip(T.tolist(), MR, strict=True):
        book.active.append([dt.datetime(2024, 2, 29, 23) + dt.timedelta(minutes=minutes), minutes / 72, ratio, "=C2"])
        book.active.cell(book.active.max_row, 2).number_format = "h:mm"
    book.save(tmp_path / "a.xlsx")
    assert [newton(tmp_path / "a.xlsx", time=column) for column in (1, 2)] == approx([K, K / 20])
    with pytest.raises(InputError, match="never calculated"):
        newton(tmp_path / "a.xlsx", time=1, moisture_ratio="Formula")


ACTIVITY = np.array([0.002, 0.004, 0.006, 0.008, 0.009, 0.012, 0.014, 0.1, 0.3, 0.5, 0.7])


def oswin(t, activity=ACTIVITY):
    return (13 - 0.05 * t) * (activity / (1 - activity)) ** (1 / 2.5)


def sorption_blocks():
    for t, activity in ((10, ACTIVITY), (40, 1.2 * ACTIVITY)):
        yield from (("T (°C)", [t]), ("aw", activity), ("EMC (% db)", oswin(t, activity)))


@pytest.mark.parametrize(
    ("content", "flags", "constants"),
    [
        (text(("RH % (P/P0)", 100 * ACTIVITY), ("EMC (% db)", oswin(20))), "", [12, 2.5]),
        (text(("RH", 100 * ACTIVITY), ("EMC (% db)", oswin(20))), "", [12, 2.5]),
        (
            text(("", ACTIVITY), *((t, oswin(t) / 100) for t in (20, 40))),
            "--water-activity 1 --moisture 2 --basis dry",
            [12, 2.5],
        ),
        (text(("aw", ACTIVITY), *((f"{t} °C", oswin(t) / 100) for t in (5, 25, 45))), "--basis dry", [13, -0.05, 2.5]),
        (text(*sorption_blocks()), "", [13, -0.05, 2.5]),
        (text(*sorption_blocks()), "--water-activity 2", [13, -0.05, 2.5]),
        (text(("aw", ACTIVITY), *((f"Xe {t}°C (% db)", oswin(t)) for t in (5, 25, 45))), "", [13, -0.05, 2.5]),
    ],
)
def test_isotherms(run, content, flags, constants):
    (branch,) = run("isotherm", content, flags).json()["branches"]
    assert branch["best"] == "oswin" and list(branch["models"][0]["parameters"].values()) == approx(constants, rel=1e-4)


BATCH = "--dry-mass 2000 --air-flow 1"
STEPS = np.arange(13)  # of 20 min


def log(time, exhaust=("Exhaust RH (%)", [80] * 13)):
    steady = {"Inlet temp (°C)": 60, "Exhaust temp (°C)": 30, "Ambient temp (°C)": 10, "Ambient RH (%)": 70}
    return text(time, ("Moisture (% db)", 28 - STEPS / 2), exhaust, *((k, [v] * 13) for k, v in steady.items()))


def totals(result):
    assert result.status == 0, result.err
    return [result.json()[key] for key in ("duration", "water_in_air", "heat_supplied")]


def local(start, zone):
    return "time", pd.date_range(start, periods=13, freq="20min", tz=zone).strftime("%Y-%m-%d %H:%M")


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (log(("Zeit (Stunden)", STEPS / 3)), ""),
        (log(("Time (godz)", STEPS / 3)), "--unit time=h"),
        (log(("Time", 20 * STEPS)), "--unit time=min"),
        (log(("t (s)", 1200 * STEPS), ("Abluftfeuchte (g/kg)", [1000 * air.humidity_ratio(30, 0.8)] * 13)), ""),
        (log(local("2024-10-27 01:00", "Europe/Berlin")), "--time-zone Europe/Berlin"),
        (log(local("2024-03-31 00:00", "Europe/Berlin")), "--time-zone Europe/Berlin"),
        (log(local("2024-10-20 01:00", "Europe/Berlin")), ""),
    ],
)
def test_logs(run, content, advice):
    if advice:
        advised(run("audit", content, BATCH), advice)
    plain = totals(run("audit", log(("time (min)", 20 * STEPS)), BATCH))
    assert totals(run("audit", content, f"{BATCH} {advice}")) == approx(plain)


def test_a_wet_bulb_is_not_the_temperature(run):
    content = log(("time (min)", 20 * STEPS)).replace("Exhaust temp", "Exhaust WB")
    assert "no header names the exhaust temperature" in run("audit", content, BATCH).err


def test_a_humidity_ratio_is_never_a_relative_humidity(run):
    content = log(("time (min)", 20 * STEPS), ("W out (g/kg)", [21.5] * 13))
    assert (
        "not a unit of exhaust relative" in run("audit", content, f"{BATCH} --column exhaust_relative_humidity=3").err
    )


@pytest.mark.parametrize(
    ("given", "unit", "value"),
    [
        ("3 Kg", "kg", 3),
        ("2 kwh", "J", 7.2e6),
        ("90 kpa", "Pa", 9e4),
        ("1000 CFM", "m^3/s", 0.471947),
        ("1 MMBtu", "J", 1.055056e9),
        ("10 mmH2O", "Pa", 98.0665),
        ("1 in H2O", "Pa", 249.089),
        ("1.5 kJ/kg K", "J/(kg*K)", 1500),
        ("1.5 KJ/kg°C", "J/(kg*K)", 1500),
        ("3600 kg/m2.h", "kg/(m^2*s)", 1),
    ],
)
def test_units_as_engineers_type_them(given, unit, value):
    assert to_inside_unit(given, unit) == approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("given", "unit"), [("2 ton", "kg"), ("2 Tons/h", "kg/s"), ("2 mt", "kg"), ("2 MT/h", "kg/s"), ("2 MBtu", "J")]
)
def test_an_ambiguous_unit_is_refused_with_spellings_that_work(given, unit):
    with pytest.raises(InputError, match="is ambiguous") as refused:
        to_inside_unit(given, unit)
    spellings = re.findall(r'"(\w+)"', str(refused.value))
    assert len({to_inside_unit(re.sub("[A-Za-z]+", each, given, count=1), unit) for each in spellings}) >= 2


def test_a_digitized_name_may_hold_a_comma(tmp_path):
    (tmp_path / "f.csv").write_text("60 C, 1,5 m/s,,60 C,\nX,Y,X,Y\n1,2,3,4\n2,3,4,5\n")
    assert list(read_digitized(tmp_path / "f.csv")) == ["60 C, 1,5 m/s", "60 C"]


@pytest.mark.parametrize(
    ("content", "sets"),
    [
        ("#1,,#2,\nX,Y,X,Y\n1,2,3,4\n", {"#1": [[1, 2]], "#2": [[3, 4]]}),
        ("Heat,\nLabel,Y\nBar0,5.5\nBar1,4.5\n", {"Heat": [[1, 5.5], [2, 4.5]]}),
        (
            "1.5, 2.5, 0, Mean\n1.5, 2.9, 0, Top\n2.5, 1.5, 1, Mean\n",
            {"Mean": [[1.5, 2.5], [2.5, 1.5]], "Top": [[1.5, 2.9]]},
        ),
    ],
)
def test_digitized_names_bars_and_point_groups(tmp_path, content, sets):
    (tmp_path / "f.csv").write_text(content)
    assert {name: points.tolist() for name, points in read_digitized(tmp_path / "f.csv").items()} == sets


def test_a_dash_in_the_row_of_units_leaves_the_headers_unit(tmp_path):
    (tmp_path / "a.csv").write_text("grain speed (m/h),final moisture (% d.b.)\n-,%\n1.8,20\n3.6,25\n")
    tower = graindry.load_case(data_path("lifang2014", "tower.toml"))
    assert graindry.read_readings(tmp_path / "a.csv", tower)[0]["grain_speed"].tolist() == approx([0.0005, 0.001])


@pytest.mark.filterwarnings("ignore::graindry.RangeWarning")
@pytest.mark.parametrize(
    ("file", "key", "truth", "short", "long"),
    [
        ("xiang2005/prototype.toml", "rate_factor", 1.5, {"target_moisture": 0.24}, {"target_moisture": 0.2}),
        (
            "examples/flat_bed.toml",
            "rate_factor",
            1.5,
            {"stages": [{"air_temperature": 43, "air_flux": 0.5, "duration": 4e4}], "target_moisture": 0.26},
            {"target_moisture": 0.2},
        ),
        pytest.param(
            "examples/recirculating.toml",
            "grain.diffusivity",
            6e-11,
            {"layers": 2, "stages": [{"air_temperature": 50, "air_flux": 0.3}], "target_moisture": 0.26},
            {"target_moisture": 0.22},
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_calibration_runs_for_as_long_as_the_readings_last(file, key, truth, short, long):
    case = graindry.load_case(data_path(file), short)
    profile = graindry.simulate(graindry.change(case, long | {key: truth})).profile
    curve = profile[["time", "moisture"]][:: len(profile) // 5][1:]
    assert curve["moisture"].min() < short["target_moisture"]
    found = graindry.calibrate(case, {key: (truth / 4, truth * 3)}, curve)
    assert found.values[key] == approx(truth, rel=0.01) and found.case.target_moisture == short["target_moisture"]


def test_a_calibration_lists_the_warnings_of_its_file(tmp_path):
    (tmp_path / "a.csv").write_text("time (h),moisture (% db)\n1,30\n2,wet\n3,27\n4,26\n")
    tower = graindry.load_case(data_path("lifang2014", "tower.toml"))
    with pytest.warns(RangeWarning):
        assert "skipped row 3" in graindry.calibrate(tower, {"rate_factor": (0.2, 5)}, tmp_path / "a.csv").warnings[0]


def test_a_case_gives_its_inlet_air_the_options_that_an_error_asks_for(command, tmp_path):
    (tmp_path / "air.csv").write_text("Date,Temperature,RH (%)\n01/02/2024 23:00,40,20\n02/02/2024 01:00,30,40\n")
    case = 'dryer = "fixed_bed"\ngrain = "wheat"\ndepth = 0.3\ninitial_moisture = 0.25\n[[stages]]\nduration = 60\n'
    (tmp_path / "bed.toml").write_text(case + 'air_flux = 0.2\ninlet_air = "air.csv"\n')
    advice = advised(command("simulate", tmp_path / "bed.toml"), 'date_order = "dmy"')
    (tmp_path / "bed.toml").write_text(case + f'air_flux = 0.2\ninlet_air = {{ file = "air.csv", {advice} }}\n')
    assert graindry.load_case(tmp_path / "bed.toml").stages[0].inlet_air.time == (0, 7200)
