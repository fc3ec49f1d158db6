"""Who does what this week, and what does that save?"""

from functools import partial
from typing import Any

from ftr_lab.base import InputError, positive, some, whole
from ftr_lab.cost import Weights
from ftr_lab.decision import WaitingRule
from ftr_lab.planner.api.arguments import as_fleet
from ftr_lab.planner.breakdowns.foresight import foresee
from ftr_lab.planner.breakdowns.plant import Plant
from ftr_lab.planner.breakdowns.solve import simulate
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.results.worklist import Worklist
from ftr_lab.planner.tables.columns.sheet import Source
from ftr_lab.planner.tables.roster import Staff, crews_for, on_local_time
from ftr_lab.planner.tables.values.moments import Moment, time_of

_RUNS = 50  # up to the horizon: a work list needs only the long run, which then takes seconds


def worklist(
    fleet: Fleet | Source,
    crews: Staff,
    horizon: Moment = "1 week",
    policy: str | WaitingRule = "best",
    *,
    runs: int | None = None,
    flow_weight: float = 1.0,
    tardiness_weight: float = 1.0,
    shift: str | None = None,
    effort: float = 1.0,
    seed: int = 0,
    strict: bool = False,
    **reading: Any,
) -> Worklist:
    """The repairs and services that a policy does from today's state, if nothing else fails.

    Each repair takes its mean time. If the fleet has a column `interval`, the policy's cost is set
    against that of this programme.

    Parameters
    ----------
    fleet, crews, horizon, policy, flow_weight, tardiness_weight, shift, effort, seed, strict
        As for `simulate`.
    runs
        Likewise. More of them also give the long-run costs smaller errors.
    **reading
        Options of `read_fleet`. The list needs `start`, and usually has `laws` and `series`.

    >>> import pandas as pd
    >>> pumps = pd.DataFrame({"machine": ["a", "b"], "mttf (h)": 900, "repair_work (h)": 3})
    >>> week = worklist(pumps, 1, policy="none", duration=1, broken=["b"], start="2026-01-05")
    >>> week.table()[["machine", "job", "completion"]]
      machine     job          completion
    0       b  repair 2026-01-05 03:00:00
    """
    if not isinstance(fleet, Fleet):
        reading["programme"] = True
    fleet = as_fleet(fleet, "expected", strict, **reading)
    if fleet.clock.start is None or fleet.clock.unit is None:
        raise InputError(
            "a work list needs a date and a unit: give --start DATE and --time-unit UNIT"
        )
    fleet, crews = on_local_time(fleet, crews, shift)
    end = time_of(fleet, "the horizon", horizon)
    staff = crews_for(fleet, crews, shift, end, fewest=0)
    plant = Plant.of(fleet, staff)
    if stuck := fleet.names[plant.broken & ~plant.outside & ~plant.servable].tolist():
        raise InputError(f"{some(stuck)} is broken, and there is no crew to repair it")
    run = partial(
        simulate,
        fleet,
        staff,
        end,
        runs=_RUNS if runs is None else runs,
        weights=Weights(flow_weight, tardiness_weight),
        effort=positive("effort", effort),
        seed=whole("seed", seed, 0),
    )
    ours = run(policy)
    current = run("current") if fleet.has_intervals else None
    moved = run("current-off-hours") if current and fleet.has_hours else None
    return Worklist(ours, current, moved, *foresee(ours.simulator))
