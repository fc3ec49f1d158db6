"""Which files each result is saved as."""

import os
import re
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ftr_lab.base import InputError
from ftr_lab.planner.model.clock import Clock
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.output.files import csv_bytes, workbook_bytes, write_all
from ftr_lab.planner.results.fit import Fit
from ftr_lab.planner.results.intervals import EconomicIntervals
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.results.schedule import Schedule
from ftr_lab.planner.results.simulated_staffing import SimulatedStaffing
from ftr_lab.planner.results.simulation import Simulation
from ftr_lab.planner.results.staffing import Staffing
from ftr_lab.planner.tables.moments import Moment, time_of

Result = (
    Fleet | EconomicIntervals | Schedule | Plan | Simulation | Staffing | SimulatedStaffing | Fit
)

_MOST_SHEETS = 100  # for crews: more tabs than anyone leafs through
_NOT_IN_TITLES = re.compile(r"[][:*?/\\'\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]")
_TITLE = 25  # characters of Excel's 31, which leaves room for a number


class Origin(NamedTuple):
    """What a result was computed from: the readers' remarks, the clock, and the files."""

    notes: tuple[str, ...]
    clock: Clock
    sources: list[Path | None]


def origin(result: Result) -> Origin:
    """That of the fleet, tasks or log, together with that of a roster."""
    tables: list[Any] = result.inputs() or [result]
    read, *rosters = tables
    notes = (*read.notes, *(f"roster: {note}" for roster in rosters for note in roster.notes))
    return Origin(notes, read.clock, [table.source for table in (read, *rosters)])


def save(
    result: Result, folder: str | os.PathLike[str], *, state_at: Moment | None = None
) -> list[Path]:
    """Write a result as `--out` does, whole or not at all, and return the files.

    With `state_at`, a plan also writes `state.csv`: the fleet at that time, to plan from.
    """
    from ftr_lab.planner.output import report  # brings in matplotlib, which is slow to import

    if state_at is not None and not isinstance(result, Plan):
        raise InputError("only a plan has a state")
    if isinstance(result, Schedule | Plan):
        name = type(result).__name__.lower()
        lines = [
            *result.headed_summary().items(),
            *(("note", note) for note in origin(result).notes),
        ]
        sheets = {
            "work list": result.table(),
            "summary": pd.DataFrame(lines, columns=["item", "value"]),
        }
        files = {f"{name}.csv": csv_bytes(sheets["work list"])}
        if isinstance(result, Plan):
            sheets["machines"] = result.machines()
            files["machines.csv"] = csv_bytes(sheets["machines"])
            if state_at is not None:
                at = time_of(result.problem.fleet, "--state-at", state_at, or_zero=True)
                files["state.csv"] = csv_bytes(result.state(at))
        staff = result.problem.staff if isinstance(result, Plan) else result.staff
        sheets |= _by_crew(sheets["work list"], staff.names.tolist(), taken=list(sheets))
        files |= {
            f"{name}.xlsx": workbook_bytes(sheets),
            "report.html": report.page(result, origin(result).notes),
        }
    elif isinstance(result, Simulation):
        files = {
            "policy.csv": csv_bytes(result.table()),
            "report.html": report.simulation_page(result, origin(result).notes),
        }
    elif isinstance(result, Staffing | SimulatedStaffing):
        files = {"crews.csv": csv_bytes(result.table()), **report.figure_files("crews", result)}
    elif isinstance(result, Fit):
        files = {"fits.csv": csv_bytes(result.table()), "fleet.csv": csv_bytes(result.fleet())}
        files |= report.figure_files("fit", result)
    elif isinstance(result, Fleet):
        files = {"intervals.csv": csv_bytes(result.clock.labelled(result.intervals()))}
    elif isinstance(result, EconomicIntervals):
        clock = result.fleet.clock
        table = result.table()
        if unit := clock.unit:
            units = {"interval": f"interval ({unit})", "cost_rate": f"cost_rate (per {unit[:-1]})"}
            table = table.rename(columns=units)
        files = {"intervals.csv": csv_bytes(clock.labelled(table))}
    else:
        raise InputError(
            f"cannot save a {type(result).__name__}: "
            "give a fleet, schedule, plan, simulation, staffing or fit"
        )
    return write_all(Path(folder), files, origin(result).sources)


def _by_crew(work: pd.DataFrame, crews: list[Any], taken: list[str]) -> dict[str, pd.DataFrame]:
    """A sheet for each crew, or only for each with work, or else one that is sorted by crew."""
    rows = work.groupby("crew").indices
    if len(crews) > _MOST_SHEETS:
        crews = [crew for crew in crews if crew in rows]
    if len(crews) > _MOST_SHEETS:
        return {"by crew": work.iloc[[row for crew in crews for row in rows[crew]]]}
    sheets: dict[str, pd.DataFrame] = {}
    used = {*taken, "history"}  # Excel keeps that name for itself
    for crew in crews:
        name = _NOT_IN_TITLES.sub(" ", crew).strip()[:_TITLE] if isinstance(crew, str) else ""
        name = name or f"crew {len(sheets) + 1 if isinstance(crew, str) else crew}"
        titles = (f"{name} ({k})" if k > 1 else name for k in count(1))
        title = next(title for title in titles if title.casefold() not in used)
        used.add(title.casefold())
        sheets[title] = work.iloc[rows.get(crew, [])]
    return sheets
