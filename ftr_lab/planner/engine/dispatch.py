"""Dispatching, for tasks and fleets alike: the crew that is free first takes what a rule picks.

A crew chooses only while it is on duty, among the tasks that it has the skill for. It may wait for
a release, but books nothing beyond its shift: it chooses again when it comes back. A task that
will be released while it is off duty, and while another crew comes on duty sooner, is left to that
crew until it is released.

The loop here runs any rule. For a named rule, `fast.py` gives the same work sooner, but takes
seconds to compile. So small problems stay here, with the paper's own rule from `decision.py`.
"""

import heapq
from collections.abc import Callable
from functools import partial

import numpy as np

from ftr_lab.base import Floats, InputError
from ftr_lab.decision import Queue, Rule, ftr_rule, ftr_urgent_rule
from ftr_lab.planner.engine import fast
from ftr_lab.planner.engine.demand import PRIORITIES, URGENCY, Demand
from ftr_lab.planner.model.crews import Calendar, Work

__all__ = ["PRIORITIES", "URGENCY", "Demand", "Durations", "dispatch", "random_durations"]

Durations = Callable[[int], float]  # a job -> its next real duration, as a share of the mean

# What the readable loop takes for one decision: in any case, for each task, and for each pair.
_SECONDS_PER_DECISION = 1.5e-4
_SECONDS_PER_TASK = 5e-8
_SECONDS_PER_PAIR = 2e-8


def dispatch(demand: Demand, rule: str | Rule, durations: Durations | None = None) -> Work:
    """Work by a function of a `Queue`, or by a name in `URGENCY` or `PRIORITIES`.

    With `durations`, the rule sees only expected times until a service ends.
    """
    demand = demand._replace(tolerance=max(demand.tolerance, demand.staff.duty.slack))
    if callable(rule):
        return _readable_loop(demand, rule, durations)
    seconds = _readable_seconds(demand, rule)
    if not durations and fast.fits(demand):
        if fast.run_pays(seconds):
            return fast.run(demand, rule)
    elif rule in URGENCY and fast.choose_pays(seconds):
        return _readable_loop(demand, partial(fast.choose, urgency=URGENCY[rule]), durations)
    return _readable_loop(demand, _readable_rule(rule), durations)


def _readable_rule(name: str) -> Rule:
    if name in URGENCY:
        return ftr_urgent_rule if URGENCY[name] else ftr_rule
    return lambda queue: queue.least(PRIORITIES[name](queue))


def _readable_seconds(demand: Demand, rule: str) -> float:
    """Roughly how long the readable loop would take."""
    staff = demand.staff
    decisions = float((demand.release < demand.horizon).sum())
    if demand.horizon < np.inf:
        quickest = staff.work.min(axis=1, initial=np.inf)
        wanted = (demand.horizon / (quickest + demand.tau1)).sum()
        possible = len(demand.free) * demand.horizon / quickest.min(initial=np.inf)
        decisions += min(wanted, possible)
    decisions += len(demand.free) * staff.duty.begin.shape[1]  # a crew may choose in vain

    tasks = len(demand.release)
    each = _SECONDS_PER_DECISION + tasks * len(staff.kinds) * _SECONDS_PER_TASK
    if rule in URGENCY:
        each += tasks**2 * _SECONDS_PER_PAIR
    return decisions * each


def _readable_loop(demand: Demand, rule: Rule, durations: Durations | None) -> Work:
    """Ask the rule whenever a crew falls free. `fast.run` must agree with this."""
    staff = demand.staff
    end = demand.horizon - demand.tolerance  # nothing starts from then on
    pending = _Pending(demand)
    forecast = _Forecast(demand) if durations else None
    free = demand.first_choices()
    spare_work = 0.0  # how much more than the mean durations the crews' calendars hold
    services = []
    while free.min(initial=np.inf) < end and (pending.release < end).any():
        crew = int(np.argmax(free <= free.min() + demand.tolerance))
        t = free[crew]
        calendar = Calendar(staff, crew)
        work = staff.work[:, staff.kind[crew]]
        shift_end = calendar.off_duty(t)
        first_release = pending.release[work < np.inf].min(initial=np.inf)
        soonest = calendar.on_duty(max(t, first_release))
        if soonest >= min(shift_end, end):
            free[crew] = soonest  # there is nothing for this crew until then
            continue

        queue = pending.queue(crew, t, forecast.at(t) if forecast else None)
        choice = queue.ask(rule)
        job = queue.index[choice]
        start = calendar.on_duty(max(t, pending.release[job]))
        if start >= end:
            free[crew] = np.inf  # the task stays, and the crew takes no more work
            continue
        if start >= shift_end:
            free[crew] = calendar.on_duty(shift_end)  # it chooses again in its next shift
            continue

        needed = work[job] * durations(job) if durations else work[job]
        if needed > max(work[job], spare_work):  # a long draw could run off the calendar
            spare_work = 2 * needed
            staff = staff.reaching(demand.horizon, spare_work)
            calendar = Calendar(staff, crew)
        completion = float(calendar(start, needed))
        services.append((job, crew, start, completion))
        pending.serve(job, completion)
        free[crew] = calendar.on_duty(completion)
        if forecast:
            forecast.book(job, queue.finish[choice], completion)
    owners, crews, starts, completions = np.array(services, float).reshape(-1, 4).T.copy()
    return Work(owners.astype(np.int64), crews.astype(np.int64), starts, completions)


class _Pending:
    """Each job's next task, and what a free crew sees of them."""

    def __init__(self, demand: Demand) -> None:
        self.demand = demand
        self.crew_names = demand.staff.names.tolist()
        self.release = demand.release.astype(float)
        self.due = demand.due.astype(float)
        with np.errstate(invalid="ignore"):  # a job that is never released is in no queue
            renewed = demand.release - demand.tau1 if demand.renewed is None else demand.renewed
        self.renewed = np.array(renewed, float)

    def serve(self, job: int, completion: float) -> None:
        self.renewed[job] = completion
        self.release[job] = completion + self.demand.tau1[job]
        self.due[job] = completion + self.demand.tau2[job]

    def queue(self, crew: int, t: float, expected: Floats | None) -> Queue:
        """The tasks that a crew can do, at their `expected` releases if the true are unknown."""
        demand = self.demand
        staff = demand.staff
        kind = staff.kind[crew]
        (jobs,) = np.nonzero((self.release < np.inf) & (staff.work[:, kind] < np.inf))
        release = self.release if expected is None else expected
        if len(staff.kinds) > 1 and not staff.always:
            starts = staff.first_starts(jobs, release[jobs])
            on_duty_first = starts[:, kind] <= starts.min(axis=1) + demand.tolerance
            visible = on_duty_first | (release[jobs] <= t + demand.tolerance)
            if visible.any():  # none is only if the forecast is wrong
                jobs = jobs[visible]

        due = self.due[jobs]
        renewed = self.renewed[jobs]
        tau1 = demand.tau1[jobs]
        if expected is not None:
            due = expected[jobs] + (demand.tau2[jobs] - tau1)
            known = expected[jobs] == self.release[jobs]
            renewed = np.where(known, renewed, expected[jobs] - tau1)
        return Queue(
            t=t,
            names=demand.names[jobs],
            release=release[jobs],
            duration=staff.work[jobs, kind],
            due=due,
            tau1=tau1,
            horizon=demand.horizon,
            weights=demand.weights,
            tolerance=demand.tolerance,
            cost_weight=demand.cost_weight[jobs],
            age=t - renewed,
            index=jobs,
            crew=self.crew_names[crew],
            calendar=np.add if staff.always else Calendar(staff, crew),  # type: ignore[arg-type]
        )


def random_durations(jobs: int, cv: float, seed: int) -> Durations:
    """Gamma durations about their means. A machine's k-th service is as long under any policy."""
    if not 1e-12 <= cv <= 100:
        raise InputError(f"duration_cv must be 0, or lie between 1e-12 and 100, not {cv}")
    streams = np.random.default_rng(seed).spawn(jobs)
    return lambda job: max(streams[job].gamma(cv**-2, cv**2), 1e-6)


class _Forecast:
    """When each machine is expected to be released, given only the completions seen so far."""

    def __init__(self, demand: Demand) -> None:
        self.tau1 = demand.tau1
        self.cycle = np.where(self.tau1 < np.inf, demand.duration + self.tau1, 0)
        self.expected = demand.release.copy()
        self.booked = np.zeros(len(self.tau1), int)  # each machine's services that have not ended
        self.hidden: list[tuple[float, int]] = []  # a heap of their true completions and machines

    def book(self, i: int, expected_completion: float, completion: float) -> None:
        """Note a service of machine i. Its true completion stays hidden until it happens."""
        self.expected[i] = expected_completion + self.tau1[i]
        self.booked[i] += 1
        heapq.heappush(self.hidden, (completion, i))

    def at(self, t: float) -> Floats:
        """The expected releases, as known at t. A service that overruns is expected to end now."""
        cycle = self.cycle
        while self.hidden and self.hidden[0][0] <= t:
            completion, i = heapq.heappop(self.hidden)
            self.booked[i] -= 1
            self.expected[i] = completion + self.tau1[i] + self.booked[i] * cycle[i]
        overrun = np.where(self.booked > 0, t + self.tau1 + (self.booked - 1) * cycle, -np.inf)
        return np.maximum(self.expected, overrun)
