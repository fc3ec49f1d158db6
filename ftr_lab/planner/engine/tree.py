"""A segment tree of the tasks that one kind of crew can do, for finding who dominates whom.

The problem
    At time t, a task has the earliest start R = max(r, t), the earliest end E = R + p, and the
    latest start S = max(R, d - p) that adds no tardiness. Doing i first costs j the *harm*

        w_j (W_f (E_i - R_j)+ + W_t (E_i - S_j)+),

    and of two tasks, the one that harms the other less dominates. With equal cost weights w, this
    is Theorem 1. With shifts, R and E count time on duty, and pauses add to the harm.
    A task that dominates another is its *rival*. We want a task's rivals without trying all tasks.

The method
    Lower R, E and S and a higher w can only help a task to dominate. Each node holds these
    extremes over the tasks beneath it. If even such an ideal task is no rival, none of them is,
    and the search skips the whole branch.

The layout
    A tree is an array of shape (nodes, columns). Node k has the children 2k and 2k + 1, the second
    half of the nodes are the leaves, and node 0 is unused. Only `place` changes a tree.
"""

from functools import partial
from typing import NamedTuple, cast

import numpy as np

from ftr_lab.base import Floats
from ftr_lab.planner.model.duty import Duty, reached, worked
from ftr_lab.planner.runtime.compiling import inner_jit

ROOT = 1
NO_NODE = cast(int, np.int64(0))  # numba would compile a kernel anew for a literal argument

# The columns. Each holds the least value beneath a node, and infinity if there is no task.
RELEASE = 0  # r
ROW = 1  # in the user's table; the lower wins a tie
LIMIT = 2  # d - p; with shifts d; for a fixed priority its key
END = 3  # r + p
WORK = 4  # p
MINUS_WEIGHT = 5  # -w, so that the least value gives the highest weight
VISIBLE = 6  # when it enters the queue, if it is left to another crew until then
RELEASE_ON_DUTY = 7  # the time on duty before r
MINUS_WORK = 8

# The ways to compare tasks. Each needs the columns of those before it, and some more. Its value is
# that number of columns, so a tree's shape says how its tasks are compared.
BY_KEY = LIMIT + 1  # a fixed priority
BY_THEOREM = WORK + 1  # the paper's rule
BY_WEIGHT = MINUS_WEIGHT + 1  # the same, with cost weights that differ
BY_CALENDAR = MINUS_WORK + 1  # the same, with shifts


class Leaf(NamedTuple):
    """What a leaf is made from. An infinite release or work leaves it empty."""

    row: float
    release: float
    limit: float  # the due date, or the key of a fixed priority
    work: float
    weight: float
    visible: float


class Criterion(NamedTuple):
    """W_f and W_t over the larger of them, and the difference in cost that is a tie."""

    flow: float
    tardiness: float
    tie: float


class Decision(NamedTuple):
    """A free crew's choice. A task is *eligible* if its entry in `column` is at most `latest`."""

    t: float  # as time on duty
    column: int
    latest: float
    criterion: Criterion
    duty: Duty
    kind: int  # of the crew
    spell: int  # the one that it is in, from which its calendar is searched


class Traits(NamedTuple):
    """R, E, S, w and row of a task; for a branch, values that none of its tasks betters."""

    start: float
    end: float
    latest_start: float
    weight: float
    row: float


def empty_trees(kinds: int, tasks: int, comparison: int) -> Floats:
    """A tree for each kind of crew, in an array of shape (kinds, nodes, columns)."""
    leaves = 2 ** max(tasks - 1, 0).bit_length()
    return np.full((kinds, 2 * leaves, comparison), np.inf)


@inner_jit
def comparison_of(tree: Floats) -> int:
    """`BY_KEY`, `BY_THEOREM`, `BY_WEIGHT` or `BY_CALENDAR`."""
    return tree.shape[1]


@inner_jit
def first_leaf(tree: Floats) -> int:
    return len(tree) // 2


@inner_jit
def place(tree: Floats, node: int, task: Leaf, duty: Duty, kind: int) -> None:
    """Put a task at the leaf `node`, and renew the minima above it, in place."""
    comparison = comparison_of(tree)
    ready = worked(duty, kind, task.release) if comparison == BY_CALENDAR else task.release
    limit = task.limit
    if comparison not in (BY_KEY, BY_CALENDAR):
        limit -= task.work
    values = (  # in the order of the columns
        task.release,
        task.row,
        limit,
        ready + task.work,
        task.work,
        -task.weight,
        task.visible,
        ready,
        -task.work,
    )
    is_empty = task.release == np.inf or task.work == np.inf
    for column in range(tree.shape[1]):
        tree[node, column] = np.inf if is_empty else values[column]

    changed = True
    while changed and node > ROOT:
        node //= 2
        changed = False
        for column in range(tree.shape[1]):
            least = min(tree[2 * node, column], tree[2 * node + 1, column])
            changed |= least != tree[node, column]
            tree[node, column] = least


@inner_jit
def eligible(tree: Floats, node: int, decision: Decision) -> bool:
    """Whether a task that may be chosen lies at or beneath a node."""
    return tree[node, decision.column] <= decision.latest


@inner_jit
def traits(tree: Floats, node: int, t: float) -> Traits:
    """A node's traits, after the time t on duty."""
    comparison = comparison_of(tree)
    start = max(tree[node, RELEASE_ON_DUTY if comparison == BY_CALENDAR else RELEASE], t)
    return Traits(
        start=start,
        end=max(tree[node, END], t + tree[node, WORK]),
        latest_start=max(tree[node, LIMIT], start),
        weight=-tree[node, MINUS_WEIGHT] if comparison >= BY_WEIGHT else 1.0,
        row=tree[node, ROW],
    )


@inner_jit
def _wins(saving: float, j: Traits, i: Traits, criterion: Criterion) -> bool:
    """Whether j dominates i, if "j, then i" costs `saving` less than "i, then j"."""
    tie = criterion.tie * min(i.weight, j.weight)
    # Unlike `or` and `and`, these do not branch, so that loops over tasks can be vectorised.
    return (saving > tie) | ((saving >= -tie) & (j.row < i.row))


@inner_jit
def dominates_without_pauses(j: Traits, i: Traits, criterion: Criterion) -> bool:
    """Whether j dominates i, on a crew that works round the clock."""
    flow_of_j = j.weight * max(i.end - j.start, 0.0)  # the harm to j, if it goes second
    flow_of_i = i.weight * max(j.end - i.start, 0.0)
    tardiness_of_j = j.weight * max(i.end - j.latest_start, 0.0)
    tardiness_of_i = i.weight * max(j.end - i.latest_start, 0.0)
    saving = criterion.flow * (flow_of_j - flow_of_i)
    saving += criterion.tardiness * (tardiness_of_j - tardiness_of_i)
    return _wins(saving, j, i, criterion)


@inner_jit
def _harm(first: Traits, second: Traits, work: float, due: float, decision: Decision) -> float:
    """What going second costs a task with this work and due date, on a crew with shifts.

    For a branch, it is the most that it can cost any of its tasks.
    """
    if first.end <= second.start:
        return 0.0
    end_if_first = reached(decision.duty, decision.kind, second.end, decision.spell)
    end_if_second = reached(decision.duty, decision.kind, first.end + work, decision.spell)
    pauses = (end_if_second - end_if_first) - (first.end + work - second.end)
    delay = first.end - second.start + pauses
    tardiness = max(min(delay, end_if_second - due), 0.0)
    criterion = decision.criterion
    return second.weight * (criterion.flow * delay + criterion.tardiness * tardiness)


@inner_jit
def dominates(tree: Floats, node: int, leaf: int, decision: Decision) -> bool:
    """Whether a node's task dominates a leaf's; for a branch, whether one of its tasks might."""
    if comparison_of(tree) == BY_KEY:
        key = tree[node, LIMIT]
        other_key = tree[leaf, LIMIT]
        return (key < other_key) | ((key == other_key) & (tree[node, ROW] < tree[leaf, ROW]))
    j = traits(tree, node, decision.t)
    i = traits(tree, leaf, decision.t)
    if comparison_of(tree) < BY_CALENDAR:
        return dominates_without_pauses(j, i, decision.criterion)
    harm_to_j = _harm(i, j, -tree[node, MINUS_WORK], tree[node, LIMIT], decision)
    harm_to_i = _harm(j, i, tree[leaf, WORK], tree[leaf, LIMIT], decision)
    return _wins(harm_to_j - harm_to_i, j, i, decision.criterion)


@inner_jit
def first_guess(tree: Floats, decision: Decision) -> int:
    """A leaf that may be the strongest: from the root, follow the child that looks stronger."""
    node = ROOT
    while node < first_leaf(tree):
        left = 2 * node
        right = left + 1
        go_right = eligible(tree, right, decision) and (
            not eligible(tree, left, decision) or dominates(tree, right, left, decision)
        )
        node = right if go_right else left
    return node


@partial(inner_jit, inline=False)  # it is called from many places
def next_rival(tree: Floats, leaf: int, after: int, decision: Decision) -> int:
    """The first eligible leaf to the right of `after` that dominates `leaf`, or else `NO_NODE`.

    If `after` is `NO_NODE`, the search begins at the far left.
    """
    if comparison_of(tree) == BY_THEOREM:
        # The same call, which the compiler can specialise here for the commonest case.
        return _depth_first(tree, leaf, after, decision)
    return _depth_first(tree, leaf, after, decision)


@inner_jit
def _depth_first(tree: Floats, leaf: int, after: int, decision: Decision) -> int:
    """The search of `next_rival`, which enters only the branches that might hold a rival."""
    node = max(after, ROOT)
    while True:
        if (
            node != after
            and eligible(tree, node, decision)
            and dominates(tree, node, leaf, decision)
        ):
            if node >= first_leaf(tree):
                return node
            node *= 2  # down to the left child
        else:
            while node % 2 == 1:  # up, for as long as this is a right child
                node //= 2
            if node == NO_NODE:  # that was the root
                return NO_NODE
            node += 1  # across to the right child
