"""Calendars and dispatching for crews that differ, against a clock that ticks."""

from datetime import datetime, timedelta
from functools import cache
from itertools import combinations, count
from math import inf

import numpy as np
import pandas as pd
import pytest
from oracles import WEIGHTS

from ftr_lab import plan, read_fleet, read_tasks, schedule
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.decision import Queue, ftr_rule, ftr_urgent_rule
from ftr_lab.planner.engine.demand import PRIORITIES, Demand
from ftr_lab.planner.engine.dispatch import dispatch, random_durations
from ftr_lab.planner.tables.roster import crews_for

pytestmark = pytest.mark.usefixtures("always_compiled")
START = datetime(2026, 1, 7, 10)  # a Wednesday
MONDAY = {"start": "2026-01-05", "time_unit": "hours"}
DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
MINUTES = {"seconds": 1 / 60, "minutes": 1, "hours": 60, "days": 1440, "years": 525_960}
READABLE = {"ftr": ftr_rule, "ftr-urgent": ftr_urgent_rule} | {
    name: lambda q, key=key: q.least(key(q)) for name, key in PRIORITIES.items()
}


class Worker:
    """A random crew, which looks at the calendar on each tick of so many minutes."""

    def __init__(self, rng, tick, *, shifts=True):
        self.tick, self.speed = tick, rng.choice([0.5, 1, 2])
        self.skills = [{}, {"a": 1}, {"a": 2, "b": 1}, {"b": 0.5}][rng.integers(4)]
        self.shifts = [
            (
                rng.permutation(7)[: rng.integers(2, 7)],
                *(tick * rng.integers(a // tick, b // tick) for a, b in ((0, 1440), (240, 1200))),
            )
            for _ in range(rng.integers(3) * shifts)
        ]
        firsts = START.date() + timedelta(1) * rng.integers(-2, 12, rng.integers(3) * shifts)
        self.off = [(first, first + timedelta(int(rng.integers(3)))) for first in firsts]
        self.on, self.finish = cache(self.on), cache(self.finish)

    def row(self):
        def clock(minute):
            return f"{minute // 60 % 24:02}:{minute % 60:02}"

        shifts = (
            f"{DAYS[d]} {clock(a)}-{clock(a + n)}" for days, a, n in self.shifts for d in days
        )
        return {
            "skills": ", ".join(f"{skill}:{speed}" for skill, speed in self.skills.items()),
            "speed": self.speed,
            "shift": "; ".join(shifts),
            "off": "; ".join(f"{a}..{b}" for a, b in self.off),
        }

    def on(self, t):
        now = START + timedelta(minutes=int(t * self.tick))
        if any(first <= now.date() <= last for first, last in self.off):
            return False
        return not self.shifts or any(
            (now.weekday() - ago) % 7 in days
            and 0 <= now.hour * 60 + now.minute + 1440 * ago - a < n
            for days, a, n in self.shifts
            for ago in (0, 1)
        )

    def pace(self, skill):
        return self.speed * (self.skills.get(skill, 0) if self.skills and skill else 1)

    def start(self, t):
        return next(t for t in count(t) if self.on(t))

    def finish(self, t, work):
        while work > 0:
            t, work = t + 1, work - self.on(t)
        return t


def staff_of(workers, jobs, last_start):
    return crews_for(jobs, pd.DataFrame([w.row() for w in workers]), None, last_start)


@pytest.mark.parametrize("unit", MINUTES)
def test_the_calendar_agrees_minute_by_minute(unit):
    rng, size = np.random.default_rng(len(unit)), MINUTES[unit]
    workers = [Worker(rng, 1) for _ in range(4)]
    tasks = read_tasks(pd.DataFrame({"duration": [6000 / size]}), start=START, time_unit=unit)
    staff = staff_of(workers, tasks, 10_000 / size)
    for k, worker in enumerate(workers):
        on = np.array([worker.on(t) for t in range(30_000)])
        duty, edges = np.flatnonzero(on), np.flatnonzero(np.diff(on[:10_000])) + 1
        ready = np.append(rng.integers(0, 10_000, 300), edges).repeat(2)
        before = np.searchsorted(duty, ready)
        work = rng.integers(1, 900, len(ready))
        work[::2] = [
            np.argmin(on[t : t + 1500]) or 1 for t in duty[before[::2]]
        ]  # to a shift's end
        start, completion = staff.timing(k, ready / size, work / size)
        assert np.allclose(start * size, duty[before], rtol=0, atol=1e-6)
        assert np.allclose(completion * size, duty[before + work - 1] + 1, rtol=0, atol=1e-6)
        assert np.allclose(staff.worked(k, ready / size) * size, before, rtol=0, atol=1e-6)


def choice(rule, worker, t, jobs, wf, wt):
    """What a rule picks by its definition, of jobs by their row."""

    def work(j):
        return j["duration"] / worker.pace(j["skill"])

    def cost(*order):
        now, total = t, 0
        for j in order:
            now = worker.finish(max(now, j["r"]), work(j))
            total += j["cost_weight"] * (wf * (now - j["r"]) + wt * max(now - j["d"], 0))
        return total

    soonest = max(t, min(j["r"] for j in jobs.values()))
    ready = [i for i in jobs if jobs[i]["r"] <= soonest]
    if not rule.startswith("ftr"):
        keys = {"fifo": lambda j: j["r"], "edd": lambda j: j["d"], "spt": work}
        key = keys.get(rule, lambda j: -j["cost_weight"] * j["tau1"] / work(j))
        return min(ready, key=lambda i: key(jobs[i]))
    kept = ready if rule == "ftr-urgent" and soonest == t else list(jobs)
    while True:
        wins = dict.fromkeys(kept, 0)
        for i, j in combinations(kept, 2):
            wins[i if cost(jobs[i], jobs[j]) <= cost(jobs[j], jobs[i]) + 1e-7 else j] += 1
        if min(wins.values()) == max(wins.values()):
            return kept[0]
        kept = [i for i in kept if wins[i] == max(wins.values())]


def by_the_hour(rule, workers, jobs, horizon, wf, wt):
    """Services as (job, crew, start, completion), by the conventions of docs/rosters.md."""
    free, services = [worker.start(0) for worker in workers], []
    while min(free) < horizon and any(j["r"] < horizon for j in jobs):
        t = min(free)
        worker = workers[k := free.index(t)]
        shift = next((u for u in range(t, t + 2000) if not worker.on(u)), inf)
        mine = {i: j for i, j in enumerate(jobs) if j["r"] < inf and worker.pace(j["skill"])}
        if not mine:
            free[k] = inf
        elif (first := worker.start(max(t, min(j["r"] for j in mine.values())))) >= min(
            shift, horizon
        ):
            free[k] = first
        else:
            for i, j in list(mine.items()):
                others = [other.start(j["r"]) for other in workers if other.pace(j["skill"])]
                if j["r"] > t and min(others) < worker.start(j["r"]):
                    del mine[i]
            j = jobs[i := choice(rule, worker, t, mine, wf, wt)]
            if (start := worker.start(max(t, j["r"]))) >= min(shift, horizon):
                free[k] = inf if start >= horizon else worker.start(shift)
                continue
            end = worker.finish(start, j["duration"] / worker.pace(j["skill"]))
            j["r"], j["d"], free[k] = end + j["tau1"], end + j["tau2"], worker.start(end)
            services.append((i, k, start, end))
    return services


def case(seed, n, *, recurring, unit="hours", weights=EQUAL):
    """Workers, jobs in whole hours, and the same as a demand in the given unit."""
    rng, size = np.random.default_rng(seed), MINUTES[unit] / 60
    workers = [Worker(rng, 60, shifts=seed % 4 > 0) for _ in range(1 + seed % 3)]
    skills = [skill for skill in ("", "a", "b") if any(w.pace(skill) for w in workers)]
    r, tau1 = (
        rng.integers(-5, 8 * n, n),
        rng.integers(0, 12 * n, n) if recurring else np.full(n, inf),
    )
    jobs = pd.DataFrame({"r": r, "d": r + rng.integers(0, 60, n), "tau1": tau1})
    jobs["tau2"], jobs["duration"] = tau1 + jobs.d - r, 4 * rng.integers(1, 4, n)
    jobs["cost_weight"], jobs["skill"] = rng.integers(1, 2 + seed % 5, n), rng.choice(skills, n)
    table = jobs[["cost_weight", "skill"]].assign(duration=jobs.duration / size)
    tasks = read_tasks(table, start=START, time_unit=unit)
    horizon = 300 if recurring else inf
    staff = staff_of(workers, tasks, 30 * n / size + 400 / size)
    r, d, tau1, tau2 = (jobs[c].to_numpy(float) / size for c in ("r", "d", "tau1", "tau2"))
    columns = (tasks.names, r, d, tasks.duration, tau1, tau2, tasks.cost_weight)
    demand = Demand(*columns, staff, np.zeros(len(staff)), horizon / size, weights, 1e-9 / size)
    return workers, jobs.to_dict("records"), horizon, demand


@pytest.mark.parametrize("rule", READABLE)
def test_rules_follow_their_definitions(rule):
    for seed in range(20):
        (wf, wt), unit = WEIGHTS[seed // 2 % 5], list(MINUTES)[seed % 5]
        recurring = seed % 2 or rule == "ratio"
        if recurring and rule in ("fifo", "edd"):
            unit = "minutes"  # rounding would part equal dates
        *plain, demand = case(seed, 8, recurring=recurring, unit=unit, weights=Weights(wf, wt))
        expected = by_the_hour(rule, *plain, wf, wt)
        for form in (rule, READABLE[rule]):
            work = dispatch(demand, form)
            found = np.transpose(work) * [1, 1, MINUTES[unit] / 60, MINUTES[unit] / 60]
            assert found.round(6).tolist() == list(map(list, expected)), seed
            demand.staff.check(work, np.zeros(len(found)))


@pytest.mark.parametrize("rule", READABLE)
def test_compiled_rules_equal_readable_ones_on_longer_queues(rule):
    for seed in range(15):
        weights = Weights(*WEIGHTS[seed // 3])
        demand = case(seed, 70, recurring=seed % 2 or rule == "ratio", weights=weights)[-1]
        assert np.array_equal(dispatch(demand, rule), dispatch(demand, READABLE[rule])), seed


@pytest.mark.parametrize("rule", ["ftr", "ftr-urgent", "edd", "ratio"])
def test_random_durations_pause_like_any_other(rule):
    for seed in range(1, 8):
        workers, jobs, _, demand = case(seed, 6, recurring=True)
        shares = [0.5, 1, 2, 400 if seed == 1 else 3, 1, 1.5]  # 400 outlasts the first calendar
        work = dispatch(demand, rule, shares.__getitem__)
        assert np.array_equal(work, dispatch(demand, READABLE[rule], shares.__getitem__))
        for i, k, start, end in zip(*work):
            needed = shares[i] * jobs[i]["duration"] / workers[k].pace(jobs[i]["skill"])
            if start % 1 == needed % 1 == 0:
                assert end == workers[k].finish(start, needed)
        demand.staff.check(work, np.zeros(len(work.start)), nominal=False)


def test_a_rule_is_told_of_the_crew_and_sees_only_its_work():
    roster = pd.DataFrame({"crew": ["idle", "days"], "skills": ["gas", "oil:2"]})
    roster["shift"] = ["", "Mon-Fri 8-16"]
    columns = {"skill": ["gas", "oil", ""], "duration": [1, 20, 3], "cost_weight": [1, 5, 2]}
    fleet = pd.DataFrame(columns | {"tau1": [900, 4, 22], "tau2": 950, "age": [0, 3, 12]})
    seen = []
    plan(read_fleet(fleet, **MONDAY), roster, 24, lambda q: seen.append(q) or len(q) - 1)
    queue = next(q for q in seen if q.crew == "days")
    assert (queue.t, queue.index.tolist(), queue.cost_weight.tolist()) == (8, [1, 2], [5, 2])
    assert (queue.duration.tolist(), queue.age.tolist()) == ([10, 3], [11, -5])
    assert queue.finish.tolist() == [34, 38]  # the other crew has booked the second for 10:00


def test_the_released_constructor_of_a_queue():
    one = np.ones(2)
    queue = Queue(2.0, np.array(["a", "b"]), one * [0, 3], one, one, one, 9.0, EQUAL, 0.0)
    assert (queue.finish.tolist(), queue.index.tolist(), ftr_rule(queue)) == ([3, 4], [0, 1], 0)


@pytest.mark.parametrize("method", ["ftr", "fifo", "spt", "edd"])
def test_no_crew_books_what_another_could_start_sooner(method):
    roster = pd.DataFrame({"crew": ["days", "nights"], "shift": ["Mon-Fri 8-16", "22-6"]})
    tasks = read_tasks(pd.DataFrame({"release": [17, 130, 1e5], "duration": 1}), **MONDAY)
    work = schedule(tasks, roster, method).table()
    assert work.crew.tolist() == ["nights"] * 3
    assert work.start.astype(str).tolist()[:2] == ["2026-01-05 22:00:00", "2026-01-10 22:00:00"]


@pytest.mark.parametrize("rule", [*READABLE, ftr_rule])
@pytest.mark.parametrize("durations", [None, random_durations(5, 0.5, 0)])
def test_no_crews_and_machines_that_never_need_service(rule, durations):
    demand = case(5, 5, recurring=True)[-1]
    never = np.array([inf, 0, inf, 0, 0])
    demand = demand._replace(
        **{c: getattr(demand, c) + never for c in ("release", "due", "tau1", "tau2")}
    )
    assert set(dispatch(demand, rule, durations).owner) == {1, 3, 4}
    assert not len(dispatch(demand._replace(free=np.zeros(0)), rule, durations).owner)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("wf", "wt"), [(0, 1), (0.01, 1), (1, 1)])
def test_rings_among_many_ties(weighted, wf, wt):
    rng, n = np.random.default_rng(1), 150
    tau1 = rng.integers(10, 60, n)
    columns = {"tau1": tau1, "tau2": tau1 + rng.integers(1, 60, n), "age": rng.integers(0, 30, n)}
    fleet = pd.DataFrame(columns | {"duration": rng.uniform(0.5, 4, n).round(1)})
    fleet["cost_weight"] = rng.integers(1, 4, n) if weighted else 1
    for crews, name, rule in ((7, "ftr", ftr_urgent_rule), (20, "ftr-no-urgency", ftr_rule)):
        fast, readable = (
            plan(fleet, crews, 80, policy, flow_weight=wf, tardiness_weight=wt).work
            for policy in (name, rule)
        )
        assert np.array_equal(fast, readable)


def test_too_many_kinds_for_trees_give_the_same_work(monkeypatch):
    demand = case(2, 20, recurring=True)[-1]
    compiled = [dispatch(demand, rule) for rule in READABLE]
    monkeypatch.setattr("ftr_lab.planner.engine.fast._MOST_LEAVES", 0)
    assert all(np.array_equal(dispatch(demand, r), work) for r, work in zip(READABLE, compiled))
