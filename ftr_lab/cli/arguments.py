"""The commands' options. One that is not given is left out, so that the function's default holds."""

import argparse
from importlib.metadata import version
from typing import Any

from ftr_lab.clock import SECONDS
from ftr_lab.fitting.fit import LAWS, REPAIRS
from ftr_lab.offline.solve import METHODS
from ftr_lab.realtime.solve import POLICIES
from ftr_lab.tables.dates import ORDERS

_COMMANDS = {
    "reproduce": "run the notebooks, and write them with their figures",
    "intervals": "when each machine's service is released and due",
    "schedule": "schedule one-off tasks",
    "plan": "plan a fleet's services up to a horizon",
    "crews": "cost against the number of crews",
    "fit": "fit failure laws to a log",
    "notebooks": "copy the course and its data to a folder",
}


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


def parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    top = argparse.ArgumentParser(
        "ftr-lab", description="Preventive maintenance with shared crews."
    )
    top.add_argument("--version", action="version", version=version("ftr-lab"))
    choose = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands = {
        name: choose.add_parser(
            name,
            help=text,
            description=text.capitalize() + ".",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        for name, text in _COMMANDS.items()
    }

    def add(names: str, flag: str, text: str, **settings: Any) -> None:
        for name in names.split():
            commands[name].add_argument(flag, help=text, **settings)

    add("reproduce", "numbers", "which notebooks (default: all)", nargs="*", metavar="NN")
    add("reproduce", "--quick", "small sizes, for a first look", action="store_true")
    add(
        "reproduce",
        "-p",
        "a parameter: a number, true or false, text, or a list like [2,4]",
        nargs=2,
        action="append",
        dest="parameters",
        metavar=("NAME", "VALUE"),
    )
    add("reproduce", "--out", "where to write (default: reproduction)", metavar="DIR")
    add("reproduce", "--html", "also write linked pages for reading", action="store_true")
    add("notebooks", "folder", "where to copy; no file there is overwritten", metavar="DIR")

    fleets, solvers, readers = (
        "intervals plan crews",
        "schedule plan crews",
        "intervals schedule plan crews fit",
    )
    add(fleets, "source", "a table of machines: CSV, TSV or xlsx", metavar="FLEET")
    add("schedule", "source", "a table of tasks: CSV, TSV or xlsx", metavar="TASKS")
    add("fit", "source", "a log of lifetimes or of faults: CSV, TSV or xlsx", metavar="LOG")

    add("schedule", "--crews", "how many crews (default: 1)", type=int, metavar="Q")
    add("schedule", "--method", "default: best; ftr is the paper's Algorithm 1", choices=METHODS)
    add("plan", "--crews", "how many crews", type=int, required=True, metavar="Q")
    add(
        "plan crews",
        "--horizon",
        "a time, a span such as '6 weeks', or an end date",
        required=True,
        metavar="H",
    )
    add("plan crews", "--policy", "default: best; ftr is the paper's Algorithm 2", choices=POLICIES)
    add(
        "plan crews",
        "--no-lookahead",
        "a faster, simpler best",
        action="store_false",
        dest="lookahead",
    )
    add(
        "plan",
        "--duration-cv",
        "stress test: random durations with this relative spread",
        type=float,
        metavar="CV",
    )
    add(
        "plan",
        "--state-at",
        "with --out, write the fleet at this time or date as state.csv",
        metavar="T",
    )
    add(
        "crews",
        "--crews",
        "the numbers to try (default: around the workload)",
        type=int,
        nargs="+",
        dest="counts",
        metavar="Q",
    )
    add(
        "crews",
        "--crew-cost",
        "of one crew for the whole horizon, in units of plan cost",
        type=float,
        metavar="C",
    )
    add(
        solvers,
        "--flow-weight",
        "cost of a unit of flow time (default: 1)",
        type=float,
        metavar="W",
    )
    add(
        solvers,
        "--tardiness-weight",
        "cost of a unit of tardiness (default: 1)",
        type=float,
        metavar="W",
    )
    add(
        "schedule plan",
        "--time-limit",
        "seconds for search and bound together",
        type=float,
        metavar="S",
    )
    add(solvers, "--seed", "of the search (default: 0)", type=int, metavar="N")

    add(
        "fit",
        "--law",
        "default: auto, which takes Weibull if its shape differs from 1",
        choices=LAWS,
    )
    add("fit", "--group", "fit each value of this column apart", metavar="HEADER")
    add("fit", "--failed", "the value in the event column that marks a failure", metavar="VALUE")
    add("fit", "--since", "when observation of faults began: a time or date", metavar="T")
    add("fit", "--until", "when it ended", metavar="T")
    add(
        "fit",
        "--never-failed",
        "machines that were watched but are not in the log",
        type=_count,
        action="append",
        metavar="[GROUP=]N",
    )
    add(
        "fit",
        "--repair",
        "what a repair does to a machine's age (default: renews)",
        choices=REPAIRS,
    )

    add(
        fleets, "--alpha1", "first threshold for the whole fleet, such as 0.99 or 99%%", metavar="A"
    )
    add(fleets, "--alpha2", "second threshold for the whole fleet", metavar="A")
    add(fleets, "--mttr", "mean time to repair for the whole fleet", type=float, metavar="T")
    add(fleets, "--duration", "duration of a service for the whole fleet", type=float, metavar="T")
    add(
        fleets,
        "--skip-unreachable",
        "leave out, and name, machines that never reach a threshold",
        action="store_true",
    )
    add(fleets, "--exclude", "leave out these machines", nargs="+", action="extend", metavar="NAME")

    add(readers, "--out", "write files to this folder", metavar="DIR")
    add(readers, "--json", "print one JSON object, and nothing else", action="store_true")
    add(
        readers,
        "--column",
        "take a column from another header; A+B joins two names",
        type=_pair,
        action="append",
        dest="columns",
        metavar="COLUMN=HEADER",
    )
    add(
        readers,
        "--time-unit",
        f"of results, and of times that name none: {', '.join(SECONDS)}",
        metavar="UNIT",
    )
    add(readers, "--start", "the date of time 0; crews work round the clock", metavar="DATE")
    add(readers, "--decimal", "the decimal mark: point or comma", metavar="MARK")
    add(readers, "--date-order", "how to read 03/04/2026", choices=ORDERS)
    add(
        readers,
        "--encoding",
        "of a text file, if not UTF-8, UTF-16 or Windows-1252",
        metavar="NAME",
    )
    add(readers, "--sheet", "of a workbook", metavar="NAME")
    return top
