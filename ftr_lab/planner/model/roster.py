"""A roster: crews with their skills, speeds, weekly shifts and days off."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd

from ftr_lab.base import some
from ftr_lab.planner.model import week
from ftr_lab.planner.model.doubts import Doubt
from ftr_lab.planner.model.records import Leftovers, Tabular


@dataclass(frozen=True)
class Crew:
    """One crew. Two are equal, and so of one kind, if they differ in name alone."""

    name: str = field(default="", compare=False)
    skills: tuple[tuple[str, float], ...] = ()  # each with a speed of its own; none: every skill
    speed: float = 1.0
    shifts: week.Hours = ()  # none: round the clock
    off: tuple[tuple[date, date], ...] = ()  # first and last day
    place: str = field(default="", compare=False, repr=False)  # where it was read

    @property
    def where(self) -> str:
        """The start of a message about this crew."""
        return self.place or f"crew {self.name!r}: "

    def pace(self, skill: str) -> float:
        """How fast this crew does work that needs `skill`; 0 if it cannot."""
        if not (skill and self.skills):
            return self.speed
        return self.speed * dict(self.skills).get(skill, 0.0)

    def row(self) -> dict[str, str | float]:
        """The crew as a row of a roster."""
        skills = (name if speed == 1 else f"{name}:{speed!r}" for name, speed in self.skills)
        return {
            "crew": self.name,
            "skills": ", ".join(skills),
            "speed": self.speed,
            "shift": week.written(self.shifts),
            "off": "; ".join(f"{a}" if a == b else f"{a}..{b}" for a, b in self.off),
        }


@dataclass(frozen=True, repr=False)
class Roster(Tabular):
    """Named crews, with the reader's remarks on them."""

    crews: tuple[Crew, ...]
    notes: tuple[str, ...] = ()
    source: Path | None = None  # the file they came from, which is never written over
    warnings: tuple[Doubt, ...] = field(default=(), compare=False)
    leftovers: Leftovers = field(default_factory=Leftovers, compare=False)
    strict: bool = field(default=False, compare=False)  # whether a further doubt is an error

    def __len__(self) -> int:
        return len(self.crews)

    def table(self) -> pd.DataFrame:
        """The crews, with the columns that `read_roster` reads."""
        return pd.DataFrame([crew.row() for crew in self.crews], columns=list(Crew().row()))

    def summary(self) -> dict[str, str]:
        skills = sorted({skill for crew in self.crews for skill, _ in crew.skills})
        return {
            "crews": f"{len(self):,}, of {len(set(self.crews)):,} kind(s)",
            "skills": some(skills) or "every crew has every skill",
            "on shifts": f"{sum(bool(crew.shifts) for crew in self.crews):,}",
        }
