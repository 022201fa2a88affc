"""The built add-in's VBA, in the interpreter, with its Declares going to the real DLL."""

import contextlib
import faulthandler
import sys

import pytest
from pyopenvba import ExcelFile

from eoq_xl.addin import xlam
from eoq_xl.addin.excel_process import Process
from tests.addin.samples import EXACT_ORDER, rounded
from tests.addin.test_vba import (
    COSTS,
    NA,
    VALUE,
    test_a_currency_cell_keeps_every_digit,
    test_a_date_is_not_taken_for_its_serial_number,
    test_a_skipped_argument_is_an_empty_one,
    test_a_whole_column_is_cut_to_its_filled_rows,
    test_an_array_constant_is_a_row,
    test_an_error_that_goes_in_comes_out,
    test_an_item_called_na_stays_text,
    test_each_wrapper_passes_its_arguments_in_order,
    test_errors_are_real_in_a_cell_a_row_and_a_column,
    test_orders_count_days_as_the_calling_workbook_does,
    test_the_papers_first_case,
)
from tests.addin.vba_host import ExcelWithAddin
from tests.windows import com, real_dll

__all__ = [
    "test_a_currency_cell_keeps_every_digit",
    "test_a_date_is_not_taken_for_its_serial_number",
    "test_a_skipped_argument_is_an_empty_one",
    "test_a_whole_column_is_cut_to_its_filled_rows",
    "test_an_array_constant_is_a_row",
    "test_an_error_that_goes_in_comes_out",
    "test_an_item_called_na_stays_text",
    "test_each_wrapper_passes_its_arguments_in_order",
    "test_errors_are_real_in_a_cell_a_row_and_a_column",
    "test_orders_count_days_as_the_calling_workbook_does",
    "test_the_papers_first_case",
]
FORMULA = f"EOQ_EXACT(10000, {COSTS})"


def built_modules(python):
    path = python.folder / "eoq-xl.xlam"
    path.write_bytes(xlam.build(str(python.program)))
    with ExcelFile(path) as addin:
        return addin.vba_modules()


def excel_on_the_real_dll(modules):
    """The path of the DLL and the command both come from the VBA."""

    def start(command):
        try:
            excel.server = real_dll.activate(command)
        except com.ComError as error:
            return str(error)
        return ""

    def answer(name, *values):
        return excel.server.invoke("CallUDF", "eoq_xl.udfs", name, list(values))

    excel = ExcelWithAddin(modules, answer)
    excel.dll.load, excel.dll.start = real_dll.load_library, start
    return excel


@pytest.fixture(scope="module")
def modules(shared_python, server):
    return built_modules(shared_python)


@pytest.fixture
def excel(modules):
    return excel_on_the_real_dll(modules)


def test_an_exception_in_python_is_named_without_its_traceback(excel):
    assert excel.evaluate('CallPython("EOQ_UNKNOWN", Array(1))') == VALUE
    [message] = excel.messages
    assert "AttributeError" in message
    assert "File " not in message


@pytest.fixture
def _no_crash_report():
    """faulthandler takes the exception with which COM notices a dead server for a crash."""
    was_enabled = faulthandler.disable()
    yield
    if was_enabled:
        faulthandler.enable(sys.__stderr__)


@pytest.mark.usefixtures("_no_crash_report")
def test_a_python_that_is_ended_between_calls_comes_back_or_gets_restart_excel(python):
    excel = excel_on_the_real_dll(built_modules(python))
    with contextlib.closing(real_dll.RealServer(python.program)) as server:
        assert rounded(excel.evaluate(FORMULA)) == EXACT_ORDER
        Process(server.process_id()).kill()
        result = rounded(excel.evaluate(FORMULA))
    # Whether the DLL starts another depends on the error that this Windows gives it.
    advised = ["restart Excel" in message for message in excel.messages]
    assert (result, advised) in [(EXACT_ORDER, []), (NA, [True])]


@pytest.mark.usefixtures("_no_crash_report")
def test_a_python_that_dies_in_a_call_gets_restart_excel(python):
    excel = excel_on_the_real_dll(built_modules(python))
    with contextlib.closing(real_dll.RealServer(python.program)) as server:
        assert rounded(excel.evaluate(FORMULA)) == EXACT_ORDER
        server.execute(
            "import os, xlwings.com_server as com; com.call_udf = lambda *_, end=os._exit: end(1)"
        )
        assert [excel.evaluate(FORMULA) for _ in range(2)] == [NA, NA]
    [message] = excel.messages
    assert "restart Excel" in message


def test_a_python_that_windows_cannot_start_gets_windows_reason(python):
    excel = excel_on_the_real_dll(built_modules(python))
    python.program.unlink()
    assert excel.evaluate(FORMULA) == NA
    [message] = excel.messages
    assert "Could not create Python process.\nError message: " in message


def test_a_damaged_dll_gets_windows_error(python):
    excel = excel_on_the_real_dll(built_modules(python))
    for dll in python.folder.glob("*.dll"):
        dll.write_bytes(b"no program")
    assert excel.evaluate(FORMULA) == NA
    assert "Could not load xlwings64" in excel.messages[0]
    assert "(Windows error 193)" in excel.messages[0]  # ERROR_BAD_EXE_FORMAT
