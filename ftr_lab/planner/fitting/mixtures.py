"""Warnings where an unused column shows that a log mixes rows of different kinds.

`--ignore` settles each. The limits are ours.
"""

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from ftr_lab.base import some
from ftr_lab.planner.fitting.account import sorting_columns
from ftr_lab.planner.fitting.evidence import Evidence
from ftr_lab.planner.fitting.likelihood import Peak, peak_of
from ftr_lab.planner.results.fit import History
from ftr_lab.planner.tables import advice
from ftr_lab.planner.tables.advice import Remedy
from ftr_lab.planner.tables.columns.column import Column, listed
from ftr_lab.planner.tables.table import Table

_CHANCE = 1e-4  # below which laws are clearly different
_ENOUGH = 5  # failures, or services, under one value
_SHAPES = 1.3  # a ratio of shapes that matters
_SCALES = 1.5  # likewise
_LENGTHS = 4  # likewise, of the lengths of services


def check_mixtures(table: Table, past: History, evidence: Evidence | None) -> None:
    """Record a doubt for each column whose values have other laws, or mark other services.

    A log of lifetimes has no `evidence`.
    """
    for column in sorting_columns(table):
        if column.settled:
            continue
        values = pd.Series(column.texts)
        _check_laws(table, column, values, past)
        if evidence:
            _check_parts(column, values, evidence)
            rows = evidence.log[: len(table)].assign(value=values)
            services = rows[past.fates[: len(table)] == "services"]
            _check_services(table, column, services)


def _check_laws(table: Table, column: Column, values: pd.Series, past: History) -> None:
    """A value may be a kind of machine, with lives of its own, or a mode, which ends a life."""
    lives = past.lifetimes.assign(value=past.lifetimes["row"].map(values).fillna(""))
    if past.fates is None:
        survivors = set(lives["value"][~lives["event"]])
        are_kinds = not survivors or bool(survivors & set(lives["value"][lives["event"]]) - {""})
    else:
        are_kinds = bool((lives.groupby("machine")["value"].nunique() == 1).all())
    for _, own in lives.groupby("group"):
        failing = own[own["event"]]
        counts = pd.Series(failing.get("units", 1), failing.index).groupby(failing["value"]).sum()
        counts = counts[counts >= _ENOUGH]

        def part(*wanted: str, own: pd.DataFrame = own) -> Peak | None:
            marked = own["value"].isin(wanted)
            return peak_of(own[marked] if are_kinds else own.assign(event=own["event"] & marked))

        laws = {value: law for value in counts.index if (law := part(value))}
        if len(laws) < 2 or not (pooled := part(*laws)):
            continue
        shapes, scales, heights = np.transpose(list(laws.values()))
        gain = heights.sum() - pooled.height
        if not are_kinds:  # Modes differ in frequency anyway, so only their shapes count.
            counts = counts[list(laws)]
            gain -= (counts * np.log(counts / counts.sum())).sum()
        differ = shapes.max() > _SHAPES * shapes.min() or scales.max() > _SCALES * scales.min()
        matters = differ if are_kinds else _hides_wear_out(pooled, laws, counts)
        if matters and chdtrc((1 + are_kinds) * (len(laws) - 1), max(2 * gain, 0)) < _CHANCE:
            each = some([f"{value!r} has {law}" for value, law in laws.items()], 4)
            what = (
                "sorts the failures into kinds with clearly different laws, but one is "
                f"fitted: {each}"
            )
            remedy = Remedy("For a law each", ("--group", advice.typed(column.name)))
            if not are_kinds:
                chosen = advice.rows_with("--where", column, ["VALUE"])
                as_event = (*advice.use("event", column), "--failed", "VALUE")
                remedy = Remedy("To fit one of them", as_event if past.fates is None else chosen)
            _doubt(table, column, what, remedy)
            return


def _check_parts(column: Column, values: pd.Series, evidence: Evidence) -> None:
    """A value may be a part with lives of its own, which the other parts' repairs do not renew."""
    log = evidence.log
    past = evidence.past
    failing = values[past.fates[: len(values)] == "failures"]
    counts = failing.value_counts()
    if len(counts) < 2 or counts.min() < _ENOUGH or log["group"].nunique() > 1:
        return
    if failing.groupby(log["machine"]).nunique().max() == 1:
        return  # These are kinds of machine.
    laws = {}
    for value in counts.index:
        kept = log["preventive"].eq(True) | log.index.isin(failing.index[failing == value])
        times = {name: log[name].where(kept) for name in ("failed_at", "repaired_at")}
        if not (law := peak_of(evidence.reread(log.assign(**times)).lifetimes)):
            return
        laws[value] = law
    pooled = peak_of(past.lifetimes)
    gain = sum(law.height for law in laws.values()) - (counts * np.log(counts / counts.sum())).sum()
    if not (pooled and _hides_wear_out(pooled, laws, counts)):
        return
    if chdtrc(2 * len(laws), max(2 * (gain - pooled.height), 0)) < _CHANCE:
        each = some([f"{value!r} alone has {law}" for value, law in laws.items()], 4)
        what = f"seems to name parts that fail each by its own law, but one is fitted: {each}"
        remedy = Remedy("To fit one of them", advice.rows_with("--where", column, ["VALUE"]))
        _doubt(evidence.table, column, what, remedy)


def _hides_wear_out(pooled: Peak, laws: dict[str, Peak], counts: pd.Series) -> bool:
    """Modes of failure nearly always differ. That matters if one surely wears out, and the most."""
    least = (law.shape / (1 + 3 / np.sqrt(counts[value])) for value, law in laws.items())
    return bool(max(least) > _SHAPES * max(pooled.shape, 1))


def _check_services(table: Table, column: Column, services: pd.DataFrame) -> None:
    """Each service renews its machine, which a quick round, or one that was put off, does not."""
    leave_out = Remedy("To leave such rows out", advice.rows_without(column, ["VALUE"]))
    by_value = (services["repaired_at"] - services["failed_at"]).groupby(services["value"])
    lengths = by_value.median()[by_value.size() >= _ENOUGH]
    on_one_machine = (services.groupby("machine")["value"].nunique() > 1).any()
    if on_one_machine and lengths.max() > _LENGTHS * lengths.min():
        short, long = lengths.idxmin(), lengths.idxmax()
        what = (
            f"marks services of very different length, and all renew a machine: {short!r} takes "
            f"{lengths.min() / lengths.max():.0%} as long as {long!r}. Without it the "
            "lives are longer"
        )
        _doubt(table, column, what, leave_out)
    is_last = services["failed_at"] == services.groupby("machine")["failed_at"].transform("max")
    earlier = set(np.delete(column.texts, services.index[is_last]))
    new = services[is_last & ~services["value"].isin(earlier)]
    if len(new) and len(set(services["value"][~is_last])) == 1:
        what = (
            f"marks the last services of {listed(new['machine'].tolist())} as "
            f"{listed(new['value'].unique().tolist())}, unlike all earlier rows. "
            "If they were not done, these machines are older than the fleet says"
        )
        _doubt(table, column, what, leave_out)


def _doubt(table: Table, column: Column, what: str, remedy: Remedy) -> None:
    ignoring = [Remedy(advice.IF_HARMLESS, advice.ignore(column))] if column.helping else []
    table.doubt(column, what, remedy, *ignoring)
