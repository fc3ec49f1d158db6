"""Whether clean logs pass without a warning."""

import warnings

import numpy as np
import pandas as pd

import ftr_lab
from benchmarks.common import Lines, detail


def clean_log(seed):
    """A synthetic log of about 10 to 1,000 failures that is as `fit` reads it, and its options.

    It has renewing repairs, a cause and a shift that mean nothing, and sometimes services.
    """
    rng = np.random.default_rng(seed)
    failures = 10 * 100 ** rng.random()
    machines = int(np.ceil(failures ** rng.uniform(0, 0.9)))
    shape = rng.choice([0.6, 0.8, 1, 1.5, 2.5, 4])
    window = 50 * max(failures / machines, 1.5)
    interval = rng.choice([np.inf, np.inf, 70])
    rows = []
    for machine in range(machines):
        rows.append((machine, np.nan, np.nan, ""))
        t = 0.0
        while (t := t + min(life := 50 * rng.weibull(shape), interval)) < window:
            rows.append(
                (machine, t, t := t + rng.exponential(0.2), "B" if life < interval else "A")
            )
    log = pd.DataFrame(rows, columns=["machine", "failed_at", "repaired_at", "order"])
    log["cause"] = rng.choice(["seal", "motor", "belt"], len(log), p=[0.7, 0.2, 0.1])
    log["shift"] = rng.choice(["day", "night"], len(log))
    services = {"preventive": "order=A"} if (log["order"] == "A").any() else {}
    return log, {"since": 0, "until": window, **services}


def false_alarms() -> Lines:
    warned = 0
    for seed in range(1000):
        log, options = clean_log(seed)
        with warnings.catch_warnings(action="ignore"):
            doubts = ftr_lab.fit(log, **options).warnings
        warned += bool(doubts)
        for doubt in doubts:
            detail(f"{seed}: {doubt}")
    yield "1,000 clean logs of about 10 to 1,000 failures", f"{warned} get a warning"


ROWS = (false_alarms,)
