"""Files as people save them."""

import io
import time
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from ftr_lab import InputError, InputWarning, read_tasks
from ftr_lab.planner.tables import table
from ftr_lab.planner.tables.columns import files

CLEAN = "task,release,duration,due\nNA,0,1.5,1250.5\n007,2,3,\nZoë’s,1000,0.25,2000\n"
EXPECTED = (["NA", "007", "Zoë’s"], [0, 2, 1000], [1.5, 3, 0.25], [1250.5, np.inf, 2000])
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
BODY = CLEAN.partition("\n")[2]


def content(tasks):
    return tuple(getattr(tasks, name).tolist() for name in ("names", "release", "duration", "due"))


def workbook(*sheets, formats=()):
    book = openpyxl.Workbook()
    for k, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{k}", k)
        for row in rows:
            sheet.append(row)
    for cell, style in formats:
        book.worksheets[0][cell].number_format = style
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


ROWS = [["Job", "r", "p", "d"], ["NA", 0, 1.5, 1250.5], [7, 2, 3], ["Zoë’s", 1000, 0.25, "2000"]]
SAVED = {
    **{
        e: CLEAN.encode(e)
        for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "sep line": "sep=;\r\n" + GERMAN,
    "thousands": CLEAN.replace("1250.5", '"1,250.5"').replace("1000", '"1,000"'),
    "german thousands": GERMAN.replace("1250", "1.250").replace("1000", "1.000"),
    "french thousands": GERMAN.replace("1250", "1\u202f250").replace("1000", "1 000"),
    "title": "Tasks\nWeek 3; draft, by name\n\n" + CLEAN,
    "blank rows and columns": "".join(f",{line},,\n,,,,,,\n" for line in CLEAN.splitlines()),
    "padding": CLEAN.replace(",", " , ").replace("007", '"007"'),
    "names and units": " JOB ,Release Date [h],Processing time (hours),due_hours\n" + BODY,
    "order and extras": "d,weight,ID,p,r\n1250.5,1,NA,1.5,0\nNA,2,007,3,2\n2000,3,Zoë’s,0.25,1e3\n",
    "mixed units": "task,r (h),p (min),d (h)\nNA,0,90,1250.5\n007,2,180,\nZoë’s,1000,15,2000\n",
    "workbook": workbook([["Tasks"], [], *ROWS], [["notes"]], formats=[("A5", "000")]),
}


@pytest.mark.parametrize("name", SAVED)
def test_each_way_of_saving_reads_the_same(write, name):
    assert content(read_tasks(write(SAVED[name]))) == EXPECTED


def test_any_header_can_be_mapped_and_the_rest_is_named(write):
    path = write("Auftrag,Beginn,Dauer (h),Frist,weight\n" + BODY.replace("\n", ",1\n"))
    tasks = read_tasks(
        path, columns={"task": "auftrag", "release": "Beginn", "duration": "Dauer", "due": "Frist"}
    )
    assert content(tasks) == EXPECTED
    assert "ignored column(s): weight" in tasks.notes and tasks.clock.unit == "hours"


@pytest.mark.parametrize(
    ("text", "message", "options", "duration"),
    [
        ('task,duration\na,"1,250"\n', "row 2.*'1,250'.*--decimal", {"decimal": "comma"}, 1.25),
        ("task;duration\na;1,250\n", "--decimal", {"decimal": "point"}, 1250),
        ("task;duration\na;1.250\n", "--decimal", {"decimal": "comma"}, 1250),
        (
            "task,release,duration (min),due (h)\na,0,90,4\n",
            "'release'.*--time-unit",
            {"time_unit": "h"},
            1.5,
        ),
        (
            "task,release,duration (shifts)\na,0,2\n",
            "'shifts'.*--column",
            {"columns": {"duration": "duration"}},
            2,
        ),
        (
            "task,p,length\na,1,2\n",
            "'p' and 'length'.*--column",
            {"columns": {"duration": "length"}},
            2,
        ),
        ("task,duration\na,1:30\n", "--time-unit", {"time_unit": "hours"}, 1.5),
        (
            workbook([["task", "p"], ["a", timedelta(hours=36)]]),
            "--time-unit",
            {"time_unit": "days"},
            1.5,
        ),
        (
            workbook([["task", "p"], ["a", 1]], [["task", "p"], ["a", 2]]),
            "--sheet",
            {"sheet": "S1"},
            2,
        ),
    ],
    ids=range(9),
)
def test_what_is_ambiguous_names_the_option_that_settles_it(
    write, text, message, options, duration
):
    with pytest.raises(InputError, match=message):
        read_tasks(write(text))
    assert read_tasks(write(text), **options).duration.tolist() == [duration]


def test_another_column_can_show_the_decimal_mark(write):
    assert read_tasks(write("task;duration;price\na;1,250;9,99\n")).duration.tolist() == [1.25]


@pytest.mark.parametrize(
    "due",
    [
        "2026-03-14 12:00",
        "2026-03-14T12:00:00",
        "2026/3/14 12:00",
        "14/03/2026 12:00",
        "3/14/26 12:00 PM",
        "14.3.2026 12:00",
        "14-Mar-2026 12:00",
        "March 14, 2026 12:00",
        "Sat 14 Mar 26 12pm",
        "2026-03-14T13:00+01:00",
        "14.3.2026 12.00",
        "14 Mar 2026 12h00",
        "2026-03-13 24:00 GMT-1200",
        "2026-03-14 14:00 UTC+02:00",
        "2026-03-14 17:30 GMT+5:30",
        "Sat Mar 14 2026 07:00:00 GMT-0500 (Eastern Standard Time)",
        "Sat Mar 14 13:00:00 CET 2026",
        "2026-03-14 08:00 America/New_York",
        datetime(2026, 3, 14, 12),
    ],
    ids=str,
)
def test_spellings_of_dates(write, due):
    tasks = read_tasks(
        write(workbook([["task", "duration", "due"], ["a", 1, due]])),
        start="2026-03-01",
        time_unit="days",
    )
    assert tasks.due.tolist() == [13.5]


def test_day_or_month_first(write):
    calendar, head = (
        {"start": "2026-03-01", "time_unit": "days"},
        "task,duration,due\na,1,03/04/2026\n",
    )
    with pytest.raises(InputError, match=r"'03/04/2026'.*--date-order"):
        read_tasks(write(head), **calendar)
    assert read_tasks(write(head), **calendar, date_order="mdy").due[0] == 3
    assert read_tasks(write(head + "b,1,25/04/2026\n"), **calendar).due[0] == 33
    assert read_tasks(write(head.replace("due", "due (mm/dd/yyyy)")), **calendar).due[0] == 3
    with pytest.raises(InputError, match=r"'25/04/2026'.*'04/25/2026'"):
        read_tasks(write(head + "b,1,25/04/2026\nc,1,04/25/2026\n"), **calendar)
    with pytest.raises(InputError, match="--start DATE and --time-unit"):
        read_tasks(write(head), date_order="dmy")
    for bad in ("2026-02-30", "March 2026", "17", "2026-03-14 12.5", "2026-03-14 24:30"):
        with pytest.raises(InputError, match=r"row 3.*not a valid date"):
            read_tasks(write(f"{head}b,1,{bad}\n"), **calendar, date_order="dmy")


def test_all_bad_cells_are_located_at_once(write):
    path = write(
        "Title\n\ntask,release,duration,due\na,x,1,2\nb,0,-1,NaN\n\na,0,,3\n,0,1,2,9\nTotal,,4,\n"
    )
    with pytest.raises(InputError) as error:
        read_tasks(path)
    lines = str(error.value).replace(f"  {path}, ", "").splitlines()
    assert sorted(line.rpartition(": ")[0].split(": ")[0] for line in lines[1:]) == [
        "row 4 (task 'a'), column 'release', value 'x'",
        "row 5 (task 'b'), column 'due', value 'NaN'",
        "row 5 (task 'b'), column 'duration', value '-1'",
        "row 7 (task 'a'), column 'duration', blank",
        "row 7, column 'task', value 'a'",
        "row 8",
        "row 8, column 'task', blank",
        "row 9, column 'task', value 'Total'",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("a,b\n1,2\n", "no column for duration among 'a', 'b'"),
        ('task,duration\n"a,1\nb,2\n', "stray quote"),
        ("task,duration,duration\na,1,2\n", "could each be duration"),
        (
            "task,duration\n" + "".join(f"t{k},x\n" for k in range(50)),
            "(?s)50 problems.*and 30 more",
        ),
        ("task,duration\na,1e999\n", "not a finite number"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "not a CSV"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"\xd0\xcf\x11\xe0", "save it as"),
        (workbook([["task", "duration", "due"], ["a", 1, "=B2+1"]]), "formula without a result"),
    ],
    ids=range(10),
)
def test_unusable_files(write, text, message):
    with pytest.raises(InputError, match=message):
        read_tasks(write(text))


def test_a_guessed_encoding_that_looks_wrong_is_a_warning(write):
    path = write("task,duration\nНасос,1\n".encode("cp1251"))
    with pytest.warns(InputWarning, match="--encoding"):
        read_tasks(path)
    assert read_tasks(path, encoding="cp1251", strict=True).names.tolist() == ["Насос"]
    assert read_tasks(write("task,duration\nGröße,1\n".encode("cp1252"))).warnings == ()


def test_limits_and_missing_files(write, tmp_path, monkeypatch):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match="cannot read"):
            read_tasks(path)
    with pytest.raises(InputError, match="more rows than the limit"):
        read_tasks(write("duration\n" + "1\n" * 1_100_000))
    monkeypatch.setattr(files, "MOST_BYTES", 20)
    with pytest.raises(InputError, match="larger than the limit"):
        read_tasks(write(CLEAN))


@pytest.mark.parametrize("column", ["release", "duration"])
def test_nan_in_a_dataframe_names_the_task(column):
    frame = pd.DataFrame({"task": ["a"], "release": [0], "duration": [1]}).assign(
        **{column: np.nan}
    )
    with pytest.raises(InputError, match=f"task 'a'.*'{column}', NaN"):
        read_tasks(frame.set_index("task"))


@pytest.mark.parametrize("due", [46095, 20260314])
def test_a_date_without_its_format_is_not_taken_for_a_time(write, due):
    calendar = {"start": "2026-03-01", "time_unit": "hours"}
    with pytest.warns(InputWarning, match="look like dates"):
        assert read_tasks(write(f"duration,due\n1,{due}\n"), **calendar).due[0] == 13 * 24
    assert read_tasks(write(f"duration,Due date\n1,{due}\n"), **calendar, strict=True).due[0] == 312
    assert read_tasks(write(f"duration,due (h)\n1,{due}\n"), **calendar).due[0] == due


def test_names_that_look_alike(write):
    with pytest.raises(InputError, match="repeats the name"):
        read_tasks(write("task,duration\nZo\u00eb,1\nZoe\u0308,1\n"))
    tasks = read_tasks(write("task,duration\npump,\uff11\uff0e\uff15\nPump,1\n"))
    assert "look alike" in str(tasks.notes) and tasks.duration[0] == 1.5


def test_cells_merged_down_a_column_hold_for_each_row(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Tasks"], ["task", "duration", "due"], [], ["a", 1, 7], ["b", 2], ["c", 3]):
        book.active.append(row)
    for block in ("A1:C1", "A2:A3", "C4:C5"):
        book.active.merge_cells(block)
    book.save(tmp_path / "t.xlsx")
    assert read_tasks(tmp_path / "t.xlsx").due.tolist() == [7, 7, np.inf]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("task,duration,Unit\na,1,h\nb,1,days\n", "different units"),
        ("task,release,duration (8 h)\na,0,1\n", "Convert"),
        ("task,duration (%)\na,1\n", "percentage"),
        ("task,duration\na,1\nAverage,1\n", "summary row"),
    ],
)
def test_no_mapping_lets_units_mix_or_a_footer_pass(write, text, message):
    with pytest.raises(InputError, match=message):
        read_tasks(write(text), columns={"duration": "duration"})


def test_a_zone_reads_the_same_on_every_computer(write, monkeypatch):
    def due(zone):
        path = write(f"duration,due\n1,2026-01-01 12:00 {zone}\n")
        return read_tasks(path, start="2026-01-01", time_unit="hours").due[0]

    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET+7IST")
        getattr(time, "tzset", int)()
        assert due("CET") == 11
        with pytest.raises(InputError, match="zone IST"):
            due("IST")
    getattr(time, "tzset", int)()


def test_a_column_of_units(write):
    path = write("task,duration,Unit\na,90,MIN\nb,2,H\n")
    assert read_tasks(path, time_unit="hours").duration.tolist() == [1.5, 2]


def test_one_duration_and_one_hour_for_all(write):
    path = write("Asset,Target date\na,2026-01-02\na,2026-01-02 00:00\nb,9999-12-31\n")
    options = {"start": "2026-01-01", "time_unit": "hours", "duration": "30 min"}
    with pytest.warns(InputWarning, match='--column "due=Target date"'):
        read_tasks(path, **options)
    tasks = read_tasks(path, **options, columns={"due": "Target date"}, due_time="24:00")
    assert content(tasks) == (["1", "2", "3"], [0] * 3, [0.5] * 3, [48, 24, np.inf])


def test_the_visible_sheet_is_read_and_hidden_rows_are_named(tmp_path):
    old, new = [["task", "duration", "due"], ["old", 9, 9]], [["task", "p"], ["a", 1], ["b", 2]]
    book = openpyxl.load_workbook(io.BytesIO(workbook(old, new)))
    book["S0"].sheet_state, book["S1"].row_dimensions[3].hidden = "hidden", True
    book.active = 1
    book.save(path := tmp_path / "t.xlsx")
    with pytest.warns(InputWarning, match=r"hidden row\(s\) were read too: 3"):
        assert read_tasks(path).names.tolist() == ["a", "b"]
    assert read_tasks(path, sheet="S0").names.tolist() == ["old"]


def test_whole_columns_may_be_merged(tmp_path):
    source = zipfile.ZipFile(io.BytesIO(workbook([["task", "p", "d"], ["a", 1, 7], ["b", 2]])))
    merges = (
        b'<mergeCells><mergeCell ref="C2:C1048576"/><mergeCell ref="E1:XFD1048576"/></mergeCells>'
    )
    with zipfile.ZipFile(path := tmp_path / "t.xlsx", "w") as copy:
        for name in source.namelist():
            copy.writestr(
                name, source.read(name).replace(b"</sheetData>", b"</sheetData>" + merges)
            )
    assert read_tasks(path).due.tolist() == [7, 7]


@pytest.mark.parametrize("width", [16_000, 250_000])
def test_one_very_wide_row_meets_a_stated_limit(write, width):
    with pytest.raises(InputError, match="the limit of"):
        read_tasks(write("duration" + ",x" * width + "\n" + "1\n" * 5000))


def test_bad_joined_dates_are_joined_once(write, monkeypatch):
    calls = []
    monkeypatch.setattr(table, "_joined", lambda *cells: calls.append(cells) or " ".join(cells))
    path = write("duration,day,hour\n" + "1,2026-01-01,noon\n" * 300)
    with pytest.raises(InputError, match="300 problems"):
        read_tasks(path, columns={"due": "day+hour"}, start="2026-01-01", time_unit="days")
    assert len(calls) == 300


@pytest.mark.parametrize("name", ["10 items to recount", "Page 2 review", "Note: check oil"])
def test_a_last_task_is_no_footer(write, name):
    path = write(f"task,duration,Created\na,2,2025-12-01\n{name},4,\nRecords:,2\n")
    tasks = read_tasks(path, start="2026-01-01", time_unit="hours")
    assert tasks.duration.tolist() == [2, 4]


def test_a_time_of_day_beside_a_due_date_is_not_passed_over(write):
    path = write("task,duration,due,Time due\na,1,2026-01-02,09:00\n")
    calendar = {"start": "2026-01-01", "time_unit": "hours"}
    with pytest.warns(InputWarning, match=r"due=due\+Time due"):
        read_tasks(path, **calendar)
    assert read_tasks(path, columns={"due": "due+Time due"}, **calendar).due.tolist() == [33]
