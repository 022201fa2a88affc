"""Tunings that are already known, by a digest of all that they depend on."""

from collections import OrderedDict
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import blake2b

import numpy as np

from eoq_xl import __version__
from eoq_xl.daily.calendar import Calendar
from eoq_xl.daily.rule import Rule
from eoq_xl.daily.tuning.simulation import LongRun

WIDTH = len(Rule._fields) + len(LongRun._fields) + 1  # figures in a tuning
_KEY_BYTES = 16
_ENTRY_BYTES = _KEY_BYTES + 8 * WIDTH
_MOST = 20_000
# Another version may tune otherwise.
_VERSIONS = f"{__version__} {np.__version__}"
_known: OrderedDict[bytes, bytes] = OrderedDict()
_watching: list[dict[bytes, bytes]] = []


def key_of(calendar: Calendar, rough: bool, inputs: bytes) -> bytes:
    described = f"{_VERSIONS} {calendar.weekdays} {calendar.every_weeks} {rough}"
    return blake2b(described.encode() + inputs, digest_size=_KEY_BYTES).digest()


def recall(key: bytes) -> bytes | None:
    if tuning := _known.get(key):
        remember(key, tuning)
    return tuning


def remember(key: bytes, tuning: bytes) -> None:
    for kept in (_known, *_watching):
        kept[key] = tuning
    _known.move_to_end(key)
    while len(_known) > _MOST:
        _known.popitem(last=False)


def forget() -> None:
    _known.clear()


@contextmanager
def carried_over(saved: bytearray) -> Iterator[None]:
    """Start from the tunings in `saved`, and leave in it those that were used meanwhile."""
    for at in range(0, len(saved) - _ENTRY_BYTES + 1, _ENTRY_BYTES):
        remember(
            bytes(saved[at : at + _KEY_BYTES]), bytes(saved[at + _KEY_BYTES : at + _ENTRY_BYTES])
        )
    used: dict[bytes, bytes] = {}
    _watching.append(used)
    try:
        yield
    finally:
        _watching.pop()
    saved[:] = b"".join(key + used[key] for key in sorted(used))
