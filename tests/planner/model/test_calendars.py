"""Shortest stops, crews on holiday, and the limits of rosters."""

import json

import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE
from roster_oracle import MONDAY

from ftr_lab import InputError, plan, read_fleet, read_roster, read_tasks, schedule
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.roster import Crew, Roster

CASES = json.loads((REFERENCE / "expected_cost.json").read_text())
FLEET = pd.DataFrame({"tau1": 30, "tau2": 50, "duration": 2, "skill": ["gas", "water"]})


def crews(durations, **roster):
    tasks = read_tasks(pd.DataFrame({"duration": durations}), **MONDAY)
    return Crews.of(read_roster(pd.DataFrame(roster)), tasks, 336)


@pytest.mark.parametrize(
    "case", [c for c in CASES if "shortest_stops" in c], ids=lambda c: c["name"]
)
def test_shortest_stops_of_the_reference_fleets(case):
    fleet = read_fleet(pd.DataFrame(case["fleet"]), **MONDAY)
    staff = Crews.of(read_roster(pd.DataFrame(case["roster"])), fleet, case["horizon"])
    assert staff.shortest_stops == pytest.approx(case["shortest_stops"], rel=1e-12)


@pytest.mark.parametrize(
    "shift",
    ["Mon-Fri 8-12, 13-17", "Fri-Mon 22:00-06:00", "Sun-Mon", "Wed 8-9", "Mon 8-16; Mon 10-20", ""],
)
def test_the_shortest_stop_is_the_least_over_all_starts(shift):
    durations = [0.5, 2, 8, 9, 16, 17, 80, 81, 96, 400]
    staff = crews(durations, shift=[shift], speed=2)
    start, completion = staff.timing(0, np.arange(0, 336, 0.5)[:, None], staff.work[:, 0])
    assert staff.shortest_stops == pytest.approx((completion - start).min(axis=0), rel=1e-12)
    on_holiday = crews(durations, shift=[shift], speed=2, off="2026-01-06..2026-06-01")
    assert on_holiday.shortest_stops.tolist() == staff.shortest_stops.tolist()


@pytest.mark.parametrize("policy", ["ftr", "ftr-no-urgency", "ratio", "best"])
@pytest.mark.parametrize("back", ["2026-01-12", "2040-01-01"])
def test_a_crew_on_holiday_leaves_the_rest_to_be_planned(policy, back):
    roster = pd.DataFrame({"skills": ["gas", "water"], "off": ["", f"2026-01-01..{back}"]})
    fleet = read_fleet(FLEET, **MONDAY)
    found = plan(fleet, roster, "1 week", policy)
    alone = plan(read_fleet(FLEET[:1], **MONDAY), 1, "1 week", policy)
    assert found.work.start.tolist() == alone.work.start.tolist() != []
    assert found.left_waiting == [fleet.names[1]]
    nobody = plan(fleet, roster.assign(off=f"2026-01-01..{back}"), "1 week", policy)
    assert len(nobody.work.start) == 0


def test_a_task_waits_for_a_crew_that_is_away_for_a_year():
    tasks = read_tasks(pd.DataFrame({"duration": [1]}), **MONDAY)
    roster = pd.DataFrame({"off": ["2026-01-01..2027-01-04"]})
    assert schedule(tasks, roster, "ftr").start.tolist() == [365 * 24]


@pytest.mark.parametrize(
    ("kinds", "horizon", "reason"),
    [
        (100_000, 168, "100,000 different crews, and the limit is 10,000"),
        (1, 1e7, "lies 59,524 weeks ahead.*limit is 50,000 weeks"),
        (1, 1e9, "lies 5,952,381 weeks ahead.*limit is 50,000 weeks"),
        (1_000, 1e6, "calendars of 1,000 different crews"),
    ],
)
def test_limits_are_refused_for_the_right_reason(kinds, horizon, reason):
    shifts = tuple((day * 86_400, day * 86_400 + 3600) for day in range(5))
    roster = Roster(tuple(Crew(str(k), speed=1 + k, shifts=shifts) for k in range(kinds)))
    with pytest.raises(InputError, match=reason):
        plan(read_fleet(FLEET, **MONDAY), roster, horizon, "ftr")
