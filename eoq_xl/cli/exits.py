"""How a command ends: its exit code, and what it says."""

import os
import sys
from contextlib import suppress
from typing import TextIO

ALL_PLANNED, ROWS_IN_ERROR, NOTHING_WRITTEN = 0, 1, 2
INTERRUPTED = 130


def say(text: str) -> None:
    """Write to standard error. If nobody is there to read it, the exit code still tells."""
    if sys.stderr is None:  # print would fall back on standard output, where the CSV goes
        return
    try:
        print(text, file=sys.stderr, flush=True)
    except OSError:
        silence(sys.stderr)


def silence(stream: TextIO | None) -> None:
    """Python would try to flush a broken stream again at exit, complain, and change the code."""
    if stream is not None:
        with suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), stream.fileno())
