"""The `ftr-lab` command. Bad input exits with 2 and a message, a failed notebook with 1."""

import argparse
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from ftr_lab.cli.arguments import parser
from ftr_lab.cli.option_files import with_files

_GRACE_SECONDS = 10  # time to tidy up after a request to end


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a narrow code page must not fail on a name
            stream.reconfigure(errors="backslashreplace")
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        try:
            arguments = vars(parser().parse_args(with_files(words)))
            # This is slow to import, so --help has its turn first.
            from ftr_lab.cli import commands

            with _ending_tidily():
                return commands.run(arguments.pop("command"), arguments, words)
        finally:
            sys.stdout.flush()
    except argparse.ArgumentError as error:
        return _fail(f"error: {error}", 2)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        return _fail("", 141)
    except OSError as error:
        place = error.filename or "cannot write the output or a temporary file"
        return _fail(f"error: {place}: {error.strerror or error}", 2)


def _fail(message: str, status: int) -> int:
    for stream, text in ((sys.stdout, ""), (sys.stderr, message and f"ftr-lab: {message}\n")):
        try:
            print(text, end="", file=stream, flush=True)
        except OSError:  # Python would try again as it exits, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    return status


@contextmanager
def _ending_tidily() -> Iterator[None]:
    """SIGTERM and SIGHUP unwind the command, so that children end and drafts are removed."""
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return
    heeded = [s for s in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(s) == signal.SIG_DFL]
    inlet, outlet = os.pipe()
    finished = threading.Event()

    def unwind(number: int, _: object) -> None:
        for other in heeded:  # a terminal that closes sends more than one
            signal.signal(other, signal.SIG_IGN)
        sys.exit(128 + number)

    def insist() -> None:
        """A handler has to wait for a compiled loop to return. This thread does not."""
        with suppress(OSError), open(inlet, "rb", buffering=0) as arrivals:
            while number := arrivals.read(1):
                if number[0] in heeded and not finished.wait(_GRACE_SECONDS):
                    os._exit(128 + number[0])

    os.set_blocking(outlet, False)
    before = signal.set_wakeup_fd(outlet)
    threading.Thread(target=insist, daemon=True).start()
    for number in heeded:
        signal.signal(number, unwind)
    try:
        yield
    finally:
        finished.set()
        for number in heeded:
            signal.signal(number, signal.SIG_DFL)
        signal.set_wakeup_fd(before)
        os.close(outlet)
