"""The file to double-click. It finds the workbook by its own name, so no user's text is in it."""

import os
import shlex
import sys
from pathlib import Path

from eoq_xl.errors import InputError
from eoq_xl.files.reading.opening import open_list
from eoq_xl.files.writing.output import whole_or_nothing
from eoq_xl.filling.day import daily_book
from eoq_xl.filling.day.exports import sales_folder
from eoq_xl.tables.questions import located

_MARK = "Made by eoq-xl day --shortcut. Keep it beside the workbook, under the same name."
_BATCH = """\
@echo off
rem {mark}
setlocal DisableDelayedExpansion
set "workbook=%~dpn0{suffix}"
if exist "%~dp0" goto found
rem Wine loses a percent sign in a folder's name, but a double-click starts in that folder.
set "workbook=.\\%~n0{suffix}"
:found
{code_page}"{python}" -P -m eoq_xl day "%workbook%" --ask
set outcome=%errorlevel%
if not "%outcome%"=="0" pause
if not "%outcome%"=="0" if not "%outcome%"=="1" exit /b %outcome%
start "" "%workbook%"
exit /b %outcome%
"""
_SCRIPT = """\
#!/bin/sh
# {mark}
own=$(readlink -f -- "$0" 2>/dev/null) || own=$0
# A file manager may start it with no window to ask in.
if [ ! -t 2 ] && [ -n "$DISPLAY$WAYLAND_DISPLAY" ] && [ "$1" != --here ]; then
    command -v x-terminal-emulator >/dev/null && exec x-terminal-emulator -e sh "$own" --here
fi
workbook=${{own%.*}}{suffix}
{python} -P -m eoq_xl day "$workbook" --ask
outcome=$?
if [ "$outcome" -ne 0 ]; then
    printf 'Press Enter to go on. ' >&2
    read -r _
fi
[ "$outcome" -gt 1 ] || {opener} "$workbook"
exit "$outcome"
"""


def write_shortcut(workbook: Path) -> Path:
    """It also makes the folder for the exports."""
    try:
        with open_list(workbook) as opened:
            daily_book(opened, workbook)
    except InputError as error:
        raise located(error, str(workbook)) from None
    suffix, content = _for_this_system(workbook.suffix)
    path = workbook.with_suffix(suffix)
    if path.exists() and _MARK.encode() not in path.read_bytes():
        raise InputError(f"{path} is a file of your own; rename it, and run this again.")
    sales_folder(workbook).mkdir(exist_ok=True)
    with whole_or_nothing(path, force=True) as file:
        file.write(content)
    path.chmod(path.stat().st_mode | 0o111)
    return path


def _for_this_system(suffix: str) -> tuple[str, bytes]:
    if suffix.lower() not in (".xlsx", ".xlsm"):
        raise InputError("The workbook's name must end in .xlsx or .xlsm; rename it.")
    if os.name == "nt":
        python = _in_batch(sys.executable)
        code_page = "" if python.isascii() else "chcp 65001 >nul\n"
        text = _BATCH.format(mark=_MARK, code_page=code_page, python=python, suffix=suffix)
        return ".cmd", text.replace("\n", "\r\n").encode()
    ending, opener = (".command", "open") if sys.platform == "darwin" else (".sh", "xdg-open")
    text = _SCRIPT.format(
        mark=_MARK, python=shlex.quote(sys.executable), suffix=suffix, opener=opener
    )
    return ending, os.fsencode(text)


def _in_batch(path: str) -> str:
    """cmd reads a file in its own code page, so a user's name is best left to a variable."""
    for name in ("LOCALAPPDATA", "USERPROFILE"):
        folder = os.environ.get(name)
        if folder and Path(path).is_relative_to(folder):
            return f"%{name}%" + path[len(folder.rstrip("\\")) :].replace("%", "%%")
    return path.replace("%", "%%")
