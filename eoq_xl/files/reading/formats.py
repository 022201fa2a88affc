"""What a number format says about a number: a percentage, a date, or a code with zeros."""

import re
from collections.abc import Callable
from functools import lru_cache

from eoq_xl.tables.grid import Cell, DateCell, DigitCode, Percent, PercentPoints

Typer = Callable[[float], Cell]

_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]', re.IGNORECASE)
# Formats that a file names by number alone (ECMA-376, part 1, 18.8.30).
_BUILT_IN = {9: "0%", 10: "0.00%"} | dict.fromkeys(
    (*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), "d"
)


def typer_by_id(format_id: int, custom: dict[int, str]) -> Typer | None:
    return typer_for(custom.get(format_id) or _BUILT_IN.get(format_id, ""))


@lru_cache(maxsize=1024)
def typer_for(number_format: str) -> Typer | None:
    """What turns a number in this format into a cell; None for a plain number."""
    codes = _LITERALS.sub("", number_format).lower().replace("general", "")
    if "%" in codes:
        return Percent
    if re.search(r'"\s*%\s*"|\\%', number_format):
        return lambda value: PercentPoints(value / 100)
    if re.search("[dmyhs]", codes) and not re.search("[#?]", codes):
        return DateCell
    if re.fullmatch("00+", number_format):
        width = len(number_format)
        return lambda value: DigitCode(f"{value:0{width}.0f}") if value.is_integer() else value
    return None
