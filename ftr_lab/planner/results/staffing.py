"""Plans for several numbers of crews, or for changes to a roster."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from ftr_lab.planner.model.records import Tabular, number, rounded
from ftr_lab.planner.results.futures import NO_CREW_REPAIRS
from ftr_lab.planner.results.plan import Plan

AS_IT_IS = "as it is"


@dataclass(frozen=True, repr=False, eq=False)
class Staffing(Tabular):
    """A plan for each number of crews or, from a roster, for each change by its description.

    `crew_cost` is that of one crew for the whole horizon.
    """

    plans: dict[Any, Plan]
    crew_cost: float | None
    undecided: tuple[Any, ...] = ()  # others that the bounds do not rule out as the cheapest

    @property
    def totals(self) -> dict[Any, float]:
        """Each plan's cost, with that of its crews."""
        return {key: plan.cost + self._wages(plan) for key, plan in self._in_order().items()}

    @property
    def totals_to_horizon(self) -> dict[Any, float]:
        """The same with `Plan.cost_to_horizon`, which is what ranks numbers of crews fairly.

        More crews start more services just before the horizon, and the paper's cost charges those
        in full. Under the expected cost, these are the `totals`.
        """
        plans = self._in_order()
        return {key: plan.cost_to_horizon + self._wages(plan) for key, plan in plans.items()}

    @property
    def cheapest(self) -> Any:
        """The number of crews, or the change, that is cheapest by `totals_to_horizon`.

        It is None without a crew cost.
        """
        totals = self.totals_to_horizon
        return None if self.crew_cost is None else min(totals, key=totals.__getitem__)

    def _in_order(self) -> dict[Any, Plan]:
        return self.plans if AS_IT_IS in self.plans else dict(sorted(self.plans.items()))

    def _wages(self, plan: Plan) -> float:
        return (self.crew_cost or 0.0) * plan.problem.crews

    def table(self) -> pd.DataFrame:
        """Cost, bound, utilisation, waiting, downtime and failures against the crews."""
        totals = self.totals
        rows = []
        for key, plan in self._in_order().items():
            row: dict[str, Any] = {"change": key} if AS_IT_IS in totals else {}
            row["crews"] = plan.problem.crews
            row["cost"] = plan.cost
            row["lower_bound"] = plan.lower_bound
            row["utilisation"] = plan.utilisation
            row["longest_wait"] = plan.longest_wait
            row["left_waiting"] = len(plan.left_waiting)
            if self.crew_cost is not None:
                row["total"] = totals[key]
            if AS_IT_IS in totals:
                row["saving"] = totals[AS_IT_IS] - totals[key]
            if plan.downtime is not None:
                row["downtime"] = plan.downtime
                row["failures"] = plan.failures
            if plan.problem.expected:
                row["cost_without_service"] = plan.cost_without_service
            if plan.downtime is not None:
                row["downtime_without_service"] = plan.downtime_without_service
                row["failures_without_service"] = plan.failures_without_service
            if not plan.problem.expected:
                row["cost_to_horizon"] = plan.cost_to_horizon
            rows.append(row)
        return pd.DataFrame(rows)

    def summary(self) -> dict[str, str]:
        """The lines that `print` shows, by their labels."""
        cheapest = self.cheapest
        of_a_roster = AS_IT_IS in self.plans
        plan = self.plans[AS_IT_IS if of_a_roster else max(self.plans)]
        problem = plan.problem
        how = "round the clock" if problem.staff.always else "shifts"
        summary = {
            "policy": plan.policy,
            "horizon": f"{number(problem.horizon)} {problem.fleet.clock.label}, "
            f"with crews working {how}",
            "cost is": problem.describe_cost(),
        }
        late_starts = any(p.cost_to_horizon < p.cost * (1 - 1e-9) for p in self.plans.values())
        if late_starts:
            summary["late starts"] = (
                "pay on past the horizon, which counts against more crews: compare cost_to_horizon"
            )
        if self.crew_cost is not None:
            plan = self.plans[cheapest]
            total = self.totals_to_horizon[cheapest]
            summary["cheapest"] = (
                f"{cheapest}{'' if of_a_roster else ' crew(s)'}, "
                f"{rounded(total) if problem.expected else number(total)} in all "
                f"{'up to the horizon, ' if late_starts else ''}"
                f"at {number(self.crew_cost)} a crew for the whole horizon"
            )
            if self.undecided:
                summary["too close to call"] = (
                    f"{ranges(self.undecided)}: within the gap, so a better plan might be cheaper"
                )
        which = "" if of_a_roster and not cheapest else f"with {plan.problem.crews}: "
        for label, text in plan.summary().items():
            if label in ("no crew", "downtime", "failures", "verdict"):
                summary[label] = which + text
        if problem.fleet.crews_repair:
            summary["repairs"] = (
                "are left out of the paper's cost; --objective expected counts them"
            )
        elif problem.fleet.has_law.any():
            summary["repairs"] = NO_CREW_REPAIRS
        return summary


def ranges(keys: tuple[Any, ...]) -> str:
    """Join names, or numbers of crews with their runs shortened.

    >>> ranges((1, 2, 3, 5))
    '1 to 3, 5 crew(s)'
    """
    if isinstance(keys[0], str):
        return "; ".join(keys)
    known = set(keys)
    firsts = [q for q in keys if q - 1 not in known]
    lasts = [q for q in keys if q + 1 not in known]
    runs = [
        f"{first}" if first == last else f"{first} to {last}" for first, last in zip(firsts, lasts)
    ]
    return f"{', '.join(runs)} crew(s)"
