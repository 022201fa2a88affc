"""The VBA that starts Python: xlwings' own, cut down so that no workbook has a say in it.

The stock module takes the program and its search path from the active workbook and from files
beside it. It also has RunPython, and a formula can call any function of an add-in, even a private
one. So only its notice, its declarations and the procedures in KEPT_PROCEDURES survive.
"""

import re
from importlib import metadata
from pathlib import Path

from eoq_xl.addin.wrappers import string_expression
from eoq_xl.errors import InputError

KEPT_PROCEDURES = ("XLPyLoadDLL", "XLPy", "ParentFolder")

# -I keeps the current folder, which may be a workbook's, and PYTHONPATH off the module path.
SERVER_ARGUMENTS = ("-I", "-m", "eoq_xl.addin.server")

# Where install.ps1 puts Python, below %LOCALAPPDATA%.
STANDARD_PYTHON = r"\eoq-xl\venv\Scripts\python.exe"


def xlwings_version() -> str:
    return metadata.version("xlwings")


def stock_module() -> str:
    # Found without importing xlwings, whose exit hook kills hidden Excels on Windows.
    path = metadata.distribution("xlwings").locate_file("xlwings/xlwings_custom_addin.bas")
    return Path(str(path)).read_text(encoding="cp1252")


def launcher_module(stock: str, python: str | None) -> str:
    """`python` is the program to start; None stands for the one that install.ps1 makes."""
    head = _only_match(r"(?s)\A.*?^Public Const PROJECT_NAME [^\n]*\n", stock)
    head = head.replace('"myaddin"', '"eoq-xl"')
    head = re.sub(r"(?m)^( *)Declare ", r"\1Private Declare ", head)
    name_line, _, declarations = head.partition("\n")
    kept = [
        _only_match(rf"(?s)^(?:Private )?(Sub|Function) {name}\(.*?^End \1\n", stock)
        for name in KEPT_PROCEDURES
    ]
    notice = "'Shortened by eoq-xl install, which also replaced GetConfig and XLPyCommand."
    return "\n".join(
        [name_line, notice, "Option Private Module", declarations, *kept, _replacements(python)]
    )


def _replacements(python: str | None) -> str:
    if python is None:
        program = f'Environ("LOCALAPPDATA") & {string_expression(STANDARD_PYTHON)}'
    else:
        program = string_expression(python)
    # The DLL starts one Python for each distinct command, and fills in $(CLSID).
    arguments = string_expression(f'" {" ".join(SERVER_ARGUMENTS)} $(CLSID)')
    return f"""\
Private Function GetConfig(configKey As String, Optional fallback As String = "") As String
    If configKey = "INTERPRETER_WIN" Then GetConfig = {program}
End Function

' Not through cmd.exe: Windows would look for that in the current folder, and the DLL would
' wait two minutes for a Python that had already failed.
Function XLPyCommand() As String
    XLPyCommand = Chr(34) & GetConfig("INTERPRETER_WIN") & {arguments}
End Function
"""


def _only_match(pattern: str, stock: str) -> str:
    matches = list(re.finditer(pattern, stock, re.MULTILINE))
    if len(matches) != 1:
        raise InputError(
            f"The VBA in xlwings {xlwings_version()} is not what this eoq-xl expects. "
            "Run install.ps1 again to get the matching xlwings."
        )
    return matches[0][0]
