"""Time zones, workbooks and tables from elsewhere. The right values follow by arithmetic."""

import shlex

import pytest
from conftest import ROOT

SHIFT = '--shift "Mon-Fri 8-16"'


@pytest.fixture
def run(cli, monkeypatch):
    monkeypatch.chdir(ROOT / "tests/cases/other")
    return lambda line: cli(*shlex.split(line), "--json")


@pytest.mark.parametrize(
    ("table", "zone"), [("zoned", "+09:00"), ("zoned", ""), ("unzoned", "-05:00"), ("unzoned", "")]
)
def test_shifts_keep_the_plants_local_time(run, table, zone):
    found = run(f'schedule {table}.csv {SHIFT} --start "2026-01-05 08:00{zone}"')
    assert (found["cost"], found["tasks"][0]["start"]) == (2 + 4, "2026-01-05T08:00:00")


def test_without_weekly_hours_dates_go_to_utc(run):
    found = run('schedule zoned.csv --start "2026-01-05 08:00+09:00"')
    assert found["tasks"][0]["start"] == "2026-01-04T23:00:00"


def test_workbooks_from_1904_and_with_line_breaks(run):
    (task,) = run("schedule mac_dates.xlsx --start 2026-01-05")["tasks"]
    assert task["release"] == "2026-01-05T12:00:00"
    (task,) = run("schedule two_line_header.xlsx --start 2026-01-05")["tasks"]
    assert task["duration"] == 2


def test_a_column_of_units_for_the_life(run):
    costs = "--failure-cost 500 --service-cost 50 --downtime-cost 10/h --time-unit h"
    line = (
        "intervals 11_unit_of_life_ignored.csv --objective expected --mttr 8h "
        f"--duration 2h {costs}"
    )
    assert run(line)["machines"][0]["interval"] == pytest.approx(4798, abs=1)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (
            "schedule 09_skills_unnamed_in_both.csv --roster 09_skills_unnamed_in_both_roster.csv",
            "skills=licensed_for",
        ),
        ("schedule 12_start_date_dropped.csv --start 2026-01-05", "release=start_date"),
        ("schedule 13_blank_certificate.csv --roster 13_blank_certificate_roster.csv", "'Dev'"),
        (
            "plan 14_calendar_drift.csv --start 2026-01-01 --horizon 1y --crews 1 --policy ftr",
            "--early 0",
        ),
    ],
)
def test_what_could_change_the_answer_is_said(run, line, said):
    assert said in run(line)["warnings"][0]
