"""Write the example tables. All are synthetic; run this file to make them again."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

import ftr_lab

TODAY = pd.Timestamp(2026, 1, 1)
# Each kind of machine in a log: how many, the Weibull shape and scale, and the mean days of repair.
PUMPS_AND_FANS = (("pump", 24, 2.6, 170, 3), ("fan", 16, 1.9, 260, 4))
PLANT = (("pump", 30, 3.0, 240, 4), ("fan", 20, 2.4, 330, 3), ("drive", 10, 1.0, 300, 1))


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


def fault_log(
    kinds: Iterable[tuple[str, int, float, float, float]], years: int, seed: int
) -> pd.DataFrame:
    """The faults until 2026-01-01 of machines that are new at first and renewed by a repair."""
    rng, rows = np.random.default_rng(seed), []
    since = pd.Timestamp(TODAY.year - years, 1, 1)
    days = (TODAY - since).days
    for kind, count, shape, scale, mttr in kinds:
        for k in range(1, count + 1):
            t = 0.0
            while (t := t + scale * rng.weibull(shape)) < days:
                end = t + rng.exponential(mttr)
                rows.append((f"{kind}-{k:02}", kind, t, end if end < days else np.nan))
                t = end
    log = pd.DataFrame(rows, columns=["machine", "kind", "failed_at", "repaired_at"])
    for column in ("failed_at", "repaired_at"):
        log[column] = (since + pd.to_timedelta(log[column], "D")).dt.round("min")
    return log.sort_values("failed_at")


def register() -> pd.DataFrame:
    """A workshop of 24 machines on 2026-01-01, with laws, costs and the skill that each needs."""
    rng = np.random.default_rng(5)
    kinds = (
        ("press", 6, "mechanical", 3.0, 120, 3.0, 12, 2400, 6000, 600),
        ("lathe", 8, "mechanical", 2.4, 160, 2.0, 6, 800, 2500, 250),
        ("oven", 4, "electrical", 2.8, 200, 4.0, 10, 1600, 5000, 500),
        ("welder", 6, "electrical", 2.0, 140, 1.5, 4, 600, 1500, 150),
    )
    columns = "machine,skill,shape,scale (days),mttr (days),duration (hours),"
    columns += "downtime_cost (per day),failure_cost,service_cost"
    rows = [(f"{kind}-{k + 1}", *rest) for kind, count, *rest in kinds for k in range(count)]
    table = pd.DataFrame(rows, columns=columns.split(","))
    served = TODAY - pd.to_timedelta(rng.integers(1, 60, len(table)), "D")
    table.insert(2, "last_service", served.strftime("%Y-%m-%d"))
    return table


def roster() -> pd.DataFrame:
    """Two crews on days, one for each trade, and a slower one for both on the late shift."""
    days, late = "Mon-Fri 08:00-16:00", "Mon-Thu 14:00-22:00"
    rows = [
        ("Mechanics", "mechanical", days, "2026-01-01; 2026-02-16..2026-02-20"),
        ("Electricians", "electrical, mechanical:0.5", days, "2026-01-01"),
        ("Late shift", "electrical:0.8, mechanical:0.8", late, "2026-01-01"),
    ]
    return pd.DataFrame(rows, columns=["crew", "skills", "shift", "off"])


def work_orders() -> pd.DataFrame:
    """18 one-off tasks, raised from Monday 2026-01-05 to Thursday, with weights and skills."""
    rng, n = np.random.default_rng(6), 18
    hours = np.sort(24 * rng.integers(0, 4, n) + rng.integers(6, 16, n))
    release = pd.Timestamp(2026, 1, 5) + pd.to_timedelta(hours, "h")
    return pd.DataFrame(
        {
            "task": [f"WO-{k + 1:02}" for k in range(n)],
            "release": release,
            "duration (hours)": rng.integers(2, 17, n) / 2,
            "due": release + pd.to_timedelta(rng.choice([24, 48, 96], n), "h"),
            "skill": rng.choice(["mechanical", "electrical"], n, p=[0.6, 0.4]),
            "cost_weight": rng.choice([1, 2, 5], n, p=[0.5, 0.3, 0.2]),
        }
    )


def lifetimes() -> pd.DataFrame:
    """60 bearings with Weibull lives (shape 2, scale 900 hours), watched for up to 1,200 hours."""
    rng = np.random.default_rng(2)
    life, watched = 900 * rng.weibull(2, 60), rng.uniform(400, 1200, 60)
    return pd.DataFrame(
        {"time (hours)": np.minimum(life, watched).round(), "event": 1 * (life <= watched)}
    )


# A bakery: the shape, scale, repair work, service time, failure cost, service cost and today's
# interval in weeks of each kind of machine. Times are in hours, and lives in production hours.
BAKERY_KINDS = {
    "mixer": (2.6, 900, 5, 2.0, 1200, 200, 8),
    "divider": (2.2, 520, 3, 1.5, 500, 120, 4),
    "oven": (3.0, 1300, 8, 3.0, 3000, 450, 13),
    "slicer": (2.4, 420, 2.5, 1.0, 300, 90, 4),
    "checkweigher": (1.5, 2600, 3, 1.0, 700, 80, 13),
}
BAKERY_LINES = {"bread": 1800, "rolls": 1200, "toast": 900}  # the cost of an hour's stop
BAKERY_ROSTER = pd.DataFrame(
    {
        "technician": ["Early", "Late", "Saturday"],
        "shift": ["Mon-Fri 6-14", "Mon-Fri 14-22", "Sat 7-15"],
    }
)


def bakery() -> dict[str, pd.DataFrame]:
    """The register, the roster, and three years of orders under the bakery's own calendar."""
    columns = ["shape", "scale", "repair work", "duration", "failure cost", "service cost", "weeks"]
    kinds = pd.DataFrame.from_dict(BAKERY_KINDS, "index", columns=columns).rename_axis("kind")
    plant = pd.DataFrame({"line": list(BAKERY_LINES)}).merge(kinds.reset_index(), "cross")
    register = pd.DataFrame(
        {
            "machine": plant["line"] + " " + plant["kind"],
            "line": plant["line"],
            "interval": plant["weeks"].astype(str) + " weeks",
            "duration (hours)": plant["duration"],
            "repair_work (hours)": plant["repair work"],
            "downtime_cost (EUR/h)": plant["line"].map(BAKERY_LINES),
            "failure_cost": plant["failure cost"],
            "service_cost": plant["service cost"],
        }
    )
    ages = np.random.default_rng(0).uniform(0, 80 * plant["weeks"])
    true = register.join(plant[["shape", "scale"]]).assign(age=ages, repair_kind="renews")
    calendar = {"production": "Mon-Fri 6-22", "start": "2023-01-02 06:00", "series": True}
    end = pd.Timestamp("2026-01-05 06:00")
    past = ftr_lab.simulate(true, BAKERY_ROSTER, end, "current", runs=200, **calendar)
    histories = map(past.future, range(200))
    stops = next(stops for stops in histories if not (stops["end"] < end).all())  # one is down
    log = pd.DataFrame({"machine": stops["machine"], "kind": stops["machine"].str.split().str[1]})
    log["job"] = stops["job"]
    log["start"] = stops["since"].dt.floor("min")
    log["end"] = stops["end"].where(stops["end"] < end).dt.floor("min")
    return {"bakery_register": register, "bakery_roster": BAKERY_ROSTER, "bakery_log": log}


def tables() -> dict[str, str]:
    """The text of each file."""
    made = {
        "tasks.csv": ftr_lab.random_tasks(12, rho=0.7, longest=20, seed=4),
        "fleet.csv": fleet(),
        "fault_log.csv": fault_log(PUMPS_AND_FANS, years=2, seed=1),
        "lifetimes.csv": lifetimes(),
        "plant_log.csv": fault_log(PLANT, years=3, seed=1),
        "register.csv": register(),
        "roster.csv": roster(),
        "work_orders.csv": work_orders(),
        **{f"{name}.csv": table for name, table in bakery().items()},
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
