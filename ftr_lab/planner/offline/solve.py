"""Schedule tasks by a named method or by the user's own rule.

This is where the user's tasks, in their own times, meet the normalised `Instance`. A bound or a
proof counts only after it has been checked against the cost in the user's times.
"""

from dataclasses import replace

import numpy as np

from ftr_lab.base import Floats, Ints, one_of
from ftr_lab.cost import Weights
from ftr_lab.decision import Rule, name_of
from ftr_lab.planner.choices import METHODS
from ftr_lab.planner.engine.budget import Budget
from ftr_lab.planner.engine.demand import Demand
from ftr_lab.planner.engine.dispatch import dispatch
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.tasks import Tasks
from ftr_lab.planner.offline.dual import LagrangianDual
from ftr_lab.planner.offline.effort import prove, search, thinned
from ftr_lab.planner.offline.incumbent import Incumbent, check_bound
from ftr_lab.planner.offline.instance import ROUNDING
from ftr_lab.planner.offline.normalise import normalise
from ftr_lab.planner.results.schedule import Schedule
from ftr_lab.planner.runtime.compiling import compiled_if_worthwhile, jit
from ftr_lab.srpt import srpt_bound, srpt_completions

EXACT_SECONDS = 60.0
_SRPT = jit(srpt_completions)


def solve(
    tasks: Tasks,
    staff: Crews,
    method: str | Rule,
    weights: Weights,
    time_limit: float | None,
    seed: int,
    effort: float,
) -> Schedule:
    """Return a schedule with its lower bound. The arguments are those of `ftr_lab.schedule`."""
    budget = Budget(EXACT_SECONDS if time_limit is None and method == "exact" else time_limit)
    if callable(method) or METHODS[one_of("method", method, METHODS)].rule:
        result = _by_rule(tasks, staff, method, weights)
    else:
        with budget:
            result = _optimise(tasks, staff, method, weights, budget, seed, effort)
    return _with_checked_bound(result)


def _with_checked_bound(result: Schedule) -> Schedule:
    """Add the SRPT bound where it holds, and close a gap that is no more than rounding."""
    tasks = result.tasks
    staff = result.staff
    if not len(tasks):
        return replace(result, lower_bound=0.0)

    bound = result.lower_bound
    srpt_holds = staff.identical and not np.ptp(tasks.cost_weight)
    # On several crews SRPT is too loose to stand alone, and would make a good rule look bad.
    if srpt_holds and (len(staff) == 1 or bound is not None):
        srpt = compiled_if_worthwhile(_SRPT, seconds=2e-6 * len(tasks))
        work = staff.work[:, 0]
        least = srpt_bound(tasks.release, work, tasks.due, result.weights, len(staff), srpt=srpt)
        bound = max(float(tasks.cost_weight[0]) * least, bound or 0.0)
    if bound is None:
        return result

    rounding = _rounding(result)
    check_bound(bound, result.cost, len(tasks) * rounding)
    if bound >= result.cost - rounding:
        return replace(result, lower_bound=result.cost, stopped=None)
    return replace(result, lower_bound=float(bound))


def _rounding(result: Schedule) -> float:
    """What the last digits of the completions, and of the sum, could cost."""
    tasks = result.tasks
    completion = result.completion
    error = ROUNDING / 2 * completion + result.staff.duty.slack
    low = result.weights.cost(completion, tasks.due, completion - error)
    high = result.weights.cost(completion, tasks.due, completion + error)
    return float((tasks.cost_weight * (high - low)).sum()) + 1e-12 * result.cost


def _by_rule(tasks: Tasks, staff: Crews, rule: str | Rule, weights: Weights) -> Schedule:
    """Dispatch the tasks as jobs that never come back."""
    crews = len(staff)
    if len(staff.kinds) == 1:  # more equal crews than tasks would have nothing to do
        crews = max(min(crews, len(tasks)), 1)
    never = np.full(len(tasks), np.inf)
    demand = Demand(
        names=tasks.names,
        release=tasks.release,
        due=tasks.due,
        duration=tasks.duration,
        tau1=never,
        tau2=never,
        cost_weight=tasks.cost_weight,
        staff=staff,
        free=np.zeros(crews),
        horizon=np.inf,
        weights=weights,
        tolerance=tasks.tolerance,
    )
    work = dispatch(demand, rule if callable(rule) else str(METHODS[rule].rule))
    rows = np.argsort(work.owner)
    return Schedule(tasks, staff, weights, name_of(rule), work.crew[rows] + 1, work.start[rows])


def _optimise(
    tasks: Tasks,
    staff: Crews,
    method: str,
    weights: Weights,
    budget: Budget,
    seed: int,
    effort: float,
) -> Schedule:
    """Run `best` or `exact`, starting from the named rules' schedules."""
    by_rules = [_by_rule(tasks, staff, rule, weights) for rule in METHODS if METHODS[rule].rule]
    if not len(tasks):
        return replace(by_rules[0], method=method)
    instance = normalise(tasks, staff, weights)
    incumbent = Incumbent(instance)
    digits = -int(np.log10(tasks.tolerance)) - 1
    for by_rule in by_rules:  # rounded, so that starts which are equal in one unit are equal in all
        incumbent.offer(staff.kind[by_rule.crew - 1], by_rule.start.round(digits))

    def proved() -> bool:
        return incumbent.proved

    def cost_and_bound() -> tuple[float, float]:
        cost = instance.fixed_cost + instance.scale * incumbent.cost
        bound = instance.fixed_cost + instance.scale * incumbent.bound
        return cost, bound

    dual = LagrangianDual(incumbent)
    budget.run(search(dual, np.random.default_rng(seed), effort), proved, cost_and_bound)
    if method == "exact":
        budget.run(prove(dual, budget), proved, cost_and_bound)

    crew, start = _in_users_times(incumbent, tasks, staff)
    found = Schedule(tasks, staff, weights, method, crew, start)
    best = min([found, *by_rules], key=lambda schedule: schedule.cost)
    cost, bound = cost_and_bound()
    if incumbent.proved:  # it counts only if the user's own times give the cost that was proved
        same_cost = abs(best.cost - cost) <= len(tasks) * _rounding(best)
        bound = best.cost if same_cost else cost
        stopped = None
    else:
        stopped = budget.stopped or thinned(len(tasks), effort)
    return replace(best, method=method, lower_bound=bound, stopped=stopped)


def _in_users_times(incumbent: Incumbent, tasks: Tasks, staff: Crews) -> tuple[Ints, Floats]:
    """Time the incumbent's sequences anew. Return each task's crew, from 1, and its real start."""
    crews = incumbent.instance.user_crew[incumbent.crew]
    free = np.zeros(len(staff))
    starts = np.empty(len(tasks))
    for task in np.lexsort((incumbent.completion, incumbent.start)):
        crew = crews[task]
        ready = max(free[crew], tasks.release[task])
        starts[task], free[crew] = staff.timing(crew, ready, staff.work[task, staff.kind[crew]])
    return crews + 1, starts
