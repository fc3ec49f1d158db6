"""Simulate a fleet under a named policy, a plan's dates, or the user's own rule."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace

from ftr_lab.base import InputError, one_of, some, whole
from ftr_lab.cost import EQUAL, Weights
from ftr_lab.decision import WaitingRule, name_of
from ftr_lab.planner.breakdowns import long_run, policies
from ftr_lab.planner.breakdowns.bound import lower_bound
from ftr_lab.planner.breakdowns.horizon import MOST_RUNS, HorizonRuns
from ftr_lab.planner.breakdowns.index import IndexPolicies, Settings
from ftr_lab.planner.breakdowns.plant import Plant
from ftr_lab.planner.breakdowns.policy import Policy
from ftr_lab.planner.breakdowns.simulator import Simulator
from ftr_lab.planner.breakdowns.tuning import Tuning
from ftr_lab.planner.breakdowns.workload import workload
from ftr_lab.planner.choices import SIMULATED_POLICIES
from ftr_lab.planner.engine.budget import Budget, Steps
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.solve import solve as solve_plan
from ftr_lab.planner.results.futures import TARGET_ERROR, Futures
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.simulation import Simulation

MOST_MACHINES = 50_000
_MOST_PAIRS = 2_000_000  # of a kind of crew with a machine or a crew: each has a place in a heap
_LEAST_RATE_WORK = 2e6  # that the rate may take, however few runs a user asks for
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
    if not (callable(policy) or isinstance(policy, Plan)):
        one_of("policy", policy, SIMULATED_POLICIES)
    if runs is not None:
        runs = whole("runs", runs, 2, MOST_RUNS)
    plant = _plant(fleet, staff, horizon)
    if policy == "dates":
        problem = Problem(fleet, staff, horizon, objective="expected")
        policy = solve_plan(problem, "best", effort=effort, seed=seed)
    elif policy == "ftr":
        fleet.need_thresholds("the policy ftr")

    bound = lower_bound(fleet, staff, 0.0 if part_of else effort)
    family = IndexPolicies(fleet, staff, bound.prices)
    named = named_policies(fleet, staff, family, weights)
    economic = Simulator(fleet, staff, horizon, plant, named["economic"])
    if isinstance(policy, Plan):
        simulator = replace(economic, policy=policies.by_dates(fleet, staff, policy))
    elif callable(policy):
        releases = policies.by_thresholds(fleet, staff, family.best_age, weights)
        simulator = replace(economic, policy=releases, rule=policy)
    else:
        simulator = replace(economic, policy=named["index" if policy == "best" else policy])

    basis = None
    stopped = None
    with nullcontext(part_of) if part_of else Budget(None) as budget:
        futures = HorizonRuns(simulator, runs, effort, seed)  # which refuses too much at once
        if policy == "best":
            tuning = Tuning(simulator, family, named, effort, seed)
            _follow(budget, tuning.steps(), lambda: f"tuning: {tuning.tried} policies tried")
            simulator = replace(simulator, policy=tuning.policy)
            basis = tuning.basis
            stopped = _UNTUNED if budget.stopped else None
            futures = HorizonRuns(simulator, runs, effort, seed)
        _follow(budget, futures.steps(), futures.describe)
        # A plan's dates end at its horizon, so they have no long run of their own.
        lasting = economic if isinstance(policy, Plan) else simulator
        rounds = _replications(lasting, futures, effort, seed)
        _follow(budget, rounds.steps(), rounds.describe)
    if budget.stopped:
        stopped = stopped or _INTERRUPTED
    elif runs is None and not (futures.on_target and rounds.on_target):
        stopped = _AT_LIMIT

    own_ages = callable(policy) or policy in ("none", "ftr")
    needed = workload(fleet, staff, simulator.policy.serve_from if own_ages else family.best_age)
    return Simulation(
        fleet=fleet,
        staff=staff,
        horizon=horizon,
        policy="dates" if isinstance(policy, Plan) else name_of(policy),
        basis=basis,
        futures=futures.result(),
        long_run=rounds.result,
        lower_bound=bound.rate,
        workload=needed.total,
        skill_workload=needed.by_skill,
        instructions=policies.instructions(fleet, simulator.policy, ranked=not callable(policy)),
        stopped=stopped,
    )


def follow_plan(plan: Plan, seed: int) -> Futures:
    """What becomes of a plan's dates up to its horizon, when machines fail at random."""
    fleet = plan.problem.fleet
    staff = plan.problem.staff
    horizon = plan.problem.horizon
    plant = _plant(fleet, staff, horizon)
    simulator = Simulator(fleet, staff, horizon, plant, policies.by_dates(fleet, staff, plan))
    futures = HorizonRuns(simulator, None, 1.0 if fleet.crews_repair else _RANGE_EFFORT, seed)
    with Budget(None) as budget:
        _follow(budget, futures.steps(), futures.describe)
    return futures.result()


def _plant(fleet: Fleet, staff: Crews, horizon: float) -> Plant:
    """The plant, if it can be simulated."""
    if not fleet.has_law.all():
        raise InputError(
            "a simulation needs a law of failures, and only intervals are given for "
            f"{some(fleet.names[~fleet.has_law].tolist())}: give mttf, or shape and scale"
        )
    if len(fleet) > MOST_MACHINES:
        raise InputError(
            f"the fleet has {len(fleet):,} machines, and the limit for a simulation is "
            f"{MOST_MACHINES:,}: simulate each site that has its own crews apart, by --where"
        )
    if len(staff.kinds) * max(len(fleet), len(staff)) > _MOST_PAIRS:
        raise InputError(
            f"the roster has {len(staff.kinds):,} kinds of crew, and the limit for a plant of this "
            f"size is {_MOST_PAIRS // max(len(fleet), len(staff)):,}: crews are of one kind if "
            "their skills, speeds, shifts and days off are the same"
        )
    return Plant.of(fleet, staff, horizon)


def named_policies(
    fleet: Fleet, staff: Crews, family: IndexPolicies, weights: Weights
) -> dict[str, Policy]:
    """The named policies that can run on this fleet for ever."""
    named = {
        "index": family.policy(Settings()),
        "economic": policies.from_ages(fleet, staff, family.best_age),
        "none": policies.repairs_only(fleet, staff),
    }
    if fleet.has_thresholds:
        named["ftr"] = policies.by_ftr(fleet, staff, weights)
    return named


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


def _follow(budget: Budget, steps: Steps, status: Callable[[], str]) -> None:
    """Take all the steps, with progress shown, unless the user presses Ctrl-C."""
    budget.run(steps, lambda: False, status)
