"""install.ps1 is parsed, not run: these tests have no PowerShell."""

import re

import pytest
import tree_sitter_pwsh
from tree_sitter import Language, Parser

from eoq_xl.addin import ADDIN_FILE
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
    built_in |= {"Test-Path", "Where-Object", "Write-Host", "Write-Warning", "&"}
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
