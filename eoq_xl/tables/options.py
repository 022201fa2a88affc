"""What a user can say about a list from outside it: --set, --map and --unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from eoq_xl.tables.headers import PERIODS

DECIMAL = "decimal"
MONEY = "money"


@dataclass(frozen=True)
class Options:
    settings: Mapping[str, object] = field(default_factory=dict)
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)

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
