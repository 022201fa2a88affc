"""Numbers, lists and users' text as they appear in messages."""

import os
import re
import shlex
import unicodedata
from collections.abc import Iterable

_LONGEST_QUOTE = 40
_NEEDS_NO_QUOTES = re.compile(r"[\w%+=:./-]+")
# What a POSIX shell or cmd acts on even between double quotes.
_ACTIVE_IN_QUOTES = re.compile(r'["$`!]|\\\\|\\$|%.*%')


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


def folded(text: str) -> str:
    """Text without case or accents, as the vocabulary is written."""
    plain = unicodedata.normalize("NFKD", text).casefold().replace("ı", "i")
    return "".join(c for c in plain if unicodedata.category(c) not in ("Mn", "Cf"))


def suits_any_shell(text: str) -> bool:
    return text.isprintable() and not _ACTIVE_IN_QUOTES.search(text)


def shell_word(text: str) -> str:
    """One argument, quoted for POSIX shells and cmd alike, or else for this system's."""
    if _NEEDS_NO_QUOTES.fullmatch(text):
        return text
    if suits_any_shell(text):
        return f'"{text}"'
    if os.name != "nt":
        return shlex.quote(text)
    return '"' + re.sub(r'(\\*)("|$)', lambda end: end[1] * 2 + end[2] * 2, text) + '"'


def label_key(label: str) -> str:
    """One spelling for a label, whatever its case and spacing, or how its accents are stored."""
    if not label.isascii():
        label = unicodedata.normalize("NFKC", label).replace("\u200b", "")
    return " ".join(label.split()).casefold()
