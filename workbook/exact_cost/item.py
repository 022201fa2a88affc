"""Part 1: the item, typed in or looked up, and the check on it."""

from eoq_xl.files.writing.edits import LAST_ROW
from eoq_xl.inputs.items.fields import (
    COMPOUNDING_WORDS,
    CURRENT_ORDER,
    FIELDS,
    REQUIRED,
    SPOILAGE,
    alternatives,
)
from eoq_xl.inputs.items.table import ITEMS
from eoq_xl.inputs.settings import SETTINGS
from eoq_xl.tables.fields import HIGHEST_RATE, Field, Kind
from workbook.inputs import field_format, input_style, validation
from workbook.page import BAD, HEADER, LEFT, REMARK, RIGHT, SECTION, Page, number

_SHOWN = (
    *REQUIRED,
    "interest_rate",
    "compounding",
    "warehousing_rate",
    "backorder_cost",
    *SPOILAGE,
    *CURRENT_ORDER,
)
# The first case of the paper's Table 2.
_TYPED = {
    "demand": 10_000,
    "order_cost": 50,
    "unit_cost": 10,
    "deterioration_rate": 5,
    "interest_rate": 0.05,
    "backorder_cost": 20,
}
# Whole sheets outlive deleted rows, and unlike the names of the filled ranges cost no search.
_ITEMS, _SETTINGS = (f"{spec.sheet}!$1:${LAST_ROW}" for spec in (ITEMS, SETTINGS))


def add_item(page: Page, top: int) -> int:
    """Defines a name for each field's value, and `problem`. Returns the last row."""
    pick, found, header = top + 1, top + 2, top + 3
    rows = {name: header + 1 + offset for offset, name in enumerate(_SHOWN)}
    first, last = header + 1, header + len(_SHOWN)
    page.put(f"A{top}", "1. The item", SECTION)
    page.put(f"A{pick}", "Pick an item, or leave empty to type one in")
    page.put(f"B{pick}", None, input_style(FIELDS["item"]))
    page.sheet.data_validation(
        f"B{pick}", {"validate": "list", "source": f"={ITEMS.sheet}!$A$2:$A${LAST_ROW}"}
    )
    page.define("picked", f"B{pick}", local=True)
    page.put(f"A{found}", "Its row on Items", REMARK)
    codes = f'INDEX({_ITEMS},0,MATCH("{FIELDS["item"].header}",INDEX({_ITEMS},1,0),0))'
    match = f"IFERROR(MATCH(picked,{codes},0),IFERROR(MATCH(picked+0,{codes},0),0))"
    page.put(f"B{found}", f'=IF(picked="",0,{match})', REMARK | number('0;;"none"') | RIGHT)
    page.define("item_row", f"B{found}", local=True)

    page.put(f"A{header}", "Input", HEADER)
    page.put_row(
        f"B{header}", ["Typed in", "From Items", "From Settings", "Used", "Check"], HEADER | RIGHT
    )
    for name, row in rows.items():
        group = [rows[other] for other in alternatives(name) if other in rows]
        _add_field(page, FIELDS[name], row, group)
    page.highlight(f"F{first}:F{last}", f'=F{first}<>"ok"', BAD)

    checks, spoilage = f"F{first}:F{last}", f"E{rows[SPOILAGE[0]]}:E{rows[SPOILAGE[-1]]}"
    problems = (
        ('AND(picked<>"",item_row=0)', '"That item is not on the Items sheet."'),
        (
            f'COUNTIF({checks},"correct it")>0',
            f'"Correct this input: "&INDEX(A{first}:A{last},MATCH("correct it",{checks},0))',
        ),
        (f"COUNT({spoilage})>1", '"Give only one kind of spoilage."'),
        (
            "AND(N(shrink)>0,COUNT(current_cycle_days,current_order_quantity)=0)",
            '"Shrink needs the current cycle or order quantity."',
        ),
        ("holding=0", '"Give spoilage, an interest rate or a warehousing rate."'),
        ("NOT(settled)", '"The search did not settle; check the units of the inputs."'),
    )
    formula = "".join(f"IF({test},{message}," for test, message in problems)
    page.put(f"A{last + 1}", "Problem, if any", REMARK)
    page.put(f"B{last + 1}", f'={formula}""{")" * len(problems)}', REMARK | LEFT)
    page.define("problem", f"B{last + 1}", local=True)
    return last + 1


def _add_field(page: Page, declared: Field, row: int, group: list[int]) -> None:
    style = number(field_format(declared)) | RIGHT
    page.put(f"A{row}", declared.header)
    page.put(f"B{row}", _TYPED.get(declared.name), input_style(declared))
    page.sheet.data_validation(f"B{row}", validation(declared, f"B{row}"))
    column = f"MATCH(A{row},INDEX({_ITEMS},1,0),0)"
    label = f"MATCH(A{row},INDEX({_SETTINGS},0,1),0)"
    for letters, place, value in (
        ("C", column, f"INDEX({_ITEMS},item_row,{column})"),
        ("D", label, f'INDEX({_SETTINGS},{label},MATCH("Value",INDEX({_SETTINGS},1,0),0))'),
    ):
        # A renamed heading must not pass for an empty cell.
        otherwise = _from_pack_cost() if (declared.name, letters) == ("unit_cost", "C") else '""'
        looked_up = f'IF(ISNA({place}),"no heading",IF({value}="",{otherwise},{value}))'
        page.put(f"{letters}{row}", f'=IF(item_row=0,"",{looked_up})', style | REMARK)
    own = "&".join(f"C{other}" for other in group)
    typed = f'IF(B{row}="","",B{row})'
    page.put(
        f"E{row}", f'=IF(picked="",{typed},IF({own}="",D{row},C{row}))', style | {"bold": True}
    )
    page.put(
        f"F{row}",
        f'=IF(IFERROR({_is_valid(declared, f"E{row}")},FALSE),"ok","correct it")',
        REMARK | RIGHT,
    )
    page.define(declared.name, f"E{row}", local=True)


def _from_pack_cost() -> str:
    cost, size = (
        f'INDEX({_ITEMS},item_row,MATCH("{FIELDS[name].header}",INDEX({_ITEMS},1,0),0))'
        for name in ("pack_cost", "pack_size")
    )
    return f'IF(IFERROR({cost},"")="","",IFERROR({cost}/{size},"no pack size"))'


def _is_valid(declared: Field, cell: str) -> str:
    zero = declared.domain.zero and declared.name not in REQUIRED
    in_range = f"{cell}{'>=' if zero else '>'}0"
    if upper := {Kind.RATE: f"<={HIGHEST_RATE:g}", Kind.SHARE: "<1"}.get(declared.kind):
        in_range = f"AND({in_range},{cell}{upper})"
    words = COMPOUNDING_WORDS if declared.kind is Kind.FREQUENCY else declared.words
    allowed = [] if declared.name in REQUIRED else ["", *words]
    otherwise = ",".join(f'{cell}="{word}"' for word in allowed)
    return f"IF(ISNUMBER({cell}),{in_range},{f'OR({otherwise})' if otherwise else 'FALSE'})"
