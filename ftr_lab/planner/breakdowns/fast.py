"""The event loop, compiled. Tests hold it to `loop.py`, stop for stop.

Where the readable loop looks at every machine, this one keeps a tree of the events and, for each
kind of crew, heaps of its waiting jobs and of its free crews. So an event takes logarithmic time.
A shift's beginning is an event only while a job waits for it.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ftr_lab.base import Ints
from ftr_lab.planner.breakdowns.agenda import Agenda, earliest, next_item, set_time, time_of
from ftr_lab.planner.breakdowns.ftr import strongest_service
from ftr_lab.planner.breakdowns.heaps import Heaps, clear, item_at, put, remove
from ftr_lab.planner.breakdowns.plant import (
    IN_SERVICE,
    UNDER_REPAIR,
    UP,
    WAITING,
    Plant,
    calendar_time,
    machine_time,
    next_failure,
    production_lost,
    repair_size,
)
from ftr_lab.planner.breakdowns.policy import (
    ALMOST,
    ANY_KIND,
    NEVER,
    Policy,
    age_for_loss,
    cycles,
    next_date,
    suits_shift,
    time_of_age,
)
from ftr_lab.planner.breakdowns.shifts import completion, next_edge, next_shift, time_left
from ftr_lab.planner.model.crews import NO_CREW
from ftr_lab.planner.model.stops import STOP, Stops
from ftr_lab.planner.runtime.compiling import inner_jit, jit

_MACHINE = np.dtype(  # as the arrays of `loop.State`, and three more
    [
        ("status", np.int64),
        ("next_event", np.float64),
        ("born", np.float64),
        ("served", np.float64),
        ("release", np.float64),
        ("date", np.int64),
        ("life", np.int64),
        ("failures", np.int64),
        ("step", np.int64),  # of its service's priority; _UNRELEASED until that is released
        ("stop", np.int64),  # its latest, as a place among the stops
    ]
)
_LINE = np.dtype([("served_until", np.float64), ("repairs", np.float64), ("broken", np.int64)])
_COUNTS = np.dtype([(name, np.int64) for name in ("future", "run", "stops", "jobs", "events")])
_UNRELEASED = -1
_FIRST_ROOM = 2_000_000  # stops; a call that needs more is made again with more
_SPARE = 3  # stops for each machine: more than can begin between two looks at the room left


class _State(NamedTuple):
    """All that changes during a run."""

    machines: NDArray[Any]  # of _MACHINE
    lines: NDArray[Any]  # of _LINE, as `loop.State.lines`, with a count of the broken machines
    events: Agenda  # of the machines, and after them of the kinds of crew
    jobs: Heaps  # for each kind of crew, the machines that wait for it, by priority
    put_off: Heaps  # for each kind, the machines that it has passed over
    free: Heaps  # for each kind, its free crews, by number
    stops: Stops  # room for those of all runs
    counts: NDArray[Any]  # one of _COUNTS
    scratch: Ints  # two rows, for the paper's rule

    @classmethod
    def empty(cls, plant: Plant, room: int) -> Self:
        machines, kinds = plant.service_work.shape
        return cls(
            machines=np.zeros(machines, _MACHINE),
            lines=np.zeros(machines, _LINE),
            events=Agenda.empty(machines + kinds),
            jobs=Heaps.empty(kinds, machines),
            put_off=Heaps.empty(kinds, machines),
            free=Heaps.empty(kinds, len(plant.kind)),
            stops=np.empty(room, STOP),
            counts=np.zeros(1, _COUNTS),
            scratch=np.zeros((2, machines), np.int64),
        )


def run(
    plant: Plant, policy: Policy, first: int, runs: int, until: float, most_events: int
) -> tuple[Stops | None, int]:
    """Simulate the futures from number `first` on, each from time 0 to `until`.

    Returns their stops, or None if together they have too many events, and the count of events.
    """
    likely = runs * (until / cycles(plant, policy) + 1).sum()
    room = int(min(2 * likely, _FIRST_ROOM)) + _SPARE * len(plant.age)
    while True:
        state = _State.empty(plant, room)
        finished = _run(plant, policy, state, first, runs, float(until), most_events)
        events = int(state.counts[0]["events"])
        if finished:
            return state.stops[: state.counts[0]["stops"]], events
        if events > most_events:
            return None, events
        room *= 3


def _compiled(function: Any) -> Any:
    """Nothing here allocates, so references need no counting."""
    return jit(function, _nrt=False)


@_compiled
def _run(
    plant: Plant,
    policy: Policy,
    state: _State,
    first: int,
    runs: int,
    until: float,
    most_events: int,
) -> bool:
    """Fill `state.stops` and `state.counts`, and say whether room and events sufficed."""
    machines = len(state.machines)
    room = len(state.stops)
    counts = state.counts[0]
    for run in range(runs):
        if counts["stops"] + _SPARE * machines > room:
            return False
        counts["future"] = first + run
        counts["run"] = run
        _reset(plant, policy, state)
        t = 0.0
        while t < until:
            while earliest(state.events) <= t:
                counts["events"] += 1
                if counts["events"] > most_events or counts["stops"] + _SPARE * machines > room:
                    return False
                item = next_item(state.events)
                if item >= machines:
                    _look_again(plant, policy, state, item - machines)
                else:
                    _change(plant, policy, state, item, t)
            choosing = True
            while choosing:
                before = counts["jobs"]
                for kind in plant.kind_order:
                    if state.jobs.size[kind] and state.free.size[kind]:
                        _assign(plant, policy, state, kind, t)
                choosing = plant.in_series and counts["jobs"] > before
            t = earliest(state.events)
    return True


@inner_jit
def _reset(plant: Plant, policy: Policy, state: _State) -> None:
    """Put the machines and crews as they are at time 0."""
    state.events.time[:] = np.inf
    clear(state.jobs)
    clear(state.put_off)
    clear(state.free)
    for crew in range(len(plant.kind)):
        put(state.free, plant.kind[crew], crew, 0.0, 0.0)
    for m in range(len(state.machines)):
        state.lines[m]["served_until"] = 0.0
        state.lines[m]["repairs"] = 0.0
        state.lines[m]["broken"] = 0
        state.machines[m]["status"] = IN_SERVICE  # so that no crew is offered it yet
    for m in range(len(state.machines)):
        machine = state.machines[m]
        machine["born"] = -plant.age[m]
        machine["served"] = -plant.since_service[m]
        machine["date"] = policy.first_date[m]
        machine["life"] = 0
        machine["failures"] = 0
        if plant.broken[m]:
            _fail(plant, state, m, -np.inf, 0.0)
            _offer_line(plant, policy, state, m)
        elif plant.serving[m] == NO_CREW:
            _run_on(plant, policy, state, m, 0.0)
        else:
            _stop(state, m, -np.inf, False)
            _work(plant, state, m, plant.serving[m], -np.inf, plant.service_left[m], IN_SERVICE)


@inner_jit
def _change(plant: Plant, policy: Policy, state: _State, m: int, t: float) -> None:
    """A machine's event: its job ends, it fails, or its service is released or gains priority."""
    machine = state.machines[m]
    if machine["status"] != UP:
        _restart(plant, policy, state, m, t)
        return
    if machine["next_event"] > t:
        machine["step"] += 1
        set_time(state.events, m, min(machine["next_event"], _next_step(plant, policy, machine, m)))
        for kind in range(len(plant.kind_order)):
            _offer(plant, policy, state, m, kind)
    else:
        _fail(plant, state, m, t, t)
        _offer_line(plant, policy, state, m)


@inner_jit
def _fail(plant: Plant, state: _State, m: int, since: float, t: float) -> None:
    """As `loop.State.fail`."""
    _stop(state, m, since, True)
    state.lines[plant.line[m]]["broken"] += 1
    state.lines[plant.line[m]]["repairs"] += plant.mean_repair[m]
    if plant.outside[m]:
        end = t + plant.mttr[m] * _repair_size(plant, state, m)
        _work(plant, state, m, NO_CREW, t, end, UNDER_REPAIR)
    else:
        state.machines[m]["status"] = WAITING
        state.machines[m]["release"] = t
        set_time(state.events, m, np.inf)


@inner_jit
def _restart(plant: Plant, policy: Policy, state: _State, m: int, t: float) -> None:
    """As `loop.State.restart`. The crew is free again."""
    machine = state.machines[m]
    crew = state.stops[machine["stop"]]["crew"]
    if crew != NO_CREW:
        put(state.free, plant.kind[crew], crew, 0.0, 0.0)
    if machine["status"] == IN_SERVICE:
        machine["served"] = t
    else:
        line = state.lines[plant.line[m]]
        line["broken"] -= 1
        line["repairs"] = line["repairs"] - plant.mean_repair[m] if line["broken"] else 0.0
    if machine["status"] == IN_SERVICE or plant.renews[m]:
        machine["born"] = machine_time(plant, m, t)
        machine["date"] = next_date(policy, machine["date"], t)
        machine["life"] += 1
        machine["failures"] = 0
    else:
        machine["failures"] += 1
    _run_on(plant, policy, state, m, t)


@inner_jit
def _run_on(plant: Plant, policy: Policy, state: _State, m: int, t: float) -> None:
    """The machine is up from t. Its next event is its failure, or the release of its service."""
    machine = state.machines[m]
    born = machine["born"]
    future = state.counts[0]["future"]
    failure = next_failure(plant, future, m, machine["life"], machine["failures"], born, t)
    by_age = time_of_age(plant, policy, m, born, machine["served"], policy.serve_from[m])
    machine["status"] = UP
    machine["next_event"] = failure
    machine["release"] = min(by_age, policy.dates[machine["date"]])
    machine["step"] = _UNRELEASED
    set_time(state.events, m, min(machine["next_event"], machine["release"]))


@inner_jit
def _next_step(plant: Plant, policy: Policy, machine: Any, m: int) -> float:
    """When the priority of a released service is next read anew."""
    if machine["step"] + 1 == policy.steps.shape[1]:
        return np.inf
    age = policy.steps[m, machine["step"] + 1]
    return time_of_age(plant, policy, m, machine["born"], machine["served"], age)


@inner_jit
def _offer_line(plant: Plant, policy: Policy, state: _State, stopped: int) -> None:
    """A machine has stopped: its own job changes, and the others of its line lose less."""
    m = stopped
    while True:
        for kind in range(len(plant.kind_order)):
            _offer(plant, policy, state, m, kind)
        m = plant.next_in_line[m]
        if m == stopped:
            return


@inner_jit
def _offer(plant: Plant, policy: Policy, state: _State, m: int, kind: int) -> None:
    """Give the machine its present place among a kind of crew's jobs, or none."""
    machine = state.machines[m]
    priority = NEVER
    if machine["status"] == WAITING:
        priority = policy.repair_priority[m]
    elif machine["status"] == UP and machine["step"] != _UNRELEASED:
        planned = policy.date_kind[machine["date"]]
        if planned in (ANY_KIND, kind):
            priority = policy.service_priority[m, machine["step"]]
    work = plant.service_work[m, kind]
    if priority == NEVER or work == np.inf:
        remove(state.jobs, kind, m)
    elif policy.by_ftr and machine["status"] == UP:  # as `strongest_service` reads it
        due = calendar_time(plant, m, machine["born"] + policy.due_at[m])
        put(state.jobs, kind, m, work, due)
    else:
        put(state.jobs, kind, m, -priority * policy.pace[m, kind], machine["release"])


@inner_jit
def _assign(plant: Plant, policy: Policy, state: _State, kind: int, t: float) -> None:
    """The free crews of one kind take jobs, if they are on duty."""
    left = time_left(plant.shifts, kind, t)
    while left > 0 and state.jobs.size[kind] and state.free.size[kind]:
        m = item_at(state.jobs, kind, 0)
        broken = state.machines[m]["status"] == WAITING
        if policy.by_ftr and not broken:
            m, pairs = strongest_service(plant, policy, state.jobs, state.scratch, kind, t)
            state.counts[0]["events"] += pairs // 16  # which take about as long as an event
        state.counts[0]["events"] += policy.serve_by[m] > policy.serve_from[m]  # costing its loss
        suits = suits_shift(plant, policy, m, broken, kind, t, left)
        if suits and (broken or _is_worth_its_loss(plant, policy, state, m, kind, t)):
            _begin(plant, state, m, item_at(state.free, kind, 0), t)
            _offer_line(plant, policy, state, m)
        else:
            remove(state.jobs, kind, m)
            put(state.put_off, kind, m, 0.0, 0.0)
    next_look = len(state.machines) + kind
    if (left == 0 or state.put_off.size[kind]) and time_of(state.events, next_look) == np.inf:
        change = next_edge(plant.production, t) if left > 0 else np.inf
        set_time(state.events, next_look, min(next_shift(plant.shifts, kind, t), change))


@inner_jit
def _is_worth_its_loss(
    plant: Plant, policy: Policy, state: _State, m: int, kind: int, t: float
) -> bool:
    """Whether the machine is old enough for the production that its service would lose now."""
    if policy.serve_by[m] == policy.serve_from[m]:
        return True
    line = state.lines[plant.line[m]]
    lost = production_lost(plant, m, kind, t, line["served_until"], line["repairs"])
    age = age_for_loss(plant, policy, m, kind, lost) * ALMOST
    machine = state.machines[m]
    return time_of_age(plant, policy, m, machine["born"], machine["served"], age) <= t


@inner_jit
def _look_again(plant: Plant, policy: Policy, state: _State, kind: int) -> None:
    """A shift begins, or production changes: a kind of crew looks at the jobs that it put off."""
    set_time(state.events, len(state.machines) + kind, np.inf)
    while state.put_off.size[kind]:
        m = item_at(state.put_off, kind, state.put_off.size[kind] - 1)
        remove(state.put_off, kind, m)
        _offer(plant, policy, state, m, kind)


@inner_jit
def _begin(plant: Plant, state: _State, m: int, crew: int, t: float) -> None:
    """As `loop.State.begin`."""
    kind = plant.kind[crew]
    if state.machines[m]["status"] == WAITING:
        work = plant.repair_work[m, kind] * _repair_size(plant, state, m)
        status = UNDER_REPAIR
    else:
        _stop(state, m, t, False)
        work = plant.service_work[m, kind]
        status = IN_SERVICE
    _work(plant, state, m, crew, t, completion(plant.shifts, kind, t, work), status)
    state.stops[state.machines[m]["stop"]]["work"] = work
    state.counts[0]["jobs"] += 1


@inner_jit
def _repair_size(plant: Plant, state: _State, m: int) -> float:
    machine = state.machines[m]
    return repair_size(plant, state.counts[0]["future"], m, machine["life"], machine["failures"])


@inner_jit
def _stop(state: _State, m: int, t: float, broken: bool) -> None:
    """Record that the machine stops."""
    counts = state.counts[0]
    state.machines[m]["stop"] = counts["stops"]
    stop = state.stops[counts["stops"]]
    counts["stops"] += 1
    stop["run"] = counts["run"]
    stop["machine"] = m
    stop["crew"] = NO_CREW
    stop["broken"] = broken
    stop["since"] = t
    stop["start"] = np.inf
    stop["end"] = np.inf
    stop["work"] = 0.0
    stop["lost"] = 0.0


@inner_jit
def _work(
    plant: Plant, state: _State, m: int, crew: int, start: float, end: float, status: int
) -> None:
    """Record the job on a stopped machine. Its end is the machine's next event."""
    machine = state.machines[m]
    stop = state.stops[machine["stop"]]
    stop["crew"] = crew
    stop["start"] = start
    stop["end"] = end
    machine["status"] = status
    set_time(state.events, m, end)
    if status == IN_SERVICE:
        line = state.lines[plant.line[m]]
        line["served_until"] = max(line["served_until"], end)
    if crew != NO_CREW:
        remove(state.free, plant.kind[crew], crew)
