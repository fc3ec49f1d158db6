"""Doubts about a table: guesses that an answer rests on, and the options that settle them."""

import contextlib
import inspect
import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from ftr_lab.base import InputWarning, refuse

Words = tuple[str, ...]  # of a command line, such as ("--column", "due=Target date")

_PACKAGE = str(Path(__file__).parents[2])
PLACEHOLDER = re.compile(r"^(DATE|UNIT|ORDER|MARK|COST|T|A)$|(^|=)(NAME|VALUE)$|^GROUP=")
_NEEDS_NO_QUOTES = re.compile(r"[\w./:=+-]+", re.ASCII)
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["`]|\$[\w{(]')


class Doubt(str):
    """A message about a guess. It names the column, and the options that settle the guess.

    Attributes
    ----------
    table, column
        The name of the table, and the header that is in doubt. The header is blank if the doubt is
        about a column that the table lacks.
    choices
        Each way to settle it, as words of a command line. A word in capitals, such as DATE, stands
        for a value that only the user knows.
    option
        The one of them that is certain to be needed, or nothing if the user has to choose.
    """

    table: str
    column: str
    option: Words
    choices: tuple[Words, ...]

    def __new__(
        cls,
        message: str,
        table: str = "",
        column: str = "",
        option: Words = (),
        choices: tuple[Words, ...] = (),
    ) -> "Doubt":
        doubt = super().__new__(cls, message)
        doubt.table = table
        doubt.column = column
        doubt.option = option
        doubt.choices = choices
        return doubt


def one_per_column(doubts: Iterable[Doubt]) -> tuple[Doubt, ...]:
    """The last doubt about each column, since a later one rests on more evidence."""
    return tuple({(doubt.table, doubt.column or doubt): doubt for doubt in doubts}.values())


def announce(doubts: Sequence[Doubt], *, strict: bool) -> None:
    """Issue an `InputWarning` for each doubt or, if `strict`, one `InputError` for them all."""
    if strict:
        refuse(doubts)
    for doubt in doubts:
        warnings.warn(str(doubt), InputWarning, stacklevel=_frames_in_package())


def _frames_in_package() -> int:
    """How many calls lie between this one and the user's code."""
    frame = inspect.currentframe()
    count = 0
    while frame and frame.f_code.co_filename.startswith((_PACKAGE, contextlib.__file__)):
        frame = frame.f_back
        count += 1
    return count


def settling_options(findings: Iterable[str]) -> Words:
    """The options that the doubts among these messages are certain to need, each once."""
    pairs: list[Words] = []
    for doubt in findings:
        if isinstance(doubt, Doubt):
            pairs += zip(doubt.option[::2], doubt.option[1::2])
    return tuple(word for pair in dict.fromkeys(pairs) for word in pair)


def command_line(words: Iterable[str]) -> str:
    """Words, quoted so that POSIX shells, cmd and PowerShell all read them alike.

    >>> print(command_line(["--column", "due=Target date", "--ignore", "Qty"]))
    --column "due=Target date" --ignore Qty
    """
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    if _NEEDS_NO_QUOTES.fullmatch(word):
        return word
    if _SPECIAL_IN_DOUBLE_QUOTES.search(word) and "'" not in word:
        return f"'{word}'"  # Advice avoids such words, so the user typed it, and not in cmd.
    return f'"{word}"'
