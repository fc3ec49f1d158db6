"""The command line that settles all doubts about a table."""

import re
from collections.abc import Sequence

from ftr_lab.planner.model.doubts import command_line, settling_options

_BLANK = re.compile(r"^(DATE|UNIT|ORDER|MARK|COST|T|A)$|(^|=)(NAME|VALUE)$|^(ROLE|GROUP)=")


def settling_line(words: Sequence[str], findings: Sequence[str]) -> str:
    """Advice to run the command again with the options that settle these findings, if any."""
    options = settling_options(findings)
    if not options:
        return ""
    each_has_one = all(settling_options([finding]) for finding in findings)
    aim = "settle all this" if each_has_one else "settle what options can"
    blanks = [word for word in options if _BLANK.search(word)]
    filling = " Fill in the words in capitals." if blanks else ""
    return (
        f"To {aim}, check that the likeliest options are the right ones.{filling} Then run:\n"
        f"  {command_line(['ftr-lab', *words, *options])}"
    )
