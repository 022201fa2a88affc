"""What a list leaves open that a plan needs, with a complete cure for each answer."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

from eoq_xl.errors import InputError
from eoq_xl.inputs.item_fields import (
    CURRENT_ORDER,
    FIELDS,
    NUMBER_FIELDS,
    REQUIRED,
    SPOILAGE,
    alternatives,
)
from eoq_xl.tables import headers
from eoq_xl.tables.candidates import POSSIBLE, Candidate, candidates, holds_numbers
from eoq_xl.tables.column_reader import ColumnReader
from eoq_xl.tables.columns import Columns, column_headed, has_own_name, is_empty
from eoq_xl.tables.cures import (
    column_choice,
    describe_columns,
    period_wanted,
    rough_number,
    unit_flag,
)
from eoq_xl.tables.grid import is_blank
from eoq_xl.tables.numbers import POINT
from eoq_xl.tables.options import PACKS, UNITS, Options
from eoq_xl.tables.questions import BLANK, Choice, Flag, Question
from eoq_xl.tables.table import Table
from eoq_xl.tables.units import Units, tokens, units_in
from eoq_xl.words import listed, quoted

_LIMITS_AN_ORDER = (*SPOILAGE, "shelf_life_days", "interest_rate", "warehousing_rate")
_WANTED = {
    "demand": "the units sold or used a year",
    "order_cost": "what one order costs in delivery, handling and paperwork",
    "unit_cost": "what you pay for one unit",
    "pack_size": "the units in a pack",
    "shelf_life_days": "the days from delivery to the use-by date",
    "daily_loss": "the share of stock that spoils in a day, with a % sign",
    "interest_rate": "the yearly cost of money tied up in stock, with a % sign",
    "current_cycle_days": "the days between your orders today",
}
_MISSING = {"demand": "Which column is it?", "unit_cost": "What do you pay for one unit?"}


def set_flag(name: str) -> Flag:
    return Flag("--set", name, BLANK, _WANTED.get(name, name), partial(_check_typed, name))


def _check_typed(name: str, text: str) -> None:
    mark = None if "," in text else POINT
    column = ColumnReader(FIELDS[name], [text], Units(), []).read(Counter(), mark, name)
    if column.refused:
        raise InputError(f"That {column.refused[0]}.")


@dataclass
class ListQuestions:
    """Asks about what could change the plan, and leaves a hint in `found` about the rest."""

    table: Table
    found: Columns
    options: Options
    list_wide: Collection[str]
    elsewhere: Collection[str]
    claimed: Collection[int]

    def all(self) -> list[Question]:
        asked = dict(self.found.questions)
        for declared in NUMBER_FIELDS:
            name = declared.name
            if asked.keys().isdisjoint(alternatives(name)) and (question := self._about(name)):
                asked[name] = question
        if all(name not in asked and not self._has(name) for name in _LIMITS_AN_ORDER):
            asked["spoilage"] = self._how_it_keeps()
        if self._lacks_cycle():
            text = "What shrink means depends on how often you order today."
            cure = _add_header("current_cycle_days")
            asked["cycle"] = Question.blank(text, set_flag("current_cycle_days"), cure)
        if self._lacks_pack_size() and not any(map(_sets_pack_size, asked.values())):
            asked["pack"] = self._pack_size_question()
        return list(asked.values())

    def _has(self, name: str) -> bool:
        return name in self.found.sources or name in self.list_wide or name in self.elsewhere

    def _is_filled(self, name: str) -> bool:
        source = self.found.sources.get(name)
        return self._is_answered(name) or bool(source and not is_empty(self.table, source))

    def _is_answered(self, name: str) -> bool:
        return name in self.list_wide or name in self.elsewhere

    def _about(self, name: str) -> Question | None:
        group = alternatives(name)
        if name == "unit_cost" and (question := self._cost_of_a_pack()):
            return question
        if name in REQUIRED and not any(map(self._gives, group)):
            return self._missing(name)
        unused_unit = self.options.unit_words(name) and not (
            name in self.found.sources or name in self.options.settings
        )
        if unused_unit:
            return self._unused_unit(name)
        if self.found.sources.keys().isdisjoint(group) and name in self.found.unsure:
            return self._unsure(name)
        return None

    def _gives(self, name: str) -> bool:
        """A field's own column may wait to be filled in; their rows then say so."""
        source = self.found.sources.get(name)
        own = source and has_own_name(self.table, source)
        return bool(own or (source and not self.table.rows)) or self._is_filled(name)

    def _missing(self, name: str) -> Question:
        offered = self._candidates(name)
        text = f"No column gives {name}."
        if source := self.found.sources.get(name):
            text = f"{describe_columns(self.table, source.columns)} is empty in every row."
        elif doubted := self._doubts(name):
            text = f"{quoted(self.table.header(doubted[0][0]))} {doubted[0][1].doubt}."
        columns = [choice for one in offered for choice in self._choices(name, one)]
        same = Choice("the same for every item", (set_flag(name),))
        if name == "order_cost" and not columns:
            return Question.blank(text, set_flag(name), _add_header(name))
        other = [self._another_column(name)] if self._has_other_numbers(name, offered) else []
        likely = not source and len(columns) > 0 and self._stands_out(offered, columns)
        # A column that nothing speaks for is not put forward in the command to copy.
        by_column = offered and not source and (name == "demand" or offered[0].rank < POSSIBLE)
        choices = (*columns, *other, same) if by_column else (same, *columns, *other)
        ask = _MISSING.get(name, "What does one order cost, whatever its size?")
        if name == "demand" and not columns:
            ask = "How much is sold or used? A sales history can tell: see --sales."
            ask = "How much is sold or used?" if self.table.sheet.is_range else ask
        return Question(f"{text} {ask}", choices, self._in_cells(name, offered), likely)

    def _candidates(self, name: str) -> list[Candidate]:
        offered = candidates(self.table, FIELDS[name], self.found, self.claimed)
        if name == "unit_cost":
            offered += candidates(self.table, FIELDS["pack_cost"], self.found, self.claimed)
        return list(
            {one.column: one for one in sorted(offered, key=lambda c: c[:2])[::-1]}.values()
        )[::-1]

    def _doubts(self, name: str) -> list[tuple[int, headers.HeaderMeaning]]:
        """The filled columns whose header all but names the field."""
        return [
            (column, reading)
            for other in (alternatives(name) if name == "unit_cost" else (name,))
            for column, reading in self.found.unsure.get(other, ())
            if not reading.remote and not all(map(is_blank, self.table.column(column)))
        ]

    def _stands_out(self, offered: list[Candidate], choices: list[Choice]) -> bool:
        first, *others = offered
        words = tokens(self.table.header(first.column))
        two_ways = len(choices) > 1 and choices[0].flags[0] == choices[1].flags[0]
        risky = headers.may_be_takings(words) or (
            first.reading and first.reading.remote and first.reading.field.per
        )
        alone = all(other.rank > first.rank for other in others)
        return first.rank < POSSIBLE and alone and not risky and not two_ways

    def _choices(self, name: str, candidate: Candidate) -> list[Choice]:
        """The ways to take a column, each with all else that it would then need."""
        column, units = (candidate.column,), candidate.units
        in_packs = units_in(tokens(self.table.header(candidate.column))).packs
        choose = partial(
            column_choice, self.table, columns=column, units=units, options=self.options
        )
        if name == "unit_cost" and in_packs:
            return [self._with_pack_size(choose(FIELDS["pack_cost"]))]
        if name == "shrink":
            shrink, daily = choose(FIELDS[name]), choose(FIELDS["daily_loss"])
            cycle = (
                () if any(map(self._is_filled, CURRENT_ORDER)) else (set_flag(CURRENT_ORDER[1]),)
            )
            return [
                shrink._replace(label="a share of deliveries", flags=(*shrink.flags, *cycle)),
                daily._replace(label="a share of stock lost each day", cells=()),
            ]
        if not (FIELDS[name].or_packs and in_packs):
            return [choose(FIELDS[name])]
        converted = self._with_pack_size(choose(FIELDS[name], also=[PACKS]))
        if name != "demand" and not self._demand_is_in_packs():
            return [converted]
        as_it_is = choose(FIELDS[name], also=[UNITS])
        if name != "demand":
            return [choose(FIELDS[name])]
        if "pack_cost" in self.found.sources:
            return [converted]
        return [
            as_it_is._replace(label=f"{as_it_is.label}, if the unit cost is a whole pack's"),
            converted._replace(label=f"{converted.label}, if it is one piece's", cells=()),
        ]

    def _with_pack_size(self, choice: Choice) -> Choice:
        known = self._is_filled("pack_size") or "pack_size" in self.found.questions
        return choice if known else choice._replace(flags=(*choice.flags, set_flag("pack_size")))

    def _demand_is_in_packs(self) -> bool:
        if source := self.found.sources.get("demand"):
            return source.units.packs
        return any(reading.units.packs for _, reading in self._doubts("demand"))

    def _has_other_numbers(self, name: str, offered: list[Candidate]) -> bool:
        taken = {*self.found.used, *self.claimed, *(one.column for one in offered)}
        others = (c for c in range(len(self.table.headers)) if c not in taken)
        return any(holds_numbers(self.table, column, FIELDS[name]) for column in others)

    def _another_column(self, name: str) -> Choice:
        declared = FIELDS[name]
        check = partial(_check_header, self.table, name)
        flags = [Flag("--map", name, BLANK, "its header or letter", check)]
        if name == "demand" and not self.options.unit_words(name):
            flags.append(unit_flag(declared, [BLANK], period_wanted(declared)))
        return Choice("another column", tuple(flags))

    def _in_cells(self, name: str, offered: list[Candidate]) -> str:
        if not offered or offered[0].rank == POSSIBLE:
            return _add_header(name)
        label = describe_columns(self.table, (offered[0].column,))
        if name == "unit_cost" and units_in(tokens(label)).packs:
            name = "pack_cost"
        header = f'"{FIELDS[name].header}"'
        return f"If {label} is {name} in those units, head it {header}; if not, add that column."

    def _unsure(self, name: str) -> Question | None:
        """A column that may hold a field that nothing else gives."""
        column, reading = min(self.found.unsure[name], key=lambda pair: pair[1].remote)
        if all(map(is_blank, self.table.column(column))):
            return None
        text = f"{quoted(self.table.header(column))} {reading.doubt}."
        if reading.doubt == headers.AN_AMOUNT:
            self.found.hints.append(f"Not read: {text}")
            return None
        offered = [one for one in self._candidates(name) if one.reading]
        choices = [choice for one in offered for choice in self._choices(name, one)]
        group = alternatives(name)
        left_out = not self.options.columns.keys().isdisjoint(set(group) - set(REQUIRED))
        decisive = not reading.weak or name in (*SPOILAGE, "warehousing_rate")
        cure = f'If it is {name}, head it "{FIELDS[name].header}"; if not, rename it.'
        if (
            decisive
            and not reading.remote
            and not left_out
            and not any(map(self._is_answered, group))
        ):
            leave = Choice("leave it out", (Flag("--map", name, ""),))
            likely = len(offered) <= 1 and not reading.doubt.startswith(headers.ALSO_SAYS)
            return Question(f"{text} Is it {name}?", (*choices, leave), cure, likely)
        if choices:
            cure = (
                cure if self.table.sheet.is_range else f"If it is {name}, use {choices[0].cure()}."
            )
            if offered[0].column != column:
                text = f"{describe_columns(self.table, (offered[0].column,))} may be {name}."
            self.found.hints.append(f"Not read: {text} {cure}")
        return None

    def _unused_unit(self, name: str) -> Question | None:
        flag = f"--unit {name}={self.options.units[name]}"
        offered = [] if name in self.options.columns else self._candidates(name)
        if not offered and not self._has_other_numbers(name, []):
            self.found.hints.append(f"Warning: {flag} changed nothing, since no column is {name}.")
            return None
        choices = [choice for one in offered for choice in self._choices(name, one)]
        none = Choice("none", (Flag("--unit", name, ""),))
        text = f"{flag} is for a column, but none is {name}. Which is it?"
        return Question(text, (*choices, self._another_column(name), none))

    def _cost_of_a_pack(self) -> Question | None:
        """A case's price is a unit's only in a list that counts in cases throughout."""
        source = self.found.sources.get("unit_cost")
        if not source or not units_in(tokens(self.table.header(source.columns[0]))).packs:
            return None
        demand = self.found.sources.get("demand")
        counts_units = demand is not None and (demand.units.each or bool(demand.units.measure))
        said = self.options.unit_words("demand")
        as_packs = UNITS in said or (self._demand_is_in_packs() and PACKS not in said)
        if as_packs or not (counts_units or PACKS in said or self._is_filled("pack_size")):
            return None
        candidate = Candidate(0, source.columns[0], source.units, None)
        (choice,) = self._choices("unit_cost", candidate)
        choice = choice._replace(flags=(*choice.flags, Flag("--map", "unit_cost", "")))
        text = f"{choice.label} is the price of a pack. What does demand count?"
        packs = Choice("whole packs", (unit_flag(FIELDS["demand"], [*_periods(said), UNITS]),))
        return Question(text, (choice._replace(label="single units", cells=()), packs), likely=True)

    def _how_it_keeps(self) -> Question:
        ways = {
            "until a use-by date": "shelf_life_days",
            "some spoil each day": "daily_loss",
            "they do not spoil": "interest_rate",
        }
        fields = listed((f'"{FIELDS[name].header}"' for name in ways.values()), "or")
        return Question(
            "Nothing gives a shelf life or spoilage. How do the goods keep?",
            tuple(Choice(label, (set_flag(name),)) for label, name in ways.items()),
            f"Add {fields} to the header row, or to the settings.",
        )

    def _lacks_cycle(self) -> bool:
        """Whether every row would be in error for want of it."""
        if any(map(self._is_filled, CURRENT_ORDER)) or not self.table.rows:
            return False
        filled = [
            s
            for n, s in self.found.sources.items()
            if n in SPOILAGE and not is_empty(self.table, s)
        ]
        if not filled:
            typed = self.options.settings.get("shrink", 0)
            return rough_number(typed if isinstance(typed, str | float) else 0.0) > 0
        cells = self.table.column(filled[0].columns[0])
        return filled[0].field.name == "shrink" and all(rough_number(cell) > 0 for cell in cells)

    def _lacks_pack_size(self) -> bool:
        by_pack = self._is_filled("pack_cost") and not self._is_filled("unit_cost")
        counted = any(PACKS in self.options.unit_words(name) for name in FIELDS)
        known = self._is_filled("pack_size") or "pack_size" in self.found.questions
        return (by_pack or counted) and not known

    def _pack_size_question(self) -> Question:
        text = "No column gives pack_size. How many units are in a pack?"
        choices = [
            c for one in self._candidates("pack_size") for c in self._choices("pack_size", one)
        ]
        same = Choice("the same for every item", (set_flag("pack_size"),))
        question = Question(text, (*choices, same), _add_header("pack_size"))
        if self._has_other_numbers("pack_size", self._candidates("pack_size")):
            return replace(question, choices=(*question.choices, self._another_column("pack_size")))
        return question


def _periods(said: list[str]) -> list[str]:
    return [word for word in said if word not in (PACKS, UNITS)]


def _sets_pack_size(question: Question) -> bool:
    return any(flag.name == "pack_size" for choice in question.choices for flag in choice.flags)


def _check_header(table: Table, name: str, header: str) -> None:
    for part in header.split("..") if header not in table.headers else ():
        column_headed(table, FIELDS[name], part)


def _add_header(name: str) -> str:
    return f'Add "{FIELDS[name].header}" to the header row, or to the settings.'
