"""A plan from the prices, for few crews: beam search.

The problem
-----------
A plan is a list of services in the order of their starts. A *partial plan* is the beginning of such
a list, and its *children* are the partial plans with one service more. There are far too many to
try, so of all the partial plans of one length we keep only the `width` best, and extend those.

The score
---------
Partial plans of one length have reached different times, so their costs so far cannot be compared.
We compare an estimate of the cost of the whole plan, which is `dual`'s L for what remains:

    score = cost so far
            + Σ over machines of the cost to go at the prices, given when crews are next free
            - Σ over crews of the price of their time that is left
            - drift × Σ over crews of their time that is gone.

The first three terms start near the lower bound, and rise to the plan's cost as it grows. The last
takes that rise off again: the drift is the expected rise, divided by all crews' time up to the
horizon. Without it, the plans that have got furthest in time would look worst. Scores only guide
the search, so they may rest on estimates and on altered prices. Whatever it finds is feasible, and
the caller costs it exactly.

The children
------------
Each machine can be served next by the first free crew of each kind that has the skill.

- Under the paper's cost it starts as soon as it can, which may mean waiting for its release. A plan
  is complete only when no crew can start another service before the horizon.
- Under the expected cost it may also wait for its best start at the prices. A plan is complete when
  no further service that is wanted could end before the horizon.

No child starts so late that another wanted service could have been done entirely before it. Under
the paper's cost, that gives the active schedules of job-shop scheduling.

`beam_search` is the loop over lengths, and `children` is the compiled work on one length.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ftr_lab.planner.model.crews import Work
from ftr_lab.planner.model.lives import Lives
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime.children import (
    CHILD,
    Layer,
    Scoring,
    Scratch,
    apply_children,
    list_children,
)
from ftr_lab.planner.realtime.cost_to_go import CostToGo
from ftr_lab.planner.realtime.grid import Records, records

_PASSES_PER_OPERATION = 4  # machines that a loop passes over in the time that one service is costed


class BeamResult(NamedTuple):
    services: Work  # of the cheapest complete plan
    operations: int  # the computing that it took, counted in services costed


def beam_search(
    problem: Problem,
    to_go: CostToGo,
    fixed: Work,
    width: int,
    expected_rise: float,
    resolution: float,
    rng: np.random.Generator,
) -> Generator[None, None, BeamResult]:
    """Complete a plan by beam search. Yields after each length, so that the caller can stop it.

    Parameters
    ----------
    problem, to_go
        The problem, and its machines' costs to go at the prices that guide the search.
    fixed
        The services with which the plan begins. There may be none.
    width
        How many partial plans of each length are kept.
    expected_rise
        How far above the lower bound a good plan is expected to end. It sets the drift.
    resolution
        Two partial plans count as the same if they leave every machine renewed at the same time,
        rounded to this. Only the better one is kept, so that the beam stays diverse.
    rng
        Draws the hash by which such plans are recognised.
    """
    machine_count = len(problem.fleet)
    scoring = Scoring(
        kind=problem.staff.kind,
        drift=expected_rise / problem.horizon / problem.crews,
        hash_weight=rng.random(machine_count),
        resolution=resolution,
    )
    renewed, free = Lives.of(problem, fixed).afterwards()
    layer = Layer.of_one(renewed, free)
    scratch = Scratch.of(width, machine_count, kinds=len(problem.staff.kinds))

    history: list[Records] = []  # for each length, the children that were kept
    least = np.inf  # the cost of the cheapest complete plan,
    best_length = 0  # its number of added services,
    best_row = 0  # and its row in the layer of that length
    operations = 0
    while True:
        complete_cost, complete_row = list_children(to_go, scoring, layer, scratch, least)
        if complete_cost < least:
            least = complete_cost
            best_length = len(history)
            best_row = complete_row
        count, services_costed = scratch.counts[0].item()
        operations += services_costed + len(layer.cost) * machine_count // _PASSES_PER_OPERATION
        if count == 0:
            break
        kept = _best_distinct(scratch.children[:count], width)
        history.append(kept)
        layer = layer.take(kept["parent"])
        apply_children(to_go, layer, kept)
        yield
    added = _trace_back(history[:best_length], best_row)
    return BeamResult(Work._make(map(np.concatenate, zip(fixed, added))), operations)


def _best_distinct(children: Records, width: int) -> Records:
    """Up to `width` children with the lowest scores, in order, and only one for each hash."""
    by_score = np.argsort(children["score"], kind="stable")
    _, first_of_hash = np.unique(children["state_hash"][by_score], return_index=True)
    return children[by_score[np.sort(first_of_hash)[:width]]]


def _trace_back(history: list[Records], row: int) -> Work:
    """The services that led to one row of the last layer in a history, from the first on."""
    services = records(len(history), CHILD)
    for length in reversed(range(len(history))):
        services[length] = history[length][row]
        row = history[length]["parent"][row]
    return Work(
        owner=services["machine"],
        crew=services["crew"],
        start=services["start"],
        completion=services["completion"],
    )
