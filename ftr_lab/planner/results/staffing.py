"""What more or fewer crews come to: the part that plans and simulations share."""

from abc import abstractmethod
from dataclasses import dataclass, field
from typing import Any, ClassVar

import pandas as pd

from ftr_lab.planner.model.records import Result
from ftr_lab.planner.model.wording import number

AS_IT_IS = "as it is"


@dataclass(frozen=True, repr=False, eq=False)
class Study(Result):
    """An answer for each number of crews or, from a roster, for each change by its description.

    `crew_cost` is that of one crew for the whole horizon. If the search was interrupted, `untried`
    holds the counts beside the cheapest that it never came to.
    """

    answers: dict[Any, Any]
    crew_cost: float | None
    untried: list[int] = field(default_factory=list, kw_only=True)

    KEYS = "cheapest crew_cost undecided"
    ROWS = "crews"
    ROWS_SHOWN = 1_000_000  # all of them
    RANKED_BY: ClassVar[str] = "cost"  # the attribute of an answer that decides which is cheapest

    @property
    def first(self) -> Any:
        """One of the answers, for what they all have in common."""
        return next(iter(self.answers.values()))

    @property
    def of_roster(self) -> bool:
        """Whether the keys are changes to a roster, and not numbers of crews."""
        return AS_IT_IS in self.answers

    @property
    def estimated(self) -> bool:
        return bool(self.first.estimated)

    def inputs(self) -> list[Any]:
        return list(self.first.inputs())

    def files(self) -> dict[str, Any]:
        return {"crews.csv": self.table(), "crews.png": "staffing", "crews.pdf": "staffing"}

    def wages(self, key: Any) -> float:
        """What the crews of an answer cost over the horizon."""
        return (self.crew_cost or 0.0) * len(self.answers[key].staff)

    def with_wages(self, cost: str) -> dict[Any, float]:
        """This attribute of each answer, plus the cost of its crews."""
        keys = self.answers if self.of_roster else sorted(self.answers)
        return {key: getattr(self.answers[key], cost) + self.wages(key) for key in keys}

    @property
    def totals(self) -> dict[Any, float]:
        """Each answer's cost, with that of its crews."""
        return self.with_wages("cost")

    @property
    def cheapest(self) -> Any:
        """The number of crews, or the change, with the least total; None without a crew cost."""
        totals = self.with_wages(self.RANKED_BY)
        return None if self.crew_cost is None else min(totals, key=totals.__getitem__)

    @property
    def favourites(self) -> set[Any]:
        """The counts around which a search goes on."""
        return {self.cheapest}

    @property
    @abstractmethod
    def undecided(self) -> tuple[Any, ...]:
        """The others that may yet be the cheapest."""

    @abstractmethod
    def _row(self, key: Any, totals: dict[str, float]) -> dict[str, Any]:
        """An answer's figures, with its `total` and `saving` where it has them."""

    def table(self) -> pd.DataFrame:
        """Cost, bound, utilisation, downtime, failures and more against the crews."""
        totals = self.totals
        rows = []
        for key, total in totals.items():
            row = {"change": key} if self.of_roster else {}
            row["crews"] = len(self.answers[key].staff)
            sums = {} if self.crew_cost is None else {"total": total}
            if self.of_roster:
                sums["saving"] = totals[AS_IT_IS] - total
            rows.append(row | self._row(key, sums))
        return pd.DataFrame(rows)

    def summary(self) -> dict[str, str]:
        one = self.first
        return {
            "policy": one.policy,
            "horizon": f"{number(one.horizon)} {one.fleet.clock.label}, "
            f"with crews {one.staff.working}",
            "cost is": one.describe_cost(),
        }

    def _describe_cheapest(self, total: str) -> str:
        return (
            f"{ranges((self.cheapest,))}, {total} "
            f"at {number(self.crew_cost or 0)} a crew for the whole horizon"
        )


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
