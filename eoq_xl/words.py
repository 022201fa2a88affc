"""Numbers, lists and users' text as they appear in messages."""

from collections.abc import Iterable

_LONGEST_QUOTE = 40


def amount(value: float) -> str:
    """A number with no thousands mark, so that it can be typed back."""
    return f"{value:.10g}"


def quoted(text: str) -> str:
    """Users' text on one line and of bounded length, with nothing in it that a terminal obeys."""
    shown = "".join(c if c.isprintable() else " " for c in text[:_LONGEST_QUOTE]).strip()
    return f'"{shown}…"' if len(text) > _LONGEST_QUOTE else f'"{shown}"'


def listed(words: Iterable[str], joint: str = "and", most: int = 30) -> str:
    *first, last = list(words) or [""]
    if len(first) >= most:
        first, last = first[:most], f"{len(first) + 1 - most:,} more"
    return f"{', '.join(first)} {joint} {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
