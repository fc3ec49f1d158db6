"""How good `best` is on fleets."""

import numpy as np
import pandas as pd

import ftr_lab
from benchmarks.common import REFERENCE, Lines, detail, timed

CREWS = [10, 20, 30, 40, 45, 50, 55, 60, 70, 80, 90, 100]


def _measure(fleet: pd.DataFrame, counts: list[int], **options: float) -> pd.DataFrame:
    """By crews: `best` over its bound, and over Algorithm 2."""
    best, paper = (
        ftr_lab.crews(fleet, 365, counts, policy, **options).table() for policy in ("best", "ftr")
    )
    table = pd.DataFrame(
        {"excess": best.cost / best.lower_bound - 1, "share": best.cost / paper.cost}
    )
    detail(" ".join(f"{q}: {excess:.1%}" for q, excess in zip(counts, table.excess)))
    return table.set_axis(counts)


def fleets() -> Lines:
    reference = pd.read_csv(REFERENCE / "fleet_500.csv")
    draws = [_measure(ftr_lab.random_fleet(seed=100 + k), CREWS) for k in range(5)]
    for name, table in (
        ("reference fleet", _measure(reference, CREWS)),
        ("mean of 5 draws", sum(draws) / 5),
    ):
        share, excess = table.share[20], table.excess
        yield f"{name}, 4% crews", "≤ 0.45 of Algorithm 2's cost", f"{share:.3f}", share <= 0.45
        measured = f"at most {excess.max():.1%}, at {excess.idxmax() / 500:.0%} crews"
        yield f"{name}, 2–20% crews", "within 5% of the bound", measured, excess.max() <= 0.05
    seconds = timed(ftr_lab.plan, reference, 50, 365)[1]
    yield "reference fleet, 10% crews: time of `best`", "", f"{seconds:.1f} s", None


def other_fleets() -> Lines:
    base, rng = ftr_lab.random_fleet(seed=200), np.random.default_rng(0)
    cases = {
        "500 Weibull machines": (ftr_lab.random_weibull_fleet(500), {}),
        "unequal ages": (base.assign(age=rng.uniform(0, 1.5, 500) * base.tau1), {}),
        "wide slack (τ² = 2τ¹ + 3p)": (base.assign(tau2=2 * base.tau1 + 3 * base.duration), {}),
        "tardiness weight 5": (base, {"tardiness_weight": 5}),
        "tardiness weight 0": (base, {"tardiness_weight": 0}),
        "flow weight 0.2": (base, {"flow_weight": 0.2}),
    }
    for name, (fleet, options) in cases.items():
        load = ftr_lab.read_fleet(fleet).workload
        table = _measure(fleet, [round(share * load) for share in (0.4, 0.7, 0.95, 1.2)], **options)
        measured = (
            f"{table.share.min():.2f} to {table.share.max():.2f} of it; "
            f"at most {table.excess.max():.1%} above the bound"
        )
        yield (
            f"{name}, crews for 40–120% of the workload",
            "never costlier than Algorithm 2",
            measured,
            table.share.max() <= 1,
        )


ROWS = (fleets, other_fleets)
