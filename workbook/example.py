"""The invented shop in shop/, as the cells of the template's input sheets."""

import csv
from datetime import date
from pathlib import Path

from eoq_xl.tables.dates import SERIAL_ZERO
from eoq_xl.tables.fields import Field, Kind
from eoq_xl.tables.numbers import read_number

Value = str | float | None
_SHOP = Path(__file__).with_name("shop")


def example_rows(title: str, fields: tuple[Field, ...]) -> list[list[Value]]:
    return [
        [_value(declared, record.get(declared.name, "")) for declared in fields]
        for record in _records(title)
    ]


def example_settings(fields: tuple[Field, ...]) -> list[Value]:
    given = {record["setting"]: record["value"] for record in _records("settings")}
    return [_value(declared, given.get(declared.name, "")) for declared in fields]


def _records(title: str) -> list[dict[str, str]]:
    path = _SHOP / f"{title.lower().replace(' ', '_')}.csv"
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _value(declared: Field, text: str) -> Value:
    if not text or declared.kind is Kind.LABEL:
        return text or None
    if declared.kind is Kind.DATE:
        return float(date.fromisoformat(text).toordinal() - SERIAL_ZERO)
    written = read_number(text)
    return written.point if written else None
