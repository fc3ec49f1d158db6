"""Write the example tables. All are synthetic; run this file to make them again."""

from pathlib import Path

import numpy as np
import pandas as pd

import ftr_lab


def fleet() -> pd.DataFrame:
    """Three sites of three machines, in days: Weibull pumps and fans, exponential drives."""
    rng = np.random.default_rng(3)
    kinds = {
        "pump": {"shape": 2.5, "scale": 90, "mttr": 3.0, "alpha1": 0.99, "alpha2": 0.984},
        "fan": {"shape": 1.8, "scale": 150, "mttr": 2.0, "alpha1": 0.994, "alpha2": 0.992},
        "drive": {"mttf": 400, "mttr": 20.0, "alpha1": 0.965, "alpha2": 0.96},
    }
    rows = [
        {"machine": f"{kind}-{k}", "site": site, "age": int(rng.integers(0, 25))}
        | law
        | {"duration": round(rng.uniform(0.5, 7.5), 1)}
        for k, site in enumerate(("North", "East", "South"), 1)
        for kind, law in kinds.items()
    ]
    columns = "machine site age shape scale mttf mttr alpha1 alpha2 duration"
    return pd.DataFrame(rows)[columns.split()]


def fault_log() -> pd.DataFrame:
    """Two years from 2024-01-01 of 40 machines, each new at first and renewed by a repair."""
    rng, rows = np.random.default_rng(1), []
    for kind, count, shape, scale, mttr in (("pump", 24, 2.6, 170, 3), ("fan", 16, 1.9, 260, 4)):
        for k in range(1, count + 1):
            t = 0.0
            while (t := t + scale * rng.weibull(shape)) < 731:
                end = t + rng.exponential(mttr)
                rows.append((f"{kind}-{k:02}", kind, t, end if end < 731 else np.nan))
                t = end
    log = pd.DataFrame(rows, columns=["machine", "kind", "failed_at", "repaired_at"])
    for column in ("failed_at", "repaired_at"):
        log[column] = (pd.Timestamp(2024, 1, 1) + pd.to_timedelta(log[column], "D")).dt.round("min")
    return log.sort_values("failed_at")


def lifetimes() -> pd.DataFrame:
    """60 bearings with Weibull lives (shape 2, scale 900 hours), watched for up to 1,200 hours."""
    rng = np.random.default_rng(2)
    life, watched = 900 * rng.weibull(2, 60), rng.uniform(400, 1200, 60)
    return pd.DataFrame(
        {"time (hours)": np.minimum(life, watched).round(), "event": 1 * (life <= watched)}
    )


def tables() -> dict[str, str]:
    """The text of each file."""
    made = {
        "tasks.csv": ftr_lab.random_tasks(12, rho=0.7, longest=20, seed=4),
        "fleet.csv": fleet(),
        "fault_log.csv": fault_log(),
        "lifetimes.csv": lifetimes(),
    }
    layout = {
        "index": False,
        "float_format": "%g",
        "date_format": "%Y-%m-%d %H:%M",
        "lineterminator": "\n",
    }
    return {name: table.to_csv(**layout) for name, table in made.items()}


if __name__ == "__main__":
    for name, text in tables().items():
        Path(__file__).with_name(name).write_text(text)
