"""Bytes to text. An encoding that had to be inferred is reported."""

import codecs
import locale
import re
from itertools import islice

from eoq_xl.files.reading.archive import damaged

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{number}" for number in (*range(1250, 1259), 874, 932, 949, 950)] + ["gbk"]
_LATIN_PAGES = ("cp1250", "cp1252", "cp1254", "cp1257")
_LOST = "\ufffd"
# Signs of text in another code page: a run of accented letters, or a symbol inside a word.
_GARBLED = re.compile(r"[^\x00-\x7f]{4}|[a-z][¡-¬¯-³µ-¿×÷ƒ†‡ˆ‰˜][a-z]|\ufffd", re.IGNORECASE)


def decoded(content: bytes) -> tuple[str, list[str]]:
    """The text, and remarks for the summary."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:2000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8"), []
    except UnicodeDecodeError:
        if encoding not in (None, "utf-8"):
            raise damaged() from None
    text = content.decode(errors="replace")
    lost, beyond_ascii = text.count(_LOST), len(text) - len(text.encode("ascii", "ignore"))
    if encoding or beyond_ascii > 3 * lost:
        line = text.count("\n", 0, text.index(_LOST)) + 1
        return text, [f"Warning: line {line} has a byte that is not UTF-8, shown as {_LOST}."]
    page = _code_page(content)
    remark = f"Read in code page {page}. If names look wrong, save the file as CSV UTF-8."
    return content.decode(page, "replace"), [remark]


def _code_page(content: bytes) -> str:
    """Code pages look alike in a few words, so the user's own is tried first."""
    from charset_normalizer import from_bytes

    lines = (line for line in content.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, 500))
    own = locale.getencoding().replace("cp936", "gbk")
    latin = own if own in _LATIN_PAGES else "cp1252"
    if not _GARBLED.search(sample.decode(latin, "replace")):
        return latin
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5)
    if own != latin and any(own in match.could_be_from_charset for match in matches):
        return own
    best = matches.best()
    return best.encoding if best else latin
