"""Tries the add-in in an Excel of its own: known answers, through real cells.

It uses pywin32 directly, because importing xlwings would put the user's other Excels at risk.
"""

import contextlib
import importlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eoq_xl.addin import ADDIN_FILE

PATIENCE_SECONDS = 240
FOLLOW_TRUST_CENTER = 2  # msoAutomationSecurityByUI; a started Excel would otherwise run anything


@dataclass(frozen=True)
class Case:
    formula: str
    expected: float | str

    def accepts(self, value: object) -> bool:
        if isinstance(self.expected, str):
            return value == self.expected
        return isinstance(value, float) and round(value, 2) == self.expected


# The first two rows of Table 2 in Çalışkan (2021).
INPUT_ADDRESS = "A1:G3"
INPUT_ROWS = (
    (
        "item",
        "demand",
        "order_cost",
        "unit_cost",
        "deterioration_rate",
        "interest_rate",
        "backorder_cost",
    ),
    ("large", 10_000.0, 50.0, 10.0, 5.0, 0.05, 20.0),
    ("small", 500.0, 50.0, 10.0, 5.0, 0.05, 20.0),
)
COSTS = "50,10,5,0.05,0,20"

# Each gives a single value, so that an Excel without spilling can take them too.
FOLLOWS_INPUT = Case("=EOQ_EXACT(B2,C2,D2,E2,F2,0,G2)", 264.65)
AFTER_EDIT = Case(FOLLOWS_INPUT.formula, 59.51)
PYTHON_CASES = (
    FOLLOWS_INPUT,
    Case(f"=EOQ_EXACT(10000,{COSTS})", 264.65),
    Case(f"=EOQ_DETERIORATE(10000,{COSTS})", 265.61),
    Case(f'=INDEX(EOQ_EXACT(10000,{COSTS},"continuous",{{"Q","B"}}),1,2)', 189.59),
    Case(f"=EOQ_COST(264.65,189.59,10000,{COSTS})", 3791.75),
    Case("=EOQ_CLASSIC(10000,50,10,0,0.1)", 1000),
    Case(f"=EOQ_CHECK(10000,{COSTS})", "OK"),
    Case("=EOQ_RATE(0.01,1)", 3.67),
    Case("=EOQ_SHRINK_RATE(0.126,7)", 13.74),
    Case(f"=INDEX(EOQ_EXACT(B2:B3,{COSTS}),2,1)", 59.51),
    Case("=INDEX(EOQ_PLAN(A1:G3),3,1)", "small"),
    Case("=INDEX(EOQ_COMPARE(A1:G3),2,1)", "large"),
)
# ERROR.TYPE is 3 for #VALUE!, 6 for #NUM! and 7 for #N/A.
VBA_CASES = (
    Case("=EOQ_EXACT(10000,50,10,5,0.05,,20)", 264.65),
    Case(f"=ROWS(EOQ_EXACT(B:B,{COSTS}))", 3),
    Case(f"=ERROR.TYPE(EOQ_EXACT(-1,{COSTS}))", 6),
    Case(f"=ERROR.TYPE(EOQ_EXACT(NA(),{COSTS}))", 7),
    Case(f"=ERROR.TYPE(INDEX(EOQ_EXACT(B1:B3,{COSTS}),1,1))", 3),
)
CASES = PYTHON_CASES + VBA_CASES


@dataclass(frozen=True)
class StartedExcel:
    application: Any
    kill: Callable[[], None]


def start_excel() -> StartedExcel:
    """A new Excel process. Windows never hands over a running one this way."""
    pythoncom, dynamic, win32api, win32con, win32process = map(
        importlib.import_module,
        ("pythoncom", "win32com.client.dynamic", "win32api", "win32con", "win32process"),
    )
    application = dynamic.Dispatch(
        pythoncom.CoCreateInstance(
            "Excel.Application", None, pythoncom.CLSCTX_LOCAL_SERVER, pythoncom.IID_IDispatch
        )
    )
    _, process_id = win32process.GetWindowThreadProcessId(application.Hwnd)
    # A handle, unlike a process id, can never come to mean another program.
    handle = win32api.OpenProcess(win32con.PROCESS_TERMINATE, False, process_id)
    return StartedExcel(application, lambda: win32api.TerminateProcess(handle, 1))


def run(addin: Path, start: Callable[[], StartedExcel] = start_excel) -> list[str]:
    """What went wrong, in words; nothing if all is well."""
    try:
        started = start()
    except Exception as error:
        return [f"Excel could not be started: {error}"]

    gave_up = threading.Event()

    def give_up() -> None:
        gave_up.set()
        started.kill()

    watchdog = threading.Timer(PATIENCE_SECONDS, give_up)
    watchdog.daemon = True
    watchdog.start()
    problems: list[str] = []
    try:
        problems.extend(_try_addin(started.application, addin))
    except Exception as error:
        problems.append(
            f"Excel did not answer in {PATIENCE_SECONDS} seconds, and was closed."
            if gave_up.is_set()
            else f"Excel refused a step: {error}"
        )
    finally:
        with contextlib.suppress(Exception):
            _leave(started.application)
        watchdog.cancel()
    return problems


def _try_addin(excel: Any, addin: Path) -> Iterator[str]:
    excel.DisplayAlerts = False
    excel.AutomationSecurity = FOLLOW_TRUST_CENTER
    if Path(excel.StartupPath).resolve() != addin.parent.resolve():
        yield f"Excel's startup folder is {excel.StartupPath}. Move {addin} there."
    book = excel.Workbooks.Add()
    try:
        # An Excel that a program starts skips its startup folder.
        excel.Workbooks.Open(str(addin), 0, True)
        yield from _try_cases(excel, book.Worksheets(1))
    finally:
        book.Close(False)


def _try_cases(excel: Any, sheet: Any) -> Iterator[str]:
    def wrong(case: Case, row: int, when: str = "") -> Iterator[str]:
        cell = sheet.Range(f"J{row}")
        if not case.accepts(cell.Value2):
            yield f"{when}{case.formula} gave {cell.Text!r} instead of {case.expected!r}."

    sheet.Range(INPUT_ADDRESS).Value2 = INPUT_ROWS
    for row, case in enumerate(CASES, 1):
        sheet.Range(f"J{row}").Formula = case.formula
    sheet.Calculate()
    if failure := excel.Run(f"'{ADDIN_FILE}'!LastFailure"):
        yield " ".join(failure.split())
        return
    for row, case in enumerate(CASES, 1):
        yield from wrong(case, row)

    sheet.Range("B2").Value2 = INPUT_ROWS[2][1]
    sheet.Calculate()
    yield from wrong(AFTER_EDIT, 1, "After an edit, ")
    excel.Run(f"'{ADDIN_FILE}'!EOQ_Repair")
    yield from wrong(AFTER_EDIT, 1, "After EOQ_Repair, ")


def _leave(excel: Any) -> None:
    excel.DisplayAlerts = True
    # Windows may have opened a workbook that the user double-clicked in this Excel.
    if excel.Workbooks.Count:
        excel.Visible = excel.UserControl = True
    else:
        excel.Quit()
