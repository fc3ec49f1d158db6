"""The least long-run rate of a tiny plant, by value iteration on all its machines together.

It shares no code with the package. Time is in hours from Monday 00:00, and moves in steps, whose
error is removed by extrapolation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import lil_array

WEEK = 168


@dataclass(frozen=True)
class Worker:
    """A crew. `hours` is its shift from Monday to Friday, or None for round the clock."""

    hours: tuple[int, int] | None = None
    speed: float = 1.0
    skill: str = ""

    def on_duty(self, t):
        if self.hours is None:
            return True
        begin, end = self.hours
        return any((t - 24 * day - begin) % WEEK < end - begin for day in range(5))

    def row(self):
        shift = self.hours and f"Mon-Fri {self.hours[0]:02}:00-{self.hours[1] % 24:02}:00"
        return {"speed": self.speed, "skills": self.skill, "shift": shift or ""}


class _Machine:
    """States are (what it does, which crew, its age or the work left, in steps)."""

    def __init__(self, row, crews, step):
        self.row = {"location": 0, "cost_weight": 1, "skill": "", "repair_work": np.nan} | row
        self.crews = crews
        self.step = step
        self.outside = np.isnan(self.row["repair_work"])
        self.renews = row["repair_kind"] == "renews"
        lifetime = row["scale"] * 8 ** (1 / row["shape"]) if row["shape"] != 1 else 0
        self.oldest = round((self.row["location"] + lifetime) / step)
        self.able = [k for k, crew in enumerate(crews) if crew.skill in ("", self.row["skill"])]

        ages = range(self.oldest + 1)
        ages_down = [0] if self.renews else ages
        self.states = [("up", None, age) for age in ages]
        self.states += [("broken", None, age) for age in ages_down]
        for k in self.able:
            self.states += [("repair", k, age) for age in ages_down if not self.outside]
            self.states += [("service", k, left + 1) for left in range(self.service_steps(k))]
        self.number = {state: n for n, state in enumerate(self.states)}

    def service_steps(self, k):
        steps = self.row["duration"] / self.crews[k].speed / self.step
        assert steps == round(steps), "a service must take whole steps"
        return round(steps)

    def cumulative_hazard(self, age):
        worn = max(age * self.step - self.row["location"], 0)
        return (worn / self.row["scale"]) ** self.row["shape"]

    def passing(self, on_duty):
        """The transition matrix of one step, and its cost in each state."""
        matrix = lil_array((len(self.states), len(self.states)))
        cost = np.full(len(self.states), self.row["downtime_cost"] * self.step, float)
        for n, (doing, k, count) in enumerate(self.states):
            older = min(count + 1, self.oldest)
            kept = 0 if self.renews else older
            if doing == "up":
                chance = 1 - np.exp(
                    self.cumulative_hazard(count) - self.cumulative_hazard(count + 1)
                )
                cost[n] = chance * self.row["failure_cost"]
                event, otherwise = ("broken", None, kept), ("up", None, older)
            elif doing == "service":
                chance = 1.0 if on_duty[k] else 0.0
                event = ("service", k, count - 1) if count > 1 else ("up", None, 0)
                otherwise = (doing, k, count)
            else:
                chance = self.step / self.row["mttr"] if self.outside else 0.0
                if doing == "repair" and on_duty[k]:
                    chance = self.step * self.crews[k].speed / self.row["repair_work"]
                event, otherwise = ("up", None, kept), (doing, k, kept)
            matrix[n, self.number[event]] = chance
            matrix[n, self.number[otherwise]] = 1 - chance
        return matrix.tocsr(), self.row["cost_weight"] * cost

    def taking(self, k):
        """The state after crew k takes the machine, and what that costs: infinite if it cannot."""
        after = np.arange(len(self.states))
        cost = np.full(len(self.states), np.inf)
        for n, (doing, _, count) in enumerate(self.states if k in self.able else ()):
            if doing == "up":
                after[n] = self.number["service", k, self.service_steps(k)]
                cost[n] = self.row["cost_weight"] * self.row["service_cost"]
            elif doing == "broken" and not self.outside:
                after[n] = self.number["repair", k, count]
                cost[n] = 0
        return after, cost


def _rate_in_steps(rows, crews, step, series):
    machines = [_Machine(row, crews, step) for row in rows]
    period = WEEK if any(crew.hours for crew in crews) else 8
    duties = [tuple(crew.on_duty(t) for crew in crews) for t in np.arange(0, period, step)]
    passing = {duty: [machine.passing(duty) for machine in machines] for duty in set(duties)}

    def along(axis, column):
        return np.reshape(column, [-1 if a == axis else 1 for a in range(len(machines))])

    choices = []  # for each crew and machine: the state after, and the cost in every joint state
    for k in range(len(crews)):
        busy = sum(along(i, [s[1] == k for s in m.states]) for i, m in enumerate(machines)) > 0
        moves = [machine.taking(k) for machine in machines]
        choices.append(
            [(to, np.where(busy, np.inf, along(i, cost))) for i, (to, cost) in enumerate(moves)]
        )

    down = sum(along(i, [s[0] != "up" for s in m.states]) * 1 for i, m in enumerate(machines))
    shared = series * (down == 2) * rows[0]["downtime_cost"] * step  # which a line pays only once

    values = np.zeros([len(machine.states) for machine in machines])
    for _ in range(5000):
        earlier = values
        for duty in reversed(duties):
            for axis, (matrix, cost) in enumerate(passing[duty]):
                earlier = (matrix @ earlier.swapaxes(0, axis)).swapaxes(0, axis) + along(axis, cost)
            earlier = earlier - shared
            for k in np.flatnonzero(duty):
                options = [earlier.take(to, i) + cost for i, (to, cost) in enumerate(choices[k])]
                earlier = np.minimum.reduce([earlier, *options])
        growth = (earlier - values) / period  # the rate lies between its extremes
        if np.ptp(growth) < 2e-4 * growth.max():
            return growth.mean()
        values = 0.2 * values + 0.8 * earlier
    raise AssertionError("value iteration did not converge")


def optimum(rows, crews, step, series=False):
    """For one or two rows of a fleet table, from steps of this length and of half of it."""
    return 2 * _rate_in_steps(rows, crews, step / 2, series) - _rate_in_steps(
        rows, crews, step, series
    )
