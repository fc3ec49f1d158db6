"""Doubts about tables: how they are shown, and that their advice gives the right answer.

All rows are invented. Right values come from arithmetic, or from a separate likelihood.
"""

import json
import pickle
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest
from conftest import ROOT

import ftr_lab
from ftr_lab import InputError, InputWarning
from ftr_lab.cli import commands, main
from ftr_lab.planner.model.doubts import command_line

S = "--start 2026-03-02"
WINDOW = "--since 2025-01-01 --until 2025-07-01"
ORDERS = "07_other_types.csv --since 2025-01-01 --until 2025-11-01"
BLANKS = {"DATE": "2026-03-02", "UNIT": "hours", "ORDER": "dmy"}


@pytest.fixture
def run(capfd, monkeypatch, tmp_path):
    """Run a line with --json, and return its status, its JSON and its messages.

    Tables, with | between their rows, become t.csv and r.csv. Without any, the files are in cases/.
    """

    def run(line, *tables):
        monkeypatch.chdir(tmp_path if tables else ROOT / "tests" / "cases" / "doubts")
        for name, text in zip("tr", tables):
            (tmp_path / f"{name}.csv").write_text(text.replace("|", "\n"), "utf-8")
        words = shlex.split(line)
        if words[0] == "schedule" and "--method" not in words:
            words += ["--method", "edd"]
        status = main([*words, "--json"])
        out, err = capfd.readouterr()
        return status, json.loads(out) if out else None, err

    return run


@pytest.fixture
def follow(run, monkeypatch):
    """Run a line that must raise doubts, and then, strictly, with a user's choice for each.

    That is the first remedy, unless the header has another `choice`. `names` fill in NAME.
    """

    def follow(line, *tables, value="", choice={}, names={}):  # noqa: B006
        doubts = []
        monkeypatch.setattr(commands, "settling_line", lambda _, found: doubts.extend(found) or "")
        run(line, *tables)
        assert doubts
        pairs = {}
        for doubt in (doubt for doubt in doubts if getattr(doubt, "choices", ())):
            words = doubt.choices[choice.get(doubt.column, 0)]
            pairs |= dict.fromkeys(zip(words[::2], words[1::2]))
        blanks = BLANKS | {f"{role}=NAME": f"{role}={name}" for role, name in names.items()}
        filled = [blanks.get(word, word.replace("VALUE", value)) for pair in pairs for word in pair]
        status, found, err = run(f"{line} {shlex.join(filled)} --strict", *tables)
        assert status == 0, err
        return found

    return follow


def answer(found):
    if "fits" in found:
        row = found["fits"][0]
        names = ("shape", "scale") if row["law"] == "weibull" else ("failure_rate",)
        return [row["failures"], *(row[name] for name in names)]
    return [row["due"] for row in found["machines"]] if "machines" in found else found["cost"]


@pytest.mark.parametrize(
    ("line", "right"),
    [
        ("schedule 03_tasks.csv --roster 03_roster.csv --method spt", 10),
        ("schedule 03b_tasks.csv --roster 03b_roster.csv --method spt", 10),
        (f"schedule 04_tasks.csv --roster 04_roster.csv {S}", 62),
        (f"schedule 04_tasks.csv --roster 04b_roster.csv {S}", 15),
        ("schedule 05_tasks.csv --roster 05_roster.csv", 16),
        ("schedule 06_latest_finish.csv", 13),
        (f"schedule 04_tasks.csv --roster 10_roster_start_end.csv {S}", 14),
        (f"fit 12_dates_only.csv {WINDOW} --law weibull", [6, 3.26053, 56.2566]),
        ("fit 14_indicator.csv --law weibull", [3, 1.85497, 522.21]),
        (f"fit 16_serial_log.csv {WINDOW} --law exponential", [5, 5 / (2 * 181 - 3.25)]),
    ],
)
def test_ordinary_files_simply_work(run, line, right):
    _, found, _ = run(f"{line} --strict")
    assert answer(found) == pytest.approx(right, rel=2e-5)


@pytest.mark.parametrize(
    ("line", "right"),
    [
        ("fit 01_recurrent_counts.csv --failed swap --law weibull", [11, 0.83862, 350.10]),
        ("schedule 08_closed.csv", 5),
        ("intervals 11_unit_column.csv", [336, 8766]),
        ("intervals 13_two_pms.csv", [730.5, 730.5]),
    ],
)
def test_the_advice_on_the_cases_is_right(follow, line, right):
    assert answer(follow(line)) == pytest.approx(right, rel=5e-5)


def test_orders_of_other_types_show_by_their_laws(run):
    _, found, _ = run(f'fit {ORDERS} --preventive "Work type=Preventive"')
    assert "'Corrective' alone has shape 6.35 and scale 1,780" in found["warnings"][0]


def test_ids_are_kept(run):
    assert [row["task"] for row in run("schedule 09_names.csv")[1]["tasks"]] == ["WO-71", "WO-72"]


def test_a_meters_reading_is_not_offered_as_an_age(run):
    status, _, err = run("intervals 02b_meter_hint.csv")
    assert status == 2 and "Meters are not supported" in err and "--" not in err


def test_serial_dates_are_named_as_such(run):
    assert "serial dates, from 2025-02-12" in run("fit 16_serial_log.csv")[2]


TWO = "task,duration,{}|a,4,{}|b,3,{}"
METERS = "Asset,Interval (h),A,B,age,duration|a,500,4000,4200,0,3|b,250,900,920,0,2"


@pytest.mark.parametrize(
    ("line", "tables", "column"),
    [
        (f"intervals 02_meter.csv {S}", (), "Current meter"),
        ("intervals t.csv", (METERS,), "B"),
        ("schedule 15_precedence.csv", (), "Predecessor"),
        ("schedule t.csv", (TWO.format("Poprzednik", "", "a"),), "Poprzednik"),
        (f"schedule 17_pinned.csv --roster 17_roster.csv {S}", (), "assigned_to"),
        (f"schedule 17_pinned.csv --roster 17_roster.csv {S}", (), "fixed_start"),
        ("schedule t.csv --roster r.csv", (TWO.format("Kto", "", "Ben"), "crew|Ada|Ben"), "Kto"),
        ("schedule t.csv", (TWO.format("Crew size", 2, 1),), "Crew size"),
        ("schedule t.csv", ("ID,duration,Links|A10,5,|A20,1,A10FS+2d|A30,1,A20SS",), "Links"),
        ("schedule t.csv", (TWO.format("Einheit", "Std", "km"),), "Einheit"),
        (
            "schedule t.csv --roster r.csv",
            (TWO.format("skill,Also", "gas,oil", "gas,"), "crew,skills|Ada,gas|Ben,oil"),
            "Also",
        ),
    ],
)
def test_what_is_not_supported_is_said(run, line, tables, column):
    warnings = run(line, *tables)[1]["warnings"]
    assert any(repr(column) in text and "not supported" in text for text in warnings)


def test_a_job_that_needs_two_skills_is_refused(run):
    tables = (TWO.format("skill", '"gas, oil"', ""), "crew,skills|Ada,gas;oil")
    assert "two skills are not supported" in run("schedule t.csv --roster r.csv", *tables)[2]


BELT = "task,duration (h)|belt,6"
WELDS = TWO.format("skill", "weld", "weld")
WITH_ROSTER = f"schedule t.csv --roster r.csv {S} --time-unit hours"
RATE = "fit t.csv --law exponential"
FLEET = "machine,tau1,tau2,duration,{}|a,50,60,1,{}"
FAULTS = "machine,failed_at,downtime,{}|a,10,0,{}|a,30,0,{}|a,60,0,{}"


@pytest.mark.parametrize(
    ("line", "tables", "value", "right"),
    [
        # Only Ben can do either task: 4 + 7.
        (WITH_ROSTER, (TWO.format("skill", "el", "el"), "Name,Fach|Ada,gas|Ben,el"), "", 11),
        (WITH_ROSTER, (TWO.format("Zawód", "el", "el"), "Name,skills|Ada,gas|Ben,el"), "", 11),
        (WITH_ROSTER, (TWO.format("Gewerk", "el", "el"), "Name,Fach|Ada,gas|Ben,el"), "", 11),
        # Both can weld, so the tasks run side by side: 4 + 3.
        (WITH_ROSTER, (WELDS, "Name,Skill 1,Skill 2|Ada,weld,paint|Ben,paint,weld"), "", 7),
        # Only Ada can: 4 + 7.
        (WITH_ROSTER, (WELDS, "Name,Weld,Paint|Ada,x,|Ben,,x|Cy,,"), "", 11),
        (WITH_ROSTER, (WELDS, "Name,Paint,Weld|Ada,1,1|Ben,1,0"), "", 11),
        (WITH_ROSTER, (BELT, "Name,Shift,Wolne|Ada,8-16,2026-03-02..2026-03-03"), "", 62),
        (WITH_ROSTER, (BELT, "Name,Shift,Od,To|Ada,8-16,2026-03-02,2026-03-03"), "", 62),
        (WITH_ROSTER, (BELT, "Name,Shift,Przerwa|Ada,8-16,12:00-13:00"), "", 15),
        (WITH_ROSTER, (BELT, "Naam,Van,Tot|Ada,8,16"), "", 14),
        (WITH_ROSTER, (BELT, "Nom;Début;Fin;Jours|Ada;08:00;16:00;mar-ven"), "", 38),
        (WITH_ROSTER, (BELT, "Name,Godziny|Ada,Tue 8-16"), "", 38),
        (WITH_ROSTER, (BELT, "Name,Shift,Status|Ada,0-24,On leave|Ben,8-16,Active"), "", 14),
        (WITH_ROSTER, (BELT, "Name,Shift,on_leave|Ada,0-24,True|Ben,8-16,False"), "", 14),
        (
            WITH_ROSTER,
            (
                "Nº OT;Horas;Fecha límite;Estado;Especialidad|OT-1;2,5;15/03/2026;Abierta;gas"
                "|OT-2;1;14/03/2026;Cerrada;agua",
                "Nombre;Oficio;Entrada;Salida;Días;Vacaciones|Ana;agua;06:00;14:00;lunes a viernes;"
                "|Luis;gas;08:00;16:00;mar-sáb;13/03/2026",
            ),
            "",
            24 + 8 + 2.5,
        ),
        ("schedule t.csv", ("task,duration,Stan|a,4,Gotowe|b,3,Nowe|c,3,Nowe",), "Nowe", 9),
        ("schedule t.csv", (TWO.format("Done", "yes", "no"),), "", 3),
        ("schedule t.csv", (TWO.format("Status", 1, 0),), "0", 3),
        ("schedule t.csv", ("WO no,duration|a,4|Total,9",), "", 4),
        # Half an hour, and then two: 0.5 + 2.5.
        ("schedule t.csv", ("task,duration,Einheit|a,30,min|b,2,Std",), "", 3),
        ("schedule t.csv", (TWO.format("% Complete", 100, 0),), "", 3),
        ("schedule t.csv", (TWO.format("Closed on", "2026-01-01", ""),), "", 3),
        # b is due first: 3 + 7, and 3 late.
        ("schedule t.csv", (TWO.format("Target", "05/03/2026", "02/03/2026"),), "", 13),
        ("schedule t.csv", (TWO.format("Next due", "2026-03-05", "2026-03-02"),), "", 13),
        (
            "schedule t.csv",
            (
                "Nr;Dauer;Eingang;Termin;Zustand|A;2,5;1.3.2026;2.3.2026;offen|B;1;1.3.2026;;erledigt",
            ),
            "",
            26.5 + 2.5,
        ),
        ("schedule t.csv", ("Job,Time,Est. hours|a,08:00,2",), "", 2),
        (
            "intervals t.csv",
            (FLEET.format("Ostatni", "2026-03-01"),),
            "",
            ["2026-03-03T12:00:00"],
        ),
        ("intervals t.csv", (FLEET.format("Wartungsdatum", 46082),), "", ["2026-03-03T12:00:00"]),
        ("intervals t.csv", (FLEET.format("Due", "2026-03-03"),), "", ["2026-03-03T00:00:00"]),
        ("intervals t.csv", (FLEET.format("Stunden seit Wartung", 20),), "", [40]),
        ("intervals t.csv", (FLEET.format("Status", "Active|b,5,6,1,Retired"),), "", [60]),
        ("intervals t.csv", ("Asset,Every,duration (h)|a,daily,4|a,weekly,8",), "", [24, 168]),
        ("intervals t.csv", ("Nr;Turnus;Einheit;Dauer (h)|P1;2;Wochen;1",), "", [336]),
        (RATE, (FAULTS.format("Notes", "leak", "Monthly PM", "belt"),), "", [2, 2 / 60]),
        (RATE, (FAULTS.format("Art", "Störung", "Wartung", "Störung"),), "", [2, 2 / 60]),
        (RATE, (FAULTS.format("Status", "Closed", "Cancelled", "Closed"),), "", [2, 2 / 60]),
        (
            f"{RATE} --where Type=CM",
            (FAULTS.format("Type", "CM", "PM|b,5,0,PM", "CM"),),
            "",
            [2, 2 / 120],
        ),
        (RATE, ("Kto,Od,Do|a,2025-01-01,2025-01-02|a,2025-01-12,2025-01-13",), "", [1, 1 / 10]),
        (RATE, ("Asset,Date,Hours|a,2025-01-01,24|a,2025-01-12,2",), "", [1, 1 / 240]),
        (RATE, ("hours,Wynik|10,awaria|20,dobry|40,awaria",), "awaria", [2, 2 / 70]),
        (RATE, ("hours,event,Liczba|10,1,1|20,1,2|30,1,1|40,0,3",), "", [4, 4 / 200]),
        (RATE, ("hours,Failed,Running|10,2,0|20,0,5",), "", [2, 2 / 120]),
        (RATE, ("Wóz,hours,event|a,10,1|a,30,0|b,20,1|b,40,0",), "", [2, 2 / 70]),
    ],
)
def test_the_advice_is_right_in_any_language(follow, line, tables, value, right):
    known = {"crew": ["Naam"], "duration": ["Horas", "Dauer", "Dauer (h)"], "interval": ["Turnus"]}
    known |= {"machine": ["Kto"], "failed_at": ["Od"]}
    headers = re.split("[,;|]", "|".join(tables))
    names = {role: header for role in known for header in known[role] if header in headers}
    choice = {"Od": -1} if line == RATE else {"Eingang": 1}
    found = follow(line, *tables, value=value, names=names, choice=choice)
    assert answer(found) == (pytest.approx(right) if "fits" in found else right)


PLAIN_FLEET = "machine,shape,scale,mttr,alpha1,alpha2,age|a,2,90,3,.99,.98,3|b,2,80,3,.99,.98,12"
NEW_FLEET = "machine,tau1,tau2,duration|a,5,6,1|b,7,9,1"
LIVES = "time,event|10,1|20,1|5,1|30,1|7,1|9,1"
LOG = "machine,failed_at,repaired_at|a,10,11|a,30,32|b,20,21|b,50,51"


@pytest.mark.parametrize(
    ("command", "table", "column"),
    [
        *(
            ("intervals", NEW_FLEET, f"{h}|2020-01-01|2031-05-01")
            for h in ("Installed", "Date", "Due")
        ),
        (f"intervals {S} --time-unit days", NEW_FLEET, "Due|2020-01-01|2031-05-01"),
        ("intervals", NEW_FLEET, "Quantity|2|5"),
        ("intervals", NEW_FLEET, "Overdue|3|0"),
        ("intervals", NEW_FLEET, "Repair work|weld|swap"),
        ("intervals", NEW_FLEET, "Repair work|250|0"),
        ("intervals", NEW_FLEET, "cost_weight|08:00|09:30"),
        ("intervals", PLAIN_FLEET, "Est. hours|2|0"),
        ("intervals", PLAIN_FLEET, "failure_cost|high|low"),
        ("intervals", PLAIN_FLEET, "repair_kind|swap|in-house"),
        ("intervals", PLAIN_FLEET, "installed|2023-01-01|2014-01-01"),
        ("intervals", PLAIN_FLEET, "Last PM date|2023-01-01|2014-01-01"),
        ("schedule", "task,duration|a,1|b,2", "Target|2026-01-01|2026-01-02"),
        ("fit", LIVES, "n|3|1|2|2|5|1"),
        ("fit", LIVES, "machine|a|a|b|b|c|c"),
        ("fit", LOG, "Description|leak|planned stop overran|belt|seal"),
        ("fit", LOG, "Censoring|yes|no|no|yes"),
        ("fit", LIVES, "Qty|08:00|09:30|08:00|12:00|07:00|07:00"),
    ],
)
def test_one_more_column_gives_the_same_answer_with_a_warning(run, command, table, column):
    plain = run(f"{command} t.csv --strict", table)[1]
    wider = "|".join(map(",".join, zip(table.split("|"), column.split("|"))))
    _, found, _ = run(f"{command} t.csv", wider)
    assert answer(found) == answer(plain) and len(found["warnings"]) == 1


def test_a_last_row_called_total_is_refused_only_if_it_adds_up(run):
    status, _, err = run("schedule t.csv", "WO no,duration|a,4|b,3|Summe,7")
    assert status == 2 and '--where "WO no!=Summe"' in err
    _, found, _ = run("schedule t.csv", "WO no,duration|a,4|Total,9")
    assert found["cost"] == 4 + 13 and "summary row" in found["warnings"][0]


@pytest.mark.parametrize(
    "others", ["From|Lyon", "Start|08:00", "Start,To|2019,Bob", "Day,Start date|x1,2019-04-01"]
)
def test_a_whole_shift_is_not_refused_for_a_column_that_sounds_like_a_part(run, others):
    header, cells = others.split("|")
    roster = f"crew,shift,{header}|Ada,Mon-Fri 8-16,{cells}"
    assert run(WITH_ROSTER, BELT, roster)[1]["cost"] == 8 + 6


def test_an_unrelated_day_is_left_out_beside_a_shift_of_whole_days(run):
    roster = "crew,shift,Day|Ada,Mon 8-16,red|Ben,Sat-Sun,blue"
    assert run(WITH_ROSTER, BELT, roster)[1]["cost"] == 8 + 6


def test_hours_in_unknown_words_do_not_pass_for_round_the_clock(run):
    status, _, err = run(WITH_ROSTER, BELT, "Name,Start,End|Ada,dawn,dusk")
    assert status == 2 and "dawn" in err


@pytest.mark.parametrize("cells", ["08:00-16:00,off", "E,N"])
def test_a_column_for_each_date_is_not_offered_as_a_weekly_shift(run, cells):
    status, _, err = run(WITH_ROSTER, BELT, f"Name,2026-03-02,2026-03-03|Ada,{cells}")
    assert status == 2 and "shifts by date" in err and "--column" not in err


@pytest.mark.parametrize(
    ("name", "encoding", "count"),
    [("ポンプ", "cp932", 1), ("Насос", "cp1251", 1), ("“Šaš’s” œuvre – 1", "cp1252", 0)],
)
def test_another_code_page_gets_a_warning(cli, write, name, encoding, count):
    tasks = write(f"task,duration\n{name},1\n".encode(encoding))
    warnings = cli("schedule", tasks, "--method", "spt", "--json")["warnings"]
    assert len(warnings) == count and all("--encoding" in text for text in warnings)


@pytest.mark.parametrize(
    ("header", "first", "second", "warned"),
    [
        ("Weeks", "odd", "even", True),
        ("Week", "A", "B", True),
        ("Rotation", "1", "2", True),
        ("Plan", "gerade KW", "ungerade KW", True),
        ("Works", "every other week", "", True),
        ("Hours per week", "40", "32", False),
        ("Notes", "does odd jobs", "", False),
    ],
)
def test_a_roster_with_alternating_weeks_gets_a_warning(run, header, first, second, warned):
    roster = f"crew,shift,{header}|Ada,Mon-Fri 8-16,{first}|Ben,Mon-Fri 8-16,{second}"
    warnings = run(WITH_ROSTER, BELT, roster)[1]["warnings"]
    assert ["alternating weeks" in warning for warning in warnings] == [True] * warned


def test_a_roster_that_counts_its_crews_gets_a_warning(run):
    (warning,) = run(WITH_ROSTER, BELT, "crew,speed,Anzahl|Ada,1,2")[1]["warnings"]
    assert "'Anzahl' may count crews" in warning


@pytest.mark.parametrize(
    ("line", "tables"),
    [
        (WITH_ROSTER, (WELDS, "Name,skills,Also|Ada,weld,|Ben,paint,weld")),
        (RATE, ("machine,installed,failed_at|a,2024-01-01,2024-04-10|b,2024-01-01,",)),
    ],
)
def test_no_command_is_proposed_that_would_only_hide_a_likely_misreading(run, line, tables):
    _, found, err = run(line, *tables)
    assert len(found["warnings"]) == 1 and "ftr-lab" not in err


def test_the_advice_does_not_ask_for_both_counts_and_cumulative_ages(follow):
    table = "Wóz,hours,event,Rig|a,10,1,1|a,30,0,2|b,20,1,1|b,40,0,3"
    assert answer(follow(RATE, table, choice={"Rig": -1})) == pytest.approx([2, 2 / 70])


def test_an_age_in_years_is_taken_with_a_warning(run):
    _, found, _ = run("intervals t.csv --time-unit months", FLEET.format("age (years)", 3))
    assert answer(found) == [60 - 36] and "asset's age" in found["warnings"][0]


@pytest.mark.parametrize(
    ("line", "table"),
    [
        (
            f"schedule t.csv {S}",
            "WO No,Description,Asset,Area,Priority,Status,Work type,Trade,Est. hours,Due date,"
            "Created on,Reported,Cost|1001,Fix leak,P-1,North,High,Open,CM,Mech,2,2026-03-05,"
            "2026-02-01,2026-02-01,10|1002,Fix leak,P-1,North,Low,Approved,PM,Mech,3,2026-03-06,"
            "2026-02-01,2026-02-02,20|1003,Oil,P-2,South,Low,Open,PM,Elec,1,,2026-02-01,,5",
        ),
        ("intervals t.csv", FLEET.format("Target availability", 95)),
        ("schedule t.csv", "job,p,w,d|1,5,2,9|2,4,3,9|3,4,1,9"),
        (
            f"intervals t.csv {S}",
            "Tag,Make,Serial no,Location,Status,Install date,PM frequency,Last PM date,Est. hours"
            "|P1,X,99,101,Active,2010-01-01,monthly,2026-02-15,2",
        ),
        (
            "fit t.csv",
            FAULTS.format("Cause,Shift,Class", "seal,Day,x", "belt,Day,x", "seal,Night,x"),
        ),
        ("fit t.csv", FAULTS.format("Type", "Electrical", "Software", "Electrical")),
        ("fit t.csv", "hours,event,Operator|1,1,Ann|2,1,Bob|3,1,Ann|4,0,Bob|5,0,Ann"),
        ("fit t.csv", "Serial,hours,event,Supplier,Temp|s1,120,1,A,20|s2,200,1,A,25|s3,250,0,B,20"),
    ],
)
def test_harmless_columns_get_no_warning(run, line, table):
    assert run(line, table)[1]["warnings"] == []


def test_all_doubts_and_errors_of_both_tables_come_at_once(run):
    tasks = "task,duration,due,Status|a,x,03/04/2026,Open|b,1,,Cancelled"
    status, _, err = run("schedule t.csv --roster r.csv", tasks, "crew,speed,Zeit|A,0,Mon 8-16")
    found = ("--date-order", "--start", "Status!=", "value 'x'", "shift=Zeit", "must be positive")
    assert status == 2 and all(text in err for text in found)


DOUBTFUL = pd.DataFrame({"shape": [3], "scale": 50, "mttr": 2, "duration": 1, "Qty": 4})
DOUBTFUL = DOUBTFUL.assign(alpha1=0.99, alpha2=0.98)
ON_A_FLEET = {
    "intervals": "--objective expected",
    "plan": "--crews 1 --horizon 30 --policy ftr",
    "crews": "--crews 1 2 --horizon 30 --policy ftr",
    "simulate": "--crews 1 --horizon 30 --policy none --runs 5 --effort 0.01",
}


@pytest.mark.parametrize("command", ON_A_FLEET)
def test_every_command_on_a_fleet_warns_first_and_can_be_strict(cli, write, command):
    words = (command, write(DOUBTFUL.to_csv(index=False)), *ON_A_FLEET[command].split())
    assert cli(*words).startswith("WARNING")
    assert "--ignore Qty" in cli(*words, "--json")["warnings"][0]
    assert "'Qty'" in cli(*words, "--strict", status=2)
    assert cli(*words, "--strict", "--ignore", "Qty", "--json")["warnings"] == []


def test_python_issues_keeps_or_raises_each_warning():
    with pytest.warns(InputWarning, match="'Qty'") as caught:
        plan = ftr_lab.plan(DOUBTFUL, 1, 30, "ftr")
    assert [warning.filename for warning in caught] == [__file__]
    (doubt,) = pickle.loads(pickle.dumps(plan.warnings))
    assert (doubt.column, doubt.option, doubt.choices) == ("Qty", (), (("--ignore", "Qty"),))
    assert repr(plan).startswith("WARNING") and "Qty" in plan._repr_html_().split("</tr>")[0]
    for fleet in (DOUBTFUL, plan.problem.fleet):
        with pytest.raises(InputError, match="'Qty'"):
            ftr_lab.plan(fleet, 1, 30, "ftr", strict=True)


def test_a_doubt_between_two_tables_withholds_the_proof_and_heads_the_report(tmp_path):
    tasks = pd.DataFrame({"duration": [4], "skill": ["gas"]})
    roster = pd.DataFrame({"crew": ["Ada"], "Fach": ["gas"]})
    with pytest.raises(InputError, match="skills=Fach"):
        ftr_lab.schedule(tasks, roster, "spt", strict=True)
    with pytest.warns(InputWarning, match="skills=Fach"):
        found = ftr_lab.schedule(tasks, roster, "spt")
    assert found.optimal and "proved optimal" not in repr(found)
    ftr_lab.save(found, tmp_path)
    report = (tmp_path / "report.html").read_text("utf-8")
    assert report.index("skills=Fach") < report.index("No task ends late")
    assert pd.read_excel(tmp_path / "schedule.xlsx", "summary")["item"][0] == "WARNING"


def test_the_notes_say_how_the_table_was_read(run):
    notes = run("schedule t.csv", "Job,Est. hours|a,1")[1]["notes"]
    assert notes[0] == "read task from 'Job', duration from 'Est. hours'"
    assert notes[1].startswith("no column for release: 0; due: none")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_options_can_be_kept_in_a_file(cli, write, encoding):
    text = '# ours\r\n--column "duration=Dauer #1" --method spt\r\n\r\n--column\r\ndue=Spät ab\r\n'
    options = write(text.encode(encoding), "options.txt")
    tasks = write("task,Dauer #1,Spät ab\n@a,3,1\n")
    assert cli("schedule", tasks, f"@{options}", "--json")["cost"] == 5
    unclosed = write('--ignore "a', "bad.txt")
    assert "line 1" in cli("schedule", tasks, f"@{unclosed}", status=2)


def test_advice_passes_through_the_systems_shell(run, tmp_path):
    table = "task,duration,Stan $x `%a%` (it's)|a,4,Done $1|b,3,Open"
    (warning,) = run("schedule t.csv", table)[1]["warnings"]
    options = shlex.split(re.search(r"give (--where .*?)\. If", warning)[1])
    (tmp_path / "echo.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = command_line([sys.executable, "echo.py", *options])
    assert json.loads(subprocess.check_output(line, shell=True)) == options
    assert "'" + options[-1] not in line
    assert run(shlex.join(["schedule", "t.csv", *options]), table)[1]["cost"] == 3


@pytest.mark.parametrize(
    "line",
    [
        "intervals fleet.csv",
        "intervals fleet.csv --objective expected",
        "intervals register.csv --objective expected --start 2026-01-05",
        "plan register.csv --roster roster.csv --start 2026-01-05 --horizon 7 --objective expected "
        "--policy economic",
        "schedule tasks.csv --method spt",
        "schedule work_orders.csv --roster roster.csv --start 2026-01-05 --method spt",
        "fit lifetimes.csv",
        "fit fault_log.csv --group kind",
        "fit plant_log.csv --group kind",
    ],
)
def test_the_examples_get_no_warning(cli, monkeypatch, line):
    monkeypatch.chdir(ROOT / "data")
    assert cli(*line.split(), "--json")["warnings"] == []


def test_a_schedule_of_ours_reads_back_without_a_warning(tmp_path):
    tasks = ftr_lab.read_tasks(ftr_lab.example("work_orders.csv"), start="2026-01-05")
    ftr_lab.save(ftr_lab.schedule(tasks, ftr_lab.example("roster.csv"), "spt"), tmp_path)
    for name in ("schedule.csv", "schedule.xlsx"):
        again = ftr_lab.read_tasks(tmp_path / name, start="2026-01-05", time_unit="hours")
        assert (sorted(again.names), again.warnings) == (sorted(tasks.names), ())


LANL = {"machine": "System+nodenum", "failed_at": "Prob Started", "repaired_at": "Prob Fixed"}
GENERATORS = {"alpha1": 0.995, "alpha2": 0.992, "skip_unreachable": True}


@pytest.mark.parametrize(
    ("reader", "name", "options"),
    [
        ("fit", "genfan/genfan.csv", {"failed": 1}),
        ("fit", "transformers/power_transformer.csv", {}),
        ("fit", "gpu_servers/faults.csv", {}),
        ("read_fleet", "rts_gmlc/gen.csv", {"columns": {"machine": "GEN UID"}, **GENERATORS}),
        ("read_tasks", "tanaka_araki/jobs.csv", {"columns": {"task": "instance+job"}}),
        ("read_tasks", "weighted_tardiness/jobs.csv", {"where": "instance=wt40-1m-1"}),
        ("read_tasks", "unrelated_crews/jobs.csv", {"where": "instance=12_100_1", "duration": 1}),
        *(
            ("read_tasks", f"textbook/{name}.csv", {})
            for name in ("gueret_7jobs", "mobook_7jobs", "pinedo_3_4_5")
        ),
    ],
)
def test_the_public_data_get_no_warning(public, reader, name, options):
    assert getattr(ftr_lab, reader)(public / name, **options).warnings == ()


def test_the_warnings_on_a_real_log_are_true(public):
    path = public / "lanl/LANL_systems_2_16_20.csv"
    with pytest.warns(InputWarning):
        warnings = ftr_lab.fit(path, group="System", columns=LANL).warnings
    log = pd.read_csv(path, skiprows=1)
    start, end = (pd.to_datetime(log.filter(like=LANL[role]).iloc[:, 0]) for role in list(LANL)[1:])
    assert f"last up to {(end - start).max() / pd.Timedelta(days=1):.0f} days" in warnings[0]
    node = start[(log["System"] == 2) & (log["nodenum"] == 0)]
    assert "'2/0' run without" in warnings[1] and (node.min() - start.min()).days > 3000
