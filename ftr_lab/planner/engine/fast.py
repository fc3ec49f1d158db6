"""The named rules, compiled. Tests hold this to `rule.py` and to the loop in `dispatch.py`.

It is the same list scheduling as there, with two data structures in place of its scans. A binary
heap gives the crew that is free first. For each kind of crew, a tree (`tree.py`) holds every job's
next task, and gives the strongest (`strongest.py`).
"""

from typing import NamedTuple

import numpy as np

from ftr_lab.base import Floats, Ints
from ftr_lab.cost import Weights
from ftr_lab.decision import Queue
from ftr_lab.planner.engine.demand import PRIORITIES, URGENCY, Demand
from ftr_lab.planner.engine.strongest import Scratch, strongest
from ftr_lab.planner.engine.tree import (
    BY_CALENDAR,
    BY_KEY,
    BY_THEOREM,
    BY_WEIGHT,
    RELEASE,
    ROOT,
    VISIBLE,
    Criterion,
    Decision,
    Leaf,
    comparison_of,
    empty_trees,
    first_leaf,
    place,
)
from ftr_lab.planner.model.crews import Calendar, Work
from ftr_lab.planner.model.duty import Duty, always, finish, off_duty, on_duty, spell, worked
from ftr_lab.planner.runtime.compiling import inner_jit, lean_jit, worth_compiling

# The rules, as kernels know them. `_FIXED_KEY` is any priority that a service does not change.
_FTR, _FTR_URGENT, _FIXED_KEY, _FIFO, _EDD = range(5)
_RULES = {"ftr": _FTR, "ftr-urgent": _FTR_URGENT, "fifo": _FIFO, "edd": _EDD}
_ANY_TIME = 1e300  # later than every release, and earlier than the infinity of an empty leaf
_BATCH = 2_000  # decisions between two chances for Python to heed Ctrl-C
_MOST_LEAVES = 4_000_000  # over all kinds of crew: about 1 GB of trees at worst
_CLASSES = 4  # of cost weight, for each doubling; like weights make a branch's bounds tight
_SECONDS_TO_COMPILE = 8.0


class _Jobs(NamedTuple):
    """The jobs, in the order of their leaves."""

    row: Ints  # in the user's table
    tau1: Floats
    tau2: Floats
    weight: Floats  # over the largest
    work: Floats  # shape (jobs, kinds of crew)
    key: Floats  # the same shape, and read under `_FIXED_KEY` alone


class _Crews(NamedTuple):
    """An entry for each crew."""

    kind: Ints
    free: Floats  # when it next chooses
    heap: Ints  # the crews' numbers, with the one that is free first on top


class _Setting(NamedTuple):
    """What stays the same for a whole run."""

    rule: int
    end: float  # nothing starts from then on: the horizon, less the tolerance
    tolerance: float
    criterion: Criterion
    duty: Duty


def fits(demand: Demand) -> bool:
    """Whether there is room for a tree for each kind of crew."""
    return len(demand.staff.kinds) == 1 or demand.staff.work.size <= _MOST_LEAVES


def run_pays(seconds: float) -> bool:
    """Whether `run` is worth compiling, in place of so many seconds of the readable loop."""
    return worth_compiling(_run, seconds, _SECONDS_TO_COMPILE)


def choose_pays(seconds: float) -> bool:
    """The same for `choose`."""
    return worth_compiling(_choose, seconds, _SECONDS_TO_COMPILE)


def run(demand: Demand, rule: str) -> Work:
    """Dispatch by a name in `URGENCY` or `PRIORITIES`."""
    staff = demand.staff
    setting = _Setting(
        rule=_RULES.get(rule, _FIXED_KEY),
        end=float(demand.horizon - demand.tolerance),
        tolerance=float(demand.tolerance),
        criterion=_criterion(demand.weights, demand.tolerance),
        duty=staff.duty,
    )
    jobs = _jobs(demand, rule)
    comparison = _comparison(demand.cost_weight, staff.always) if rule in URGENCY else BY_KEY
    trees = empty_trees(len(staff.kinds), len(jobs.row), comparison)
    release = _taken(demand.release, jobs.row)
    due = _taken(demand.due, jobs.row)
    _post_all(trees, jobs, release, due, setting)

    free = demand.first_choices()
    crews = _Crews(staff.kind, free, heap=np.argsort(free, kind="stable"))  # sorted, so a heap
    scratch = Scratch.of(jobs.row, nodes=trees.shape[1])
    batches = [list(Work.blank(0))]
    while len(free) and free[crews.heap[0]] < setting.end:
        batch = Work.blank(_BATCH)
        count = _run(trees, jobs, crews, setting, scratch, batch)
        batches.append([column[:count] for column in batch])
    return Work._make(map(np.concatenate, zip(*batches)))


def choose(queue: Queue, *, urgency: bool) -> int:
    """One decision of `ftr_urgent_rule` or `ftr_rule`, for loops that are not compiled."""
    among = np.arange(len(queue))
    if urgency and queue.released.any():
        among = among[queue.released]
    release = _taken(queue.release, among)
    due = _taken(queue.due, among)
    work = _taken(queue.duration, among)
    weight = _taken(queue.cost_weight, among)

    duty = always(1)
    kind = 0
    if isinstance(calendar := queue.calendar, Calendar):
        duty = calendar.staff.duty
        kind = int(calendar.staff.kind[calendar.crew])
    round_the_clock = duty.slack == 0
    decision = Decision(
        t=float(queue.t) if round_the_clock else worked(duty, kind, float(queue.t)),
        column=RELEASE,
        latest=_ANY_TIME,
        criterion=_criterion(queue.weights, queue.tolerance),
        duty=duty,
        kind=kind,
        spell=0,
    )
    rows = _alike_together(work, weight)
    (tree,) = empty_trees(1, len(rows), _comparison(weight, round_the_clock))
    scratch = Scratch.of(rows, nodes=len(tree))
    row = _choose(tree, rows, release, due, work, weight / weight.max(), decision, scratch)
    return int(among[row])


def _jobs(demand: Demand, rule: str) -> _Jobs:
    staff = demand.staff
    if rule in URGENCY:
        rows = _alike_together(demand.duration, demand.cost_weight, staff.skill)
        key = staff.work
    else:
        priority = PRIORITIES[rule]
        rows = np.lexsort((priority(demand), staff.skill))
        with np.errstate(invalid="ignore"):  # a crew without the skill never reads its key
            by_kind = [priority(demand._replace(duration=work)) for work in staff.work.T]
        key = np.transpose(by_kind).reshape(staff.work.shape)
    return _Jobs(
        row=rows,
        tau1=_taken(demand.tau1, rows),
        tau2=_taken(demand.tau2, rows),
        weight=_taken(demand.cost_weight / demand.cost_weight.max(initial=0), rows),
        work=_taken(staff.work, rows),
        key=_taken(key, rows),
    )


def _comparison(weight: Floats, round_the_clock: bool) -> int:
    """The simplest way to compare these tasks under the paper's rule."""
    if not round_the_clock:
        return BY_CALENDAR
    return BY_WEIGHT if (weight != weight[:1]).any() else BY_THEOREM


def _alike_together(duration: Floats, weight: Floats, *groups: Ints) -> Ints:
    """An order of leaves that puts like tasks side by side. It bears on speed alone."""
    return np.lexsort((duration, -np.round(_CLASSES * np.log2(weight)), *groups))


def _taken(values: Floats, rows: Ints) -> Floats:
    """These rows, always as the same type of array, so that each kernel is compiled only once."""
    return np.ascontiguousarray(values[rows], float)


def _criterion(weights: Weights, tolerance: float) -> Criterion:
    flow, tardiness = weights.relative
    return Criterion(flow, tardiness, weights.tie(tolerance) / max(weights.flow, weights.tardiness))


@lean_jit
def _choose(
    tree: Floats,
    rows: Ints,
    release: Floats,
    due: Floats,
    work: Floats,
    weight: Floats,
    decision: Decision,
    scratch: Scratch,
) -> int:
    """Fill the empty `tree` with tasks in the order `rows`, and return the strongest one's row.

    The other four arrays have an entry for each row.
    """
    for k in range(len(rows)):
        row = rows[k]
        task = Leaf(float(row), release[row], due[row], work[row], weight[row], visible=-np.inf)
        place(tree, first_leaf(tree) + k, task, decision.duty, decision.kind)
    return rows[strongest(tree, decision, scratch) - first_leaf(tree)]


@lean_jit
def _post_all(trees: Floats, jobs: _Jobs, release: Floats, due: Floats, setting: _Setting) -> None:
    """`_post` each job's first task. `release` and `due` are in the order of `jobs`."""
    for job in range(len(release)):
        _post(trees, jobs, job, release[job], due[job], setting)


@inner_jit
def _post(
    trees: Floats, jobs: _Jobs, job: int, release: float, due: float, setting: _Setting
) -> None:
    """Put a job's next task, in place, into the tree of each kind of crew that can do it.

    Until its release, the task is hidden from a kind that would come on duty later than another.
    """
    duty = setting.duty
    may_hide = len(trees) > 1 and comparison_of(trees[0]) == BY_CALENDAR
    first_start = np.inf
    if may_hide:
        for kind in range(len(trees)):
            if jobs.work[job, kind] < np.inf:
                first_start = min(first_start, on_duty(duty, kind, release))

    for kind in range(len(trees)):
        if jobs.work[job, kind] == np.inf:
            continue
        if setting.rule == _FIXED_KEY:
            limit = jobs.key[job, kind]
        elif setting.rule == _FIFO:
            limit = release
        else:
            limit = due
        hidden = may_hide and on_duty(duty, kind, release) > first_start + setting.tolerance
        task = Leaf(
            row=float(jobs.row[job]),
            release=release,
            limit=limit,
            work=jobs.work[job, kind],
            weight=jobs.weight[job],
            visible=release if hidden else -np.inf,
        )
        tree = trees[kind]
        place(tree, first_leaf(tree) + job, task, duty, kind)


@lean_jit
def _run(
    trees: Floats, jobs: _Jobs, crews: _Crews, setting: _Setting, scratch: Scratch, out: Work
) -> int:
    """Take as many decisions as `out` has room for, or fewer if the horizon comes first.

    `trees`, of shape (kinds, nodes, columns), and `crews` are brought up to date in place, so that
    the next call carries on. The services go into `out`, and their number is returned.
    """
    duty = setting.duty
    count = 0
    for _ in range(len(out.owner)):
        crew = crews.heap[0]
        t = crews.free[crew]
        if t >= setting.end:
            break
        kind = crews.kind[crew]
        tree = trees[kind]
        too_late = min(off_duty(duty, kind, t), setting.end)  # for a start in this shift
        soonest = on_duty(duty, kind, max(t, tree[ROOT, RELEASE]))
        if soonest >= too_late:
            crews.free[crew] = soonest  # there is nothing for this crew until then
        else:
            leaf = strongest(tree, _decision(tree, t, kind, setting), scratch)
            start = on_duty(duty, kind, max(t, tree[leaf, RELEASE]))
            if start >= setting.end:
                crews.free[crew] = np.inf  # the task stays, and the crew takes no more work
            elif start >= too_late:
                crews.free[crew] = on_duty(duty, kind, too_late)  # it chooses in its next shift
            else:
                job = leaf - first_leaf(tree)
                done = finish(duty, kind, start, jobs.work[job, kind])
                out.owner[count] = jobs.row[job]
                out.crew[count] = crew
                out.start[count] = start
                out.completion[count] = done
                count += 1
                crews.free[crew] = on_duty(duty, kind, done)
                _post(trees, jobs, job, done + jobs.tau1[job], done + jobs.tau2[job], setting)
        _sift_down(crews, setting.tolerance)
    return count


@inner_jit
def _decision(tree: Floats, t: float, kind: int, setting: _Setting) -> Decision:
    """Which tasks a crew that is free at t chooses among."""
    first_release = tree[ROOT, RELEASE]
    now = t + setting.tolerance
    column = RELEASE
    if comparison_of(tree) == BY_KEY:
        latest = max(t, first_release) + setting.tolerance  # those that can start soonest
    elif setting.rule == _FTR_URGENT and first_release <= now:
        latest = now  # the urgent ones
    elif comparison_of(tree) == BY_CALENDAR:
        column = VISIBLE
        latest = now  # all that are not left to another crew
    else:
        latest = _ANY_TIME
    return Decision(
        t=worked(setting.duty, kind, t),
        column=column,
        latest=latest,
        criterion=setting.criterion,
        duty=setting.duty,
        kind=kind,
        spell=spell(setting.duty, kind, t),
    )


@inner_jit
def _sift_down(crews: _Crews, tolerance: float) -> None:
    """Restore `crews.heap` in place, after the crew on top has been given a later time."""
    heap = crews.heap
    parent = 0
    while True:
        first = parent
        for child in range(2 * parent + 1, min(2 * parent + 3, len(heap))):
            if _chooses_before(heap[child], heap[first], crews.free, tolerance):
                first = child
        if first == parent:
            return
        heap[parent], heap[first] = heap[first], heap[parent]
        parent = first


@inner_jit
def _chooses_before(crew: int, other: int, free: Floats, tolerance: float) -> bool:
    """Of crews that are free together, the lowest-numbered is first."""
    if free[crew] < free[other] - tolerance:
        return True
    return free[crew] <= free[other] + tolerance and crew < other
