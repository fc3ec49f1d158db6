"""The commands, and the files that they write."""

import base64
import re
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import openpyxl
import pandas as pd
import pytest
from conftest import REFERENCE

import ftr_lab
from ftr_lab import example, plots

HOSTILE = ["<script>alert(1)</script>", "=1+1", "$x^$", "@a", "_b", "007", "泵"]


def test_json_keys(cli):
    fleet = example("fleet.csv")
    assert {"machine", "tau1", "tau2", "duration"} <= set(
        cli("intervals", fleet, "--json")["machines"][0]
    )
    done = cli(
        "schedule", example("tasks.csv"), "--crews", 2, "--time-limit", 60, "--seed", 1, "--json"
    )
    assert done["optimal"] is True and done["cost"] == done["lower_bound"] == sum(
        t["cost"] for t in done["tasks"]
    )
    assert {"task", "crew", "start", "completion"} <= set(done["tasks"][0])
    assert (
        cli("schedule", example("tasks.csv"), "--crews", 2, "--method", "ftr", "--json")[
            "lower_bound"
        ]
        is None
    )
    done = cli(
        "plan",
        REFERENCE / "fleet_500.csv",
        "--crews",
        20,
        "--horizon",
        365,
        "--no-lookahead",
        "--json",
    )
    assert done["cost"] == pytest.approx(78577.3, abs=0.05) and done["lower_bound"] < done["cost"]
    assert {"mc", "mrc", "longest_wait", "left_waiting"} <= set(done)
    assert {"machine", "crew", "release", "due", "start", "completion"} <= set(done["tasks"][0])
    done = cli(
        "crews",
        fleet,
        "--horizon",
        50,
        "--crews",
        1,
        2,
        "--crew-cost",
        1e6,
        "--flow-weight",
        0,
        "--json",
    )
    assert (done["cheapest"], [row["crews"] for row in done["crews"]]) == (1, [1, 2])
    assert {"group", "law", "shape", "scale"} <= set(
        cli("fit", example("lifetimes.csv"), "--json")["fits"][0]
    )
    assert (
        "failure_rate"
        in cli("fit", example("lifetimes.csv"), "--law", "exponential", "--json")["fits"][0]
    )


def test_a_summary_names_ignored_columns(cli, write):
    out = cli("schedule", write("task,duration,weight\n007,2,5\n"))
    assert "ignored column(s): weight" in out and "007" in out and "round the clock" in out


def test_bad_input_exits_with_2_and_no_traceback(write):
    command = [sys.executable, "-m", "ftr_lab", "schedule", write("task,duration\na,0\n"), "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (2, "")
    assert "task 'a'" in done.stderr and "Traceback" not in done.stderr


def test_dates_in_and_dates_out(cli, write, tmp_path):
    path = write("task,release,duration (h),due\na,2026-03-02 08:00,1.5,2026-03-02 09:00\nb,,2,\n")
    done = cli("schedule", path, "--start", "2026-03-01", "--out", tmp_path / "out", "--json")
    assert done["cost"] == 2 + 1.5 + 0.5
    assert [(t["completion"], t["due"]) for t in done["tasks"]] == [
        ("2026-03-01T02:00:00", None),
        ("2026-03-02T09:30:00", "2026-03-02T09:00:00"),
    ]
    assert pd.read_excel(tmp_path / "out/schedule.xlsx").completion[1] == pd.Timestamp(
        "2026-03-02 09:30"
    )


def test_from_a_log_to_a_plan_and_on_from_its_state(cli, tmp_path):
    cli(
        "fit",
        example("fault_log.csv"),
        "--group",
        "kind",
        "--never-failed",
        "fan=2",
        "--out",
        tmp_path,
    )
    options = ("--crews", 2, "--horizon", "8 weeks", "--policy", "ratio", "--json")
    thresholds = ("--alpha1", "99%", "--alpha2", "98%")
    first = cli(
        "plan",
        tmp_path / "fleet.csv",
        *options,
        *thresholds,
        "--start",
        "2026-01-01",
        "--state-at",
        "2026-01-20",
        "--out",
        tmp_path,
    )
    second = cli("plan", tmp_path / "state.csv", *options, "--start", "2026-01-20")
    later = [(t["machine"], t["start"]) for t in first["tasks"] if t["start"] >= "2026-01-20"]
    assert later and later == [(t["machine"], t["start"]) for t in second["tasks"]][: len(later)]
    cli("crews", tmp_path / "state.csv", "--horizon", 30, "--policy", "ratio", "--out", tmp_path)
    cli("intervals", tmp_path / "state.csv", "--out", tmp_path)
    assert len(ftr_lab.read_fleet(tmp_path / "intervals.csv")) == 42
    for name in ("fit", "crews"):
        assert plt.imread(tmp_path / f"{name}.png").std() > 0
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")


def test_text_stays_text(tmp_path):
    fleet = pd.DataFrame({"machine": HOSTILE, "site": HOSTILE[:3] + HOSTILE[3:5] * 2, "<b>": 1})
    result = ftr_lab.plan(fleet.assign(tau1=1, tau2=2, duration=1), 7, 3, "ftr")
    ftr_lab.save(result, tmp_path, state_at=0)
    page = (tmp_path / "report.html").read_text("utf-8")
    for html in (page, result._repr_html_()):
        assert "<script" not in html and "<b>" not in html and "&lt;script&gt;" in html
    assert not re.search(r"""(src|href)=["'](?!data:)""", page)
    chart = base64.b64decode(re.search(r"base64,([^\"]+)", page)[1]).decode()
    assert ">$x^$<" in chart and "<script" not in chart
    cells = [row[0] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets[0].rows][
        1:
    ]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in HOSTILE]
    assert not re.search(r"(^|,)[=@]", (tmp_path / "plan.csv").read_text("utf-8"), re.MULTILINE)
    assert ftr_lab.read_fleet(tmp_path / "state.csv").names.tolist() == HOSTILE


def test_an_input_is_never_written_over(cli, write, tmp_path):
    path = write("task,duration\na,1\n", "schedule.csv")
    assert "never written over" in cli("schedule", path, "--out", tmp_path, status=2)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "task,duration\na,1\n"
    assert "cannot write" in cli("schedule", path, "--out", path, status=2)


def test_a_failed_write_leaves_the_old_files(cli, tmp_path, monkeypatch):
    cli("schedule", example("tasks.csv"), "--method", "spt", "--out", tmp_path)
    before, real = {path: path.read_bytes() for path in tmp_path.iterdir()}, Path.write_bytes

    def full_disk(path, content):
        if content.startswith(b"<!doctype"):
            raise OSError(28, "No space left on device")
        return real(path, content)

    monkeypatch.setattr(Path, "write_bytes", full_disk)
    assert "No space" in cli(
        "schedule", example("tasks.csv"), "--method", "edd", "--out", tmp_path, status=2
    )
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("n", [0, 5, 500])
def test_reports_of_any_size(tmp_path, n):
    results = (
        ftr_lab.schedule(ftr_lab.random_tasks(n), 3, "ftr"),
        ftr_lab.plan(ftr_lab.random_fleet(n), 1 + n // 8, 99, "ftr"),
    )
    for result, charts in zip(results, (2, 3)):
        files = ftr_lab.save(result, tmp_path)
        assert len(pd.read_csv(files[0])) == len(result.table())
        assert (tmp_path / "report.html").read_text("utf-8").count("<img") == charts
        assert len(plots.gantt(result).get_yticks()) <= 25
        plt.close()


def test_the_queue_chart_counts_those_left_waiting():
    result = ftr_lab.plan(pd.DataFrame({"tau1": [0] * 3, "tau2": 4, "duration": 9}), 1, 8, "ftr")
    waiting, overdue = (area.get_paths()[0].vertices for area in plots.waiting(result).collections)
    assert set(waiting[:, 1]) == {0, 2} and overdue[overdue[:, 1] == 2, 0].min() == pytest.approx(4)
    plt.close()
