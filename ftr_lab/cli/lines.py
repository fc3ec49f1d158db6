"""The command line to go on with. It holds only what is certain, and placeholders for the rest."""

import re
from collections.abc import Sequence

from ftr_lab.cli.option_files import with_files
from ftr_lab.planner.model.doubts import PLACEHOLDER, command_line, settling_options

_UNQUOTABLE = re.compile(r'["`$%!“”„\n]|\\$|\\\\')  # in a way that all shells read alike


def settling_line(words: Sequence[str], findings: Sequence[str]) -> str:
    """Advice to run the command again with the options that these findings need, if any."""
    options = settling_options(findings)
    if not options:
        return ""
    steps = ["Fill in the words in capitals"] if any(map(PLACEHOLDER.search, options)) else []
    if not all(settling_options([finding]) for finding in findings):
        steps.append("Choose among the other remedies above yourself")
    if any(map(_UNQUOTABLE.search, (*words, *options))):
        steps.append("Save these lines as options.txt, and run: ftr-lab @options.txt")
        lines = [*with_files(words), *options]
        return ". ".join(steps) + "".join(f"\n  {_as_line(word)}" for word in lines)
    steps.append("Then run" if steps else "Run")
    return f"{'. '.join(steps)}:\n  {command_line(['ftr-lab', *words, *options])}"


def _as_line(word: str) -> str:
    """A word as a line of a file of options."""
    if re.match(r"""[#"']|-.*[\s"']|\s|$""", word) or word != word.strip():
        return '"' + word.replace('"', '"\'"\'"') + '"'
    return word
