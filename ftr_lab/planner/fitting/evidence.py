"""Warnings where a log of faults contradicts the way in which it was read, in any language.

Each says what the answer would be otherwise. `--accept` settles it, by its name in `EVIDENCE`.
The limits are ours, and keep false alarms rare; see the benchmark `false_alarms`.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ftr_lab.base import some
from ftr_lab.planner.choices import EVIDENCE, REPAIRS
from ftr_lab.planner.fitting.faults import own_windows
from ftr_lab.planner.fitting.likelihood import peak_of
from ftr_lab.planner.model import week
from ftr_lab.planner.model.clock import SECONDS, Clock
from ftr_lab.planner.model.wording import rounded
from ftr_lab.planner.results.fit import History
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns.column import listed
from ftr_lab.planner.tables.table import Table

_MANY = 4  # faults that were merged, or that one row covers
_LARGE_SHARE = 0.2  # of the faults
_COARSE = 30  # steps of the dates in a mean life; finer ones bias no shape
_ABSURD = 25.0  # a cumulative hazard, which one life in 70 billion reaches
_ENOUGH = 8  # lives to judge others by
_FAR_BETTER = 10.0  # in log-likelihood


@dataclass(frozen=True)
class Evidence:
    """A log of faults and its history. `reread` makes the history of a changed log."""

    table: Table
    log: pd.DataFrame
    past: History
    clock: Clock
    production: Any
    reread: Callable[..., History]

    def check(self, accepted: Collection[str]) -> None:
        """Record a doubt for each piece of evidence that the user has not accepted."""
        for name in EVIDENCE:
            if name not in accepted and (what := getattr(self, name.replace("-", "_"))()):
                self.table.doubt(
                    None, what, Remedy("If the log is right as it is read", ("--accept", name))
                )

    @property
    def faults(self) -> pd.DataFrame:
        """The rows that became failures, or were merged with one."""
        return self.log[np.isin(self.past.fates, ("failures", "merged"))]

    def merging(self) -> str:
        """One row covers many others, or merging took a large share."""
        faults = self.faults
        covered = pd.Series(0, self.log.index)
        for _, own in self.log.dropna(subset="failed_at").groupby("machine"):
            starts = np.sort(own["failed_at"][own.index.isin(faults.index)])
            inside = np.searchsorted(starts, own["repaired_at"].fillna(np.inf))
            covered[own.index] = inside - np.searchsorted(starts, own["failed_at"], "right")
        if (long := covered >= _MANY).any():
            longest = (self.log["repaired_at"] - self.log["failed_at"])[long].max()
            rows = some([self.table.numbers[row] for row in np.flatnonzero(long)])
            return (
                f"row(s) {rows} last up to {rounded(longest, 3)} {self.clock.label}, "
                "and swallow the faults within them. "
                f"Without them the log gives {_answer(self.reread(self.log[~long]))}"
            )
        ordered = self.log.sort_values("failed_at")
        before = ordered.groupby("machine")[["failed_at", "repaired_at"]].shift().sort_index()
        # A stop that is split over two rows goes on where it ended, and is rightly merged.
        goes_on = np.isclose(self.log["failed_at"], before["repaired_at"], rtol=1e-12)
        goes_on &= (before["repaired_at"] > before["failed_at"]).to_numpy()
        merged = ((self.past.fates == "merged") & ~goes_on).sum()
        if merged < max(_MANY, _LARGE_SHARE * len(faults)):
            return ""
        return (
            f"{merged:,} of {len(faults):,} faults were merged with another stop of their machine, "
            f"so {(self.past.fates == 'failures').sum():,} failures count and not {len(faults):,}. "
            "Check that the rows name the right machine, and give the time of day"
        )

    def coarse_dates(self) -> str:
        """Faults that are known only by their day hide the short lives."""
        step = SECONDS["days"] / self.clock.seconds if self.clock.start else 1.0
        steps = (self.faults["failed_at"] - self.faults["failed_at"].min()) / step
        lives = self.past.lifetimes
        failures = lives["event"].sum()
        mean_life = (lives["time"] - lives["entry"]).sum() / max(failures, 1)
        in_steps = np.allclose(steps, steps.round(), rtol=0)
        if failures < _ENOUGH or mean_life > _COARSE * step or not in_steps:
            return ""
        later = step * np.random.default_rng(0).random(len(self.log))
        spread = self.reread(
            self.log.assign(**{t: self.log[t] + later for t in ("failed_at", "repaired_at")})
        )
        ours = peak_of(lives)
        theirs = peak_of(spread.lifetimes)
        if not (ours and theirs) or ours.shape < theirs.shape * (1 + 1 / np.sqrt(failures)):
            return ""
        return (
            f"the faults are dated in steps of {step:g} {self.clock.label}, "
            f"and a mean life is only {rounded(mean_life, 2)}. "
            "That hides the short lives, and can look like wear-out. "
            f"Spread at random within their steps, they give {_answer(spread)}"
        )

    def one_each(self) -> str:
        """An asset list has one date for each machine."""
        table = self.table
        has_repairs = table.filled("repaired_at").any() or table.filled("downtime").any()
        if has_repairs or not self.log["machine"].is_unique:
            return ""
        if "installed" in table and table.is_guessed("failed_at"):
            return (
                "each machine fails once at most, and is taken to run again at once. "
                "For units that are not repaired, give their ages as time and event"
            )
        if "installed" in table or not len(self.log) == self.log["failed_at"].count() > 2:
            return ""
        return (
            f"every machine fails exactly once, at its {table['failed_at'].name!r}, and none is "
            "repaired. That looks like a list of assets, which gives no law at all"
        )

    def long_lives(self) -> str:
        """A machine's first or last spell is absurd beside the lives between its rows."""
        absurd = []
        for _, lives in self.past.lifetimes.groupby("group"):
            inner = lives[~lives["edge"]]
            if (failures := inner["event"].sum()) >= _ENOUGH and (law := peak_of(inner)):
                shape = law.shape / (1 + 2.5 / np.sqrt(failures))  # as low as it may well be
                first, last = (lives[age] / law.scale for age in ("entry", "time"))
                hazard = last**shape - first**shape
                length = lives["time"] - lives["entry"]
                is_long = length > 3 * length[inner.index].max()
                absurd += lives["machine"][(hazard > _ABSURD) & is_long].unique().tolist()
        if not absurd:
            return ""
        return (
            f"{listed(absurd)} run without a failure for absurdly long, "
            "as if they were not watched all the time. "
            "--window own watches each machine from its first row to its last, and "
            f"gives {_answer(self.reread(own_windows(self.log)))}"
        )

    def repair(self) -> str:
        """The other kind of repair explains the failures far better."""
        (kind,) = set(REPAIRS) - {self.past.repair_kind}
        other = self.reread(self.log, repair=kind)
        if other.lifetimes["event"].sum() != self.past.lifetimes["event"].sum():
            return ""
        pairs = zip(*(past.lifetimes.groupby("group") for past in (self.past, other)))
        peaks = [(peak_of(ours), peak_of(theirs)) for (_, ours), (_, theirs) in pairs]
        gain = sum(theirs.height - ours.height for ours, theirs in peaks if ours and theirs)
        if gain < _FAR_BETTER:
            return ""
        return (
            f"--repair {kind} fits far better than {self.past.repair_kind}, by {gain:.0f} in "
            f"log-likelihood. It gives {_answer(other)}"
        )

    def off_hours(self) -> str:
        """A machine cannot fail while it does not run."""
        failed = self.faults["failed_at"]
        minute = 60 / self.clock.seconds if self.production else 1.0
        before, after = (
            week.production_time(self.production, self.clock, failed + d) for d in (-minute, minute)
        )
        if not (self.production and (rows := failed.index[after <= before]).size):
            return ""
        return (
            f"the fault(s) in row(s) {some([self.table.numbers[row] for row in rows])} "
            f"began outside the production hours, {self.production}. "
            "Each counts as if production had just ended. "
            "If the machines run for longer, their lives are too short"
        )


def _answer(past: History) -> str:
    """The count of failures and, for a single group, their law."""
    lives = past.lifetimes
    law = peak_of(lives) if lives["group"].nunique() == 1 else None
    return f"{lives['event'].sum():,} failures" + (f", with {law}" if law else "")
