"""Any policy of a simulation as instructions for each machine, which `policy.csv` holds."""

import numpy as np
import pandas as pd
from scipy.special import exprel

from ftr_lab.base import Floats
from ftr_lab.planner.breakdowns.plant import Plant
from ftr_lab.planner.breakdowns.policy import NEVER, Policy
from ftr_lab.planner.model.crews import Crews


def instructions(plant: Plant, staff: Crews, policy: Policy, *, ranked: bool) -> pd.DataFrame:
    """A row for each machine. Beyond the first two, columns that would say nothing are left out.

    The repairs are not `ranked` where a user's rule decides.
    """
    by_age = ~policy.by_calendar
    late = np.where(by_age, policy.serve_by, np.inf)
    table = pd.DataFrame({"serve_from": _blank_if_infinite(late)})
    ours = ~plant.outside
    left_broken = ours & (policy.repair_priority == NEVER)
    priority = pd.Series(policy.repair_priority).where(ours & ~left_broken & ranked)
    table["repair_rank"] = priority.rank(method="dense", ascending=False).astype("Int64")
    if (by_age & (policy.serve_from < policy.serve_by)).any():
        if plant.production.week:
            table["in_free_hours_from"] = _blank_if_infinite(
                np.where(by_age, policy.serve_from, np.inf)
            )
        if plant.in_series:
            table["if_line_stops_from"] = _blank_if_infinite(ages_if_line_stops(plant, policy))
    if not by_age.all():
        table["serve_every"] = _blank_if_infinite(np.where(by_age, np.inf, policy.serve_from))
    if by_age.any() and policy.steps.shape[1] > 2:
        table["before_repairs_from"] = _outranks_repairs(policy, priority.max())
    if (policy.longest_pause < np.inf).any():
        pauses = np.where(policy.serve_from < np.inf, policy.longest_pause, np.inf)
        table["longest_pause"] = _blank_if_infinite(pauses)
    if policy.least_time_left.any():
        never = policy.least_time_left == np.inf
        table["hand_over_within"] = np.where(never, 0, policy.least_time_left).max(axis=1)
        if never.any():
            table["no_repair_by"] = [
                ", ".join(map(str, staff.names[row[staff.kind]])) for row in never
            ]
    if left_broken.any():
        table["left_broken"] = left_broken
    return table


def ages_if_line_stops(plant: Plant, policy: Policy) -> Floats:
    """The age from which to serve each machine during a typical breakdown of its line.

    It is infinite for a machine that stands alone, or that is served by the calendar.
    """
    line = pd.Series(plant.mean_repair).groupby(plant.line)
    others = line.transform("size").to_numpy() - 1
    repair = (line.transform("sum").to_numpy() - plant.mean_repair) / np.maximum(others, 1)
    with np.errstate(all="ignore"):  # for machines that stand alone, or are never served
        work = plant.service_work.min(axis=1, initial=np.inf) / repair
        ages = policy.serve_from + (policy.serve_by - policy.serve_from) * (1 - exprel(-work))
    return np.where((others > 0) & ~policy.by_calendar & ~np.isnan(ages), ages, np.inf)


def _outranks_repairs(policy: Policy, highest: float) -> Floats:
    """The age from which each machine's service goes before every repair; NaN if it never does."""
    outranks = policy.service_priority > highest
    age = np.maximum(
        policy.steps[np.arange(len(outranks)), outranks.argmax(axis=1)], policy.serve_by
    )
    return _blank_if_infinite(np.where(outranks.any(axis=1), age, np.inf))


def _blank_if_infinite(values: Floats) -> Floats:
    return np.where(values < np.inf, values, np.nan)
