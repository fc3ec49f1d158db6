"""Plans for several numbers of crews, or for changes to a roster.

Fewer crews can do no better than more, so a lower bound for one number holds for every smaller one.
"""

from dataclasses import dataclass
from typing import Any

from ftr_lab.planner.model.wording import number, rounded
from ftr_lab.planner.results.futures import NO_CREW_REPAIRS
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.staffing import AS_IT_IS, Study, ranges


@dataclass(frozen=True, repr=False, eq=False)
class Staffing(Study):
    """A plan for each number of crews, or for each change to a roster.

    Attributes
    ----------
    possible, floor
        If the counts were searched for: all that could be the cheapest, and a bound for them all.
    """

    possible: range = range(0)
    floor: float = 0.0

    RANKED_BY = "cost_to_horizon"

    @property
    def plans(self) -> dict[Any, Plan]:
        """By the number of crews, or by the description of the change."""
        return self.answers

    @property
    def totals_to_horizon(self) -> dict[Any, float]:
        """The `totals` with `Plan.cost_to_horizon`, which is what ranks numbers of crews fairly.

        More crews start more services just before the horizon, and the paper's cost charges those
        in full. Under the expected cost, these are the `totals`.
        """
        return self.with_wages(self.RANKED_BY)

    @property
    def undecided(self) -> tuple[Any, ...]:
        """The others that the lower bounds do not rule out as the cheapest."""
        if (cheapest := self.cheapest) is None:
            return ()
        to_beat = self.totals_to_horizon[cheapest] * (1 - 1e-9)
        least = self._least_totals()
        return tuple(key for key in least if key != cheapest and least[key] < to_beat)

    def _least_totals(self) -> dict[Any, float]:
        bounds = {key: plan.lower_bound or 0.0 for key, plan in self.plans.items()}
        if self.of_roster:
            return {change: bounds[change] + self.wages(change) for change in bounds}
        least = {}
        bound = self.floor
        for q in sorted(self.possible or bounds, reverse=True):
            bound = max(bound, bounds.get(q, 0.0))
            least[q] = bound + (self.crew_cost or 0.0) * q
        return dict(sorted(least.items()))

    def _row(self, key: Any, totals: dict[str, float]) -> dict[str, Any]:
        plan = self.plans[key]
        row = {
            name: getattr(plan, name)
            for name in ("cost", "lower_bound", "utilisation", "longest_wait")
        }
        row |= {"left_waiting": len(plan.left_waiting), **totals}
        outcomes = [] if plan.downtime is None else ["downtime", "failures"]
        compared = ["cost", *outcomes] if plan.estimated else outcomes
        names = outcomes + [f"{name}_without_service" for name in compared]
        if not plan.estimated:
            names.append("cost_to_horizon")
        return row | {name: getattr(plan, name) for name in names}

    def summary(self) -> dict[str, str]:
        """The lines that `print` shows, by their labels."""
        summary = super().summary()
        cheapest = self.cheapest
        plan = self.plans[AS_IT_IS if self.of_roster else max(self.plans)]
        late_starts = any(p.cost_to_horizon < p.cost * (1 - 1e-9) for p in self.plans.values())
        if late_starts:
            summary["late starts"] = (
                "pay on past the horizon, which counts against more crews: compare cost_to_horizon"
            )
        if cheapest is not None:
            plan = self.plans[cheapest]
            total = (rounded if plan.estimated else number)(self.totals_to_horizon[cheapest])
            until = " up to the horizon," if late_starts else ""
            summary["cheapest"] = self._describe_cheapest(f"{total} in all{until}")
        if self.undecided:
            summary["too close to call"] = (
                f"{ranges(self.undecided)}: within the gap, so a better plan might be cheaper"
            )
        which = "" if self.of_roster and not cheapest else f"with {len(plan.staff)}: "
        for label, text in plan.summary().items():
            if label in ("no crew", "downtime", "failures", "verdict"):
                summary[label] = which + text
        if plan.fleet.crews_repair:
            summary["repairs"] = (
                "are left out of the paper's cost; --objective expected counts them"
            )
        elif plan.fleet.has_law.any():
            summary["repairs"] = NO_CREW_REPAIRS
        return summary
