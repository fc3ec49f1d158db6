"""A few tasks are proved without the compiler."""

import os
import subprocess
import sys

FIRST_RUN = """
from numba.core import event
from ftr_lab import random_tasks, schedule

with event.install_recorder("numba:compile") as recorder:
    result = schedule(random_tasks(5, seed=1), 2, "exact")
print(result.optimal, len(recorder.buffer))
"""


def test_five_tasks_compile_nothing_with_an_empty_cache(tmp_path):
    variables = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", FIRST_RUN], env=variables, text=True)
    assert printed.split() == ["True", "0"]
