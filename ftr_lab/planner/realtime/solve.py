"""Plan a fleet by a named policy or by the user's own rule."""

from ftr_lab.base import one_of
from ftr_lab.decision import Rule, name_of
from ftr_lab.planner.choices import POLICIES
from ftr_lab.planner.engine.budget import Budget
from ftr_lab.planner.engine.dispatch import random_durations
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime import policies
from ftr_lab.planner.realtime.search import Search, cheap_bound
from ftr_lab.planner.results.plan import Plan


def solve(
    problem: Problem,
    policy: str | Rule,
    *,
    lookahead: bool = True,
    time_limit: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    duration_cv: float = 0.0,
) -> Plan:
    """Plan by a policy. The options are those of `ftr_lab.plan`.

    With random durations the plan has no lower bound, since ours hold for the mean durations.
    """
    budget = Budget(time_limit)
    durations = random_durations(len(problem.fleet), duration_cv, seed) if duration_cv else None
    if not callable(policy):
        policies.refuse_endless(problem, one_of("policy", policy, POLICIES))
    if policy != "best":
        bound = None if durations else cheap_bound(problem)
        services = policies.run(problem, policy, durations)
        return Plan(problem, name_of(policy), services, bound, nominal=not durations)

    named = policies.named(problem)
    search = Search(problem, named if lookahead else named[:2], effort, seed)
    if lookahead:
        budget.restart()
        with budget:
            # With random durations, the paper's cost needs only the prices.
            steps = search.steps(plans=problem.expected or not durations)
            budget.run(steps, search.done, lambda: (search.incumbent.cost, search.bound))
    stopped = budget.stopped or (None if search.done() else search.limit)
    search.polish()
    if durations:
        services = search.with_random_durations(durations)
        return Plan(problem, "best", services, stopped=stopped, nominal=False)
    return Plan(
        problem,
        "best",
        search.incumbent.work,
        lower_bound=search.bound,
        stopped=stopped,
        basis=search.incumbent.policy,
    )
