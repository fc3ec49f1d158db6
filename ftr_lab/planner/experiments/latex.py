"""The results of a comparison as a LaTeX table, in the style of the package `booktabs`."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ftr_lab.planner.model.records import BOUND

_ESCAPED = {character: rf"\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "[": "{[}",  # at the start of a row, these two would be read as part of the line break
    "*": "{*}",
    "λ": r"$\lambda$",  # Unicode spells it "lamda"
}
_GREEK = "αβγδεζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ"


def latex_table(results: pd.DataFrame, settings: Sequence[str], reference: str) -> str:
    """Return a `tabular` with a block of rows for each setting, and its cheapest method in bold.

    The percentages have enough decimals to show the narrowest interval, from one to three.
    """
    results = results.assign(margin=results["high"] - results["percent"])
    narrowest = results["margin"][results["margin"] > 1e-9].min()
    decimals = int(np.clip(np.nan_to_num(-np.floor(np.log10(narrowest))), 1, 3))
    headers = [*settings, "method", f"% above {reference}", "95% interval", "W/T/L", "time (s)"]
    lines = [
        r"% Needs \usepackage{booktabs}. W/T/L: wins, ties and losses against the reference.",
        rf"\begin{{tabular}}{{{'l' * len(settings)}lrrrr}}",
        r"\toprule",
        _line([_escaped(header) for header in headers]),
    ]
    for _, block in results.groupby(list(settings) or (lambda _: 0), sort=False):
        lines.append(r"\midrule")
        least = block["percent"][block["method"] != BOUND].min()
        setting = [_escaped(block[name].iloc[0]) for name in settings]
        for row in block.to_dict("records"):
            percent = _number(row["percent"], decimals)
            if row["method"] != BOUND and percent == _number(least, decimals) != "--":
                percent = rf"{{\boldmath {percent}}}"
            figures = [
                percent,
                _number(row["margin"], decimals, sign=r"\pm "),
                f"{row['wins']}/{row['ties']}/{row['losses']}",
                _seconds(row["seconds"]),
            ]
            lines.append(_line([*setting, _escaped(row["method"]), *figures]))
            setting = [""] * len(settings)
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _number(value: float, decimals: int, sign: str = "") -> str:
    return "--" if np.isnan(value) else f"${sign}{value:z.{decimals}f}$"


def _seconds(value: float) -> str:
    """At least two significant digits, without an exponent."""
    if not value > 0:
        return "--"
    return f"{value:.{max(1 - int(np.floor(np.log10(value))), 0)}f}"


def _escaped(label: object) -> str:
    """A user's label on one line, as pdfLaTeX can set it."""
    text = f"{label:.12g}" if isinstance(label, float) else str(label)
    return "".join(map(_character, " ".join(text.split())))


def _character(character: str) -> str:
    if character not in _GREEK:
        return _ESCAPED.get(character, character)
    name = unicodedata.name(character).split()[-1]
    return f"$\\{name.lower() if character.islower() else name.title()}$"
