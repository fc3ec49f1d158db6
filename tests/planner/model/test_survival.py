"""The chance of being down, for a machine that is known to have lasted since its last renewal."""

import numpy as np
import pytest
from scipy.special import comb

from ftr_lab import Law
from ftr_lab.planner.model.law import Laws


def by_laplace(shape, mu, location, survived, t):
    """U and D at a scale of 100, by Abate and Whitt's inversion of their Laplace transforms."""
    terms = 60 if shape < 1 else 200  # lives of a small shape spread too widely for more
    u, step = np.linspace(-30, 3.6, 12_001, retstep=True)
    hazard = np.exp(u)  # that which a life meets is exponential, whatever its law
    weight = np.exp(u - hazard) * step
    new = location + 100 * hazard ** (1 / shape)
    if survived > location:
        met = ((survived - location) / 100) ** shape
        rest = (survived - location) * np.expm1(np.log1p(hazard / met) / shape)
    else:
        rest = new - survived
    s = (22 + 2j * np.pi * np.arange(terms + 16)) / (2 * t)
    first, later = ((weight * np.exp(-s[:, None] * life)).sum(axis=1) for life in (rest, new))
    down = first / (s + mu - mu * later)
    series = (-1.0) ** np.arange(len(s)) * np.real([down, down / s])
    partial = series.cumsum(axis=1) - series[:, :1] / 2
    return np.exp(11) / t * (partial[:, terms:] * comb(15, np.arange(16)) / 2**15).sum(axis=1)


@pytest.mark.parametrize(("shape", "location"), [(0.5, 0), (1, 30), (3, 0), (3, 30), (20, 0)])
@pytest.mark.parametrize("survived", [1e-9, 30, 120, 5000])
def test_against_a_laplace_transform(shape, location, survived):
    curves, k = Laws.of(Law(shape, 100, 0.5, location, "renews")).down(250, survived)
    for t in (17, 113, 247):
        found = curves.at(k, t), curves.integral().at(k, t)
        expected = by_laplace(shape, 0.5, location, survived, t)
        assert found == pytest.approx(tuple(expected), rel=1e-6, abs=2e-8)


def test_a_pump_that_has_run_for_120_days():
    curves, k = Laws.of(Law(3, 100, 0.5, repair_kind="renews")).down(20, 120)
    downtime = curves.integral().at(k, 20)
    assert downtime == pytest.approx(1.184359, abs=1e-6)
    assert 0.5 * downtime + curves.at(k, 20) == pytest.approx(0.639045, abs=1e-6)


def test_a_machine_of_absurd_age_fails_at_once():
    curves, k = Laws.of(Law(20, 1, 50, repair_kind="renews")).down(1, 1e30)
    t = np.array([1e-6, 0.01, 0.1])
    assert curves.at(k, t) == pytest.approx(np.exp(-50 * t), rel=1e-6)


def test_only_renewing_repairs_take_notice_of_survival():
    laws = Laws.of(Law(3, 100, 0.5, repair_kind=["minimal", "minimal", "renews", "renews"]))
    curves, k = laws.down(50, [0, 120, 0, 120])
    plain, j = laws.down(50)
    assert (curves.at(k, 40) == plain.at(j, 40)).tolist() == [True, True, True, False]


def test_what_is_left_of_a_guaranteed_life_still_holds():
    """Ten days of it are left. Until a second life can end, only the first failure counts."""
    curves, k = Laws.of(Law(1, 100, 0.5, 30, "renews")).down(40, 20)
    down = 0.01 / (0.5 - 0.01) * (np.exp(-0.01 * 7) - np.exp(-0.5 * 7))
    assert curves.at(k, [9.9, 17]) == pytest.approx([0, down], rel=1e-7)
