"""What a user can say about a table from outside it: --set, --map and --unit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from eoq_xl.errors import InputError
from eoq_xl.tables.dates import ORDERS
from eoq_xl.tables.fields import SHARES, Field, Kind
from eoq_xl.tables.questions import BLANK
from eoq_xl.tables.units import period_typed
from eoq_xl.vocabulary import PERIODS
from eoq_xl.words import listed, quoted

DECIMAL = "decimal"
MONEY = "money"
SCALES = ("percent", "fraction")
PACKS, UNITS = "packs", "units"
# In --map these stand for no field, and can be given several times.
IGNORE, ONLY = "ignore", "only"
APART = ";"
_SOME_PERIODS = ("day", "week", "month", "quarter", "year", "90days")


@dataclass(frozen=True)
class Options:
    settings: Mapping[str, object] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if unfilled := [
            flag for flag in self.as_flags() if flag.endswith((f"={BLANK}", f",{BLANK}"))
        ]:
            raise InputError(f"Put your own answer in the place of {BLANK} in {listed(unfilled)}.")

    def unit_words(self, name: str) -> list[str]:
        """A field's units. There can be two, such as percent and month."""
        return _unit_words(self.units.get(name, ""))

    def entries(self, flag: str) -> list[str]:
        """The parts of a --map that can be given several times."""
        return list(filter(None, map(str.strip, self.columns.get(flag, "").split(APART))))

    @property
    def decimal_mark(self) -> str | None:
        return next(iter(self.unit_words(DECIMAL)), None)

    def as_flags(self) -> list[str]:
        given = (("--set", self.settings), ("--map", self.columns), ("--unit", self.units))
        return [f"{flag} {name}={value}" for flag, pairs in given for name, value in pairs.items()]


def flag_of(table: str, name: str) -> str:
    """What --map and --unit call something of a table. The list's name is left out."""
    return f"{table}.{name}" if table else name


def _unit_words(text: str) -> list[str]:
    words = (word.strip().lower() for word in text.split(","))
    return [PERIODS.get(word, word) for word in words if word]


def unit_groups(declared: Field) -> list[tuple[str, ...]]:
    """What --unit can say of a field: one word from each group at most."""
    groups = {
        _SOME_PERIODS: declared.has_period,
        (*SCALES, MONEY) if declared.or_money else SCALES: declared.kind in SHARES,
        (PACKS, UNITS): declared.or_packs,
        ORDERS: declared.kind is Kind.DATE,
    }
    return [group for group, applies in groups.items() if applies]


def check_words(flag: str, choices: Sequence[str], options: Options) -> None:
    """For a --unit that has words of its own."""
    for word in options.unit_words(flag):
        if word not in choices:
            raise InputError(
                f"--unit {flag} cannot be {quoted(word)}; use {listed(choices, 'or')}."
            )


def check_unit(declared: Field, text: str) -> None:
    groups = unit_groups(declared)
    said: dict[tuple[str, ...], str] = {}
    for word in _unit_words(text):
        like = _SOME_PERIODS[0] if period_typed(word) else word
        group = next((group for group in groups if like in group), None)
        if group is None:
            choices = listed((choice for group in groups for choice in group), "or")
            cure = f"use {choices}" if choices else "it takes no unit"
            raise InputError(f"--unit {declared.flag} cannot be {quoted(word)}; {cure}.")
        if said.setdefault(group, word) != word:
            raise InputError(
                f"--unit {declared.flag} cannot be both {said[group]} and {word}; keep one."
            )
