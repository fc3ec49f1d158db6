"""Lines for a person who is watching, which never reach a pipe, a file or a stored notebook."""

import shutil
import sys
from collections.abc import Callable
from typing import Any

Show = Callable[[str], None]  # replaces the line; an empty text wipes it


def watcher() -> Show | None:
    """A line that a person would see; None if output is only being stored or piped."""
    if _live_notebook():
        return _line_in_notebook()
    return _line_in_terminal() if _terminal() else None


def announce(text: str) -> None:
    """Say something to a person, if there is one. A notebook wipes it when the cell ends."""
    if shell := _live_notebook():
        show = _line_in_notebook()
        show(text)

        def wipe(_result: object) -> None:
            shell.events.unregister("post_run_cell", wipe)
            show("")

        shell.events.register("post_run_cell", wipe)
    elif _terminal():
        print(text, file=sys.stderr, flush=True)


def _notebook() -> Any:
    """The IPython shell, if this process is a notebook's kernel, and otherwise None."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return shell if hasattr(shell, "kernel") else None


def _live_notebook() -> Any:
    """The same, if its front end offers to answer `input`. papermill and nbval do not."""
    shell = _notebook()
    request = getattr(shell, "parent_header", None) or {}
    return shell if request.get("content", {}).get("allow_stdin") else None


def _terminal() -> bool:
    return not _notebook() and sys.stderr is not None and sys.stderr.isatty()


def _line_in_terminal() -> Show:
    shown = 0

    def show(text: str) -> None:
        nonlocal shown
        text = text[: shutil.get_terminal_size().columns - 1]  # a line that wraps cannot be wiped
        print(f"\r{text:<{shown}}\r", end="", file=sys.stderr, flush=True)
        shown = len(text)

    return show


def _line_in_notebook() -> Show:
    output: Any = sys.modules["IPython"].display.DisplayHandle()
    send = output.display

    def show(text: str) -> None:
        nonlocal send
        send({"text/plain": text}, raw=True)
        send = output.update

    return show
