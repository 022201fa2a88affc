"""A line on the terminal that shows that a long run is alive."""

import time
from collections.abc import Iterable, Iterator
from typing import TextIO, TypeVar

Anything = TypeVar("Anything")
_QUIET_SECONDS = 0.5
_ROWS_A_STEP = 2000


class Progress:
    """Silent unless it has a terminal, and for the first half second."""

    def __init__(self, stream: TextIO | None = None) -> None:
        self._terminal = stream if stream and stream.isatty() else None
        self._quiet_until = time.monotonic() + _QUIET_SECONDS
        self._width = 0

    def show(self, text: str) -> None:
        if self._terminal and time.monotonic() >= self._quiet_until:
            print(f"\r{text:<{self._width}}\r", end="", file=self._terminal, flush=True)
            self._width = len(text)

    def share_done(self, table: str, done: int, total: int) -> None:
        self.show(f"Working out the {table}: {done / max(total, 1):.0%}")

    def clear(self) -> None:
        if self._width:
            self.show("")

    def counting(self, doing: str, rows: Iterable[Anything]) -> Iterator[Anything]:
        for count, row in enumerate(rows, 1):
            if count % _ROWS_A_STEP == 0:
                self.show(f"{doing}: {count:,} rows")
            yield row
