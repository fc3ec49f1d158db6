"""How cost falls as crews are added, and which number, or which change to a roster, is cheapest.

Fewer crews can do no better than more. So a lower bound for one number of crews holds for every
smaller number, and a plan for one number is a plan for every greater one.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from ftr_lab.planner.engine.budget import Budget, Steps, whole_results_only
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.search import cheap_bound
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.staffing import AS_IT_IS, Staffing

Solve = Callable[[Problem], Plan]
_FIRST_COUNTS = 10  # which span the workload
_FURTHER_ROUNDS = 8  # in each, two more counts are tried that the bounds do not rule out


def by_count(
    problem: Problem, solve: Solve, counts: Iterable[int] | None, crew_cost: float | None
) -> Staffing:
    """Plan for the given counts, or for a range around the workload and wherever may be cheaper."""
    result = Staffing({}, crew_cost)
    fewest = max(int(np.count_nonzero(problem.fleet.service_left)), 0 if problem.expected else 1)
    most = max(len(problem.fleet), fewest)  # with a crew each, no machine waits

    def add(wanted: Iterable[int]) -> bool:
        """Plan for those of these counts that are new, and say whether there were any."""
        new = sorted(set(wanted) - set(result.plans))
        result.plans.update(_solve_all({q: _with_crews(problem, q) for q in new}, solve))
        for fewer, more in pairwise(sorted(result.plans)):
            result.plans[more] = _no_worse(result.plans[more], result.plans[fewer])
        return bool(new)

    add(_around_workload(problem, fewest, most) if counts is None else counts)
    if crew_cost is None:
        return result
    if counts is not None:
        return replace(result, undecided=_not_ruled_out(result, sorted(result.plans), 0.0))

    every_count = range(fewest, most + 1)
    bound_for_all = cheap_bound(_with_crews(problem, most))
    for _ in range(_FURTHER_ROUNDS):
        while add(_beside_cheapest(result, most)):
            pass
        rivals = _not_ruled_out(result, every_count, bound_for_all)
        untried = [q for q in rivals if q not in result.plans]
        if not add(_middles_of_nearest_runs(untried, result.cheapest)):
            break
    return replace(result, undecided=_not_ruled_out(result, every_count, bound_for_all))


def _with_crews(problem: Problem, crews: int) -> Problem:
    return replace(problem, staff=replace(problem.staff, kind=np.zeros(crews, np.int64)))


def _around_workload(problem: Problem, fewest: int, most: int) -> list[int]:
    """Counts from the fewest up to comfortably more than would keep every machine from waiting."""
    release_age, _ = problem.intervals
    workload = (problem.quickest / (problem.fleet.duration + release_age)).sum()
    share_on_duty = problem.on_duty.mean() / problem.horizon or 1.0
    ample = min(max(math.ceil(1.3 * workload / share_on_duty), fewest) + 2, most)
    return np.linspace(fewest, ample, _FIRST_COUNTS).round().astype(int).tolist()


def _beside_cheapest(result: Staffing, most: int) -> list[int]:
    """The counts halfway from the cheapest so far to its neighbours among those tried."""
    best = result.cheapest
    below = max((q for q in result.plans if q < best), default=best)
    above = min((q for q in result.plans if q > best), default=min(best + best // 2 + 2, most))
    return [(below + best) // 2, (best + above + 1) // 2]


def _middles_of_nearest_runs(counts: list[int], target: int) -> list[int]:
    """Cut ascending counts into runs without a break, and give the middles of the two nearest."""
    if not counts:
        return []
    runs = np.split(counts, np.flatnonzero(np.diff(counts) > 1) + 1)
    runs.sort(key=lambda run: abs(run - target).min())
    return [int(run[len(run) // 2]) for run in runs[:2]]


def _not_ruled_out(result: Staffing, counts: Iterable[int], bound: float) -> tuple[int, ...]:
    """Those of these counts that could beat the cheapest, given a `bound` that holds for all."""
    least = {}
    for q in sorted(counts, reverse=True):
        if q in result.plans:
            bound = max(bound, result.plans[q].lower_bound or 0.0)
        least[q] = bound + (result.crew_cost or 0.0) * q
    return _rivals(result, dict(sorted(least.items())))


def _rivals(result: Staffing, least: dict[Any, float]) -> tuple[Any, ...]:
    """Those whose `least` possible total is below the cheapest, by more than rounding."""
    cheapest = result.cheapest
    to_beat = result.totals_to_horizon[cheapest] * (1 - 1e-9)
    return tuple(key for key in least if key != cheapest and least[key] < to_beat)


def by_change(problem: Problem, solve: Solve, crew_cost: float | None) -> Staffing:
    """Plan for a roster as it is, and with one more and one fewer of each kind of crew."""
    plans = _solve_all(roster_changes(problem), solve)
    for plan in list(plans.values()):
        if plan.problem.crews < problem.crews:
            plans[AS_IT_IS] = _no_worse(plans[AS_IT_IS], plan)
    for change, plan in plans.items():
        if plan.problem.crews > problem.crews:
            plans[change] = _no_worse(plan, plans[AS_IT_IS])
    result = Staffing(plans, crew_cost)
    if crew_cost is None:
        return result
    least = {
        change: (plan.lower_bound or 0.0) + crew_cost * plan.problem.crews
        for change, plan in plans.items()
    }
    return replace(result, undecided=_rivals(result, least))


def roster_changes(problem: Problem) -> dict[str, Problem]:
    """The problem as it is, and with one more and one fewer of each kind of crew, by name."""
    staff = problem.staff
    assert staff.roster is not None
    crews = staff.roster.crews
    at_work = set(problem.fleet.service_crew[problem.fleet.service_left > 0])
    problems = {AS_IT_IS: problem}
    for kind in range(len(staff.kinds)):
        alike = np.flatnonzero(staff.kind == kind).tolist()
        name = crews[alike[0]].name
        twin = next(f"{name} ({k})" for k in count(2) if f"{name} ({k})" not in staff.names)
        roster = replace(staff.roster, crews=(*crews, replace(crews[alike[0]], name=twin)))
        more = replace(staff, kind=np.append(staff.kind, kind), roster=roster)
        problems[f"one more like {name}"] = replace(problem, staff=more)

        # A crew that is at work at time 0 has to stay.
        idle = [k for k in alike if not problem.free[k] and crews[k].name not in at_work]
        if idle:
            k = idle[-1]
            roster = replace(staff.roster, crews=crews[:k] + crews[k + 1 :])
            fewer = replace(staff, kind=np.delete(staff.kind, k), roster=roster)
            problems[f"one fewer like {name}"] = replace(problem, staff=fewer)
    return problems


def _no_worse(plan: Plan, with_fewer: Plan) -> Plan:
    """The plan, or the one with fewer crews if `best` happened to find that cheaper.

    The further crews then stay idle, which only the expected cost allows.
    """
    problem = plan.problem
    if not (plan.policy == "best" and problem.expected and with_fewer.cost < plan.cost):
        return plan
    position = {name: k for k, name in enumerate(problem.staff.names.tolist())}
    same_crew = np.array([position[name] for name in with_fewer.problem.staff.names.tolist()], int)
    if (problem.free[same_crew] != with_fewer.problem.free).any():
        return plan  # the services under way at time 0 are with other crews
    services = with_fewer.work._replace(crew=same_crew[with_fewer.work.crew])
    return replace(plan, work=services, basis=with_fewer.basis)


def _solve_all(problems: dict[Any, Problem], solve: Solve) -> dict[Any, Plan]:
    """Compiled loops release the interpreter, so threads suffice. Progress shows the last plan."""
    plans: list[Plan] = []
    whole = delayed(whole_results_only()(solve))
    parallel = Parallel(n_jobs=-1, prefer="threads", return_as="generator")

    def steps() -> Steps:
        for plan in parallel(map(whole, problems.values())):
            plans.append(plan)
            yield

    Budget(None).run(steps(), lambda: False, lambda: (plans[-1].cost, plans[-1].lower_bound or 0))
    return dict(zip(problems, plans))
