"""A failed check of notebooks 07 to 12 gives the student's own values and the condition missed."""

from itertools import product

import pytest

import ftr_lab
from ftr_lab.course.exercises import check


@pytest.mark.parametrize(
    ("exercise", "answer", "said"),
    [
        # The completions are 7, 9, 13, 14 and 20: flow times of 51 in all, and tardiness of 12.
        ("07.1", "abcde", "costs 63"),
        ("07.1", "abcda", "each of the tasks a to e once"),
        # The tasks pay 2, 4 and 6, and the crew's time is worth 6.
        ("07.3", [1] * 6, "L = 6,"),
        ("07.3", [3, 2, 2, 1, 1, 1], "length 1 pays 4 if it starts at 0, and 4 if it starts at 1"),
        ("07.3", [3, 2, 1, 0, 0, -1], "-1, below 0"),
        ("07.3", [2, 1, 1], "six numbers"),
        ("10.1", 3, "a function of a queue"),
        # Between released tasks, i before j saves w_i p_j - w_j p_i.
        ("12.2", [(0, 6, 1), (0, 2, 1), (0, 1, 4)], "save [-4, -7, 23]"),
        ("12.2", [(0, 6, 1), (0, 0, 1), (0, 1, 4)], "(0, 0, 1) needs"),
    ],
)
def test_the_message_holds_the_students_values(exercise, answer, said):
    verdict = check(exercise, answer)
    assert not verdict and said in verdict.message


def test_multipliers_cannot_be_guessed_but_may_be_rounded():
    assert not any(check("07.3", guess) for guess in product(range(4), repeat=6))
    assert not check("07.3", [2.5, 2, 1.5, 1, 0.5, 0])
    assert check("07.3", [2.5, 1.75, 1.25, 0.83, 0.5, 0.17])


def test_cheap_and_fair_names_the_condition_that_is_missed():
    unfair = check("10.3", lambda queue: queue.least(-queue.tau1 / queue.duration)).message
    wait = ftr_lab.plan(ftr_lab.random_fleet(60, seed=0), 3, 120, "ratio").longest_wait
    assert f"{wait:.1f} days" in unfair and "longer than 30" in unfair and "10%" not in unfair

    expensive = check("10.3", lambda queue: queue.least(queue.release)).message
    assert "at most 10% higher" in expensive and "longer than 30" not in expensive
