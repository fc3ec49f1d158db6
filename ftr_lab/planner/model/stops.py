"""What a simulation records: a row for each time that a machine stops."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

STOP = np.dtype(
    [
        ("run", np.int64),
        ("machine", np.int64),
        ("crew", np.int64),  # from 0; NO_CREW for an outside repair, or one that never began
        ("since", np.float64),  # when the machine stopped; -inf if that was before time 0
        ("start", np.float64),  # of the repair or service; infinite if it never began
        ("end", np.float64),  # when the machine is up again; likewise
        ("work", np.float64),  # the crew's time on duty that it takes; 0 without a crew
        ("lost", np.float64),  # production time, beyond what earlier stops of its line lose
        ("broken", np.bool_),  # a repair, and not a service
    ],
    align=True,
)
Stops = NDArray[Any]  # of STOP

MEASURES = ("cost", "downtime", "failures", "services", "production_lost")
_FURTHER = (
    "paid",  # the cost as it fell, where `cost` has the expected fees of rare failures
    "line_stops",  # the times that a line came to a stand in production hours
    "waiting",  # the time that machines wait for a repair,
    "waiting_cost",  # and the cost of that
)
TOTALS = np.dtype([(name, np.float64) for name in MEASURES + _FURTHER])  # what stops add up to
Totals = NDArray[Any]  # of TOTALS
