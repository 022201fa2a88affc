"""The add-in's VBA, run from the built file down to the real functions."""

import datetime
from importlib import metadata

import pytest
from pyopenvba.apps.excel import Range
from pyopenvba.exceptions import VBARuntimeError
from pyopenvba.interpreter import VBAErrorValue

from eoq_xl.cells.functions import FUNCTIONS
from tests.addin.samples import (
    EXACT_BACKORDER,
    EXACT_ORDER,
    EXCEL_ERRORS,
    ITEM_LIST,
    MONDAY,
    SMALL_DEMAND,
    SMALL_EXACT_ORDER,
    STEADY_LIST,
    WINDOWS_PYTHON,
    first_order,
    rounded,
)
from tests.addin.vba_host import ExcelWithAddin

COSTS = "50, 10, 5, 0.05, 0, 20"
VALUE, NUM, NA = (VBAErrorValue(EXCEL_ERRORS[text]) for text in ("#VALUE!", "#NUM!", "#N/A"))


def enter_rows(excel, rows, sheet=1):
    for number, row in enumerate(rows, 1):
        for letter, value in zip("ABCDEFGHIJ", row, strict=False):
            if value is not None:
                excel.enter(f"{letter}{number}", value, sheet)


def sent(excel):
    return excel.dll.calls[-1][2]


def test_the_papers_first_case(excel):
    assert rounded(excel.evaluate(f"EOQ_EXACT(10000, {COSTS})")) == EXACT_ORDER
    assert excel.messages == []


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_each_wrapper_passes_its_arguments_in_order(excel, function):
    numbers = tuple(float(n) for n in range(1, len(function.arguments) + 1))
    excel.run(function.name, *numbers)
    assert excel.dll.calls == [("eoq_xl.udfs", function.name, numbers)]


def test_a_skipped_argument_is_an_empty_one(excel):
    assert rounded(excel.evaluate("EOQ_EXACT(10000, 50, 10, 5, 0.05, , 20)")) == EXACT_ORDER
    assert sent(excel)[5:] == (None, 20.0, None, None)


def test_errors_are_real_in_a_cell_a_row_and_a_column(excel):
    enter_rows(excel, [(10_000, "text", -1), (-1,), ("text",)])
    assert excel.evaluate(f"EOQ_EXACT(-1, {COSTS})") == NUM
    row = excel.evaluate(f'EOQ_EXACT(Range("A1:C1"), {COSTS})')
    column = excel.evaluate(f'EOQ_EXACT(Range("A1:A3"), {COSTS})')
    assert rounded(row) == [EXACT_ORDER, VALUE, NUM]
    assert rounded(column) == [[EXACT_ORDER], [NUM], [VALUE]]


@pytest.mark.parametrize("number", EXCEL_ERRORS.values(), ids=EXCEL_ERRORS)
def test_an_error_that_goes_in_comes_out(excel, number):
    assert excel.evaluate(f"EOQ_EXACT(CVErr({number}), {COSTS})") == VBAErrorValue(number)


def test_an_array_constant_is_a_row(excel):
    result = excel.evaluate(f'EOQ_EXACT(10000, {COSTS}, , Array("Q", "B"))')
    assert rounded(result) == [EXACT_ORDER, EXACT_BACKORDER]


@pytest.mark.parametrize("name", ["EOQ_PLAN", "EOQ_COMPARE"])
def test_an_item_called_na_stays_text(excel, name):
    enter_rows(excel, ITEM_LIST)
    excel.enter("A2", "'#N/A")
    table = excel.evaluate(f'{name}(Range("A:G"))')
    assert [row[0] for row in table[1:]] == ["#N/A", "small"]
    assert EXACT_ORDER in rounded(table[1])


def test_a_whole_column_is_cut_to_its_filled_rows(excel):
    enter_rows(excel, [(None,), (10_000,), (None,), (SMALL_DEMAND,)])
    result = excel.evaluate(f'EOQ_EXACT(Range("A:A"), {COSTS})')
    assert rounded(result) == [[""], [EXACT_ORDER], [""], [SMALL_EXACT_ORDER]]


def test_hidden_rows_at_the_end_of_a_column_are_kept(excel):
    enter_rows(excel, [(1,), (2,), (3,)])
    excel.cells("2:3").vba_set("Hidden", True)
    excel.evaluate('EOQ_RATE(0.01, Range("A:A"))')
    assert sent(excel)[1] == ((1.0,), (2.0,), (3.0,))


@pytest.mark.parametrize(
    ("other", "rows"),
    [
        ('Range("B:B")', 5),
        ('Range("B3:B1048576")', 3),
        ('Range("C1:C8")', 8),
        ('Range("C1:C8").Value2', 8),
        ("1", 2),
    ],
)
def test_columns_are_cut_alike_and_never_below_another_argument(excel, other, rows):
    enter_rows(excel, [(0.01, 1), (0.02, 1), (None, 1), (None, 1), (None, 1)])
    result = excel.evaluate(f'EOQ_RATE(Range("A:A"), {other})')
    assert len(sent(excel)[0]) == len(result) == rows
    assert NA not in [row[0] for row in result]


def test_a_whole_row_is_cut_too(excel):
    enter_rows(excel, [(10_000, SMALL_DEMAND)])
    result = excel.evaluate(f'EOQ_EXACT(Range("1:1"), {COSTS})')
    assert rounded(result) == [EXACT_ORDER, SMALL_EXACT_ORDER]


def test_a_range_with_an_end_keeps_its_empty_rows(excel):
    excel.enter("A1", 10_000)
    result = excel.evaluate(f'EOQ_EXACT(Range("A1:A3"), {COSTS})')
    assert rounded(result) == [[EXACT_ORDER], [""], [""]]


def test_a_currency_cell_keeps_every_digit(excel):
    excel.enter("A1", 0.00012345)
    excel.cells("A1").vba_set("NumberFormat", "$#,##0.00")
    assert excel.evaluate('TypeName(Range("A1").Value)') == "Currency"
    excel.evaluate('EOQ_RATE(Range("A1"), Range("A1:A2"))')
    assert sent(excel) == (0.00012345, ((0.00012345,), (None,)))


def test_a_date_is_not_taken_for_its_serial_number(excel):
    enter_rows(excel, [(46_024,), (10_000,)])
    excel.cells("A1").vba_set("NumberFormat", "d-mmm")
    assert excel.evaluate(f'EOQ_EXACT(Range("A1"), {COSTS})') == VALUE
    assert sent(excel)[0] == datetime.datetime(2026, 1, 2)
    result = excel.evaluate(f'EOQ_EXACT(Range("A1:A2"), {COSTS})')
    assert rounded(result) == [[VALUE], [EXACT_ORDER]]


@pytest.mark.parametrize("days_behind", [0, 1462], ids=["from 1900", "from 1904"])
@pytest.mark.parametrize("today", ['Range("L1").Value2', 'Range("L1")', 'Range("L2")'])
def test_orders_count_days_as_the_calling_workbook_does(excel, days_behind, today):
    monday = MONDAY - days_behind
    enter_rows(excel, STEADY_LIST)
    excel.enter("L1", monday)
    # Excel's Value gives the true date in either system.
    excel.enter("L2", MONDAY)
    excel.cells("L2").vba_set("NumberFormat", "d-mmm")
    excel.workbook.counts_from_1904 = bool(days_behind)
    excel.application.caller = excel.cells("N1")
    table = excel.evaluate(f'EOQ_ORDERS(Range("A:J"), , , , , , {today})')
    assert first_order(table) == [50, monday, monday + 2]


def test_orders_need_no_day_and_pass_on_a_failure_in_a_workbook_from_1904(excel):
    excel.workbook.counts_from_1904 = True
    excel.application.caller = excel.cells("N1")
    assert "error" in excel.evaluate("EOQ_ORDERS(1)")[1]
    assert (sent(excel)[0], set(sent(excel)[1:])) == (1.0, {None})
    excel.dll.complaint = "no Python"
    assert excel.evaluate("EOQ_ORDERS(1)") == NA


def test_a_range_of_several_areas_is_refused(excel):
    enter_rows(excel, [(1,), (2,), (3,)])
    assert excel.evaluate(f'EOQ_EXACT(Range("A1,A3"), {COSTS})') == VALUE
    assert excel.dll.calls == []


def test_a_python_that_cannot_start_is_tried_once_and_reported_once(excel):
    excel.dll.complaint = "Python process exited before it was possible.\nCommand: python"
    results = [excel.evaluate(f"EOQ_EXACT(10000, {COSTS})") for _ in range(3)]
    assert results == [NA] * 3
    assert len(excel.dll.commands) == 1
    [message] = excel.messages
    assert "Python process exited" in message
    assert "eoq-xl doctor" in message


def test_the_message_keeps_the_line_with_windows_reason(excel):
    excel.dll.complaint = (
        "Could not create Python process.\nError message: Access is denied.\r\n\nCommand: python"
    )
    excel.evaluate("EOQ_RATE(0.01, 1)")
    assert "Could not create Python process.\nError message: Access is denied." in excel.messages[0]
    assert "Command" not in excel.messages[0]


def failing_with(number):
    def fail(*_):
        raise VBARuntimeError(number, "Automation error")

    return fail


@pytest.mark.parametrize("number", [462, -2147023174, -2147023170, -2147417848])
def test_a_python_that_dies_in_a_call_gets_restart_excel_and_no_more_calls(excel, number):
    excel.dll.answer = failing_with(number)
    assert [excel.evaluate("EOQ_RATE(0.01, 1)") for _ in range(3)] == [NA] * 3
    assert len(excel.dll.calls) == 1
    [message] = excel.messages
    assert "Python has stopped" in message
    assert "restart Excel" in message


def test_a_python_that_ran_and_will_not_start_again_gets_restart_excel(excel):
    excel.evaluate("EOQ_RATE(0.01, 1)")
    excel.dll.complaint = "Could not activate Python COM server"
    assert excel.evaluate("EOQ_RATE(0.01, 1)") == NA
    assert "restart Excel" in excel.messages[0]


def test_a_cell_not_yet_calculated_gives_no_alarm(excel, monkeypatch):
    excel.enter("A1", 10_000)
    formula = f'EOQ_EXACT(Range("A1"), {COSTS})'
    with monkeypatch.context() as patch:
        patch.setattr(Range._vba_members["value2"], "getter", failing_with(1004))
        assert excel.evaluate(formula) == VALUE
    assert excel.evaluate(f'EOQ_EXACT(Range("B1"), {COSTS})') == VALUE
    assert rounded(excel.evaluate(formula)) == EXACT_ORDER
    assert (excel.messages, excel.run("LastFailure")) == ([], "")


def test_a_range_too_large_for_memory_is_reported(excel, monkeypatch):
    monkeypatch.setattr(Range._vba_members["value2"], "getter", failing_with(7))
    assert excel.evaluate('EOQ_RATE(Range("A1"), 1)') == VALUE
    assert "EOQ_RATE failed" in excel.messages[0]


def test_the_dll_is_loaded_from_the_root_of_the_environment(excel):
    root = WINDOWS_PYTHON.removesuffix("Scripts\\python.exe")
    excel.dll.loadable = [f"{root}xlwings64-{metadata.version('xlwings')}.dll"]
    assert rounded(excel.evaluate(f"EOQ_EXACT(10000, {COSTS})")) == EXACT_ORDER


def test_a_missing_dll_is_reported(excel):
    excel.dll.loadable = []
    assert excel.evaluate("EOQ_PLAN(1)") == NA
    assert "Could not load xlwings64" in excel.messages[0]
    assert "Windows error 126" in excel.messages[0]


def test_a_hidden_excel_keeps_its_message_until_it_is_shown(excel):
    excel.dll.complaint = "no Python"
    excel.application.shown = False
    excel.evaluate("EOQ_RATE(0.01, 1)")
    assert excel.messages == []
    assert "no Python" in excel.run("LastFailure")
    excel.application.shown = True
    excel.evaluate("EOQ_RATE(0.01, 1)")
    assert len(excel.messages) == 1


def test_repair_gives_python_another_chance(excel):
    excel.dll.complaint = "no Python"
    excel.evaluate("EOQ_RATE(0.01, 1)")
    excel.dll.complaint = ""
    excel.run("EOQ_Repair")
    assert rounded(excel.evaluate(f"EOQ_EXACT(10000, {COSTS})")) == EXACT_ORDER


def test_an_exception_in_python_puts_no_traceback_anywhere(modules):
    def crash(*_):
        raise RuntimeError('MemoryError\n  File "udfs.py", line 1')

    excel = ExcelWithAddin(modules, crash)
    assert [excel.evaluate("EOQ_RATE(0.01, 1)") for _ in range(2)] == [VALUE, VALUE]
    [message] = excel.messages
    assert "MemoryError" in message
    assert "udfs.py" not in message


def test_every_workbook_gets_the_same_python_whatever_its_sheets_say(excel):
    excel.evaluate("EOQ_RATE(0.01, 1)")
    for name in ("xlwings.conf", "eoq-xl.conf", "myaddin.conf"):
        excel.add_workbook()
        excel.sheet().sheet.vba_set("Name", name)
        enter_rows(excel, [("INTERPRETER_WIN", r"D:\other.exe"), ("PYTHONPATH", "D:\\")])
        excel.evaluate("EOQ_RATE(0.01, 1)")
    command = f'"{WINDOWS_PYTHON}" -I -m eoq_xl.addin.server $(CLSID)'
    assert excel.dll.commands == [command] * 4
