"""The weekly job: `fit`, and then `worklist`. The bottling plant's values were made separately."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from conftest import ROOT

import ftr_lab
from ftr_lab import InputError, InputWarning

PLANT = ROOT / "tests/cases/bottling"
TRUTH = json.loads((PLANT / "truth.json").read_text())
NOW = "2026-01-05 06:00"
READING = {"series": True, "columns": {"skill": "Trade"}, "start": NOW}
FITTING = {"group": "Asset type", "preventive": "Work type=PM", "where": "Status!=Not done"}
FITTING |= {"production": "Mon-Fri 6-22", "since": "2023-01-02", "until": NOW, "time_unit": "h"}


@pytest.fixture(scope="module")
def laws():
    return ftr_lab.fit(PLANT / "orders.csv", "weibull", strict=True, **FITTING)


@pytest.fixture(scope="module")
def week(laws):
    options = {"laws": laws.fleet(), "effort": 0.3, "strict": True, **READING}
    return ftr_lab.worklist(PLANT / "register.csv", PLANT / "roster.csv", **options)


def test_laws_and_ages_count_production_time(laws):
    for row in laws.fits:
        assert [row["shape"], row["scale"]] == pytest.approx(TRUTH["fitted"][row["group"]], 1e-3)
    fleet = laws.fleet().set_index("machine")
    assert fleet["age (hours)"][list(TRUTH["ages"])].to_dict() == pytest.approx(TRUTH["ages"], 1e-4)
    assert sorted(fleet.index[fleet["broken"] == "yes"]) == TRUTH["broken"]


def test_repairs_come_first_and_the_saving_is_against_todays_programme(week):
    first = week.table()[:2]
    assert sorted(first["machine"]) == TRUTH["broken"] and set(first["job"]) == {"repair"}
    assert week.current_rate == pytest.approx(TRUTH["rates_under_fitted_laws"]["current"][0], 0.05)
    assert week.rate < week.current_rate / 2 and 0 < week.saving_by_moving < week.saving
    assert week.by_machine()["saving"].sum() == pytest.approx(week.saving)


def test_the_list_keeps_the_roster_and_loses_nothing_on_saturday(week):
    work = week.table()
    for _, own in work.groupby("crew"):
        assert (own["start"][1:].to_numpy() >= own["completion"][:-1].to_numpy()).all()
    saturday = work[work["start"].dt.day_name() == "Saturday"]
    assert set(saturday["crew"]) == {"M1", "E1"} and not saturday["production_lost"].any()
    assert work.set_index("machine")["production_lost"]["L3-Filler"] == pytest.approx(7)


def test_thin_evidence_keeps_todays_interval(week):
    machines = week.by_machine()
    thin = machines[machines["machine"].str.contains("Rinser|Depalletiser")]
    assert (thin["proposed_interval"] == thin["interval"]).all()
    assert thin["reason"].str.startswith("kept").all()
    assert "no wear-out" not in " ".join(week.input_notes())


def test_the_files_and_the_keys(week, tmp_path):
    names = [path.name for path in ftr_lab.save(week, tmp_path)]
    assert names == ["worklist.csv", "worklist.xlsx", "report.html"]
    report = (tmp_path / "report.html").read_text("utf-8")
    assert report.index("saves about EUR") < report.index("Saturday 10") < report.index("<figure")
    found = json.loads(json.dumps(week.payload(), allow_nan=False))
    assert {"line", "machine"} <= set(found["if_line_stops"][0])
    assert list(found["tasks"][0]) == [
        *("machine", "line", "crew", "job", "start", "completion", "production_lost")
    ]


def test_another_commands_results_move_aside_with_their_report(week, tmp_path):
    ftr_lab.save(ftr_lab.schedule(ftr_lab.random_tasks(3), 1, "spt"), tmp_path)
    before = (tmp_path / "report.html").read_bytes()
    ftr_lab.save(week, tmp_path)
    assert not (tmp_path / "schedule.csv").exists() and (tmp_path / "earlier/schedule.csv").exists()
    assert (tmp_path / "earlier/report.html").read_bytes() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"broken": ["L9-Mixer"]}, "no machine 'L9-Mixer'"),
        ({"start": "2026-01-12 06:00"}, "those of 2026-01-05 06:00"),
        ({"start": None}, "--start"),
        ({"production": "Mon-Fri 8-16"}, "differs"),
        ({"crews": 0}, "no crew to repair it"),
    ],
)
def test_bad_input_names_its_cause(laws, options, cause):
    with pytest.raises(InputError, match=cause):
        ftr_lab.worklist(
            PLANT / "register.csv", **{"crews": 2, "laws": laws.fleet()} | READING | options
        )


def test_a_machine_in_only_one_table_is_named(laws):
    register = pd.read_csv(PLANT / "register.csv")
    options = {"objective": "expected", **READING}
    with pytest.warns(InputWarning, match="'L1-Depalletiser'.* get no work"):
        assert len(ftr_lab.read_fleet(register[1:], laws=laws.fleet(), **options)) == 25
    fewer = laws.fleet().query("machine != 'L1-Capper'")
    with pytest.raises(InputError, match="no law for 'L1-Capper'"):
        ftr_lab.read_fleet(register, laws=fewer, **options)
    assert len(ftr_lab.read_fleet(register, laws=fewer, exclude="L1-Capper", **options)) == 25


def test_laws_on_the_calendar_are_refused_for_production_hours(laws):
    plain = replace(laws, production="").fleet()
    with pytest.raises(InputError, match="fit again with --production"):
        ftr_lab.read_fleet(PLANT / "register.csv", laws=plain, production="Mon-Fri 6-22", **READING)


@pytest.mark.parametrize("columns", [{}, {"broken": "Status"}])
def test_a_plan_warns_of_broken_machines(columns):
    with pytest.warns(InputWarning, match="worklist"):
        table = ROOT / "tests/cases/other/broken_now.csv"
        fleet = ftr_lab.read_fleet(table, objective="expected", columns=columns)
        assert ftr_lab.plan(fleet, 1, 7, "economic", objective="expected").warnings


def test_the_unit_of_the_laws_does_not_become_that_of_the_registers_costs():
    laws = pd.DataFrame({"machine": ["a"], "shape": 2, "scale (days)": 50, "age (days)": 1})
    register = pd.DataFrame({"machine": ["a"], "duration (h)": 2, "repair_work": "3 h"})
    fleet = ftr_lab.read_fleet(register.assign(downtime_cost=300), laws=laws, objective="expected")
    assert (fleet.clock.unit, fleet.downtime_cost[0], fleet.age[0]) == ("hours", 300, 24)


def with_laws(laws, register=PLANT / "register.csv", **options):
    return ftr_lab.read_fleet(register, objective="expected", laws=laws, **READING, **options)


def test_laws_that_a_spreadsheet_saved_again_read_alike(laws, tmp_path):
    table = laws.fleet().assign(as_of="05/01/2026 06:00").rename(columns=str.upper)
    table.to_csv(tmp_path / "laws.csv", sep=";", decimal=",", index=False)
    saved = with_laws(tmp_path / "laws.csv", date_order="dmy", strict=True)
    pd.testing.assert_frame_equal(saved.table(), with_laws(laws.fleet()).table())


def test_a_bad_cell_of_the_laws_is_found_in_their_file(laws, tmp_path):
    table = laws.fleet().astype({"shape": object})
    table.loc[3, "shape"] = "about 2"
    table.to_csv(tmp_path / "laws.csv", index=False)
    with pytest.raises(InputError, match=r"laws\.csv, row 5 .*'shape', value 'about 2'"):
        with_laws(tmp_path / "laws.csv")


def test_a_line_in_two_spellings_is_a_warning(laws):
    register = pd.read_csv(PLANT / "register.csv")
    register.loc[0, "Line"] = "LINE 1"
    with pytest.warns(InputWarning, match="'LINE 1' and 'Line 1' look alike"):
        with_laws(laws.fleet(), register)
