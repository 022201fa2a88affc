"""The built file, as other programs read it."""

import re
import subprocess
import sys
import zipfile
from importlib import metadata
from xml.etree import ElementTree

import pyopenvba
import pytest
from pyopenvba.interpreter import Interpreter

from eoq_xl.addin import wrappers, xlam
from eoq_xl.cells.declaration import Argument, CellFunction
from eoq_xl.cells.functions import FUNCTIONS
from tests.addin.samples import WINDOWS_PYTHON

X14 = "{http://schemas.microsoft.com/office/spreadsheetml/2009/9/main}"


def stock_vba():
    path = metadata.distribution("xlwings").locate_file("xlwings/xlwings_custom_addin.bas")
    return path.read_text(encoding="cp1252")


def lint(path, *options):
    command = [sys.executable, "-m", "pyvbaanalysis", *options, path]
    return subprocess.run(command, capture_output=True, text=True)


def test_olevba_reads_back_what_was_written(modules):
    written = xlam.vba_modules(WINDOWS_PYTHON)
    assert set(modules) - set(written) == {"Sheet1"}
    for name, source in written.items():
        header, found, rest = modules[name].partition(source)
        assert (found, rest) == (source, "")
        assert all(line.startswith("Attribute ") for line in header.splitlines())


def test_the_package_is_a_sound_addin(addin_file):
    assert pyopenvba.check_file(addin_file).issues == ()
    with zipfile.ZipFile(addin_file) as package:
        assert b"vnd.ms-excel.addin.macroEnabled.main+xml" in package.read("[Content_Types].xml")
        # Without this, Excel would not send the workbook's events to that module.
        assert b'codeName="ThisWorkbook"' in package.read("xl/workbook.xml")


def test_the_linter_finds_nothing_at_all(addin_file):
    outcome = lint(addin_file)
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr


def test_the_linter_would_catch_a_reserved_argument_name(tmp_path):
    function = CellFunction("EOQ_NEW", "Help.", (Argument("type", "Help.", False),), "", print)
    path = tmp_path / "Formulas.bas"
    path.write_text(wrappers.functions_module([function]))
    assert lint(path, "--fail-level", "error").returncode == 1


def test_no_line_is_too_long_for_vba(modules):
    assert max(len(line) for source in modules.values() for line in source.splitlines()) <= 1023


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_insert_function_has_the_whole_help(addin_file, modules, function):
    description = re.search(f'{function.name}.VB_Description = "(.*)"', modules["Formulas"])
    assert description[1].replace('""', '"') == function.help.replace("δ", "delta")
    with zipfile.ZipFile(addin_file) as package:
        workbook = ElementTree.fromstring(package.read("xl/workbook.xml"))
    name = workbook.find(f".//{X14}definedName[@name='{function.name}']")
    assert [(int(text.get("index")), text.text) for text in name[0]] == [
        (index, argument.help) for index, argument in enumerate(function.arguments)
    ]
    # Beyond this the dialog fails to open.
    assert sum(len(argument.name) + 1 for argument in function.arguments) <= 254


def code_of(source):
    return re.sub(r"(?m)^ *'.*", "", source).replace(" _\r\n", "")


def test_nothing_runs_code_or_reads_a_workbooks_settings(modules):
    forbidden = (
        r"RunPython|\.conf\b|WScript|cmd\.exe|PYTHONPATH|\bShell\b|\.Run\b|Evaluate|CreateObject"
    )
    assert len(set(re.findall(forbidden, stock_vba()))) >= 7
    assert re.findall(forbidden, code_of("".join(modules.values()))) == []


def test_the_declares_are_private_to_a_class_that_takes_no_argument(addin_file, modules):
    assert [name for name in modules if "Declare " in code_of(modules[name])] == ["PythonServer"]
    code = code_of(modules["PythonServer"])
    assert set(re.findall(r"(?m)^ *(.*)Declare PtrSafe Function (\w+)", code)) == {
        ("Private ", "LoadLibrary"),
        ("Private ", "XLPyDLLActivateAuto"),
    }
    assert re.findall(r"(?m)^(?:Public |Function |Sub ).*\)", code) == [
        "Public Function Connection()"
    ]
    for attribute in ("VB_Exposed", "VB_PredeclaredId", "VB_GlobalNameSpace"):
        assert f"Attribute {attribute} = False" in code
    with zipfile.ZipFile(addin_file) as package:
        assert b"\r\nClass=PythonServer\r\n" in package.read("xl/vbaProject.bin")


def test_the_dll_is_declared_as_xlwings_declares_it(modules):
    def declared(source):
        pattern = r'PtrSafe Function XLPyDLLActivateAuto Lib "(.*?)" \((.*)'
        found = re.findall(pattern, code_of(source))
        return [(dll, re.findall(r"ByRef|ByVal|As \w+", rest)) for dll, rest in found]

    assert len(declared(stock_vba())) == 2
    assert declared(modules["PythonServer"]) == declared(stock_vba())


def test_insert_function_lists_only_the_eoq_functions(modules):
    hidden = r"Option Private Module|VB_Exposed = False"
    shown = "".join(source for source in modules.values() if not re.search(hidden, source))
    names = re.findall(r"(?m)^(?:Public )?(?:Function|Sub) (\w+)", shown)
    assert sorted(names) == sorted([*(function.name for function in FUNCTIONS), "EOQ_Repair"])


@pytest.mark.parametrize("text", ["", 'say "so"', "Çalışkan", "张伟\\venv", "a\tb"])
def test_any_text_survives_as_an_ascii_expression(text):
    expression = wrappers.string_expression(text)
    vba = Interpreter()
    vba.add_module(f"Function Spelled()\nSpelled = {expression}\nEnd Function", name="Module1")
    assert expression.isascii()
    assert vba.run("Spelled") == text
