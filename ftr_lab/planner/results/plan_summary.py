"""What a plan means for the owner of the machines, in plain words for its summary."""

import math

import numpy as np

from ftr_lab.base import some
from ftr_lab.planner.model.lives import Lives
from ftr_lab.planner.model.wording import number, rounded

_CAUSES = {  # of `Payments`
    "downtime": "downtime",
    "failures": "failures",
    "services": "services",
    "after_horizon": "stops after the horizon",
    "under_way": "stops that began before time 0",
}


def verdict(lives: Lives) -> str | None:
    """Whether the plan pays. Under the paper's cost, we can tell only from its downtime."""
    problem = lives.problem
    downtime = np.nansum(lives.downtime)
    downtime_unserved = np.nansum(lives.unserved.downtime)
    if not problem.expected:
        if downtime <= downtime_unserved * (1 + 1e-9):
            return None
        return (
            "this plan stops the machines for longer than no service at all would; "
            "--objective expected plans for downtime and money"
        )
    if not len(lives.work.owner):
        if problem.costing.pays.any():
            return "no service is planned"
        return f"no service is planned; it {problem.fleet.never_pays} for any machine"
    cost = lives.costs.sum()
    unserved = lives.unserved.costs.sum()
    if cost >= unserved:
        return (
            f"this plan does not pay: it costs {rounded(cost - unserved, 3)} more than no service"
        )
    pays = f"this plan pays: it saves {rounded(unserved - cost, 3)} ({1 - cost / unserved:.0%})"
    if downtime > 1.01 * downtime_unserved:
        return f"{pays}, though it stops the machines for longer than no service would"
    return pays


def outcomes(lives: Lives) -> dict[str, str]:
    """Downtime and failures beside those with no service, for the machines with a law."""
    fleet = lives.problem.fleet
    if not fleet.has_law.any():
        return {}
    whose = "" if fleet.has_law.all() else f", on the {fleet.has_law.sum():,} with a law"
    lines = {}
    for name, unit in (("downtime", f" {fleet.clock.label}"), ("failures", "")):
        planned = rounded(np.nansum(getattr(lives, name)), 3)
        unserved = rounded(np.nansum(getattr(lives.unserved, name)), 3)
        lines[name] = f"{planned}{unit} expected{whose}; {unserved} with no service"
    return lines


def payments(lives: Lives) -> dict[str, str]:
    """The expected cost in its two parts: what is paid, by cause, and the change in wear."""
    cost = float(lives.costs.sum())
    paid = sum(lives.payments)
    largest = max(abs(cost), abs(paid))
    decimals = 3 - math.floor(math.log10(largest)) if largest > 0 else 0  # four digits of that

    def amount(value: float) -> str:
        return number(round(value, decimals) + 0.0)  # never -0

    causes = [
        f"{amount(value)} for {_CAUSES[cause]}"
        for cause, value in lives.payments._asdict().items()
        if round(value, decimals)
    ]
    wear = cost - paid
    meaning = "to be paid later" if wear >= 0 else "a credit, since the fleet ends less worn"
    return {
        "paid": f"{amount(paid)} ({', '.join(causes)})" if causes else "0",
        "change in wear": f"{amount(wear)} ({meaning})",
    }


def late_starts(lives: Lives) -> dict[str, str]:
    """How much of the paper's cost falls after the horizon, if that could mislead a comparison."""
    cost = float(lives.costs.sum())
    after = lives.cost_after_horizon
    if after <= 0.01 * cost:
        return {}
    return {
        "up to the horizon": f"{number(cost - after)}: compare plans on this. A late start pays "
        "on past the horizon, while a task that is left waiting does not"
    }


def without_crew(lives: Lives) -> dict[str, str]:
    """The machines that want a service, and that nobody can serve before the horizon."""
    names = lives.problem.fleet.names[lives.problem.without_crew].tolist()
    if not names:
        return {}
    return {"no crew": f"nobody on duty before the horizon can serve {some(names, 5)}"}
