"""The account of a log, and the warnings that its fit gives. Values are from separate fits."""

import shlex

import pandas as pd
import pytest
from conftest import ROOT

import ftr_lab
from benchmarks.logs import clean_log
from ftr_lab.cli.option_files import with_files

SERVICES = '--preventive "Work type=PM"'


@pytest.fixture
def fit(cli, monkeypatch):
    monkeypatch.chdir(ROOT / "tests/cases/logs")

    def run(number, options=""):
        (path,) = ROOT.glob(f"tests/cases/logs/{number}_*.csv")
        return cli("fit", path.name, *shlex.split(options), "--json")

    return run


@pytest.mark.parametrize(
    ("number", "options", "said", "settling"),
    [
        ("01", "--column machine=Nome", "a list of assets", "--accept one-each"),
        ("02", "", "can look like wear-out", "--accept coarse-dates --accept merging"),
        ("06", "", "shape 2.22 and scale 44.1", "--window own"),
        ("07", "", "48 failures, with shape 1.11 and scale 4.9", "--accept merging"),
        ("17", f"{SERVICES} --until 2025-09-01", "'Not done'", "--where Status=Closed"),
        ("18", SERVICES, "'Lubrication' takes", "--where Task!=Lubrication"),
        ("19", "", "'seal' alone has shape 2.77 and scale 66", "--where Cause=seal"),
    ],
)
def test_a_contradiction_is_named_and_can_be_settled(fit, number, options, said, settling):
    assert said in " ".join(fit(number, options)["warnings"])
    assert fit(number, f"{options} {settling} --strict")["fits"]


@pytest.mark.parametrize(
    ("number", "options", "failures", "rate"),
    [
        ("04", "--column machine=kiln", 50, 0.0525),
        ("05", "", 38, 0.0645),
        ("08", "--preventive PMType=PM02", 44, 0.0320),
        ("10", "--column failed_at=year+month+day", 20, 0.0395),
    ],
)
def test_logs_that_advice_once_spoiled(fit, number, options, failures, rate):
    (row,) = fit(number, f"{options} --law exponential --strict")["fits"]
    assert (row["failures"], row["failure_rate"]) == (failures, pytest.approx(rate, abs=1e-4))


def test_the_account_has_every_row(fit):
    account = fit("07")["account"]
    fates = [account[name] for name in ("failures", "services", "merged", "left_out")]
    assert (account["rows"], fates, account["machines"]) == (51, [10, 0, 40, 1], 2)
    assert fit("08")["account"]["by_value"] == {"PMType": {"PM01": 44, "PM02": 14}}


def test_a_machine_that_is_still_down_is_broken():
    log = ROOT / "tests/cases/logs/16_still_down.csv"
    fleet = ftr_lab.fit(log, until="2025-09-01 06:00").fleet()
    assert dict(zip(fleet["machine"], fleet["broken"])) == {"A": "no", "B": "yes"}


def test_a_fault_outside_the_production_hours_gets_a_warning():
    log = pd.DataFrame({"machine": "a", "failed_at": ["2026-01-07 09:00", "2026-01-10 09:00"]})
    with pytest.warns(ftr_lab.InputWarning, match=r"row.s. 2 began outside"):
        found = ftr_lab.fit(log, production="Mon-Fri 8-16", since="2026-01-05", time_unit="h")
    assert found.fits[0]["failure_rate"] == pytest.approx(2 / 40)


def test_the_other_kind_of_repair_is_named_if_it_fits_far_better(public):
    options = {"until": 349, "never_failed": 169, "repair": "minimal"}
    with pytest.warns(ftr_lab.InputWarning) as caught:
        ftr_lab.fit(public / "gpu_servers/faults.csv", **options)
    assert "--repair renews fits far better" in str(caught[0].message)


@pytest.mark.parametrize("seed", range(20))
def test_clean_logs_get_no_warning(seed):
    log, options = clean_log(seed)
    assert ftr_lab.fit(log, strict=True, **options).fits


def test_advice_names_the_candidates_and_leaves_the_choice(cli):
    error = cli("fit", ROOT / "tests/cases/logs/04_wrong_machine_advised.csv", status=2)
    assert "'shift' (Night, Day) or 'kiln' (K3" in error
    assert error.strip().endswith("--column machine=NAME")


def test_a_line_that_no_quoting_suits_is_offered_as_a_file(cli, write):
    words = ["fit", str(ROOT / "tests/cases/logs/04_wrong_machine_advised.csv")]
    words += ["--out", ".\\plans\\", "--sheet", '# a "b"']
    lines = cli(*words, status=2).split("@options.txt\n")[1]
    assert with_files([f"@{write(lines, 'options.txt')}"]) == [*words, "--column", "machine=NAME"]
