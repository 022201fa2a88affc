"""How a command ends: its exit code, and what it says."""

import sys

ALL_PLANNED, ROWS_IN_ERROR, NOTHING_WRITTEN = 0, 1, 2
INTERRUPTED = 130


def say(text: str) -> None:
    print(text, file=sys.stderr)
