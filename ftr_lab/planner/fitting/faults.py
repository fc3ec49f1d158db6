"""From a log of faults to lifetimes and repair times."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ftr_lab.base import InputError, Texts, whole
from ftr_lab.planner.results.fit import History

MOST_LISTED = 100_000  # running units that a fleet table lists one by one
_TOUCHING = 1e-12  # of the times in a log: a gap this small is the rounding of floats
_BRIEF = 1e-3  # of the median life: a spell this short is more likely a split outage
_REMARKS = {
    "overlap": (
        "fault(s) overlap or touch an earlier one on the same machine, and were merged with it"
    ),
    "in service": "fault(s) began during a service or as it ended, and count as part of it",
    "zero": "fault(s) have zero length: unless merged, each counts as a failure repaired at once",
    "outside": "fault(s) lie outside the window and were not used",
    "down at first": "machine(s) were down when the window opened; that failure is not counted",
    "down at last": "machine(s) were still down at the end; that repair counts as unfinished",
    "never failed": "machine(s) never failed, and count as running throughout",
    "older": "machine(s) were installed before the window opened; their age counts from then, "
    "or from the last renewal in the log",
    "later": "machine(s) were installed after the window closed, and are left out",
}
_REPAIRS = {
    "renews": "each is taken to renew the machine; --repair minimal lets age run on",
    "minimal": "age is taken to run on through them; --repair renews starts a new life",
}


class _Outage(NamedTuple):
    start: float
    end: float
    repaired: float  # when the fault that began it was mended; NaN if a service began it
    served: bool
    row: int  # of the log, which began it


def add_never_failed(log: pd.DataFrame, never_failed: int | Mapping[str, int]) -> pd.DataFrame:
    """The log, with a row for each machine that it lacks because it never failed."""
    groups = log["group"].unique().tolist()
    if not isinstance(never_failed, Mapping):
        if never_failed and len(groups) > 1:
            raise InputError(
                "with groups, say how many never failed in each: --never-failed GROUP=N"
            )
        never_failed = {groups[0]: never_failed}
    if unknown := [group for group in never_failed if group not in groups]:
        raise InputError(f"--never-failed: there is no group {unknown[0]!r}")
    added = [
        g for g, n in never_failed.items() for _ in range(whole("--never-failed", n, 0, 1_000_000))
    ]
    taken = set(log["machine"])
    names = (
        name
        for k in range(len(added) + len(taken))
        if (name := f"never-failed-{k + 1}") not in taken
    )
    if not added:
        return log
    return pd.concat([log, pd.DataFrame(zip(names, added), columns=["machine", "group"])])


def own_windows(log: pd.DataFrame) -> pd.DataFrame:
    """The log, with each machine watched from its first row to its last."""
    times = log[["failed_at", "repaired_at"]].groupby(log["machine"])
    since = times.transform("min").min(axis=1)
    until = times.transform("max").max(axis=1)
    return log.assign(since=since.fillna(0), until=until.fillna(0))


def history(
    log: pd.DataFrame,
    window: tuple[float, float],
    repair_kind: str,
    gap: float = 0.0,
    running: Callable[[Any], Any] = np.asarray,
) -> History:
    """Cut each machine's window into spells up and down. Stops within `gap` of each other are one.

    A machine is new when it is installed, or else when the window opens, and after each service.
    If a repair renews it too, each spell up is a lifetime from age 0. Otherwise age runs on
    through repairs, as in eq. 4. Columns `since` and `until` give a machine a window of its own.
    Ages go by the clock `running`, which gives the production time up to each time.
    """
    counts = Counter[str]()
    spells = []
    machines = []
    repairs = []
    gap += _TOUCHING * max(map(abs, window))
    log = log.assign(since=log.get("since", window[0]), until=log.get("until", window[1]))
    columns = ["installed", "since", "until", "failed_at", "preventive", "repaired_at", "row"]
    rows = log.assign(row=np.arange(len(log)))[columns].to_numpy(float)
    fates = np.full(len(log), "left_out", object)
    for (machine, group), places in log.groupby(["machine", "group"], sort=False).indices.items():
        installed, since, end = rows[places[0], :3].tolist()
        origin = since if np.isnan(installed) else installed
        up_since = begin = max(origin, since)
        if begin > end:
            counts["later"] += 1
            continue
        if origin < begin:
            counts["older"] += 1
        failures = 0
        served = origin
        is_broken = False
        for outage in _merged(rows[places, 3:].tolist(), (begin, end), gap, counts, fates):
            fault = not np.isnan(outage.repaired)
            renews = outage.served or repair_kind == "renews"
            served = min(outage.end, end) if outage.served else served
            if outage.end < begin:
                origin = outage.end if renews and origin < begin else origin
                continue
            if outage.start > begin:
                edge = up_since == begin
                spells.append(
                    (group, machine, origin, up_since, outage.start, fault, outage.row, edge)
                )
            elif fault:
                fates[outage.row] = "left_out"
                counts["down at first"] += 1
            if fault:
                failures += 1
                is_broken = outage.repaired > end
                counts["down at last"] += is_broken
                downtime = max(min(outage.repaired, end) - max(outage.start, begin), 0)
                repairs.append((group, not is_broken, downtime, is_broken))
            up_since = min(outage.end, end)
            origin = up_since if renews else origin
        if not failures:
            counts["never failed"] += 1
        spells.append((group, machine, origin, up_since, end, False, places[0], True))
        machines.append(
            (machine, group, float(running(end) - running(origin)), end - served, is_broken)
        )
    if not machines:
        raise InputError("no machine was installed before the window closed: give a later --until")

    lives = pd.DataFrame(
        spells, columns=["group", "machine", "origin", "entry", "time", "event", "row", "edge"]
    )
    has_length = lives["time"] > lives["entry"]
    origins = running(lives.pop("origin"))
    lives = lives.assign(
        entry=running(lives["entry"]) - origins, time=running(lives["time"]) - origins
    )
    # A fault with no production since the stop before it belongs to that stop.
    never_ran = lives["event"] & has_length & (lives["time"] <= lives["entry"])
    lives.loc[never_ran, "event"] = False
    fates[lives["row"][never_ran]] = "merged"
    mended = pd.DataFrame(repairs, columns=["group", "repairs", "downtime", "unfinished"])
    state = pd.DataFrame(machines, columns=["machine", "group", "age", "since_service", "broken"])
    if "services" not in fates:
        del state["since_service"]
    notes, assumed = _remarks(lives, counts, repair_kind)
    return History(lives, state, mended.groupby("group").sum(), notes, repair_kind, assumed, fates)


def _remarks(
    lives: pd.DataFrame, counts: Counter[str], repair_kind: str
) -> tuple[list[str], dict[str, str]]:
    """The notes on a log of faults, and what its fit assumes."""
    notes = [f"{counts[key]:,} {remark}" for key, remark in _REMARKS.items() if counts[key]]
    if not counts["never failed"]:
        notes.append(
            "every machine here has failed; if others never did, "
            "give --never-failed, or the fit is too pessimistic"
        )
    notes.append(
        "each repair is taken to renew the machine"
        if repair_kind == "renews"
        else "age runs on through repairs"
    )
    spells = (lives["time"] - lives["entry"])[lives["event"]]
    assumed = {"repairs": _REPAIRS[repair_kind]}
    if brief := spells.between(0, _BRIEF * spells.median(), "neither").sum():
        notes.append(f"{brief:,} of the lives are very brief: see --merge-within")
        assumed["brief lives"] = (
            f"{brief:,} fault(s) follow another stop almost at once. They count as new failures, "
            "which lowers the shape; if they continue that stop, give --merge-within"
        )
    return notes, assumed


def _merged(
    stops: list[list[float]],
    window: tuple[float, float],
    gap: float,
    counts: Counter[str],
    fates: Texts,
) -> Iterator[_Outage]:
    """One machine's outages that begin by the end of the window, from its faults and services.

    What becomes of each row goes into `fates`.
    """
    last = None
    for start, flag, end, place in sorted(stop for stop in stops if not np.isnan(stop[0])):
        service = flag == 1
        row = int(place)
        end = np.inf if np.isnan(end) else end
        outside = end < window[0] or start > window[1]
        if outside and not service:
            counts["outside"] += 1
        if start > window[1]:
            continue
        counted = not (outside or service)
        if not outside:
            fates[row] = "services" if service else "failures"
        if counted and start == end:
            counts["zero"] += 1
        if last and start <= last.end + gap and not last.end < window[0] <= end:
            if counted:
                fates[row] = "merged"
                counts["in service" if np.isnan(last.repaired) else "overlap"] += 1
            repaired = last.repaired if service else max(last.repaired, end)
            last = _Outage(
                last.start, max(last.end, end), repaired, last.served or service, last.row
            )
            continue
        if last:
            yield last
        last = _Outage(start, end, np.nan if service else end, service, row)
    if last:
        yield last


def survivors(log: pd.DataFrame, repair_kind: str | None) -> History:
    """A log of lifetimes. Its fleet is the units still running or, failing those, a new one."""
    running = log[~log["event"]]
    notes = []
    names = running["machine"]
    if not (names.is_unique and (names != "").all()):
        names = "unit-" + (running.index + 1).astype(str)
    machines = running.assign(machine=names, age=running["time"])[["machine", "group", "age"]]
    if running["units"].sum() > max(MOST_LISTED, len(running)):
        notes.append(
            f"over {MOST_LISTED:,} units are running, so the fleet has only one for each row"
        )
    elif (running["units"] > 1).any():
        machines = machines.loc[machines.index.repeat(running["units"].astype(int))]
        machines["machine"] += "-" + (machines.groupby(level=0).cumcount() + 1).astype(str)
    if bare := [group for group in log["group"].unique() if group not in set(running["group"])]:
        new = pd.DataFrame({"machine": [f"new-{g}" for g in bare], "group": bare, "age": 0.0})
        machines = pd.concat([machines, new])
    unsaid = (
        "lifetimes say nothing of them, so the fleet is written with minimal repairs, which leave "
        "a machine as old as it was; if a failed unit is replaced, give --repair renews"
    )
    assumed = {"repairs": _REPAIRS[repair_kind] if repair_kind else unsaid}
    return History(log, machines, None, notes, repair_kind or "minimal", assumed, None)
