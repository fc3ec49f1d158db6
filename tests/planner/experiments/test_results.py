"""A comparison over a grid: its table, its LaTeX and its files."""

import shutil
import subprocess
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from ftr_lab import InputError, compare, plan, random_fleet, random_tasks, save, schedule
from ftr_lab.decision import ftr_urgent_rule
from ftr_lab.planner.experiments.compare import Comparison

QUICK = {"effort": 0.01, "workers": 1}


def by_hand(**costs):
    rows = [
        {"method": method, "seed": seed, "cost": cost, "seconds": 0.01234}
        for method, each in costs.items()
        for seed, cost in enumerate(each)
    ]
    return Comparison(pd.DataFrame(rows))


@pytest.fixture(scope="module")
def study():
    grid = {"crews": [2, 1], "tasks": [6, 12], "longest": [9]}
    return compare(["spt", "ftr-urgent"], grid=grid, seeds=4, **QUICK)


def test_each_row_is_that_of_its_setting_and_method(study):
    results = study.results("spt")
    assert len(results) == 4 * 5 and results.crews.tolist() == [2] * 10 + [1] * 10
    for row in results.query("method == 'ftr-urgent'").itertuples():
        lists = [random_tasks(row.tasks, row.crews, longest=9, seed=seed) for seed in range(4)]
        own, spt = (
            np.array([schedule(tasks, row.crews, rule).cost for tasks in lists])
            for rule in (ftr_urgent_rule, "spt")
        )
        percent = 100 * (own / spt - 1)
        margin = stats.t.ppf(0.975, 3) * stats.sem(percent)
        assert (row.percent, row.high - row.low) == pytest.approx((percent.mean(), 2 * margin))
        assert (row.wins, row.ties, row.losses) == (sum(own < spt), sum(own == spt), sum(own > spt))
        assert study.costs().loc[row.crews, row.tasks, 9]["spt"].tolist() == spt.tolist()


def test_a_figure_has_a_row_for_each_setting_and_method(study):
    ax = study.plot()
    assert ax.get_yticklabels()[0].get_text() == "crews 2, tasks 6, longest 9, spt"
    costs = study.costs().loc[2, 6, 9]
    assert ax.lines[0].get_xdata().tolist() == (costs.spt - costs.ftr).tolist()


def test_a_grid_for_fleets_and_a_setting_without_a_bound():
    grid = {"horizon": [30], "machines": [8], "duration_cv": [0, 0.5], "shift": [None]}
    results = compare("ratio", 1, grid=grid, seeds=2, **QUICK).results()
    assert results.duration_cv[results.method == "lower bound"].tolist() == [0]
    costs = [plan(random_fleet(8, seed=k), 1, 30, "ratio", duration_cv=0.5, seed=k) for k in (0, 1)]
    assert results.query("method == 'ratio'").mean_cost.iloc[1] == np.mean([x.cost for x in costs])


def test_instances_get_the_crews_only_if_they_need_them():
    def matched(crews, n, seed):
        return random_tasks(n, crews, seed=seed)

    for draw, meant_for in ((matched, 3), (random_tasks, 1)):
        found = compare("spt", 3, grid={"n": [9]}, instances=draw, seeds=2, **QUICK)
        assert (
            found.costs().spt[9, 1] == schedule(random_tasks(9, meant_for, seed=1), 3, "spt").cost
        )


def test_the_time_is_the_methods_own():
    def slow_rule(queue):
        time.sleep(0.02)
        return 0

    def slow_instance(seed):
        time.sleep(0.5)
        return random_tasks(3, seed=seed)

    seconds = compare(slow_rule, 1, instances=slow_instance, seeds=2, **QUICK).results().seconds
    assert 0.04 <= seconds[0] < 0.5


def test_rounding_is_a_tie_and_nothing_is_a_percentage_of_zero():
    rows = by_hand(ftr=[0, 10], same=[0, 10 + 1e-12], worse=[1, 10]).results().set_index("method")
    assert (rows.percent["same"], rows.ties["same"]) == (0, 2)
    assert np.isnan(rows.percent["worse"]) and rows.losses["worse"] == 1


def test_latex_has_the_digits_that_count_and_the_cheapest_method_in_bold():
    # 10% and 10.08% below ftr. With one degree of freedom, t is 12.7, so the margin is 12.7 × 0.04.
    costs = {"ftr": [1000, 1000], "best": [900, 899.2], "lower bound": [800, 800]}
    lines = by_hand(**costs).to_latex().splitlines()
    assert r"best & {\boldmath $-10.0$} & $\pm 0.5$ & 2/0/0 & 0.012 \\" in lines
    assert sum("bold" in line for line in lines) == 1
    assert r"$-10.00$} & $\pm 0.06$" in by_hand(ftr=[1000] * 2, best=[900, 899.91]).to_latex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="LaTeX is not installed")
def test_latex_compiles_whatever_the_labels(study, tmp_path):
    labels = ["[a]_b & 5% #{$}", r"*x^2 \ ~ <|>", "τ¹/p, λκΔ", "naïve\nrule"]
    awkward = by_hand(ftr=[0, 2], **dict.fromkeys(labels, (1, 2)))
    body = study.to_latex("best") + awkward.to_latex() + awkward.to_latex(labels[0])
    head = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{head}\n{body}\\end{{document}}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]


def test_a_comparison_is_saved(study, tmp_path):
    assert [path.name for path in save(study, tmp_path)] == [
        "results.csv",
        "results.tex",
        "runs.csv",
    ]
    assert (tmp_path / "results.tex").read_text("utf-8") == study.to_latex()
    assert pd.read_csv(tmp_path / "runs.csv").cost.tolist() == pytest.approx(study.runs.cost)
    assert pd.read_csv(tmp_path / "results.csv").wins.tolist() == study.results().wins.tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"crews": None}, "give crews"),
        ({"grid": {"taks": [5]}}, "unexpected keyword argument 'taks'"),
        ({"grid": {"tasks": 5}}, "needs a list"),
        ({"grid": {"tasks": [3, 3]}}, "same values"),
        ({"grid": {"method": ["edd"]}}, "cannot be in the grid"),
        ({"grid": {"duration_cv": [0.5]}}, "give a horizon"),
        ({"grid": {"tasks": [3]}, "instances": partial(random_tasks, 3)}, "'tasks'"),
    ],
)
def test_bad_grids(options, message):
    with pytest.raises(InputError, match=message):
        compare("spt", **{"crews": 1, "seeds": 2} | options, **QUICK)


def test_an_unknown_reference(study):
    with pytest.raises(InputError, match="unknown reference 'edd': choose from spt, ftr-urgent"):
        study.results("edd")
