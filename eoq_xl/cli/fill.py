"""eoq-xl fill."""

import argparse
import sys
import textwrap
from fnmatch import fnmatch
from pathlib import Path

from eoq_xl.cli.exits import ALL_PLANNED, NOTHING_WRITTEN, ROWS_IN_ERROR, say
from eoq_xl.errors import InputError
from eoq_xl.files.writing.output import STANDARD_OUTPUT, SUFFIXES
from eoq_xl.filling.fill import fill_file, output_for
from eoq_xl.filling.progress import Progress
from eoq_xl.filling.run import Request
from eoq_xl.inputs.item_fields import ITEM_FIELDS
from eoq_xl.tables.options import Options
from eoq_xl.words import quoted


def add_fill(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    fill = commands.add_parser(
        "fill",
        help="plan a list of items",
        description="Plan each list.\nExit 0: no row in error. 1: written, with errors. "
        "2: nothing written.",
        epilog=_field_help(),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    fill.set_defaults(run=_fill)
    fill.add_argument(
        "lists", metavar="LIST", nargs="+", type=Path, help=".xlsx .xlsm .xls .ods .csv .tsv .txt"
    )
    fill.add_argument(
        "-o",
        dest="output",
        metavar="OUT",
        type=Path,
        help="an .xlsx or .csv name, - for standard output, or a folder for several lists "
        "(default: NAME.plan.xlsx beside the list)",
    )
    fill.add_argument("--sheet", metavar="NAME", help="the sheet that holds the list")
    for flag, value, meaning in (
        ("set", "VALUE", "a value for every row that has none of its own"),
        ("map", "HEADER", "the column that holds a field; with no HEADER, that none does"),
        ("unit", "UNIT", "what a header leaves open: demand=week, shrink=percent, decimal=comma"),
    ):
        fill.add_argument(f"--{flag}", metavar=f"FIELD={value}", action="append", help=meaning)
    fill.add_argument(
        "--price-breaks",
        metavar="FILE",
        type=Path,
        help="a table of item, from_quantity, unit_cost",
    )
    fill.add_argument("--force", action="store_true", help="replace an existing output")


def _field_help() -> str:
    entries = (
        textwrap.fill(
            field.help, 79, initial_indent=f"  {field.name:<24}", subsequent_indent=" " * 26
        )
        for field in ITEM_FIELDS
    )
    # A console in a legacy code page cannot print δ.
    return "\n".join(["fields:", *entries]).replace("δ", "delta")


def _pairs(flag: str, given: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"{flag} {quoted(text)} needs an equals sign, as in FIELD=VALUE.")
        if pairs.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice; keep one.")
    return pairs


def _fill(given: argparse.Namespace) -> int:
    options = Options(
        _pairs("--set", given.set), _pairs("--map", given.map), _pairs("--unit", given.unit)
    )
    request = Request(options, given.sheet, given.price_breaks)
    lists = [match for pattern in given.lists for match in _expanded(pattern)]
    if len(lists) > 1 and given.output:
        _make_folder(given.output)
    written: dict[Path, Path] = {}
    trouble = False
    for source in lists:
        output = output_for(source, given.output)
        try:
            if earlier := written.get(output.resolve()):
                raise InputError(f"{source}: Its plan would replace that of {earlier}; rename one.")
            progress = Progress(sys.stderr)
            report = fill_file(source, output, request, given.force, progress, lists)
        except InputError as error:
            say(f"eoq-xl: {error}")
            trouble = True
        else:
            say(f"{source}\n{report}")
            written[output.resolve()] = source
            trouble |= report.errors > 0
    return NOTHING_WRITTEN if not written else ROWS_IN_ERROR if trouble else ALL_PLANNED


def _expanded(pattern: Path) -> list[Path]:
    """Windows' shells leave *.csv to the program."""
    is_pattern = not pattern.exists() and not {"*", "?"}.isdisjoint(pattern.name)
    found = pattern.parent.iterdir() if is_pattern and pattern.parent.is_dir() else ()
    return sorted(path for path in found if fnmatch(path.name, pattern.name)) or [pattern]


def _make_folder(folder: Path) -> None:
    names_a_file = folder == STANDARD_OUTPUT or folder.suffix.lower() in SUFFIXES
    if not folder.is_dir() and (names_a_file or folder.exists()):
        raise InputError(f"With several lists, -o names a folder, and {folder} is not one.")
    folder.mkdir(parents=True, exist_ok=True)
