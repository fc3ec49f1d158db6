"""Simulate a fleet under a named policy, a plan's dates, or the user's own rule."""

from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from ftr_lab.base import one_of, whole
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.decision import WaitingRule, name_of
from ftr_lab.planner.breakdowns import long_run, policies
from ftr_lab.planner.breakdowns.bound import lower_bound
from ftr_lab.planner.breakdowns.horizon import MOST_RUNS, HorizonRuns
from ftr_lab.planner.breakdowns.index import IndexPolicies
from ftr_lab.planner.breakdowns.instructions import instructions
from ftr_lab.planner.breakdowns.plant import Plant
from ftr_lab.planner.breakdowns.policies import Given
from ftr_lab.planner.breakdowns.policy import service_ages
from ftr_lab.planner.breakdowns.simulator import Simulator
from ftr_lab.planner.breakdowns.tuning import Tuning
from ftr_lab.planner.breakdowns.workload import workload
from ftr_lab.planner.choices import SIMULATED_POLICIES, Simulated
from ftr_lab.planner.engine.budget import Budget
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.results.futures import TARGET_ERROR, Futures
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.simulation import Simulation

_LEAST_RATE_WORK = 2e6  # that the rate may take, however few runs a user asks for
_OWN_RULE = Simulated("a function of the user's", "by_thresholds")
_RANGE_EFFORT = 0.2  # where a plan needs no more than the range of its cost
_INTERRUPTED = "interrupted; these are the figures so far, with the errors that they have"
_AT_LIMIT = (
    f"the limit of work came before a standard error of {TARGET_ERROR:.1%}; "
    "--runs or --effort gives more"
)
_UNTUNED = "interrupted while the policy was being tuned; these figures rest on very few runs"


def simulate(
    fleet: Fleet,
    staff: Crews,
    horizon: float,
    policy: str | WaitingRule | Plan,
    *,
    runs: int | None = None,
    weights: Weights = EQUAL,
    effort: float = 1.0,
    seed: int = 0,
    part_of: Budget | None = None,
) -> Simulation:
    """See `ftr_lab.simulate`.

    As `part_of` a study of several plants, it stops when that budget does, and has a quicker bound.
    """
    name = "dates" if isinstance(policy, Plan) else name_of(policy)
    rule = policy if callable(policy) else None
    entry = _OWN_RULE if rule else SIMULATED_POLICIES[one_of("policy", name, SIMULATED_POLICIES)]
    if runs is not None:
        runs = whole("runs", runs, 2, MOST_RUNS)
    plant = Plant.of(fleet, staff)
    bound = lower_bound(fleet, staff, 0.0 if part_of else effort)
    family = IndexPolicies(fleet, staff, bound.prices)
    given = Given(fleet, staff, horizon, family, weights, effort, seed)
    if isinstance(policy, Plan):
        table = policies.by_dates(fleet, staff, policy)
    else:
        table = policies.by_thresholds(given) if rule else policies.named(name, given)
    simulator = Simulator(fleet, staff, horizon, plant, table, rule)
    lasting = policies.named(entry.afterwards, given) if entry.afterwards else None

    basis = None
    stopped = None
    with nullcontext(part_of) if part_of else Budget(None) as budget:
        futures = HorizonRuns(simulator, runs, effort, seed)  # which refuses too much at once
        if entry.tuned:
            tuning = Tuning(simulator, family, policies.rivals(given), effort, seed)
            budget.run(tuning.steps(), status=lambda: f"tuning: {tuning.tried} policies tried")
            simulator = replace(simulator, policy=tuning.policy)
            basis = tuning.basis
            stopped = _UNTUNED if budget.stopped else None
            futures = HorizonRuns(simulator, runs, effort, seed)
        budget.run(futures.steps(), status=futures.describe)
        for_ever = replace(simulator, policy=lasting or simulator.policy)
        rounds = _replications(for_ever, futures, effort, seed)
        budget.run(rounds.steps(), status=rounds.describe)
    if budget.stopped:
        stopped = stopped or _INTERRUPTED
    elif runs is None and not (futures.on_target and rounds.on_target):
        stopped = _AT_LIMIT

    improving = long_run.never_renewed(for_ever) & (plant.shape < 1)
    steady = rounds.simulator.plant
    machines = family.machines._replace(
        shape=np.where(improving, 1.0, plant.shape),
        scale=np.where(improving, steady.scale, plant.scale),
        renews=family.machines.renews | improving,
    )
    ages = service_ages(plant, for_ever.policy) if len(staff) else for_ever.policy.serve_from
    needed = workload(fleet, staff, family.best_age if entry.adapts else ages, machines)
    return Simulation(
        fleet=fleet,
        staff=staff,
        horizon=horizon,
        policy=name,
        afterwards=entry.afterwards,
        basis=basis,
        futures=futures.result(),
        long_run=rounds.result,
        lower_bound=bound.rate,
        workload=needed.total,
        skill_workload=needed.by_skill,
        instructions=instructions(plant, staff, simulator.policy, ranked=not rule),
        improving=fleet.names[improving].tolist(),
        simulator=simulator,
        baseline=partial(_baseline, fleet, staff, horizon, name, futures.runs, seed),
        stopped=stopped,
    )


def _baseline(
    fleet: Fleet, staff: Crews, horizon: float, policy: str, runs: int, seed: int
) -> Simulation | None:
    """Today's programme in the same futures, if it is known, and otherwise repairs alone."""
    other = "current" if fleet.has_intervals and policy != "current" else "none"
    if policy == "none":
        return None
    return simulate(fleet, staff, horizon, other, runs=runs, seed=seed, part_of=Budget(None))


def follow_plan(plan: Plan, seed: int) -> Futures:
    """What becomes of a plan's dates up to its horizon, when machines fail at random."""
    fleet = plan.fleet
    policy = policies.by_dates(fleet, plan.staff, plan)
    simulator = Simulator(fleet, plan.staff, plan.horizon, Plant.of(fleet, plan.staff), policy)
    futures = HorizonRuns(simulator, None, 1.0 if fleet.crews_repair else _RANGE_EFFORT, seed)
    with Budget(None) as budget:
        budget.run(futures.steps(), status=futures.describe)
    return futures.result()


def _replications(
    simulator: Simulator, futures: HorizonRuns, effort: float, seed: int
) -> long_run.Replications:
    """The work for the rate. If a user has set the number of runs, it goes by theirs."""
    most = long_run.WORK * effort
    if futures.wanted is None:
        return long_run.Replications(simulator, seed, least=0, usual=most, most=most)
    usual = max(futures.work, _LEAST_RATE_WORK * effort)
    return long_run.Replications(
        simulator, seed, least=futures.work / 4, usual=usual, most=max(most, usual)
    )
