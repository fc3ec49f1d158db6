"""The long-run cost per unit of time, by independent replications with a warm-up.

Each replication is cut into ten batches of equal length, and the first two are left out. The
standard error comes from the spread between replications, so it holds however long a queue
remembers its past. That memory shows as a correlation between one batch and the next, and so does
a drift or a collapse in some replications. While there is one, the warm-up was too short, and all
replications are made again, longer. The same happens while the standard error is above its target.
"""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from ftr_lab.base import Flags, Floats, InputError
from ftr_lab.planner.breakdowns.policy import LARGEST, cycles, service_ages
from ftr_lab.planner.breakdowns.shifts import Shifts
from ftr_lab.planner.breakdowns.simulator import LONG_RUN, Simulator, first_future
from ftr_lab.planner.breakdowns.tally import rare_failures, tally, unseen_variance
from ftr_lab.planner.engine.budget import Steps
from ftr_lab.planner.model.crews import NO_CREW
from ftr_lab.planner.model.wording import plus_minus
from ftr_lab.planner.results.futures import TARGET_ERROR, LongRun, standard_error

WORK = 6e7  # the default limit: about ten seconds
_BATCHES = 10
_WARM_UP = 2  # batches
_CYCLES = 40  # of a slow machine, in the shortest replication
_REPLICATIONS = 40  # or, where these would take more than the first round's work, down to
_FEWEST_REPLICATIONS = 10
_FIRST_WORK = 1e6
_MOST_CORRELATION = 0.25  # between batches: each is then about three times the plant's memory
_MOST_WEEKS = 1e6  # in a replication: beyond that, rounding would blur the ends of shifts
_MOST_JOBS = 1e12  # likewise for the shortest job, whose length it would blur
_RARE_CYCLES = 4  # the span in which a failure may be rare: a first round holds some hundred
_AT_ONCE = 1e-6  # a life, as a share of its repair, that stands for none


class Replication(NamedTuple):
    """Means for each unit of time, after the warm-up."""

    cost: Floats  # in each batch
    waiting: float  # machines that wait for a repair
    waiting_cost: float  # the part of the cost that this causes
    busy: Floats  # crews at work, of each kind
    by_machine: Floats  # the cost
    unseen: float  # the variance that rare failures give the mean cost
    work: int  # that the simulation took


def never_renewed(simulator: Simulator) -> Flags:
    """The machines that neither a repair nor a service makes new."""
    return ~simulator.plant.renews & (service_ages(simulator.plant, simulator.policy) == np.inf)


def for_ever(simulator: Simulator) -> Simulator:
    """The same plant on its weekly shifts, with no service under way and nothing broken.

    A machine that nothing ever renews grows old without end. If it wears out, it is given its
    limit: it fails at once. If its hazard falls, the limit of no failures may lie millennia away,
    and is no guide. So it goes on failing as often as it does up to the horizon.
    """
    plant = simulator.plant
    never_new = never_renewed(simulator)
    repair = np.fmin(plant.mttr, simulator.fleet.repair_work)
    running = simulator.horizon * plant.share_running
    age = np.maximum(plant.age, plant.location)
    with np.errstate(all="ignore"):  # this is kept only where the hazard falls
        mean_life = running / (plant.hazard_by(age + running) - plant.hazard_by(age))
    limit = np.select(
        [plant.shape > 1, plant.shape < 1], [_AT_ONCE * repair, mean_life], plant.scale
    )
    plant = plant._replace(
        broken=np.zeros(len(never_new), bool),
        shape=np.where(never_new, 1.0, plant.shape),
        scale=np.where(never_new, limit, plant.scale),
        location=np.where(never_new, 0.0, plant.location),
        serving=np.full(len(never_new), NO_CREW),
        shifts=Shifts.weekly(simulator.staff),
    )
    return replace(simulator, plant=plant, horizon=np.inf)


def work_rate(simulator: Simulator) -> float:
    """Roughly the work of simulating one unit of time."""
    events = 2.5 * (1 / cycles(simulator.plant, simulator.policy)).sum()
    shifts = simulator.plant.shifts
    if simulator.rule is not None and shifts.week:  # the readable loop stops at every shift
        events += np.count_nonzero(shifts.duty.begin < shifts.week) / shifts.week
    return float(max(events * simulator.event_work, 1e-100))


def slow_cycle(simulator: Simulator) -> float:
    """The time between two stops that nine machines in ten stay below."""
    lengths = cycles(simulator.plant, simulator.policy)
    lengths = lengths[lengths < np.inf]
    return float(np.quantile(lengths, 0.9, method="higher")) if len(lengths) else 1.0


def usable_length(simulator: Simulator, length: float) -> float:
    """About this length, to two digits, and such that batches hold whole weeks of shifts."""
    plant = simulator.plant
    shortest_job = min(plant.service_work.min(initial=LARGEST), plant.mttr.min(initial=np.inf))
    length = float(f"{min(length, _MOST_JOBS * shortest_job):.2g}")
    week = max(plant.shifts.week, plant.production.week)
    if not week:
        return length
    return _BATCHES * week * math.ceil(min(length / week, _MOST_WEEKS) / _BATCHES)


def replicate(simulator: Simulator, future: int, length: float) -> Replication | None:
    """One long future of a plant `for_ever`; None if it passes the limit on events.

    The machines start at random ages, since equal ones would be served in waves for a long time.
    Those that go by the calendar start as they are: services that fall together stay together.
    """
    plant = simulator.plant
    oldest = np.minimum(plant.location + plant.scale, service_ages(plant, simulator.policy))
    ages = np.where(oldest < np.inf, oldest, 0) * np.random.default_rng(future).random(len(oldest))
    span = _RARE_CYCLES * slow_cycle(simulator)
    rare = rare_failures(plant._replace(age=0 * ages), simulator.policy, span)
    plant = plant._replace(age=np.where(simulator.policy.by_calendar, plant.age, ages))
    stops, work = replace(simulator, plant=plant).run(future, 1, length)
    if stops is None:
        return None

    edges = np.linspace(0, length, _BATCHES + 1)[_WARM_UP:]
    measured = length - edges[0]
    sums = tally(plant, stops, 1, edges, rare)
    batches = sums.by_period[0]
    return Replication(
        cost=batches["cost"] / np.diff(edges),
        waiting=batches["waiting"].sum() / measured,
        waiting_cost=batches["waiting_cost"].sum() / measured,
        busy=sums.busy[0] / measured,
        by_machine=sums.by_machine["cost"] / measured,
        unseen=unseen_variance(plant, simulator.staff, rare, sums.by_machine) / measured**2,
        work=work,
    )


class Replications:
    """Rounds of ever longer replications. The first is made at once, so `result` always exists.

    They go on until they have taken the `least` work. After that they go on for a smaller error
    up to the `usual` work, and because the rate has not settled up to the `most`.
    """

    def __init__(
        self, simulator: Simulator, seed: int, *, least: float, usual: float, most: float
    ) -> None:
        """Make the first round: `_CYCLES` cycles of a slow machine, if `most` work allows it."""
        self.simulator = for_ever(simulator)
        self.first = first_future(seed, LONG_RUN)
        self.least = least
        self.usual = usual
        self.most = most
        self.work = 0
        rate = work_rate(self.simulator)
        self.shortest = _CYCLES * slow_cycle(self.simulator)
        count = _FIRST_WORK / (self.shortest * rate)
        self.count = int(np.clip(count, _FEWEST_REPLICATIONS, _REPLICATIONS))
        length = min(self.shortest, most / (self.count * rate))
        self.result: LongRun
        for _ in self._round(usable_length(self.simulator, length)):
            pass
        if not hasattr(self, "result"):
            raise InputError(
                f"a long run has more than {simulator.most_events:,} events, which is the limit: "
                "check that all times are in the same unit"
            )

    def steps(self) -> Steps:
        """Make further rounds, and yield after each replication."""
        while (growth := self._growth()) >= 1.5:
            before = self.length
            longer = usable_length(self.simulator, before * growth)
            if longer > before:
                yield from self._round(longer)
            if self.length == before:
                return

    @property
    def on_target(self) -> bool:
        """Whether the rate's standard error is small enough."""
        return self.result.error <= TARGET_ERROR * self.result.rate

    def describe(self) -> str:
        """The line of progress."""
        return f"the long run: rate {plus_minus(self.result.rate, self.result.error)}"

    def _growth(self) -> float:
        """By what factor to lengthen the replications."""
        result = self.result
        allowed = TARGET_ERROR * result.rate
        growth = 0.0
        if not self.on_target:  # With a rate of 0, a rare failure has yet to be seen.
            growth = max(1.3 * (result.error / allowed) ** 2, 1.5) if allowed else 4.0
            growth = min(growth, (self.usual - self.work) / self.round_work)
        if not result.settled:
            growth = min(max(growth, 4), (self.most - self.work) / self.round_work)
        growth = max(growth, self.least / self.round_work)
        one_run = self.round_work / self.count / self.simulator.event_work
        return min(growth, self.simulator.most_events / 4 / one_run)

    def _round(self, length: float) -> Steps:
        """Replace the result by that of replications of this length, unless one is too long."""
        made = []
        one = partial(replicate, self.simulator, length=length)
        for replication in self.simulator.each(one, range(self.first, self.first + self.count)):
            if replication is None:
                return
            made.append(replication)
            yield
        self.length = length
        self.round_work = sum(replication.work for replication in made)
        self.work += self.round_work
        self.result = self._summary(made)

    def _summary(self, made: list[Replication]) -> LongRun:
        batches = np.array([replication.cost for replication in made])
        rate = float(batches.mean())
        off = batches - rate
        spread = (off**2).mean()
        steady = spread <= (1e-4 * rate) ** 2  # then nothing that matters can be drifting
        forgets = steady or (off[:, 1:] * off[:, :-1]).mean() <= _MOST_CORRELATION * spread
        # Widened by Student's t, so that ± 1.96 standard errors cover 95%.
        widening = stdtrit(len(made) - 1, 0.975) / ndtri(0.975)
        on_duty = self.simulator.staff.capacity
        busy = np.mean([replication.busy for replication in made], axis=0)
        unseen = math.sqrt(sum(replication.unseen for replication in made)) / len(made)
        return LongRun(
            rate=rate,
            error=max(float(widening * standard_error(batches.mean(axis=1))), unseen),
            settled=bool(forgets) and self.length >= self.shortest / 4,
            waiting=float(np.mean([replication.waiting for replication in made])),
            waiting_cost=float(np.mean([replication.waiting_cost for replication in made])),
            by_machine=np.mean([replication.by_machine for replication in made], axis=0),
            busiest=float((busy[on_duty > 0] / on_duty[on_duty > 0]).max(initial=0)),
        )
