"""What a user can say about a list from outside it: --set, --map and --unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_fields import FIELDS, NUMBER_FIELDS, SHARES, YEARLY, Kind
from eoq_xl.tables.headers import DAYS_IN, PERIODS
from eoq_xl.tables.numbers import COMMA, POINT
from eoq_xl.words import listed, quoted

DECIMAL = "decimal"
MONEY = "money"


@dataclass(frozen=True)
class Options:
    settings: Mapping[str, object] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        numbers = [declared.name for declared in NUMBER_FIELDS]
        _check_names("--set", self.settings, numbers)
        _check_names("--map", self.columns, list(FIELDS))
        _check_names("--unit", self.units, [*filter(unit_choices, numbers), DECIMAL])
        for name in self.units:
            choices = unit_choices(name)
            for word in self.unit_words(name):
                if word not in choices:
                    raise InputError(
                        f"--unit {name} cannot be {quoted(word)}; use {listed(choices, 'or')}."
                    )

    def unit_words(self, name: str) -> list[str]:
        """A field's units. There can be two, such as percent and month."""
        words = (word.strip().lower() for word in self.units.get(name, "").split(","))
        return [PERIODS.get(word, word) for word in words if word]

    @property
    def decimal_mark(self) -> str | None:
        return next(iter(self.unit_words(DECIMAL)), None)

    def as_flags(self) -> list[str]:
        given = (("--set", self.settings), ("--map", self.columns), ("--unit", self.units))
        return [f"{flag} {name}={value}" for flag, pairs in given for name, value in pairs.items()]


def unit_choices(name: str) -> list[str]:
    if name == DECIMAL:
        return [POINT, COMMA]
    kind = FIELDS[name].kind
    return [
        *(DAYS_IN if kind in (*YEARLY, Kind.DAYS) else ()),
        *(("percent", "fraction") if kind in SHARES else ()),
        *((MONEY,) if name == "warehousing_rate" else ()),
    ]


def _check_names(flag: str, given: Mapping[str, object], known: list[str]) -> None:
    for name in given:
        if name not in known:
            close = get_close_matches(str(name).lower(), known, n=1)
            cure = f"did you mean {close[0]}?" if close else f"use {listed(known, 'or')}."
            raise InputError(f"{flag} takes no field called {quoted(str(name))}; {cure}")
