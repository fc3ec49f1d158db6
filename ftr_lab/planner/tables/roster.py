"""A roster, and how it goes with its jobs: their shared options, and the doubts they raise."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeAlias, Unpack

import pandas as pd

from ftr_lab.base import InputError, InputWarning, refuse, whole
from ftr_lab.planner.columns import ROSTER, Schema
from ftr_lab.planner.model.crews import MOST_CREWS, Crews
from ftr_lab.planner.model.doubts import Doubt, announce, one_per_column
from ftr_lab.planner.model.records import Jobs, Leftovers
from ftr_lab.planner.model.roster import Crew, Roster
from ftr_lab.planner.tables.columns import conditions
from ftr_lab.planner.tables.columns.column import list_items
from ftr_lab.planner.tables.columns.sheet import Reading, Sheet, Source, load
from ftr_lab.planner.tables.doubts import pair
from ftr_lab.planner.tables.reader import reading
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.roles.roster import settle
from ftr_lab.planner.tables.values import shifts
from ftr_lab.planner.tables.values.crews import as_roster
from ftr_lab.planner.tables.values.jobs import SomeJobs

Staff: TypeAlias = int | Roster | Source


def read_roster(source: Source, **options: Unpack[Reading]) -> Roster:
    """Read each crew's name, skills, speed, hours and days off, as docs/rosters.md describes them.

    Parameters
    ----------
    source, **options
        As for `read_tasks`. `decimal` and `date_order` give way to what the roster itself shows,
        since they may be meant for the table that it goes with.

    >>> team = {"Team": "A", "Skills": "Electrical:1.5, mechanical", "Shift": "mon–fri 8-16"}
    >>> read_roster(pd.DataFrame([team])).table()[["crew", "skills", "shift"]]
      crew                      skills                shift
    0    A  electrical:1.5, mechanical  Mon-Fri 08:00-16:00
    """
    with reading(source, ROSTER, options, frame_name="the roster") as draft:
        return as_roster(*settle(draft))


def crews_for(
    jobs: Jobs, crews: Staff, shift: str | None, last_start: float, fewest: int = 1
) -> Crews:
    """The crews that a user gave, set to work on these jobs.

    A roster is compared with the jobs, and the doubts that this raises join its `warnings`.
    """
    crews = _read_if_need_be(crews, jobs)
    if isinstance(crews, Roster):
        if shift is not None:
            raise InputError("--shift goes with --crews; a roster has a column for shifts")
        if len(crews) < fewest:
            raise InputError("the roster has no crews")
        _refuse_two_skills(jobs, crews)
        return Crews.of(_compared(jobs, crews), jobs, last_start)
    count = whole("crews", crews, fewest, MOST_CREWS)
    place = f"--shift {shift!r}: "
    try:
        like = Crew(shifts=() if shift is None else shifts.weekly(str(shift)), place=place)
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    return Crews.of(count, jobs, last_start, like=like)


def _read_if_need_be(crews: Any, jobs: Jobs) -> Any:
    is_path = isinstance(crews, str) and not crews.isdecimal()
    if is_path or isinstance(crews, pd.DataFrame | os.PathLike):
        return read_roster(crews, start=jobs.clock.start, strict=jobs.strict)
    return crews


def on_local_time(jobs: SomeJobs, crews: Staff, shift: str | None) -> tuple[SomeJobs, Staff]:
    """The jobs on the plant's local time if the crews have weekly hours, and those crews."""
    if jobs.local is None:
        return jobs, crews
    crews = _read_if_need_be(crews, jobs)
    on_shifts = shift or (isinstance(crews, Roster) and any(crew.shifts for crew in crews.crews))
    local = replace(jobs.local, warnings=jobs.warnings, strict=jobs.strict)
    return local if on_shifts else jobs, crews


def _compared(jobs: Jobs, roster: Roster) -> Roster:
    """The roster, with the doubts that it raises beside these jobs. New ones are announced."""
    found = pair.doubts(jobs.leftovers, roster.leftovers)
    new = [doubt for doubt in found if doubt not in roster.warnings]
    if jobs.strict or roster.strict:
        refuse([*roster.warnings, *new])
    announce(new, strict=False)
    return replace(roster, warnings=(*roster.warnings, *new)) if new else roster


def _refuse_two_skills(jobs: Jobs, roster: Roster) -> None:
    if not all(crew.skills for crew in roster.crews):
        return
    offered = {skill for crew in roster.crews for skill, _ in crew.skills}
    lists = {skill for skill in set(jobs.skill.tolist()) - offered if len(list_items(skill)) > 1}
    refuse(
        [
            f"{name!r} needs {skill!r}, but jobs that need two skills are not supported. Name one, "
            "or give the combination a name of its own, here and in the roster"
            for name, skill in zip(jobs.names, jobs.skill)
            if skill in lists
        ]
    )


def strictly(jobs: SomeJobs) -> SomeJobs:
    """Jobs that were read earlier, but whose warnings, and their roster's, are now errors."""
    refuse(jobs.warnings)
    return replace(jobs, strict=True)


def read_with_roster(
    read_jobs: Callable[..., SomeJobs],
    schema: Schema,
    source: Source,
    roster_source: Source,
    shared: Reading,
) -> tuple[SomeJobs, Roster]:
    """Read jobs of this schema and a roster under one set of options. Report on both at once."""
    options: Any = {**shared, "strict": False}
    for_roster = roster_options(options)
    source = load(source, schema, options)
    roster_source = load(roster_source, ROSTER, for_roster, "the roster")
    _share_out(options, for_roster, source, roster_source)
    findings: list[str] = []
    results: list[Any] = []
    left_over = []
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        for reader, table, own in (
            (read_jobs, source, options),
            (read_roster, roster_source, for_roster),
        ):
            try:
                results.append(reader(table, **own))
                findings += results[-1].warnings
                left_over.append(results[-1].leftovers)
            except InputError as error:
                findings += error.findings
                left_over.append(error.leftovers or Leftovers())
        if len(results) < 2:
            doubts = [finding for finding in findings if isinstance(finding, Doubt)]
            problems = [finding for finding in findings if not isinstance(finding, Doubt)]
            refuse([*one_per_column([*doubts, *pair.doubts(*left_over)]), *problems])
        jobs, roster = results
        roster = _compared(jobs, roster)
    announce(one_per_column([*jobs.warnings, *roster.warnings]), strict=bool(shared.get("strict")))
    return jobs, roster


def roster_options(options: Reading) -> Reading:
    """The options for a roster, of those for its tasks or fleet. Its `columns` leave `options`."""
    columns = dict(options.get("columns") or {})
    options["columns"] = {role: header for role, header in columns.items() if role not in ROSTER}
    return {
        "columns": {role: header for role, header in columns.items() if role in ROSTER},
        "start": options.get("start"),
        "decimal": options.get("decimal"),
        "date_order": options.get("date_order"),
        "encoding": options.get("encoding"),
    }


def _share_out(for_jobs: Any, for_roster: Any, jobs: Sheet, roster: Sheet) -> None:
    """Move each `ignore` and `where` that only the roster can take to its options.

    A header that both tables have is ignored in both.
    """
    for name in ("ignore", "where"):
        given = conditions.several(for_jobs.get(name))
        fit_roster = [one for one in given if _takes(roster, {name: one})]
        fit_jobs = [one for one in fit_roster if _takes(jobs, {name: one})]
        for_roster[name] = [one for one in fit_roster if name == "ignore" or one not in fit_jobs]
        for_jobs[name] = [one for one in given if one in fit_jobs or one not in fit_roster]


def _takes(sheet: Sheet, option: Any) -> bool:
    """Whether a table has the column, and the value, that an option names."""
    try:
        Draft(sheet, {}, option)
    except InputError:
        return False
    return True
