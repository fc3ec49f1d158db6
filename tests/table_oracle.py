"""What a policy's table means, in plain code. The compiled loop must choose the same."""

import numpy as np

from ftr_lab.decision import ftr_urgent_rule
from ftr_lab.planner.breakdowns import loop
from ftr_lab.planner.breakdowns.plant import UP, WAITING
from ftr_lab.planner.breakdowns.policy import ANY_KIND, NEVER, suits_shift, time_of_age
from ftr_lab.planner.breakdowns.shifts import next_edge, next_shift, time_left


class ByTable(loop.State):
    """The readable loop's state, with a crew's choice and its memory of what it passed over."""

    def __init__(self, chooser, *arguments):
        self.stops_of_line = {}
        self.passed = {}
        super().__init__(*arguments)
        self.chooser = chooser

    def choose(self, _, crew, t):
        """The job with the highest priority, and among equals the one that has waited longest."""
        kind = self.plant.kind[crew]
        able = self.plant.service_work[:, kind] < np.inf
        waiting = np.flatnonzero(able & (self.release <= t))
        priority = np.array([self.priority(machine, kind, t) for machine in waiting])
        jobs = waiting[priority > NEVER]
        for job in jobs[np.lexsort((self.release[jobs], -priority[priority > NEVER]))]:
            if self.policy.by_ftr and self.status[job] != WAITING:
                return int(jobs[ftr_urgent_rule(self.chooser.queue(self, jobs, crew, t))])
            look = min(next_shift(self.plant.shifts, kind, t), next_edge(self.plant.production, t))
            line = self.stops_of_line.get(self.plant.line[job])
            situation = (round(look, 6), line, self.step(job, t), self.status[job], self.life[job])
            if self.passed.get((job, kind)) != situation and self.suits(job, crew, t):
                return int(job)
            self.passed[job, kind] = situation
        return None

    def priority(self, machine, kind, t):
        policy = self.policy
        if self.status[machine] == WAITING:
            return policy.repair_priority[machine] * policy.pace[machine, kind]
        if policy.date_kind[self.date[machine]] not in (ANY_KIND, kind):
            return NEVER
        return policy.service_priority[machine, self.step(machine, t)] * policy.pace[machine, kind]

    def suits(self, machine, crew, t):
        policy = self.policy
        kind = self.plant.kind[crew]
        broken = self.status[machine] == WAITING
        left = time_left(self.plant.shifts, kind, t)
        if not suits_shift(self.plant, policy, machine, broken, kind, t, left):
            return False
        early, late = policy.serve_from[machine], policy.serve_by[machine]
        if broken or early == late:
            return True
        queue = self.chooser.queue(self, np.array([machine]), crew, t)
        share = queue.production_lost[0] / queue.duration[0]
        share = share > 0 if policy.by_calendar[machine] else share
        return self.time_of(machine, (early + share * (late - early)) * (1 - 1e-6)) <= t

    def time_of(self, machine, age):
        origins = self.born[machine], self.served[machine]
        return time_of_age(self.plant, self.policy, machine, *origins, age)

    def step_times(self, machine):
        return np.array([self.time_of(machine, age) for age in self.policy.steps[machine, 1:]])

    def step(self, machine, t):
        return np.count_nonzero(self.step_times(machine) <= t)

    def next_change(self, t):
        picky = (self.status == UP) & (self.policy.serve_by > self.policy.serve_from)
        steps = np.concatenate([[np.inf], *map(self.step_times, np.flatnonzero(picky))])
        return min(super().next_change(t), steps[steps > t].min())

    def _work(self, machine, *job):
        self.count_stop(machine)
        super()._work(machine, *job)

    def fail(self, machine, t):
        self.count_stop(machine)
        super().fail(machine, t)

    def count_stop(self, machine):
        line = self.plant.line[machine]
        self.stops_of_line[line] = self.stops_of_line.get(line, 0) + 1
