"""eoq-xl new."""

import argparse
from pathlib import Path

from eoq_xl.cli.exits import ALL_PLANNED, say
from eoq_xl.errors import InputError
from eoq_xl.files.template.layout import template_path
from eoq_xl.files.writing.output import check_output, whole_or_nothing


def add_new(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    new = commands.add_parser("new", help="make a fresh copy of the template workbook")
    new.set_defaults(run=_new)
    new.add_argument("path", metavar="PATH", nargs="?", type=Path, default=Path())
    new.add_argument(
        "--from",
        dest="old",
        metavar="OLD",
        type=Path,
        help="put the inputs of this workbook in the place of the example",
    )
    new.add_argument(
        "--formulas",
        action="store_true",
        help="make the workbook of formulas that need no add-in, instead of the template",
    )


def _new(given: argparse.Namespace) -> int:
    if given.formulas and given.old is not None:
        raise InputError("--formulas has no tables for --from to fill; leave out one of them.")
    source = template_path().with_name("formulas.xlsx") if given.formulas else template_path()
    usual_name = "eoq-formulas.xlsx" if given.formulas else "eoq-xl.xlsx"
    path = given.path / usual_name if given.path.is_dir() else given.path
    if not path.suffix:
        path = path.with_suffix(".xlsx")
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"The workbook is an .xlsx file; name it {path.with_suffix('.xlsx')}.")
    if path.exists():
        raise InputError(f"{path} already exists; choose a new name.")
    check_output(path, (), force=False)
    said: list[str] = []
    with whole_or_nothing(path, force=False) as file:
        if given.old is None:
            file.write(source.read_bytes())
        else:
            from eoq_xl.filling.new_from import carry_over

            said = carry_over(given.old, file)
    for line in said:
        say(line)
    say(f"Written to {path}")
    return ALL_PLANNED
