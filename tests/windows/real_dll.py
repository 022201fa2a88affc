"""xlwings' real DLL, called as the add-in's two Declares call it."""

import ctypes
import tempfile
from pathlib import Path

from eoq_xl.addin import launcher
from tests.windows import com

START_IF_NEEDED, END = 1, -1
BITS = 8 * ctypes.sizeof(ctypes.c_void_p)


def load_library(path):
    """0 if it is loaded, or else Windows' error."""
    kernel = ctypes.WinDLL("kernel32", use_last_error=True)
    kernel.LoadLibraryA.restype = ctypes.c_void_p
    return 0 if kernel.LoadLibraryA(str(path).encode("mbcs")) else ctypes.get_last_error()


def activate(command, mode=START_IF_NEEDED):
    """A Declare names the DLL without a path, and passes text as ANSI."""
    com.automation()
    result = com.Variant()
    dll = ctypes.WinDLL(launcher.dll_name(BITS), winmode=0)
    if dll.XLPyDLLActivateAuto(ctypes.byref(result), command.encode("mbcs"), mode):
        raise com.ComError(1000, com.read(result))
    return com.Dispatch(result.content.pointer) if result.type == com.OBJECT else None


class RealServer:
    def __init__(self, python):
        assert load_library(launcher.find_dll(python, BITS)) == 0
        self.command = f'"{python}"{launcher.COMMAND_TAIL}'

    def invoke(self, *request, **options):
        server = activate(self.command)
        try:
            return server.invoke(*request, **options)
        finally:
            server.release()

    def call(self, name, *arguments):
        return self.invoke("CallUDF", "eoq_xl.udfs", name, list(arguments))

    def execute(self, code):
        self.invoke("Exec", code, wants_result=False)

    def process_id(self):
        with tempfile.TemporaryDirectory() as folder:
            note = Path(folder, "id")
            write = f"pathlib.Path({str(note)!a}).write_text(str(os.getpid()))"
            self.execute(f"import os, pathlib; {write}")
            return int(note.read_text())

    def close(self):
        activate(self.command, END)
