"""Synthetic plants with lines and production hours."""

import json
from pathlib import Path

import pandas as pd

import ftr_lab

MONDAY = {"start": "2026-01-05", "time_unit": "hours"}
REFERENCE = json.loads((Path(__file__).parents[1] / "tests/reference/lines.json").read_text())


def reference_plant(case):
    """The fleet and the roster of one of the `REFERENCE` plants."""
    fleet = ftr_lab.read_fleet(
        pd.DataFrame(case["machines"]),
        objective="expected",
        series=case["series"],
        production=case["production"],
        **MONDAY,
    )
    return fleet, pd.DataFrame({"crew": range(len(case["shifts"])), "shift": case["shifts"]})
