"""Conditions on rows, such as type=PM."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ftr_lab.base import Flags, InputError, some

Conditions: TypeAlias = str | Iterable[str] | Mapping[str, Any]  # Any: a value, or several


@dataclass
class Test:
    """The values that one column may have, and may not have. * stands for any text."""

    option: str
    wanted: list[str] = field(default_factory=list)
    unwanted: list[str] = field(default_factory=list)

    def apply(self, texts: list[str]) -> Flags:
        """Which cells pass. A value that no cell has is more likely mistyped than meant."""
        distinct = list(dict.fromkeys(texts))

        def like(value: str) -> set[str]:
            pattern = re.compile(".*".join(map(re.escape, _plain(value).split("*"))))
            if not (found := {text for text in distinct if pattern.fullmatch(_plain(text))}):
                there = some([repr(text[:40]) for text in distinct])
                raise InputError(f"{self.option}: no row has {value!r}; there are {there}")
            return found

        passing = (
            set().union(*map(like, self.wanted or ["*"])).difference(*map(like, self.unwanted))
        )
        return np.array([text in passing for text in texts], bool)


def parse(option: str, given: Conditions | None) -> dict[str, Test]:
    """The test for each header that is named."""
    if isinstance(given, Mapping):
        given = [f"{name}={value}" for name in given for value in several(given[name])]
    tests: dict[str, Test] = {}
    for text in several(given):
        if not (parts := re.fullmatch(r"(.+?)(!?)=(.*)", str(text), re.DOTALL)):
            raise InputError(f"{option} must be COLUMN=VALUE, not {text!r}")
        name = parts[1].strip()
        name = next((known for known in tests if _plain(known) == _plain(name)), name)
        test = tests.setdefault(name, Test(f"{option} {name}"))
        (test.unwanted if parts[2] else test.wanted).append(parts[3])
    return tests


def several(given: Any) -> list[Any]:
    """An option that takes none, one or many values, as a list."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


def _plain(text: str) -> str:
    return re.sub(r"^(\d+)\.0+$", r"\1", " ".join(text.casefold().split()))
