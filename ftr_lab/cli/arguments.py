"""The commands' options. Those not given are left out, so the functions' defaults hold."""

import argparse
from typing import Any

from ftr_lab import __version__
from ftr_lab.cli import reading
from ftr_lab.cli.reading import add
from ftr_lab.planner.choices import METHODS, OBJECTIVES, POLICIES, SIMULATED_POLICIES


def parser() -> argparse.ArgumentParser:
    """The parser of the whole command line."""
    files = "Any word @FILE stands for the options in that file."
    about = "Preventive maintenance with few crews."
    top = argparse.ArgumentParser("ftr-lab", description=about, epilog=files)
    top.add_argument("--version", action="version", version=__version__)
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    quiet: Any = {"argument_default": argparse.SUPPRESS, "allow_abbrev": False}
    for build in (
        _reproduce,
        _intervals,
        _schedule,
        _plan,
        _simulate,
        _worklist,
        _crews,
        _fit,
        _notebooks,
    ):
        text = build.__doc__
        name = build.__name__[1:]
        build(commands.add_parser(name, help=text, description=text, epilog=files, **quiet))
    return top


def _reproduce(c: Any) -> None:
    """Run the notebooks, and write them with their figures."""
    add(c, "numbers", "NN", "which notebooks (default: all)", nargs="*")
    add(c, "--quick", None, "small sizes, for a first look")
    text = "a parameter: a number, true or false, text, or a list like [2,4]"
    add(c, "-p", ("NAME", "VALUE"), text, nargs=2, action="append", dest="parameters")
    add(c, "--out", "DIR", "where to write (default: reproduction)")
    add(c, "--html", None, "also build a site of the notebooks, the manual and the API reference")
    text = "run the notebooks in this folder, such as your own copy or hand-ins"
    add(c, "--source", "DIR", f"{text} (default: the packaged ones)")
    text = "interrupt a cell after so many seconds (default: 3600, or 600 with --source)"
    add(c, "--cell-timeout", "S", text, type=float)


def _notebooks(c: Any) -> None:
    """Copy the course and its data to a folder."""
    add(c, "folder", "DIR", "where to copy; no file there is overwritten")
    add(c, "--without-solutions", None, "leave out the solutions, for a copy to hand to a class")


def _intervals(c: Any) -> None:
    """When each machine's service is released and due, or pays best."""
    text = "paper (default): flow time plus tardiness; expected: downtime, failures and services"
    c.add_argument("--objective", choices=OBJECTIVES, help=text)
    reading.fleet(c)


def _schedule(c: Any) -> None:
    """Schedule one-off tasks."""
    _staff(c, "how many crews (default: 1)", required=False)
    _choice(c, "--method", METHODS)
    add(c, "--time-limit", "S", "seconds for search and bound together", type=float)
    _cost(c)
    reading.tasks(c)


def _plan(c: Any) -> None:
    """Plan a fleet's services up to a horizon."""
    _staff(c, "how many crews", required=True)
    _planning(c, POLICIES)
    add(c, "--time-limit", "S", "seconds for search and bound together", type=float)
    add(c, "--duration-cv", "CV", "a stress test: random durations, with this spread", type=float)
    add(c, "--state-at", "T", "with --out, write the fleet at this time or date as state.csv")


def _worklist(c: Any) -> None:
    """This week's repairs and services, and what that saves over today's programme."""
    _simulate(c, horizon="1 week")


def _simulate(c: Any, horizon: str = "") -> None:
    """Run a fleet through random failures, with crews that repair as well as serve."""
    _staff(c, "how many crews", required=True)
    _horizon(c, horizon)
    _choice(c, "--policy", SIMULATED_POLICIES)
    _runs(c)
    c.add_argument("--objective", choices=["expected"], help="the cost is always the expected one")
    _cost(c)
    reading.fleet(c)


def _crews(c: Any) -> None:
    """Cost against the number of crews."""
    _staff(c, "the numbers to try (default: a range)", required=False, nargs="+", dest="counts")
    add(c, "--crew-cost", "C", "of one crew for the whole horizon, as plan cost", type=float)
    _runs(c)
    _planning(c, SIMULATED_POLICIES | POLICIES)


def _fit(c: Any) -> None:
    """Fit failure laws to a log of lifetimes or of faults."""
    reading.log(c)


def _staff(c: Any, text: str, *, required: bool, **settings: Any) -> None:
    either = c.add_mutually_exclusive_group(required=required)
    add(either, "--crews", "Q", text, type=int, **settings)
    add(either, "--roster", "FILE", "a table of crews, with their skills, speeds and shifts")
    add(c, "--shift", "SHIFT", "when all of --crews work, such as 'Mon-Fri 08:00-16:00'")


def _choice(c: Any, flag: str, table: dict[str, Any]) -> None:
    entries = "; ".join(f"{name}: {entry.about}" for name, entry in table.items())
    c.add_argument(flag, choices=table, metavar="NAME", help=f"{entries} (default: best)")


def _horizon(c: Any, default: str = "") -> None:
    text = "a time, a span such as '6 weeks', or an end date"
    add(
        c,
        "--horizon",
        "H",
        f"{text} (default: {default})" if default else text,
        required=not default,
    )


def _runs(c: Any) -> None:
    add(c, "--runs", "N", "futures to simulate (default: for a standard error of 0.5%%)", type=int)


def _planning(c: Any, policies: dict[str, Any]) -> None:
    _horizon(c)
    _choice(c, "--policy", policies)
    add(c, "--no-lookahead", None, "a faster best", action="store_false", dest="lookahead")
    _cost(c)
    _intervals(c)


def _cost(c: Any) -> None:
    add(c, "--flow-weight", "W", "the cost of a unit of flow time (default: 1)", type=float)
    add(c, "--tardiness-weight", "W", "the cost of a unit of tardiness (default: 1)", type=float)
    add(c, "--effort", "E", "how long to search, as a multiple of the default", type=float)
    add(c, "--seed", "N", "of the random numbers (default: 0)", type=int)
