"""The columns that say what a line is: a sale, a receipt, a return, or one that was cancelled."""

from eoq_xl import vocabulary
from eoq_xl.inputs.sales import terms
from eoq_xl.inputs.sales.fields import MOVEMENT
from eoq_xl.inputs.sales.layout.sample import Content, Sample, is_plain_date
from eoq_xl.inputs.sales.terms import Movement
from eoq_xl.tables.grid import Cell, text_of
from eoq_xl.tables.units import tokens


def read_movement(cell: Cell) -> int:
    words = tokens(text_of(cell))
    if "".join(words) in terms.MOVEMENT_PHRASES:
        return terms.MOVEMENT_PHRASES["".join(words)]
    kinds = (kind for kind, known in terms.MOVEMENTS.items() if not known.isdisjoint(words))
    return next(kinds, Movement.UNKNOWN)


def movement_columns(sample: Sample) -> list[int]:
    """Likeliest first. Under a vague header, the cells must show that it is one."""

    def known_share(column: int) -> float:
        kinds = list(map(read_movement, sample.filled(column)))
        return sum(map(bool, kinds)) / max(len(kinds), 1)

    def is_vague(column: int) -> bool:
        words = sample.words(column)
        is_choice = len({read_movement(word) for word in words} - {Movement.UNKNOWN}) > 1
        return terms.OTHER_KINDS.isdisjoint(words) and (is_choice or bool(terms.KINDS & set(words)))

    headed = sample.headed(MOVEMENT)
    vague = [c for c in sample.holding(Content.TEXT) if is_vague(c) and known_share(c) > 0.5]
    # "Transaction type" says more than "Type", and either says more than "Reason".
    return sorted(
        {*headed, *vague},
        key=lambda c: (known_share(c) <= 0.5, c not in headed, -len(sample.words(c)), c),
    )


def is_void_flag(sample: Sample, column: int) -> bool:
    """Void? and Cancelled at are flags. Void qty and Void reason are not."""
    words = set(sample.words(column)) - terms.BESIDE_A_FLAG
    if not words or not words <= terms.VOID_FLAGS:
        return False
    # A day's total may have the number of units cancelled beside it.
    counts = {text_of(cell).removesuffix(".0") for cell in sample.filled(column)} - {"0", "1"}
    return not (counts and sample.contents[column] is Content.NUMBERS)


def void_columns(sample: Sample) -> list[int]:
    return [
        column
        for column in range(len(sample.headers))
        if is_void_flag(sample, column) or not vocabulary.STATUS.isdisjoint(sample.words(column))
    ]


def says_void(cell: Cell) -> bool:
    words = tokens(text_of(cell))
    return not terms.VOID.isdisjoint(words) and vocabulary.NOT_QUITE.isdisjoint(words)


def flags_void(cell: Cell) -> bool:
    """Under a flag's header a yes is enough, and so is the day on which it was cancelled."""
    is_yes = "".join(tokens(text_of(cell).removesuffix(".0"))) in terms.FLAGGED | vocabulary.YES
    return is_yes or is_plain_date(cell) or says_void(cell)
