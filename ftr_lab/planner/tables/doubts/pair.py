"""Unused columns of the jobs and of the roster, each judged by the other table's cells."""

from collections.abc import Iterable, Iterator, Set

from ftr_lab.planner.model.doubts import Doubt, Words
from ftr_lab.planner.model.records import Leftovers
from ftr_lab.planner.tables import words
from ftr_lab.planner.tables.advice import IF_HARMLESS, Remedy, typed
from ftr_lab.planner.tables.columns.column import as_skill, listed

_STEM = 5  # letters that a plumber shares with plumbing
_EFFECT = "so any crew may get any job"


def doubts(jobs: Leftovers, roster: Leftovers) -> Iterator[Doubt]:
    """A doubt for each unused column that holds the other table's skills, or the crews' names."""
    needed = set(jobs.skills)
    offered = set(roster.skills)
    for header, items in jobs.columns.items():
        option: Words = ("--column", f"skill={typed(header)}")
        twins = [name for name, own in roster.columns.items() if _mostly_in(items, own)]
        if _mostly_in(items, offered) and needed:
            what = "holds skills too. Jobs that need two skills are not supported"
            yield _doubt(jobs, header, what)
        elif _mostly_in(items, offered):
            what = f"holds the crews' skills, but is not used, {_EFFECT}"
            yield _doubt(jobs, header, what, option)
        elif _mostly_in(items, roster.crews) and not words.CLERICAL.search(words.plain(header)):
            what = f"holds the crews' names. Assigned crews are not supported, {_EFFECT}"
            yield _doubt(jobs, header, what)
        elif (
            twins
            and not (needed or offered)
            and (_may_be_skills(header) or _may_be_skills(twins[0]))
        ):
            what = f"shares its values with the roster's {twins[0]!r}, but is not used, {_EFFECT}"
            option += ("--column", f"skills={typed(twins[0])}")
            yield _doubt(jobs, header, what, option)
    if needed and offered and roster.unskilled:
        header, *names = roster.unskilled
        what = f"is blank for {listed(names)}, who may therefore get any job. Write their skills"
        remedy = Remedy("If they can do all", ("--column", f"skills={typed(header)}"))
        message = f"{roster.table}: column {header!r} {what}. {remedy}, or write all"
        yield Doubt(message, roster.table, header, (), (remedy.option,))
    if needed:
        yield from _skills_in_roster(roster, needed, offered)


def _skills_in_roster(roster: Leftovers, needed: Set[str], offered: Set[str]) -> Iterator[Doubt]:
    """Doubts about the roster's unused columns, given the skills that the jobs need."""
    listing = [h for h, items in roster.columns.items() if needed & set(map(_name_of, items))]
    ticked = [h for h, items in roster.columns.items() if all(map(_is_flag, items))]
    option: Words = ()
    if offered:
        headers = listing
        what = "holds skills too, but is not used: list all of a crew's skills in one column"
    elif listing or (len(ticked) > 1 and needed & set(map(as_skill, ticked))):
        headers = listing or ticked
        what = f"holds the jobs' skills, but is not used, {_EFFECT}"
        option = ("--column", f"skills={'+'.join(map(typed, headers))}")
    else:
        stems = {skill[:_STEM] for skill in needed}
        headers = [
            header
            for header, items in roster.columns.items()
            if any(text[:_STEM] in stems for text in (*items, as_skill(header)))
        ]
        what = (
            f"may give skills, but is not used, {_EFFECT}. List each crew's skills in a column "
            f"skills, as the jobs spell them: {listed(sorted(needed))}"
        )
    for header in headers:
        yield _doubt(roster, header, what, option)


def _name_of(item: str) -> str:
    """A skill without its speed."""
    return item.partition(":")[0].strip()


def _is_flag(item: str) -> bool:
    return bool(words.YES.fullmatch(item) or words.NO.fullmatch(item))


def _may_be_skills(header: str) -> bool:
    """Two tables may also share a site or a status."""
    said = words.plain(header)
    is_other = words.STATUS.search(said) or words.HARMLESS.search(said)
    return bool(words.SKILL.search(said)) or not is_other


def _mostly_in(items: Iterable[str], known: Iterable[str]) -> bool:
    said = {item for item in items if not _is_flag(item)}
    return 2 * len(said.intersection(known)) >= len(said) > 0


def _doubt(unused: Leftovers, header: str, what: str, option: Words = ()) -> Doubt:
    remedies = [Remedy("If these are skills", option)] if option else []
    remedies.append(Remedy(IF_HARMLESS, ("--ignore", typed(header))))
    message = ". ".join([f"{unused.table}: column {header!r} {what}", *map(str, remedies)])
    return Doubt(message, unused.table, header, (), tuple(remedy.option for remedy in remedies))
