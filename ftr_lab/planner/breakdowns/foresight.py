"""What a policy does from today's state if nothing fails, and how often it serves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ftr_lab.base import Floats, InputError
from ftr_lab.planner.breakdowns.instructions import ages_if_line_stops
from ftr_lab.planner.breakdowns.long_run import for_ever, slow_cycle, usable_length, work_rate
from ftr_lab.planner.breakdowns.plant import calendar_time
from ftr_lab.planner.breakdowns.simulator import Simulator
from ftr_lab.planner.breakdowns.tally import tally
from ftr_lab.planner.model.stops import Stops

_CYCLES = 60  # of a slow machine, over which the intervals between services are measured


def foresee(simulator: Simulator) -> tuple[Stops, Floats, Floats]:
    """The stops up to the horizon, and two values for each machine.

    They are the time from which to serve it if its line breaks down, and how long after its last
    renewal it is served on average. Both are infinite for never.
    """
    plant = simulator.plant
    never = np.full(len(plant.age), np.inf)
    certain = plant._replace(scale=never, foreseen=True)
    stops, _ = replace(simulator, plant=certain).run(0, 1, simulator.horizon)
    if stops is None:
        raise InputError("the list would be too long: shorten the horizon")
    last = stops["end"][stops["end"] < np.inf].max(initial=simulator.horizon)
    tally(certain, stops, 1, np.array([0, last]), never < 0)
    ages = ages_if_line_stops(plant, simulator.policy) - plant.age
    chances = [calendar_time(plant, machine, age) for machine, age in enumerate(ages)]
    return stops, np.array(chances).clip(0), _usual_intervals(for_ever(simulator))


def _usual_intervals(simulator: Simulator) -> Floats:
    policy = simulator.policy
    length = min(_CYCLES * slow_cycle(simulator), simulator.most_events / 50 / work_rate(simulator))
    stops = pd.DataFrame(simulator.run(0, 1, usable_length(simulator, length))[0])
    stops = stops[~stops["broken"] | simulator.plant.renews[stops["machine"]]]
    waited = stops["since"] - stops.groupby("machine")["end"].shift()
    means = (
        waited[~stops["broken"]].groupby(stops["machine"]).mean().reindex(range(len(policy.steps)))
    )
    by_age = means.fillna(pd.Series(policy.serve_by / simulator.plant.share_running))
    return np.where(policy.by_calendar, policy.serve_from, by_age)
