"""The commands, and the files that they write."""

import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from conftest import REFERENCE

import ftr_lab
from ftr_lab import example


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
    thresholds = ("--alpha1", "99.5%", "--alpha2", "99.2%")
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
    assert ftr_lab.read_fleet(tmp_path / "state.csv").grouped
    cli("crews", tmp_path / "state.csv", "--horizon", 30, "--policy", "ratio", "--out", tmp_path)
    cli("intervals", tmp_path / "state.csv", "--out", tmp_path)
    assert len(ftr_lab.read_fleet(tmp_path / "intervals.csv")) == 42
    for name in ("fit", "crews"):
        assert plt.imread(tmp_path / f"{name}.png").std() > 0
        assert (tmp_path / f"{name}.pdf").read_bytes().startswith(b"%PDF")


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


def test_a_schedule_without_a_proof_is_valid_json(cli, write):
    path = write(ftr_lab.random_tasks(150, 3).to_csv(index=False))
    done = cli("schedule", path, "--crews", 3, "--effort", 0.01, "--json")
    assert done["optimal"] is False and 0 < done["lower_bound"] < done["cost"]
