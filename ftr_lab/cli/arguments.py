"""The commands' options. Those not given are left out, so the functions' defaults hold."""

import argparse
from importlib.metadata import version
from typing import Any

from ftr_lab.fitting.fit import LAWS, REPAIRS
from ftr_lab.offline.solve import METHODS
from ftr_lab.realtime.solve import POLICIES
from ftr_lab.tables.dates import ORDERS


def parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    top = argparse.ArgumentParser("ftr-lab", description="Preventive maintenance with few crews.")
    top.add_argument("--version", action="version", version=version("ftr-lab"))
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    quiet: Any = {"argument_default": argparse.SUPPRESS, "allow_abbrev": False}
    for build in (_reproduce, _intervals, _schedule, _plan, _crews, _fit, _notebooks):
        text = build.__doc__
        build(commands.add_parser(build.__name__[1:], help=text, description=text, **quiet))
    return top


def _add(to: Any, flag: str, metavar: Any, text: str, **settings: Any) -> None:
    """An option with a value, or with `metavar=None` a switch."""
    kind = {"metavar": metavar} if metavar else {"action": "store_true"}
    to.add_argument(flag, help=text, **kind | settings)


def _reproduce(c: Any) -> None:
    """Run the notebooks, and write them with their figures."""
    _add(c, "numbers", "NN", "which notebooks (default: all)", nargs="*")
    _add(c, "--quick", None, "small sizes, for a first look")
    text = "a parameter: a number, true or false, text, or a list like [2,4]"
    _add(c, "-p", ("NAME", "VALUE"), text, nargs=2, action="append", dest="parameters")
    _add(c, "--out", "DIR", "where to write (default: reproduction)")
    _add(c, "--html", None, "also write linked pages for reading")


def _notebooks(c: Any) -> None:
    """Copy the course and its data to a folder."""
    _add(c, "folder", "DIR", "where to copy; no file there is overwritten")


def _intervals(c: Any) -> None:
    """When each machine's service is released and due."""
    _table(c, "FLEET")
    group = c.add_argument_group("for the whole fleet")
    _add(group, "--alpha1", "A", "the first threshold, such as 0.99 or 99%%")
    _add(group, "--alpha2", "A", "the second threshold")
    _add(group, "--mttr", "T", "the mean time to repair")
    _add(group, "--duration", "T", "the duration of a service, such as 4 or 4h")
    _add(group, "--skip-unreachable", None, "leave out machines that never reach a threshold")
    _add(group, "--exclude", "NAME", "leave out these machines", nargs="+", action="extend")


def _schedule(c: Any) -> None:
    """Schedule one-off tasks."""
    _add(c, "--crews", "Q", "how many crews (default: 1)", type=int)
    c.add_argument("--method", choices=METHODS, help="default: best; ftr is the paper's")
    _add(c, "--time-limit", "S", "seconds for search and bound together", type=float)
    _cost(c)
    _table(c, "TASKS")


def _plan(c: Any) -> None:
    """Plan a fleet's services up to a horizon."""
    _add(c, "--crews", "Q", "how many crews", type=int, required=True)
    _planning(c)
    _add(c, "--time-limit", "S", "seconds for the lookahead and its bound", type=float)
    _add(c, "--duration-cv", "CV", "a stress test: random durations, with this spread", type=float)
    _add(c, "--state-at", "T", "with --out, write the fleet at this time or date as state.csv")


def _crews(c: Any) -> None:
    """Cost against the number of crews."""
    _add(
        c,
        "--crews",
        "Q",
        "the numbers to try (default: a range)",
        type=int,
        nargs="+",
        dest="counts",
    )
    _add(c, "--crew-cost", "C", "of one crew for the whole horizon, as plan cost", type=float)
    _planning(c)


def _fit(c: Any) -> None:
    """Fit failure laws to a log of lifetimes or of faults."""
    c.add_argument("--law", choices=LAWS, help="default: auto, Weibull if its shape is not 1")
    _add(c, "--group", "HEADER", "fit each value of this column apart")
    _add(c, "--failed", "VALUE", "the value in the event column that marks a failure")
    group = c.add_argument_group("for a log of faults")
    _add(group, "--since", "T", "when observation began: a time or a date")
    _add(group, "--until", "T", "when it ended")
    text = "machines that were watched but are not in the log"
    _add(group, "--never-failed", "[GROUP=]N", text, type=_count, action="append")
    group.add_argument("--repair", choices=REPAIRS, help="its effect on age (default: renews)")
    _table(c, "LOG")


def _planning(c: Any) -> None:
    _add(c, "--horizon", "H", "a time, a span such as '6 weeks', or an end date", required=True)
    c.add_argument("--policy", choices=POLICIES, help="default: best; ftr is the paper's")
    _add(c, "--no-lookahead", None, "a faster best", action="store_false", dest="lookahead")
    _cost(c)
    _intervals(c)


def _cost(c: Any) -> None:
    _add(c, "--flow-weight", "W", "the cost of a unit of flow time (default: 1)", type=float)
    _add(c, "--tardiness-weight", "W", "the cost of a unit of tardiness (default: 1)", type=float)
    _add(c, "--seed", "N", "of the search (default: 0)", type=int)


def _table(c: Any, name: str) -> None:
    _add(c, "source", name, "a CSV, TSV or xlsx file")
    _add(c, "--out", "DIR", "write files to this folder")
    _add(c, "--json", None, "print one JSON object, and nothing else")
    group = c.add_argument_group("for reading the file")
    text = "take a column from another header; A+B joins two into a name"
    _add(group, "--column", "COLUMN=HEADER", text, type=_pair, action="append", dest="columns")
    _add(group, "--time-unit", "UNIT", "such as hours: of results, and of times that name none")
    _add(group, "--start", "DATE", "the date of time 0; crews work round the clock")
    _add(group, "--decimal", "MARK", "the decimal mark: point or comma")
    group.add_argument("--date-order", choices=ORDERS, help="how to read 03/04/2026")
    _add(group, "--encoding", "NAME", "of a text file, if not UTF-8, UTF-16 or Windows-1252")
    _add(group, "--sheet", "NAME", "of a workbook")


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
