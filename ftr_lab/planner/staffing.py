"""Which number of crews, or which change to a roster, is cheapest: by plans or by simulations."""

import math
from collections.abc import Callable, Iterable
from contextlib import nullcontext
from dataclasses import replace
from itertools import count, pairwise
from typing import Any

import numpy as np

from ftr_lab.planner.breakdowns.machines import Machines
from ftr_lab.planner.breakdowns.renewal import at_price
from ftr_lab.planner.breakdowns.workload import workload
from ftr_lab.planner.engine.budget import Budget, Steps, side_by_side, whole_results_only
from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.search import cheap_bound
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.planned_staffing import Staffing
from ftr_lab.planner.results.staffing import AS_IT_IS, Study

Answer = Callable[[Crews, Budget], Any]  # a plan or a simulation with these crews
_FIRST_PLANS = 10  # counts that span the workload
_FIRST_SIMULATIONS = 4  # likewise; these take longer
_FURTHER_ROUNDS = 8  # in each, two more counts are tried that are not ruled out


def search(study: Study, problem: Problem, answer: Answer, counts: Iterable[int] | None) -> Study:
    """Fill an empty study: with these counts, the changes to a roster, or the counts it seeks.

    Without a roster, `problem` has one crew, of the kind to count.
    Ctrl-C leaves simulations with wider errors, but would leave plans that cannot be compared.
    So it ends a study of simulations with what there is, and one of plans with nothing.
    """
    budget = Budget(None)
    with nullcontext() if isinstance(study, Staffing) else budget:
        if problem.staff.roster is not None:
            _extend(study, _roster_changes(problem), answer, budget)
            return study

        def add(wanted: Iterable[int]) -> bool:
            """Answer for those of these counts that are new, and say whether there were any."""
            new = [] if budget.stopped else sorted(set(wanted) - set(study.answers))
            _extend(study, {q: problem.staff.times(q) for q in new}, answer, budget)
            return bool(new)

        possible, first = _range_of_counts(study, problem)
        add(first if counts is None else counts)
        if counts is not None or study.crew_cost is None:
            return study
        if isinstance(study, Staffing):
            floor = cheap_bound(replace(problem, staff=problem.staff.times(possible[-1])))
            study = replace(study, possible=possible, floor=floor)
        for _ in range(_FURTHER_ROUNDS):
            while add(_beside_favourites(study, possible)):
                pass
            untried = [q for q in study.undecided if q not in study.answers]
            if not add(_middles_of_nearest_runs(untried, study.cheapest)):
                break
    if budget.stopped and study.answers:
        for best in study.favourites:
            below, above = _tried_beside(best, study, possible.start - 1, possible.stop)
            study.untried.extend(
                q for q in range(below + 1, above) if q not in (best, *study.untried)
            )
    return study


def _range_of_counts(study: Study, problem: Problem) -> tuple[range, list[int]]:
    """All counts that make sense, and a few that span the workload."""
    fleet = problem.fleet
    planned = isinstance(study, Staffing)
    fewest = max(
        int(np.count_nonzero(fleet.service_left)), 0 if planned and problem.expected else 1
    )
    most = max(len(fleet), fewest)  # with a crew each, no machine waits for another
    if planned:
        release_age, _ = problem.intervals
        needed = (problem.quickest / (fleet.duration + release_age)).sum()
        needed /= problem.on_duty.mean() / problem.horizon or 1.0
        span = np.linspace(
            fewest, min(max(math.ceil(1.3 * needed), fewest) + 2, most), _FIRST_PLANS
        )
    else:
        needed = workload(fleet, problem.staff, at_price(Machines.of(fleet)).best_age).total or 0
        span = np.linspace(
            math.floor(0.9 * needed), math.ceil(1.5 * needed) + 2, _FIRST_SIMULATIONS
        )
    return range(fewest, most + 1), span.round().clip(fewest, most).astype(int).tolist()


def _beside_favourites(study: Study, possible: range) -> set[int]:
    """The counts halfway from the cheapest so far to its neighbours among those tried."""
    counts = set()
    for best in study.favourites:
        below, above = _tried_beside(
            best, study, possible[0], min(best + best // 2 + 2, possible[-1])
        )
        counts |= {(below + best) // 2, (best + above + 1) // 2}
    return counts


def _tried_beside(count: int, study: Study, lowest: int, highest: int) -> tuple[int, int]:
    """The nearest counts below and above that have been tried, or else these two."""
    return (
        max((q for q in study.answers if q < count), default=lowest),
        min((q for q in study.answers if q > count), default=highest),
    )


def _middles_of_nearest_runs(counts: list[int], target: int) -> list[int]:
    """Cut ascending counts into runs without a break, and give the middles of the two nearest."""
    if not counts:
        return []
    runs = np.split(counts, np.flatnonzero(np.diff(counts) > 1) + 1)
    runs.sort(key=lambda run: abs(run - target).min())
    return [int(run[len(run) // 2]) for run in runs[:2]]


def _roster_changes(problem: Problem) -> dict[str, Crews]:
    """The crews as they are, and with one more and one fewer of each kind of crew, by name."""
    staff = problem.staff
    assert staff.roster is not None
    crews = staff.roster.crews
    at_work = set(problem.fleet.service_crew[problem.fleet.service_left > 0])
    staffs = {AS_IT_IS: staff}
    for kind in range(len(staff.kinds)):
        alike = np.flatnonzero(staff.kind == kind).tolist()
        name = crews[alike[0]].name
        twin = next(f"{name} ({k})" for k in count(2) if f"{name} ({k})" not in staff.names)
        roster = replace(staff.roster, crews=(*crews, replace(crews[alike[0]], name=twin)))
        staffs[f"one more like {name}"] = replace(
            staff, kind=np.append(staff.kind, kind), roster=roster
        )

        # A crew that is at work at time 0 has to stay.
        idle = [k for k in alike if not problem.free[k] and crews[k].name not in at_work]
        if idle:
            k = idle[-1]
            roster = replace(staff.roster, crews=crews[:k] + crews[k + 1 :])
            staffs[f"one fewer like {name}"] = replace(
                staff, kind=np.delete(staff.kind, k), roster=roster
            )
    return staffs


def _extend(study: Study, staffs: dict[Any, Crews], answer: Answer, budget: Budget) -> None:
    """Add an answer for each of these."""
    answers = study.answers

    def steps() -> Steps:
        whole = whole_results_only()(lambda staff: answer(staff, budget))
        for made, key in zip(side_by_side(whole, staffs.values()), staffs):
            answers[key] = made
            yield

    # Ctrl-C reaches each simulation through `budget`. This loop waits for what they have.
    Budget(None).run(steps(), status=lambda: f"{len(answers)} staffings tried")
    if study.of_roster:
        size = {key: len(staff) - len(staffs[AS_IT_IS]) for key, staff in staffs.items()}
        pairs = [(key, AS_IT_IS) for key in size if size[key] < 0]
        pairs += [(AS_IT_IS, key) for key in size if size[key] > 0]
    else:
        pairs = list(pairwise(sorted(answers)))
    for fewer, more in pairs:
        answers[more] = _no_worse(answers[more], answers[fewer])


def _no_worse(plan: Any, with_fewer: Any) -> Any:
    """The plan, or the one with fewer crews if `best` happened to find that cheaper.

    The further crews then stay idle, which only the expected cost allows. A simulation is kept.
    """
    may_idle = isinstance(plan, Plan) and plan.policy == "best" and plan.estimated
    if not (may_idle and with_fewer.cost < plan.cost):
        return plan
    position = {name: k for k, name in enumerate(plan.staff.names.tolist())}
    same_crew = np.array([position[name] for name in with_fewer.staff.names.tolist()], int)
    if (plan.problem.free[same_crew] != with_fewer.problem.free).any():
        return plan  # the services under way at time 0 are with other crews
    services = with_fewer.work._replace(crew=same_crew[with_fewer.work.crew])
    return replace(plan, work=services, basis=with_fewer.basis)
