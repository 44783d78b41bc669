import datetime
import zipfile

import numpy as np
import pytest
from helpers import cli, warned
from openpyxl import Workbook

import workbench as wb
from workbench_plugins.measurements.files.reader import read_table
from workbench_plugins.measurements.fitting import fit
from workbench_plugins.measurements.series import read_series

VALUES = [41.5, 38.25, 44.0, 39.75, 47.5]
CLEAN = "core,strength\n1,41.5\n2,38.25\n3,44\n4,39.75\n5,47.5\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FIXED = """\
Cores from the strength survey of 2024
core  place        strength   depth
----  -----------  --------   -----
   1  north wall      41.5       20
   2  roof            38.25
   3                  44         35

   4  east bay 2      39.75      20
   5  roof            47.5       25
"""


@pytest.fixture
def read(read):
    return lambda content, column="strength", **options: read(content, column, **options)


SAME = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "cp1252": f"Prüfung, März\n{CLEAN}".encode("cp1252"),
    "cp932": f"試験、結果\n{CLEAN}".encode("cp932"),
    "old mac": CLEAN.replace("\n", "\r"),
    "blanks after commas": CLEAN.replace(",", ", "),
    "decimal commas": GERMAN,
    "decimal commas in quotes": "\n".join(
        f'"{r.replace(";", chr(34) + "," + chr(34))}"' for r in GERMAN.split()
    ),
    "decimal commas between blanks": GERMAN.replace(";", "   "),
    "one column with decimal commas": "strength\n41,5\n38,25\n44\n39,75\n47,5",
    "text above": f"Strength of cores\nProject,4711\nParameter,strength\n\n{CLEAN}",
    "units": CLEAN.replace("\n", "\n-,N/mm2\n", 1),
    "name's case, blanks and unit": CLEAN.replace("strength", " STRENGTH [MPa] "),
    "empty rows": CLEAN.replace("\n3", "\n\n , \n3") + ",\n,\n",
    "fixed columns": FIXED,
    "commented header": "# core strength\n" + CLEAN.split("\n", 1)[1].replace(",", " "),
    "markdown": "|core|strength|\n|----|----|\n" + "".join(f"|1|{x}|\n" for x in VALUES),
}
SKIPPED = {
    "6,-999": "1 missing value ('-999') in line 7",
    "6,−999.0": "missing value",
    "6,9999.9": "missing value",
    "6,n/a": "missing value",
    "6,#DIV/0!": "1 missing value ('#DIV/0!') in line 7",
    "6,#WERT!": "missing value",
    "6,": "missing value",
    "42.2,Mean": "line 7 below the data",
    "Mean,42.2": "line 7 below the data",
    "Source: report 12": "line 7 below the data",
}
REFUSED = {
    CLEAN.replace("44", "ca. 44"): "line 4: 'ca. 44' in 'strength' is not a number",
    CLEAN.replace("41.5", "20-25"): "line 2: '20-25'",
    CLEAN.replace("47.5", "broken"): "line 6: 'broken'",
    CLEAN.replace("44", "1e999"): "line 4",
    CLEAN.replace("38.25", "38,25"): "line 3 has 3 cells for 2 columns",
    CLEAN.replace("3,44", '"3,44'): "line 4: a quotation mark",
    CLEAN.replace("core", "strength"): "columns 1 and 2",
    CLEAN.replace("strength", "strenght"): "Did you mean 'strenght'",
    CLEAN + "6,999": "999 .line 7. may mark a missing value",
    CLEAN + "Itogo,211": "line 7 holds the sum",
    CLEAN + "\nstrength,depth\n30,1\n31,2": "several tables",
    GERMAN.replace("38,25", "38.25"): "mixes decimal marks",
    "core;strength\n1;5.280\n2;4.340": "5.280 may have decimals or thousands",
    "core\tstrength\n1\t5,280\n2\t4,340": "5,280 may have decimals or thousands",
    "strength, MPa\n41,5\n38,2\n44,0": "may part two columns or mark decimals",
    "strength\nca. 41\n38\n44": "line 2",
    "core strength depth\n1 41.5 20\n22 38.25\n333 4 35\n4444 39 1": "line 3 has 2 cells",
    CLEAN + "\nDensity,\n1,2350\n2,2380": "line 8: 'Density' seems to head a second table",
    "year strength\n2001 1 200\n2002 1 350": "'1 200' in line 2 may be one number or two",
    "core,strength\n": "no row of numbers",
    "": "empty",
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_result_however_it_was_saved(read, name):
    series = read(SAME[name])
    assert series.values.tolist() == VALUES
    assert not series.warnings


@pytest.mark.parametrize("row", SKIPPED)
def test_what_is_skipped_is_said(read, row):
    series = read(CLEAN + row)
    assert series.values.tolist() == VALUES
    assert warned(series, SKIPPED[row])


@pytest.mark.parametrize("text", REFUSED, ids=REFUSED.values())
def test_what_is_unclear_is_refused(read, text):
    with pytest.raises(wb.InputError, match=REFUSED[text]):
        read(text)


def test_a_whole_table(tmp_path):
    path = tmp_path / "members.csv"
    path.write_text("Floor 2\n\nname;span [m];g\nB1;6,5;-999\n2;7;\nB3;8;<2\nMean;7,2;\n")
    (name, span, g), warnings = read_table(path)
    assert (name.is_text, name.cells, name.lines) == (True, ["B1", "2", "B3"], [4, 5, 6])
    assert (span.name, span.is_text, span.values.tolist()) == ("span [m]", False, [6.5, 7, 8])
    assert g.values[:2] == pytest.approx([-999, np.nan], nan_ok=True)
    with pytest.raises(wb.InputError, match="line 6: '<2' in 'g' is not a number"):
        g.require_numbers()
    assert warnings == ["Skipped line 7 below the data, from 'Mean 7,2' on."]


def test_options_settle_what_is_unclear(read):
    assert read("a;strength\n1;5.280\n2;4.340", decimal="comma").values.tolist() == [5280, 4340]
    assert read("a;strength\n0,5;5,280\n2;4").values.tolist() == [5.28, 4]
    assert read("41,5\n38,2", "1", separator="space").values.tolist() == [41.5, 38.2]
    assert read(CLEAN + "6,-1\n7,lost", missing=[-1, "lost"]).values.tolist() == VALUES
    assert read(CLEAN + "6,-999", missing="none").values.tolist() == [*VALUES, -999]
    russian = CLEAN.replace("strength", "прочность").encode("cp1251")
    assert read(russian, "прочность", encoding="cp1251").values.tolist() == VALUES
    with pytest.raises(wb.InputError, match="code page"):
        read(russian, "прочность")


@pytest.mark.parametrize("label", ["", "Promedio"])
def test_a_last_row_that_may_be_a_summary_is_named(read, label):
    assert warned(read(f"{CLEAN}{label},42.2"), "label in line 7", "summary")


CODED = "core,strength\n" + "".join(f"C{n},{x}\n" for n, x in enumerate(VALUES))
NAMED = "core,strength\n" + "".join(f"{n},{x}\n" for n, x in zip("ABCDE", VALUES, strict=True))


def column(values):
    return "id,strength\n" + "".join(f"{n},{x}\n" for n, x in enumerate(values, 1))


@pytest.mark.parametrize("data", [CLEAN, CODED, NAMED], ids=["numbers", "codes", "names"])
@pytest.mark.parametrize(
    "rows",
    [
        "Mean value,42.2\nStd. deviation,3.6",
        "Mean value,42.2\nStandardabweichung,3.6",
        "Mean (MPa),42.2\nSD,3.6\nn,5",
    ],
)
def test_summaries_are_skipped(read, data, rows):
    series = read(data + rows)
    assert series.values.tolist() == VALUES
    assert warned(series, "Skipped lines 7, 8")


def test_a_first_specimen_without_a_number_is_no_header(read):
    assert warned(read(CODED.replace("41.5", "n/a")), "missing value", "line 2")
    with pytest.raises(wb.InputError, match="line 2: 'about 41"):
        read(CODED.replace("41.5", "about 41.5"))


def test_too_few_maxima_name_the_dropped_years(read):
    with pytest.raises(wb.InputError, match=r"too few values: 3.* Dropped 1 of 4 winters"):
        fit(read(daily(), "x", maxima="winter"), "gumbel")


def test_what_follows_a_summary(read):
    assert read(CODED + "Mean,42.2\n5% fractile,34\nHajonta,3.6").values.tolist() == VALUES
    assert read(CODED + "SD,3.6\nn,5").values.tolist() == VALUES
    assert read(CODED + "Mean,42.2\nD1,40\nD2,41").values.tolist() == [*VALUES, 40, 41]
    assert read(NAMED + "N,40\nS,41").values.tolist() == [*VALUES, 40, 41]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CODED + "Foo,50\nBar,30", "label in lines 7, 8 is unlike"),
        (NAMED + "Promedio,42.2", "mean of the values above recurs in line 7"),
        (NAMED + "Mean,42.2\nFoo,34", "line 8 as data, though below a summary"),
        (column([*VALUES, 42.2, 3.7]), "mean and std of the values above recur in lines 7, 8"),
        (CLEAN.replace("\n", "\nage,28\n", 1), "label in line 2 is unlike"),
        (CLEAN + "\nDepth,\n6,30\n7,35", "label in line 8 is unlike"),
        (column([5120, 6300, 9999, 8100, 5500]), "9999 (line 4)"),
        (column([812, 830, 999.9, 810, 755]), "999.9 (line 4)"),
        (column([22, 23, -888, 21, 25, 32767, -9998]), "-888 (line 4)"),
        (column([22, 23, -888, 21, 25, 32767, -9998]), "-9998 (line 8)"),
        (column([22, 23, -888, 21, 25, 32767, -9998]), "32767 (line 7)"),
        (column([*VALUES, 415]), "415 (line 7)"),
        (column([*VALUES, 4.15]), "4.15 (line 7)"),
    ],
    ids=range(13),
)
def test_what_is_kept_in_doubt_is_named(read, text, warning):
    assert warned(read(text), warning)


def test_heavy_tails_and_many_zeros_are_no_outliers(read):
    rng = np.random.default_rng(0)
    rain = rng.gamma(0.6, 8, 3000) * (rng.random(3000) < 0.1)
    for values in [rain, *(20 * rng.weibull(4, (50, 40)) ** -1)]:
        assert not read(column(values.round(1))).warnings


@pytest.mark.parametrize(
    "text",
    [
        "year  strength\n2001  1 200\n2002  1 350\n2003    950",
        "year  strength [kN]\n2001  1\xa0200\n2002  1\xa0350\n2003  950",
        "strength\n1 200\n1 350\n950",
    ],
)
def test_thousands_between_blanks(read, text):
    assert read(text).values.tolist() == [1200, 1350, 950]


def test_two_named_columns_are_no_thousands(read):
    assert read("id strength\n1 200\n2 350").values.tolist() == [200, 350]


def test_nines_among_their_like_are_measurements(read):
    assert read("strength\n950\n999\n1020").values.tolist() == [950, 999, 1020]
    assert not read(column([40, 62, 97, 99, 75])).warnings


def test_a_blank_in_fixed_columns_shifts_nothing(read):
    series = read(FIXED, "depth")
    assert series.values.tolist() == [20, 35, 20, 25]
    assert warned(series, "missing value", "line 5")


def test_spreadsheets(tmp_path):
    book = Workbook()
    book.active.append(["Notes only"])
    for name, offset in (("north", 0), ("south", 1)):
        sheet = book.create_sheet(name)
        sheet["B2"] = "Survey"
        sheet.append([None, "Date", "Gust ", name])
        for year in range(4):
            sheet.append([None, datetime.date(2000 + year, 1, 2), 5.281 + year + offset, "0,5"])
        sheet.append([None, datetime.datetime(2004, 1, 2, 12), "#DIV/0!"])
    book.save(path := tmp_path / "book.xlsx")
    series = read_series(path, "gust", sheet="South", maxima="year")
    assert series.values == pytest.approx(6.281 + np.arange(4))
    assert warned(series, "missing value", "line 8")
    assert read_series(path, "north").values.tolist() == [0.5] * 4
    with pytest.raises(wb.InputError, match="north, south"):
        read_series(path, "gust")
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(wb.InputError, match="not a spreadsheet"):
        read_series(path, "gust")


DAYS = [datetime.date(2001, 1, 1) + datetime.timedelta(day) for day in range(1095)]


def daily(pattern="%Y-%m-%d", header="date", days=DAYS):
    """Each day's value is its date as a number, so a maximum names its block's last day."""
    return "\n".join([f"{header};x", *(f"{day:{pattern}};{day:%y%m%d}" for day in days)])


@pytest.mark.parametrize(
    ("pattern", "header", "date"),
    [
        *((p, "when", "when") for p in ("%Y-%m-%dT06:00Z", "%Y%m%d", "%Y%m%d06", "%d.%m.%Y")),
        *((p, "Date", None) for p in ("%d/%m/%Y 06:00", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y")),
        *(("%d;%m;%Y", "Day;Month;Year", date) for date in ("year, month, day", "Year", None)),
    ],
)
def test_winter_maxima_however_the_date_is_written(read, pattern, header, date):
    series = read(daily(pattern, header), "x", maxima="winter", date=date)
    assert series.values.tolist() == [10731, 20731, 30731]
    assert warned(series, "Dropped", "2003/04 (153 of 366)")
    assert warned(series, "Kept", "2000/01 (212 of 365)")


def test_missing_rows_and_missing_values_both_count(read):
    text = daily(days=DAYS[:183] + DAYS[730:]).replace(";031231", ";-999")
    series = read(text, "x", maxima="year")
    assert series.values.tolist() == [10702, 31230]
    assert warned(series, "Dropped", "2002 (0 of 365)")
    assert warned(series, "Kept", "2001 (183 of 365), 2003 (364 of 365)")
    assert read(daily(days=DAYS[:182] + DAYS[730:]), "x", maxima="year").values.tolist() == [31231]


def test_dropping_every_winter_is_explained(read):
    text = "date;x\n" + "".join(f"{day};{day.day if day.month < 4 else ''}\n" for day in DAYS)
    with pytest.raises(wb.InputError, match=r"3 of 3 winters .* 90 of 365.* write 0"):
        read(text, "x", maxima="winter")


@pytest.mark.parametrize("second", [1, 2001])
def test_winters_named_by_both_years(read, second):
    text = "winter,x\n" + "".join(f"{2000 + n}/{second + n:02},{10 + n}\n" for n in range(15))
    series = read(text, "x", maxima="winter", date="winter")
    assert series.values.tolist() == list(range(10, 25))
    assert (series.blocks[0].label, series.warnings) == ("2000/01", [])


def test_a_series_of_one_season_is_not_dropped(read):
    days = [day for day in DAYS if day.month < 5]
    series = read(daily(days=days), "x", maxima="year")
    assert series.values.tolist() == [10430, 20430, 30430]
    assert warned(series, "only part of each year")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (daily().replace("2001-02-28", "2001-02-30"), "line 60: '2001-02-30' is not a date"),
        (daily("%d/%m/%y"), "line 2"),
        (daily("%d/%m/%Y", days=[d for d in DAYS if d.day == 1]), "day or the month"),
        (daily("%Y"), "winters need months"),
        (daily(header="when"), "needs `date`"),
    ],
    ids=range(5),
)
def test_unclear_dates_are_refused(read, text, message):
    with pytest.raises(wb.InputError, match=message):
        read(text, "x", maxima="winter")


def test_a_wrong_column_is_bad_input(tmp_path):
    (tmp_path / "cores.csv").write_text(CLEAN)
    result = cli("fit", tmp_path / "cores.csv", "--column", "f_c", "--dist", "normal")
    assert result.exit_code == 2
    assert "unknown column 'f_c'. Choices: core, strength." in result.stderr


@pytest.mark.parametrize("first", ["A,about 24.9", "north,inf"])
def test_a_spoilt_first_value_is_no_unit(read, first):
    with pytest.raises(wb.InputError, match=r"line 2.*not a number"):
        read(f"mix,strength\n{first}\nA,15.8\nB,31.2\nB,28.4\n")


def test_options_in_another_letter_case(read):
    text = GERMAN.replace(";", "\t")
    assert read(text, separator="Tab", decimal="Comma").values.tolist() == VALUES


@pytest.mark.parametrize(
    ("line", "count", "limit"),
    [("1\n", 2_000_001, "2,000,000"), ("1", 20_001, "20,000"), ("1;" * 9999 + "\n", 2001, "cells")],
    ids=["lines", "length", "cells"],
)
def test_text_past_a_limit(tmp_path, line, count, limit):
    (tmp_path / "d.csv").write_text(line * count, encoding="utf-8")
    with pytest.raises(wb.InputError, match=limit):
        read_series(tmp_path / "d.csv", separator=";")


def zipped(path, parts):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in parts.items():
            archive.writestr(name, data)
    return path


def test_a_small_spreadsheet_that_unpacks_past_the_limit(tmp_path):
    path = zipped(tmp_path / "d.xlsx", {"xl/sharedStrings.xml": bytes(100_000_001)})
    with pytest.raises(wb.InputError, match="unpacked; the limit is 100,000,000"):
        read_series(path)


def test_a_far_cell_of_an_xlsx_counts_only_if_filled(tmp_path):
    book = Workbook()
    for value in ["strength", *VALUES]:
        book.active.append([value])
    book.active["XFD1048576"].number_format = "0.0"
    book.save(tmp_path / "d.xlsx")
    assert read_series(tmp_path / "d.xlsx").values.tolist() == VALUES
    book.active["XFD1048576"] = 1
    book.save(tmp_path / "d.xlsx")
    with pytest.raises(wb.InputError, match="17,179,869,184 cells"):
        read_series(tmp_path / "d.xlsx")


def test_repeated_cells_of_an_ods_count_only_if_filled(tmp_path):
    def row(value, rows=1, columns=1):
        filling = f' office:value-type="float" office:value="{value}"' if value else ""
        cell = f'<table:table-cell table:number-columns-repeated="{columns}"{filling}/>'
        return f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-row>'

    def ods(last):
        table = f'<table:table table:name="a">{"".join(map(row, VALUES))}{last}</table:table>'
        parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}
        parts |= {"META-INF/manifest.xml": "<manifest/>", "content.xml": table}
        return zipped(tmp_path / "d.ods", parts)

    assert read_series(ods(row(None, 999_995, 1000))).values.tolist() == VALUES
    with pytest.raises(wb.InputError, match="1,000,000,000 cells"):
        read_series(ods(row(1, 999_995, 1000)))
