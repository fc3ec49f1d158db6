"""What the figures draw, against cases that can be worked out by hand."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num

import ftr_lab
from ftr_lab import InputError, plots
from ftr_lab.planner.experiments.compare import Comparison
from ftr_lab.plots.style import POLICY_COLOURS

FRIDAY = "2027-03-05"
ROSTER = pd.DataFrame({"crew": ["A", "B"], "shift": ["Mon-Fri 08:00-16:00", "Mon-Fri 12:00-20:00"]})
STEADY = {"failure_rate": 0.1, "repair_rate": 0.4, "duration": 5, "alpha1": 0.9, "alpha2": 0.85}
WEARING = pd.DataFrame({"shape": [3] * 4, "scale": 30, "mttr": 9, "duration": 1})


@pytest.fixture(autouse=True)
def _closed():
    yield
    plt.close("all")


def hours(x):
    return ((np.asarray(x) - date2num(np.datetime64(FRIDAY))) * 24).round(3).tolist()


def spans(collection):
    return [hours([p.vertices[:, 0].min(), p.vertices[:, 0].max()]) for p in collection.get_paths()]


def names(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def over_a_weekend():
    tasks = pd.DataFrame({"task": ["t"], "duration": 10})
    return ftr_lab.schedule(
        ftr_lab.read_tasks(tasks, time_unit="hours", start=FRIDAY), ROSTER, "fifo"
    )


def test_a_chart_by_crew_shows_pauses_time_off_duty_and_idle_crews():
    ax = plots.gantt(over_a_weekend(), by="crew")
    assert names(ax) == ["A", "B"]
    assert [hours(bar.get_bbox().intervalx) for bar in ax.patches] == [[8, 16], [80, 82]]
    assert [spans(drawn) for drawn in ax.collections] == [
        [[0, 8], [16, 80]],
        [[0, 12], [20, 82]],
        [[16, 80]],
    ]
    assert {text.get_text() for text in ax.texts} == {"t"}


def test_a_chart_by_name_shades_the_time_when_no_crew_is_on_duty():
    assert spans(plots.gantt(over_a_weekend()).collections[0]) == [[0, 8], [20, 80]]


def test_a_service_under_way_is_drawn_with_its_crew():
    fleet = pd.DataFrame({"machine": ["a", "b"], "tau1": 50, "tau2": 60, "duration": 9})
    fleet = fleet.assign(service_left=[4, 4], service_crew=[3, 1])
    ax = plots.gantt(ftr_lab.plan(fleet, 3, 9, "ftr"), by="crew")
    assert {text.get_text(): text.get_position() for text in ax.texts} == {"a": (2, 2), "b": (2, 0)}


def test_a_large_chart_says_what_it_leaves_out():
    result = ftr_lab.schedule(pd.DataFrame({"duration": [1] * 120}), 60, "fifo")
    assert plots.gantt(result).get_title("left") == "Only 100 of the 120 jobs, for 50 of 60 crews"
    assert "50 of 120 tasks" in plots.gantt(result, by="name").get_title("left")
    for wrong in ({"by": "site"}, {"window": (3, 3)}):
        with pytest.raises(InputError):
            plots.gantt(result, **wrong)


def test_the_queue_chart_counts_those_left_waiting():
    result = ftr_lab.plan(pd.DataFrame({"tau1": [0] * 3, "tau2": 4, "duration": 9}), 1, 8, "ftr")
    waiting, overdue = (area.get_paths()[0].vertices for area in plots.waiting(result).collections)
    assert set(waiting[:, 1]) == {0, 2} and overdue[overdue[:, 1] == 2, 0].min() == pytest.approx(4)


def test_the_areas_of_machines_down_are_the_downtimes():
    lawless = {"tau1": 3, "tau2": 4, "duration": 1}
    plan = ftr_lab.plan(pd.DataFrame([lawless, STEADY]), 2, 100, "ftr")
    steps = (patch.get_data() for patch in plots.machines_down(plan).patches)
    broken, down, unserved = (step.values @ np.diff(step.edges) for step in steps)
    work = plan.table().query("machine == '2'")
    runs = np.append(work["start"], 100) - np.append(0, work["completion"])

    def lost(t):  # the integral of eq. 1
        return 0.2 * (t - (1 - np.exp(-0.5 * t)) / 0.5)

    served = (work["completion"].clip(upper=100) - work["start"]).sum()
    assert [broken, down - broken, unserved] == pytest.approx(
        [lost(runs.clip(0)).sum(), served, lost(100)], rel=1e-5
    )


def test_only_a_site_is_a_chain_in_series():
    table = pd.DataFrame([STEADY] * 3)
    site = ftr_lab.read_fleet(table.assign(site="n"))
    fleets = (site, replace(site, grouped=True), table)
    last = [
        plots.site_availability(ftr_lab.plan(fleet, 1, 1, "ftr")).lines[0].get_ydata()[-1]
        for fleet in fleets
    ]
    one = 0.8 + 0.2 * np.exp(-0.5)
    assert last == pytest.approx([one**3, one, one])


def test_a_site_is_down_during_even_the_shortest_service():
    fleet = pd.DataFrame([STEADY | {"site": "n", "duration": 1e-4}])
    plan = ftr_lab.plan(fleet, 1, 2, "ftr")
    (strip,) = plots.site_availability(plan, stopped=True).collections[1].get_paths()
    (start,) = plan.table()["start"]
    assert [strip.contains_point((start + t, 0)) for t in (-5e-5, 5e-5, 15e-5)] == [1, 0, 1]
    assert plots.site_availability(plan).lines[0].get_ydata().min() > 0.89


def test_staffing_marks_no_crews_as_the_cheapest():
    fleet = WEARING.assign(downtime_cost=5)
    result = ftr_lab.crews(fleet, 60, [0, 1], "economic", objective="expected", crew_cost=1e6)
    cost, downtime, _ = plots.staffing(result)
    assert "cheapest: 0" in cost.get_legend_handles_labels()[1]
    assert cost.get_ylabel() == "expected cost"
    plans, unserved = downtime.lines
    assert plans.get_ydata()[1] < plans.get_ydata()[0] == unserved.get_ydata()[0]


def test_staffing_names_the_changes_to_a_roster():
    result = ftr_lab.crews(WEARING, 60, ROSTER[["crew"]][:1], "economic", objective="expected")
    saving = plots.staffing(result)[0]
    assert names(saving) == ["as it is", "one more like A", "one fewer like A"]
    now = result.plans["as it is"]
    assert saving.patches[-1].get_width() == pytest.approx(now.cost - now.cost_without_service)


def test_survival_counts_units_and_does_not_put_failures_at_inspections():
    rows = {"last_ok": [0, 10, 20, None], "time": [10, 20, 30, 30], "event": [1, 1, 1, 0]}
    found = plots.survival(ftr_lab.fit(pd.DataFrame(rows).assign(count=[1, 3, 4, 2]))).lines[0]
    assert found.get_ydata()[:4] == pytest.approx([1, 0.9, 0.6, 0.2])
    assert found.get_drawstyle() == "default"


def test_a_comparison_is_against_its_baseline_in_the_policies_colours():
    runs = {"method": ["economic"] * 2 + ["best"] * 2, "seed": [0, 1] * 2, "cost": [5, 7, 4, 3]}
    ax = plots.comparison(Comparison(pd.DataFrame(runs), "economic"))
    assert ax.lines[0].get_xdata().tolist() == [-1, -4] and "time" not in ax.get_xlabel()
    assert ax.lines[0].get_color() == POLICY_COLOURS["best"]
