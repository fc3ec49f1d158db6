"""Any policy of a simulation as instructions for each machine, which `policy.csv` holds."""

import numpy as np
import pandas as pd

from ftr_lab.base import Floats
from ftr_lab.planner.breakdowns.policy import NEVER, Policy
from ftr_lab.planner.model.fleet import Fleet


def instructions(fleet: Fleet, policy: Policy, *, ranked: bool) -> pd.DataFrame:
    """A row for each machine. Beyond the first two, columns that would say nothing are left out.

    The repairs are not `ranked` where a user's rule decides.
    """
    table = pd.DataFrame({"serve_from": _blank_if_infinite(policy.serve_from)})
    ours = ~np.isnan(fleet.repair_work)
    left_broken = ours & (policy.repair_priority == NEVER)
    priority = pd.Series(policy.repair_priority).where(ours & ~left_broken & ranked)
    table["repair_rank"] = priority.rank(method="dense", ascending=False).astype("Int64")
    if len(policy.steps) > 1:
        table["before_repairs_from"] = _outranks_repairs(policy, priority.max())
    if (policy.longest_pause < np.inf).any():
        pauses = np.where(policy.serve_from < np.inf, policy.longest_pause, np.inf)
        table["longest_pause"] = _blank_if_infinite(pauses)
    if policy.least_time_left.any():
        table["hand_over_within"] = policy.least_time_left.max(axis=1)
    if left_broken.any():
        table["left_broken"] = left_broken
    return table


def _outranks_repairs(policy: Policy, highest: float) -> Floats:
    """The age from which each machine's service goes before every repair; NaN if it never does."""
    outranks = policy.service_priority > highest
    age = policy.serve_from * policy.steps[outranks.argmax(axis=1)]
    return _blank_if_infinite(np.where(outranks.any(axis=1), age, np.inf))


def _blank_if_infinite(values: Floats) -> Floats:
    return np.where(values < np.inf, values, np.nan)
