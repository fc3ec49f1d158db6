"""Figures of results. Each function draws on the axes it is given, or on new ones."""

from ftr_lab.plots.curves import comparison, site_availability, staffing, survival
from ftr_lab.plots.gantt import gantt, waiting
from ftr_lab.plots.style import use_style

__all__ = [
    "comparison",
    "gantt",
    "site_availability",
    "staffing",
    "survival",
    "use_style",
    "waiting",
]
