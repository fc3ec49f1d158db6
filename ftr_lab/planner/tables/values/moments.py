"""A moment that was given as an option."""

from datetime import date

from ftr_lab.base import InputError, positive
from ftr_lab.planner.model.fleet import Fleet
from ftr_lab.planner.tables.columns import dates, numbers

Moment = float | str | date  # a time, a span such as "6 weeks", or a date


def time_of(fleet: Fleet, name: str, moment: Moment, *, or_zero: bool = False) -> float:
    """A moment as a time on the fleet's clock."""
    if isinstance(moment, date) or dates.looks_like_date(moment):
        time = fleet.clock.time(dates.option_date(name, moment, None, fleet.clock.ahead))
        if time < 0:
            raise InputError(f"{name}, {moment}, lies before the start date")
    else:
        time = numbers.option_time(name, moment, fleet.clock)
    return positive(name, time, or_zero=or_zero)
