"""Recorded commands whose answers have been corrected since a release.

To declare one, add a row to docs/upgrading.md, and a `Correction` below that names its section.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Correction:
    """Some recorded commands may differ from the record. They must still give all of its keys.

    Attributes
    ----------
    section
        The heading in docs/upgrading.md that explains the change.
    releases
        The releases that gave the old answer.
    commands
        A regular expression, which is searched for in the lines of `commands.py`.
    old_answer
        Options which, when added to the line, must give the recorded answer again.
    within
        Where no option does so: the share by which `cost` may exceed the recorded one.
    refused
        Words of the error, if the line without `old_answer` may now end in one.
    """

    section: str
    releases: tuple[str, ...]
    commands: str
    old_answer: str | None = None
    within: float | None = None
    refused: str | None = None


CORRECTIONS = [
    Correction(
        section="Corrected in 0.3.0",
        releases=("bb789a6",),
        commands=r"--objective expected.*--(roster|shift) ",
    ),
    Correction(
        section="Corrected in 0.3.0",
        releases=("bb789a6",),
        commands=r"^fit \S+(fault|plant)_log.csv (?!.*--repair minimal).* && (plan|crews) ",
        old_answer="--ignore age_since",
    ),
    Correction(
        section="Corrected in 0.2.0",
        releases=("fbe7915",),
        commands=r"^fit \S+fault_log.csv (?!.*--repair minimal)(?!.*exponential).* && .*99.5%",
        old_answer="--repair-kind minimal",
    ),
    Correction(
        section="Corrected in 0.2.0",
        releases=("fbe7915",),
        commands=r"^fit .* && .*--alpha2 98%",
        old_answer="--repair-kind minimal",
        refused="--repair-kind minimal",
    ),
    Correction(
        section="Corrected in 0.2.0",
        releases=("fbe7915",),
        commands="cumulative_ages",
        old_answer="--ages separate",
        refused="--ages",
    ),
    Correction(
        section="Corrected in 0.2.0",
        releases=("fbe7915",),
        commands="preventive_rows",
        old_answer="--ignore type",
        refused="--preventive",
    ),
    Correction(
        section="Corrected in 0.2.0",
        releases=("fbe7915",),
        commands="last_pm_date",
        old_answer='--ignore "Last PM Date"',
    ),
]


# Recorded tables whose warnings differ since 0.4.0, in which a log is judged by its fit, and no
# longer by unknown words. Their roles and values are the same. The keys are those of tables.jsonl.
CORRECTED_READINGS = {
    "fit 0eb624": {"warned": []},
    "fit 15a96d": {"warned": ["", "", "Do", "Od"]},
    "fit 207af4": {"warned": [""]},
    "fit 36565e": {"warned": []},
    "fit 3e3cf1": {"refused": False, "warned": []},
    "fit 7828d6": {"warned": [""]},
    "fit d333a3": {"warned": []},
    "fit f43aab": {"warned": [""]},
    "fit fa8f5c": {"refused": False, "warned": []},
}
