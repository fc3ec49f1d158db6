"""What the commands' options may be, and above all their tables of methods and policies.

The options, the checks and the solvers all read these tables. This module imports nothing of the
package, so that `--help` is quick, and so a table gives a function by its name.
"""

from typing import NamedTuple


class Dispatching(NamedTuple):
    """A method of `schedule`, or a policy of `plan`.

    Attributes
    ----------
    about
        For `--help`.
    rule
        By which a free crew chooses. It is a name in `URGENCY` or `PRIORITIES` of `engine/demand`,
        or for a plan also one in `RULES` of `realtime/policies`. A search has none, and starts from
        the results of all the others.
    by_thresholds
        For a plan: whether it needs τ¹ and τ², and keeps to them under either cost. If not, it
        needs the expected cost, and keeps to the economic interval.
    """

    about: str
    rule: str | None = None
    by_thresholds: bool = False


METHODS = {
    "best": Dispatching("a search, with a lower bound"),
    "exact": Dispatching("the same, continued to a proof"),
    "ftr": Dispatching("the paper's Algorithm 1", "ftr"),
    "fifo": Dispatching("the earliest release first", "fifo"),
    "spt": Dispatching("the shortest first", "spt"),
    "edd": Dispatching("the earliest due date first", "edd"),
    "ftr-urgent": Dispatching("Algorithm 1 with the urgency step of Algorithm 2", "ftr-urgent"),
}

POLICIES = {  # without lookahead, `best` tries only the first two rules that can run
    "best": Dispatching("a search, with a lower bound"),
    "economic": Dispatching("at the economic interval, first come first served", "fifo"),
    "index": Dispatching("the machine whose service is worth most", "index"),
    "ratio": Dispatching("the largest tau1 over duration", "ratio", by_thresholds=True),
    "ftr": Dispatching("the paper's Algorithm 2", "ftr-urgent", by_thresholds=True),
    "ftr-no-urgency": Dispatching("the same, without its urgency", "ftr", by_thresholds=True),
}


class Simulated(NamedTuple):
    """A policy of `simulate`.

    Attributes
    ----------
    about
        For `--help`.
    build
        The function in `breakdowns/policies` that makes it.
    needs
        What the fleet must have beside its laws: "thresholds", "intervals", or nothing.
    tuned
        Whether it is then tuned by simulation, and has to beat every other policy that can run.
    afterwards
        If it ends at the horizon: the policy that stands in for it in the long run.
    adapts
        Whether it serves at other ages when crews are scarce. Its workload is then taken at each
        machine's best age, since that at its own ages would hide an overload.
    """

    about: str
    build: str
    needs: str = ""
    tuned: bool = False
    afterwards: str | None = None
    adapts: bool = False


SIMULATED_POLICIES = {
    "best": Simulated("the index, tuned by simulation", "index", tuned=True, adapts=True),
    "index": Simulated("the job that saves most per hour of work", "index", adapts=True),
    "economic": Simulated("repairs first, then services from the best age", "economic"),
    "none": Simulated("repairs only", "repairs_only"),
    "ftr": Simulated("repairs first, then the paper's rule", "by_ftr", needs="thresholds"),
    "current": Simulated("today's programme, from the column interval", "current", "intervals"),
    "current-off-hours": Simulated("the same, in free hours", "current_off_hours", "intervals"),
    "dates": Simulated("repairs first, then the dates of plan", "planned", afterwards="economic"),
}

LAWS = ("auto", "weibull", "exponential")
REPAIRS = ("renews", "minimal")
AGES = ("cumulative", "separate")
WINDOWS = ("common", "own")
EVIDENCE = ("merging", "coarse-dates", "one-each", "long-lives", "repair", "off-hours")
DATE_ORDERS = ("dmy", "mdy", "ymd")
OBJECTIVES = ("paper", "expected")


def needs_programme(policy: object) -> bool:
    """Whether a policy goes by the fleet's column `interval`."""
    entry = SIMULATED_POLICIES.get(policy) if isinstance(policy, str) else None
    return entry is not None and entry.needs == "intervals"
