"""Small changes to XML as text, which leave every other byte as it was."""

import re
from collections.abc import Callable
from functools import cache

_PREFIX = r"(?:\w+:)?"


def attribute(name: str, tag: str) -> str:
    found = _attribute_pattern(name).search(tag)
    return found[2] if found else ""


def with_attribute(tag: str, name: str, value: object) -> str:
    """A start tag with an attribute set, or without it if the value is None."""
    new = "" if value is None else f' {name}="{value}"'
    if found := _attribute_pattern(name).search(tag):
        return tag[: found.start()] + new + tag[found.end() :]
    end = len(tag.removesuffix(">").removesuffix("/"))
    return tag[:end] + new + tag[end:]


@cache
def _attribute_pattern(name: str) -> re.Pattern[str]:
    return re.compile(rf"""\s{name}\s*=\s*(["'])(.*?)\1""")


def start_tags(name: str) -> re.Pattern[str]:
    return re.compile(rf"""<{_PREFIX}{name}(?=[\s/>])(?:[^>"']|"[^"]*"|'[^']*')*>""")


def elements(name: str) -> re.Pattern[str]:
    """Finds elements that do not nest. Group 1 is the start tag, and group 2 any content."""
    start = start_tags(name).pattern
    return re.compile(rf"({start})(?:(?<=/>)|(?<!/>)(.*?)</{_PREFIX}{name}>)", re.DOTALL)


def with_tags_changed(xml: str, name: str, change: Callable[[str], str], count: int = 0) -> str:
    return start_tags(name).sub(lambda found: change(found[0]), xml, count)


def prefixed(xml: str, prefix: str) -> str:
    return re.sub("<(/?)", rf"<\1{prefix}", xml) if prefix else xml


def inserted(xml: str, new: str, root: str, later: str = "(?!)") -> str:
    """Put an element into the root, ahead of the children that the format puts after it."""
    closing = re.search(rf"</({_PREFIX}){root}>", xml)
    if closing is None:
        return xml
    depth = 0
    for tag in re.finditer(rf"<(/?){_PREFIX}({later}|customSheetViews)\b[^>]*?(/?)>", xml):
        if tag[2] == "customSheetViews":  # these hold elements with the same names
            depth += 0 if tag[3] else -1 if tag[1] else 1
        elif not depth:
            return xml[: tag.start()] + prefixed(new, closing[1]) + xml[tag.start() :]
    return xml[: closing.start()] + prefixed(new, closing[1]) + xml[closing.start() :]
