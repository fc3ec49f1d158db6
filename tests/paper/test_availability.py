import math

import mpmath
import numpy as np
import pandas as pd
import pytest
from conftest import REFERENCE

from ftr_lab import InputError, Law, intervals


def test_reference_intervals():
    expected, found = pd.read_csv(REFERENCE / "weibull.csv"), intervals(REFERENCE / "weibull.csv")
    for tau in ("tau1", "tau2"):
        assert np.allclose(found[tau], expected[f"expected_{tau}"], rtol=1e-10, atol=0)
    assert np.allclose(found.duration, 1 / expected.repair_rate)


def test_exponential_is_eq_1_and_2():
    lam, mu = 0.003, 0.04
    law = Law.exponential(lam, mu)
    assert law.availability(17) == pytest.approx(
        (mu + lam * math.exp(-(lam + mu) * 17)) / (lam + mu)
    )
    assert law.time_to(0.96) == pytest.approx(
        -math.log(0.96 * (1 + mu / lam) - mu / lam) / (lam + mu)
    )
    assert Law(1 + 1e-9, 1 / lam, mu).time_to(0.96) == pytest.approx(law.time_to(0.96), rel=1e-7)


@pytest.mark.parametrize(
    ("beta", "m", "x"),
    [
        (0.05, 3, 0.2),
        (0.3, 1e5, 1e-5),
        (0.9, 0.01, 30),
        (2.5, 125, 8),
        (1.1, 1e7, 50),
        (40, 0.01, 1.1),
        (6, 2, 9),
    ],
)
def test_against_eq_4_in_many_digits(beta, m, x):
    with mpmath.workdps(40):
        b, x_ = mpmath.mpf(beta), mpmath.mpf(x)
        cuts = [0, *(x_ * (1 - mpmath.mpf(4) ** -k) for k in range(1, 20)), x_]
        exact = mpmath.exp(-m * x_ - x_**b) * (
            1 + m * mpmath.quad(lambda s: mpmath.exp(m * s + s**b), cuts)
        )
    found = Law(beta, 10, m / 10, location=3).availability(3 + 10 * x)
    assert found == pytest.approx(float(exact), rel=1e-8, abs=0)
    assert 1 - found == pytest.approx(float(1 - exact), rel=1e-7, abs=0)


def test_time_to_is_the_first_crossing_over_a_wide_range():
    rng, n = np.random.default_rng(0), 3000
    shape = np.where(rng.random(n) < 0.5, rng.uniform(0.1, 1, n), rng.uniform(1.3, 30, n))
    law = Law(shape, 10 ** rng.uniform(-2, 5, n), 10 ** rng.uniform(-4, 3, n))
    alpha = 1 - (1 - law.floor()) * rng.uniform(0.01, 0.99, n)
    tau = law.time_to(alpha)
    assert np.allclose(law.availability(tau), alpha, rtol=0, atol=1e-12)
    assert (law.availability(tau * np.linspace(0, 0.9, 6)[:, None]) > alpha).all()


def test_the_floor_of_a_dip_separates_reached_from_never():
    law = Law(0.5, 343, 0.00796)
    lowest = law.availability(np.linspace(1, 1000, 20_000)).min()
    assert law.floor() == pytest.approx(lowest, abs=1e-8)
    assert law.time_to([lowest + 1e-6, lowest - 1e-6], strict=False).tolist() == [
        pytest.approx(90, rel=0.5),
        math.inf,
    ]


def test_a_threshold_at_the_limit_is_never_reached_however_it_rounds():
    up = np.arange(1, 1000)
    assert np.isinf(Law(1, up, 1 / (1000 - up)).time_to(up / 1000, strict=False)).all()


def test_edges():
    law = Law(2, 10, 1, location=5)
    assert law.availability([-1, 0, 5]).tolist() == [1, 1, 1]
    assert law.time_to(1) == 5
    assert law.availability(1e300) == pytest.approx(0)
    assert law.time_to([]).size == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: Law.exponential(0.1, 0.9).time_to(0.8),
            "never reached: availability stays above 0.9,",
        ),
        (lambda: Law(1.0001, 1000, 1).time_to(0.5), "never reached in practice"),
        (lambda: Law.exponential(0, 1), "failure_rate"),
        (lambda: Law(np.nan, 1, 1).floor(), "shape"),
        (lambda: Law(2, 1, 1, -1).floor(), "location"),
        (lambda: Law(2, 1, 1).time_to(1.2), "threshold"),
        (lambda: Law(2, 1, 1).availability(np.nan), "age"),
    ],
)
def test_bad_values(call, message):
    with pytest.raises(InputError, match=message):
        call()
