"""Who does which one-off task when?"""

from ftr_lab.base import positive, whole
from ftr_lab.cost import Weights
from ftr_lab.decision import Rule
from ftr_lab.planner.api.arguments import as_tasks
from ftr_lab.planner.model.tasks import Tasks
from ftr_lab.planner.offline.solve import solve as solve_tasks
from ftr_lab.planner.results.schedule import Schedule
from ftr_lab.planner.tables.columns.sheet import Source
from ftr_lab.planner.tables.roster import Staff, crews_for, on_local_time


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
        continued to a proof. "ftr": the paper's Algorithm 1. "ftr-urgent": the same, among the
        released tasks if there are any. "fifo", "spt", "edd". Or a function from a `Queue` to a
        position in it.
    time_limit
        Seconds for search and bound together, compiling aside. By default "best" does a fixed
        amount of work, so that results repeat, and "exact" has 60. Ctrl-C returns the best so far.
    effort
        That amount of work, as a multiple of the default. More gives a smaller gap.
    strict
        Whether a warning about a table is an error. Otherwise it is issued as an `InputWarning`,
        and kept in the result's `warnings`.
    flow_weight, tardiness_weight
        What a unit of flow time, and one of tardiness, adds to the paper's cost.
    seed
        Of the random numbers. The same seed gives the same result.

    >>> import pandas as pd
    >>> ring = pd.DataFrame({"release": [0, 1, 2], "duration": [6, 2, 1], "due": [6, 8, 4]})
    >>> schedule(ring, method="ftr").cost, schedule(ring).cost, schedule(ring).optimal
    (23.0, 18.0, True)
    """
    tasks, crews = on_local_time(as_tasks(tasks, strict), crews, shift)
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
