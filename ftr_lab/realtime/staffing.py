"""How cost falls as crews are added, and which number is cheapest."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from ftr_lab.budget import whole_results_only
from ftr_lab.realtime.fleet import Fleet
from ftr_lab.realtime.plan import Plan
from ftr_lab.records import Tabular, number


@dataclass(frozen=True, repr=False, eq=False)
class Staffing(Tabular):
    """A plan for each number of crews. `crew_cost` is that of one crew for the whole horizon."""

    plans: dict[int, Plan]
    crew_cost: float | None

    @property
    def cheapest(self) -> int | None:
        """The number of crews with the least cost, their own included; None without a crew cost."""
        if (each := self.crew_cost) is None:
            return None
        return min(sorted(self.plans), key=lambda q: self.plans[q].cost + each * q)

    def table(self) -> pd.DataFrame:
        """Cost, bound, utilisation and waiting against the number of crews."""
        measures = ("cost", "lower_bound", "utilisation", "longest_wait")
        table = pd.DataFrame(
            {"crews": q}
            | {m: getattr(plan, m) for m in measures}
            | {"left_waiting": len(plan.left_waiting)}
            for q, plan in sorted(self.plans.items())
        )
        if self.crew_cost is not None:
            table["total"] = table["cost"] + self.crew_cost * table["crews"]
        return table

    def summary(self) -> dict[str, str]:
        plan = next(iter(self.plans.values()))
        problem, unit = plan.problem, plan.problem.fleet.clock.label
        summary = {
            "policy": plan.policy,
            "horizon": f"{number(problem.horizon)} {unit}, with crews working round the clock",
            "cost is": problem.weights.describe(unit),
        }
        if self.crew_cost is not None:
            each = f"{number(self.crew_cost)} a crew for the whole horizon"
            summary["cheapest"] = (
                f"{self.cheapest} crew(s), {number(self.table()['total'].min())} in all at {each}"
            )
        return summary


def staff(
    fleet: Fleet, plan: Callable[[int], Plan], counts: Iterable[int] | None, crew_cost: float | None
) -> Staffing:
    """Plan for the given counts, or for a range around the workload, closing in on the cheapest."""
    staffing = Staffing({}, crew_cost)

    def add(counts: Iterable[int]) -> bool:
        new = sorted(set(counts) - set(staffing.plans))
        with whole_results_only():  # compiled loops release the interpreter, so threads suffice
            plans = Parallel(n_jobs=-1, prefer="threads")(delayed(plan)(q) for q in new)
        staffing.plans.update(zip(new, plans))
        return bool(new)

    if counts is not None:
        add(counts)
        return staffing
    fewest = max(int(np.count_nonzero(fleet.service_left)), 1)
    most = max(len(fleet), fewest)  # with a crew each, no machine waits
    ample = min(max(math.ceil(1.3 * fleet.workload), fewest) + 2, most)
    add(np.linspace(fewest, ample, 10).round().astype(int).tolist())
    while best := staffing.cheapest:
        below = max((q for q in staffing.plans if q < best), default=best)
        above = min(
            (q for q in staffing.plans if q > best), default=min(best + best // 2 + 2, most)
        )
        if not add([(below + best) // 2, (best + above + 1) // 2]):
            break
    return staffing
