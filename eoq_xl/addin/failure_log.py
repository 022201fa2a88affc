"""Where the server leaves its latest traceback for doctor, since its console is hidden."""

import contextlib
import sys
import tempfile
import traceback
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

FILE_NAME = "eoq-xl-failure.txt"


@dataclass(frozen=True)
class Failure:
    path: Path
    timestamp: float
    traceback: str


def places() -> list[Path]:
    """Python's own folder, which no garbled variable can hide; then one for when that is locked."""
    return [Path(sys.prefix, FILE_NAME), Path(tempfile.gettempdir(), FILE_NAME)]


def record() -> None:
    """Write down the exception that is being handled."""
    for path in places():
        with contextlib.suppress(OSError):
            path.write_text(traceback.format_exc(), encoding="utf-8", errors="backslashreplace")
            return


def latest(paths: Iterable[Path], since: float) -> Failure | None:
    failures = []
    for path in paths:
        with contextlib.suppress(OSError):
            failures.append(Failure(path, path.stat().st_mtime, path.read_text("utf-8", "replace")))
    recent = (failure for failure in failures if failure.timestamp >= since)
    return max(recent, key=lambda failure: failure.timestamp, default=None)
