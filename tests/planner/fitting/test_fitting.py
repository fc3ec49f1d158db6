import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks.fitting import KINDS, shares
from ftr_lab import InputError, example, fit, plan, read_fleet
from ftr_lab.planner.results.fit import kaplan_meier

FAULTS = "machine,failed_at,repaired_at\na,2,4\na,3,5\na,8,8\nb,1,2\nb,9,\nc,,\na,30,31\n"


def sample(seed, n=150, shape=2.2, truncated=False):
    rng = np.random.default_rng(seed)
    life, entry = 100 * rng.weibull(shape, n), rng.uniform(0, 60, n) * truncated
    end = entry + rng.uniform(20, 150, n)
    return pd.DataFrame({"time": np.minimum(life, end), "event": 1 * (life < end), "entry": entry})[
        life > entry
    ]


def test_censored_data_agree_with_scipy():
    log = sample(0)
    data, found = stats.CensoredData.right_censored(log.time, log.event == 0), fit(log)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert (found.fits[0]["shape"], found.fits[0]["scale"]) == pytest.approx(
        (shape, scale), rel=1e-4
    )
    ages, alive = kaplan_meier(found.lifetimes("all"))
    assert alive == pytest.approx(stats.ecdf(data).sf.evaluate(ages))


def test_truncated_data_agree_with_a_general_optimiser():
    log = sample(1, truncated=True)

    def loss(logs):
        law = stats.weibull_min(np.exp(logs[0]), scale=np.exp(logs[1]))
        return -(
            np.where(log.event, law.logpdf(log.time), law.logsf(log.time)) - law.logsf(log.entry)
        ).sum()

    best, row = optimize.minimize(loss, [0, 4], method="Nelder-Mead", tol=1e-9), fit(log).fits[0]
    assert [row["shape"], row["scale"]] == pytest.approx(np.exp(best.x), rel=1e-6)


def test_kaplan_meier_counts_only_those_who_have_entered():
    log = pd.DataFrame({"entry": [0, 0, 2, 3], "time": [2, 5, 4, 6], "event": [1, 0, 1, 0]})
    assert kaplan_meier(fit(log).lifetimes("all"))[1] == pytest.approx([1 / 2, 1 / 2 * 2 / 3])


@pytest.mark.parametrize("kind", ["all failed", "95% still running at a set time"])
def test_five_failures_give_intervals_that_cover_and_seldom_false_wear_out(kind):
    *covered, worn = shares(KINDS[kind], 5, 400)
    assert 0.925 < min(covered) <= max(covered) < 0.99 and worn < 0.04


def test_intervals_are_the_conditional_ones():
    """Lawless's pivots, by quadrature: their density is the likelihood over shape times scale."""
    ages = np.array([410, 530, 610, 720, 880]) / 1000
    row = fit(pd.DataFrame({"time": ages}), "weibull").fits[0]
    shape, scale = np.meshgrid(np.geomspace(0.05, 30, 700), np.geomspace(0.05, 20, 900))
    mass = np.prod([stats.weibull_min.pdf(age, shape, scale=scale) for age in ages], axis=0)
    for name, grid in (("shape", shape), ("scale", scale)):
        shares = [mass[grid < row[name + end]].sum() / mass.sum() for end in ("_low", "_high")]
        assert shares == pytest.approx([0.025, 0.975], abs=0.002)
    rate = fit(pd.DataFrame({"time": ages}), "exponential").fits[0]
    assert [rate["failure_rate_low"], rate["failure_rate_high"]] == pytest.approx(
        stats.chi2.ppf([0.025, 0.975], 10) / (2 * ages.sum())
    )
    assert "data are thin" in row["verdict"] and "thin" not in fit(sample(0)).fits[0]["verdict"]


def test_counts_inspections_and_exact_failures_agree_with_scipy():
    rows = [
        (0, 5, 1, 2),
        (5, 9, 1, 4),
        (4, 12, 1, 3),
        (7, 7, 1, 2),
        (None, 11, 1, 1),
        (9, 14, 0, 9),
    ]
    log = pd.DataFrame(rows, columns=["last_ok", "time", "event", "count"])
    between = [[0, 5]] * 2 + [[5, 9]] * 4 + [[4, 12]] * 3
    data = stats.CensoredData([7, 7, 11], right=[14] * 9, interval=between)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    row = fit(log, "weibull").fits[0]
    assert (row["failures"], row["shape"], row["scale"]) == pytest.approx((12, shape, scale), 1e-4)
    mean = stats.expon.fit(data, floc=0)[1]
    assert fit(log, "exponential").fits[0]["failure_rate"] == pytest.approx(1 / mean, rel=1e-4)
    assert fit(log).fleet().age.tolist() == [14] * 9


def test_the_survival_curve_of_units_inspected_once_is_the_share_found_running():
    rows = [(0, 1, 1, 1), (0, 1, 0, 9), (0, 2, 1, 4), (0, 2, 0, 6), (0, 3, 1, 7), (0, 3, 0, 3)]
    found = fit(pd.DataFrame(rows, columns=["last_ok", "time", "event", "count"]))
    assert kaplan_meier(found.lifetimes("all"))[1] == pytest.approx([0.9, 0.6, 0.3], abs=1e-4)


@pytest.mark.parametrize(
    ("shape", "law", "wear"),
    [(3, "weibull", True), (1, "exponential", False), (0.5, "weibull", False)],
)
def test_auto_chooses_and_speaks_plainly(shape, law, wear):
    row = fit(sample(2, shape=shape)).fits[0]
    assert (row["law"], row["wear_out"], row["verdict"].startswith("no wear-out")) == (
        law,
        wear,
        not wear,
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("", "no rows"),
        ("5,0\n6,0", "no failure"),
        ("0,1\n6,1", "row 2.*positive"),
        ("5,0\n6,1", "at least 2"),
        ("5,1\n5,1\n3,0", "no peak"),
        ("5,2\n6,1", "row 2.*must be 1"),
        ("5,\n6,1", "row 2.*must be 1"),
    ],
)
def test_data_that_identify_no_law_are_refused(write, rows, message):
    with pytest.raises(InputError, match=message):
        fit(write("time,event\n" + rows), "weibull")


@pytest.mark.parametrize("header", ["status", "Censored", "Suspended"])
def test_a_1_that_could_mean_either(write, header):
    path = write(f"hours,{header}\n10,1\n30,1\n60,0\n")
    with pytest.raises(InputError, match="--failed 1 or --failed 0"):
        fit(path)
    assert [fit(path, "exponential", failed=v).fits[0]["failure_rate"] for v in (1, "0")] == [
        0.02,
        0.01,
    ]
    assert (
        fit(write("hours,status\n10,F\n30,failed\n60,S\n"), "exponential").fits[0]["failure_rate"]
        == 0.02
    )


def test_a_fault_log_by_hand(write):
    found = fit(write(FAULTS), "exponential", until=10, never_failed=2)
    # a is down 2-5 and 8-8, b 1-2 and from 9; c and two more never fail: 5 of 50 are spent down.
    assert (found.fits[0]["failure_rate"], found.fits[0]["repair_rate"]) == pytest.approx(
        (4 / 45, 3 / 5)
    )
    assert sorted(found.lifetimes("all").time[found.lifetimes("all").event]) == [1, 2, 3, 7]
    assert found.fleet().age.tolist() == [2, 0, 10, 10, 10]
    for remark in (
        "1 fault(s) overlap",
        "1 fault(s) have zero",
        "1 fault(s) lie outside",
        "3 machine(s) never",
        "still down",
    ):
        assert remark in str(found.notes)
    aged = fit(write(FAULTS), until=10, repair="minimal").lifetimes("all")
    assert sorted(zip(aged.entry[aged.event], aged.time[aged.event])) == [
        (0, 1),
        (0, 2),
        (2, 9),
        (5, 8),
    ]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (FAULTS + "d,5,4\n", {}, "row 9.*before the failure"),
        ("machine,failed_at,repaired_at\na,45300,45301\na,45600,45602\n", {}, "--since"),
        (FAULTS + "a,6,\n", {}, "row 9.*fails again"),
        (FAULTS, {"since": 50}, "window"),
        (FAULTS, {"until": "2026-01-01"}, "--start"),
        (
            "machine,failed_at,repaired_at,k\na,1,2,x\na,3,4,y\n",
            {"group": "k"},
            "machine=k\\+machine",
        ),
        (
            "machine,failed_at,repaired_at,k\na,1,2,x\nb,3,4,y\n",
            {"group": "k", "never_failed": 3},
            "GROUP=N",
        ),
        ("time,event\n1,1\n", {"until": 4}, "log of faults only"),
        ("time,event,entry\n1,1,2\n", {}, "entry must come before"),
    ],
)
def test_bad_logs(write, text, options, message):
    with pytest.raises(InputError, match=message):
        fit(write(text), **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Asset,Failure date,Downtime (h)\na,2026-01-01 06:00,2\na,2026-01-01 20:00,4\n", {}),
        (
            "Asset,Day,From,To\na,2026-01-01,06:00,2026-01-01 "
            "08:00\na,2026-01-01,20:00,2026-01-02\n",
            {"columns": {"failed_at": "Day+From", "repaired_at": "To"}, "time_unit": "hours"},
        ),
    ],
)
def test_other_layouts_of_a_fault_log(write, text, options):
    row = fit(write(text), "exponential", since="2026-01-01", **options).fits[0]
    assert (row["failure_rate"], row["repair_rate"]) == pytest.approx((2 / 18, 2 / 6))


def test_a_fit_gives_a_fleet_that_plans():
    faults = fit(example("fault_log.csv"), group="kind", since="2024-01-01", until="2026-01-01")
    fleet = read_fleet(faults.fleet(), alpha1=0.995, alpha2=0.99, start=faults.end)
    assert (len(fleet), fleet.clock.unit) == (40, "days")
    assert plan(fleet, 2, "2026-03-01", "ftr").table().start.dt.year.unique().tolist() == [2026]
    running = (pd.read_csv(example("lifetimes.csv")).event == 0).sum()
    assert (
        len(read_fleet(fit(example("lifetimes.csv")).fleet(), alpha1=0.99, alpha2=0.98, mttr=8))
        == running
    )


def test_fans_and_transformers(public):
    fans = fit(public / "genfan/genfan.csv", "weibull", failed=1).fits[0]
    assert (fans["shape"], fans["scale"], fans["wear_out"]) == pytest.approx(
        (1.058446, 26296.8, False), rel=1e-5
    )
    units = fit(public / "transformers/power_transformer.csv").fits[0]
    assert (units["shape"], units["scale"]) == pytest.approx((3.465974, 1 / 0.01227849), rel=1e-5)


def test_gpu_servers(public):
    found = fit(public / "gpu_servers/faults.csv", until=349, never_failed=169)
    assert found.fits[0]["shape"] == pytest.approx(0.39, abs=0.005)
    assert "no wear-out" in found.fits[0]["verdict"] and len(found.fleet()) == 400


def test_lanl(public):
    columns = {
        "machine": "System+nodenum",
        "failed_at": "Prob Started",
        "repaired_at": "Prob Fixed",
    }
    found = fit(public / "lanl/LANL_systems_2_16_20.csv", group="System", columns=columns)
    assert [row["group"] for row in found.fits] == ["2", "16", "20"]
    unused = [
        int(n.split()[0].replace(",", "")) for n in found.notes if "overlap" in n or "opened" in n
    ]
    assert found.table().failures.sum() + sum(unused) == 12_262


def test_lifetimes_watched_for_an_instant_identify_no_weibull_law():
    log = pd.DataFrame({"time": [502.2390338462786, 508.17197846642637], "event": 1})
    with pytest.raises(InputError, match="no Weibull law"):
        fit(log.assign(entry=[502.2389382910545, 508.1718817824094]), "weibull")


@pytest.mark.parametrize(
    "rows", ["0,5,1|5,10,1|5,10,1", "0,5,1|0,5,1|5,5,0", "0,1,1|1,99,1|1,99,1"]
)
def test_failures_around_one_inspection_identify_no_weibull_law(write, rows):
    with pytest.raises(InputError, match="no peak"):
        fit(write("last_ok,time,event\n" + rows.replace("|", "\n")), "weibull")
