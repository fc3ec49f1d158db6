"""The policy `best`: a Lagrangian heuristic.

1. Run the named policies. The cheapest is the first incumbent, so `best` costs no more, but for
   the 0.01% that it may give under the expected cost for shorter stops or round starts.
2. Find prices on crew time by subgradient ascent (`dual`), on ever shorter periods.
3. Solve the subproblems at those prices on a fine grid, which proves a lower bound.
4. Let the prices guide a search for plans: `negotiate` if crews are many, and `beam` if few.
5. Under the expected cost, `polish` the result.

`effort` sizes each step. The search stops early once the incumbent is close to the bound.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from ftr_lab.base import Floats
from ftr_lab.decision import Rule
from ftr_lab.planner.choices import POLICIES
from ftr_lab.planner.engine.budget import Steps
from ftr_lab.planner.engine.dispatch import Durations
from ftr_lab.planner.model.costing import Costing
from ftr_lab.planner.model.crews import Work
from ftr_lab.planner.model.lives import NO_WORK, Lives
from ftr_lab.planner.model.problem import Problem
from ftr_lab.planner.realtime import policies
from ftr_lab.planner.realtime.beam import beam_search
from ftr_lab.planner.realtime.cost_to_go import CostToGo, regret_rule
from ftr_lab.planner.realtime.dates import dates_of, follow
from ftr_lab.planner.realtime.dual import LagrangianDual, resample
from ftr_lab.planner.realtime.effort import Effort
from ftr_lab.planner.realtime.flat_price import flat_price_bound
from ftr_lab.planner.realtime.negotiate import Round, negotiate
from ftr_lab.planner.realtime.polish import on_ticks, without_needless
from ftr_lab.planner.results.plan import Plan
from ftr_lab.planner.runtime.arrays import significant

GOOD_ENOUGH = 1e-3  # a gap at which the search stops, at the default effort
COARSE = "this size leaves room only for a coarse search; a greater --effort refines it"
TOO_LARGE = "too large to search, so this is the best named policy; a greater --effort may reach it"

_BATCH = 2_000_000  # nodes between two looks at the clock
# The negotiation's first and last penalty, in rough prices, for so many crews of a kind. The demand
# for crews varies with the root of their number. Ending at 1 gives plans that cost 0.3% more.
_PENALTIES = (0.08, 15.0)
_PENALISED_CREWS = 50
_WAIT = 0.4  # typical services that a task passed over is taken to wait; 0.2 to 0.8 do alike
_GAP_KEPT = 0.7  # the share of the incumbent's gap that the next plan is expected to keep
_RESOLUTION = 3  # steps within which two partial plans count as the same
_STANDING_MARGIN = 0.05  # see `_against_standing`
_NEXT_TO_NOTHING = 1e-4  # the share of the cost that shorter stops or round starts may add


class _Stage(NamedTuple):
    """A part of the ascent. It starts on long periods and coarse grids, which is cheap."""

    longer_periods: int  # than in the last stage
    longer_steps: float
    share_of_rounds: float
    share_for_plans: float  # of the operations for a bound and plans; early ones serve a time limit


_STAGES = (
    _Stage(longer_periods=16, longer_steps=3, share_of_rounds=0.4, share_for_plans=0),
    _Stage(longer_periods=4, longer_steps=1.5, share_of_rounds=0.6, share_for_plans=1 / 16),
    _Stage(longer_periods=1, longer_steps=1, share_of_rounds=1, share_for_plans=1),
)


class _Guide(NamedTuple):
    """The prices that guide one beam, and where it starts.

    At the bound's prices, the services fit the crews on average. In a real plan they also queue
    whenever several fall due together, so flatter and higher prices guide a beam better.
    Each guide errs in its own way, and the best of several is 1% cheaper than the plain one.
    """

    keep: float  # the incumbent's services stay, up to this share of the horizon
    flatten: float  # how much the prices are flattened: 0 leaves them as they are


_GUIDES = (
    _Guide(keep=0.0, flatten=1.0),
    _Guide(keep=0.0, flatten=0.0),
    _Guide(keep=0.0, flatten=1.5),
    _Guide(keep=0.2, flatten=1.0),
    _Guide(keep=0.35, flatten=0.5),
    _Guide(keep=0.5, flatten=1.5),
    _Guide(keep=0.65, flatten=0.0),
    _Guide(keep=0.8, flatten=1.0),
)
# To flatten by 1 is to average prices over so many typical services, to take this share off them,
# and to add this share of the rough price.
_SMOOTHING = 1.5
_DISCOUNT = 0.2
_SURCHARGE = 0.3


def cheap_bound(problem: Problem) -> float:
    """A lower bound from one price for all times. Under the expected cost that price is 0."""
    if not problem.crews:
        return Plan(problem, "", NO_WORK).cost
    if not problem.expected:
        return flat_price_bound(problem).bound
    dual = LagrangianDual(problem)
    machines = len(problem.fleet)
    nodes = np.clip(_BATCH / 4 / max(machines, 1), 1000, 4000)
    no_price = np.zeros((len(problem.staff.kinds), 1))
    return max(dual.subproblem_bound(np.arange(machines), no_price, problem.horizon / nodes), 0.0)


def _against_standing(problem: Problem) -> Costing:
    """The costing that guides the search. Of two equal plans, it prefers the shorter stops.

    A machine whose stop is longer than its shortest then costs a little more than one that runs. It
    runs at its cost rate or, if service never pays, at its mean rate without any.
    """
    costing = problem.costing
    if not problem.expected:
        return costing
    unserved = Lives.of(problem, NO_WORK).costs / problem.horizon
    running = np.where(costing.pays, costing.rate, unserved)
    return costing._replace(
        standing=((1 + _STANDING_MARGIN) * running - costing.downtime_cost).clip(0)
    )


class Search:
    """The state of one search. `steps` runs it.

    Parameters
    ----------
    problem
        What is to be planned.
    named
        The policies whose plans the search starts from.
    effort, seed
        As for `ftr_lab.plan`.

    Attributes
    ----------
    incumbent
        The cheapest plan so far. Its `policy` names the method that found it.
    bound
        The best lower bound so far.
    most_cost
        What no incumbent may exceed: the cheapest named policy's cost, and next to nothing more.
    limit
        What the problem's size did to the search, as a sentence for the user, or None.
    """

    def __init__(self, problem: Problem, named: list[str], effort: float, seed: int) -> None:
        """Start from the cheapest plan of the named policies, and from a quick lower bound."""
        self.problem = problem
        self.rng = np.random.default_rng(seed)
        self.dual = LagrangianDual(problem)
        self.guiding_dual = LagrangianDual(problem, _against_standing(problem))
        self.price: Floats | None = None

        quick = [name for name in named if not policies.too_slow(problem, name)]
        self.limit = None if quick == named else COARSE
        plans = [Plan(problem, "no service", NO_WORK)] if problem.expected else []
        for name in quick:
            services = policies.run(problem, name)
            if name != "ftr":  # `best` never costs more than Algorithm 2, even if that idles
                services = policies.work_on(problem, services)
            plans.append(Plan(problem, name, services))
        self.incumbent = min(plans, key=lambda plan: plan.cost)
        self.most_cost = self.incumbent.cost * (1 + _NEXT_TO_NOTHING)
        self.bound = cheap_bound(problem)

        served = self.incumbent.work.owner
        if not len(served):
            served = np.arange(len(problem.fleet))
        self.effort = Effort(problem, served, effort)

    def done(self) -> bool:
        """Whether the gap is so small that searching on is not worth the time."""
        good_enough = GOOD_ENOUGH / max(self.effort.factor, 0.1)
        incumbent = self.incumbent
        if incumbent.policy in POLICIES and self._with_margin(incumbent) > incumbent.cost:
            return False  # a named policy takes no care to keep its stops short
        return incumbent.cost <= self.bound * (1 + good_enough)

    def steps(self, *, plans: bool = True) -> Steps:
        """Find prices, a bound and, if asked, plans. Yields whenever it could stop."""
        problem = self.problem
        effort = self.effort
        if not problem.on_duty.any():
            return
        if effort.hopeless:
            self.limit = TOO_LARGE
            return
        if effort.coarse:
            self.limit = COARSE

        flat = 0.0 if problem.expected else flat_price_bound(problem).price
        price = np.full((len(problem.staff.kinds), 1), flat)
        for stage in _STAGES:
            price = resample(price, effort.periods / stage.longer_periods)
            step = stage.longer_steps * effort.step
            rounds = int(stage.share_of_rounds * effort.rounds) + 1
            for latest in self.dual.ascend(price, step, rounds, self._rough_price(0.0)):
                self.price = price = latest
                yield
            if stage.share_for_plans:
                yield from self._prove_bound(price, stage.share_for_plans)
                if plans:
                    yield from self._find_plans(price, stage.share_for_plans)

    def _prove_bound(self, price: Floats, share: float) -> Steps:
        """Evaluate L at these prices as a bound, a batch of machines at a time."""
        machines = len(self.problem.fleet)
        nodes = self.effort.bound_nodes(share)
        batches = min(int(machines * nodes / _BATCH) + 1, machines)
        step = self.problem.horizon / nodes
        bound = -self.dual.supply_value(price)
        for batch in np.array_split(np.arange(machines), batches):
            bound += self.dual.subproblem_bound(batch, price, step, self.effort.scans)
            yield
        self.bound = max(self.bound, bound)

    def _find_plans(self, price: Floats, share: float) -> Steps:
        """Negotiate, and then try beams, each as wide as the operations that are left allow."""
        division = self.effort.divide(share, len(_GUIDES))
        if division.negotiation:
            yield from self._negotiate(price, division.negotiation)

        guides = _GUIDES[: division.beam_count]
        left = division.beams
        per_width = self.effort.beam_operations  # for a beam over the whole horizon
        for k, guide in enumerate(guides):
            horizons_to_search = sum(1 - later.keep for later in guides[k:])
            width = int(min(left / per_width / horizons_to_search, self.effort.widest_beam))
            if width:
                spent = yield from self._beam(price, width, guide)
                left = max(left - spent, 0)
                per_width = (per_width + spent / width / (1 - guide.keep)) / 2

    def _beam(self, price: Floats, width: int, guide: _Guide) -> Generator[None, None, int]:
        """Run one beam search, and return the operations that it took."""
        problem = self.problem
        step = self.effort.step
        to_go = CostToGo.of(
            self.guiding_dual, self._guiding_prices(price, guide), step, self.effort.scans
        )
        early = self.incumbent.work.start < guide.keep * problem.horizon
        services, operations = yield from beam_search(
            problem,
            to_go,
            fixed=Work._make(column[early] for column in self.incumbent.work),
            width=width,
            expected_rise=_GAP_KEPT * (self.incumbent.cost - self.bound),
            resolution=_RESOLUTION * step,
            rng=self.rng,
        )
        if not problem.expected:  # a service may have been put off only to keep the starts in order
            self._offer(follow(self.dual, dates_of(problem, services), np.inf), "beam search")
        self._offer(services, "beam search")
        return operations

    def _guiding_prices(self, price: Floats, guide: _Guide) -> Floats:
        """The bound's prices, flattened and raised as a guide says."""
        periods_per_service = self.effort.typical_service * price.shape[1] / self.dual.span.max()
        periods = int(_SMOOTHING * guide.flatten * periods_per_service)
        window = periods // 2 * 2 + 1  # odd, so that it is centred
        # The expected cost is smooth, which makes for truer prices.
        flatten = guide.flatten / 4 if self.problem.expected else guide.flatten
        price = (1 - _DISCOUNT * flatten) * uniform_filter1d(price, window, axis=1)
        return price + _SURCHARGE * flatten * self._rough_price(price.mean())

    def _negotiate(self, price: Floats, operations: float) -> Steps:
        """Run the negotiation, and make plans from the dates of some of its rounds."""
        problem = self.problem
        nodes = self.effort.negotiation_nodes(operations)
        crowding = (_PENALISED_CREWS * len(price) / problem.crews) ** 0.5
        scale = self._rough_price(price.mean()) * crowding
        penalties = significant(scale * np.geomspace(*_PENALTIES, len(nodes)), 3)
        # How long before its date a service may start. The paper's cost wants it as soon as can be.
        allowances = (0.0, self.effort.typical_service) if problem.expected else (np.inf,)

        rounds_left = len(nodes)
        for dates in negotiate(self.guiding_dual, price, map(Round, nodes, penalties), self.rng):
            if dates is not None:
                rounds_left -= 1
                if rounds_left < 3 or rounds_left % 4 == 0:  # the last rounds are the best
                    for early in allowances:
                        self._offer(follow(self.dual, dates, early), "negotiation")
            yield

    def _rough_price(self, mean_price: float) -> float:
        """The order of magnitude of a price, to size steps by even while the mean price is 0."""
        problem = self.problem
        if problem.expected:
            return float(
                mean_price + 0.1 * (problem.costing.downtime_cost + problem.costing.rate).mean()
            )
        weights = problem.weights
        return float(problem.fleet.cost_weight.mean() * (weights.flow + weights.tardiness) / 2)

    def _offer(self, services: Work, method: str) -> None:
        """Make a plan the incumbent if it is better, by more than rounding."""
        plan = Plan(self.problem, method, policies.work_on(self.problem, services))
        better = self._with_margin(plan) < self._with_margin(self.incumbent) * (1 - 1e-12)
        if better and plan.cost <= self.most_cost:
            self.incumbent = plan

    def _with_margin(self, plan: Plan) -> float:
        """A plan's cost as the search sees it, with the margin against standing."""
        costing = self.problem.costing
        margin = self.guiding_dual.machines.costing.standing - costing.standing
        m = plan.work.owner
        excess = plan.work.completion - plan.work.start - costing.shortest[m]
        return plan.cost + float((margin[m] * excess)[excess > self.problem.tolerance].sum())

    def polish(self) -> None:
        """Under the expected cost, drop needless services, and start the rest on whole minutes."""
        problem = self.problem
        if not problem.expected:
            return
        method = self.incumbent.policy
        self.incumbent = Plan(problem, method, without_needless(problem, self.incumbent.work))
        if problem.fleet.clock.start is None or problem.fleet.clock.unit is None:
            return
        most_cost = min(self.incumbent.cost * (1 + _NEXT_TO_NOTHING), self.most_cost)
        for seconds in (60, 1):  # work lists are printed to the second
            services = without_needless(problem, on_ticks(problem, self.incumbent.work, seconds))
            rounded = Plan(problem, method, services)
            if rounded.cost <= most_cost:
                self.incumbent = rounded
                return

    def with_random_durations(self, durations: Durations) -> Work:
        """The services that `best` does if it learns each duration only at its completion.

        Under the expected cost it keeps to the incumbent's dates. Under the paper's cost it
        dispatches, by the prices or by the incumbent's policy, whichever is cheaper on the means.
        """
        problem = self.problem
        if problem.expected:
            return follow(self.dual, dates_of(problem, self.incumbent.work), 0.0, durations)
        rule: str | Rule = self.incumbent.policy
        if self.price is not None:
            to_go = CostToGo.of(self.dual, self.price, self.effort.step)
            by_prices = regret_rule(problem, to_go, _WAIT * self.effort.typical_service)
            if Plan(problem, "", policies.run(problem, by_prices)).cost < self.incumbent.cost:
                rule = by_prices
        return policies.run(problem, rule, durations)
