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
        ("broken", np.bool_),  # a repair, and not a service
    ],
    align=True,
)
Stops = NDArray[Any]  # of STOP

MEASURES = ("cost", "downtime", "failures", "services")
# What stops add up to. The last two are the time that machines wait for a repair, and its cost.
TOTALS = np.dtype([(name, np.float64) for name in (*MEASURES, "waiting", "waiting_cost")])
Totals = NDArray[Any]  # of TOTALS
