"""Fitted laws, with the lifetimes that they were fitted to."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from ftr_lab.base import Flags, Floats, some
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.model.doubts import Doubt
from ftr_lab.planner.model.records import Result
from ftr_lab.planner.model.wording import number
from ftr_lab.planner.runtime.arrays import significant

_PARAMETERS = ("shape", "scale", "failure_rate", "repair_rate")
_ROUNDS = 500  # of sharing out inspected failures; a figure shows no change after that


class _Ages(NamedTuple):
    """`Lifetimes` unpacks into these three alone, as it did in the first release."""

    entry: Floats
    time: Floats
    event: Flags


class Lifetimes(_Ages):
    """Each row is watched from age `entry` to age `time`, by which it has failed if `event`."""

    units: Floats  # how many the row stands for
    last_ok: Floats  # the last age at which they were seen to run: `time`, unless found failed

    @classmethod
    def of(cls, rows: Any) -> Self:
        """From a table with these columns; `units` and `last_ok` may be absent."""
        data = cls(*(np.asarray(rows[name]) for name in cls._fields))
        data.units = np.asarray(rows.get("units", np.ones(len(data.time))), float)
        data.last_ok = np.asarray(rows.get("last_ok", data.time), float)
        return data

    @property
    def failures(self) -> int:
        """How many units failed."""
        return int(self.units[self.event].sum())


class History(NamedTuple):
    """What a log says, in the form that is fitted."""

    lifetimes: pd.DataFrame  # group, machine, the `row` that ends each, and those of `Lifetimes`
    machines: pd.DataFrame  # machine, group, age at the end of the log, and more of its state
    repairs: pd.DataFrame | None  # by group: repairs, downtime, unfinished
    notes: list[str]
    repair_kind: str
    assumed: dict[str, str]  # what the answer rests on, and the log does not say
    fates: Any  # of each row of a log of faults: "failures", "services", "merged" or "left_out"


@dataclass(frozen=True, repr=False, eq=False)
class Fit(Result):
    """A law for each group. In `fits`, `_low` and `_high` mark 95% confidence intervals."""

    fits: list[dict[str, Any]]
    history: History
    clock: Clock
    notes: tuple[str, ...]
    source: Path | None
    end: datetime | None  # of a log of dates: the start date for a plan of `fleet()`
    account: dict[str, Any]  # what became of the rows; see docs/fitting.md
    wear: dict[str, str]  # by group: "shown", "ruled out" or "unknown"
    production: Any = ""  # the hours in which lives were counted
    warnings: tuple[Doubt, ...] = ()

    KEYS = "fits account"
    ROWS_SHOWN = 0  # the summary has it all

    def inputs(self) -> list[Any]:
        return [self]

    def files(self) -> dict[str, Any]:
        figures = dict.fromkeys(("fit.png", "fit.pdf"), "survival")
        return {"fits.csv": self.table(), "fleet.csv": self.fleet(), **figures}

    def table(self) -> pd.DataFrame:
        """One row a group."""
        table = pd.DataFrame(self.fits)
        return table[[*table.columns.drop(["wear_out", "verdict"]), "wear_out", "verdict"]]

    def lifetimes(self, group: str) -> Lifetimes:
        """The lifetimes that a group's law was fitted to."""
        return Lifetimes.of(self.history.lifetimes[self.history.lifetimes["group"] == group])

    def fleet(self) -> pd.DataFrame:
        """The machines at the end of the log, as a table that lacks only thresholds.

        From a log of lifetimes, it also lacks a repair time. `read_fleet` takes both as options.
        Estimates are rounded to 6 digits, as in the summary.
        """
        laws = self.table().filter(["group", *_PARAMETERS])
        for name in laws.columns[1:]:
            laws[name] = significant(laws[name], 6)
        machines = self.history.machines
        fleet = machines[["machine", "group", "age"]].merge(laws, on="group")
        fleet.insert(1, "site", fleet["group"])  # programs read the group there too
        fleet["repair_kind"] = self.history.repair_kind
        if self.history.repair_kind == "renews":
            # A log shows every failure. So each machine has survived its age, whether that counts
            # from a repair, from a service or from its installation.
            fleet["age_since"] = "renewal"
        fleet["wear_out"] = fleet["group"].map(self.wear)
        if "since_service" in machines:
            fleet["since_service"] = fleet["machine"].map(
                machines.set_index("machine")["since_service"]
            )
        if "broken" in machines:
            is_down = fleet["machine"].isin(machines["machine"][machines["broken"]])
            fleet["broken"] = np.where(is_down, "yes", "no")
        if self.production:
            fleet["production"] = str(self.production)
        if self.end:
            fleet["as_of"] = str(self.end)
        return self.clock.labelled(fleet)

    def _accounted(self) -> dict[str, str]:
        """The account, for a person."""
        account = self.account
        fates = {name: account[name] for name in ("failures", "services", "merged")}
        fates["left out, as the notes say:"] = account["left_out"]
        lines = {"rows": f"{account['rows']:,} read: {_counted(fates)}"}
        window = " to ".join(map(str, account["window"]))
        lines["machines"] = f"{account['machines']:,}" + (
            f", watched from {window}" if window else ""
        )
        if account["most_failures"]:
            lines["most failures"] = _counted(account["most_failures"])
        for what, key in (("failures", "by_value"), ("services", "services_by_value")):
            lines |= {
                f"{what} by {name}": _counted(counts) for name, counts in account[key].items()
            }
        return lines

    def summary(self) -> dict[str, str]:
        summary = self._accounted()
        clock = f" of production ({self.production})" if self.production else ""
        summary["times in"] = f"{self.clock.label}{clock}; brackets hold 95% confidence intervals"
        for fit in self.fits:
            group = fit["group"]
            summary[f"{group}: law"] = f"{fit['law']}, from {fit['failures']:,} failure(s)"
            for name in _PARAMETERS:
                if name in fit:
                    value, low, high = (number(fit[name + end]) for end in ("", "_low", "_high"))
                    summary[f"{group}: {name}"] = f"{value} [{low} to {high}]"
            summary[f"{group}: verdict"] = fit["verdict"]
        return summary | self.history.assumed


def _counted(counts: dict[str, int]) -> str:
    return (
        some([f"{name or '(blank)'} {count:,}" for name, count in counts.items() if count], 20)
        or "none"
    )


def kaplan_meier(data: Lifetimes) -> tuple[Floats, Floats]:
    """The ages at which units failed, and the share that survives each, assuming no law.

    A failure found at an inspection is shared among the ages since the one before, in proportion
    to the estimate itself (Turnbull's method).
    """
    ages = np.unique(data.time[data.event])

    def ages_up_to(times: Floats) -> Any:
        return np.searchsorted(ages, times, "right")

    def sum_from(positions: Any, weights: Floats) -> Floats:
        """For each age, the sum of the weights whose position in `ages` is no later."""
        return np.bincount(positions, weights, len(ages) + 1).cumsum()[:-1]

    # The failures of each row lie at one of ages[first:stop].
    units = data.units[data.event]
    stop = ages_up_to(data.time[data.event])
    first = np.minimum(ages_up_to(data.last_ok[data.event]), stop - 1)
    censored = np.where(data.event, 0.0, data.units)
    watched = sum_from(ages_up_to(data.entry), data.units)
    watched -= sum_from(ages_up_to(data.time), censored)
    failed = np.bincount(stop - 1, units).astype(float)
    if (first < stop - 1).any():
        probability = np.full(len(ages), 1 / len(ages))  # of failing at each age
        for _ in range(_ROUNDS):
            cumulative = np.append(0, probability.cumsum())
            density = units / (cumulative[stop] - cumulative[first])
            failed = probability * (sum_from(first, density) - sum_from(stop, density))
            probability = np.maximum(-np.diff(_surviving(failed, watched), prepend=1), 1e-9)
    return ages, _surviving(failed, watched)


def _surviving(failed: Floats, watched: Floats) -> Floats:
    """The product-limit estimate, from the failures at each age.

    `watched` counts the units that have entered by that age and have not been censored.
    """
    at_risk = watched - failed.cumsum() + failed
    return np.cumprod(1 - (failed / np.maximum(at_risk, 1e-12)).clip(0, 1))
