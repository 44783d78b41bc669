"""Files in the layouts of weather services and laboratories, with invented readings."""

import datetime

import numpy as np
import pytest
from helpers import cli, cli_json, warned

import workbench as wb

MAXIMA = [21.5, 24.0, 19.8]
DAYS = [datetime.date(2001, 1, 1) + datetime.timedelta(day) for day in range(1095)]


def gust(day):
    """Rises to each year's maximum on 10 February."""
    return round(MAXIMA[day.year - 2001] - min(abs(day.timetuple().tm_yday - 41), 12), 1)


def lines(pattern, days=DAYS):
    return "".join(pattern.format(d=day, x=gust(day)) + "\n" for day in days)


STATION = """\
Station;Number;Height
Hill;72450;2.0

Parameter;Description;Unit
Gust;greatest of 1 hour;m/s

From;To;Height;Latitude;Longitude
2001-01-01 00:00:00;2003-12-31 23:59:59;135.0;57.7;12.9

"""
SERVICES = {
    "station blocks, remarks": (
        f"{STATION}Date;Time (UTC);Gust;Quality;;Period:\n"
        + lines("{d};06:00:00;{x};G;;Checked; up to 2004", DAYS[:3])
        + lines("{d};06:00:00;{x};G;;", DAYS[3:5])
        + lines("{d};06:00:00;{x};G", DAYS[5:]),
        "Gust",
    ),
    "legend, commented header": (
        "SOURCE: A WEATHER SERVICE\nFXX       = Maximum gust (in 0.1 m/s)\n\n"
        "# STN,YYYYMMDD,  FXX,   TG\n\n" + lines("  260,{d:%Y%m%d},{x:5},     "),
        "FXX",
    ),
    "keys and values above": (
        '"Station Name","HILL"\n"Latitude","45.32"\n"Elevation","114.00"\n\n"Legend"\n'
        '"M","Missing"\n\n"Date/Time","Year","Month","Day","Gust (km/h)","Gust Flag"\n'
        + lines('"{d}","{d.year}","{d:%m}","{d:%d}","{x}",""'),
        "gust",
    ),
    "comments, a row of formats": (
        "# Retrieved 2024-01-05\n#    Site 0113\nagency\tsite\tdatetime\tgust\tcode\n"
        "5s\t15s\t20d\t14n\t10s\n" + lines("AB\t0113\t{d}\t{x}\tA"),
        "gust",
    ),
    "two commented headers": (
        "#YYYY MM DD hh mm GST\n#yr   mo dy hr mn m/s\n"
        + lines("{d:%Y  %m %d} 06 00 {x}")
        + lines("{d:%Y  %m %d} 06 30 {x}"),
        "GST",
    ),
    "hours in a column": (
        "year,month,day,hour,gust\n"
        + "".join(lines(f"{{d:%Y,%m,%d}},{hour},{{x}}") for hour in (0, 12)),
        "gust",
    ),
    "hours in the date": (
        "STATIONS_ID;MESS_DATUM;F;eor\n"
        + "".join(lines(f" 44;{{d:%Y%m%d}}{hour};{{x}};eor") for hour in ("06", "18")),
        "F",
    ),
    "morning and afternoon": (
        "Date,Time,gust\n"
        + "".join(lines(f"{{d:%m/%d/%Y}},6:00 {half},{{x}}") for half in ("AM", "PM")),
        "gust",
    ),
    "times with a zone": (
        "time,station,ffx\n"
        + "".join(lines(f"{{d}}T{hour}:00+00:00,105,{{x}}") for hour in ("06", "18")),
        "ffx",
    ),
    "decimal commas": (
        "POSTE;AAAAMMJJ;FXI\n" + lines("0102;{d:%Y%m%d};{x}").replace(".", ","),
        "FXI",
    ),
}


@pytest.mark.parametrize("name", SERVICES)
def test_weather_services(read, name):
    series = read(*SERVICES[name], maxima="year")
    assert (series.values.tolist(), series.warnings) == (MAXIMA, [])


@pytest.mark.parametrize("column", ["Gust", 3, None])
def test_a_short_table_below_station_data(read, column):
    rows = "".join(f"{2001 + n}-01-01;06:00:00;{x};G\n" for n, x in enumerate(MAXIMA))
    series = read(f"{STATION}Date;Time;Gust;Quality\n{rows}", column, maxima="year")
    assert (series.name, series.values.tolist(), series.warnings) == ("Gust", MAXIMA, [])


def test_the_station_data_may_spell_the_name_more_closely(read):
    text = f"{STATION}Year;GUST [m/s]\n2001;21.5\n2002;24\n2003;19.8"
    assert read(text, "Gust").values.tolist() == MAXIMA


def test_a_name_that_only_the_station_data_have(read):
    text = "Parameter;Unit\nGust;m/s\n\nYear;Value\n2001;21.5\n2002;24\n2003;19.8"
    assert warned(read(text, "Gust"), "'Gust' in line 2 stands above 'Year' in line 4")
    series = read(f"{STATION}Year;Height\n2001;3\n2002;4\n2003;5", "Height")
    assert series.values.tolist() == [3, 4, 5]
    assert warned(series, "also heads a single value below lines 1, 7")


def test_station_data_amid_the_rows_are_no_readings(read):
    block = "Station,{}\nyear,gust\n2001,21\n2002,24\n2003,19\n2004,22\n"
    series = read(block.format(17) + block.format(23), "gust")
    assert series.values.tolist() == [21, 24, 19, 22] * 2
    assert warned(series, "Skipped lines 7, 8")


def test_remarks(read):
    text = "core,strength\n1,41.5\n2,38,cracked\n3,44\n"
    assert read(text, "strength").values.tolist() == [41.5, 38, 44]
    assert warned(read(text, "strength"), "remark", "line 3")
    beside = "core,strength,,,\n1,41.5,,,\n2,38,,,\n3,44,,Mean,41.2\n,,,SD,3"
    assert read(beside, "strength").values.tolist() == [41.5, 38, 44]
    with pytest.raises(wb.InputError, match="line 3 has 4 cells for 3 columns"):
        read("core,strength,note\n1,41.5,ok\n2,38,25,ok\n3,44,ok", "strength")


@pytest.mark.parametrize("mark", [",", "   "])
def test_the_header_line_decides(read, mark):
    text = "core,strength\n1,41.5\n2,38\n3,44\n\nstrength,depth,age\n30,1,7\n31,2,7\n32,3,28\n"
    text = text.replace(",", mark)
    with pytest.raises(wb.InputError, match=r"lines 1, 6.*`header_line`"):
        read(text.replace(mark, ","), "strength")
    first, second = (read(text, "strength", header_line=line) for line in (1, 6))
    assert (first.values.tolist(), second.values.tolist()) == ([41.5, 38, 44], [30, 31, 32])
    assert warned(first, "Skipped lines 6, 7, 8, 9 below the data")
    for line, message in {5: "line 5 is empty", 40: "empty from line 40", 0: "from 1"}.items():
        with pytest.raises(wb.InputError, match=message):
            read(text, "strength", header_line=line)


def test_a_header_of_numbers(read):
    assert read("mix,7,28\n1,20,31\n2,22,34", "28", header_line=1).values.tolist() == [31, 34]


CUBES = """\
mix;age;cast;strength
A;7;30.12.2001;20
A;28,0;30.12.2001;31
b;28;02.01.2002;35
B;7;03.01.2002;broken
C;28;01.02.2002;39
"""


@pytest.mark.parametrize(
    ("where", "values"),
    [
        ("age=28", [31, 35, 39]),
        ({"age": 28, "Mix": ["B", "c"]}, [35, 39]),
        (["mix = A", "mix='C'"], [20, 31, 39]),
        (["mix!=b", "age>7"], [31, 39]),
        (["cast>=2002", "cast<=2002-01", "2==28"], [35]),
        ("cast<2002-01-02", [20, 31]),
    ],
)
def test_rows_are_chosen(read, where, values):
    series = read(CUBES, "strength", where=where)
    assert (series.values.tolist(), series.warnings) == (values, [])


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("age=90", "unknown age '90'. Choices: 7, 28,0, 28"),
        ("ages=28", "Did you mean 'age'"),
        ("age", "write COLUMN=VALUE"),
        (["mix=C", "age=7"], "no row has mix=C and age=7"),
        ("mix>3", "line 2: 'A' in 'mix' is not a number"),
        ("age=7", "line 5: 'broken'"),
    ],
)
def test_choices_that_are_refused(read, where, message):
    with pytest.raises(wb.InputError, match=message):
        read(CUBES, "strength", where=where)


def test_doubtful_choices(read):
    text = "mix,f\nA,31\n,33\nB,40\n,41"
    assert warned(read(text, "f", where="mix=A"), "Left out lines 3, 5", "'mix' is empty")
    assert warned(read("age,f\n28,1\nca. 28,2\n7,3", "f", where="age=28"), "line 3", "'ca. 28'")
    assert warned(read(text, "f", where="f>32"), "their own values", "biases")


def test_rows_are_chosen_alike_everywhere(tmp_path):
    x = np.array([31.0, 35, 39, 33, 36])
    rows = [f"{mix},{age},{f * age / 28}" for mix in "AB" for age in (7, 28) for f in x]
    (path := tmp_path / "cubes.csv").write_text("\n".join(["Cubes", "mix,age,f", *rows]))
    flags = ("--column", "f", "--where", "age=28", "--where", "mix=A", "--header-line", 2)
    (fitted,), (updated,) = (
        cli_json(command, path, *flags, "--dist", "normal")["results"]
        for command in ("fit", "update")
    )
    assert fitted["parameters"] == pytest.approx({"loc": x.mean(), "scale": x.std()})
    assert (updated["n"], updated["posterior"]["m"]) == pytest.approx((5, x.mean()))
    (tmp_path / "model.toml").write_text(
        'limit_state = "R - 25"\n[variables.R]\ndist = "normal"\ndata = "cubes.csv"\ncolumn = "f"\n'
        'where = { age = 28, mix = "A" }\nheader_line = 2'
    )
    assert wb.solve(wb.load(tmp_path / "model.toml")).beta == pytest.approx(
        (x.mean() - 25) / x.std()
    )


@pytest.mark.parametrize("overlap", [1095, 20])
def test_stations_in_one_file(read, overlap):
    text = "cloud,site,date,gust\n" + lines("{d.day},Hill,{d},{x}")
    text += lines("{d.month},Dale,{d},3", DAYS[:overlap])
    series = read(text, "gust", maxima="year")
    assert warned(series, f"{overlap} dates are repeated", "lines 2, 1097", "'site'", "site=Hill")
    assert not read(text, "gust", maxima="year", where="site=Hill").warnings


def test_repeated_dates_of_other_kinds(read):
    rows = "".join(
        f"{year},{site},{year % 7 + site}\n" for year in range(2001, 2009) for site in (1, 2)
    )
    assert warned(read(f"year,site,gust\n{rows}", "gust"), "repeated", "site=1")
    twice = "date,gust\n" + lines("{d},{x}", DAYS + DAYS[:1])
    assert warned(read(twice, "gust", maxima="year"), "1 date is repeated", "no column tells")
    cubes = "date,mix,f\n" + "".join(
        f"2001-01-0{1 + n // 4},{'AB'[n // 6]},{30 + n}\n" for n in range(12)
    )
    assert not read(cubes, "f").warnings


def test_a_time_of_day_that_is_named(read):
    text = "day,clock,gust\n" + lines("{d},0600,{x}") + lines("{d},1830,{x}")
    assert warned(read(text, "gust", maxima="year", date="day"), "'clock' tells the rows apart")
    assert not read(text, "gust", maxima="year", date="day,clock").warnings


WINTER = [datetime.date(2003, 9, 1) + datetime.timedelta(day) for day in range(304)]


def depth(day, peak):
    return max(peak - abs((day - datetime.date(2004, 2, 10)).days), 0)


@pytest.mark.parametrize(
    "heading",
    ["{0.month}/{0.day}", "{0:%d.%m.}", "{0:%b %d}", "{0.day}-{0:%b}", "{0}", "X{0:%m.%d}"],
)
@pytest.mark.parametrize("label", ["{0}-{1}", "{0}/{2:02}", "{0}", "{1}"])
def test_a_row_for_each_winter(read, heading, label):
    peaks = {2001: 40, 2002: 55, 2003: 31, 2004: 62}
    rows = [["year", *map(heading.format, WINTER), "Max"]]
    for year, peak in peaks.items():
        cells = [
            depth(d, peak) if d.day < 29 or d.month != 2 or year == 2003 else "" for d in WINTER
        ]
        rows.append([label.format(year, year + 1, year % 100 + 1), *cells, 999])
    rows += [
        [name, *(depth(day, 70) for day in WINTER), 70] for name in ("Average Season", "1991-2020")
    ]
    series = read("\n".join(",".join(map(str, row)) for row in rows), maxima="winter")
    assert series.values.tolist() == list(peaks.values())
    assert series.blocks[0].label == "2001/02"
    assert warned(series, "Skipped lines 6, 7", "'Average Season'")


def by_month(pattern):
    months = [day for day in DAYS if day.day == 1]
    cells = [[gust(d) for d in DAYS if (d.year, d.month) == (m.year, m.month)] for m in months]
    return "".join(
        ";".join(map(str, [pattern.format(month), *row, *[""] * (31 - len(row))])) + "\n"
        for month, row in zip(months, cells, strict=True)
    )


def by_year(cells, mark=";"):
    rows = ([year, *cells([day for day in DAYS if day.year == year])] for year in range(2001, 2004))
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def monthly(days):
    return [max(gust(day) for day in days if day.month == month) for month in range(1, 13)]


NUMBERS = ";".join(map(str, range(1, 32)))
CALENDARS = {
    "days of a year": f"Year;{';'.join(f'd{n}' for n in range(1, 366))}\n"
    + by_year(lambda days: map(gust, days)),
    "days of a month": f"Gusts at Hill\nstation;Jahr;Monat;{NUMBERS}\n"
    + by_month("1420;{0:%Y;%m}"),
    "days of a month in one label": f"month;{NUMBERS}\n" + by_month("{0:%Y-%m}"),
    "months": "Year JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC ANN\n"
    + by_year(lambda days: [*monthly(days), 150], " "),
    "months by number": f"Year;{NUMBERS[:26]}\n" + by_year(monthly),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_calendars(read, name):
    series = read(CALENDARS[name], maxima="year")
    assert (series.values.tolist(), series.warnings) == (MAXIMA, [])


def test_calendars_that_are_refused_or_read_by_column(read):
    assert read(CALENDARS["months"], "Feb", maxima="year").values.tolist() == MAXIMA
    with pytest.raises(wb.InputError, match="give no `column`"):
        read(CALENDARS["days of a year"], "gust", maxima="year")
    with pytest.raises(wb.InputError, match="none names the rows' months"):
        read(f"Year;{NUMBERS}\n" + by_year(lambda days: range(31)), maxima="year")
    with pytest.raises(wb.InputError, match="line 3: 'T'"):
        read(CALENDARS["months"].replace("24.0", "T"), maxima="year")


def test_a_backslash_in_a_path_is_explained(tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(
        'limit_state = "R"\nvariables.R = { dist = "normal", data = "data\\tests.csv" }'
    )
    result = cli("run", path)
    assert result.exit_code == 2
    assert "backslash" in result.stderr
