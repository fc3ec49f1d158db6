"""The fleet columns `age_since` and `repair_work`."""

import numpy as np
import pandas as pd
import pytest

from ftr_lab import InputError, fit, read_fleet

LAW = {"machine": ["a", "b"], "shape": 3, "scale (h)": 900, "mttr (h)": 8, "duration (h)": 2}


def read(columns, **options):
    return read_fleet(pd.DataFrame(LAW | columns), objective="expected", **options)


def test_both_columns_are_written_only_where_used_and_read_back():
    assert not {"age_since", "repair_work (hours)"} & set(read({}).table())
    fleet = read({"age_since": ["Renewal", None], "repair_work": ["90 min", None]})
    for each in (fleet, read_fleet(fleet.table(), objective="expected")):
        assert each.since_renewal.tolist() == [True, False]
        np.testing.assert_array_equal(each.repair_work, [1.5, np.nan])


def test_the_option_replaces_the_column_and_stands_in_for_a_missing_mttr():
    assert read({"repair_work": [1, 5]}, repair_work="1 day").repair_work.tolist() == [24, 24]
    fleet = read({"mttr (h)": [8, None]}, repair_work="2h")
    assert fleet.laws["repair_rate"].tolist() == [1 / 8, 1 / 2]


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"repair_work": [1, 0]}, {}, "row 2.*repair_work must be positive"),
        ({}, {"repair_work": "-2h"}, "--repair-work must be a positive"),
        ({"age_since": ["service", "purchase"]}, {}, "row 2.*service or renewal"),
    ],
)
def test_bad_values_are_refused(columns, options, cause):
    with pytest.raises(InputError, match=cause):
        read(columns, **options)


def test_a_log_shows_that_each_machine_has_survived_its_age():
    log = pd.DataFrame(
        {
            "machine": ["repaired", "served", "served", "intact"],
            "failed_at": [10, 20, 60, None],
            "repaired_at": [12, 25, 61, None],
            "type": ["CM", "CM", "PM", "CM"],
        }
    )
    options = {"until": 100, "preventive": {"type": "PM"}}
    table = fit(log, "exponential", **options).fleet()
    fleet = read_fleet(table, duration=1, objective="expected")
    assert fleet.age.tolist() == [88, 39, 100]
    assert fleet.since_renewal.all()
    assert "age_since" not in fit(log, "exponential", repair="minimal", **options).fleet()
