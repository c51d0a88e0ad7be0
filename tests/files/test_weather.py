"""Weather as people download it. The layouts are the services'; every number is computed here."""

import gzip
import os
import random
import re
import tomllib

import numpy as np
import pandas as pd
import psychrolib
import pytest
from pytest import approx

from graindry import InputError, RangeWarning, change, data_path, load_case, read_inlet_air, read_weather
from graindry.files.weather import read_case_weather

HOUR, DAY = 3600, 86400
psychrolib.SetUnitSystem(psychrolib.SI)


def air(start="2023-10-30", hours=96, step="h"):
    """Rows of a stamp, the temperature and the dew point [°C], and the relative humidity [%]."""
    stamps = pd.date_range(start, periods=hours, freq=step)
    wave = np.sin(2 * np.pi * (stamps.hour - 9) / 24)
    frame = pd.DataFrame(
        {"stamp": stamps, "t": (8 + 4 * wave + stamps.day / 10).round(1), "rh": (70 - 14 * wave).round()}
    )
    # Magnus's formula over water, which is within 0.02 K here.
    magnus = np.log(frame["rh"] / 100) + 17.62 * frame["t"] / (243.12 + frame["t"])
    return frame.assign(dew=(243.12 * magnus / (17.62 - magnus)).round(2))


AIR = air()


def lines(form, frame=AIR):
    rows = frame.itertuples()
    return "".join(
        form.format(s=r.stamp, t=r.t, f=32 + 1.8 * r.t, rh=r.rh, d=r.dew, df=32 + 1.8 * r.dew) + "\n" for r in rows
    )


def at_elevation(metres):
    return psychrolib.GetStandardAtmPressure(metres)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "w.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_case_weather({"file": "w.csv", **options}, tmp_path)

    return read


def check(weather, frame=AIR):
    assert pd.Timestamp(weather.origin) == frame["stamp"].iloc[0]
    assert weather.time == approx((frame["stamp"] - frame["stamp"].iloc[0]).dt.total_seconds())
    assert weather.air_temperature == approx(frame["t"], abs=0.01)
    assert weather.air_relative_humidity == approx(frame["rh"] / 100, abs=0.002)


def offered(error):
    """Return the options in the table with which a question ends."""
    table = tomllib.loads(str(error.value).splitlines()[-1])["weather"]
    return {key: value for key, value in table.items() if key != "file"}


POWER = """-BEGIN HEADER-
NASA/POWER CERES/MERRA2 Native Resolution Hourly Data
Dates (month/day/year): 10/30/2023 through 11/02/2023
Location: Latitude  6.6237   Longitude -1.2132
Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 1228.15 meters
The value for missing source data that cannot be computed or is outside of the sources availability range: -999
Parameter(s):
T2M             MERRA-2 Temperature at 2 Meters ({})
RH2M            MERRA-2 Relative Humidity at 2 Meters (%)
-END HEADER-
"""
LCD = '"STATION","DATE","ELEVATION","NAME","REPORT_TYPE","HourlyDewPointTemperature","HourlyDryBulbTemperature",'
LCD += '"HourlyRelativeHumidity","HourlyStationPressure","HourlyWetBulbTemperature","Sunrise","DailyAverage"\n'
LCD_ROW = '"72546014933","{s:%Y-%m-%dT%H:%M:%S}","291.7","A PLACE, IA US","FM-15",'
LCD_DAY = '"72546014933","2023-11-02T23:59:00","291.7","A PLACE, IA US","SOD  ","","","","","","0648","47"\n'
METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n41.6,-93.6,700.0,0,GMT,GMT\n\n"
NSRDB = "Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,Temperature Units,Version\n"
NSRDB += "NSRDB,155474,-,-,-,40.53,-108.54,-7,2133,c,v3.0.1\n"
DOWNLOADS = {  # the file, and its pressure
    "NSRDB": (
        NSRDB + "Year,Month,Day,Hour,Minute,GHI,Dew Point,Relative Humidity,Temperature,Pressure,,\n"
        + lines("{s.year},{s.month},{s.day},{s.hour},0,0,{d},{rh},{t},780,,"),
        78000,
    ),
    "NSRDB with a dew point": (
        NSRDB + "Year,Month,Day,Hour,Minute,Dew Point,Temperature\n"
        + lines("{s:%Y,%m,%d,%H},0,{d},{t}"),
        at_elevation(2133),
    ),
    "POWER": (POWER.format("C") + "YEAR,MO,DY,HR,T2M,RH2M,PS\n" + lines("{s:%Y,%m,%d,%H},{t},{rh},87.5"), 87500),
    "POWER in °F": (
        POWER.format("F") + "YEAR,MO,DY,HR,T2M,RH2M\n" + lines("{s:%Y,%m,%d,%H},{f},{rh}"),
        at_elevation(1228),
    ),
    "PVGIS": (
        "Latitude (decimal degrees): 45.000\nElevation (m): 250.0\ntime(UTC),T2m,RH,G(h),SP\n"
        + lines("{s:%Y%m%d:%H%M},{t},{rh},0.0,99573.0")
        + "\nT2m: 2-m air temperature (degree Celsius)\nRH: relative humidity (%)\n\nPVGIS (c) EU, 2001-2025",
        99573,
    ),
    "Open-Meteo": (
        METEO + "time,temperature_2m (°F),apparent_temperature (°F),dew_point_2m (°F),pressure_msl (hPa)\n"
        + lines("{s:%Y-%m-%dT%H:%M},{f},30,{df},1013.2")
        + "\ntime,temperature_2m_max (°F),rain_sum (mm)\n2023-10-30,55.0,0.00\n2023-10-31,54.0,1.20\n",
        at_elevation(700),
    ),
    "Open-Meteo with daily means": (
        METEO + "time,temperature_2m (°C),relative_humidity_2m (%)\n" + lines("{s:%Y-%m-%dT%H:%M},{t},{rh}")
        + "\ntime,temperature_2m_mean (°C),relative_humidity_2m_mean (%)\n2023-10-30,11.0,70\n2023-10-31,11.1,70\n",
        at_elevation(700),
    ),
    "Open-Meteo with the weather now": (
        METEO + "time,temperature_2m (°C),rain (mm)\n2023-10-30T10:15,9.1,0.00\n\n"
        "time,temperature_2m (°C),relative_humidity_2m (%),surface_pressure (hPa)\n"
        + lines("{s:%Y-%m-%dT%H:%M},{t},{rh},931.0"),
        93100,
    ),
    "ASOS": (
        "#DEBUG: Format Typ    -> comma\n#DEBUG: Time Period   -> 2023-10-30 00:00:00+00:00 2023-11-03 00:00:00+00:00\n"
        "station,valid,elevation,tmpf,dwpf,relh,alti,mslp,gust,skyc1,peak_wind_time,metar\n"
        + lines("DEN,{s:%Y-%m-%d %H:%M},1656.00,{f:.2f},{df:.2f},{rh},30.01,1016.1,M,CLR,M,KDEN {s:%d%H%M}Z"),
        at_elevation(1656),
    ),
    "ASOS in °C": (
        "station\tvalid\televation\ttmpc\tdwpc\n"
        + lines("AMW\t{s:%Y-%m-%d %H:%M}\t280\t{t}\t{d}\nAMW\t{s:%Y-%m-%d %H}:05\t280\tM\tM"),
        at_elevation(280),
    ),
    "early LCD": (
        "STATION,DATE,HOURLYDRYBULBTEMPF,HOURLYDRYBULBTEMPC,HOURLYRelativeHumidity,HOURLYStationPressure\n"
        + lines("WBAN:1,{s:%Y-%m-%d %H:%M},{f:.2f},{t},{rh},28.94"),
        98002,
    ),
    "two of NSRDB, joined": (
        "\n".join(
            NSRDB + "Year,Month,Day,Hour,Dew Point,Temperature\n" + lines("{s:%Y,%m,%d,%H},{d},{t}", part)
            for part in (AIR[:48], AIR[48:])
        ),
        at_elevation(2133),
    ),
    "two of Open-Meteo, joined": (
        "".join(
            METEO + "time,temperature_2m (°C),dew_point_2m (°C)\n" + lines("{s},{t},{d}", part)
            for part in (AIR[:48], AIR[48:])
        ),
        at_elevation(700),
    ),
    "LCD 1": (LCD + lines(LCD_ROW + '"{df:.0f}","{f:.2f}","{rh:.0f}","28.94","40","",""') + LCD_DAY, 98002),
    "LCD 2": (LCD + lines(LCD_ROW + '"{d}","{t}","{rh:.0f}","980.0","4.0","",""') + LCD_DAY, 98000),
}  # fmt: skip


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_needs_no_option(read, name):
    content, pressure = DOWNLOADS[name]
    weather = read(content)
    check(weather)
    assert weather.pressure == approx(pressure, abs=5) and not weather.warnings


def test_an_airport_without_its_elevation_is_read_and_takes_the_cases_pressure(read, tmp_path):
    content = "station,valid,tmpf,relh,alti\n" + lines("DEN,{s},{f},{rh},30.01")
    assert read(content).pressure is None  # an altimeter setting is not the station's pressure
    assert read(content, elevation="5400 ft").pressure == approx(at_elevation(1646), abs=5)
    case = load_case(data_path("examples", "bin.toml"))
    assert change(case, weather=tmp_path / "w.csv", pressure="83 kPa", start="30 Oct").air_pressure == 83000


@pytest.mark.parametrize(
    ("title", "header", "cell", "options", "pressure"),
    [
        ("", "本站气压(hPa)", 790, {}, 79000),
        ("", "Absolute pressure (hPa)", 790, {}, 79000),
        ("", "Sea level pressure (hPa)", 1020, {}, None),
        ("", "Vapour pressure (hPa)", 8, {}, None),
        ("Elevation: 6,562 ft\n", "Barometer (hPa)", 1016, {}, at_elevation(2000)),
        ("", "Elevation", 6562, {"units": {"elevation": "ft"}}, at_elevation(2000)),
    ],
)
def test_the_pressure_is_that_of_the_place(read, title, header, cell, options, pressure):
    content = f"{title}time,temp (°C),RH,{header}\n" + lines(f"{{s}},{{t}},{{rh}},{cell}")
    assert read(content, **options).pressure == approx(pressure, abs=5)
    if options:
        with pytest.raises(InputError, match="no unit"):
            read(content)


def test_a_days_lowest_temperature_is_no_time_in_minutes(read):
    days = air(hours=20, step="D")
    content = "YEAR,DOY,T2M,T2M_MIN,RH2M\n" + lines("{s.year},{s.day_of_year},{t},{s.day},{rh}", days)
    check(read(content), days)
    content = "Date,T mean (°C),T min,RH\n" + "".join(
        f"{row.stamp:%Y-%m-%d},{row.t},{1 + row.Index % 2},{row.rh}\n" for row in days.itertuples()
    )
    check(read(content), days)


def test_one_of_several_places_in_a_download(read):
    content = "location_id,latitude,longitude,elevation\n0,34,50,10.0\n1,35,51,2000.0\n\n"
    content += "location_id,time,temperature_2m (°C),relative_humidity_2m (%)\n"
    weather = read(content + lines("0,{s},20,50") + lines("1,{s},{t},{rh}"), station="1")
    check(weather)
    assert weather.pressure == approx(at_elevation(2000), abs=5)


def test_a_stations_indoor_sensor_is_not_taken_for_the_weather(read):
    content = "time,Temp Out (°C),Out Hum (%),In Temp (°C),In Hum (%)\n" + lines("{s},{t},{rh},21,40")
    with pytest.raises(InputError, match="could be any") as error:
        read(content)
    check(read(content, **offered(error)))


@pytest.mark.parametrize("october", [" out ", "-Okt-", " de octubre de ", " oct. "])
def test_months_in_other_languages(read, october):
    check(read("Date;Temp (°C);Humidité (%)\n" + lines("{s:%d %b %Y %H:%M};{t};{rh}").replace(" Oct ", october)))


@pytest.mark.parametrize(("header", "flow"), [("air_volume_flow (m3/h)", 1), ("air_volume_flow (cfm)", 60 * 0.3048**3)])
def test_a_unit_per_time_is_no_unit_of_time(header, flow):
    frame = pd.DataFrame({"time (h)": [0, 1], "air temperature (°C)": 40, "RH (%)": 20, header: 3600})
    assert read_inlet_air(frame)["air_volume_flow"] == approx([flow, flow])


def test_two_kinds_of_report_at_one_time_are_one_station(read):
    both = (
        LCD_ROW + '"","{t}","{rh}","980","","",""\n' + LCD_ROW.replace("15", "12") + '"","{t}1","{rh}","980","","",""'
    )
    check(read(LCD + lines(both)), AIR.assign(t=AIR["t"] + 0.005))


def test_suspect_and_missing_readings_are_skipped_by_their_rows(read):
    content = DOWNLOADS["LCD 1"][0].splitlines()
    content[5] = re.sub(r'"\d\d\.\d\d"', '"71s"', content[5], count=1)
    with pytest.warns(RangeWarning, match="row 6"):
        check(read("\n".join(content)), AIR.drop(4))
    missing = AIR.assign(t=AIR["t"].mask(AIR.index == 40, -999))
    with pytest.warns(RangeWarning, match="row 42"):
        check(read("YEAR,MO,DY,HR,T2M,RH2M\n" + lines("{s:%Y,%m,%d,%H},{t},{rh}", missing)), AIR.drop(40))


@pytest.mark.parametrize(("unit", "code"), [("C", 99.9), ("C", -99), ("C", -9999), ("F", 99.9), ("F", -99)])
def test_a_code_in_any_table_is_skipped(read, unit, code):
    rows = lines("{s},{t},{rh}" if unit == "C" else "{s},{f},{rh}").splitlines()
    rows[40] = f"{AIR['stamp'][40]},{code},70"
    with pytest.warns(RangeWarning, match="skipped row 42"):
        check(read(f"time,temp (°{unit}),RH\n" + "\n".join(rows)), AIR.drop(40))


def epw(frame, pressure=96000, per_hour=1, year=lambda stamp: stamp.year):
    """A record's stamp is its end, so midnight is hour 24 of the day before."""
    rows = ["LOCATION,Zürich,,CHE,TMY,1,47,8,1,1650", "DESIGN CONDITIONS,0", *["COMMENTS 1,"] * 5, "DATA PERIODS,1"]
    for row in frame.itertuples():
        start = row.stamp - pd.Timedelta(hours=1 / per_hour)
        minute = start.minute + 60 // per_hour
        rows.append(
            f"{year(start)},{start.month},{start.day},{start.hour + 1},{minute},?9,{row.t},0,{row.rh},{pressure},0"
        )
    return "\r\n".join(rows)


def test_epw_with_several_records_an_hour_and_no_pressure(read):
    frame = air("2023-10-30 00:15", 200, "15min")
    weather = read(gzip.compress(epw(frame, 999999, per_hour=4).encode("cp1252")))
    check(weather, frame)
    assert (weather.place, weather.pressure) == ("Zürich", approx(at_elevation(1650), abs=1))


def test_epw_of_several_years_runs_a_year_at_a_time(read):
    frame = air("2019-01-01 01:00", 731 * 24)
    weather = read(epw(frame))
    check(weather, frame)
    case = load_case(data_path("examples", "bin.toml"))
    for year in (2019, 2020):
        first = change(case, weather=weather, start=f"{year}-10-15", max_duration="2 d").season().temperature[0]
        assert first == frame.set_index("stamp")["t"][f"{year}-10-15 00:00"]


YEAR = air("2001-01-01 01:00", 8760)
MIXED = YEAR.assign(
    stamp=[(s - pd.Timedelta(hours=1)).replace(year=2010 - (s - pd.Timedelta(hours=1)).month) for s in YEAR["stamp"]]
)
TMY3 = (
    '1,"A PLACE",IA,-6.0,42,-93,292\nDate (MM/DD/YYYY),Time (HH:MM),ETR (W/m^2),Dry-bulb (C),RHum (%),Pressure (mbar)\n'
)


def tmy3(midnight):
    hours = (f"{row.stamp:%m/%d/%Y},{row.stamp.hour + 1:02}:00,0,{row.t},{row.rh},960\n" for row in MIXED.itertuples())
    return TMY3 + "".join(hours).replace("24:00", midnight)


@pytest.mark.parametrize(
    ("content", "first_hour"),
    [
        (lambda: epw(YEAR), 1),
        (lambda: epw(YEAR, year=lambda stamp: 2010 - stamp.month), 1),
        (lambda: tmy3("24:00"), 1),
        (lambda: tmy3("00:00"), 1),
        (lambda: "month,year\n" + "1,2009\n" * 12 + "time(UTC),T2m,RH\n" + lines("{s:%Y%m%d:%H%M},{t},{rh}", MIXED), 0),
    ],
)
def test_a_typical_year_runs_by_month_and_day(read, content, first_hour):
    """Its February is that of a leap year."""
    weather = read(content())
    assert weather.typical_year and weather.time == tuple(HOUR * np.arange(first_hour, first_hour + 8760))
    assert weather.air_temperature == approx(YEAR["t"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no rows of numbers"),
        (epw(AIR[:0]), "cannot be read as EPW"),
        (epw(AIR) + epw(AIR.assign(t=AIR["t"] + 1)).partition("PERIODS,1")[2], "goes back in row 105"),
        ("date,Std.zeit?,temp (°C),RH\n" + lines("{s:%Y-%m-%d},x{s.hour},{t},{rh}"), "several readings"),
        ("time,temp (°C),RH\n" + lines("{s},{t},{rh}\n{s},{f},{rh}"), "several readings"),
        ("Jahr,Mt,Tag,Stunde,temp (°C),RH\n" + lines("{s:%Y,%m,%d,%H},{t},{rh}"), "goes back in row 50"),
        ("date,temp min (°C),temp max (°C),RH\n" + lines("{s},{t},20,{rh}"), "no header names the air temperature"),
        ("time,temp (°C),RH\n" + lines("{s},{f},{rh}", AIR.assign(t=AIR["t"] + 15)), "Check the column and its unit"),
    ],
)
def test_what_cannot_be_one_series_of_outdoor_air_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_one_message_asks_everything_and_its_table_works(read):
    frame = air("2023-03-02", 96)
    content = "site,time,temperature,humidity\n" + lines(
        "A,{s:%d/%m/%Y %H:%M},{f},{rh}\nB,{s:%d/%m/%Y %H}:07,{t},50", frame
    )
    with pytest.raises(InputError, match="3 things are unclear") as error:
        read(content)
    assert offered(error) == {"date_order": "dmy", "station": "A", "units": {"air_temperature": "degF"}}
    check(read(content, **offered(error)), frame)


def test_only_our_own_key_states_the_unit_of_outdoor_air(read):
    with pytest.raises(InputError, match="states no unit"):
        read("time,air temperature,RH\n" + lines("{s},{t},{rh}"))
    check(read("time,air_temperature,RH\n" + lines("{s},{t},{rh}")))
    frame = pd.DataFrame({"time": [0, HOUR], "air_temperature": [5, 6], "air_relative_humidity": [0.6, 0.7]})
    assert read_weather(frame).time == (0, HOUR) and read_inlet_air(frame)["air_temperature"] == [5, 6]


def test_a_local_clock_over_two_autumns(read):
    frame = air("2022-10-01", 400 * 24)
    local = frame["stamp"].dt.tz_localize("Etc/GMT+5").dt.tz_convert("America/Chicago").dt.tz_localize(None)
    content = "time,temp (°C),RH\n" + lines("{s},{t},{rh}", frame.assign(stamp=local))
    with pytest.raises(InputError, match="daylight saving") as error:
        read(content)
    check(read(content, **offered(error)), frame)


CLOCKS = [
    ("time", "{s:%Y-%m-%d %H:%M}"),
    ("Timestamp", "{s:%Y-%m-%dT%H:%M:%S}+02:00"),
    ("Datum", "{s:%d.%m.%Y %H:%M}"),
    ("Date Time", "{s:%m/%d/%y %I:%M %p}"),
    ("时间", "{s.year}年{s.month}月{s.day}日 {s:%H:%M}"),
    ("MESS_DATUM", "{s:%Y%m%d%H}"),
    ("TIMESTAMP_START", "{s:%Y%m%d%H%M}"),
    ("Date|Time", "{s:%d %b %Y}|{s:%H:%M}"),
    ("Fecha|Hora", "{s:%d/%m/%Y}|{s.hour}"),
    ("Data|Hora UTC", "{s:%Y/%m/%d}|{s:%H%M} UTC"),
    ("Date|Hour", "{s:%m/%d/%Y}|{s:%H}00"),
    ("YYYYMMDD|HH", "{s:%Y%m%d}|{s.hour}"),
    ("Year|Month|Day|Hour|Minute", "{s.year}|{s.month}|{s.day}|{s.hour}|0"),
    ("Tag|Monat|Jahr|Stunde", "{s.day}|{s.month}|{s.year}|{s.hour}"),
    ("年|月|日|时", "{s.year}|{s.month}|{s.day}|{s.hour}"),
    ("YY|MM|DD|hh|mm", "{s:%y|%m|%d|%H|%M}"),
    ("Year|DOY|Hour", "{s.year}|{s.day_of_year}|{s.hour}"),
    ("Year|Month|Day|Time", "{s:%Y|%m|%d|%H:%M}"),
    ("Vuosi|Kk|Pv|Klo", "{s:%Y|%m|%d|%H:%M}"),
]
TEMPERATURES = [
    ("Temp (°C)", "{t}"),
    ("air temperature [degF]", "{f:.2f}"),
    ("temp_f", "{f:.2f}"),
    ("Temperatur °C", "{t}"),
]
HUMIDITIES = [("RH", "{rh}"), ("Humidity (%)", "{rh}"), ("Dew point (°C)", "{d}"), ("dewpoint_F", "{df:.2f}")]
OTHERS = [
    ("Wind", "3.5"),
    ("Soil temperature (°C)", "12"),
    ("Gust", "M"),
    ("Station", "A"),
    ("Sea level pressure (hPa)", "1013"),
]


def test_weather_written_in_random_ways_gives_the_same_air_or_is_refused(read):
    seeds, refused = int(os.environ.get("SEEDS", "60")), []
    for seed in range(seeds):
        pick = random.Random(seed)
        frame = air(pick.choice(["2023-10-30", "2024-02-27", "2022-12-29", "2023-06-28"]))
        columns = [pick.choice(TEMPERATURES), pick.choice(HUMIDITIES), *pick.sample(OTHERS, pick.randrange(3))]
        columns.insert(pick.choice([0, len(columns)]), CLOCKS[seed % len(CLOCKS)])
        header, form = ("|".join(part) for part in zip(*columns, strict=True))
        rows = pick.choice([frame, frame[::-1], pd.concat([frame[48:], frame[:48]])])
        content = pick.choice(["", "Station 7\n\n"]) + f"{header}\n{lines(form, rows)}".replace(
            "|", pick.choice(",;\t")
        )
        try:
            weather = read(content.encode(pick.choice(["utf-8", "utf-16"])))
        except InputError:
            refused.append(CLOCKS[seed % len(CLOCKS)][0])
            continue
        check(weather, frame)
        assert weather.pressure is None, seed
    assert set(refused) <= {"Vuosi|Kk|Pv|Klo"}


def test_tmy3_whose_first_row_was_cut_short_has_no_elevation(read):
    top = "723170,GREENSBORO,NC\nDate (MM/DD/YYYY),Time (HH:MM),Dry-bulb (C),RHum (%)\n"
    weather = read(top + lines("{s:%m/%d/%Y},{s:%H:%M},{t},{rh}"))
    check(weather)
    assert weather.pressure is None


def test_a_dew_point_that_may_be_in_fahrenheit_is_asked_about():
    inlet = pd.DataFrame({"Time (min)": [0, 10], "Temp": 72, "Dew point": 60})
    with pytest.raises(InputError, match="'air_dew_point': 'degF'"):
        read_inlet_air(inlet)


def test_inlet_air_needs_two_times():
    with pytest.raises(InputError, match="only one time"):
        read_inlet_air(pd.DataFrame({"Time (min)": [5, 5], "Temp (°C)": 60, "RH (%)": 10}))
