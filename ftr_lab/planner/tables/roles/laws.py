"""Join the `fleet.csv` of a fit to the user's own register, by the machines' names."""

from datetime import timedelta

from ftr_lab.base import InputError, some
from ftr_lab.planner.columns import FLEET, NUMBER, RATE, SPAN
from ftr_lab.planner.model.doubts import Words
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns import dates, numbers
from ftr_lab.planner.tables.columns.column import Column, listed
from ftr_lab.planner.tables.columns.grid import Cell
from ftr_lab.planner.tables.columns.sheet import Source, load
from ftr_lab.planner.tables.roles.draft import Draft
from ftr_lab.planner.tables.roles.lines import gives_hours
from ftr_lab.planner.tables.roles.shared import adopt_ids
from ftr_lab.planner.tables.table import Table
from ftr_lab.planner.tables.values.converting import Values
from ftr_lab.planner.tables.values.names import labels, unique_names

_LAW = ("shape", "scale", "location", "mttf", "failure_rate")
_STATE = ("age", "age_since", "since_service", "last_service", "next_due", "broken", "as_of")
_WHERE_GIVEN = ("production", "wear_out", "repair_kind", "repair_rate")


def join_laws(table: Draft, source: Source, excluded: list[str]) -> list[str]:
    """Give the table the laws' columns in place of its own, and return the names that they have."""
    laws = Draft(load(source, FLEET, {}, "the laws"), FLEET, {})
    if "machine" not in laws or not any(role in laws for role in _LAW):
        raise InputError(f"--laws: {laws.source} has no machines with laws: give fit's fleet.csv")
    row_of = {name: row for row, name in enumerate(unique_names(laws, "machine"))}
    taken = [role for role in (*_LAW, *_STATE, *_WHERE_GIVEN) if role in laws]
    mark = _check_cells(laws, taken)
    adopt_ids(table, "machine")
    table.need("machine", hint=". --laws joins by the machines' names")
    table.stop_if_refused()
    names = labels(table, "machine").tolist()
    _check_names(
        table, laws, [name for name in names if name not in excluded], {*row_of} - {*excluded}
    )
    _check_clock(table, laws)

    replaced = [*_LAW, *_STATE, *taken, *(["mttr"] if "repair_rate" in laws else [])]
    if "location" in table and table["location"].holds_words:
        replaced.remove("location")  # It is a place.
    if own := [table[role] for role in dict.fromkeys(replaced) if role in table]:
        headers = some([repr(column.name) for column in own])
        table.notes.append(f"laws and ages are those of {laws.source}, in place of {headers}")
        _check_services(table, laws)
    for column in own:
        column.settled = True
    table.disregard(*replaced)
    for role in taken:
        fitted = [_plain(cell, mark) for cell in laws[role].cells]
        cells = [fitted[row_of[name]] if name in row_of else None for name in names]
        table.columns.append(Column(len(table.columns), laws[role].header, cells, joined=True))
        table.adopt(role, table.columns[-1])
    return list(row_of)


def _check_cells(laws: Table, roles: list[str]) -> str:
    """Stop at a bad number while its own file and row are known. Return the decimal mark."""
    values = Values(laws)
    for role in laws.having(NUMBER, SPAN, RATE):
        if role in roles:
            values.read(role)
    laws.stop_if_refused()
    return values.mark


def _plain(cell: Cell, mark: str) -> Cell:
    """A number as a number, so that the register may have another decimal mark."""
    value = numbers.to_number(cell, mark) if isinstance(cell, str) else None
    return cell if value is None else value


def _check_names(table: Draft, laws: Table, names: list[str], fitted: set[str]) -> None:
    if lawless := [name for name in names if name and name not in fitted]:
        what = (
            f"{laws.source} has no law for {listed(lawless)}. If they never failed, give each a "
            "row without times in the log, and fit again"
        )
        table.doubt(None, what, Remedy("To leave them out", _excluding(lawless)), fatal=True)
    if unlisted := sorted(fitted - set(names)):
        what = f"{listed(unlisted)} of {laws.source} are not in this table, and so get no work"
        table.doubt(None, what, Remedy("If that is meant", _excluding(unlisted)))
    if lawless:
        table.stop_if_refused()


def _excluding(names: list[str]) -> Words:
    return tuple(word for name in names for word in ("--exclude", name))


def _check_clock(table: Draft, laws: Table) -> None:
    """Ages hold at one date, and laws on the hours for which they were fitted."""
    start = table.options.get("start")
    if "as_of" in laws and start is not None:
        order = table.options.get("date_order")
        fitted = dates.option_date(f"as_of in {laws.source}", laws["as_of"].cells[0], order)
        given = dates.as_written("--start", start, order)
        readings = (given.replace(tzinfo=None), dates.in_utc(given))
        if min(abs(moment - fitted) for moment in readings) > timedelta(minutes=1):
            raise InputError(
                f"the ages in {laws.source} are those of {fitted}, and --start is {start}: "
                "fit again with that date as --until, or start at the date of the ages"
            )
    has_hours = "production" in table.given or any(map(gives_hours, labels(table, "production")))
    if has_hours and "production" not in laws:
        raise InputError(
            f"the laws in {laws.source} count calendar time, but the machines have production "
            "hours: fit again with --production"
        )


def _check_services(table: Draft, laws: Table) -> None:
    if "last_service" in table and "since_service" not in laws and "as_of" in laws:
        column = table["last_service"]
        what = f"is not used, while the log behind {laws.source} has no services to renew a machine"
        remedy = Remedy("If services do not", advice.ignore(column))
        table.doubt(column, f"{what}. Mark them there by --preventive", remedy)
