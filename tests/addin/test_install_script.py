"""install.ps1 is parsed, not run: these tests have no PowerShell. What it asks of Python is run."""

import ast
import re
import subprocess
import sys
import zipfile

import pytest
import tree_sitter_pwsh
from tree_sitter import Language, Parser

from eoq_xl.addin import ADDIN_FILE, python_check, user_path
from eoq_xl.addin.launcher import STANDARD_PYTHON
from tests.addin.call_udf import ROOT

SCRIPT = (ROOT / "install.ps1").read_bytes()
TEXT_NODES = {"comment", "string_literal"}
# The parser accepts these, and Windows PowerShell 5.1 does not.
POWERSHELL_7 = r"&&|\|\||\?|\$IsWindows|-Parallel|-AdditionalChildPath|\bclean *\{"


def parse(source):
    return Parser(Language(tree_sitter_pwsh.language())).parse(source).root_node


def walk(node):
    yield node
    for child in node.children:
        yield from walk(child)


def newer_syntax(source):
    code = bytearray(source)
    for node in walk(parse(source)):
        if node.type in TEXT_NODES:
            code[node.start_byte : node.end_byte] = b" " * len(node.text)
    return re.findall(POWERSHELL_7, code.decode())


def commands():
    return [node.text.decode() for node in walk(parse(SCRIPT)) if node.type == "command"]


def test_it_is_ascii_which_every_code_page_reads_alike():
    assert SCRIPT.isascii()


def test_it_parses():
    assert not parse(SCRIPT).has_error
    assert parse(SCRIPT.replace(b"exit 1\n}", b"exit 1\n")).has_error


def test_it_has_no_powershell_7_syntax():
    assert newer_syntax(SCRIPT) == []


@pytest.mark.parametrize("line", [b"a && b", b"a || b", b"$a ?? 1", b"$a ? 1 : 2", b"${a}?.b"])
def test_powershell_7_syntax_would_be_noticed(line):
    assert newer_syntax(SCRIPT + line + b"\n")


def test_every_command_is_its_own_or_one_that_powershell_5_has():
    own = set(re.findall(r"(?m)^function ([\w-]+)", SCRIPT.decode()))
    built_in = {"Get-ChildItem", "Get-Command", "Get-Item", "Join-Path", "Out-Null", "Remove-Item"}
    built_in |= {"Test-Path", "Select-Object", "Write-Host", "Write-Warning", "&"}
    assert {command.split()[0] for command in commands()} == own | built_in


def test_programs_run_only_where_their_exit_code_is_checked():
    functions = [node for node in walk(parse(SCRIPT)) if node.type == "function_statement"]
    checked = [node for node in functions if re.search(rb"(?s)& \$.*\$LASTEXITCODE -", node.text)]
    assert len([command for command in commands() if command.startswith("&")]) == len(checked) > 0


def test_paths_are_taken_literally():
    # Otherwise square brackets in a folder's name would be a wildcard.
    on_files = [c for c in commands() if c.startswith(("Test-Path", "Remove-Item", "Get-Child"))]
    assert on_files
    assert [command for command in on_files if "-LiteralPath" not in command] == []


def test_it_agrees_with_the_package_on_where_things_go():
    parts = dict(re.findall(r"(?m)^\$(\w+) = Join-Path \S+ '(.*)'$", SCRIPT.decode()))
    assert "\\".join(["", parts["root"], parts["venv"], parts["python"]]) == STANDARD_PYTHON
    assert parts["addin"] == "Microsoft\\Excel\\XLSTART\\" + ADDIN_FILE


def test_constrained_language_is_noticed_before_anything_else_runs():
    assert "Constrained Language" in commands()[0]
    assert SCRIPT.index(b".LanguageMode -ne 'FullLanguage'") < SCRIPT.index(b"]::")


def test_it_recommends_the_newest_python_that_will_do():
    newest = "{}.{}".format(*python_check.NEWEST)
    assert set(re.findall(r"\b3\.\d+", SCRIPT.decode())) == {newest}
    assert f"install {newest}-64" in SCRIPT.decode()


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"version": (3, 10)}, "3.10 is too old"),
        ({"version": (3, 15)}, "no DLL for version 3.15"),
        ({"platform": "win-arm64"}, "Windows 11 runs that on ARM"),
        ({"platform": "win32"}, "not for 64-bit Windows"),
        ({"has_gil": False}, "free-threaded"),
        ({"folder": r"C:\Program Files\WindowsApps\Python"}, "Microsoft Store"),
    ],
)
def test_a_python_that_will_not_do_says_why_and_what_to_install(changed, words):
    good = {"platform": "win-amd64", "folder": r"C:\Python", "has_gil": True}
    assert [python_check.objection((3, minor), **good) for minor in range(11, 15)] == [""] * 4
    objection = python_check.objection(**good | {"version": (3, 12)} | changed)
    assert words in objection
    assert "Windows installer (64-bit)" in objection


def test_an_environment_without_pip_is_told_from_a_sound_one_and_made_again(tmp_path):
    script = SCRIPT.decode()
    probe = re.findall("'(.*?)'", re.search(r"'no pip' \$python @\((.*?)\)", script)[1])
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path], check=True)
    (broken,) = tmp_path.glob("*/python.exe" if sys.platform == "win32" else "bin/python")
    assert subprocess.run([broken, *probe], capture_output=True).returncode != 0
    assert subprocess.run([sys.executable, *probe], capture_output=True).returncode == 0
    assert re.search(r"-or -not \(Test-Pip\)\) \{[^}]*'venv', '--clear'", script)


def test_an_old_python_can_read_the_check():
    source = (ROOT / "eoq_xl" / "addin" / "python_check.py").read_bytes()
    assert ast.parse(source, feature_version=(3, 6)).body


@pytest.mark.parametrize("from_wheel", [False, True])
def test_the_scripts_runner_finds_its_modules_with_nothing_installed(tmp_path, from_wheel):
    runner = re.search(r'(?m)^\$runner = "(.*)"', SCRIPT.decode())[1]
    source = tmp_path / "eoq_xl-1-py3-none-any.whl" if from_wheel else ROOT
    if from_wheel:
        with zipfile.ZipFile(source, "w") as wheel:
            for name in ("python_check", "user_path"):
                wheel.write(ROOT / f"eoq_xl/addin/{name}.py", f"eoq_xl/addin/{name}.py")

    def run(*words):
        command = [sys.executable, "-I", "-S", "-B", "-c", runner, source / "eoq_xl" / "addin"]
        done = subprocess.run([*command, *words], capture_output=True, text=True)
        return done.returncode, (done.stdout + done.stderr).strip()

    objection = python_check.objection_to_this_python()
    assert run("python_check") == (1 if objection else 0, objection)
    assert run("user_path", "remove", str(tmp_path)) == (0, "")


@pytest.mark.parametrize(
    ("without", "with_it"),
    [("", r"C:\e\bin"), (r"%A%\x;C:\e\bin2", r"%A%\x;C:\e\bin2;C:\e\bin"), ("a;", r"a;;C:\e\bin")],
)
def test_the_folder_goes_on_the_path_once_and_comes_off_without_trace(without, with_it):
    for path in (without, with_it):
        assert user_path.with_folder(path, r"C:\e\bin", True) == with_it
        assert user_path.with_folder(path, r"C:\e\bin", False) == without


def test_the_folder_is_known_on_the_path_however_it_is_spelled():
    assert user_path.with_folder('a;"c:\\E\\BIN\\";b', r"C:\e\bin", False) == "a;b"
