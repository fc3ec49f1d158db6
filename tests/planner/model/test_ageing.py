"""Availability, downtime and failures under both kinds of repair, and the economic interval."""

import pickle

import numpy as np
import pandas as pd
import pytest
from expected_oracles import down_by_laplace, down_by_ode
from scipy.special import gamma

from ftr_lab import InputError, Law, intervals, read_fleet


@pytest.mark.parametrize("shape", [0.3, 0.8, 1, 1.05, 2.5, 12, 80])
@pytest.mark.parametrize("mu", [0.002, 0.5, 400])
def test_minimal_repairs_against_an_ode_solver(shape, mu):
    law, ages = Law(shape, 100, mu), np.array([70.0, 97, 104, 130])
    down, downtime = down_by_ode(shape, 100, mu, ages)
    assert law.downtime(ages) == pytest.approx(downtime, rel=1e-6, abs=1e-9)
    assert law.failures(ages) == pytest.approx(mu * downtime + down, rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(
    ("shape", "mu", "location"),
    [(0.39, 1, 0), (0.9, 0.002, 0), (1.1, 900, 0), (2.5, 0.3, 0), (9, 0.5, 0), (3.5, 0.2, 25)],
)
def test_renewing_repairs_against_a_laplace_transform(shape, mu, location):
    law = Law(shape, 100, mu, location, "renews")
    for age in (83, 115, 310):
        down, downtime = down_by_laplace(shape, 100, mu, age, location)
        assert 1 - law.availability(age) == pytest.approx(down, rel=1e-6)
        assert law.downtime(age) == pytest.approx(downtime, rel=1e-6)
        assert law.failures(age) == pytest.approx(mu * downtime + down, rel=1e-6)
    life = location + 100 * gamma(1 + 1 / shape)
    assert law.availability(1e7) == pytest.approx(life / (life + 1 / mu), abs=1e-8)


def test_a_guaranteed_life_before_a_constant_rate_has_a_closed_form():
    """Until a second life can end, only the first failure counts."""
    law, t = Law(1, 50, 0.1, 30, "renews"), np.array([5.0, 29.9])
    down = 0.02 / (0.1 - 0.02) * (np.exp(-0.02 * t) - np.exp(-0.1 * t))
    assert 1 - law.availability(30 + t) == pytest.approx(down, rel=1e-7)
    assert law.availability(29) == 1 and law.time_to(1) == 30


def test_thresholds_under_renewal_reach_into_the_overshoot_and_no_further():
    law = Law(4, 100, 0.5, repair_kind="renews")
    lowest = 1 - max(down_by_laplace(4, 100, 0.5, age)[0] for age in np.arange(92, 100, 0.5))
    assert law.floor() == pytest.approx(lowest, abs=1e-5) and lowest < law.availability(1e5) - 0.005
    for alpha in (0.9999, 0.99, lowest + 1e-5):
        assert 1 - down_by_laplace(4, 100, 0.5, tau := law.time_to(alpha))[0] == pytest.approx(
            alpha, abs=1e-8
        )
        assert tau < 100
    table = pd.DataFrame({"shape": [4], "scale": 100, "mttr": 2, "repair_kind": "renews"})
    assert read_fleet(table, alpha1=0.99, alpha2=0.98).tau1 == pytest.approx(law.time_to(0.99))
    with pytest.raises(InputError, match=r"each repair renews.*--objective expected"):
        read_fleet(table, alpha1=0.99, alpha2=0.9)


def test_a_law_is_still_four_numbers_and_keeps_its_kind():
    law = Law(2, 9, 1, repair_kind="renews")
    assert (*law,) == (2, 9, 1, 0) and law != Law(2, 9, 1) == (2, 9, 1, 0)
    assert pickle.loads(pickle.dumps(law)) == law._replace(scale=9) == law
    with pytest.raises(InputError, match="repair kind"):
        Law(2, 9, 1, repair_kind="new").availability(1)


def test_the_economic_interval_of_instant_minimal_repairs_has_a_closed_form():
    machine = {"shape": [2.5], "scale": 1000, "mttr": 1e-7, "duration": 1e-7, "downtime_cost": 0}
    table = pd.DataFrame(machine | {"service_cost": 1, "failure_cost": 5})
    row, interval = intervals(table, objective="expected").iloc[0], 1000 * (1 / (5 * 1.5)) ** 0.4
    assert (row.interval, row.cost_rate) == pytest.approx(
        (interval, 2.5 / 1.5 / interval), rel=1e-6
    )


def test_where_service_never_pays(cli, write):
    rows = "wears,3,100,5,1,\nyoung,0.7,100,5,1,\nslow,3,100,1,9,renews\nflat,1,100,5,6,\n"
    path = write("machine,shape,scale,mttr,duration,repair_kind\n" + rows)
    wears, *others = cli("intervals", path, "--objective", "expected", "--json")["machines"]
    assert [(m["interval"], m["cost_rate"]) for m in others] == [(None, None)] * 3
    ages = np.linspace(30, 70, 4001)
    down, downtime = down_by_ode(3, 100, 0.2, ages)
    k = ((downtime + 1) / (ages + 1)).argmin()
    found = (wears["interval"], wears["cost_rate"], 1 - wears["availability"])
    assert found == pytest.approx((ages[k], (downtime[k] + 1) / (ages[k] + 1), down[k]), rel=3e-4)
