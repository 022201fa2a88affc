"""Runs xlwings' Windows code on any system, with pywin32 replaced by mocks.

Off Windows xlwings' decorators do nothing, so calling a function directly proves nothing about
them. `activate` changes the process for good: call it only in a process of its own.
"""

import atexit
import ctypes
import datetime
import importlib
import sys
from unittest import mock

MOCKED_MODULES = """pythoncom pywintypes win32api win32con win32event win32gui win32process
win32timezone win32com win32com.client win32com.server win32com.server.dispatcher
win32com.server.policy win32com.server.util""".split()

# Exit hooks that would kill Excel on Windows. They are recorded here and never registered.
exit_hooks = []


def activate():
    """Return xlwings' COM server object, the one that VBA knows as XLPy."""
    # Where the real pywin32 is installed, xlwings would load it and register its real exit hook.
    sys.modules.update(dict.fromkeys(MOCKED_MODULES))
    import xlwings

    _mock_pywin32()
    with (
        mock.patch.multiple(
            ctypes, create=True, oledll=mock.Mock(), windll=mock.Mock(), PyDLL=mock.Mock()
        ),
        mock.patch("atexit.register", _record_exit_hook),
    ):
        windows = importlib.import_module("xlwings._xlwindows")
    atexit.unregister = _forgetting_too(atexit.unregister)
    xlwings.engines.add(xlwings.Engine(impl=windows.engine))
    xlwings.engines.active = xlwings.engines["excel"]

    udfs = importlib.import_module("xlwings.udfs")
    com_server = importlib.import_module("xlwings.com_server")
    xlwings.func, xlwings.arg, xlwings.ret = udfs.xlfunc, udfs.xlarg, udfs.xlret
    xlwings.serve = com_server.serve
    return com_server.XLPython()


def _mock_pywin32():
    for name in MOCKED_MODULES:
        sys.modules[name] = module = mock.MagicMock(name=name, __file__=name)
        parent, _, child = name.rpartition(".")
        if parent:
            setattr(sys.modules[parent], child, module)
    # xlwings passes these to isinstance and except, which need real classes.
    sys.modules["pywintypes"].TimeType = type("TimeType", (datetime.datetime,), {})
    sys.modules["pywintypes"].com_error = type("com_error", (Exception,), {})
    for name in ("CDispatch", "DispatchBaseClass"):
        setattr(sys.modules["win32com.client"], name, type(name, (), {}))
    # Not a mock, which would record every argument and slow each call.
    sys.modules["win32com.server.util"].unwrap = _refuse_to_unwrap


def _refuse_to_unwrap(value):
    raise ValueError("not a COM object")


def _record_exit_hook(hook):
    exit_hooks.append(hook)
    return hook


def _forgetting_too(unregister):
    def forget(hook):
        if hook in exit_hooks:
            exit_hooks.remove(hook)
        unregister(hook)

    return forget
