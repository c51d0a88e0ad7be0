"""Units, text files and digitized points, as people type and save them."""

import pytest
from pytest import approx

from graindry import InputError
from graindry.files.digitized import read_digitized
from graindry.project import read_toml
from graindry.report.replacing import write_whole
from graindry.units import FRACTION, MOISTURE, to_inside_unit


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("160 degF", "°C", 640 / 9),
        ("−4 °F", "°C", -20),
        ("50C", "°C", 50),
        ("50 ℃", "°C", 50),
        ("300 K", "°C", 26.85),
        ("9 degF", "K", 5),
        ("5 °C", "K", 5),
        ("9556 kg/h", "kg/s", 9556 / 3600),
        ("2 kg s-1", "kg/s", 2),
        ("0.35 W/cm²", "W/m^2", 3500),
        ("0.35 W/cm2", "W/m^2", 3500),
        ("2200 kg/(m^2*h)", "kg/(m^2*s)", 2200 / 3600),
        ("1.3 kJ/(kg °C)", "J/(kg*K)", 1300),
        ("1000 cfm", "m^3/s", 0.4719474432),
        ("20 µm", "m", 2e-5),
        ("12 g/kg", "kg/kg", 0.012),
        ("60 %", FRACTION, 0.6),
        ("60% RH", FRACTION, 0.6),
        ("1e-10", "m^2/s", 1e-10),
        ("21.3 %wb", MOISTURE, 0.213 / 0.787),
        ("21.3% (w.b.)", MOISTURE, 0.213 / 0.787),
        ("27 %db", MOISTURE, 0.27),
        ("27 % dry basis", MOISTURE, 0.27),
    ],
)
def test_units(text, unit, value):
    assert to_inside_unit(text, unit) == approx(value)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("21 %", MOISTURE, "ambiguous"),
        ("100 %wb", MOISTURE, "below 100"),
        ("1,5 m", "m", "decimal point"),
        ("1 200 kg", "kg", "thousands"),
        ("3 kg", "m", "converts to m"),
        ("3 furlongz", "m", "converts to m"),
        ("1 m**9**9**9", "m", "converts to m"),
        ("1 m^9^9", "m", "converts to m"),
        ("1 (m", "m", "converts to m"),
        ("nan", "m", "finite"),
        ("1e999", "m", "finite"),
        (True, "m", "not a number"),
    ],
)
def test_bad_units(text, unit, message):
    with pytest.raises(InputError, match=message):
        to_inside_unit(text, unit)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "gbk"])
def test_toml_in_any_encoding(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('t = "50 °C"\r\nn = 1  # air\r\n'.encode(encoding))
    assert read_toml(tmp_path / "a.toml") == {"t": "50 °C", "n": 1}


def test_writing_leaves_an_identical_file_alone_and_no_partial_file(tmp_path):
    write_whole(tmp_path / "a", "x")
    inode = (tmp_path / "a").stat().st_ino
    write_whole(tmp_path / "a", "x")
    assert (tmp_path / "a").stat().st_ino == inode
    (tmp_path / "folder").mkdir()
    with pytest.raises(InputError, match="cannot be written"):
        write_whole(tmp_path / "folder", "x")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "folder"]


@pytest.mark.parametrize(
    "text",
    [
        "1.5, 2\n3, 4.5\n",
        "1,5; 2\r\n3; 4,5\r\n",
        "\ufeffx\ty\n1,5\t2\n\n3\t4,5",
        "Figure 3\nTime (min),Moisture (%)\n1.5,2,\n3,4.5,\n,,\n",
        '# read twice\n"1,5","2"\n"3","4,5"\n',
        "Y,X,note\n2,1.5,a\n4.5,3,b",
        "1.5,,2\n3,,4.5",
        "1.5   2\n3 45e-1\n",
    ],
)
def test_one_digitized_set(tmp_path, text):
    (tmp_path / "f.csv").write_text(text, encoding="utf-8", newline="")
    assert read_digitized(tmp_path / "f.csv")["set 1"].tolist() == [[1.5, 2], [3, 4.5]]


def test_named_sets_of_unequal_length(tmp_path):
    (tmp_path / "f.csv").write_text("60,,70,\nX,Y,X,Y\n1,2,3,4\n,,5,6\n")
    sets = read_digitized(tmp_path / "f.csv")
    assert {name: points.tolist() for name, points in sets.items()} == {"60": [[1, 2]], "70": [[3, 4], [5, 6]]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no points"),
        (",2\n3,4", "line 1: a point"),
        ("#DIV/0!,2\n3,4", "line 1"),
        ("1,2,3\n4,5,6", "3 column"),
        ("1,2\n3,4\n5,six", "line 3: 'six'"),
        ("1,2\n3,", "line 2: a point"),
    ],
)
def test_bad_digitized_files(tmp_path, text, message):
    (tmp_path / "f.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_digitized(tmp_path / "f.csv")
