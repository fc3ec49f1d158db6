"""Synthetic tasks and fleets. The paper gives protocols but no data, so the defaults are ours.

Values are rounded, so that a seed gives the same table on every processor.
"""

import numpy as np
import pandas as pd

from ftr_lab.base import Floats, one_of, positive, whole
from ftr_lab.planner.choices import REPAIRS
from ftr_lab.planner.model.law import Law


def random_tasks(
    n: int,
    crews: int = 1,
    *,
    rho: float = 1.0,
    slack: float = 0.25,
    longest: int = 100,
    seed: int = 0,
) -> pd.DataFrame:
    """Tasks for Fig. 1.

    Parameters
    ----------
    n, crews
        How many tasks, and for how many crews they are meant.
    rho
        Releases spread over this multiple of the expected work of a crew, so a low value is a
        crowded instance.
    slack
        A task is due up to this share of a crew's work after its earliest completion.
    longest
        Durations are whole numbers from 1 to this.
    seed
        Of the random numbers.

    >>> random_tasks(3, seed=1).columns.tolist()
    ['task', 'release', 'duration', 'due']
    """
    n = whole("n", n, 0)
    crews = whole("crews", crews)
    longest = whole("longest", longest)
    rho = positive("rho", rho, or_zero=True)
    slack = positive("slack", slack, or_zero=True)
    rng = np.random.default_rng(whole("seed", seed, 0))
    p = rng.integers(1, longest, n, endpoint=True)
    r = rng.integers(0, int((longest + 1) / 2 * n * rho / crews), n, endpoint=True)
    d = r + p + rng.integers(0, int(slack * p.sum() / crews), n, endpoint=True)
    return pd.DataFrame({"task": _names("T", n), "release": r, "duration": p, "due": d})


def random_fleet(
    machines: int = 500,
    *,
    sites: int = 10,
    kappa: float = 0.035,
    thresholds: str = "above-limit",
    failure_rate: float = 0.002,
    seed: int = 0,
) -> pd.DataFrame:
    """The fleet of section 4.3, in days. A service lasts `kappa` / μ.

    The paper can be read in several ways, which notebook 06 compares. The default `kappa` is
    calibrated to put the knee of Fig. 2 near 10% crews, so finding it there is no evidence.

    Parameters
    ----------
    machines, sites
        How many.
    kappa
        A service lasts `kappa` / μ. Section 2 of the paper has `kappa=1`.
    thresholds
        Where α¹ is drawn: "above-limit", between the limiting availability and 1, or "any", between
        0 and 1. Machines that never reach their threshold are left out of the table.
    failure_rate
        The mean of λ. That of μ is 0.02, and each has a standard deviation of 30% of its mean.
    seed
        Of the random numbers.

    >>> len(random_fleet(20))
    20
    >>> len(random_fleet(500, kappa=1, thresholds="any")) < 100
    True
    """
    n = whole("machines", machines, 0)
    sites = whole("sites", sites)
    rng = np.random.default_rng(whole("seed", seed, 0))
    mu = _positive_normal(rng, 0.02, 0.006, n)
    lam = _positive_normal(rng, positive("failure_rate", failure_rate), 0.3 * failure_rate, n)
    law = Law.exponential(lam, mu)
    anywhere = one_of("thresholds", thresholds, ("above-limit", "any")) == "any"
    lowest = 0 if anywhere else law.floor()
    tau1 = law.time_to(1 - (1 - lowest) * rng.random(n), strict=False)
    p = positive("kappa", kappa) / mu
    tau2 = tau1 + p * (1 + rng.uniform(0.25, 0.5, n))
    site = _sites(n, sites)
    columns = {"machine": _names("M", n), "site": site, "tau1": tau1, "tau2": tau2, "duration": p}
    return pd.DataFrame(columns)[np.isfinite(tau1)].reset_index(drop=True).round(6)


def random_weibull_fleet(machines: int = 100, *, sites: int = 5, seed: int = 0) -> pd.DataFrame:
    """A fleet that the paper does not have, in days: wear-out, unequal ages and wide slack.

    Parameters
    ----------
    machines, sites
        How many.
    seed
        Of the random numbers.

    >>> len(random_weibull_fleet(12))
    12
    """
    n = whole("machines", machines, 0)
    sites = whole("sites", sites)
    rng = np.random.default_rng(whole("seed", seed, 0))
    alpha1 = rng.uniform(0.985, 0.995, n).round(4)
    columns = {
        "machine": _names("M", n),
        "site": _sites(n, sites),
        "age": rng.uniform(0, 40, n).round(1),
        "shape": rng.uniform(2, 3.5, n).round(2),
        "scale": rng.uniform(80, 240, n).round(),
        "mttr": rng.uniform(2, 6, n).round(1),
        "alpha1": alpha1,
        "alpha2": (alpha1 - rng.uniform(0.003, 0.01, n)).round(4),
        "duration": rng.uniform(1, 5, n).round(1),
    }
    return pd.DataFrame(columns)


def random_costed_fleet(
    machines: int = 40, *, repair_kind: str = "minimal", seed: int = 0
) -> pd.DataFrame:
    """A fleet for the expected cost, in days: wear-out, costs in money, and no thresholds.

    Parameters
    ----------
    machines
        How many.
    repair_kind
        Whether a repair is "minimal" or "renews".
    seed
        Of the random numbers.

    >>> bool((random_costed_fleet(12)["shape"] > 1).all())
    True
    """
    n = whole("machines", machines, 0)
    rng = np.random.default_rng(whole("seed", seed, 0))
    columns = {
        "machine": _names("M", n),
        "age": rng.uniform(0, 80, n).round(1),
        "shape": rng.uniform(1.8, 3.5, n).round(2),
        "scale": rng.uniform(80, 240, n).round(),
        "mttr": rng.uniform(3, 10, n).round(1),
        "duration": rng.uniform(0.5, 3, n).round(1),
        "repair_kind": one_of("repair kind", repair_kind, REPAIRS),
        "downtime_cost": rng.choice([100, 300, 1000], n),
        "failure_cost": 200 * rng.integers(5, 50, n),
        "service_cost": 100 * rng.integers(1, 8, n),
    }
    return pd.DataFrame(columns)


def _names(prefix: str, n: int) -> list[str]:
    return [f"{prefix}{k:0{len(str(n))}d}" for k in range(1, n + 1)]


def _sites(machines: int, sites: int) -> np.ndarray:
    """The site of each machine. Sites hold runs of consecutive machines, of about equal length."""
    return np.array(_names("S", sites))[np.arange(machines) * sites // max(machines, 1)]


def _positive_normal(rng: np.random.Generator, mean: float, deviation: float, n: int) -> Floats:
    """Draw n normal values, and draw again for each that is not positive."""
    values = rng.normal(mean, deviation, n)
    while (bad := values <= 0).any():
        values[bad] = rng.normal(mean, deviation, bad.sum())
    return values
