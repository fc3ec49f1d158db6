"""The sheets of a workbook for a list of work: the list, the summary, and one for each crew."""

import re
from itertools import count
from typing import Any

import pandas as pd

from ftr_lab.planner.model.crews import Crews
from ftr_lab.planner.model.records import Result

_MOST_SHEETS = 100  # for crews: more tabs than anyone leafs through
_NOT_IN_TITLES = re.compile(r"[][:*?/\\'\x00-\x1f\ud800-\udfff\ufffe-\U0010ffff]")
_TITLE = 25  # characters of Excel's 31, which leaves room for a number


def sheets(result: Result, staff: Crews, **further: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """By their titles. The `further` ones come before those of the crews."""
    work = result.table()
    lines = [*result.headed_summary().items(), *(("note", note) for note in result.input_notes())]
    first = {
        "work list": work,
        "summary": pd.DataFrame(lines, columns=["item", "value"]),
        **further,
    }
    return first | _by_crew(work, staff.names.tolist(), taken=list(first))


def _by_crew(work: pd.DataFrame, crews: list[Any], taken: list[str]) -> dict[str, pd.DataFrame]:
    """A sheet for each crew, or only for each with work, or else one that is sorted by crew."""
    rows = work.groupby("crew").indices
    if len(crews) > _MOST_SHEETS:
        crews = [crew for crew in crews if crew in rows]
    if len(crews) > _MOST_SHEETS:
        return {"by crew": work.iloc[[row for crew in crews for row in rows[crew]]]}
    sheets: dict[str, pd.DataFrame] = {}
    used = {*taken, "history"}  # Excel keeps that name for itself
    for crew in crews:
        name = _NOT_IN_TITLES.sub(" ", crew).strip()[:_TITLE] if isinstance(crew, str) else ""
        name = name or f"crew {len(sheets) + 1 if isinstance(crew, str) else crew}"
        titles = (f"{name} ({k})" if k > 1 else name for k in count(1))
        title = next(title for title in titles if title.casefold() not in used)
        used.add(title.casefold())
        sheets[title] = work.iloc[rows.get(crew, [])]
    return sheets
