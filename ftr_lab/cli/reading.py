"""The options that say how to read each kind of table. They are the readers' arguments."""

import argparse
from typing import Any

from ftr_lab.planner.choices import AGES, DATE_ORDERS, EVIDENCE, LAWS, REPAIRS, WINDOWS
from ftr_lab.planner.columns import FLEET


def add(to: Any, flag: str, metavar: Any, text: str, **settings: Any) -> None:
    """An option with a value, or with `metavar=None` a switch."""
    kind = {"metavar": metavar} if metavar else {"action": "store_true"}
    to.add_argument(flag, help=text, **kind | settings)


def tasks(c: Any) -> None:
    """For `read_tasks`."""
    _table(c, "TASKS")
    group = c.add_argument_group("for all tasks")
    add(group, "--duration", "T", "the duration of each, such as 4 or 4h")
    add(group, "--due-time", "HH:MM", "the hour that a due date without one means (default: 00:00)")


def fleet(c: Any) -> None:
    """For `read_fleet`."""
    _table(c, "FLEET")
    group = c.add_argument_group("for the whole fleet")
    for name, role in FLEET.items():
        if role.option:
            add(group, f"--{name.replace('_', '-')}", role.option, role.about.replace("%", "%%"))
    text = "of an interval, by which a service may be early (default: 10%%)"
    add(group, "--early", "SHARE", text)
    add(group, "--laws", "FILE", "the fleet.csv of fit: its laws and ages replace the table's")
    add(group, "--broken", "NAME", "these machines are down now", nargs="+", action="extend")
    add(group, "--series", None, "machines of one line, or else of one site, stand in series")
    add(group, "--skip-unreachable", None, "leave out machines that never reach a threshold")
    add(group, "--exclude", "NAME", "leave out these machines", nargs="+", action="extend")


def log(c: Any) -> None:
    """For `fit`."""
    c.add_argument("--law", choices=LAWS, help="default: auto, Weibull if its shape is not 1")
    add(c, "--group", "HEADER", "fit each value of this column apart")
    text = "its effect on age (default: renews; for separate lifetimes, minimal)"
    c.add_argument("--repair", choices=REPAIRS, help=text)
    group = c.add_argument_group("for a log of lifetimes")
    add(group, "--failed", "VALUE", "a value that marks a failure; repeatable", action="append")
    group.add_argument("--ages", choices=AGES, help="whether a machine's rows are one history")
    group = c.add_argument_group("for a log of faults")
    add(group, "--since", "T", "when observation began: a time or a date")
    add(group, "--until", "T", "when it ended")
    text = "machines that were watched but are not in the log"
    add(group, "--never-failed", "[GROUP=]N", text, type=_count, action="append")
    add(group, "--production", "HOURS", "count lives in these weekly hours, such as 'Mon-Fri 6-22'")
    text = "own: watch each machine from its first row to its last (default: common)"
    group.add_argument("--window", choices=WINDOWS, help=text)
    text = "rows that are services, not faults; repeatable"
    add(group, "--preventive", "COLUMN=VALUE", text, action="append")
    add(group, "--merge-within", "T", "stops of a machine this close, such as 10min, are one")
    text = "you have checked this evidence against the log's reading; repeatable"
    c.add_argument("--accept", choices=EVIDENCE, help=text, action="append")
    _table(c, "LOG")


def _table(c: Any, name: str) -> None:
    add(c, "source", name, "a CSV, TSV or xlsx file")
    add(c, "--out", "DIR", "write files to this folder")
    add(c, "--json", None, "print one JSON object, and nothing else")
    group = c.add_argument_group("for reading the file")
    text = "take a column from another header; A+B joins two into a name"
    add(group, "--column", "COLUMN=HEADER", text, type=_pair, action="append", dest="columns")
    text = "keep these rows; repeatable; != leaves rows out, and * is any text"
    add(group, "--where", "COLUMN=VALUE", text, action="append")
    text = "do without this column, which may be the roster's; repeatable"
    add(group, "--ignore", "HEADER", text, action="append")
    add(group, "--strict", None, "make each warning an error")
    add(group, "--time-unit", "UNIT", "such as hours: of results, and of times that name none")
    add(group, "--start", "DATE", "the date of time 0")
    add(group, "--decimal", "MARK", "the decimal mark: point or comma")
    group.add_argument("--date-order", choices=DATE_ORDERS, help="how to read 03/04/2026")
    add(group, "--encoding", "NAME", "of a text file, if not UTF-8, UTF-16 or Windows-1252")
    add(group, "--sheet", "NAME", "of a workbook")


def _pair(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"expected COLUMN=HEADER, not {text!r}")
    return name.strip().lower(), value


def _count(text: str) -> tuple[str, int]:
    group, _, count = text.rpartition("=")
    if not count.isdecimal():
        raise argparse.ArgumentTypeError(f"expected N or GROUP=N, not {text!r}")
    return group, int(count)
