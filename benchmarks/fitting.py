"""How often the 95% intervals of `fit` hold the truth, on synthetic logs with few failures."""

from collections.abc import Callable, Iterator

import numpy as np

from ftr_lab.base import InputError
from ftr_lab.planner.fitting.likelihood import fit_exponential, fit_weibull
from ftr_lab.planner.results.fit import Lifetimes

SAMPLES = 700  # of each kind and size: a share near 95% then has a standard error of 0.8 points
FEWEST = 5  # logs with fewer failures are drawn again
Draw = Callable[[np.random.Generator, int], dict[str, np.ndarray]]


def _watched(life: np.ndarray, end: np.ndarray | float) -> dict[str, np.ndarray]:
    return {"entry": 0 * life, "time": np.minimum(life, end), "event": life <= end}


def _late(rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
    entry = rng.uniform(0, 1, 2 * n) * (rng.random(2 * n) < 0.7)
    return _watched(entry + rng.exponential(size=2 * n), entry + np.log(2)) | {"entry": entry}


def _inspected(rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
    step = np.log(2) / 6
    log = _watched(np.ceil(rng.exponential(size=2 * n) / step) * step, 6 * step)
    return log | {"last_ok": (log["time"] - step * log["event"]).clip(0)}


def _repaired(rng: np.random.Generator, n: int) -> dict[str, np.ndarray]:
    ages = np.sort(rng.uniform(0, n, rng.poisson(n)))
    return {
        "entry": np.append(0, ages),
        "time": np.append(ages, n),
        "event": np.append(ages, n) < n,
    }


# Lives are exponential with mean 1, and n failures are expected. A power of the ages turns such a
# log into one of any other shape, and the intervals with it, so one shape stands for all.
KINDS: dict[str, Draw] = {
    "all failed": lambda rng, n: _watched(rng.exponential(size=n), np.inf),
    "half censored at random": lambda rng, n: _watched(*rng.exponential(size=(2, 2 * n))),
    "95% still running at a set time": lambda rng, n: _watched(
        rng.exponential(size=20 * n), -np.log(0.95)
    ),
    "seen late, half censored": _late,
    "one machine, minimal repairs": _repaired,
    "six inspections, half censored": _inspected,
}


def shares(draw: Draw, failures: int, samples: int, seed: int = 0) -> np.ndarray:
    """The shares of logs whose shape, scale and rate are covered, and that show wear-out."""
    rng, outcomes = np.random.default_rng(seed), list[list[bool]]()
    while len(outcomes) < samples:
        data = Lifetimes.of(draw(rng, failures))
        if data.failures >= FEWEST:
            try:
                estimates = (*fit_weibull(data, set_time=draw is _repaired), fit_exponential(data))
            except InputError:  # no interval is given, so none is wrong
                continue
            outcomes.append([e.low <= 1 <= e.high for e in estimates] + [estimates[0].low > 1])
    return np.mean(outcomes, axis=0)


def coverage() -> Iterator[tuple[str, str]]:
    for kind, draw in KINDS.items():
        samples = SAMPLES // 4 if draw is _inspected else SAMPLES  # these fits are slower
        for failures in (5, 15):
            shape, scale, rate, worn = shares(draw, failures, samples)
            yield (
                f"`fit`, {samples:,} exponential logs with about {failures} failures, {kind}",
                f"intervals cover shape {shape:.1%}, scale {scale:.1%}, rate {rate:.1%}; "
                f"false wear-out {worn:.1%}",
            )


ROWS = [coverage]
