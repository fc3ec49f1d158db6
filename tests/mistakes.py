"""For each exercise, a typical wrong answer."""

import numpy as np

MISTAKES = {
    "00.1": 11,
    "00.2": 201.3,
    "00.3": lambda long, short: (long - short, (long - short) / 2),
    "00.4": lambda r, d, c, wf, wt: wf * (c - r + wt * max(0, c - d)),  # eq. 6 as printed
    "01.1": 5.13,
    "01.4": 0.13,  # 1 - reliability
    "02.4": 71.07,  # where reliability reaches the threshold
    "03.4": (15, 22),  # without Q2
    "04.3": lambda c, d: np.maximum(c - d, 0).sum(),
    "04.4": 26,  # the long task second
    "05.4": lambda r, d, horizon: (horizon - r).sum() + (horizon - d).clip(0).sum(),
    "06.4": 0.004,
    "08.5": lambda p, tau1, tau2, wf, wt: wt + (wf + wt) * tau1 / p,  # the answer to 08.3
    "08.6": lambda p, tau1, tau2, crews: (p / (p + tau1)).sum(),
    "01.2": lambda lam, mu: lam / (lam + mu),
    "01.3": lambda lam, mu: lam / (lam + mu) ** 2,
    "02.1": lambda t, beta, sigma: beta * (t / sigma) ** (beta - 1),
    "02.2": 0.88,
    "02.3": lambda a, b, s, mu: s * (mu * s * (1 - a) / b) ** (1 / (b - 1)),
    "03.1": lambda i, j, t: 13,
    "03.2": [(0, 1, 5), (0, 2, 5), (0, 3, 5)],
    "03.3": [(0, 12, 12), (2, 4, 16), (4, 2, 8)],
    "04.1": 12,
    "04.2": [(0, 6, 6), (1, 2, 8), (2, 1, 4)],
    "05.1": (32, 38),
    "05.2": 1,
    "05.3": [(1, 2, 1), (1, 2, 1), (50, 80, 20)],
    "06.1": lambda fleet: (fleet.duration / fleet.tau1).sum(),
    "06.2": 0.0175,
    "06.3": lambda kappa, lam, mu: kappa / (kappa + mu / (lam + mu)),
    "07.1": "abcde",
    "07.2": lambda cost, bound: 1 - bound / cost,
    "07.3": [1, 1, 1, 1, 1, 1],
    "08.1": lambda queue: queue.least(queue.tau1 / queue.duration),
    "08.2": lambda p, tau1: 2 * tau1 / p,
    "08.3": lambda p, tau1, wf, wt: wf + (wf + wt) * tau1 / p,
    "08.4": lambda p, tau1, crews: (p / (p + tau1)).sum(),
    "10.1": lambda queue: int(np.argmin(queue.due)),
    "10.2": lambda a, b: 1.96 * np.std(a - b) / 2,
    "10.3": lambda queue: queue.least(queue.release),
    "09.1": lambda time, event: 1 / time.mean(),
    "09.2": 2.0,
    "09.3": lambda shape, entry, time, event: (
        (((time - entry) ** shape).sum() / event.sum()) ** (1 / shape)
    ),
    "11.1": lambda mttf, mttr, w, f: (w * mttr + f) / mttf,
    "11.2": lambda k, beta: (k + 1 / k) / 2,
    "12.1": 73,
    "12.2": [(0, 6, 1), (0, 2, 1), (0, 1, 4)],
    "13.1": 109.4,  # g is not taken off the service's index
    "13.2": lambda n, c, mttf, m, w, f: n * min((f + w * m) / (mttf + m), w),  # the price 0 alone
    "14.1": 0.196,
    "14.2": lambda n, shape, s, w, p: (n * s + w * p) / (n * (s + w * p)),
}
