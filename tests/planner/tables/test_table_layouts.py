"""The layouts of rosters and of logs that are read without an option. All rows are invented."""

from datetime import time

import pytest
from test_reading import workbook

from ftr_lab import InputError, InputWarning, fit, read_roster

THREE_DAYS = "Mon-Wed 08:00-16:30"


def row_of(write, text, **options):
    content = text.replace("|", "\n") if isinstance(text, str) else text
    return read_roster(write(content), **{"strict": True} | options).crews[0].row()


@pytest.mark.parametrize(
    "text",
    [
        "crew,shift_start,shift_end,days|A,08:00,16:30,Mon-Wed",
        "Name,Shift,Start time,End time,Working days|A,Early,0800,1630,Mon to Wed",
        "Name,Shift,From,To|A,Mon-Wed,8:00 AM,4:30 PM",
        'Name,start_hour,end_hour,Days|A,8,16.5,"[""Mon"", ""Tue"", ""Wed""]"',
        "Name,Shift,Days|A,8-16:30,Mon;Tue;Wed",
        "Name,Shift,Days off|A,8-16:30,Thu-Sun",
        "Name,Mon,Tue,Wed,Thu,Fri|A,8-16:30,08:00-16:30,8am-4:30pm,OFF,",
        "Name;Montag;Dienstag;Mittwoch;Freitag;Beginn;Ende|A;x;x;X;;08:00;16:30",
        "Name,Shift,Monday,Tuesday,Wednesday,Sunday|A,8-16:30,1,Y,8.5,0",
        "Name,Mon in,Mon out,Tue start,Tue end,Wed from,Wed to|A" + ",08:00,16:30" * 3,
        "Name,Day,Start,End|A,Mon,8,16:30|B,Mon,0,8|A,Tue-Wed,8,16:30|A,Thu,,",
        "Name,Shift,Hire date,Phone,Annual leave days|A,Mon-Wed 8-16:30,2019-03-02,555-1234,25",
        workbook([["crew", "start", "end", "days"], ["A", time(8), 0.6875, "lun-mer"]]),
    ],
    ids=range(13),
)
def test_ways_to_give_hours(write, text):
    assert row_of(write, text)["shift"] == THREE_DAYS


@pytest.mark.parametrize(
    ("text", "shift"),
    [
        ("crew,shift,break|A,Mon 8-16,12:00-12:30", "Mon 08:00-12:00; Mon 12:30-16:00"),
        (
            "crew,shift,Lunch from,Lunch to|A,Mon 8-16,12:00,13:00",
            "Mon 08:00-12:00; Mon 13:00-16:00",
        ),
        ("crew,shift,break|A,Sun 22-06,02:00-02:30", "Mon 02:30-06:00; Sun 22:00-02:00"),
        ("crew,shift,break|A,Mon 8-16,none", "Mon 08:00-16:00"),
    ],
)
def test_a_break_is_taken_out_of_the_shift(write, text, shift):
    assert row_of(write, text)["shift"] == shift


def test_a_break_without_its_time_is_left_out_with_a_warning(write):
    with pytest.warns(InputWarning, match="when the break is"):
        found = row_of(write, "crew,shift,Break (min)|A,Mon 8-16,30", strict=False)
    assert found["shift"] == "Mon 08:00-16:00"


@pytest.mark.parametrize(
    "text",
    [
        "Name,Planned leave|A,2026-03-02..2026-03-04",
        "Name,Leave from,Leave to|A,2026-03-02,2026-03-04",
        "Name,Leave from,Leave to|A,46083,46085",
        "Name;Urlaub|A;2.3.2026 bis 4.3.2026",
    ],
)
def test_ways_to_give_leave(write, text):
    assert row_of(write, text)["off"] == "2026-03-02..2026-03-04"


@pytest.mark.parametrize("cell", ['"[""a"", ""b""]"', "\"['b', 'a']\"", '"{a,b}"'])
def test_skills_as_a_program_lists_them(write, cell):
    assert row_of(write, f"crew,skills|A,{cell}")["skills"] == "a, b"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Name,Mon,Tue|A,D,N", "row 2.*Monday has 'D'"),
        ("Name,Mon,Tue|A,x,", "marked without hours"),
        ("Name,Mon,Tue|A,8-16,|B,off,off", "row 3.*never on duty"),
        ("Name,Start,End|A,8,16|B,,", "row 3.*never on duty"),
        ("Name,Shift,Days|A,Mon-Fri 8-16,Sat", "other days"),
        ("Name,Date,Start,End|A,2026-03-02,8,16", "shifts by date, which are not supported"),
        ("Ada,gas,8-16|Ben,oil,8-16", "needs a header row"),
    ],
)
def test_hours_that_cannot_be_read_are_never_passed_over(write, text, cause):
    with pytest.raises(InputError, match=cause):
        row_of(write, text)


def test_dates_without_a_machine_are_one_machines_with_a_warning(write):
    with pytest.warns(InputWarning, match="no column names the machines"):
        found = fit(write("Failure date\n2025-01-11\n2025-01-21\n"), since="2025-01-01")
    assert found.fits[0]["failure_rate"] == pytest.approx(2 / 20)


@pytest.mark.parametrize(
    "text",
    [
        "Asset,Start,End|a,2025-01-11,2025-01-13|a,2025-01-21,2025-01-22",
        "Asset,Date,Duration (days)|a,2025-01-11,2|a,2025-01-21,1",
        "Asset,Repair date,Downtime (days)|a,2025-01-13,2|a,2025-01-22,1",
        "Asset,Failure date,Repair date|a,45668,45670|a,45678,45679",
        "Asset,Failure date,Downtime (days)|a,20250111,2|a,20250121,1",
    ],
)
def test_any_two_of_start_end_and_downtime_will_do(write, text):
    window = {"since": "2025-01-01", "until": "2025-01-31"}
    row = fit(write(text.replace("|", "\n")), "exponential", **window, strict=True).fits[0]
    assert (row["failure_rate"], row["repair_rate"]) == pytest.approx((2 / 27, 2 / 3))
