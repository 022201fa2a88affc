"""The built file, as other programs read it."""

import re
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pyopenvba
import pytest
from pyopenvba.interpreter import Interpreter

from eoq_xl.addin import launcher, wrappers, xlam
from eoq_xl.cells.declaration import Argument, CellFunction
from eoq_xl.cells.functions import FUNCTIONS
from eoq_xl.errors import InputError
from tests.addin.samples import WINDOWS_PYTHON

X14 = "{http://schemas.microsoft.com/office/spreadsheetml/2009/9/main}"


def lint(path, *options):
    command = [sys.executable, "-m", "pyvbaanalysis", *options, path]
    return subprocess.run(command, capture_output=True, text=True)


def test_olevba_reads_back_what_was_written(modules):
    written = xlam.vba_modules(WINDOWS_PYTHON)
    assert {name: modules[name] for name in written} == written
    assert set(modules) - set(written) == {"ThisWorkbook", "Sheet1"}


def test_the_package_is_a_sound_addin(addin_file):
    assert pyopenvba.check_file(addin_file).issues == ()
    with zipfile.ZipFile(addin_file) as package:
        assert b"vnd.ms-excel.addin.macroEnabled.main+xml" in package.read("[Content_Types].xml")


def test_the_linter_finds_no_error_and_nothing_at_all_in_our_modules(addin_file):
    everything = lint(addin_file, "--fail-level", "error")
    assert everything.returncode == 0, everything.stdout + everything.stderr
    ours = [f"--only={name}" for name in xlam.vba_modules(None) if name != "xlwings"]
    strict = lint(addin_file, *ours)
    assert strict.returncode == 0, strict.stdout + strict.stderr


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


def test_xlwings_notice_is_kept(modules):
    assert "Copyright (C) 2014-present, Zoomer Analytics" in modules["xlwings"]
    assert "EVEN IF ADVISED OF THE POSSIBILITY OF SUCH DAMAGE" in modules["xlwings"]


def test_nothing_is_left_that_runs_code_or_reads_a_workbooks_settings(modules):
    forbidden = r"RunPython|RunFrozenPython|ActiveWorkbook|\.conf\b|WScript|cmd\.exe|PYTHONPATH"
    assert len(set(re.findall(forbidden, launcher.stock_module()))) == 7
    code = re.sub(r"(?m)^'.*", "", modules["xlwings"])
    assert re.findall(forbidden, code) == []
    assert re.findall(r"(?m)^ *(?:Public )?Declare .*", code) == []


def test_insert_function_lists_only_the_eoq_functions(modules):
    shown = "".join(source for source in modules.values() if "Option Private Module" not in source)
    names = re.findall(r"(?m)^(?:Public )?(?:Function|Sub) (\w+)", shown)
    assert sorted(names) == sorted([*(function.name for function in FUNCTIONS), "EOQ_Repair"])


@pytest.mark.parametrize("name", ["XLPy", "XLPyLoadDLL", "PROJECT_NAME"])
def test_an_xlwings_with_other_vba_is_refused(name):
    changed = re.sub(rf"\b{name}\b", "Renamed", launcher.stock_module())
    with pytest.raises(InputError, match="matching xlwings"):
        launcher.launcher_module(changed, None)


@pytest.mark.parametrize("text", ["", 'say "so"', "Çalışkan", "张伟\\venv", "a\tb"])
def test_any_text_survives_as_an_ascii_expression(text):
    expression = wrappers.string_expression(text)
    vba = Interpreter()
    vba.add_module(f"Function Spelled()\nSpelled = {expression}\nEnd Function", name="Module1")
    assert expression.isascii()
    assert vba.run("Spelled") == text
