"""Algorithm 1's choice in a tree of tasks, without the matrix of who dominates whom.

The problem
    Of any two eligible tasks, exactly one dominates the other (see `tree.py`). So the task of
    greatest strength is the one with fewest *losses*, that is, with fewest rivals that dominate
    it. As in `rule.strongest`, we keep those tasks, count again among them until the set stops
    shrinking, and take the lowest row. In a tournament, these are the Copeland winners.

The method
    1. Nearly always one task has no rival. Hill climbing finds it: start at a guess, and move to
       a rival for as long as there is one.
    2. If that does not end, dominance probably has a cycle. We then list *candidates*, among which
       are all the tasks with fewest losses, and count the losses of those alone. There are two
       ways to list them, and each gives its argument: `_candidates_near` searches the tree around
       a strong task, and `_candidates_by_scan` looks at every task.

The kernels change nothing but the `Scratch`.
"""

from functools import partial
from typing import NamedTuple, Self

import numpy as np

from ftr_lab.base import Flags, Floats, Ints
from ftr_lab.planner.engine.tree import (
    BY_CALENDAR,
    BY_KEY,
    NO_NODE,
    ROW,
    Criterion,
    Decision,
    Traits,
    comparison_of,
    dominates,
    dominates_without_pauses,
    eligible,
    first_guess,
    next_rival,
    traits,
)
from ftr_lab.planner.runtime.compiling import inner_jit

# These bear on speed alone, and were chosen on fleets of 5,000 machines with a flow weight of 0.
_CLIMBS = 3  # passes over the tree before we suspect a cycle
_MOST_NEAR = 2  # with more candidates than this times √(number of tasks), a scan beats the tree
_SCANS = 8  # in a row, before the tree is tried again
_BLOCK = 128  # rivals counted in one vectorised loop
_RECENT = 16  # how many of the latest candidates are tried as a cover


class Scratch(NamedTuple):
    """Room for the work of one decision. Arrays have an entry for each task, unless noted."""

    leaves_by_row: Ints  # the leaves, in the order of the user's table
    candidates: Ints  # their leaves
    losses: Ints  # of each candidate; exact where fewest, and otherwise just more than that
    is_candidate: Flags  # for each node; all false between decisions
    rivals: Ints  # the leaves that `_list_rivals` found last
    scanned: Floats  # a row for each of the `Traits`, and a column for each eligible task
    scanned_at: Ints  # each candidate's column in `scanned`
    scans_left: Ints  # one number: how many more decisions go straight to a scan

    @classmethod
    def of(cls, rows: Ints, nodes: int) -> Self:
        """For a tree of so many nodes, whose leaves hold these rows of the table."""
        tasks = len(rows)
        leaves_by_row = np.empty_like(rows)
        leaves_by_row[rows] = nodes // 2 + np.arange(tasks)
        return cls(
            leaves_by_row=leaves_by_row,
            candidates=np.zeros(tasks, np.int64),
            losses=np.zeros(tasks, np.int64),
            is_candidate=np.zeros(nodes, bool),
            rivals=np.zeros(tasks, np.int64),
            scanned=np.zeros((len(Traits._fields), tasks)),
            scanned_at=np.zeros(tasks, np.int64),
            scans_left=np.zeros(1, np.int64),
        )


@inner_jit
def strongest(tree: Floats, decision: Decision, scratch: Scratch) -> int:
    """The leaf of the strongest eligible task. At least one task must be eligible."""
    leaf = first_guess(tree, decision)
    climbs = _CLIMBS if scratch.scans_left[0] == 0 else 0
    for _ in range(climbs):
        rival = next_rival(tree, leaf, NO_NODE, decision)
        if rival == NO_NODE:
            return leaf
        while rival != NO_NODE:
            leaf = rival
            rival = next_rival(tree, leaf, leaf, decision)
        if comparison_of(tree) == BY_KEY:  # keys have no cycles, so one pass finds the least
            return leaf
    return _strongest_by_counting(tree, leaf, decision, scratch)


@partial(inner_jit, inline=False)  # it is seldom called
def _strongest_by_counting(tree: Floats, leaf: int, decision: Decision, scratch: Scratch) -> int:
    """Step 2 of the method, where `leaf` is the task at which the climb ended."""
    count = 0
    if scratch.scans_left[0] == 0:
        count = _candidates_near(tree, leaf, decision, scratch)
    if count == 0:
        count = _candidates_by_scan(tree, decision, scratch)
        scratch.scans_left[0] = (scratch.scans_left[0] - 1) % _SCANS

    candidates = scratch.candidates
    while True:
        kept = _keep_fewest_losses(scratch, count)
        if kept == count:
            break
        count = kept
        for k in range(count):
            scratch.losses[k] = _losses_among(tree, candidates[k], decision, scratch, count, count)

    winner = candidates[0]
    for k in range(1, count):
        if tree[candidates[k], ROW] < tree[winner, ROW]:
            winner = candidates[k]
    return winner


@inner_jit
def _fewest_losses(scratch: Scratch, count: int) -> int:
    """Of the first `count` candidates."""
    fewest = scratch.losses[0]
    for k in range(1, count):
        fewest = min(fewest, scratch.losses[k])
    return fewest


@inner_jit
def _keep_fewest_losses(scratch: Scratch, count: int) -> int:
    """Of `count` candidates, move those with fewest losses to the front, and say how many."""
    fewest = _fewest_losses(scratch, count)
    kept = 0
    for k in range(count):
        if scratch.losses[k] == fewest:
            scratch.candidates[kept] = scratch.candidates[k]
            kept += 1
    return kept


@inner_jit
def _losses_among(
    tree: Floats, leaf: int, decision: Decision, scratch: Scratch, count: int, most: int
) -> int:
    """How many of the first `count` candidates dominate `leaf`. Counting stops beyond `most`."""
    losses = 0
    for k in range(count):
        if dominates(tree, scratch.candidates[k], leaf, decision):
            losses += 1
            if losses > most:
                break
    return losses


@inner_jit
def _list_rivals(tree: Floats, leaf: int, decision: Decision, scratch: Scratch, most: int) -> int:
    """Fill `scratch.rivals` with those of `leaf`, and count them. Counting stops beyond `most`."""
    count = 0
    rival = next_rival(tree, leaf, NO_NODE, decision)
    while rival != NO_NODE and count <= most:
        scratch.rivals[count] = rival
        count += 1
        rival = next_rival(tree, leaf, rival, decision)
    return count


@inner_jit
def _candidates_near(tree: Floats, leaf: int, decision: Decision, scratch: Scratch) -> int:
    """Fill `scratch.candidates` and `scratch.losses` from around a strong leaf.

    Say that `leaf` has k rivals, and call it and them the *core*. A task that loses to all of the
    core has k + 1 losses, and so cannot have fewest. Any other task is in the core, or is a rival
    of one that is. Those are the candidates.

    Returns how many there are, or 0 if they are so many that a scan is quicker.
    """
    candidates = scratch.candidates
    losses = scratch.losses
    most = len(candidates)  # a scan cannot deal with shifts
    if comparison_of(tree) != BY_CALENDAR:
        most = int(_MOST_NEAR * len(candidates) ** 0.5)

    candidates[0] = leaf
    scratch.is_candidate[leaf] = True
    count = 1
    searched = 0  # how many of the core have had their rivals listed
    core = 1  # its size, as far as we know yet
    while searched < core and count <= most:
        losses[searched] = _list_rivals(tree, candidates[searched], decision, scratch, most)
        for k in range(losses[searched]):
            rival = scratch.rivals[k]
            if not scratch.is_candidate[rival]:
                scratch.is_candidate[rival] = True
                candidates[count] = rival
                count += 1
        core = 1 + losses[0]
        searched += 1
    for k in range(count):
        scratch.is_candidate[candidates[k]] = False
    if count > most:
        return 0

    fewest = _fewest_losses(scratch, core)
    for k in range(core, count):
        # Most lose too often among the candidates alone, which is quicker to find out.
        losses[k] = _losses_among(tree, candidates[k], decision, scratch, count, fewest)
        if losses[k] <= fewest:
            losses[k] = _list_rivals(tree, candidates[k], decision, scratch, fewest)
            fewest = min(fewest, losses[k])
    return count


@inner_jit
def _candidates_by_scan(tree: Floats, decision: Decision, scratch: Scratch) -> int:
    """Fill `scratch.candidates` and `scratch.losses` from all tasks, and say how many there are.

    This is for queues with many ties, as under a flow weight of 0. A task is *covered* by one in
    an earlier row that is no worse in any trait. That one dominates it and all that it dominates,
    so has fewer losses. The few tasks for which we find no cover are the candidates.
    """
    scanned = scratch.scanned
    criterion = decision.criterion
    count = 0
    tasks = 0
    cover = Traits(np.inf, np.inf, np.inf, 0.0, 0.0)  # the last that was tried; this covers none
    for leaf in scratch.leaves_by_row:
        if not eligible(tree, leaf, decision):
            continue
        task = traits(tree, leaf, decision.t)
        _store(scanned, tasks, task)
        k = count
        while not _covers(cover, task, criterion):
            if k == max(count - _RECENT, 0):  # no recent candidate covers it, so it is one itself
                scratch.candidates[count] = leaf
                scratch.scanned_at[count] = tasks
                count += 1
                break
            k -= 1
            cover = _load(scanned, scratch.scanned_at[k])
        tasks += 1

    fewest = tasks
    for k in range(count):
        candidate = _load(scanned, scratch.scanned_at[k])
        scratch.losses[k] = _losses_by_scan(candidate, scanned, tasks, criterion, fewest)
        fewest = min(fewest, scratch.losses[k])
    return count


@inner_jit
def _losses_by_scan(
    task: Traits, scanned: Floats, tasks: int, criterion: Criterion, most: int
) -> int:
    """How many of the first `tasks` in `scanned` dominate `task`. Counting stops beyond `most`."""
    losses = 0
    for begin in range(0, tasks, _BLOCK):
        # With unsigned indices and no early exit, the compiler can vectorise this loop.
        for j in range(np.uint64(begin), np.uint64(min(begin + _BLOCK, tasks))):
            if dominates_without_pauses(_load(scanned, j), task, criterion):
                losses += 1
        if losses > most:
            break
    return losses


@inner_jit
def _store(scanned: Floats, column: int, task: Traits) -> None:
    for trait in range(len(task)):
        scanned[trait, column] = task[trait]


@inner_jit
def _load(scanned: Floats, column: int) -> Traits:
    return Traits(
        start=scanned[0, column],
        end=scanned[1, column],
        latest_start=scanned[2, column],
        weight=scanned[3, column],
        row=scanned[4, column],
    )


@inner_jit
def _covers(a: Traits, b: Traits, criterion: Criterion) -> bool:
    """Whether a is no worse than b in any trait that counts."""
    starts_in_time = (a.start <= b.start) | (criterion.flow == 0)
    as_urgent = (a.latest_start <= b.latest_start) & (a.weight >= b.weight)
    return starts_in_time & (a.end <= b.end) & as_urgent
