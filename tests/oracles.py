"""Slow, plain answers that share no code with the package, and small random instances."""

from functools import cache
from itertools import combinations, pairwise, permutations
from math import inf

import numpy as np
import pandas as pd

WEIGHTS = [(1, 1), (1, 0), (0, 1), (0.3, 2.5), (2, 0.1)]


def weights(wf, wt):
    return {"flow_weight": wf, "tardiness_weight": wt}


def small_tasks(seed, n, fractional=False):
    """Crowded, with ties, early due dates, missing ones and negative releases."""
    rng = np.random.default_rng(seed)
    draw = rng.uniform if fractional else rng.integers
    r, p = draw(-2, 3 * n, n) / rng.choice([1, 1, 2]), draw(1, 9, n)
    d = np.where(rng.random(n) < 0.15, np.nan, r + draw(-3, 4 * n, n))
    return pd.DataFrame(
        {"task": [f"t{k}" for k in range(n)], "release": r, "duration": p, "due": d}
    )


def small_fleet(seed, n, fractional=False):
    rng = np.random.default_rng(seed)
    draw = rng.uniform if fractional else rng.integers
    tau1 = draw(0, 8, n)
    columns = {"tau1": tau1, "tau2": tau1 + draw(0, 7, n), "duration": draw(1, 5, n)}
    return pd.DataFrame({"machine": [f"m{k}" for k in range(n)], "age": draw(0, 9, n)} | columns)


def triples(tasks):
    return tasks[["release", "duration", "due"]].fillna(inf).to_numpy().tolist()


def order_cost(order, crews, wf, wt, t=0):
    free, cost = [t] * crews, 0
    for r, p, d in order:
        free.sort()
        free[0] = max(free[0], r) + p
        cost += wf * (free[0] - r) + wt * max(free[0] - d, 0)
    return cost


def optimum(tasks, crews, wf=1, wt=1):
    return min(order_cost(order, crews, wf, wt) for order in permutations(triples(tasks)))


def algorithm1_starts(tasks, crews, wf, wt):
    """Algorithm 1 from the definition of dominance: both orders of each pair are costed."""
    rows, free, starts = triples(tasks), [0] * crews, {}
    while kept := [i for i in range(len(rows)) if i not in starts]:
        t = min(free)
        while True:
            strength = dict.fromkeys(kept, 0)
            for i, j in combinations(kept, 2):
                ij, ji = (order_cost([rows[a], rows[b]], 1, wf, wt, t) for a, b in ((i, j), (j, i)))
                strength[i if ij <= ji + 1e-9 else j] += 1
            strongest = [i for i in kept if strength[i] == max(strength.values())]
            if strongest == kept:
                break
            kept = strongest
        starts[kept[0]] = max(t, rows[kept[0]][0])
        free[free.index(t)] = starts[kept[0]] + rows[kept[0]][1]
    return [starts[i] for i in range(len(rows))]


def assert_no_overlap(work, crews):
    assert work.crew.between(1, crews).all()
    assert (work.start >= work.release.clip(lower=0)).all()
    for _, rows in work.groupby("crew"):
        assert all(
            a.completion <= b.start for a, b in pairwise(rows.sort_values("start").itertuples())
        )


def audit_schedule(result, tasks, crews, wf=1, wt=1):
    """Check feasibility, and return the cost."""
    work = result.table()[["task", "crew", "start", "completion"]].merge(tasks, validate="1:1")
    assert len(work) == len(tasks)
    assert np.allclose(work.completion - work.start, work.duration)
    assert_no_overlap(work, crews)
    late = (work.completion - work.due).clip(lower=0).fillna(0)
    return (wf * (work.completion - work.release) + wt * late).sum()


def audit_plan(result, fleet, crews, horizon, wf=1, wt=1):
    """Check feasibility, and return total cost, MC, MRC, longest wait and who is left waiting."""
    work, started, left, waits = result.table(), [], {}, [0]
    assert_no_overlap(work, crews)
    assert (work.start < horizon).all()

    def cost(r, d, c):
        return wf * (c - max(r, 0)) + wt * max(c - max(d, 0), 0)

    for m in fleet.itertuples():
        renewed = -getattr(m, "age", 0)
        for task in work[work.machine == m.machine].itertuples():
            r, d = renewed + m.tau1, renewed + m.tau2
            assert np.allclose(
                [task.release, task.due, task.completion], [r, d, task.start + m.duration]
            )
            started.append(cost(r, d, task.completion))
            waits.append(task.start - max(r, 0))
            renewed = task.completion
        if renewed + m.tau1 < horizon:
            left[m.machine] = cost(renewed + m.tau1, renewed + m.tau2, horizon)
            waits.append(horizon - max(renewed + m.tau1, 0))
    total = sum(started) + sum(left.values())
    return (
        total,
        np.mean(started or 0),
        total / max(len(started) + len(left), 1),
        max(waits),
        set(left),
    )


def fleet_optimum(fleet, crews, horizon, wf, wt):
    """The least cost of any plan, idle crews allowed, for whole-numbered times."""
    tau1, tau2, p = (fleet[column].tolist() for column in ("tau1", "tau2", "duration"))
    machines = range(len(p))

    @cache
    def rest(t, ages):
        """A negative age is a service under way, which was paid for when it began."""
        if t == horizon:
            return 0
        ready, best = [m for m in machines if ages[m] >= tau1[m]], inf
        for count in range(crews - sum(age < 0 for age in ages) + 1):
            for chosen in combinations(ready, count):
                cost = sum(
                    wf * p[m] + wt * min(max(ages[m] + p[m] - tau2[m], 0), p[m]) for m in chosen
                )
                cost += sum(wf + wt * (ages[m] >= tau2[m]) for m in ready if m not in chosen)
                after = (1 - p[m] if m in chosen else min(ages[m] + 1, tau2[m]) for m in machines)
                best = min(best, cost + rest(t + 1, tuple(after)))
        return best

    return rest(0, tuple(fleet.age))
