"""Child processes, which ignore Ctrl-C and never outlive the process that wants their work."""

import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

import psutil

_POLL_SECONDS = 0.2  # soon enough for a person, and no load


def shielded_from_ctrl_c() -> dict[str, Any]:
    """Return the options of `subprocess.Popen` that keep the terminal's Ctrl-C from a child.

    The parent then decides what an interruption means, and ends the child itself.
    """
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def kill_family(pid: int) -> None:
    """End a process of ours and all that it started, even those in a session of their own."""
    with suppress(psutil.NoSuchProcess):
        head = psutil.Process(pid)
        for process in (*head.children(recursive=True), head):
            with suppress(psutil.NoSuchProcess):
                process.kill()


def end_with(owner: int, *_: object) -> None:
    """Called in a child: from now on, end with the process `owner`, however that ends.

    A thread polls the owner. It must not wait on a pipe instead: on Windows, a pending read of
    standard input can hang the import of NumPy or SciPy (NumPy's issue 24290).
    Further arguments are ignored, so that this can initialise a pool's workers.
    """

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(owner)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_SECONDS)
        kill_family(psutil.Process().pid)

    threading.Thread(target=watch, daemon=True).start()
