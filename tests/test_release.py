"""What each release promised still holds. `release/record.py` made the records.

Where an answer has been corrected on purpose, declare that in `release/corrections.py`.
"""

import json
import re
from functools import cache

import pytest
from conftest import ROOT
from release.commands import Refused, run
from release.corrections import CORRECTED_READINGS, CORRECTIONS
from release.readings import calls, reading
from release.surface import surface

from ftr_lab import read_sweep, read_tasks

RELEASES = [path.parent for path in sorted(ROOT.glob("tests/release/*/commands.json"))]
RECORDS = {release: json.loads((release / "commands.json").read_text()) for release in RELEASES}
# Bounds may tighten, and intervals and wording may be corrected.
MAY_CHANGE = re.compile(r"lower_bound|gap|notes|warnings|verdict|.*_low|.*_high")
DEARER = 1.001  # a search may find another answer, which costs at most this many times as much

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
run_once = cache(run)
surface_today = cache(surface)


def answer_today(line, release):
    """Releases share most of their lines, and each is run once."""
    return run_once(line, release / "tables" if "{tables}" in line else None)


def corrections_of(line, release):
    return [
        correction
        for correction in CORRECTIONS
        if release.name in correction.releases and re.search(correction.commands, line)
    ]


def assert_kept(now, then, *, values, key=""):
    """Every key of `then` is in `now`, and if `values`, with the same value."""
    if isinstance(then, dict):
        if values and "cost_error" in then:
            assert_same_simulation(now, then)
            values = False
        for name in then:
            same = values and not MAY_CHANGE.fullmatch(name)
            assert_kept(now[name], then[name], values=same, key=name)
    elif isinstance(then, list):
        assert isinstance(now, list) and (not values or len(now) == len(then)), key
        for new, old in zip(now, then):
            assert_kept(new, old, values=values, key=key)
    elif values:
        # The flat peak of a likelihood moves by up to 1e-7 from one processor to the next.
        share = 1e-6 if key.startswith(("shape", "scale")) else 1e-8
        assert now == (pytest.approx(then, rel=share) if isinstance(then, float) else then), key


def assert_same_simulation(now, then):
    """A simulated figure may move within its standard error. The workload is not simulated."""
    for name in then:
        if f"{name}_error" in then:
            assert now[name] == pytest.approx(then[name], rel=1e-8, abs=then[f"{name}_error"]), name
    assert now.get("workload") == pytest.approx(then.get("workload"))
    assert now.get("collapses") == then.get("collapses")


def assert_same_answer(line, now, then):
    """A named rule gives the same values. A search may find another answer, but hardly a worse."""
    last = line.split(" && ")[-1]
    is_named_rule = re.search("--(method|policy) (?!best|exact)", last)
    is_search = last.startswith(("schedule", "plan", "crews")) and not is_named_rule
    assert_kept(now, then, values=not is_search)
    if is_search and "cost" in then:
        assert then["lower_bound"] <= now["cost"] <= then["cost"] * DEARER


@pytest.mark.parametrize(
    ("release", "line"),
    [
        pytest.param(release, line, id=f"{release.name} {line}")
        for release in RELEASES
        for line in RECORDS[release]
    ],
)
def test_commands_chains_and_stored_tables_give_the_same(release, line):
    then = RECORDS[release][line]
    corrections = corrections_of(line, release)
    if not corrections:
        assert_same_answer(line, answer_today(line, release), then)
        return

    try:
        assert_kept(answer_today(line, release), then, values=False)
    except Refused as error:
        refusals = [correction.refused for correction in corrections if correction.refused]
        assert any(words in str(error) for words in refusals), error

    options = [correction.old_answer for correction in corrections]
    shares = [correction.within for correction in corrections]
    if all(options):
        assert_same_answer(line, answer_today(" ".join([line, *options]), release), then)
    elif all(shares) and "cost" in then:
        assert answer_today(line, release)["cost"] <= then["cost"] * (1 + sum(shares))


@pytest.mark.parametrize("correction", CORRECTIONS, ids=lambda correction: correction.section)
def test_a_correction_is_explained_and_is_needed(correction):
    page = (ROOT / "docs/upgrading.md").read_text("utf-8")
    assert correction.section in re.findall(r"(?m)^#+ (.*)", page)
    assert (correction.old_answer or "") in page
    with pytest.raises((AssertionError, Refused)):  # at least one of its lines does differ
        for release, record in RECORDS.items():
            for line, then in record.items():
                if correction in corrections_of(line, release):
                    assert_same_answer(line, answer_today(line, release), then)


@pytest.mark.parametrize("reader", ["read_tasks", "read_fleet", "read_roster", "fit"])
def test_tables_read_as_they_did(reader):
    """With the same roles and values, and with warnings about the same columns."""
    records = json.loads((ROOT / "tests/release/4105494/readings.json").read_text())
    changed = []
    for key, call in calls().items():
        if call["reader"] == reader:
            now, then = reading(call), records[key] | CORRECTED_READINGS.get(key, {})
            try:
                assert_kept(now, then, values=True)
            except (AssertionError, KeyError) as error:
                changed.append(f"{key}: {error}")
    assert changed == []


@each_release
def test_arguments_attributes_flags_exercises_and_examples_remain(release):
    now = surface_today()
    then = json.loads((release / "surface.json").read_text())
    for kind, attributes in then["attributes"].items():
        assert set(attributes) <= set(now["attributes"][kind]), kind
    for function, parameters in then["arguments"].items():
        assert_old_calls_work(function, now["arguments"][function], parameters)
    for command, flags in then["flags"].items():
        assert set(flags) <= set(now["flags"][command])
    assert set(then["exercises"]) <= set(now["exercises"])
    assert then["examples"].items() <= now["examples"].items()


def assert_old_calls_work(function, now, then):
    """Parameters keep their names and positions, and no further one is required."""

    def positional(parameters):
        return [name for name, kind, _ in parameters if kind == "POSITIONAL_OR_KEYWORD"]

    def names(parameters):
        return {name for name, _, _ in parameters}

    def required(parameters):
        return {name for name, kind, is_required in parameters if is_required and "VAR" not in kind}

    assert positional(now)[: len(positional(then))] == positional(then), function
    assert names(then) <= names(now), function
    assert required(now) <= required(then), function


@each_release
def test_a_stored_workbook_holds_the_tasks_of_the_csv_file_beside_it(release):
    from_workbook = read_tasks(release / "tables/schedule/schedule.xlsx").table()
    assert from_workbook.equals(read_tasks(release / "tables/schedule/schedule.csv").table())


@each_release
def test_a_sweep_store_opens_whole(release):
    stored = read_sweep(release / "sweep").drop(columns="code").sort_values(["method", "seed"])
    assert stored.to_dict("records") == json.loads((release / "sweep.json").read_text())
