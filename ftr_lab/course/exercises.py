"""`check`, which tells a student whether an answer is right."""

from typing import Any, NamedTuple

from ftr_lab.base import InputError
from ftr_lab.course.answers import Missed, beyond, paper, practice, require
from ftr_lab.course.marking import FAILED, PASSED, record

EXERCISES = dict(sorted((paper.EXERCISES | beyond.EXERCISES | practice.EXERCISES).items()))


class Verdict(NamedTuple):
    """True for a right answer. Shows as a sentence."""

    correct: bool
    message: str

    def __bool__(self) -> bool:
        return self.correct

    def __repr__(self) -> str:
        return self.message


def check(exercise: str, answer: Any) -> Verdict:
    """Check the answer to an exercise, and if it is wrong, say which condition it misses.

    A number counts if it is within 1% of the right one, or is that one rounded to two significant
    digits. A function's values must be within 0.1%. An exercise that allows more says so.

    Parameters
    ----------
    exercise
        Its id, such as "01.1".
    answer
        A number, a list or a function, as the exercise asks.

    >>> check("01.1", 7.3)
    Correct.
    >>> check("01.2", lambda lam, mu: lam / mu)
    Not yet. For (0.01, 0.1) your function gives 0.1, which is too low. Let t grow in eq. 1.
    """
    if exercise not in EXERCISES:
        raise InputError(f"there is no exercise {exercise!r}: choose from {', '.join(EXERCISES)}")
    test, hint = EXERCISES[exercise]
    if answer is ...:
        return Verdict(False, "Not answered yet: replace the three dots.")
    record(exercise, FAILED)  # this stands if the student's function never returns
    try:
        require(test(answer) is not False, "")
    except Missed as missed:
        return Verdict(False, f"Not yet. {missed} {hint}")
    except Exception as error:  # a student's function may raise anything
        return Verdict(
            False, f"Not yet: trying your answer gave {type(error).__name__}: {error}. {hint}"
        )
    record(exercise, PASSED)
    return Verdict(True, "Correct.")
