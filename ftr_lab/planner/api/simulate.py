"""What does a policy cost when machines really break?"""

from typing import Any

from ftr_lab.base import positive, whole
from ftr_lab.cost import Weights
from ftr_lab.decision import WaitingRule
from ftr_lab.planner.api.arguments import as_fleet
from ftr_lab.planner.breakdowns.solve import simulate as simulate_plant
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.planner.tables.columns.sheet import Source
from ftr_lab.planner.tables.roster import Staff, crews_for, on_local_time
from ftr_lab.planner.tables.values.moments import Moment, time_of


def simulate(
    fleet: Fleet | Source,
    crews: Staff,
    horizon: Moment,
    policy: str | WaitingRule | Plan = "best",
    *,
    runs: int | None = None,
    flow_weight: float = 1.0,
    tardiness_weight: float = 1.0,
    shift: str | None = None,
    effort: float = 1.0,
    seed: int = 0,
    strict: bool = False,
    **reading: Any,
) -> Simulation:
    """Run a fleet through random failures. Where it has a `repair_work`, our crews repair it too.

    The cost is that of downtime, failures and services. Ctrl-C returns the figures so far.

    Parameters
    ----------
    fleet, crews, horizon, shift, strict
        As for `plan`. Every machine needs a law.
    policy
        "best": an index policy, tuned by simulation for the long-run rate. "index": the same,
        untuned. The others put repairs first, and then "economic" serves from each machine's best
        age, "ftr" by the paper's rule and thresholds, "dates" on the dates of `plan`, and "none"
        never. "current" is today's programme, from the column `interval`, and
        "current-off-hours" the same moved to free hours. Or a `Plan`, for its dates. Or a function
        from a `Queue`, which holds the repairs too, to a position in it, or to None to wait.
    runs
        How many futures to simulate up to the horizon. By default, enough for a standard error of
        0.5% on the cost, within a limit of work.
    flow_weight, tardiness_weight
        Of the paper's rule. They are no part of the cost.
    effort
        The work for tuning and for the bound, and that limit, as a multiple of the default.
    seed
        With the same seed, all policies meet the same random numbers.
    **reading
        Options of `read_fleet`, such as `series`, `production`, `start` and `time_unit`.

    Examples
    --------
    Ten machines share one repair crew. Queueing theory has 1.524 of them down in the long run:

    >>> import pandas as pd
    >>> fleet = pd.DataFrame({"mttf": [50] * 10, "repair_work": 4, "duration": 1})
    >>> found = simulate(fleet, crews=1, horizon=365, policy="none")
    >>> abs(found.rate - 1.524) < 3 * found.rate_error
    True
    """
    fleet = as_fleet(fleet, "expected", strict, policy, **reading)
    fleet, crews = on_local_time(fleet, crews, shift)
    end = time_of(fleet, "the horizon", horizon)
    return simulate_plant(
        fleet,
        crews_for(fleet, crews, shift, end, fewest=0),
        end,
        policy,
        runs=runs,
        weights=Weights(flow_weight, tardiness_weight),
        effort=positive("effort", effort),
        seed=whole("seed", seed, 0),
    )
