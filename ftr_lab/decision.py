"""What a rule sees when a crew falls free, and the rules that the package knows by name."""

from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ftr_lab.base import Flags, Floats, InputError, Ints, Texts
from ftr_lab.cost import Weights
from ftr_lab.rule import Task, break_ties, dominance, strongest

_COLUMNS: tuple[str, ...] = (
    "names",
    "release",
    "duration",
    "due",
    "tau1",
    "cost_weight",
    "age",
    "index",
    "broken",
)
_COLUMNS += ("production_lost", "downtime_cost")


@dataclass(frozen=True)
class Queue:
    """The tasks that a crew, free at time `t`, can choose from: one entry each in every array.

    A rule is a function from a queue to the position of one task. If that task is not released
    yet, the crew waits for it. In a fleet, each machine has one entry, for its next task. Among
    one-off tasks, `tau1`, `age` and `horizon` are infinite.

    In `simulate`, a machine that waits for a repair has that for its entry, marked by `broken`.
    There a rule may also return None, and is asked again when something has changed.
    `production_lost` is the production time that a service would be expected to lose if this crew
    began it now, beyond what its line loses anyway. Each unit of that costs `downtime_cost`.
    """

    t: float
    names: Texts
    release: Floats
    duration: Floats  # the time on duty that this crew needs, at its speed
    due: Floats
    tau1: Floats
    horizon: float
    weights: Weights
    tolerance: float  # times closer than this differ by rounding alone
    cost_weight: Floats = field(default_factory=lambda: np.ones(()))
    age: Floats = field(default_factory=lambda: np.array(np.inf))  # below 0 until a service ends
    index: Ints = field(default_factory=lambda: np.arange(0))  # each entry's row in the table
    crew: int | str = 1  # its number, or its name in a roster
    calendar: Callable[[Floats, Floats], Floats] = np.add  # when work taken up at a time is done
    broken: Flags = field(default_factory=lambda: np.array(False))  # which entries are repairs
    production_lost: Floats = field(default_factory=lambda: np.zeros(()))
    downtime_cost: Floats = field(default_factory=lambda: np.ones(()))

    def __post_init__(self) -> None:
        if not len(self.index):
            object.__setattr__(self, "index", np.arange(len(self)))
        for name in _COLUMNS:
            values = getattr(self, name)
            view = values.view() if values.ndim else np.full(len(self), values)
            view.flags.writeable = False  # a rule may look, but not touch
            object.__setattr__(self, name, view)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def released(self) -> Flags:
        """Which tasks could start now. The paper calls them urgent."""
        return self.release <= self.t + self.tolerance

    @property
    def finish(self) -> Floats:
        """When this crew would finish each task, if it took that one next."""
        return self.calendar(np.maximum(self.release, self.t), self.duration)

    def least(self, score: ArrayLike) -> int:
        """The position of the lowest score among the tasks that can start soonest."""
        scores = np.asarray(score, float)
        if scores.shape != self.release.shape:
            raise InputError(f"least() needs one score for each of the {len(self)} tasks")
        soonest = max(self.t, self.release.min())
        ready = np.flatnonzero(self.release <= soonest + self.tolerance)
        best = int(ready[scores[ready].argmin()])
        if np.isnan(scores[best]):
            raise InputError(f"the score of {self.names[best]!r} at t = {self.t:g} is NaN")
        return best

    def ask(self, rule: "Rule") -> int:
        """The rule's choice, if it is one that a crew can carry out."""
        return self._checked(rule, rule(self))

    def ask_or_wait(self, rule: "WaitingRule") -> int | None:
        """The same, for a rule that may return None to leave the crew waiting."""
        choice = rule(self)
        return None if choice is None else self._checked(rule, choice)

    def _checked(self, rule: "WaitingRule", choice: object) -> int:
        if isinstance(choice, Integral) and not isinstance(choice, bool):
            position = int(choice)
            if 0 <= position < len(self):
                return position
        raise InputError(
            f"rule {name_of(rule)!r} made an infeasible choice at t = {self.t:g}: it returned "
            f"{choice!r}, and must return a position in the queue, from 0 to {len(self) - 1}"
        )


Rule = Callable[[Queue], int]
WaitingRule = Callable[[Queue], int | None]


def name_of(rule: str | WaitingRule) -> str:
    """What to call a rule in tables and messages."""
    return rule if isinstance(rule, str) else getattr(rule, "__name__", type(rule).__name__)


def ftr_among(queue: Queue, search_set: Ints) -> int:
    """One decision of Algorithm 1, among the given positions.

    Parameters
    ----------
    queue
        The tasks that a free crew can choose from.
    search_set
        The positions in the queue to compare. The strongest of them is returned.

    >>> from ftr_lab.cost import EQUAL
    >>> r, p, d = np.array([[0, 3], [9, 1], [20, 4]])  # the short one is not yet released
    >>> queue = Queue(0, np.array(["long", "short"]), r, p, d, r * 0, np.inf, EQUAL, 1e-9)
    >>> ftr_among(queue, np.array([0, 1]))
    1
    """
    tasks = Task(queue.release[search_set], queue.duration[search_set], queue.due[search_set])
    w = queue.cost_weight[search_set]
    weights = queue.weights
    if queue.calendar is np.add and w.min() == w.max():
        return int(search_set[strongest(dominance(tasks, queue.t, weights, queue.tolerance))])
    # Cost weights and shifts break Theorem 1, so cost both orders of every pair.
    alone = queue.finish[search_set]  # when j ends if it goes first
    second = queue.calendar(np.maximum(alone[:, None], tasks.r), tasks.p)  # and if it follows i
    harm = w * weights.cost(alone, np.maximum(tasks.d, alone), second)  # to j, if i goes first
    no_worse = harm - harm.T <= weights.tie(queue.tolerance) * np.minimum.outer(w, w)
    return int(search_set[strongest(break_ties(no_worse))])


def ftr_rule(queue: Queue) -> int:
    """Algorithm 1's choice, and Algorithm 2's without urgency: the strongest of all tasks."""
    return ftr_among(queue, np.arange(len(queue)))


def ftr_urgent_rule(queue: Queue) -> int:
    """Algorithm 2's choice: the strongest urgent task or, if none is urgent, the strongest.

    Parameters
    ----------
    queue
        The tasks that a free crew can choose from. A position in it is returned.

    >>> from ftr_lab.cost import EQUAL
    >>> r, p, d = np.array([[0, 3], [9, 1], [20, 4]])  # the short one is not yet released
    >>> queue = Queue(0, np.array(["long", "short"]), r, p, d, r * 0, np.inf, EQUAL, 1e-9)
    >>> ftr_urgent_rule(queue)
    0
    """
    urgent = np.flatnonzero(queue.released)
    return ftr_among(queue, urgent) if len(urgent) else ftr_rule(queue)
