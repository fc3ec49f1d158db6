"""The options that settle a doubt, written so that they can be typed into any shell."""

import re
from typing import NamedTuple

from ftr_lab.planner.model.doubts import Words, command_line
from ftr_lab.planner.tables.columns.column import Column

IF_HARMLESS = "If the column does not matter"
# No one way of quoting protects these in every shell. Headers are found without their punctuation,
# and * in a value stands for any text, so advice does without them.
_UNSAFE = r'["“”„`$%!\\\n\r]'


class Remedy(NamedTuple):
    """Options, and the case in which they are right."""

    when: str  # the start of a sentence, such as "If they are due dates"
    option: Words

    def __str__(self) -> str:
        return f"{self.when}, give {command_line(self.option)}"


def typed(header: str) -> str:
    """A header, as an option names it."""
    safe = " ".join(re.sub(rf"{_UNSAFE}|=|^[-@]+", "", " ".join(header.split())).split())
    return safe or header


def use(role: str, *columns: Column) -> Words:
    """The option that gives a column its role, or joins several for it."""
    return ("--column", f"{role}={'+'.join(typed(column.name) for column in columns)}")


def ignore(*columns: Column) -> Words:
    """The options that do without these columns."""
    return tuple(word for column in columns for word in ("--ignore", typed(column.name)))


def rows_with(option: str, column: Column, values: list[str]) -> Words:
    """`--where` or `--preventive`, for the rows that hold one of these values."""
    return _conditions(option, f"{typed(column.name)}=", values)


def rows_without(column: Column, values: list[str]) -> Words:
    """The options that leave out the rows that hold one of these values."""
    return _conditions("--where", f"{typed(column.name)}!=", values)


def _conditions(option: str, start: str, values: list[str]) -> Words:
    return tuple(word for value in values for word in (option, start + re.sub(_UNSAFE, "*", value)))
