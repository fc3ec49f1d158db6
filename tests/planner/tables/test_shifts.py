"""Rosters as people type them."""

from datetime import date, datetime

import pandas as pd
import pytest

from ftr_lab import InputError, read_fleet, read_tasks, schedule
from ftr_lab.planner.tables.roster import crews_for, read_roster, roster_options
from ftr_lab.planner.tables.values.shifts import weekly

MONDAY = {"start": "2026-01-05", "time_unit": "hours"}
WORKDAYS = range(5)


def on(days, *hours):
    return sorted((24 * day + a, 24 * day + b) for day in days for a, b in hours)


def crew(**cells):
    return read_roster(pd.DataFrame([{"crew": "A"} | cells])).crews[0]


@pytest.mark.parametrize(
    ("texts", "hours"),
    [
        (
            "Mon-Fri 08:00-16:00|mon–fri 8-16|Monday to Friday, 8am to 4pm|M-F 0800-1600|"
            "weekdays 8.00 - 16.00|08:00-16:00 Mon-Fri|Mo.-Fr.: 8-16 Uhr|MON - FRI 8 a.m.–4 p.m.|"
            "Mon-Fri 8-4pm|Mon-Fri 8am-4|Mon-Fri 8h-16h|Mon-Fri 8-12; Mon-Fri 11-16;|"
            "Mon Tue Wed Thu Fri 08:00:00-16:00:00|Mon-Fri (8-16)|Mon-Fri 800-1600",
            on(WORKDAYS, (8, 16)),
        ),
        (
            "Mo-Fr 08:00-12:00; Mo-Fr 13:00-17:00|Mon-Fri 8-12, 13-17|Mon-Fri 8-noon and 1-5pm|"
            "Mo-Fr 08:00-12:00,13:00-17:00|Mon-Fri 8-12; 13-17|Mon-Fri 8-12 13-17",
            on(WORKDAYS, (8, 12), (13, 17)),
        ),
        ("Mon-Fri 22:00-06:00|Mon-Fri 22-6|Mon-Fri 10pm-6am", on(WORKDAYS, (22, 30))),
        ("Mon,Wed,Fri 7:30-15:45|Mo/Mi/Fr 7h30-15h45", on((0, 2, 4), (7.5, 15.75))),
        ("Mon-Thu 8-16, Sat 8-12|8-16 Mon-Thu, 8-12 Sat", [*on(range(4), (8, 16)), (128, 132)]),
        ("Fri-Mon 16-24|Fri-Mon 16:00-00:00|Fri-Mon 4pm-midnight", on((4, 5, 6, 0), (16, 24))),
        ("06:00-14:00|daily 6-14|Mon-Sun 6-14", on(range(7), (6, 14))),
        ("Sat-Sun|weekends|Sat & Sun 00:00-24:00|Sat-Sun 24h|Sat, Sun 0-24", [(120, 168)]),
        ("Tue 01:00-05:00", [(25, 29)]),
        ("Sun 09:00-05:00", [(153, 173)]),
        ("24/7|Mon-Sun 00:00-24:00|daily 6-18; daily 18-6", []),
    ],
)
def test_shifts(texts, hours):
    for text in texts.split("|"):
        assert [(a / 3600, b / 3600) for a, b in weekly(text)] == hours, text
        assert crew(**crew(shift=text).row()) == crew(shift=text)


@pytest.mark.parametrize(
    ("column", "cell", "cause"),
    [
        ("shift", "Mon-Fri 9-5", "12-hour or the 24-hour"),
        ("shift", "Mon-Fri 8-12, 1-5", "12-hour or the 24-hour"),
        ("shift", "Mon-Fri 08:00-08:00", "never on duty"),
        ("shift", "none", "never on duty"),
        ("shift", "Mon-Fry 8-16", "'fry' is not a day"),
        ("shift", "Mon-Fri 8-25", "not a time of day"),
        ("shift", "Mon-Fri 8:75-16", "cannot read"),
        ("shift", "Fri 18:00-Mon 06:00", "cannot read"),
        ("shift", "Mon-Fri 8", "cannot read"),
        ("shift", "8-16; Sat 8-12", "which days"),
        ("shift", "Mon; Wed 8-16", "no hours"),
        ("shift", "nights", "not a day"),
        ("speed", 0, "must be positive"),
        ("speed", "fast", "not a finite number"),
        ("speed", 1e-20, "must lie between"),
        ("skills", "welding:-1", "must be positive"),
        ("skills", "welding:0", "must be positive"),
        ("skills", "welding:fast", "cannot read"),
        ("skills", "welding:2, Welding", "two speeds"),
        ("off", "2026-12-26..2026-12-24", "ends before it begins"),
        ("off", "2026-02-30", "cannot read"),
        ("off", "2026-12-24..", "cannot read"),
        ("off", "2026-12-24 12:00", "midnight to midnight"),
    ],
)
def test_a_bad_cell_is_named_with_row_and_cause(write, column, cell, cause):
    with pytest.raises(InputError, match=rf"row 3 \(crew 'B'\), column '{column}'.*{cause}"):
        read_roster(write(f'crew,{column}\nA,\nB,"{cell}"\n'))


def test_skills_and_their_speeds():
    for text in (
        "Electrical:1.5, heavy  lift",
        "heavy lift;ELECTRICAL : 1,5",
        "electrical:1,5,heavy lift",
    ):
        fitter = crew(skills=text, speed=2)
        assert [fitter.pace(s) for s in ("electrical", "heavy lift", "", "gas")] == [3, 2, 2, 0]
    assert crew(skills="1,2,3").skills == (("1", 1), ("2", 1), ("3", 1))
    assert crew(skills="1:0.5,2:4").skills == (("1", 0.5), ("2", 4))
    assert crew(skills="all").pace("gas") == crew(skills=None).pace("gas") == 1


def test_days_off():
    christmas = ((date(2026, 5, 1),) * 2, (date(2026, 12, 24), date(2026, 12, 26)))
    for text in (
        "2026-12-24..2026-12-26; 2026-05-01",
        "24.12.2026-26.12.2026, 1.5.2026",
        "5/1/2026; 12/24/2026 - 12/26/2026",
        "May 1, 2026, Dec 24, 2026 to Dec 26, 2026",
        "2026-05-01,2026-12-24–2026-12-26",
    ):
        assert crew(off=text).off == christmas, text
    assert crew(off=datetime(2026, 5, 1)).off == christmas[:1]


def test_options_settle_only_what_the_roster_leaves_open(write):
    path = write("Who;speed;off;phone\nA;1,250;03/04/2026;1\n")
    with pytest.raises(InputError, match="--decimal"):
        read_roster(path)
    reading = {"decimal": "comma", "date_order": "mdy", "columns": {"crew": "Who", "due": "By"}}
    options = roster_options(reading)
    roster = read_roster(path, **options)
    assert roster.table().iloc[0].tolist() == ["A", "", 1.25, "", "2026-03-04"]
    assert "phone" in roster.notes[0]
    assert reading["columns"] == {"due": "By"}
    plain = read_roster(write("Who,speed,off\nA,1.5,13/04/2026\n"), **options)
    assert plain.table().iloc[0].tolist() == ["A", "", 1.5, "", "2026-04-13"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("crew,shift\n", "no crews"),
        ("a,b\n1,2\n", "no column for crew"),
        ("crew\nA\nA\n", "repeats the name"),
        ("crew,when\nA,Mon-Fri 8-16\n", "--column shift="),
        ("crew,start,end\nA,08:00,\n", "row 2.*both its start and its end"),
        ("crew,shift\nA,Mon 8-16\nas of May\n", "row 3.*the row ends here"),
        ("crew,skills\nA,gas\n", r"'t'.*no crew has the skill 'welding'.*gas"),
        ("crew,off\nA,2000-01-01..9999-12-31\n", r"row 2 \(crew 'A'\).*never on duty"),
    ],
)
def test_bad_rosters(write, content, cause):
    tasks = read_tasks(pd.DataFrame([{"task": "t", "duration": 1, "skill": "Welding"}]), **MONDAY)
    with pytest.raises(InputError, match=cause):
        schedule(tasks, write(content), "ftr")


def test_shifts_need_a_calendar(write):
    tasks, roster = pd.DataFrame({"duration (h)": [1]}), write("crew,shift\nA,\nB,Mon 8-16\n")
    with pytest.raises(InputError, match=r"row 3 \(crew 'B'\).*give --start DATE$"):
        schedule(tasks, roster, "ftr")
    with pytest.raises(InputError, match=r"--shift 'Mon 8-16'.*give --start"):
        schedule(tasks, 2, "ftr", shift="Mon 8-16")
    with pytest.raises(InputError, match="--shift goes with --crews"):
        schedule(tasks, roster, "ftr", shift="Mon 8-16")
    fleet = read_fleet(pd.DataFrame({"tau1": [1], "tau2": 2, "duration": 1}), **MONDAY)
    assert len(crews_for(fleet, 0, "Mon 8-16", 500, fewest=0)) == 0


def test_a_skill_for_each_of_200_tasks_on_20_crews(write):
    rows = [
        f'c{k},"{", ".join(f"s{j}:{1 / (1 + j * k % 31)}" for j in range(200))}"' for k in range(20)
    ]
    tasks = read_tasks(pd.DataFrame({"duration": 1, "skill": [f"S{j}" for j in range(200)]}))
    staff = crews_for(tasks, write("\n".join(["crew,skills", *rows])), None, 0)
    assert staff.work.round(9).tolist() == [[1 + j * k % 31 for k in range(20)] for j in range(200)]
