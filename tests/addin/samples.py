"""Inputs, and answers from Table 2 of the paper, that several test modules share."""

from eoq_xl.addin.excel_trial import INPUT_ROWS, STEADY_ITEM
from eoq_xl.results.columns import ORDER_COLUMNS

WINDOWS_PYTHON = r"C:\Users\Zoë & Şule's PC\eoq-xl\venv\Scripts\python.exe"

ITEM = (10_000.0, 50.0, 10.0, 5.0, 0.05, 0.0, 20.0)
EXACT_ORDER, EXACT_BACKORDER, EXACT_COST = 264.65, 189.59, 3791.75
CLOSED_FORM_ORDER = 265.61
SMALL_DEMAND, SMALL_EXACT_ORDER = 500.0, 59.51

ITEM_LIST = INPUT_ROWS
STEADY_LIST = (tuple(STEADY_ITEM), tuple(STEADY_ITEM.values()))
MONDAY = 46_083.0  # 2 March 2026

# Excel's XlCVError enumeration.
EXCEL_ERRORS = {
    "#NULL!": 2000,
    "#DIV/0!": 2007,
    "#VALUE!": 2015,
    "#REF!": 2023,
    "#NAME?": 2029,
    "#NUM!": 2036,
    "#N/A": 2042,
    "#GETTING_DATA": 2043,
    "#SPILL!": 2045,
    "#CONNECT!": 2046,
    "#BLOCKED!": 2047,
    "#UNKNOWN!": 2048,
    "#FIELD!": 2049,
    "#CALC!": 2050,
}


def first_order(table):
    """How much, the day to order it by, and the day that it comes."""
    row = dict(zip((column.name for column in ORDER_COLUMNS), table[1], strict=True))
    return [row["order_quantity"], row["order_by"], row["arrives"]]


def rounded(value):
    """Numbers to the paper's two places, in rows too."""
    if isinstance(value, list):
        return [rounded(item) for item in value]
    return round(value, 2) if isinstance(value, float) else value
