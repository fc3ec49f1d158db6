"""What a task costs: weighted flow time plus weighted tardiness (eq. 5 and 6)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ftr_lab.base import Floats, InputError, positive


@dataclass(frozen=True)
class Weights:
    """The cost of one unit of flow time (W_f) and of one unit of tardiness (W_t)."""

    flow: float = 1.0
    tardiness: float = 1.0

    def __post_init__(self) -> None:
        for name in ("flow", "tardiness"):
            weight = positive(f"the {name} weight", getattr(self, name), or_zero=True)
            object.__setattr__(self, name, weight)
        if self.flow == self.tardiness == 0:
            raise InputError("the flow weight and the tardiness weight cannot both be 0")
        largest = max(self.flow, self.tardiness)
        if not 1e-30 < largest < 1e30 or self.finest < 1e-6:
            raise InputError(
                "the weights must lie between 1e-30 and 1e30 and, unless one is 0, "
                "within a factor of a million of each other: rounding would decide otherwise"
            )

    @property
    def finest(self) -> float:
        """The smaller weight over the larger; 1 if it is 0."""
        return min(self.relative) or 1.0

    def tie(self, tolerance: float) -> float:
        """The difference in cost that is mere rounding, if times are exact to `tolerance`."""
        return tolerance * max(self.flow, self.tardiness) * min(100 * self.finest, 1)

    @property
    def relative(self) -> tuple[float, float]:
        """Both weights over the larger. Only their ratio decides anything."""
        largest = max(self.flow, self.tardiness)
        return self.flow / largest, self.tardiness / largest

    def cost(self, release: ArrayLike, due: ArrayLike, completion: ArrayLike) -> Floats:
        """W_f (c - r) + W_t max(0, c - d), for each task.

        >>> print(Weights(flow=1, tardiness=2).cost(release=1, due=4, completion=6))
        9.0
        """
        late = np.maximum(np.subtract(completion, due), 0)
        return self.flow * np.subtract(completion, release) + self.tardiness * late

    def describe(self, unit: str) -> str:
        """What a cost under these weights means."""
        if self == EQUAL:
            return f"flow time + tardiness, in {unit}"
        return f"{self.flow:g} × flow time + {self.tardiness:g} × tardiness, in {unit}"


EQUAL = Weights()
