"""When is each machine due, who does what when, and how many crews do we need?"""

import os
from collections.abc import Iterable
from functools import partial
from typing import Any

import pandas as pd

from ftr_lab.base import InputError, one_of, positive, whole
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.decision import Rule, WaitingRule
from ftr_lab.planner.breakdowns import staffing as simulated
from ftr_lab.planner.breakdowns.solve import follow_plan
from ftr_lab.planner.breakdowns.solve import simulate as simulate_plant
from ftr_lab.planner.choices import OBJECTIVES
from ftr_lab.planner.model.crews import MOST_CREWS
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.model.roster import Roster
from ftr_lab.planner.model.tasks import Tasks
from ftr_lab.planner.offline.solve import solve as solve_tasks
from ftr_lab.planner.realtime.solve import solve as solve_fleet
from ftr_lab.planner.realtime.staffing import by_change, by_count
from ftr_lab.planner.results.intervals import EconomicIntervals
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.schedule import Schedule
from ftr_lab.planner.results.simulated_staffing import SimulatedStaffing
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.planner.results.staffing import Staffing
from ftr_lab.planner.tables.fleet import read_fleet
from ftr_lab.planner.tables.moments import Moment, time_of
from ftr_lab.planner.tables.roster import Staff, crews_for, strictly
from ftr_lab.planner.tables.table import Source
from ftr_lab.planner.tables.tasks import read_tasks


def intervals(
    fleet: Fleet | Source, *, objective: str = "paper", strict: bool = False
) -> pd.DataFrame:
    """Each machine's τ¹, τ² and duration of service, and when it is next released and due.

    With `objective="expected"`: its economic interval, the cost for each unit of time that this
    gives, and its availability at that age. They are blank where service never pays.

    >>> pump = {"machine": "pump", "mttf": 500, "mttr": 50, "alpha1": 0.95, "alpha2": 0.93}
    >>> intervals(pd.DataFrame([pump]))[["machine", "tau1", "tau2", "duration"]].round(1)
      machine  tau1  tau2  duration
    0    pump  36.3  66.8      50.0
    """
    fleet = as_fleet(fleet, objective, strict)
    return EconomicIntervals(fleet).table() if objective == "expected" else fleet.intervals()


def schedule(
    tasks: Tasks | Source,
    crews: Staff = 1,
    method: str | Rule = "best",
    *,
    flow_weight: float = 1.0,
    tardiness_weight: float = 1.0,
    shift: str | None = None,
    time_limit: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    strict: bool = False,
) -> Schedule:
    """Schedule one-off tasks so that weighted flow time plus tardiness is small.

    Parameters
    ----------
    tasks
        A DataFrame, a file, or the result of `read_tasks`, which takes options.
    crews, shift
        A number of crews, which work round the clock or all on one `shift`, such as
        "Mon-Fri 08:00-16:00". Or a roster: a DataFrame, a file, or the result of `read_roster`.
    method
        "best": a search with a lower bound, never worse than any named rule. "exact": the same,
        continued to a proof. "ftr": the paper's Algorithm 1. "fifo", "spt", "edd". Or a function
        from a `Queue` to a position in it.
    time_limit
        Seconds for search and bound together, compiling aside. By default "best" does a fixed
        amount of work, so that results repeat, and "exact" has 60. Ctrl-C returns the best so far.
    effort
        That amount of work, as a multiple of the default. More gives a smaller gap.
    strict
        Whether a warning about a table is an error. Otherwise it is issued as an `InputWarning`,
        and kept in the result's `warnings`.

    >>> ring = pd.DataFrame({"release": [0, 1, 2], "duration": [6, 2, 1], "due": [6, 8, 4]})
    >>> schedule(ring, method="ftr").cost, schedule(ring).cost, schedule(ring).optimal
    (23.0, 18.0, True)
    """
    tasks = as_tasks(tasks, strict)
    weights = Weights(flow_weight, tardiness_weight)
    staff = crews_for(tasks, crews, shift, tasks.release.max(initial=0))
    return solve_tasks(
        tasks,
        staff,
        method,
        weights,
        time_limit,
        whole("seed", seed, 0),
        positive("effort", effort),
    )


def plan(
    fleet: Fleet | Source,
    crews: Staff,
    horizon: Moment,
    policy: str | Rule = "best",
    *,
    objective: str = "paper",
    flow_weight: float = 1.0,
    tardiness_weight: float = 1.0,
    shift: str | None = None,
    lookahead: bool = True,
    time_limit: float | None = None,
    effort: float = 1.0,
    duration_cv: float = 0.0,
    seed: int = 0,
    strict: bool = False,
) -> Plan:
    """Plan a fleet's recurring services from time 0 to the horizon.

    A `repair_work` changes neither the dates nor the cost. The plan's `with_repairs` then says what
    following the dates would cost if the crews did the repairs too.

    Parameters
    ----------
    fleet
        A DataFrame, a file, or the result of `read_fleet`, which takes options.
    crews, shift, time_limit, effort, strict
        As for `schedule`.
    horizon
        A time in the fleet's unit or, if that is known, a span such as "6 weeks" or an end date.
    policy
        "best": a search with a lower bound. "ftr": the paper's Algorithm 2. "ftr-no-urgency".
        "ratio": the released machine with the largest τ¹/p. For the expected cost also "economic":
        at the economic interval, first come first served, and "index": the machine whose service is
        worth most. Or a function from a `Queue` to a position in it.
    objective
        "paper": flow time plus tardiness, which needs thresholds. "expected": the expected cost of
        downtime, failures and services, which needs laws.
    lookahead
        Without it, "best" is the cheaper of two named policies, and its bound has one price.
    duration_cv
        A stress test: durations are gamma distributed with this coefficient of variation, and the
        policy learns each only at completion.

    >>> fleet = pd.DataFrame({"machine": ["a"], "tau1": [4], "tau2": [6], "duration": [1]})
    >>> plan(fleet, crews=1, horizon=12).table()["start"].tolist()
    [4.0, 9.0]
    """
    weights = Weights(flow_weight, tardiness_weight)
    problem = _problem(
        as_fleet(fleet, objective, strict), crews, shift, horizon, weights, objective, policy
    )
    planned = solve_fleet(
        problem,
        policy,
        lookahead=lookahead,
        time_limit=time_limit,
        effort=positive("effort", effort),
        seed=whole("seed", seed, 0),
        duration_cv=positive("duration_cv", duration_cv, or_zero=True),
    )
    return planned.followed_by(partial(follow_plan, seed=int(seed)))


def simulate(
    fleet: Fleet | Source,
    crews: Staff,
    horizon: Moment,
    policy: str | WaitingRule | Plan = "best",
    *,
    runs: int | None = None,
    flow_weight: float = 1.0,
    tardiness_weight: float = 1.0,
    shift: str | None = None,
    effort: float = 1.0,
    seed: int = 0,
    strict: bool = False,
) -> Simulation:
    """Run a fleet through random failures. Where it has a `repair_work`, our crews repair it too.

    The cost is that of downtime, failures and services. Ctrl-C returns the figures so far.

    Parameters
    ----------
    fleet, crews, horizon, shift, strict
        As for `plan`. Every machine needs a law.
    policy
        "best": an index policy, tuned by simulation for the long-run rate. "index": the same,
        untuned. The others put repairs first, and then "economic" serves from each machine's best
        age, "ftr" by the paper's rule and thresholds, "dates" on the dates of `plan`, and "none"
        never. Or a `Plan`, for its dates. Or a function from a `Queue`, which holds the repairs
        too, to a position in it, or to None to wait.
    runs
        How many futures to simulate up to the horizon. By default, enough for a standard error of
        0.5% on the cost, within a limit of work.
    flow_weight, tardiness_weight
        Of the paper's rule. They are no part of the cost.
    effort
        The work for tuning and for the bound, and that limit, as a multiple of the default.
    seed
        With the same seed, all policies meet the same random numbers.

    Ten machines share one repair crew. Queueing theory has 1.524 of them down in the long run:

    >>> fleet = pd.DataFrame({"mttf": [50] * 10, "repair_work": 4, "duration": 1})
    >>> found = simulate(fleet, crews=1, horizon=365, policy="none")
    >>> abs(found.rate - 1.524) < 3 * found.rate_error
    True
    """
    fleet = as_fleet(fleet, "expected", strict)
    end = time_of(fleet, "the horizon", horizon)
    return simulate_plant(
        fleet,
        crews_for(fleet, crews, shift, end, fewest=0),
        end,
        policy,
        runs=runs,
        weights=Weights(flow_weight, tardiness_weight),
        effort=positive("effort", effort),
        seed=whole("seed", seed, 0),
    )


def crews(
    fleet: Fleet | Source,
    horizon: Moment,
    counts: Iterable[int] | Roster | Source | None = None,
    policy: str | Rule = "best",
    *,
    crew_cost: float | None = None,
    objective: str = "paper",
    flow_weight: float = 1.0,
    tardiness_weight: float = 1.0,
    shift: str | None = None,
    lookahead: bool = True,
    runs: int | None = None,
    effort: float = 1.0,
    seed: int = 0,
    strict: bool = False,
) -> Staffing | SimulatedStaffing:
    """Cost, bound, utilisation, waiting and downtime against the number of crews.

    If the fleet has a `repair_work` and the cost is the expected one, each count is simulated, and
    `policy` and `runs` are as for `simulate`.

    Parameters
    ----------
    counts
        The numbers of crews to try. By default, up to ten that span the fleet's workload, and
        more wherever the cheapest could lie. Or a roster, to try one more and one fewer of each
        kind of crew.
    crew_cost
        The cost of one crew for the whole horizon, in the units of a plan's cost.

    The rest is as for `plan`.

    >>> fleet = pd.DataFrame({"tau1": [1, 1], "tau2": [2, 2], "duration": [2, 2]})
    >>> crews(fleet, horizon=30, crew_cost=5).cheapest, crews(fleet, 30, crew_cost=50).cheapest
    (2, 1)
    """
    if crew_cost is not None:
        positive("the cost of a crew", crew_cost, or_zero=True)
    weights = Weights(flow_weight, tardiness_weight)
    effort = positive("effort", effort)
    seed = whole("seed", seed, 0)
    roster = None
    tried = None
    if isinstance(counts, Roster | pd.DataFrame | str | os.PathLike):
        roster = counts
    elif counts is not None:
        fewest = 0 if objective == "expected" else 1
        tried = [whole("crews", q, fewest, MOST_CREWS) for q in counts]
        if not tried:
            raise InputError("give at least one number of crews")
    fleet = as_fleet(fleet, objective, strict)
    staff = 1 if roster is None else roster
    problem = _problem(fleet, staff, shift, horizon, weights, objective, policy)

    if problem.expected and fleet.crews_repair:
        options: Any = {"runs": runs, "weights": weights, "effort": effort, "seed": seed}
        run = partial(simulate_plant, fleet, horizon=problem.horizon, policy=policy, **options)
        if roster is None:
            return simulated.by_count(problem, run, tried, crew_cost)
        return simulated.by_change(problem, run, crew_cost)
    if runs is not None or policy in ("dates", "none"):
        raise InputError(
            "--runs, and the policies dates and none, belong to a simulation: "
            "give --repair-work and --objective expected"
        )
    solve = partial(solve_fleet, policy=policy, lookahead=lookahead, effort=effort, seed=seed)
    if roster is None:
        return by_count(problem, solve, tried, crew_cost)
    return by_change(problem, solve, crew_cost)


def _problem(
    fleet: Fleet,
    crews: Staff,
    shift: str | None,
    horizon: Moment,
    weights: Weights,
    objective: str,
    policy: str | Rule,
) -> Problem:
    end = time_of(fleet, "the horizon", horizon)
    expected = objective == "expected"
    if expected and weights != EQUAL and policy in ("best", "economic", "index"):
        raise InputError(
            "--flow-weight and --tardiness-weight are no part of the expected cost: "
            "give downtime_cost, failure_cost and service_cost instead"
        )
    staff = crews_for(fleet, crews, shift, end, fewest=0 if expected else 1)
    return Problem(fleet, staff, end, weights, objective)


def as_tasks(tasks: Tasks | Source, strict: bool = False) -> Tasks:
    if isinstance(tasks, Tasks):
        return strictly(tasks) if strict else tasks
    return read_tasks(tasks, strict=strict)


def as_fleet(fleet: Fleet | Source, objective: str, strict: bool = False) -> Fleet:
    one_of("objective", objective, OBJECTIVES)
    if isinstance(fleet, Fleet):
        return strictly(fleet) if strict else fleet
    return read_fleet(fleet, objective=objective, strict=strict)
