"""What the benchmarks share."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
PUBLIC = Path(os.environ.get("FTR_LAB_PUBLIC", ROOT.parent / "shared" / "public"))
Lines = Iterator[tuple[str, str, str, bool | None]]  # work, target, measured, whether it is met


def timed(
    call: Callable[..., Any], *args: Any, repeat: int = 1, **options: Any
) -> tuple[Any, float]:
    """A call's result, and its shortest time in seconds."""
    times = []
    for _ in range(repeat):
        began = time.perf_counter()
        result = call(*args, **options)
        times.append(time.perf_counter() - began)
    return result, min(times)


def detail(text: str) -> None:
    print("   ", text, file=sys.stderr, flush=True)
